"""The first half of a move: choose a stretch of time and some tasks, and take their executions out."""

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.draft import Draft, chance
from bufsched.search.dues import first_step, follow, place_of, start_at
from bufsched.search.floor import exact_cost, mark, next_allowed
from bufsched.search.kernels import kernel
from bufsched.search.restarts import includes
from bufsched.search.tuning import Tuning

#: Steps in the order of putting back, each wider than any difference between two tasks' own keys.
_OTHER_MACHINE, _NO_STOP, _INCLUDED = 50.0, 100.0, 200.0
#: How many tasks are looked at to find one in trouble, or to find work that is in the way.
_LOOKS = 200


@kernel
def choose(problem: Instance, draft: Draft, tuning: Tuning, whole: int, is_pinned: bool) -> None:
    """Set the move's stretch, and list its tasks in the order to put them back. `whole` may name a machine to redo.

    If the first of them `is_pinned` to a random start, any task may be the first.
    """
    status, tasks = draft.status[0], len(problem.tasks)
    seed, moment = int(chance(draft) * tasks), -1
    if whole < 0 and (status.broken > 0 or chance(draft) < tuning.at_trouble):
        for look in range(tasks if status.broken > 0 else min(tasks, _LOOKS)):
            path = draft.paths[(seed + look) % tasks]
            if path.trouble >= 0 and (path.broken > 0 or status.broken == 0):
                seed, moment = (seed + look) % tasks, path.trouble
                break
    status.machine = problem.tasks[seed].machine if whole < 0 else whole
    periods = tuning.shortest * (tuning.longest / tuning.shortest) ** chance(draft)
    width = int(periods * draft.guides[status.machine].period) + 2
    first = (status.fresh if chance(draft) < tuning.at_fresh else 0) - width // 2
    begin = first + int(chance(draft) * (problem.steps - first)) if moment < 0 else moment - int(chance(draft) * width)
    status.begin, status.end = max(begin, 0), min(begin + width, problem.steps)
    if chance(draft) < (tuning.to_horizon if moment < 0 else tuning.trouble_to_horizon):
        status.end = problem.steps
    if whole >= 0:
        status.begin, status.end = 0, problem.steps
    status.discount, status.out = tuning.discount * chance(draft), 0
    frequency = tuning.frequency * (3.0 * chance(draft) - 1.0)
    length = tuning.length * 2.0 * chance(draft)
    if whole >= 0:
        status.discount, frequency, length = 0.0, 4.0 if problem.has_crews else 0.0, 0.0 if problem.has_crews else 4.0

    line, share = problem.machines[status.machine].line, tuning.least_share ** chance(draft)
    for other in range(1 if line < 0 else len(problem.machines)):
        machine = status.machine if line < 0 else other
        if problem.machines[machine].line == line:
            guide = draft.guides[machine]
            guide.hourly = guide.worth * (1.0 if problem.machines[machine].fills < 0 else share)
            guide.is_touched = machine == status.machine or (whole < 0 and chance(draft) < tuning.neighbour)
            if guide.is_touched:
                _list_some(problem, draft, tuning, machine, whole >= 0, moment >= 0)
            if guide.is_touched or not problem.has_crews:
                _lure(problem, draft, tuning, machine)
    if moment >= 0 or is_pinned:
        list_task(draft, seed)
    if (
        problem.has_crews
        and whole < 0
        and (chance(draft) < tuning.make_room or (moment >= 0 and chance(draft) < tuning.make_room))
    ):
        _make_room(problem, draft, tuning, seed, moment)
    list_included(problem, draft)
    for place in range(status.out):
        task, path = problem.tasks[draft.out[place]], draft.paths[draft.out[place]]
        path.key = frequency * np.log(min(task.every, problem.horizon)) - length * np.log(task.duration)
        path.key += tuning.disorder * chance(draft)
        path.key += (0.0 if task.needs_stop else _NO_STOP) + (0.0 if task.machine == status.machine else _OTHER_MACHINE)
    if is_pinned or (moment >= 0 and chance(draft) < tuning.trouble_first):
        draft.paths[seed].key -= _NO_STOP + _OTHER_MACHINE


@kernel
def choose_task(problem: Instance, draft: Draft, index: int) -> None:
    """A move of one task, and of those that it includes, over the whole horizon."""
    status, machine = draft.status[0], problem.tasks[index].machine
    status.machine, status.begin, status.end, status.out = machine, 0, problem.steps, 0
    draft.guides[machine].is_touched, draft.guides[machine].hourly = True, draft.guides[machine].worth
    list_task(draft, index)
    list_included(problem, draft)


@kernel
def list_task(draft: Draft, index: int) -> None:
    if not draft.paths[index].is_out:
        draft.paths[index].is_out, draft.paths[index].key = True, 0.0
        draft.out[draft.status[0].out] = index
        draft.status[0].out += 1


@kernel
def _list_some(problem: Instance, draft: Draft, tuning: Tuning, machine: int, is_whole: bool, is_repair: bool) -> None:
    own = problem.machines[machine]
    share, longest = 1.0, np.inf
    if not is_whole and own.tasks_to > own.tasks_from:
        share = 1.0 if chance(draft) < tuning.all_tasks else chance(draft)
        share *= chance(draft) ** 2 if is_repair else 1.0
        if chance(draft) < tuning.spare_long:
            longest = problem.tasks[own.tasks_from + int(chance(draft) * (own.tasks_to - own.tasks_from))].duration
    for index in range(own.tasks_from, own.tasks_to):
        if problem.tasks[index].duration <= longest and chance(draft) < share:
            list_task(draft, index)


@kernel
def _make_room(problem: Instance, draft: Draft, tuning: Tuning, seed: int, moment: int) -> None:
    """List some tasks of the seed's trade: a few near a moment of the stretch, or those where a late seed could go."""
    status, task, tasks = draft.status[0], problem.tasks[seed], len(problem.tasks)
    if moment < 0:
        first = status.begin + int(chance(draft) * (status.end - status.begin))
        end, stride = first + int(tuning.room_hours / problem.step) + 1, tasks / _LOOKS
        most = status.out + 1 + int(chance(draft) * tuning.room_tasks)
    else:
        width = (task.early + task.span + task.late) / problem.step + 1
        first = min(
            next_allowed(problem, task, max(moment - int(chance(draft) * width), status.begin)), problem.steps - 1
        )
        end, stride = first_step(problem, problem.in_turn.finish[task.kind, first]), 1.0 / chance(draft) ** 0.5
        first, most = first - int(chance(draft) * tuning.room_hours / 4 / problem.step), tasks
    index, looked = int(chance(draft) * tasks), 0
    while looked < tasks and status.out < most:
        path = draft.paths[(index + looked) % tasks]
        if problem.tasks[(index + looked) % tasks].trade == task.trade:
            start = start_at(problem, draft, path, place_of(draft, path, max(first, status.begin)))
            if start < min(end, status.end):
                list_task(draft, (index + looked) % tasks)
        looked += 1 + int(chance(draft) * 2 * max(stride - 1, 0.0) + 0.5)


@kernel
def list_included(problem: Instance, draft: Draft) -> None:
    """A task goes out with any that includes it. Chains are already followed, so one pass is enough."""
    for place in range(draft.status[0].out if len(problem.includers) else 0):
        machine = problem.machines[problem.tasks[draft.out[place]].machine]
        for index in range(machine.tasks_from, machine.tasks_to):
            if includes(problem, draft.out[place], index):
                list_task(draft, index)


@kernel
def _lure(problem: Instance, draft: Draft, tuning: Tuning, machine: int) -> None:
    """Mark most of a machine's stops for the discount. In a line, another machine's stop shelters one beside it."""
    floor, status, lured = draft.floor, draft.status[0], False
    if problem.has_crews:
        for cell in range(problem.in_turn.cell[status.begin], problem.in_turn.cell[status.end]):
            if floor.cover[machine, cell] > 0:
                if cell == 0 or floor.cover[machine, cell - 1] == 0:
                    lured = chance(draft) < tuning.lure
                floor.lure[cell] = 1.0 if lured else 0.0
        return
    for step in range(status.begin, status.end):
        kind = floor.longest[machine, step]
        if kind >= 0 and chance(draft) < tuning.lure:
            steps = 1 if machine == status.machine else problem.together.steps[kind]
            for later in range(step, min(step + steps, status.end)):
                hours = problem.together.length[kind] - (later - step) * problem.step
                floor.lure[later] = max(floor.lure[later], hours)


@kernel
def save(draft: Draft, index: int) -> None:
    """Remember a task as it was before the move."""
    path, status = draft.paths[index], draft.status[0]
    if not path.is_saved:
        path.is_saved, path.saved_count, path.saved_cost = True, path.count, path.cost
        path.saved_broken, path.saved_trouble = path.broken, path.trouble
        for place in range(path.first, path.first + path.count):
            draft.saved_starts[place] = draft.starts[place]
        draft.saved[status.saved] = index
        status.saved += 1


@kernel
def take_out(problem: Instance, draft: Draft) -> None:
    """Take the listed tasks out of the stretch, with their own costs, and sort them by their keys."""
    status, out = draft.status[0], draft.out
    for place in range(status.out):
        save(draft, out[place])
        task = problem.tasks[out[place]]
        draft.paths[out[place]].key += _INCLUDED * (task.includers_to - task.includers_from)
        if task.dated:
            draft.paths[out[place]].next_date = follow(problem, draft, out[place], status.end)[1]
    for place in range(status.out):
        task, path = problem.tasks[out[place]], draft.paths[out[place]]
        first, end = place_of(draft, path, status.begin), place_of(draft, path, status.end)
        for gone in range(first, end):
            mark(problem, draft, task, draft.starts[gone], -1)
            status.cost -= exact_cost(problem, draft, task, draft.starts[gone])
        for later in range(end, path.first + path.count):
            draft.starts[later - (end - first)] = draft.starts[later]
        status.cost, status.broken = status.cost - path.cost, status.broken - path.broken
        path.count, path.cost, path.broken = path.count - (end - first), 0.0, 0
    gap = status.out
    while gap > 1:  # Shell's sort.
        gap = gap // 3 + 1 if gap > 2 else 1
        for place in range(gap, status.out):
            index, at = out[place], place
            while at >= gap and draft.paths[out[at - gap]].key > draft.paths[index].key:
                out[at] = out[at - gap]
                at -= gap
            out[at] = index
