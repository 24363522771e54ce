"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over moves of ruin and recreate.

A move that adds Δ to the cost is kept with the chance exp(−Δ / temperature). The chance is drawn first, as a limit
on the cost, so that a move can be given up as soon as it passes that limit.
"""

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.booking import book, end_discounts, next_allowed
from bufsched.search.dues import reprice
from bufsched.search.flow import line_cost
from bufsched.search.kernels import kernel
from bufsched.search.recreate import insert, put_back
from bufsched.search.ruin import choose, list_included, list_task, save, take_out
from bufsched.search.state import NONE, State, chance, place_of, start_at
from bufsched.search.tuning import Tuning


@kernel
def random_move(problem: Instance, state: State, tuning: Tuning, temperature: float) -> None:
    # A path is priced alone, and is late only if it must be. So only chance finds a start that pays by sparing another
    # task's work, as an includer or a longer stop can, or by being late where that costs less than being on time.
    status, is_pinned = state.status[0], chance(state) < tuning.pin
    choose(problem, state, tuning, NONE, is_pinned)
    pinned = status.begin + int(chance(state) * (status.end - status.begin)) if is_pinned else NONE
    settle(problem, state, tuning, temperature, pinned)


@kernel
def settle(problem: Instance, state: State, tuning: Tuning, temperature: float, pinned: int) -> bool:
    """Make the move that is set up, and say whether it is kept. `pinned` may be a start for its first task."""
    status, flow = state.status[0], state.flow
    cost, broken = status.cost, status.broken
    scale, line = state.guides[status.machine].scale, problem.machines[status.machine].line
    if broken and len(problem.wishes) == 0:  # With nothing to keep to, the temperature suits a broken rule's price.
        scale = problem.prices.broken
    limit = cost - temperature * scale * np.log(chance(state))
    is_kept = _rebuild(problem, state, tuning, pinned, limit + (tuning.flow_gain * scale if line >= 0 else 0.0))
    is_kept = is_kept and (broken > 0 or status.broken == 0)
    if is_kept:
        for each in range(len(flow.cost)):
            flow.trial[each] = flow.cost[each]
            if _has_changed(problem, state, each):
                flow.trial[each] = line_cost(problem, state, each)
            status.cost += flow.trial[each] - flow.cost[each]
    is_kept = is_kept and status.cost <= limit
    if is_kept:
        for each in range(len(flow.cost)):
            flow.cost[each] = flow.trial[each]
        keep_if_best(state)
    else:
        _undo(problem, state)
        status.cost, status.broken = cost, broken
    _clear(problem, state)
    return bool(is_kept)


@kernel
def _rebuild(problem: Instance, state: State, tuning: Tuning, pinned: int, limit: float) -> bool:
    """Take the listed tasks out and put them back. Give up once the cost passes the limit: it seldom falls again."""
    status, changes = state.status[0], state.status[0].stop_changes
    for _ in range(1 + int(tuning.retries)):
        take_out(problem, state)
        for place in range(status.out):
            index, begin = state.out[place], status.begin
            if pinned != NONE and place == 0:
                step = next_allowed(problem, problem.tasks[index], pinned)
                if step >= status.end or not insert(problem, state, index, step):
                    return False
                begin = step + 1
            put_back(problem, state, tuning, index, begin, limit - status.cost)
            reprice(problem, state, index)
            state.paths[index].is_out = False
            if status.cost > limit:
                return False
        status.out = 0
        if status.stop_changes == changes:
            break
        changes = status.stop_changes
        _reprice_disturbed(problem, state)
        if status.out == 0:
            break
        list_included(problem, state)
    return True


@kernel
def _reprice_disturbed(problem: Instance, state: State) -> None:
    """Without crews, a stop's length sets when its tasks are next due. List those that a change has broken."""
    status = state.status[0]
    for machine in range(len(problem.machines)):
        if not state.guides[machine].is_touched:
            continue
        for index in range(problem.machines[machine].tasks_from, problem.machines[machine].tasks_to):
            task, path = problem.tasks[index], state.paths[index]
            is_disturbed, place = task.includers_to > task.includers_from, place_of(state, path, status.begin)
            while not is_disturbed and start_at(problem, state, path, place) < status.end:
                is_disturbed = state.stops.changed_at[machine, state.starts[place]] > path.priced_at
                place += 1
            if is_disturbed:
                save(state, index)
                reprice(problem, state, index)
                if path.broken > path.saved_broken:
                    list_task(state, index)


@kernel
def _has_changed(problem: Instance, state: State, line: int) -> bool:
    for saved in range(state.status[0].saved):
        task, path = problem.tasks[state.saved[saved]], state.paths[state.saved[saved]]
        if task.needs_stop and problem.machines[task.machine].line == line:
            if path.count != path.saved_count:
                return True
            for place in range(path.first, path.first + path.count):
                if state.starts[place] != state.saved_starts[place]:
                    return True
    return False


@kernel
def _undo(problem: Instance, state: State) -> None:
    """All that the move put in goes out before anything comes back."""
    _book_stretch(problem, state, -1)
    for saved in range(state.status[0].saved):
        path = state.paths[state.saved[saved]]
        path.count, path.cost = path.saved_count, path.saved_cost
        path.broken, path.late_at = path.saved_broken, path.saved_late_at
        for place in range(path.first, path.first + path.count):
            state.starts[place] = state.saved_starts[place]
    _book_stretch(problem, state, 1)


@kernel
def _book_stretch(problem: Instance, state: State, sign: int) -> None:
    status = state.status[0]
    for saved in range(status.saved):
        task, path = problem.tasks[state.saved[saved]], state.paths[state.saved[saved]]
        for place in range(place_of(state, path, status.begin), place_of(state, path, status.end)):
            book(problem, state, task, state.starts[place], sign)


@kernel
def _clear(problem: Instance, state: State) -> None:
    status = state.status[0]
    for place in range(status.saved):
        path = state.paths[state.saved[place]]
        path.is_saved, path.is_out, path.priced_at = False, False, status.stop_changes
    for machine in range(len(state.guides)):
        state.guides[machine].is_touched = False
    # In priced starts: a move and each of its tasks take about eight, and ending a discount an eighth of one.
    status.effort += 8 * status.saved + end_discounts(problem, state) // 8 + 8
    status.saved = 0


@kernel
def keep_if_best(state: State) -> None:
    status = state.status[0]
    if status.broken == 0 and status.cost < status.best - 1e-9 * (1.0 + abs(status.cost)):
        status.best = status.cost
        for path in state.paths:
            path.best_count = path.count
        for place in range(len(state.starts)):
            state.best_starts[place] = state.starts[place]


@kernel
def try_reach(problem: Instance, state: State, tuning: Tuning) -> None:
    """Stock that costs more to hold than its demand is worth should not be built. Learn how much that is."""
    flow, buffer = state.flow, int(chance(state) * len(state.flow.reach))
    limits, reach = problem.lines.buffers[buffer], flow.reach[buffer]
    most = limits.capacity if problem.lines.overflow == np.inf else np.inf
    flow.reach[buffer] = min(reach * np.exp(tuning.reach * (2.0 * chance(state) - 1.0)), most)
    change = line_cost(problem, state, limits.line) - flow.cost[limits.line]
    if change < -1e-9 * abs(flow.cost[limits.line]):
        flow.cost[limits.line] += change
        state.status[0].cost += change
    else:
        flow.reach[buffer] = reach
