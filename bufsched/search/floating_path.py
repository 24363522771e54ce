"""A floating task's cheapest path, by dynamic programming in one sweep over its starts.

A node is a start s, with the window that follows it. Its value is the least cost of a path that ends there:

    value(t) = start_cost(t) + min over nodes s with opens(s) ≤ t of
               value(s) + early × (due(s) − t)⁺ + late × (t − due(s))⁺ + overdue × (t − closes(s))⁺

Windows rise with the start. So, as t grows, nodes pass in order from early to late to overdue. Within each of the three
the term is linear in t, and the best node is a sliding minimum, which a monotone queue gives in constant time.
"""

from typing import Any

import numpy as np

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.booking import finish_of, next_allowed, next_to_try
from bufsched.search.dues import Pending, first_step, follow, overdue_cost, overdue_price, timing_cost, window_after
from bufsched.search.kernels import inlined, kernel
from bufsched.search.nodes import set_node, start_cost
from bufsched.search.state import NONE, State, chance, place_of
from bufsched.search.tuning import Tuning

_EARLY, _LATE = range(2)
_HEAD, _TAIL = range(2)


@kernel
def floating_path(
    problem: Instance, state: State, tuning: Tuning, index: int, begin: int, end: int, slack: float, most: float
) -> None:
    """Make the nodes from `begin` up to `end`, but none worth `most` or more, nor any over `slack` hours overdue."""
    task, nodes, sweep = problem.tasks[index], state.nodes, state.sweep[0]
    _begin_sweep(problem, state, tuning, index, begin)
    # Up to so many starts are skipped after each, which leaves about `samples` to a window.
    most_skipped = 2.0 * state.paths[index].width / tuning.samples - 1.0 if slack < np.inf else 0.0
    step = next_allowed(problem, task, max(begin, first_step(problem, nodes[0].opens)))
    while step < end:
        time = step * problem.step
        _pass_time(problem, state, task, time)
        if sweep.closed == sweep.opened and (sweep.closed == 0 or time - nodes[sweep.closed - 1].closes > slack):
            if sweep.opened == sweep.count:
                return
            step = next_allowed(problem, task, first_step(problem, nodes[sweep.opened].opens))
            continue
        source, value = _best_source(problem, state, task, time)
        value += start_cost(problem, state, tuning, task, step)
        if value < most:
            window = window_after(problem, task, finish_of(problem, state, task, step))
            set_node(nodes[sweep.count], step, value, source, window)
            sweep.count += 1
        step = next_to_try(problem, state, task, step, int(most_skipped * chance(state)) if most_skipped > 1.0 else 0)


@kernel
def best_end(problem: Instance, state: State, task: Any, following: int, included: int) -> tuple[int, float]:
    """The best node from which to reach the task's `following` start or an `included` one, and how late that is."""
    nodes, step = state.nodes, min(following, included)
    time = step * problem.step if step < problem.steps else problem.horizon
    best, least = 0, np.inf
    for node in range(state.sweep[0].count - 1, -1, -1):
        window, value = Pending(nodes[node].due, nodes[node].opens, nodes[node].closes), np.inf
        if included <= following:
            value = nodes[node].value + overdue_cost(problem, task, window.closes, time)
        elif window.opens <= time + EPSILON:
            value = nodes[node].value + timing_cost(problem, task, window, time)
        if value < least:
            best, least = node, value
    return best, time - nodes[best].closes


@inlined
def _begin_sweep(problem: Instance, state: State, tuning: Tuning, index: int, begin: int) -> None:
    """Set the prices, which sometimes lean to one edge of the windows, and make the node that the path leaves from."""
    task, path, sweep, tie_price = problem.tasks[index], state.paths[index], state.sweep[0], state.status[0].tie_price
    sweep.early, sweep.late = task.early_price + tie_price, task.late_price + tie_price
    sweep.is_sloped = sweep.early + sweep.late > 0.0
    if chance(state) < tuning.leaning:
        lean = tuning.lean * state.guides[task.machine].scale * (1.3 * chance(state) - 0.3)
        lean /= task.early + task.late + problem.step
        sweep.early, sweep.late = sweep.early + lean, sweep.late - lean
    place = place_of(state, path, begin)
    if place > path.first and task.includers_to == task.includers_from:
        window = window_after(problem, task, finish_of(problem, state, task, state.starts[place - 1]))
    else:
        window = follow(problem, state, index, begin).window
    set_node(state.nodes[0], NONE, 0.0, NONE, window)
    sweep.count, sweep.opened, sweep.fell_due, sweep.closed = 1, 0, 0, 0
    sweep.overdue_node, sweep.overdue_value = NONE, np.inf
    for queue in range(2):
        state.queue_ends[queue, _HEAD] = state.queue_ends[queue, _TAIL] = 0


@inlined
def _pass_time(problem: Instance, state: State, task: Any, time: float) -> None:
    """Move on the nodes whose windows have opened, fallen due or closed by this time."""
    nodes, sweep = state.nodes, state.sweep[0]
    while sweep.opened < sweep.count and nodes[sweep.opened].opens <= time + EPSILON:
        if sweep.is_sloped:
            _enqueue(state, _EARLY, sweep.opened, sweep.early)
        sweep.opened += 1
    while sweep.fell_due < sweep.opened:
        if sweep.is_sloped and min(nodes[sweep.fell_due].due, nodes[sweep.fell_due].closes) >= time:
            break
        _enqueue(state, _LATE, sweep.fell_due, -sweep.late)
        sweep.fell_due += 1
    while sweep.closed < sweep.fell_due and nodes[sweep.closed].closes < time - EPSILON:
        node = nodes[sweep.closed]
        value = node.value - sweep.late * node.due - overdue_price(problem, task) * node.closes
        if value < sweep.overdue_value:
            sweep.overdue_node, sweep.overdue_value = sweep.closed, value
        sweep.closed += 1


@inlined
def _best_source(problem: Instance, state: State, task: Any, time: float) -> tuple[int, float]:
    """The node from which a start at this time is cheapest, and the cost up to that start."""
    nodes, sweep = state.nodes, state.sweep[0]
    source, value = sweep.overdue_node, sweep.overdue_value + (sweep.late + overdue_price(problem, task)) * time
    late, early = _best_in(state, _LATE, sweep.closed), _best_in(state, _EARLY, sweep.fell_due)
    if late != NONE:
        cost = nodes[late].value + sweep.late * (time - nodes[late].due)
        if cost < value:
            source, value = late, cost
    if early != NONE:
        cost = nodes[early].value + sweep.early * (nodes[early].due - time)
        if cost < value:
            source, value = early, cost
    if time <= nodes[0].due <= task.phased_by and value > 0.0:  # With no history, no first start is early.
        return 0, 0.0
    return source, value


@inlined
def _enqueue(state: State, queue: int, node: int, price: float) -> None:
    """The key is value + price × due. A node that a later one undercuts can never be the best again."""
    nodes, queues, tail = state.nodes, state.queues, state.queue_ends[queue, _TAIL]
    key = nodes[node].value + price * nodes[node].due
    while tail > state.queue_ends[queue, _HEAD]:
        last = nodes[queues[queue, tail - 1]]
        if last.value + price * last.due < key:
            break
        tail -= 1
    queues[queue, tail], state.queue_ends[queue, _TAIL] = node, tail + 1


@inlined
def _best_in(state: State, queue: int, first: int) -> int:
    """The best node of a queue once those before `first` have left it, or `NONE`."""
    head, tail = state.queue_ends[queue, _HEAD], state.queue_ends[queue, _TAIL]
    while head < tail and state.queues[queue, head] < first:
        head += 1
    state.queue_ends[queue, _HEAD] = head
    return int(state.queues[queue, head]) if head < tail else NONE
