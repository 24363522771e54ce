"""Give one execution another start, with nothing else changed, and keep the plan's cost exact."""

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.booking import book, exact_cost
from bufsched.search.dues import reprice
from bufsched.search.flow import line_cost
from bufsched.search.kernels import kernel
from bufsched.search.state import State


@kernel
def lift(problem: Instance, state: State, index: int, place: int) -> None:
    """Free the people and the machine of the execution at this place in `starts`. It still answers its window."""
    task = problem.tasks[index]
    book(problem, state, task, state.starts[place], -1)
    state.status[0].cost -= exact_cost(problem, state, task, state.starts[place])


@kernel
def set_down(problem: Instance, state: State, index: int, place: int, step: int) -> bool:
    """Start a lifted execution at a step, if there is room. The step must lie between its neighbours'."""
    task, status = problem.tasks[index], state.status[0]
    cost = exact_cost(problem, state, task, step)
    if cost == np.inf:
        return False
    book(problem, state, task, step, 1)
    status.cost += cost
    restart(problem, state, index, place, step)
    line = problem.machines[task.machine].line
    if task.needs_stop and line >= 0:
        cost = line_cost(problem, state, line)
        status.cost += cost - state.flow.cost[line]
        state.flow.cost[line] = cost
    return True


@kernel
def restart(problem: Instance, state: State, index: int, place: int, step: int) -> None:
    """Change a start, and price the timing of its task and of those that it includes."""
    if state.starts[place] == step:
        return
    state.starts[place] = step
    reprice(problem, state, index)
    machine = problem.machines[problem.tasks[index].machine]
    for other in range(machine.tasks_from, machine.tasks_to):
        if includes(problem, index, other):
            reprice(problem, state, other)


@kernel
def includes(problem: Instance, index: int, other: int) -> bool:
    for row in range(problem.tasks[other].includers_from, problem.tasks[other].includers_to):
        if problem.includers[row] == index:
            return True
    return False
