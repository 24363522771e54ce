"""When a task is due, and what its timing costs: early, late and overdue hours, moves and broken rules."""

from typing import Any, NamedTuple

import numpy as np

from bufsched.problem.arrays import DAY, EPSILON, KEPT, SECOND, Instance
from bufsched.search.booking import finish_of
from bufsched.search.kernels import inlined, kernel
from bufsched.search.state import NONE, State, place_of, start_at


class Pending(NamedTuple):
    """The window that a task has yet to answer."""

    due: float
    opens: float
    closes: float


class Followed(NamedTuple):
    """A task after some of its executions. `row` is the pending window's, if it is known in advance."""

    window: Pending
    row: int
    #: The finish of its own last execution.
    free: float
    cost: float
    broken: int
    late_at: int


@inlined
def first_step(problem: Instance, opens: float) -> int:
    return int(min(max(np.ceil((opens - EPSILON) / problem.step), 0.0), problem.steps))


@inlined
def known_window(problem: Instance, row: int) -> Pending:
    return Pending(problem.windows[row].due, problem.windows[row].opens, problem.windows[row].closes)


@inlined
def window_after(problem: Instance, task: Any, finish: float) -> Pending:
    """A floating task's next window."""
    due = finish + task.every
    if task.seasons_to > task.seasons_from:
        season = task.seasons_from
        while season < task.seasons_to and problem.seasons[season, 1] < due + EPSILON:
            season += 1
        due = max(due, problem.seasons[season, 0]) if season < task.seasons_to else np.inf
    if due > task.until + EPSILON:
        return Pending(np.inf, np.inf, np.inf)
    opens, closes = due - task.early, due + task.late
    if not problem.has_crews:
        return Pending(due, opens, closes)
    turn = problem.in_turn
    first = turn.allowed[task.kind, first_step(problem, opens)] * problem.step
    if task.grace > 0.0:
        first = min(first + task.grace, turn.midnight + (_day_of(problem, first) + 1.0) * DAY - SECOND)
    if not task.never_late or _day_of(problem, due) >= turn.last_start.shape[1]:
        return Pending(due, opens, max(closes, first))
    day = int(_day_of(problem, due))
    last, back = turn.last_start[task.kind, day], turn.reach_back[task.kind, day]
    if first <= last + EPSILON:
        closes = max(closes, first)
    elif _day_of(problem, back) > _day_of(problem, due - task.every):
        opens = min(opens, back)
    return Pending(due, opens, max(last, due - task.every) if task.statutory else closes)


@inlined
def _day_of(problem: Instance, time: float) -> float:
    return float(np.floor((time - problem.in_turn.midnight + EPSILON) / DAY))


@inlined
def overdue_price(problem: Instance, task: Any) -> float:
    """For each hour after a window has closed. Without crews that breaks a rule."""
    if problem.has_crews:
        return float(task.overdue_price)
    return problem.prices.broken / problem.step


@inlined
def timing_cost(problem: Instance, task: Any, window: Pending, time: float) -> float:
    due, _, closes = window
    early = max(due - time, 0.0) if due > task.phased_by else 0.0
    cost = task.early_price * early + task.late_price * max(time - due - task.span, 0.0)
    return float(cost + overdue_cost(problem, task, closes, time))


@inlined
def overdue_cost(problem: Instance, task: Any, closes: float, time: float) -> float:
    return overdue_price(problem, task) * (time - closes) if time > closes + EPSILON else 0.0


@kernel
def next_included(problem: Instance, state: State, task: Any, step: int) -> tuple[int, float]:
    """The first execution at or after this step of a task that includes this one, and its finish."""
    first, finish = problem.steps, 0.0
    for row in range(task.includers_from, task.includers_to):
        other = problem.includers[row]
        start = start_at(problem, state, state.paths[other], place_of(state, state.paths[other], step))
        if start <= first and start < problem.steps:
            ends = finish_of(problem, state, problem.tasks[other], start)
            first, finish = start, max(ends, finish) if start == first else ends
    return first, finish


@kernel
def follow(problem: Instance, state: State, index: int, until: int) -> Followed:
    """Walk through a task's executions before a step, with those of the tasks that include it."""
    task, path = problem.tasks[index], state.paths[index]
    row, place, window = task.windows_from, path.first, known_window(problem, task.windows_from)
    included, included_finish = next_included(problem, state, task, 0)
    free, cost, broken, late_at = -np.inf, 0.0, 0, NONE
    while True:
        start = start_at(problem, state, path, place)
        step = min(start, included)
        if step >= until:
            return Followed(window, row, free, cost, broken, late_at)
        time, is_too_early = step * problem.step, False
        if included <= start:
            finish = included_finish
            included, included_finish = next_included(problem, state, task, step + 1)
            if window.opens == np.inf or (task.dated and time < window.opens - EPSILON):
                continue
            cost += overdue_cost(problem, task, window.closes, time)
        else:
            is_too_early = time < max(window.opens, free) - EPSILON
            if not is_too_early:
                cost += timing_cost(problem, task, window, time)
            finish = free = finish_of(problem, state, task, step)
            cost, place = cost + task.cost, place + 1
        if is_too_early or time > window.closes + EPSILON:
            if is_too_early or not problem.has_crews:
                broken += 1
            # Of several such steps, each has about the same chance to be the one that is kept.
            if late_at == NONE or state.status[0].random_state % (place - path.first + 1) == 0:
                late_at = min(step, first_step(problem, window.closes))
        if task.dated:
            row = min(row + 1, task.windows_to - 1)
            window = known_window(problem, row)
        elif window.opens < np.inf:
            window = window_after(problem, task, finish)


@kernel
def reprice(problem: Instance, state: State, index: int) -> None:
    """Bring a task's own cost, and the plan's, up to date."""
    task, path, status = problem.tasks[index], state.paths[index], state.status[0]
    window, row, _, cost, broken, late_at = follow(problem, state, index, problem.steps)
    if window.closes < problem.horizon - EPSILON:
        if not problem.has_crews:
            broken += 1
        if late_at == NONE:
            late_at = min(first_step(problem, window.closes), problem.steps - 1)
        cost += overdue_cost(problem, task, window.closes, problem.horizon)
        for later in range(row + 1, task.windows_to):
            cost += overdue_cost(problem, task, problem.windows[later].closes, problem.horizon)
    place = path.first
    for row in range(task.wishes_from, task.wishes_to):
        wish = problem.wishes[row]
        while start_at(problem, state, path, place) < wish.step:
            place += 1
        if start_at(problem, state, path, place) != wish.step:
            if wish.firmness == KEPT:
                broken += 1
            else:
                cost += wish.price
            if late_at == NONE:
                late_at = wish.step
    cost += broken * problem.prices.broken
    status.cost += cost - path.cost
    status.broken += broken - path.broken
    path.cost, path.broken, path.late_at, path.priced_at = cost, broken, late_at, status.stop_changes
