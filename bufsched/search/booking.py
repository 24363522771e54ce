"""What a start adds to the plan as it stands, and putting it in or taking it out, with crews or without."""

from typing import Any

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search import in_turn, together
from bufsched.search.kernels import inlined, kernel
from bufsched.search.state import State, chance


@inlined
def finish_of(problem: Instance, state: State, task: Any, step: int) -> float:
    """When an execution at this step finishes, whether or not it is in the plan yet."""
    if problem.has_crews:
        return float(problem.in_turn.finish[task.kind, step])
    kind = max(task.kind, state.stops.longest[task.machine, step])
    return float(step * problem.step + problem.together.length[kind])


@inlined
def next_allowed(problem: Instance, task: Any, step: int) -> int:
    step = min(step, problem.steps)
    return int(problem.in_turn.allowed[task.starts, step]) if problem.has_crews else step


@inlined
def next_to_try(problem: Instance, state: State, task: Any, step: int, skips: int) -> int:
    """The next allowed start after this one, passing over up to `skips` with no stop beside them and no discount."""
    step = next_allowed(problem, task, step + 1)
    for _ in range(skips):
        if step == problem.steps:
            break
        if problem.has_crews:
            if in_turn.is_beside_a_stop(problem, state.work, task, step):
                break
        elif state.stops.longest[task.machine, step] >= 0 or state.stops.discounted[step] > 0.0:
            break
        step = next_allowed(problem, task, step + 1)
    return step


@inlined
def added_cost(problem: Instance, state: State, task: Any, step: int, hourly: float, discount: float) -> float:
    """Infinity where the start is not possible. It is exact if a production hour and the discount count for nothing."""
    if problem.has_crews:
        return in_turn.added_cost(problem, state.work, task, step, hourly, discount)
    return together.added_cost(problem, state.stops, task, step, hourly, discount)


@kernel
def exact_cost(problem: Instance, state: State, task: Any, step: int) -> float:
    return added_cost(problem, state, task, step, 0.0, 0.0)


@kernel
def book(problem: Instance, state: State, task: Any, step: int, sign: int) -> None:
    """Give an execution its machine and its people, or with a sign of −1 free them."""
    if problem.has_crews:
        in_turn.book(problem, state.work, task, step, sign)
    else:
        together.book(problem, state.stops, state.status[0], task, step, sign)


@kernel
def list_stops(problem: Instance, state: State, machine: int) -> None:
    """Write the starts and finishes of a machine's stops into its row of the flow's `edges`, and end the row."""
    if problem.has_crews:
        count = in_turn.list_stops(problem, state.work, machine, state.flow.edges)
    else:
        count = together.list_stops(problem, state.stops, machine, state.flow.edges)
    state.flow.edges[machine, count], state.flow.passed[machine] = np.inf, 0


@kernel
def offer_discounts(problem: Instance, state: State, share: float, machine: int) -> None:
    """The first task back cannot see who will join it, so this share of the machine's stops gets a discount."""
    status, stops, work, is_chosen = state.status[0], state.stops, state.work, False
    if not problem.has_crews:
        for step in range(status.begin, status.end):
            kind = stops.longest[machine, step]
            if kind >= 0 and chance(state) < share:
                # In a line, another machine's stop shelters one that starts at any time in it.
                steps = 1 if machine == status.machine else problem.together.steps[kind]
                for later in range(step, min(step + steps, status.end)):
                    hours = problem.together.length[kind] - (later - step) * problem.step
                    stops.discounted[later] = max(stops.discounted[later], hours)
    elif state.guides[machine].is_touched:
        for cell in range(problem.in_turn.cell[status.begin], problem.in_turn.cell[status.end]):
            if work.stopping[machine, cell] > 0:
                if cell == 0 or work.stopping[machine, cell - 1] == 0:
                    is_chosen = chance(state) < share
                work.discounted[cell] = 1.0 if is_chosen else 0.0


@kernel
def end_discounts(problem: Instance, state: State) -> int:
    """Gives the count of the steps or cells in the move's stretch."""
    first, end, discounted = state.status[0].begin, state.status[0].end, state.stops.discounted
    if problem.has_crews:
        first, end, discounted = problem.in_turn.cell[first], problem.in_turn.cell[end], state.work.discounted
    for place in range(first, end):
        discounted[place] = 0.0
    return int(end - first)
