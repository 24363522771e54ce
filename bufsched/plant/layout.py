"""How buffers join the machines, what each machine can make, and who does each task."""

import graphlib

import numpy as np

from bufsched.errors import InputError, located, suggestion
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.equipment import Machine
from bufsched.plant.hours import spans
from bufsched.plant.scenario import Scenario, offset
from bufsched.plant.task import Task
from bufsched.plant.units import Floats


def links(scenario: Scenario) -> tuple[list[int], list[int]]:
    """For each machine, the index of the buffer that it fills, and of the one that it draws on. -1 is none."""
    names = [machine.name for machine in scenario.machines]
    index_of = {name: index for index, name in enumerate(names)}
    fills, draws = [-1] * len(names), [-1] * len(names)
    for index, buffer in enumerate(scenario.buffers):
        sides = (
            ("from", "fills", fills, buffer.source or names[index : index + 1]),
            ("to", "draws on", draws, buffer.target or names[index + 1 : index + 2]),
        )
        for key, verb, linked, machines in sides:
            with located(f"buffers.{index}: {key}"):
                if not machines:
                    raise InputError("no machine is left for it. Name its machines with `from` and `to`.")
                for name in machines:
                    if name not in index_of:
                        raise InputError(f"there is no machine {name!r}. {suggestion(name, names)}")
                    if (other := linked[index_of[name]]) not in (-1, index):
                        raise InputError(
                            f"machine {name!r} already {verb} buffers.{other}, and a machine {verb} at most one. "
                            "Merge the two buffers, or take the machine off one."
                        )
                    linked[index_of[name]] = index
    return fills, draws


def flow_order(scenario: Scenario) -> list[int]:
    """The machines' indexes, each after all those upstream of it."""
    fills, draws = links(scenario)
    count = len(fills)
    # Buffers are nodes too, numbered after the machines, so that parallel machines add few edges.
    sorter = graphlib.TopologicalSorter({m: [count + b] if b >= 0 else [] for m, b in enumerate(draws)})
    for machine, buffer in enumerate(fills):
        if buffer >= 0:
            sorter.add(count + buffer, machine)
    try:
        return [node for node in sorter.static_order() if node < count]
    except graphlib.CycleError as error:
        loop = [scenario.machines[node].name for node in error.args[1][1:] if node < count]
        path = " → ".join([*loop, loop[0]])
        raise InputError(f"buffers: they form a loop, {path}. Change a `from` or a `to` to open it.") from None


def parts(scenario: Scenario) -> list[list[int]]:
    """The indexes of the machines that buffers join, part by part. A lone machine is a part."""
    fills, draws = links(scenario)
    leader = list(range(len(scenario.buffers)))

    def root(buffer: int) -> int:
        while leader[buffer] != buffer:
            buffer = leader[buffer]
        return buffer

    for filled, drawn in zip(fills, draws, strict=True):
        if filled >= 0 and drawn >= 0:
            leader[root(filled)] = root(drawn)
    groups: dict[int, list[int]] = {}
    for machine, buffer in enumerate(map(max, fills, draws)):
        groups.setdefault(root(buffer) if buffer >= 0 else -1 - machine, []).append(machine)
    return list(groups.values())


def rate_steps(scenario: Scenario, machine: Machine) -> tuple[Floats, Floats]:
    """`rates[i]` holds from `times[i]` on, and `times[0]` is 0. The machine's hours are not applied."""
    if not isinstance(machine.rate, tuple):
        return np.zeros(1), np.array([machine.rate or 0.0])
    steps = {max(offset(scenario, step.start), 0.0): step.rate for step in machine.rate}
    return np.array(list(steps)), np.array(list(steps.values()))


def full_output(scenario: Scenario, machine: Machine, times: Floats) -> Floats:
    """What a machine makes from time zero up to each of `times`, at its rate in its hours, if nothing stops it."""
    until = float(np.max(times, initial=0.0))
    changes, rates = rate_steps(scenario, machine)
    edges = spans(scenario, machine.hours, until).ravel()
    knots = np.unique(np.concatenate([changes[changes < until], edges, [0.0, until]]))
    is_on = np.searchsorted(edges, knots[:-1], side="right") % 2
    made = np.diff(knots) * is_on * rates[np.searchsorted(changes, knots[:-1], side="right") - 1]
    return np.asarray(np.interp(times, knots, np.concatenate([[0.0], np.cumsum(made)])))


def demand_of(scenario: Scenario) -> float:
    """The units that all last machines owe over the horizon."""
    last = [m for m, filled in zip(scenario.machines, links(scenario)[0], strict=True) if filled < 0 and m.rate]
    return sum(float(full_output(scenario, machine, np.array([scenario.horizon]))[0]) for machine in last)


def trade_of(scenario: Scenario, task: Task) -> int:
    """The index of the crew that does a task, or -1 if it takes no people."""
    if not scenario.crews or task.trade == NO_TRADE:
        return -1
    names = [crew.name for crew in scenario.crews]
    if task.trade in names:
        return names.index(task.trade)
    if task.trade is None and len(names) == 1:
        return 0
    if task.trade is None:
        raise InputError(f'it is missing, and there are several crews. Use one of: {", ".join(names)}, or "none".')
    alike = [index for index, name in enumerate(names) if name.casefold() == task.trade.casefold()]
    if len(alike) != 1:
        raise InputError(f"there is no crew {task.trade!r}. {suggestion(task.trade, names)} Or add that crew.")
    return alike[0]


def is_planned(scenario: Scenario, task: Task) -> bool:
    """False for a task that is only listed on its due dates."""
    return task.needs_stop or trade_of(scenario, task) >= 0
