"""When a task is due, and what its timing costs: early, late and overdue hours, moves and broken rules."""

from typing import Any

import numpy as np

from bufsched.problem.arrays import DAY, EPSILON, KEPT, SECOND, Instance
from bufsched.search.draft import Draft
from bufsched.search.floor import finish_of
from bufsched.search.kernels import inlined, kernel

#: A due time, and when its window opens and closes.
Window = tuple[float, float, float]


@inlined
def first_step(problem: Instance, opens: float) -> int:
    return int(min(max(np.ceil((opens - EPSILON) / problem.step), 0.0), problem.steps))


@inlined
def known_window(problem: Instance, row: int) -> Window:
    return problem.windows[row].due, problem.windows[row].opens, problem.windows[row].closes


@inlined
def window_after(problem: Instance, task: Any, finish: float) -> Window:
    """A floating task's next window."""
    due = finish + task.every
    if task.seasons_to > task.seasons_from:
        season = task.seasons_from
        while season < task.seasons_to and problem.seasons[season, 1] < due + EPSILON:
            season += 1
        due = max(due, problem.seasons[season, 0]) if season < task.seasons_to else np.inf
    if due > task.until + EPSILON:
        return np.inf, np.inf, np.inf
    opens, closes = due - task.early, due + task.late
    if not problem.has_crews:
        return due, opens, closes
    turn = problem.in_turn
    first = turn.allowed[task.kind, first_step(problem, opens)] * problem.step
    if task.grace > 0.0:
        first = min(first + task.grace, turn.midnight + (_day_of(problem, first) + 1.0) * DAY - SECOND)
    if not task.never_late or _day_of(problem, due) >= turn.last_start.shape[1]:
        return due, opens, max(closes, first)
    day = int(_day_of(problem, due))
    last, back = turn.last_start[task.kind, day], turn.reach_back[task.kind, day]
    if first <= last + EPSILON:
        closes = max(closes, first)
    elif _day_of(problem, back) > _day_of(problem, due - task.every):
        opens = min(opens, back)
    return due, opens, max(last, due - task.every) if task.statutory else closes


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
def timing_cost(problem: Instance, task: Any, window: Window, time: float) -> float:
    due, _, closes = window
    early = max(due - time, 0.0) if due > task.phased_by else 0.0
    cost = problem.prices.early * early + problem.prices.late * max(time - due - task.span, 0.0)
    return float(cost + overdue_cost(problem, task, closes, time))


@inlined
def overdue_cost(problem: Instance, task: Any, closes: float, time: float) -> float:
    return overdue_price(problem, task) * (time - closes) if time > closes + EPSILON else 0.0


@kernel
def place_of(draft: Draft, path: Any, step: int) -> int:
    """Where in `starts` the task's first execution at or after this step is, or would be."""
    low, high = path.first, path.first + path.count
    while low < high:
        middle = (low + high) // 2
        if draft.starts[middle] < step:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def start_at(problem: Instance, draft: Draft, path: Any, place: int) -> int:
    return int(draft.starts[place]) if place < path.first + path.count else problem.steps


@kernel
def next_included(problem: Instance, draft: Draft, task: Any, step: int) -> tuple[int, float]:
    """The first execution at or after this step of a task that includes this one, and its finish."""
    first, finish = problem.steps, 0.0
    for row in range(task.includers_from, task.includers_to):
        other = problem.includers[row]
        start = start_at(problem, draft, draft.paths[other], place_of(draft, draft.paths[other], step))
        if start <= first and start < problem.steps:
            own = finish_of(problem, draft, problem.tasks[other], start)
            first, finish = start, max(own, finish) if start == first else own
    return first, finish


@kernel
def follow(problem: Instance, draft: Draft, index: int, until: int) -> tuple[Window, int, float, float, int, int]:
    """Walk a task's executions before a step.

    Gives the pending window and its row, the last own finish, the cost, the broken rules, and a step of trouble.
    """
    task, path = problem.tasks[index], draft.paths[index]
    row, place, window = task.windows_from, path.first, known_window(problem, task.windows_from)
    included, included_finish = next_included(problem, draft, task, 0)
    free, cost, broken, trouble = -np.inf, 0.0, 0, -1
    while True:
        own = start_at(problem, draft, path, place)
        step = min(own, included)
        if step >= until:
            return window, row, free, cost, broken, trouble
        time, faults = step * problem.step, 0
        if included <= own:
            finish = included_finish
            included, included_finish = next_included(problem, draft, task, step + 1)
            if window[1] == np.inf or (task.dated and time < window[1] - EPSILON):
                continue
            cost += overdue_cost(problem, task, window[2], time)
        else:
            if time < max(window[1], free) - EPSILON:
                faults = 1
            else:
                cost += timing_cost(problem, task, window, time)
            finish = free = finish_of(problem, draft, task, step)
            cost, place = cost + task.cost, place + 1
        if faults or time > window[2] + EPSILON:
            broken += 1 if faults or not problem.has_crews else 0
            if trouble < 0 or draft.status[0].dice % (place - path.first + 1) == 0:
                trouble = min(step, first_step(problem, window[2]))
        if task.dated:
            row = min(row + 1, task.windows_to - 1)
            window = known_window(problem, row)
        elif window[1] < np.inf:
            window = window_after(problem, task, finish)


@kernel
def reprice(problem: Instance, draft: Draft, index: int) -> None:
    """Bring a task's own cost, and the plan's, up to date."""
    task, path, status = problem.tasks[index], draft.paths[index], draft.status[0]
    window, row, _, cost, broken, trouble = follow(problem, draft, index, problem.steps)
    if window[2] < problem.horizon - EPSILON:
        broken += 0 if problem.has_crews else 1
        trouble = trouble if trouble >= 0 else min(first_step(problem, window[2]), problem.steps - 1)
        cost += overdue_cost(problem, task, window[2], problem.horizon)
        for later in range(row + 1, task.windows_to):
            cost += overdue_cost(problem, task, problem.windows[later].closes, problem.horizon)
    place = path.first
    for row in range(task.wishes_from, task.wishes_to):
        wish = problem.wishes[row]
        while start_at(problem, draft, path, place) < wish.step:
            place += 1
        if start_at(problem, draft, path, place) != wish.step:
            broken += 1 if wish.firmness == KEPT else 0
            cost += 0.0 if wish.firmness == KEPT else wish.price
            trouble = trouble if trouble >= 0 else wish.step
    cost += broken * problem.prices.broken
    status.cost += cost - path.cost
    status.broken += broken - path.broken
    path.cost, path.broken, path.trouble, path.priced_at = cost, broken, trouble, status.clock
