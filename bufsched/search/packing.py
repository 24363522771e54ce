"""With crews: one shift's jobs that need no stop, back to back from its beginning."""

from bufsched.problem.arrays import Instance, Ints
from bufsched.search.draft import Draft
from bufsched.search.dues import first_step, place_of, start_at
from bufsched.search.floor import exact_cost, finish_of, mark, next_allowed
from bufsched.search.kernels import kernel
from bufsched.search.restarts import lift, restart, set_down
from bufsched.search.tuning import ROUNDING


@kernel
def pack(problem: Instance, draft: Draft, items: Ints) -> None:
    """Pack executions in their order, between the steps `status.begin` and `status.end`, at no extra cost.

    An item is task × steps + step, and no two have one task. A job that then finds no start stays where it was, and
    the others are packed around it. `out` holds the jobs' tasks, and `saved` their places in `starts`.
    """
    status, count = draft.status[0], len(items)
    for job in range(count):
        index = items[job] // problem.steps
        draft.out[job], draft.saved[job] = index, place_of(draft, draft.paths[index], items[job] % problem.steps)
        draft.saved_starts[draft.saved[job]] = items[job] % problem.steps
    total = status.cost
    while count > 0:
        status.cost = 0.0  # A small change would be lost in the total.
        for job in range(count):
            lift(problem, draft, draft.out[job], draft.saved[job])
        placed = 0
        while placed < count and _place(problem, draft, placed):
            placed += 1
        if placed == count and status.cost <= ROUNDING * draft.guides[problem.tasks[draft.out[0]].machine].scale:
            total += status.cost
            break
        for job in range(placed):
            lift(problem, draft, draft.out[job], draft.saved[job])
        for job in range(count):
            set_down(problem, draft, draft.out[job], draft.saved[job], draft.saved_starts[draft.saved[job]])
        count -= 1
        for job in range(placed, count):
            draft.out[job], draft.saved[job] = draft.out[job + 1], draft.saved[job + 1]
    status.cost = total


@kernel
def _place(problem: Instance, draft: Draft, job: int) -> bool:
    """Set a job down after the one before it, if that is on its machine, or else as soon as there is room."""
    index, place, begin = draft.out[job], draft.saved[job], draft.status[0].begin
    if job > 0 and problem.tasks[draft.out[job - 1]].machine == problem.tasks[index].machine:
        finish = finish_of(problem, draft, problem.tasks[draft.out[job - 1]], draft.starts[draft.saved[job - 1]])
        if _place_from(problem, draft, index, place, first_step(problem, finish)):
            return True
    return _place_from(problem, draft, index, place, begin)


@kernel
def _place_from(problem: Instance, draft: Draft, index: int, place: int, first: int) -> bool:
    """Take the first start with room that is in no stop, costs no more in its timing, and ends in the shift."""
    task, path, status, turn = problem.tasks[index], draft.paths[index], draft.status[0], problem.in_turn
    start, cost = draft.starts[place], status.cost
    may_be_in_stop = _is_in_stop(problem, draft, index, start)
    end = min(status.end, start_at(problem, draft, path, place + 1))
    step = next_allowed(problem, task, max(first, draft.starts[place - 1] + 1 if place > path.first else 0))
    while step < end and (step <= start or turn.finish[task.kind, step] <= status.end * problem.step):
        added = exact_cost(problem, draft, task, step)
        if added < float("inf") and (may_be_in_stop or not _is_in_stop(problem, draft, index, step)):
            restart(problem, draft, index, place, step)
            if status.cost <= cost + ROUNDING * draft.guides[task.machine].scale:
                mark(problem, draft, task, step, 1)
                status.cost += added
                return True
            restart(problem, draft, index, place, start)
            status.cost = cost
        step = next_allowed(problem, task, step + 1)
    return False


@kernel
def _is_in_stop(problem: Instance, draft: Draft, index: int, step: int) -> bool:
    task = problem.tasks[index]
    for cell in range(problem.in_turn.cell[step], problem.in_turn.end[task.kind, step]):
        if draft.floor.cover[task.machine, cell] > 0:
            return True
    return False
