"""The names behind a problem's rows, and the way between plans and schedules."""

from itertools import pairwise

import attrs
import numpy as np

from bufsched.plant.plan import Plan, Stop
from bufsched.problem.arrays import EPSILON, Instance, Ints, Schedule


@attrs.frozen(kw_only=True)
class Labels:
    name: str
    machines: tuple[str, ...]
    tasks: tuple[str, ...]
    trades: tuple[str, ...]
    #: The frozen machines' stops, which every plan repeats.
    frozen: tuple[Stop, ...]


def sorted_schedule(task: Ints, step: Ints) -> Schedule:
    order = np.lexsort((step, task))
    return Schedule(task[order].astype(np.int64), step[order].astype(np.int64))


def schedule_of(problem: Instance, labels: Labels, plan: Plan) -> Schedule | None:
    """The executions of the problem's tasks, or None if one does not start on a step."""
    owners = (labels.machines[machine] for machine in problem.tasks["machine"])
    row = {key: index for index, key in enumerate(zip(owners, labels.tasks, strict=True))}
    pairs = [(row.get((stop.machine, task), -1), start) for stop in plan.stops for task, start in stop.executions]
    task, start = np.reshape([pair for pair in pairs if pair[0] >= 0], (-1, 2)).T
    step = np.round(start / problem.step)
    if (np.abs(start - step * problem.step) > 10 * EPSILON).any() or ((step < 0) | (step >= problem.steps)).any():
        return None
    return sorted_schedule(task, step)


def plan_of(problem: Instance, labels: Labels, schedule: Schedule, numbers: Ints | None = None) -> Plan:
    """With crews, `numbers` may give the stop of each execution. Otherwise those that can share one cheaply do."""
    tasks = problem.tasks[schedule.task]
    order = np.lexsort((schedule.task, schedule.step, ~tasks["needs_stop"], tasks["machine"]))
    tasks, task, step = tasks[order], schedule.task[order], schedule.step[order]
    if numbers is not None:
        opens = (np.diff(numbers[order], prepend=-1) != 0) | ~tasks["needs_stop"]
    elif problem.has_crews:
        opens = _opens_a_stop(problem, task, step)
    else:
        opens = np.diff(tasks["machine"] * problem.steps + step, prepend=-1) != 0
    names = [labels.tasks[index] for index in task.tolist()]
    starts, machines = (step * problem.step).tolist(), tasks["machine"].tolist()
    stops = [
        Stop(labels.machines[machines[a]], starts[a], names[a:b], starts=starts[a:b] if problem.has_crews else None)
        for a, b in pairwise([*np.flatnonzero(opens).tolist(), len(task)])
    ]
    return Plan([*stops, *labels.frozen])


def _opens_a_stop(problem: Instance, task: Ints, step: Ints) -> Ints:
    """Executions that touch share a stop. So do those of a lone machine whose idle gap costs less than a stop."""
    turn, tasks = problem.in_turn, problem.tasks[task]
    machines = problem.machines[tasks["machine"]]
    # Each machine's cells are numbered after the one before's, so that one running maximum serves them all.
    base = tasks["machine"] * len(turn.time)
    first = turn.cell[step]
    end = np.append(-1, np.maximum.accumulate(base + turn.end[tasks["kind"], step])[:-1]) - base
    follows = (end >= 0) & tasks["needs_stop"]
    end, profile = np.clip(end, 0, first), machines["profile"]
    idle = turn.down[profile, first] - turn.down[profile, end]
    is_clear = turn.blocked[profile, first] == turn.blocked[profile, end]
    is_harmless = (machines["line"] < 0) | (turn.runs[profile, first] == turn.runs[profile, end])
    return np.asarray(~(follows & ((end == first) | (is_clear & is_harmless & (idle < machines["stop"] - 1e-9)))))
