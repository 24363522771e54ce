"""Without crews, a stop's tasks start and end together. What a start adds to the stops that are booked."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.problem.arrays import Floats, Instance, Ints
from bufsched.search.kernels import inlined


class BookedStops(NamedTuple):
    #: [kind, step]: the executions of that length which start there.
    held: NDArray[np.int16]
    #: [machine, step]: the kind of the stop that starts there or −1, when that last changed, and its people.
    longest: NDArray[np.int32]
    changed_at: Ints
    people: NDArray[np.float32]
    #: [machine, step]: whether an earlier stop still runs.
    is_blocked: NDArray[np.int16]
    #: [step]: the hours of a stop that starts there which get the move's discount.
    discounted: Floats


def no_stops(problem: Instance) -> BookedStops:
    shape = len(problem.machines), problem.together.cost.shape[1]
    return BookedStops(
        held=np.zeros(problem.together.cost.shape, dtype=np.int16),
        longest=np.full(shape, -1, dtype=np.int32),
        changed_at=np.zeros(shape, dtype=np.int64),
        people=np.zeros(shape, dtype=np.float32),
        is_blocked=np.zeros(shape, dtype=np.int16),
        discounted=np.zeros(shape[1]),
    )


@inlined
def added_cost(problem: Instance, stops: BookedStops, task: Any, step: int, hourly: float, discount: float) -> float:
    """What the stop at this step costs with the task in it, less what it costs now."""
    kinds, machine = problem.together, task.machine
    if stops.is_blocked[machine, step]:
        return np.inf
    if stops.people[machine, step] + task.people > problem.machines[machine].crew + 1e-5:
        return np.inf
    kind, present = task.kind, stops.longest[machine, step]
    if kind <= present:
        return 0.0
    for later in range(step + 1, min(step + kinds.steps[kind], problem.steps)):
        if stops.longest[machine, later] >= 0:
            return np.inf
    cost = kinds.cost[kind, step] + hourly * kinds.hours[kind, step]
    cost *= 1.0 - discount * min(stops.discounted[step] / kinds.length[kind], 1.0)
    if present >= 0:
        paid = kinds.cost[present, step] + hourly * kinds.hours[present, step]
        cost -= paid * (1.0 - discount * min(stops.discounted[step] / kinds.length[present], 1.0))
    return float(cost)


@inlined
def book(problem: Instance, stops: BookedStops, status: Any, task: Any, step: int, sign: int) -> None:
    machine = task.machine
    stops.held[task.kind, step] += sign
    stops.people[machine, step] += sign * task.people
    before = stops.longest[machine, step]
    after = max(before, task.kind)
    while after >= 0 and stops.held[after, step] == 0:
        after = after - 1 if after > problem.machines[machine].kinds_from else -1
    if after == before:
        return
    stops.longest[machine, step] = after
    if min(before, after) >= 0:
        status.stop_changes += 1
        stops.changed_at[machine, step] = status.stop_changes
    blocks = problem.together.steps[after] if after >= 0 else 0
    for later in range(step + 1, min(step + problem.together.steps[max(before, after)], problem.steps)):
        stops.is_blocked[machine, later] = later < step + blocks


@inlined
def list_stops(problem: Instance, stops: BookedStops, machine: int, edges: Floats) -> int:
    count = 0
    for step in range(problem.steps):
        if stops.longest[machine, step] >= 0:
            edges[machine, count] = step * problem.step
            edges[machine, count + 1] = step * problem.step + problem.together.length[stops.longest[machine, step]]
            count += 2
    return count
