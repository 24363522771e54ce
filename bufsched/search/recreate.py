"""Recreate, the second half of a move: put a task back by its cheapest path. A start costs what it adds to the plan.

A path is only a proposal: what it really costs is counted as its executions go in, and by `dues.reprice`.
"""

import numpy as np

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.booking import book, exact_cost
from bufsched.search.dated_path import dated_path
from bufsched.search.dues import next_included, overdue_price
from bufsched.search.floating_path import best_end, floating_path
from bufsched.search.kernels import kernel
from bufsched.search.state import NONE, State, place_of, start_at
from bufsched.search.tuning import Tuning


@kernel
def insert(problem: Instance, state: State, index: int, step: int) -> bool:
    """Add an execution and its cost to the plan, if it is possible there."""
    task, path = problem.tasks[index], state.paths[index]
    cost = exact_cost(problem, state, task, step)
    place = place_of(state, path, step)
    if cost == np.inf or path.count == path.room or start_at(problem, state, path, place) == step:
        return False
    for later in range(path.first + path.count, place, -1):
        state.starts[later] = state.starts[later - 1]
    state.starts[place] = step
    path.count += 1
    book(problem, state, task, step, 1)
    state.status[0].cost += cost
    return True


@kernel
def put_back(problem: Instance, state: State, tuning: Tuning, index: int, begin: int, budget: float) -> None:
    """Route a task from `begin` to the stretch's end. A late path is tried only if `budget` could pay for one."""
    task, path, status = problem.tasks[index], state.paths[index], state.status[0]
    price = max(overdue_price(problem, task), EPSILON)
    slack = tuning.lateness * state.guides[task.machine].scale / price
    guide = state.guides[task.machine]
    # Then a path's value is not its cost.
    is_guessed = guide.hourly > 0.0 or task.wishes_to > task.wishes_from or status.tie_price > 0.0
    most = np.inf if is_guessed else budget + 2.0 * tuning.noise * guide.scale
    while begin < status.end:
        # Each execution of a task that includes a floating one restarts its clock, and so ends a path.
        included = problem.steps if task.dated else next_included(problem, state, task, begin)[0]
        end, following = min(status.end, included), start_at(problem, state, path, place_of(state, path, begin))
        for attempt in range(2):
            allowance = np.inf if attempt else slack
            if task.dated:
                node, late = dated_path(problem, state, tuning, index, begin, following, allowance)
            else:
                floating_path(problem, state, tuning, index, begin, end, allowance, most)
                node, late = best_end(problem, state, task, following, included)
            if late <= slack or budget < price * min(late, problem.step):
                break
        while node > 0:
            if state.nodes[node].step != NONE:
                insert(problem, state, index, state.nodes[node].step)
            node = state.nodes[node].source
        begin = end + 1
