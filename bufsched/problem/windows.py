"""When a task's windows open and close, for many finishes at once. `search.dues` says the same for one."""

import numpy as np

from bufsched.problem.arrays import EPSILON, Floats, Ints, Problem


def window_after(problem: Problem, task: int, finish: Floats) -> tuple[Floats, Floats, Floats]:
    """When a floating task is next due after each finish, and when that window opens and closes. Never is infinity."""
    own = problem.tasks[task]
    due = finish + own.every
    if own.seasons_to > own.seasons_from:
        begins, ends = problem.seasons[own.seasons_from : own.seasons_to].T
        due = np.maximum(due, np.append(begins, np.inf)[np.searchsorted(ends, due + EPSILON)])
    due = np.where(due > own.until + EPSILON, np.inf, due)
    opens = due - own.early
    return due, opens, stretched(problem, own.kind, opens, due + own.span + own.late)


def stretched(problem: Problem, kind: Ints, opens: Floats, closes: Floats) -> Floats:
    """With crews, a window closes no sooner than the first start that the shifts allow once it has opened."""
    if not problem.has_crews:
        return closes
    return np.asarray(np.maximum(closes, problem.in_turn.allowed[kind, first_step(problem, opens)] * problem.step))


def first_step(problem: Problem, opens: Floats) -> Ints:
    """The first step in each window, or `steps` if it opens after the last."""
    return np.clip(np.ceil((opens - EPSILON) / problem.step), 0, problem.steps).astype(np.int64)


def last_step(problem: Problem, closes: Floats) -> Ints:
    """The last step in each window. It is `steps` where the window may go unanswered, and −1 if it has closed."""
    last = np.clip(np.floor((closes + EPSILON) / problem.step), -1, problem.steps - 1)
    return np.where(closes >= problem.horizon - EPSILON, problem.steps, last).astype(np.int64)
