"""The nodes of a path: each is a start that the path can reach."""

from typing import Any

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.booking import added_cost
from bufsched.search.dues import Pending
from bufsched.search.kernels import inlined
from bufsched.search.state import State, chance
from bufsched.search.tuning import Tuning


@inlined
def start_cost(problem: Instance, state: State, tuning: Tuning, task: Any, step: int) -> float:
    """What a start is thought to add, a little at random."""
    status, guide = state.status[0], state.guides[task.machine]
    status.effort += 1
    cost = added_cost(problem, state, task, step, guide.hourly, status.discount if guide.is_touched else 0.0)
    if cost == np.inf:
        return cost
    cost += task.cost + guide.scale * chance(state) * (tuning.noise if cost > 0.0 else tuning.jitter)
    if status.tie_price > 0.0:
        cost += state.surcharge[step]
    low, high = task.wishes_from, task.wishes_to
    while low < high:
        middle = (low + high) // 2
        if problem.wishes[middle].step == step:
            return float(cost - problem.wishes[middle].price)
        if problem.wishes[middle].step < step:
            low = middle + 1
        else:
            high = middle
    return float(cost)


@inlined
def set_node(node: Any, step: int, value: float, source: int, window: Pending) -> None:
    node.step, node.value, node.source = step, value, source
    node.due, node.opens, node.closes = window
