"""Simulated annealing over moves that take executions out and put them back."""

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.draft import Draft, chance
from bufsched.search.dues import place_of, reprice, start_at
from bufsched.search.floor import mark, next_allowed
from bufsched.search.flow import line_cost
from bufsched.search.kernels import kernel
from bufsched.search.paths import insert, put_back
from bufsched.search.ruin import choose, choose_task, list_included, list_task, save, take_out
from bufsched.search.tuning import Tuning


@kernel
def move(problem: Instance, draft: Draft, tuning: Tuning, heat: float, whole: int, only: int) -> None:
    """One move, kept or undone. `whole` is a machine to plan afresh and `only` a task, or they are −1."""
    # A path is priced alone, and is late only if it must be. So only chance finds a start that pays by sparing another
    # task's work, as an includer or a longer stop can, or by being late where that costs less than being on time.
    is_pinned = whole < 0 and only < 0 and chance(draft) < tuning.pin
    if only < 0:
        choose(problem, draft, tuning, whole, is_pinned)
    else:
        choose_task(problem, draft, only)
    status = draft.status[0]
    pinned = status.begin + int(chance(draft) * (status.end - status.begin)) if is_pinned else -1
    settle(problem, draft, tuning, heat, pinned)


@kernel
def settle(problem: Instance, draft: Draft, tuning: Tuning, heat: float, pinned: int) -> bool:
    """Make the move that is set up, and say whether it is kept. Unless −1, `pinned` is the first task's first step."""
    status, flow = draft.status[0], draft.flow
    cost, broken = status.cost, status.broken
    scale, line = draft.guides[status.machine].scale, problem.machines[status.machine].line
    if broken and len(problem.wishes) == 0:  # With nothing to keep to, the temperature suits a broken rule's price.
        scale = problem.prices.broken
    limit = cost - heat * scale * np.log(chance(draft))
    is_kept = _rebuild(problem, draft, tuning, pinned, limit + (tuning.flow_gain * scale if line >= 0 else 0.0))
    is_kept = is_kept and (broken > 0 or status.broken == 0)
    if is_kept and len(flow.cost):
        for each in range(len(flow.cost)):
            flow.trial[each] = (
                line_cost(problem, draft, each) if _has_changed(problem, draft, each) else flow.cost[each]
            )
            status.cost += flow.trial[each] - flow.cost[each]
    is_kept = is_kept and status.cost <= limit
    if is_kept:
        for each in range(len(flow.cost)):
            flow.cost[each] = flow.trial[each]
        keep_if_best(draft)
    else:
        _undo(problem, draft)
        status.cost, status.broken = cost, broken
    _clear(problem, draft)
    return bool(is_kept)


@kernel
def _rebuild(problem: Instance, draft: Draft, tuning: Tuning, pinned: int, limit: float) -> bool:
    """Take the listed tasks out and put them back. Putting back seldom lowers the cost, so it ends past the limit."""
    status, clock = draft.status[0], draft.status[0].clock
    for _ in range(1 + int(tuning.repairs)):
        take_out(problem, draft)
        for place in range(status.out):
            index, begin = draft.out[place], status.begin
            if pinned >= 0 and place == 0:
                step = next_allowed(problem, problem.tasks[index], pinned)
                if step >= status.end or not insert(problem, draft, index, step):
                    return False
                begin = step + 1
            put_back(problem, draft, tuning, index, begin, limit - status.cost)
            reprice(problem, draft, index)
            draft.paths[index].is_out = False
            if status.cost > limit:
                return False
        status.out = 0
        if status.clock == clock:
            break
        clock = status.clock
        _reprice_disturbed(problem, draft)
        if status.out == 0:
            break
        list_included(problem, draft)
    return True


@kernel
def _reprice_disturbed(problem: Instance, draft: Draft) -> None:
    """Without crews, a stop's length sets when its tasks are next due. List those that a change has broken."""
    status = draft.status[0]
    for machine in range(len(problem.machines)):
        if not draft.guides[machine].is_touched:
            continue
        for index in range(problem.machines[machine].tasks_from, problem.machines[machine].tasks_to):
            task, path = problem.tasks[index], draft.paths[index]
            is_disturbed, place = task.includers_to > task.includers_from, place_of(draft, path, status.begin)
            while not is_disturbed and start_at(problem, draft, path, place) < status.end:
                is_disturbed = draft.floor.changed_at[machine, draft.starts[place]] > path.priced_at
                place += 1
            if is_disturbed:
                save(draft, index)
                reprice(problem, draft, index)
                if path.broken > path.saved_broken:
                    list_task(draft, index)


@kernel
def _has_changed(problem: Instance, draft: Draft, line: int) -> bool:
    for place in range(draft.status[0].saved):
        task, path = problem.tasks[draft.saved[place]], draft.paths[draft.saved[place]]
        if task.needs_stop and problem.machines[task.machine].line == line:
            if path.count != path.saved_count:
                return True
            for own in range(path.first, path.first + path.count):
                if draft.starts[own] != draft.saved_starts[own]:
                    return True
    return False


@kernel
def _undo(problem: Instance, draft: Draft) -> None:
    status = draft.status[0]
    for sign in range(-1, 2, 2):  # All that the move put in goes out before anything comes back.
        for place in range(status.saved):
            task, path = problem.tasks[draft.saved[place]], draft.paths[draft.saved[place]]
            if sign > 0:
                path.count, path.cost = path.saved_count, path.saved_cost
                path.broken, path.trouble = path.saved_broken, path.saved_trouble
                for own in range(path.first, path.first + path.count):
                    draft.starts[own] = draft.saved_starts[own]
            for own in range(place_of(draft, path, status.begin), place_of(draft, path, status.end)):
                mark(problem, draft, task, draft.starts[own], sign)


@kernel
def _clear(problem: Instance, draft: Draft) -> None:
    status = draft.status[0]
    for place in range(status.saved):
        path = draft.paths[draft.saved[place]]
        path.is_saved, path.is_out, path.priced_at = False, False, status.clock
    for machine in range(len(draft.guides)):
        draft.guides[machine].is_touched = False
    first, end = status.begin, status.end
    if problem.has_crews:
        first, end = problem.in_turn.cell[first], problem.in_turn.cell[end]
    for column in range(first, end):
        draft.floor.lure[column] = 0.0
    status.effort += 8 * status.saved + (end - first) // 8 + 8
    status.saved = 0


@kernel
def keep_if_best(draft: Draft) -> None:
    status = draft.status[0]
    if status.broken == 0 and status.cost < status.best - 1e-9 * (1.0 + abs(status.cost)):
        status.best = status.cost
        for path in draft.paths:
            path.best_count = path.count
        for place in range(len(draft.starts)):
            draft.best_starts[place] = draft.starts[place]


@kernel
def try_reach(problem: Instance, draft: Draft, tuning: Tuning) -> None:
    """Stock that costs more to hold than its demand is worth should not be built. Learn how much that is."""
    flow, buffer = draft.flow, int(chance(draft) * len(draft.flow.reach))
    own, reach = problem.lines.buffers[buffer], flow.reach[buffer]
    most = own.capacity if problem.lines.overflow == np.inf else np.inf
    flow.reach[buffer] = min(reach * np.exp(tuning.reach * (2.0 * chance(draft) - 1.0)), most)
    change = line_cost(problem, draft, own.line) - flow.cost[own.line]
    if change < -1e-9 * abs(flow.cost[own.line]):
        flow.cost[own.line] += change
        draft.status[0].cost += change
    else:
        flow.reach[buffer] = reach
