"""With crews: start overdue work sooner, in a gap that is free or in one that other jobs give up."""

from bufsched.problem.arrays import EPSILON, Instance
from bufsched.search.draft import Draft
from bufsched.search.dues import first_step, follow, place_of, start_at
from bufsched.search.floor import finish_of, next_allowed
from bufsched.search.kernels import kernel
from bufsched.search.moves import settle
from bufsched.search.restarts import includes, lift, set_down
from bufsched.search.ruin import list_included, list_task
from bufsched.search.tuning import PUSH_STRIDE, ROUNDING, Tuning

#: A key that comes before all others in the order of putting back.
_FIRST = -1e9


@kernel
def _soonest_if_overdue(problem: Instance, draft: Draft, index: int, place: int) -> int:
    """The first start in an overdue window, or else `steps`. The place after the last stands for work left undone."""
    path = draft.paths[index]
    start = start_at(problem, draft, path, place)
    window, _, free, _, _, _ = follow(problem, draft, index, start)
    if min(start * problem.step, problem.horizon) <= window[2] + EPSILON:
        return problem.steps
    after_last = draft.starts[place - 1] + 1 if place > path.first else 0
    return next_allowed(problem, problem.tasks[index], max(first_step(problem, max(window[1], free)), after_last))


@kernel
def pull_forward(problem: Instance, draft: Draft, index: int) -> None:
    """Give each of a task's overdue executions the first free start that makes the plan better."""
    task, path, status = problem.tasks[index], draft.paths[index], draft.status[0]
    for place in range(path.first, path.first + path.count):
        step, start, total = _soonest_if_overdue(problem, draft, index, place), draft.starts[place], status.cost
        if step >= start:
            continue
        least_gain = ROUNDING * draft.guides[task.machine].scale + 1e-13 * path.cost
        status.cost = 0.0  # A small change would be lost in the total.
        lift(problem, draft, index, place)
        while step < start:
            if set_down(problem, draft, index, place, step):
                if status.cost < -least_gain:
                    break
                lift(problem, draft, index, place)
            step = next_allowed(problem, task, step + 1)
        if step >= start:
            set_down(problem, draft, index, place, start)
            status.cost = 0.0
        status.cost += total


@kernel
def push_aside(problem: Instance, draft: Draft, tuning: Tuning, index: int, effort: int) -> None:
    """Try sooner starts for a task's overdue work, ever further apart, with the other jobs there planned again."""
    task, path, status = problem.tasks[index], draft.paths[index], draft.status[0]
    place, until = path.first, status.effort + effort
    while place <= path.first + path.count and status.effort < until:
        first = step = _soonest_if_overdue(problem, draft, index, place)
        while step < start_at(problem, draft, path, place) and status.effort < until:
            if _choose_in_the_way(problem, draft, index, place, step) and settle(problem, draft, tuning, 0.0, step):
                break
            stride = max(task.duration / problem.step / 2, PUSH_STRIDE * (step - first), 1.0)
            step = next_allowed(problem, task, step + int(stride))
        place += 1


@kernel
def _choose_in_the_way(problem: Instance, draft: Draft, index: int, place: int, step: int) -> bool:
    """Set up a move of a task and of the others that are at work when it would be. False if there are none."""
    task, path, status = problem.tasks[index], draft.paths[index], draft.status[0]
    end = first_step(problem, finish_of(problem, draft, task, step))
    has_limit = task.needs_stop and problem.machines[task.machine].crew < float("inf")
    status.out = 0
    for other in range(len(problem.tasks)):
        rival = problem.tasks[other]
        competes = rival.trade == task.trade or (has_limit and rival.machine == task.machine and rival.needs_stop)
        if not competes or other == index or includes(problem, other, index):
            continue
        last = place_of(draft, draft.paths[other], end) - 1
        if last >= draft.paths[other].first and (
            finish_of(problem, draft, rival, draft.starts[last]) > step * problem.step + EPSILON
        ):
            list_task(draft, other)
            draft.paths[other].key = rival.early + rival.span + rival.late - rival.duration
    status.effort += len(problem.tasks) // 8
    if status.out == 0:
        return False
    list_task(draft, index)
    list_included(problem, draft)
    path.key = _FIRST
    status.machine, status.discount, status.end = task.machine, 0.0, problem.steps
    status.begin = draft.starts[place - 1] + 1 if place > path.first else 0
    for listed in range(status.out):
        guide = draft.guides[problem.tasks[draft.out[listed]].machine]
        guide.is_touched, guide.hourly = True, guide.worth
    return True
