"""What a start adds to the plan as it stands, and putting it in or taking it out."""

from typing import Any

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.draft import Draft
from bufsched.search.kernels import inlined, kernel

#: People are added up in single precision.
_ROUNDING = 1e-3


@inlined
def finish_of(problem: Instance, draft: Draft, task: Any, step: int) -> float:
    """When an execution at this step finishes, whether or not it is in the plan yet."""
    if problem.has_crews:
        return float(problem.in_turn.finish[task.kind, step])
    kind = max(task.kind, draft.floor.longest[task.machine, step])
    return float(step * problem.step + problem.together.length[kind])


@inlined
def next_allowed(problem: Instance, task: Any, step: int) -> int:
    step = min(step, problem.steps)
    return int(problem.in_turn.allowed[task.starts, step]) if problem.has_crews else step


@inlined
def next_to_try(problem: Instance, draft: Draft, task: Any, step: int, skips: int) -> int:
    """The next allowed start after this one, passing over up to `skips` that are beside no stop, present or lured."""
    floor, step = draft.floor, next_allowed(problem, task, step + 1)
    for _ in range(skips):
        if step == problem.steps:
            break
        if not problem.has_crews:
            if floor.longest[task.machine, step] >= 0 or floor.lure[step] > 0.0:
                break
        elif task.needs_stop:
            first, end = problem.in_turn.cell[step], problem.in_turn.end[task.kind, step]
            if (
                floor.cover[task.machine, max(first - 1, 0)]
                or floor.cover[task.machine, end - 1]
                or floor.lure[first] > 0.0
            ):
                break
        step = next_allowed(problem, task, step + 1)
    return step


@inlined
def added_cost(problem: Instance, draft: Draft, task: Any, step: int, hourly: float, discount: float) -> float:
    """Infinity where the start is not possible. It is exact if a production hour and the discount count for nothing."""
    if problem.has_crews:
        return _added_in_turn(problem, draft, task, step, hourly, discount)
    return _added_together(problem, draft, task, step, hourly, discount)


@inlined
def _added_together(problem: Instance, draft: Draft, task: Any, step: int, hourly: float, discount: float) -> float:
    floor, stops, machine = draft.floor, problem.together, task.machine
    if floor.cover[machine, step] or floor.people[machine, step] + task.people > problem.machines[machine].crew + 1e-5:
        return np.inf
    kind, present = task.kind, floor.longest[machine, step]
    if kind <= present:
        return 0.0
    for later in range(step + 1, min(step + stops.steps[kind], problem.steps)):
        if floor.longest[machine, later] >= 0:
            return np.inf
    lure = floor.lure[step]
    cost = stops.cost[kind, step] + hourly * stops.hours[kind, step]
    cost *= 1.0 - discount * min(lure / stops.length[kind], 1.0)
    if present >= 0:
        paid = stops.cost[present, step] + hourly * stops.hours[present, step]
        cost -= paid * (1.0 - discount * min(lure / stops.length[present], 1.0))
    return float(cost)


@inlined
def _added_in_turn(problem: Instance, draft: Draft, task: Any, step: int, hourly: float, discount: float) -> float:
    floor, turn, trade, machine = draft.floor, problem.in_turn, task.trade, problem.machines[task.machine]
    first, end, profile = turn.cell[step], turn.end[task.kind, step], machine.profile
    is_limited = task.needs_stop and machine.crew < np.inf
    cost = 0.0
    for cell in range(first, end):
        if turn.size[trade, cell] < task.people - 1e-9:
            continue
        load = floor.load[trade, cell]
        if load + task.people > turn.size[trade, cell] + 1e-9:
            return np.inf
        if is_limited and floor.people[task.machine, cell] + task.people > machine.crew + _ROUNDING:
            return np.inf
        wanted = task.people
        for tier in range(turn.wage.shape[1]):
            taken = min(wanted, max(turn.tier[trade, tier, cell] - load, 0.0))
            cost += taken * turn.wage[trade, tier] * (turn.time[cell + 1] - turn.time[cell])
            wanted, load = wanted - taken, max(load - turn.tier[trade, tier, cell], 0.0)
            if wanted <= 0.0:
                break
    if not task.needs_stop:
        return cost
    if turn.blocked[profile, end] > turn.blocked[profile, first]:
        return np.inf
    # It makes one more stop, less one for each stop that it touches.
    was_down = first > 0 and floor.cover[task.machine, first - 1] > 0
    stops = 0 if was_down else 1
    for cell in range(first, end + 1):
        is_down = floor.cover[task.machine, cell] > 0
        if is_down and not was_down:
            stops -= 1
        elif cell < end and not is_down:
            lost = turn.down[profile, cell + 1] - turn.down[profile, cell]
            if hourly > 0.0:
                lost += hourly * (turn.runs[profile, cell + 1] - turn.runs[profile, cell])
            cost += lost * (1.0 - discount * floor.lure[cell])
        was_down = is_down
    return float(cost + stops * machine.stop * (1.0 - discount * floor.lure[first] if stops > 0 else 1.0))


@kernel
def exact_cost(problem: Instance, draft: Draft, task: Any, step: int) -> float:
    return added_cost(problem, draft, task, step, 0.0, 0.0)


@kernel
def mark(problem: Instance, draft: Draft, task: Any, step: int, sign: int) -> None:
    """Put an execution on the floor, or with a sign of −1 take it off."""
    floor, machine = draft.floor, task.machine
    if problem.has_crews:
        turn, is_limited = problem.in_turn, task.needs_stop and problem.machines[machine].crew < np.inf
        for cell in range(turn.cell[step], turn.end[task.kind, step]):
            if task.needs_stop:
                floor.cover[machine, cell] += sign
            if turn.size[task.trade, cell] >= task.people - 1e-9:
                floor.load[task.trade, cell] += sign * task.people
                if is_limited:
                    floor.people[machine, cell] += sign * task.people
        return
    floor.held[task.kind, step] += sign
    floor.people[machine, step] += sign * task.people
    before = floor.longest[machine, step]
    after = max(before, task.kind)
    while after >= 0 and floor.held[after, step] == 0:
        after = after - 1 if after > problem.machines[machine].kinds_from else -1
    if after == before:
        return
    floor.longest[machine, step] = after
    if min(before, after) >= 0:
        draft.status[0].clock += 1
        floor.changed_at[machine, step] = draft.status[0].clock
    blocks = problem.together.steps[after] if after >= 0 else 0
    for later in range(step + 1, min(step + problem.together.steps[max(before, after)], problem.steps)):
        floor.cover[machine, later] = later < step + blocks
