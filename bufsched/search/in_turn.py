"""With crews, each execution has its own start. What it adds to the work that is booked, cell by cell."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.problem.arrays import Floats, Instance
from bufsched.search.kernels import inlined

#: People are added up in single precision.
_ROUNDING = 1e-3


class BookedWork(NamedTuple):
    #: [machine, cell]: the executions in hand that need a stop, and their people.
    stopping: NDArray[np.int16]
    people: NDArray[np.float32]
    #: [trade, cell]: the people at work.
    load: Floats
    #: [cell]: 1 where downtime gets the move's discount.
    discounted: Floats


def given_work(problem: Instance) -> BookedWork:
    """Only the work that is frozen or under way."""
    turn, shape = problem.in_turn, (len(problem.machines), len(problem.in_turn.time))
    stopping, at_work = np.zeros(shape, dtype=np.int16), np.zeros(shape, dtype=np.float32)
    work = BookedWork(stopping, at_work, load=np.zeros(turn.size.shape), discounted=np.zeros(shape[1]))
    for given in turn.fixed:
        cells = slice(given.first, given.end)
        people = np.where(turn.size[given.trade, cells] >= given.people, given.people, 0.0)
        work.load[given.trade, cells] += people
        if given.needs_stop:
            work.stopping[given.machine, cells] = 1
            work.people[given.machine, cells] += people
    return work


@inlined
def added_cost(problem: Instance, work: BookedWork, task: Any, step: int, hourly: float, discount: float) -> float:
    """Its wages, the downtime that it adds, and one more stop, less one for each stop that it touches."""
    turn, machine = problem.in_turn, problem.machines[task.machine]
    first, end, profile = turn.cell[step], turn.end[task.kind, step], machine.profile
    cost = _wages(problem, work, task, first, end)
    if cost == np.inf or not task.needs_stop:
        return cost
    if turn.blocked[profile, end] > turn.blocked[profile, first]:
        return np.inf
    was_down = first > 0 and work.stopping[task.machine, first - 1] > 0
    stops = 0 if was_down else 1
    for cell in range(first, end + 1):
        is_down = work.stopping[task.machine, cell] > 0
        if is_down and not was_down:
            stops -= 1
        elif cell < end and not is_down:
            lost = turn.down[profile, cell + 1] - turn.down[profile, cell]
            if hourly > 0.0:
                lost += hourly * (turn.runs[profile, cell + 1] - turn.runs[profile, cell])
            cost += lost * (1.0 - discount * work.discounted[cell])
        was_down = is_down
    return float(cost + stops * machine.stop * (1.0 - discount * work.discounted[first] if stops > 0 else 1.0))


@inlined
def _wages(problem: Instance, work: BookedWork, task: Any, first: int, end: int) -> float:
    """Of the cheapest people who are free in these cells. Infinity if there are too few, or no room at the machine."""
    turn, trade, limit = problem.in_turn, task.trade, problem.machines[task.machine].crew
    is_limited, cost = task.needs_stop and limit < np.inf, 0.0
    for cell in range(first, end):
        if turn.size[trade, cell] < task.people - 1e-9:
            continue
        load, wanted = work.load[trade, cell], task.people
        if load + wanted > turn.size[trade, cell] + 1e-9:
            return np.inf
        if is_limited and work.people[task.machine, cell] + wanted > limit + _ROUNDING:
            return np.inf
        for tier in range(turn.wage.shape[1]):
            taken = min(wanted, max(turn.tier[trade, tier, cell] - load, 0.0))
            cost += taken * turn.wage[trade, tier] * (turn.time[cell + 1] - turn.time[cell])
            wanted, load = wanted - taken, max(load - turn.tier[trade, tier, cell], 0.0)
            if wanted <= 0.0:
                break
    return cost


@inlined
def is_beside_a_stop(problem: Instance, work: BookedWork, task: Any, step: int) -> bool:
    """Whether the work would begin or end in a stop of its machine, or begin where there is a discount."""
    if not task.needs_stop:
        return False
    first, end = problem.in_turn.cell[step], problem.in_turn.end[task.kind, step]
    if work.stopping[task.machine, max(first - 1, 0)] or work.stopping[task.machine, end - 1]:
        return True
    return bool(work.discounted[first] > 0.0)


@inlined
def book(problem: Instance, work: BookedWork, task: Any, step: int, sign: int) -> None:
    turn, is_limited = problem.in_turn, task.needs_stop and problem.machines[task.machine].crew < np.inf
    for cell in range(turn.cell[step], turn.end[task.kind, step]):
        if task.needs_stop:
            work.stopping[task.machine, cell] += sign
        if turn.size[task.trade, cell] >= task.people - 1e-9:
            work.load[task.trade, cell] += sign * task.people
            if is_limited:
                work.people[task.machine, cell] += sign * task.people


@inlined
def list_stops(problem: Instance, work: BookedWork, machine: int, edges: Floats) -> int:
    count, was_down = 0, False
    for cell in range(len(problem.in_turn.time)):
        if (work.stopping[machine, cell] > 0) != was_down:
            edges[machine, count] = problem.in_turn.time[cell]
            count, was_down = count + 1, not was_down
    return count
