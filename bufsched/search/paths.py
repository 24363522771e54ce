"""Put one task back into a stretch of time by its cheapest path, where a start costs what it adds to the plan.

A path is only a proposal: what it really costs is counted as its executions go in, and by `dues.reprice`.
"""

from typing import Any

import numpy as np

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.draft import Draft, chance
from bufsched.search.dues import (
    Window,
    first_step,
    follow,
    known_window,
    next_included,
    overdue_cost,
    overdue_price,
    place_of,
    start_at,
    timing_cost,
    window_after,
)
from bufsched.search.floor import added_cost, exact_cost, finish_of, mark, next_allowed, next_to_try
from bufsched.search.kernels import inlined, kernel
from bufsched.search.tuning import Tuning


@kernel
def insert(problem: Instance, draft: Draft, index: int, step: int) -> bool:
    """Add an execution and its cost to the plan, if it is possible there."""
    task, path = problem.tasks[index], draft.paths[index]
    cost = exact_cost(problem, draft, task, step)
    place = place_of(draft, path, step)
    if cost == np.inf or path.count == path.room or start_at(problem, draft, path, place) == step:
        return False
    for later in range(path.first + path.count, place, -1):
        draft.starts[later] = draft.starts[later - 1]
    draft.starts[place] = step
    path.count += 1
    mark(problem, draft, task, step, 1)
    draft.status[0].cost += cost
    return True


@kernel
def put_back(problem: Instance, draft: Draft, tuning: Tuning, index: int, begin: int, budget: float) -> None:
    """Route a task from `begin` to the stretch's end. A late path is tried only if `budget` could pay for one."""
    task, path, status = problem.tasks[index], draft.paths[index], draft.status[0]
    price = max(overdue_price(problem, task), EPSILON)
    slack = tuning.lateness * draft.guides[task.machine].scale / price
    guide = draft.guides[task.machine]
    # Then a path's value is not its cost.
    is_guessed = guide.hourly > 0.0 or task.wishes_to > task.wishes_from or status.tie_price > 0.0
    most = np.inf if is_guessed else budget + 2.0 * tuning.noise * guide.scale
    while begin < status.end:
        # Each execution of a task that includes a floating one restarts its clock, and so ends a path.
        included = problem.steps if task.dated else next_included(problem, draft, task, begin)[0]
        end, own = min(status.end, included), start_at(problem, draft, path, place_of(draft, path, begin))
        for attempt in range(2):
            allowance = np.inf if attempt else slack
            if task.dated:
                node, late = _dated_path(problem, draft, tuning, index, begin, own, allowance)
            else:
                node, late = _floating_path(problem, draft, tuning, index, begin, end, own, included, allowance, most)
            if late <= slack or budget < price * min(late, problem.step):
                break
        while node > 0:
            if draft.nodes[node].step >= 0:
                insert(problem, draft, index, draft.nodes[node].step)
            node = draft.nodes[node].source
        begin = end + 1


@inlined
def _start_cost(problem: Instance, draft: Draft, tuning: Tuning, task: Any, step: int) -> float:
    """What a start is thought to add, a little at random."""
    status, guide = draft.status[0], draft.guides[task.machine]
    status.effort += 1
    cost = added_cost(problem, draft, task, step, guide.hourly, status.discount if guide.is_touched else 0.0)
    if cost == np.inf:
        return cost
    cost += task.cost + guide.scale * chance(draft) * (tuning.noise if cost > 0.0 else tuning.jitter)
    if status.tie_price > 0.0:
        cost += draft.surcharge[step]
    low, high = task.wishes_from, task.wishes_to
    while low < high:
        middle = (low + high) // 2
        if problem.wishes[middle].step == step:
            return float(cost - problem.wishes[middle].price)
        low, high = (middle + 1, high) if problem.wishes[middle].step < step else (low, middle)
    return float(cost)


@inlined
def _set_node(node: Any, step: int, value: float, source: int, window: Window) -> None:
    node.step, node.value, node.source = step, value, source
    node.due, node.opens, node.closes = window


@inlined
def _enqueue(draft: Draft, queue: int, head: int, tail: int, node: int, price: float) -> int:
    """A sliding minimum of value + price × due: a node that a later one undercuts can never be the best again."""
    nodes, queues = draft.nodes, draft.queues
    key = nodes[node].value + price * nodes[node].due
    while tail > head and nodes[queues[queue, tail - 1]].value + price * nodes[queues[queue, tail - 1]].due >= key:
        tail -= 1
    queues[queue, tail] = node
    return tail + 1


@kernel
def _floating_path(
    problem: Instance,
    draft: Draft,
    tuning: Tuning,
    index: int,
    begin: int,
    end: int,
    own: int,
    included: int,
    slack: float,
    most: float,
) -> tuple[int, float]:
    """The last node of the cheapest path to the next execution, `own` or `included`, and how late that then is.

    Windows rise with the start. So, as time goes on, nodes pass in order from early to late to overdue, and the
    best of each kind is a sliding minimum. Starts that would be more than `slack` hours overdue are passed over.
    """
    task, path, nodes, queues = problem.tasks[index], draft.paths[index], draft.nodes, draft.queues
    early, late = problem.prices.early + draft.status[0].tie_price, problem.prices.late + draft.status[0].tie_price
    overdue = overdue_price(problem, task)
    is_sloped = early + late > 0.0
    if chance(draft) < tuning.leaning:
        lean = (
            tuning.lean
            * draft.guides[task.machine].scale
            * (1.3 * chance(draft) - 0.3)
            / (task.early + task.late + problem.step)
        )
        early, late = early + lean, late - lean
    place = place_of(draft, path, begin)
    if place > path.first and task.includers_to == task.includers_from:
        window = window_after(problem, task, finish_of(problem, draft, task, draft.starts[place - 1]))
    else:
        window = follow(problem, draft, index, begin)[0]
    _set_node(nodes[0], -1, 0.0, -1, window)
    count, opened, fell_due, closed = 1, 0, 0, 0
    early_head = early_tail = late_head = late_tail = 0
    overdue_node, overdue_value = -1, np.inf
    skips = 2.0 * path.width / tuning.samples - 1.0 if slack < np.inf else 0.0
    step = next_allowed(problem, task, max(begin, first_step(problem, window[1])))
    while step < end:
        time = step * problem.step
        while opened < count and nodes[opened].opens <= time + EPSILON:
            if is_sloped:
                early_tail = _enqueue(draft, 0, early_head, early_tail, opened, early)
            opened += 1
        while fell_due < opened and (not is_sloped or min(nodes[fell_due].due, nodes[fell_due].closes) < time):
            late_tail = _enqueue(draft, 1, late_head, late_tail, fell_due, -late)
            fell_due += 1
        while closed < fell_due and nodes[closed].closes < time - EPSILON:
            value = nodes[closed].value - late * nodes[closed].due - overdue * nodes[closed].closes
            if value < overdue_value:
                overdue_node, overdue_value = closed, value
            closed += 1
        if closed == opened and (closed == 0 or time - nodes[closed - 1].closes > slack):
            if opened == count:
                break
            step = next_allowed(problem, task, first_step(problem, nodes[opened].opens))
            continue
        while early_head < early_tail and queues[0, early_head] < fell_due:
            early_head += 1
        while late_head < late_tail and queues[1, late_head] < closed:
            late_head += 1
        source, value = overdue_node, overdue_value + (late + overdue) * time
        if late_head < late_tail:
            node = queues[1, late_head]
            cost = nodes[node].value + late * (time - nodes[node].due)
            if cost < value:
                source, value = node, cost
        if early_head < early_tail:
            node = queues[0, early_head]
            cost = nodes[node].value + early * (nodes[node].due - time)
            if cost < value:
                source, value = node, cost
        if time <= nodes[0].due <= task.phased_by and value > 0.0:  # With no history, no first start is early.
            source, value = 0, 0.0
        value += _start_cost(problem, draft, tuning, task, step)
        if value < most:
            window = window_after(problem, task, finish_of(problem, draft, task, step))
            _set_node(nodes[count], step, value, source, window)
            count += 1
        step = next_to_try(problem, draft, task, step, int(skips * chance(draft)) if skips > 1.0 else 0)

    time = min(own, included) * problem.step if min(own, included) < problem.steps else problem.horizon
    best, least = 0, np.inf
    for node in range(count - 1, -1, -1):
        window = nodes[node].due, nodes[node].opens, nodes[node].closes
        if own >= included:
            value = nodes[node].value + overdue_cost(problem, task, window[2], time)
        else:
            value = (
                nodes[node].value + timing_cost(problem, task, window, time) if window[1] <= time + EPSILON else np.inf
            )
        if value < least:
            best, least = node, value
    return best, time - nodes[best].closes


@kernel
def _dated_path(
    problem: Instance, draft: Draft, tuning: Tuning, index: int, begin: int, own: int, slack: float
) -> tuple[int, float]:
    """The same for a task whose windows are known: a layer of nodes for each, which `opens` when its work is over.

    The path answers as many dates as were taken out, so that later executions keep theirs. With none, it may end
    at any date.
    """
    task, nodes, status = problem.tasks[index], draft.nodes, draft.status[0]
    _, row, free, _, _, _ = follow(problem, draft, index, begin)
    last = draft.paths[index].next_date if own < problem.steps else task.windows_to - 1
    _set_node(nodes[0], -1, 0.0, -1, (0.0, max(free, begin * problem.step), 0.0))
    layer, count, best, least, late, unanswered = 0, 1, 0, np.inf, np.inf, 0.0
    for later in range(row, last):
        unanswered += overdue_cost(problem, task, problem.windows[later].closes, problem.horizon)
    while True:
        window = known_window(problem, row)
        if row >= last or own == problem.steps:
            for node in range(layer, count):
                if nodes[node].opens <= own * problem.step + EPSILON or own == problem.steps:
                    value = nodes[node].value + (unanswered if own == problem.steps else 0.0)
                    if value < least:
                        best, least, late = node, value, min(status.end * problem.step, problem.horizon) - window[2]
        if row >= last or layer == count:
            answers_all = row >= last and best >= layer and least < np.inf
            return best, min(late, 0.0) if answers_all else late
        unanswered -= overdue_cost(problem, task, window[2], problem.horizon)
        entered, source, layer, limit = layer, -1, count, window[2] + slack
        step = first_step(problem, max(window[1], nodes[entered].opens))
        included = next_included(problem, draft, task, step)[0]
        step = min(next_allowed(problem, task, step), included)
        while step < status.end and count < len(nodes) and step * problem.step <= limit + EPSILON:
            time = step * problem.step
            while entered < layer and nodes[entered].opens <= time + EPSILON:
                source = entered if source < 0 or nodes[entered].value < nodes[source].value else source
                entered += 1
            if step == included:
                value = nodes[source].value + overdue_cost(problem, task, window[2], time)
                _set_node(nodes[count], -1, value, source, (0.0, time + problem.step, 0.0))
                count += 1
                break
            value = nodes[source].value + _start_cost(problem, draft, tuning, task, step)
            if value < np.inf:
                value += timing_cost(problem, task, window, time)
                value += status.tie_price * max(window[0] - time, time - window[0] - task.span, 0.0)
                _set_node(nodes[count], step, value, source, (0.0, finish_of(problem, draft, task, step), 0.0))
                count += 1
                limit = min(limit, max(time, window[2]) + task.duration)
            step = min(next_allowed(problem, task, step + 1), included)
        row += 1
