"""A first plan, quick enough to make uncompiled: each task in turn, each execution near its due time."""

import numpy as np

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.booking import exact_cost, finish_of, next_allowed
from bufsched.search.dues import first_step, follow, known_window, next_included, window_after
from bufsched.search.kernels import kernel
from bufsched.search.recreate import insert
from bufsched.search.state import State


@kernel
def extend(problem: Instance, state: State, index: int) -> None:
    """Carry a task on from its last execution to the horizon."""
    task, path = problem.tasks[index], state.paths[index]
    step = state.starts[path.first + path.count - 1] + 1 if path.count else 0
    window, row, free, _, _, _ = follow(problem, state, index, step)
    while window.closes < problem.horizon - EPSILON:
        due, opens, closes = window
        since = max(step, first_step(problem, opens)) if task.dated else step
        included, finish = next_included(problem, state, task, since)
        start = problem.steps
        if included * problem.step > closes + EPSILON or included == problem.steps:
            aim = due if due > task.phased_by else task.phase
            start = _near(problem, state, index, max(step, first_step(problem, max(opens, free))), aim, closes)
        step = min(start, included)  # An includer that comes first does the work, even if that is late.
        if step == problem.steps:
            return
        if start < included:
            if not insert(problem, state, index, step):
                return
            finish = free = finish_of(problem, state, task, step)
        row, step = row + 1, step + 1
        window = known_window(problem, row) if task.dated else window_after(problem, task, finish)


@kernel
def _near(problem: Instance, state: State, index: int, first: int, due: float, closes: float) -> int:
    """A start in the window, or else the first after it. Without crews it is the cheapest, and else the first found."""
    task, middle = problem.tasks[index], max(first_step(problem, due), first)
    last = min(int(np.floor((closes + EPSILON) / problem.step)), problem.steps - 1)
    best, least = problem.steps, np.inf
    for distance in range(2 * max(middle - first, last - middle) + 2):
        step = middle + distance // 2 if distance % 2 == 0 else middle - distance // 2 - 1
        if first <= step <= last and next_allowed(problem, task, step) == step:
            cost = exact_cost(problem, state, task, step)
            if cost < least:
                best, least = step, cost
                if problem.has_crews or cost <= 0.0:
                    return best
    step = next_allowed(problem, task, max(last + 1, first))
    while best == problem.steps and step < problem.steps:
        if exact_cost(problem, state, task, step) < np.inf:
            best = step
        step = next_allowed(problem, task, step + 1)
    return best
