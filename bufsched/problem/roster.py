"""People on shift, and when work that pauses with them finishes."""

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.plant.plant import MAX_HORIZON
from bufsched.plant.units import WEEK
from bufsched.problem.arrays import EPSILON, Bools, Floats, Ints, Records
from bufsched.problem.curves import edges_of, running_total, within
from bufsched.scenario.scenario import Scenario
from bufsched.timing.hours import stints

#: Stands for a shift of unlimited size. It is finite, so that differences of sizes are defined.
_UNLIMITED = 1e9


@attrs.frozen(eq=False)
class RosterArrays:
    """The people of each trade between `edges`, and when each kind of work that starts at each step finishes."""

    edges: Floats
    tier: Floats
    wage: Floats
    #: [kind, interval]: whether the work goes on.
    works: Bools
    finish: Floats
    #: [task].
    kind: Ints


def roster_of(
    scenario: Scenario, tasks: Records, nights: Floats, step: float, steps: int, least: float
) -> RosterArrays:
    """A roster that reaches at least `least`, and past every finish."""
    keys = np.column_stack([tasks["trade"], tasks["people"], tasks["duration"], nights, tasks["statutory"]])
    kinds, of_task = np.unique(keys, axis=0, return_inverse=True)
    starts, beyond = np.arange(steps) * step, WEEK + tasks["duration"].max(initial=0.0)
    finish = np.empty((len(kinds), steps))
    while beyond < 4 * MAX_HORIZON:
        edges, tier, wage = _people(scenario, max(steps * step + beyond, least))
        works = tier.sum(axis=1)[kinds[:, 0].astype(int)] >= np.maximum(kinds[:, 1:2] - 1e-9, 1e-9)
        for kind, duration in enumerate(kinds[:, 2]):
            worked = running_total(edges, works[kind])
            target = np.interp(starts, edges, worked) + duration
            if target[-1] > worked[-1] - EPSILON:
                break
            last = np.searchsorted(worked, target - EPSILON)
            finish[kind] = edges[last] - np.maximum(worked[last] - target, 0.0)
        else:
            return RosterArrays(edges, tier, wage, works, finish.round(9), of_task)
        beyond *= 4
    raise InputError("crews: some task would never finish in its trade's hours. Add hours, or shorten the task.")


def _people(scenario: Scenario, until: float) -> tuple[Floats, Floats, Floats]:
    on_shift = [[stints(scenario, shift, until) for shift in crew.shifts] for crew in scenario.crews]
    edges = edges_of(until, [shift_spans for crew in on_shift for shift_spans in crew])
    wages = [sorted({shift.cost or 0.0 for shift in crew.shifts}) for crew in scenario.crews]
    wage = np.zeros((len(wages) + 1, max(map(len, wages))))
    tier = np.zeros((*wage.shape, len(edges) - 1))
    tier[-1, 0] = _UNLIMITED
    for trade, crew in enumerate(scenario.crews):
        wage[trade] = np.pad(wages[trade], (0, wage.shape[1] - len(wages[trade])), mode="edge")
        for shift, shift_spans in zip(crew.shifts, on_shift[trade], strict=True):
            size = _UNLIMITED if shift.size is None else shift.size
            tier[trade, wages[trade].index(shift.cost or 0.0)] += size * within(edges, shift_spans)
    return edges, tier, wage
