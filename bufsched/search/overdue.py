"""With crews: start overdue work sooner, in a gap that is free or in one that other jobs give up."""

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.booking import finish_of, next_allowed
from bufsched.search.dues import first_step, follow
from bufsched.search.kernels import kernel
from bufsched.search.moves import settle
from bufsched.search.restarts import includes, lift, set_down
from bufsched.search.ruin import list_included, list_task
from bufsched.search.state import State, place_of, start_at
from bufsched.search.tuning import PUSH_STRIDE, ROUNDING, Tuning

#: A key that comes before all others in the order of putting back.
_FIRST = -1e9


@kernel
def _soonest_if_overdue(problem: Instance, state: State, index: int, place: int) -> int:
    """The first start in an overdue window, or else `steps`. The place after the last stands for work left undone."""
    path = state.paths[index]
    start = start_at(problem, state, path, place)
    window, _, free, _, _, _ = follow(problem, state, index, start)
    if min(start * problem.step, problem.horizon) <= window.closes + EPSILON:
        return problem.steps
    after_last = state.starts[place - 1] + 1 if place > path.first else 0
    return next_allowed(problem, problem.tasks[index], max(first_step(problem, max(window.opens, free)), after_last))


@kernel
def pull_forward(problem: Instance, state: State, index: int) -> None:
    """Give each of a task's overdue executions the first free start that makes the plan better."""
    task, path, status = problem.tasks[index], state.paths[index], state.status[0]
    for place in range(path.first, path.first + path.count):
        step, start, total = _soonest_if_overdue(problem, state, index, place), state.starts[place], status.cost
        if step >= start:
            continue
        least_gain = ROUNDING * state.guides[task.machine].scale + 1e-13 * path.cost
        status.cost = 0.0  # A small change would be lost in the total.
        lift(problem, state, index, place)
        while step < start:
            if set_down(problem, state, index, place, step):
                if status.cost < -least_gain:
                    break
                lift(problem, state, index, place)
            step = next_allowed(problem, task, step + 1)
        if step >= start:
            set_down(problem, state, index, place, start)
            status.cost = 0.0
        status.cost += total


@kernel
def push_aside(problem: Instance, state: State, tuning: Tuning, index: int, effort: int) -> None:
    """Try sooner starts for a task's overdue work, ever further apart, with the other jobs there planned again."""
    task, path, status = problem.tasks[index], state.paths[index], state.status[0]
    place, until = path.first, status.effort + effort
    while place <= path.first + path.count and status.effort < until:
        first = step = _soonest_if_overdue(problem, state, index, place)
        while step < start_at(problem, state, path, place) and status.effort < until:
            if _choose_in_the_way(problem, state, index, place, step) and settle(problem, state, tuning, 0.0, step):
                break
            stride = max(task.duration / problem.step / 2, PUSH_STRIDE * (step - first), 1.0)
            step = next_allowed(problem, task, step + int(stride))
        place += 1


@kernel
def _choose_in_the_way(problem: Instance, state: State, index: int, place: int, step: int) -> bool:
    """Set up a move of a task and of the others that are at work when it would be. False if there are none."""
    task, path, status = problem.tasks[index], state.paths[index], state.status[0]
    end = first_step(problem, finish_of(problem, state, task, step))
    has_limit = task.needs_stop and problem.machines[task.machine].crew < float("inf")
    status.out = 0
    for other in range(len(problem.tasks)):
        rival = problem.tasks[other]
        competes = rival.trade == task.trade or (has_limit and rival.machine == task.machine and rival.needs_stop)
        if not competes or other == index or includes(problem, other, index):
            continue
        last = place_of(state, state.paths[other], end) - 1
        has_begun, time = last >= state.paths[other].first, step * problem.step
        if has_begun and finish_of(problem, state, rival, state.starts[last]) > time + EPSILON:
            list_task(state, other)
            state.paths[other].key = rival.early + rival.span + rival.late - rival.duration
    status.effort += len(problem.tasks) // 8
    if status.out == 0:
        return False
    list_task(state, index)
    list_included(problem, state)
    path.key = _FIRST
    status.machine, status.discount, status.end = task.machine, 0.0, problem.steps
    status.begin = state.starts[place - 1] + 1 if place > path.first else 0
    for listed in range(status.out):
        guide = state.guides[problem.tasks[state.out[listed]].machine]
        guide.is_touched, guide.hourly = True, guide.worth
    return True
