"""A dated task's cheapest path: dynamic programming with a layer of nodes for each of its known windows."""

import numpy as np

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.booking import finish_of, next_allowed
from bufsched.search.dues import Pending, first_step, follow, known_window, next_included, overdue_cost, timing_cost
from bufsched.search.kernels import kernel
from bufsched.search.nodes import set_node, start_cost
from bufsched.search.state import NONE, State
from bufsched.search.tuning import Tuning


@kernel
def dated_path(
    problem: Instance, state: State, tuning: Tuning, index: int, begin: int, following: int, slack: float
) -> tuple[int, float]:
    """The last node of the cheapest path up to the `following` execution, and how late that then is.

    The path answers as many dates as were taken out, so that later executions keep theirs. With none, it may end
    at any date. A node `opens` when its work is over.
    """
    task, nodes, status = problem.tasks[index], state.nodes, state.status[0]
    _, row, free, _, _, _ = follow(problem, state, index, begin)
    last = state.paths[index].next_date if following < problem.steps else task.windows_to - 1
    set_node(nodes[0], NONE, 0.0, NONE, Pending(0.0, max(free, begin * problem.step), 0.0))
    layer, count, best, least, late, unanswered = 0, 1, 0, np.inf, np.inf, 0.0
    for later in range(row, last):
        unanswered += overdue_cost(problem, task, problem.windows[later].closes, problem.horizon)
    while True:
        window = known_window(problem, row)
        if row >= last or following == problem.steps:
            for node in range(layer, count):
                if nodes[node].opens <= following * problem.step + EPSILON or following == problem.steps:
                    value = nodes[node].value + (unanswered if following == problem.steps else 0.0)
                    if value < least:
                        best, least, late = node, value, min(status.end * problem.step, problem.horizon) - window.closes
        if row >= last or layer == count:
            answers_all = row >= last and best >= layer and least < np.inf
            return best, min(late, 0.0) if answers_all else late
        unanswered -= overdue_cost(problem, task, window.closes, problem.horizon)
        entered, source, layer, limit = layer, NONE, count, window.closes + slack
        step = first_step(problem, max(window.opens, nodes[entered].opens))
        included = next_included(problem, state, task, step)[0]
        step = min(next_allowed(problem, task, step), included)
        while step < status.end and count < len(nodes) and step * problem.step <= limit + EPSILON:
            time = step * problem.step
            while entered < layer and nodes[entered].opens <= time + EPSILON:
                if source == NONE or nodes[entered].value < nodes[source].value:
                    source = entered
                entered += 1
            if step == included:
                value = nodes[source].value + overdue_cost(problem, task, window.closes, time)
                set_node(nodes[count], NONE, value, source, Pending(0.0, time + problem.step, 0.0))
                count += 1
                break
            value = nodes[source].value + start_cost(problem, state, tuning, task, step)
            if value < np.inf:
                value += timing_cost(problem, task, window, time)
                value += status.tie_price * max(window.due - time, time - window.due - task.span, 0.0)
                set_node(nodes[count], step, value, source, Pending(0.0, finish_of(problem, state, task, step), 0.0))
                count += 1
                limit = min(limit, max(time, window.closes) + task.duration)
            step = min(next_allowed(problem, task, step + 1), included)
        row += 1
