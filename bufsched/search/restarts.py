"""Give one execution another start, with nothing else changed, and keep the plan's cost exact."""

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.draft import Draft
from bufsched.search.dues import reprice
from bufsched.search.floor import exact_cost, mark
from bufsched.search.flow import line_cost
from bufsched.search.kernels import kernel


@kernel
def lift(problem: Instance, draft: Draft, index: int, place: int) -> None:
    """Free the people and the machine of the execution at this place in `starts`. It still answers its window."""
    task = problem.tasks[index]
    mark(problem, draft, task, draft.starts[place], -1)
    draft.status[0].cost -= exact_cost(problem, draft, task, draft.starts[place])


@kernel
def set_down(problem: Instance, draft: Draft, index: int, place: int, step: int) -> bool:
    """Start a lifted execution at a step, if there is room. The step must lie between its neighbours'."""
    task, status = problem.tasks[index], draft.status[0]
    cost = exact_cost(problem, draft, task, step)
    if cost == np.inf:
        return False
    mark(problem, draft, task, step, 1)
    status.cost += cost
    restart(problem, draft, index, place, step)
    line = problem.machines[task.machine].line
    if task.needs_stop and line >= 0:
        cost = line_cost(problem, draft, line)
        status.cost += cost - draft.flow.cost[line]
        draft.flow.cost[line] = cost
    return True


@kernel
def restart(problem: Instance, draft: Draft, index: int, place: int, step: int) -> None:
    """Change a start, and price the timing of its task and of those that it includes."""
    if draft.starts[place] == step:
        return
    draft.starts[place] = step
    reprice(problem, draft, index)
    machine = problem.machines[problem.tasks[index].machine]
    for other in range(machine.tasks_from, machine.tasks_to):
        if includes(problem, index, other):
            reprice(problem, draft, other)


@kernel
def includes(problem: Instance, index: int, other: int) -> bool:
    for row in range(problem.tasks[other].includers_from, problem.tasks[other].includers_to):
        if problem.includers[row] == index:
            return True
    return False
