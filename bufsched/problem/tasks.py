"""The table of tasks: when each falls due, what includes it, and which starts an earlier plan asks for."""

import math
from collections import defaultdict

import attrs
import numpy as np

from bufsched.plant.equipment import Task
from bufsched.plant.layout import is_planned, trade_of
from bufsched.plant.recurrence import Cycle, cycle_of, includers
from bufsched.plant.scenario import Scenario
from bufsched.problem.arrays import ANNOUNCED, EPSILON, FROZEN, KEPT, TASK, WINDOW, WISH, Floats, Ints, Records, records
from bufsched.problem.curves import offsets

#: The columns that are a task's own keys.
_AS_GIVEN = ("duration", "needs_stop", "priority", "statutory", "cost")


@attrs.frozen(eq=False)
class TaskTables:
    names: tuple[str, ...]
    tasks: Records
    windows: Records
    seasons: Floats
    includers: Ints
    wishes: Records
    #: How many announced executions no plan on this step can repeat.
    lost_wishes: int


def task_tables(scenario: Scenario, step: float, steps: int) -> TaskTables:
    machines = scenario.machines
    planned = [(p, t) for p, m in enumerate(machines) if m.plan is None for t in m.tasks if is_planned(scenario, t)]
    row = {(machines[place].name, task.name): index for index, (place, task) in enumerate(planned)}
    cycles = [cycle_of(scenario, machines[place], task) for place, task in planned]
    dues = [_known_dues(cycle) for cycle in cycles]
    seasons = [np.empty((0, 2)) if cycle.seasons is None else cycle.seasons for cycle in cycles]
    above = [includers(machine) for machine in machines]
    doers = [[row[machines[p].name, name] for name in above[p].get(task.name, ())] for p, task in planned]
    wishes, lost = _wishes(scenario, row, step, steps)
    staffing = np.reshape([staffing_of(scenario, task) for _, task in planned], (-1, 2))
    tasks = records(
        TASK,
        len(planned),
        machine=[place for place, _ in planned],
        trade=staffing[:, 0],
        people=staffing[:, 1],
        dated=[cycle.dates is not None for cycle in cycles],
        **{key: [getattr(task, key) for _, task in planned] for key in _AS_GIVEN},
        **{key: [getattr(cycle, key) for cycle in cycles] for key in ("every", "until", "early", "late", "span")},
        **offsets(map(len, dues), "windows"),
        **offsets(map(len, seasons), "seasons"),
        **offsets(map(len, doers), "includers"),
        **offsets(map(len, wishes), "wishes"),
    )
    due, owner = np.concatenate([np.empty(0), *dues]), np.repeat(tasks, list(map(len, dues)))
    starts, firmness = np.reshape([pair for own in wishes for pair in sorted(own.items())], (-1, 2)).T
    return TaskTables(
        names=tuple(task.name for _, task in planned),
        tasks=tasks,
        windows=records(
            WINDOW, len(due), due=due, opens=due - owner["early"], closes=due + owner["span"] + owner["late"]
        ),
        seasons=np.vstack([np.empty((0, 2)), *seasons]),
        includers=np.array([index for own in doers for index in own], dtype=np.int64),
        wishes=records(WISH, len(starts), step=starts, firmness=firmness),
        lost_wishes=lost,
    )


def staffing_of(scenario: Scenario, task: Task) -> tuple[int, float]:
    """A task's row among the trades, and the people that it takes."""
    trade = trade_of(scenario, task)
    return (len(scenario.crews), 0.0) if trade < 0 and scenario.crews else (max(trade, 0), task.crew)


def _known_dues(cycle: Cycle) -> Floats:
    if cycle.dates is None:
        return np.array([cycle.first_due])
    # The dates that were missed before time zero make one execution, due at the first of them.
    missed = int(np.searchsorted(cycle.dates + cycle.span + cycle.late, -EPSILON))
    return np.concatenate([cycle.dates[: min(missed, 1)], cycle.dates[missed:], [math.inf]])


def _wishes(
    scenario: Scenario, row: dict[tuple[str, str], int], step: float, steps: int
) -> tuple[list[dict[int, int]], int]:
    """For each task the firmness of each step that is asked for, and the count of announced starts that are lost."""
    carried, frozen = scenario.carried, {machine.name: machine.plan for machine in scenario.machines if machine.plan}
    given = {(name, *execution) for name, plan in frozen.items() for s in plan.of(name) for execution in s.executions}
    wishes: defaultdict[int, dict[int, int]] = defaultdict(dict)
    lost = 0
    for plan in (carried.previous, carried.kept):
        for stop in plan.stops:
            for task, start in stop.executions:
                index, at = row.get((stop.machine, task)), round(start / step)
                if index is not None and 0 <= at < steps and abs(at * step - start) <= 10 * EPSILON:
                    firmness = FROZEN if start < carried.frozen_until - EPSILON else ANNOUNCED
                    wishes[index][at] = KEPT if plan is carried.kept else firmness
                else:
                    lost += plan is carried.previous and (stop.machine, task, start) not in given
    return [wishes[index] for index in range(len(row))], lost
