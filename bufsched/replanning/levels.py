"""The buffers' levels today."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from bufsched.errors import InputError, located, suggestion
from bufsched.plant import quantities
from bufsched.plant.equipment import Buffer
from bufsched.plant.layout import links
from bufsched.replanning.history import Previous
from bufsched.replanning.today import Today
from bufsched.scenario.scenario import Scenario

#: A level for each buffer, or for some: by its index, or by the name of a machine that fills it.
Levels = Sequence[float | None] | Mapping[int, float] | Mapping[str, float]


def buffers_today(
    scenario: Scenario, previous: Previous, today: Today, levels: Levels | None, notes: list[str]
) -> list[Buffer]:
    """Each level is the one given, or else a changed `initial`, or else the previous plan's."""
    with located("levels"):
        given = _by_index(scenario, {} if levels is None else levels)
    flow, initials = previous.result.flow, previous.history.initials
    buffers = []
    for index, buffer in enumerate(scenario.buffers):
        if index in given:
            level = given[index]
        elif flow is None or not len(flow.level) == len(initials) == len(scenario.buffers):
            level = buffer.initial
            notes.append(f"The buffers are not the previous plan's, so buffers.{index} starts at its `initial` today.")
        elif not np.isclose(buffer.initial, initials[index]):
            level = buffer.initial
            notes.append(f"buffers.{index}: `initial` has changed, so {level:g} is taken as today's level.")
        else:
            level = max(float(np.interp(today.elapsed, flow.time, flow.level[index])), 0.0)
            level = min(level, buffer.capacity) if scenario.costs.overflow is None else level
        buffers.append(attrs.evolve(buffer, initial=level))
    return buffers


def _by_index(scenario: Scenario, levels: Levels) -> dict[int, float]:
    count = len(scenario.buffers)
    if not isinstance(levels, Mapping | list | tuple):
        raise InputError('give a list with a level for each buffer, or a mapping like {"Crusher": 120}.')
    names = {m.name: index for m, index in zip(scenario.machines, links(scenario)[0], strict=True) if index >= 0}
    names = {str(index): index for index in range(count)} | names
    found = {}
    for key, level in levels.items() if isinstance(levels, Mapping) else enumerate(levels):
        index = key if isinstance(key, int) and 0 <= key < count else names.get(str(key))
        if index is None:
            advice = suggestion(str(key), names) if count else "The scenario has none, so leave it out."
            raise InputError(f"{key!r} is neither a buffer's number nor a machine that fills one. {advice}")
        if level is not None:
            found[index] = quantities.amount(level)
            if scenario.costs.overflow is None and found[index] > (most := scenario.buffers[index].capacity):
                raise InputError(f"{found[index]:g} is above the capacity of buffers.{index}. Give {most:g} or less.")
    return found
