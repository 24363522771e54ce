"""When a task's windows open and close, for many finishes at once. `search.dues` says the same for one."""

import numpy as np

from bufsched.problem.arrays import DAY, EPSILON, SECOND, Floats, Instance, Ints


def window_after(problem: Instance, task: int, finish: Floats) -> tuple[Floats, Floats, Floats]:
    """When a floating task is next due after each finish, and when that window opens and closes. Never is infinity."""
    row = problem.tasks[task]
    due = finish + row.every
    if row.seasons_to > row.seasons_from:
        begins, ends = problem.seasons[row.seasons_from : row.seasons_to].T
        due = np.maximum(due, np.append(begins, np.inf)[np.searchsorted(ends, due + EPSILON)])
    due = np.where(due > row.until + EPSILON, np.inf, due)
    opens, closes = due - row.early, due + row.late
    if not problem.has_crews:
        return due, opens, closes
    # A window closes no sooner than its first sensible start.
    turn = problem.in_turn
    first = turn.allowed[row.kind, first_step(problem, opens)] * problem.step
    first = np.minimum(first + row.grace, turn.midnight + (day_of(problem, first) + 1) * DAY - SECOND)
    if not row.never_late:
        return due, opens, np.maximum(closes, first)
    firm, day = _due_days(problem, due)
    last, back = turn.last_start[row.kind, day], turn.reach_back[row.kind, day]
    is_empty, finished = first[firm] > last + EPSILON, due[firm] - row.every
    reaches = is_empty & (day_of(problem, back) > day_of(problem, finished))
    opens[firm] = np.where(reaches, np.minimum(opens[firm], back), opens[firm])
    closes = np.maximum(closes, first)
    closes[firm] = np.maximum(last, finished) if row.statutory else np.where(is_empty, due[firm], closes[firm])
    return due, opens, closes


def soonest_opening(problem: Instance, task: int, finish: Floats) -> Floats:
    """No window that follows one of these finishes, or a later one, opens before this."""
    row, (due, opens, _) = problem.tasks[task], window_after(problem, task, finish)
    if row.never_late:
        firm, day = _due_days(problem, due)
        opens[firm] = np.minimum(opens[firm], np.maximum(problem.in_turn.reach_back[row.kind, day], finish[firm]))
    return opens


def day_of(problem: Instance, time: Floats) -> Floats:
    """The calendar days of some times, counted from that of time zero."""
    return np.asarray(np.floor((time - problem.in_turn.midnight + EPSILON) / DAY))


def _due_days(problem: Instance, due: Floats) -> tuple[Ints, Ints]:
    """Which of these due times are on a day that ends inside the horizon, and those days."""
    day = day_of(problem, due)
    inside = np.flatnonzero(day < problem.in_turn.last_start.shape[1])
    return inside, day[inside].astype(np.int64)


def first_step(problem: Instance, opens: Floats) -> Ints:
    """The first step in each window, or `steps` if it opens after the last."""
    return np.clip(np.ceil((opens - EPSILON) / problem.step), 0, problem.steps).astype(np.int64)


def last_step(problem: Instance, closes: Floats) -> Ints:
    """The last step in each window. It is `steps` where the window may go unanswered, and −1 if it has closed."""
    last = np.clip(np.floor((closes + EPSILON) / problem.step), -1, problem.steps - 1)
    return np.where(closes >= problem.horizon - EPSILON, problem.steps, last).astype(np.int64)
