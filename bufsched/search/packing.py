"""With crews: one shift's jobs that need no stop, back to back from its beginning."""

from bufsched.problem.arrays import Instance, Ints
from bufsched.search.booking import book, exact_cost, finish_of, next_allowed
from bufsched.search.dues import first_step
from bufsched.search.kernels import kernel
from bufsched.search.restarts import lift, restart, set_down
from bufsched.search.state import State, place_of, start_at
from bufsched.search.tuning import ROUNDING


@kernel
def pack(problem: Instance, state: State, items: Ints) -> None:
    """Pack executions in their order, between the steps `status.begin` and `status.end`, at no extra cost.

    An item is task × steps + step, and no two have one task. A job that then finds no start stays where it was, and
    the others are packed around it. `out` holds the jobs' tasks, and `saved` their places in `starts`.
    """
    status, count = state.status[0], len(items)
    for job in range(count):
        index = items[job] // problem.steps
        state.out[job], state.saved[job] = index, place_of(state, state.paths[index], items[job] % problem.steps)
        state.saved_starts[state.saved[job]] = items[job] % problem.steps
    total = status.cost
    while count > 0:
        status.cost = 0.0  # A small change would be lost in the total.
        for job in range(count):
            lift(problem, state, state.out[job], state.saved[job])
        placed = 0
        while placed < count and _place(problem, state, placed):
            placed += 1
        if placed == count and status.cost <= ROUNDING * state.guides[problem.tasks[state.out[0]].machine].scale:
            total += status.cost
            break
        for job in range(placed):
            lift(problem, state, state.out[job], state.saved[job])
        for job in range(count):
            set_down(problem, state, state.out[job], state.saved[job], state.saved_starts[state.saved[job]])
        count -= 1
        for job in range(placed, count):
            state.out[job], state.saved[job] = state.out[job + 1], state.saved[job + 1]
    status.cost = total


@kernel
def _place(problem: Instance, state: State, job: int) -> bool:
    """Set a job down after the one before it, if that is on its machine, or else as soon as there is room."""
    index, place, begin = state.out[job], state.saved[job], state.status[0].begin
    if job > 0 and problem.tasks[state.out[job - 1]].machine == problem.tasks[index].machine:
        finish = finish_of(problem, state, problem.tasks[state.out[job - 1]], state.starts[state.saved[job - 1]])
        if _place_from(problem, state, index, place, first_step(problem, finish)):
            return True
    return _place_from(problem, state, index, place, begin)


@kernel
def _place_from(problem: Instance, state: State, index: int, place: int, first: int) -> bool:
    """Take the first start with room that is in no stop, costs no more in its timing, and ends in the shift."""
    task, path, status, turn = problem.tasks[index], state.paths[index], state.status[0], problem.in_turn
    start, cost = state.starts[place], status.cost
    may_be_in_stop = _is_in_stop(problem, state, index, start)
    end = min(status.end, start_at(problem, state, path, place + 1))
    step = next_allowed(problem, task, max(first, state.starts[place - 1] + 1 if place > path.first else 0))
    while step < end and (step <= start or turn.finish[task.kind, step] <= status.end * problem.step):
        added = exact_cost(problem, state, task, step)
        if added < float("inf") and (may_be_in_stop or not _is_in_stop(problem, state, index, step)):
            restart(problem, state, index, place, step)
            if status.cost <= cost + ROUNDING * state.guides[task.machine].scale:
                book(problem, state, task, step, 1)
                status.cost += added
                return True
            restart(problem, state, index, place, start)
            status.cost = cost
        step = next_allowed(problem, task, step + 1)
    return False


@kernel
def _is_in_stop(problem: Instance, state: State, index: int, step: int) -> bool:
    task = problem.tasks[index]
    for cell in range(problem.in_turn.cell[step], problem.in_turn.end[task.kind, step]):
        if state.work.stopping[task.machine, cell] > 0:
            return True
    return False
