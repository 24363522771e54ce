"""Ruin, the first half of a move: choose a stretch of time and some tasks, and take their executions out."""

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.booking import book, exact_cost, next_allowed, offer_discounts
from bufsched.search.dues import first_step, follow
from bufsched.search.kernels import kernel
from bufsched.search.restarts import includes
from bufsched.search.state import NONE, State, chance, place_of, start_at
from bufsched.search.tuning import Tuning

#: Steps in the order of putting back, each wider than any difference between two tasks' own keys.
_OTHER_MACHINE, _NO_STOP, _INCLUDED = 50.0, 100.0, 200.0
#: How many tasks are looked at to find one that is late, or to find work that is in the way.
_LOOKS = 200


@kernel
def choose(problem: Instance, state: State, tuning: Tuning, whole: int, is_pinned: bool) -> None:
    """Set the move's stretch, and list its tasks in the order to put them back.

    Unless `NONE`, `whole` is a machine: the move is then widened to all of its tasks and the whole horizon. If the
    first task back `is_pinned` to a random start, any task may be the first.
    """
    status, is_whole = state.status[0], whole != NONE
    chosen, late_at = int(chance(state) * len(problem.tasks)), NONE
    if not is_whole and (status.broken > 0 or chance(state) < tuning.at_late_task):
        chosen, late_at = _late_task_from(problem, state, chosen)
    is_late = late_at != NONE
    status.machine, status.out = whole if is_whole else problem.tasks[chosen].machine, 0
    _choose_stretch(problem, state, tuning, late_at)
    status.discount = tuning.discount * chance(state)
    frequency = tuning.frequency * (3.0 * chance(state) - 1.0)
    length = tuning.length * 2.0 * chance(state)
    if is_whole:
        status.begin, status.end, status.discount = 0, problem.steps, 0.0
        frequency, length = tuning.whole_frequency, tuning.whole_length

    _list_from_line(problem, state, tuning, is_whole, is_late)
    if is_late or is_pinned:
        list_task(state, chosen)
    if problem.has_crews and not is_whole:
        _make_room(problem, state, tuning, chosen, late_at)
    list_included(problem, state)

    _set_order(problem, state, tuning, frequency, length)
    if is_pinned or (is_late and chance(state) < tuning.late_first):
        state.paths[chosen].key -= _NO_STOP + _OTHER_MACHINE


@kernel
def _late_task_from(problem: Instance, state: State, first: int) -> tuple[int, int]:
    """The next task that breaks a rule or, if none does, that is late; and a step at which it is."""
    tasks, is_broken = len(problem.tasks), state.status[0].broken > 0
    for look in range(tasks if is_broken else min(tasks, _LOOKS)):
        path = state.paths[(first + look) % tasks]
        if path.late_at != NONE and (path.broken > 0 or not is_broken):
            return (first + look) % tasks, path.late_at
    return first, NONE


@kernel
def _choose_stretch(problem: Instance, state: State, tuning: Tuning, late_at: int) -> None:
    """A few of the machine's typical periods: around the step `late_at`, or else anywhere."""
    status = state.status[0]
    periods = tuning.shortest * (tuning.longest / tuning.shortest) ** chance(state)
    width = int(periods * state.guides[status.machine].period) + 2
    first = (status.new_from if chance(state) < tuning.at_new_work else 0) - width // 2
    if late_at == NONE:
        begin, to_horizon = first + int(chance(state) * (problem.steps - first)), tuning.to_horizon
    else:
        begin, to_horizon = late_at - int(chance(state) * width), tuning.late_to_horizon
    status.begin, status.end = max(begin, 0), min(begin + width, problem.steps)
    if chance(state) < to_horizon:
        status.end = problem.steps


@kernel
def _list_from_line(problem: Instance, state: State, tuning: Tuning, is_whole: bool, is_late: bool) -> None:
    """List tasks of the move's machine and of some others in its line, and guess what an hour of each is worth."""
    first, share = state.status[0].machine, tuning.least_share ** chance(state)
    line = problem.machines[first].line
    for machine in range(first, first + 1) if line < 0 else range(len(problem.machines)):
        if problem.machines[machine].line == line:
            guide = state.guides[machine]
            guide.hourly = guide.worth if problem.machines[machine].fills < 0 else guide.worth * share
            guide.is_touched = machine == first or (not is_whole and chance(state) < tuning.neighbour)
            if guide.is_touched:
                _list_some(problem, state, tuning, machine, is_whole, is_late)
            offer_discounts(problem, state, tuning.discounted_stops, machine)


@kernel
def _set_order(problem: Instance, state: State, tuning: Tuning, frequency: float, length: float) -> None:
    """Frequent and long tasks go back first, by these weights. Other machines', and those with no stop, go last."""
    status = state.status[0]
    for place in range(status.out):
        task, path = problem.tasks[state.out[place]], state.paths[state.out[place]]
        path.key = frequency * np.log(min(task.every, problem.horizon)) - length * np.log(task.duration)
        path.key += tuning.disorder * chance(state)
        path.key += (0.0 if task.needs_stop else _NO_STOP) + (0.0 if task.machine == status.machine else _OTHER_MACHINE)


@kernel
def choose_task(problem: Instance, state: State, index: int) -> None:
    """A move of one task, and of those that it includes, over the whole horizon."""
    status, machine = state.status[0], problem.tasks[index].machine
    status.machine, status.begin, status.end, status.out = machine, 0, problem.steps, 0
    state.guides[machine].is_touched, state.guides[machine].hourly = True, state.guides[machine].worth
    list_task(state, index)
    list_included(problem, state)


@kernel
def list_task(state: State, index: int) -> None:
    if not state.paths[index].is_out:
        state.paths[index].is_out, state.paths[index].key = True, 0.0
        state.out[state.status[0].out] = index
        state.status[0].out += 1


@kernel
def _list_some(problem: Instance, state: State, tuning: Tuning, machine: int, is_whole: bool, is_late: bool) -> None:
    row = problem.machines[machine]
    share, longest = 1.0, np.inf
    if not is_whole and row.tasks_to > row.tasks_from:
        share = 1.0 if chance(state) < tuning.all_tasks else chance(state)
        if is_late:
            share *= chance(state) ** 2
        if chance(state) < tuning.spare_long:
            longest = problem.tasks[row.tasks_from + int(chance(state) * (row.tasks_to - row.tasks_from))].duration
    for index in range(row.tasks_from, row.tasks_to):
        if problem.tasks[index].duration <= longest and chance(state) < share:
            list_task(state, index)


@kernel
def _make_room(problem: Instance, state: State, tuning: Tuning, chosen: int, late_at: int) -> None:
    """Perhaps list the tasks of the chosen task's trade that start between the steps `first` and `end`.

    It goes once round the tasks, looking at about one in every `stride`, until `most` are out.
    """
    if not (chance(state) < tuning.make_room or (late_at != NONE and chance(state) < tuning.make_room)):
        return
    status, task, tasks = state.status[0], problem.tasks[chosen], len(problem.tasks)
    if late_at == NONE:  # A few tasks near a random moment.
        first = status.begin + int(chance(state) * (status.end - status.begin))
        end, stride = first + int(tuning.room_hours / problem.step) + 1, tasks / _LOOKS
        most = status.out + 1 + int(chance(state) * tuning.room_tasks)
    else:  # Those that work where the late task could go, or start shortly before. The stride is mostly below 2.
        width = (task.early + task.span + task.late) / problem.step + 1
        first = max(late_at - int(chance(state) * width), status.begin)
        first = min(next_allowed(problem, task, first), problem.steps - 1)
        end, stride = first_step(problem, problem.in_turn.finish[task.kind, first]), 1.0 / chance(state) ** 0.5
        first, most = first - int(chance(state) * tuning.room_hours / 4 / problem.step), tasks
    index, looked = int(chance(state) * tasks), 0
    while looked < tasks and status.out < most:
        path = state.paths[(index + looked) % tasks]
        if problem.tasks[(index + looked) % tasks].trade == task.trade:
            start = start_at(problem, state, path, place_of(state, path, max(first, status.begin)))
            if start < min(end, status.end):
                list_task(state, (index + looked) % tasks)
        looked += 1 + int(chance(state) * 2 * max(stride - 1, 0.0) + 0.5)


@kernel
def list_included(problem: Instance, state: State) -> None:
    """A task goes out with any that includes it. Chains are already followed, so one pass is enough."""
    if len(problem.includers) == 0:
        return
    for place in range(state.status[0].out):
        machine = problem.machines[problem.tasks[state.out[place]].machine]
        for index in range(machine.tasks_from, machine.tasks_to):
            if includes(problem, state.out[place], index):
                list_task(state, index)


@kernel
def save(state: State, index: int) -> None:
    """Remember a task as it was before the move."""
    path, status = state.paths[index], state.status[0]
    if not path.is_saved:
        path.is_saved, path.saved_count, path.saved_cost = True, path.count, path.cost
        path.saved_broken, path.saved_late_at = path.broken, path.late_at
        for place in range(path.first, path.first + path.count):
            state.saved_starts[place] = state.starts[place]
        state.saved[status.saved] = index
        status.saved += 1


@kernel
def take_out(problem: Instance, state: State) -> None:
    """Take the listed tasks out of the stretch, with their own costs, and sort them by their keys."""
    status, out = state.status[0], state.out
    for place in range(status.out):
        save(state, out[place])
        task = problem.tasks[out[place]]
        state.paths[out[place]].key += _INCLUDED * (task.includers_to - task.includers_from)
        if task.dated:
            state.paths[out[place]].next_date = follow(problem, state, out[place], status.end).row
    for place in range(status.out):
        task, path = problem.tasks[out[place]], state.paths[out[place]]
        first, end = place_of(state, path, status.begin), place_of(state, path, status.end)
        for gone in range(first, end):
            book(problem, state, task, state.starts[gone], -1)
            status.cost -= exact_cost(problem, state, task, state.starts[gone])
        for later in range(end, path.first + path.count):
            state.starts[later - (end - first)] = state.starts[later]
        status.cost, status.broken = status.cost - path.cost, status.broken - path.broken
        path.count, path.cost, path.broken = path.count - (end - first), 0.0, 0
    gap = status.out
    while gap > 1:  # Shell's sort.
        gap = gap // 3 + 1 if gap > 2 else 1
        for place in range(gap, status.out):
            index, at = out[place], place
            while at >= gap and state.paths[out[at - gap]].key > state.paths[index].key:
                out[at] = out[at - gap]
                at -= gap
            out[at] = index
