"""The table of tasks: when each falls due, what includes it, and which starts an earlier plan asks for."""

import math
from collections import defaultdict

import attrs
import numpy as np

from bufsched.plant.layout import is_planned, trade_of
from bufsched.plant.plan import key_of, starts_in
from bufsched.plant.task import Task
from bufsched.problem.arrays import ANNOUNCED, EPSILON, FROZEN, KEPT, TASK, WINDOW, WISH, Floats, Ints, Records, records
from bufsched.problem.curves import offsets
from bufsched.scenario.prices import Prices
from bufsched.scenario.scenario import Scenario
from bufsched.timing.windows import NOTHING_DUE, DueWindows, Window, due_windows

#: The columns that are a task's own keys.
_AS_GIVEN = ("duration", "needs_stop", "priority", "statutory", "cost")
#: Those that are its cycle's.
_AS_RESOLVED = ("every", "until", "early", "late", "span", "grace", "phase")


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
    #: With crews, the most nights that each task may lie unfinished for.
    most_nights: Floats


def task_tables(scenario: Scenario, prices: Prices, step: float, grid: float, steps: int) -> TaskTables:
    """New starts are multiples of `step`. The problem's `steps` are `grid` apart, so that they hold given ones too."""
    machines = scenario.machines
    planned = [(p, t) for p, m in enumerate(machines) if m.plan is None for t in m.tasks if is_planned(scenario, t)]
    row = {(machines[place].name, task.name): index for index, (place, task) in enumerate(planned)}
    timings = [due_windows(scenario, machines[place], task, step) for place, task in planned]
    cycles = [timing.cycle for timing in timings]
    seasons = [np.empty((0, 2)) if cycle.seasons is None else cycle.seasons for cycle in cycles]
    doers = [[row[machines[p].name, other.name] for other in machines[p].includers[task.name]] for p, task in planned]
    wishes, lost = _wishes(scenario, row, grid, steps)
    kept = [[at * grid for at, firmness in sorted(asked.items()) if firmness == KEPT] for asked in wishes]
    known = [_known_windows(timing, starts) for timing, starts in zip(timings, kept, strict=True)]
    staffing = np.reshape([staffing_of(scenario, task) for _, task in planned], (-1, 2))
    tasks = records(
        TASK,
        len(planned),
        machine=[place for place, _ in planned],
        trade=staffing[:, 0],
        people=staffing[:, 1],
        dated=[cycle.dates is not None for cycle in cycles],
        never_late=[cycle.never_late and bool(scenario.crews) for cycle in cycles],
        early_price=[prices.early_for(task) for _, task in planned],
        late_price=[prices.late_for(task) for _, task in planned],
        rest=[cycle.every - cycle.early for cycle in cycles],
        phased_by=[cycle.first_due if cycle.first_period else -math.inf for cycle in cycles],
        **{key: [getattr(task, key) for _, task in planned] for key in _AS_GIVEN},
        **{key: [getattr(cycle, key) for cycle in cycles] for key in _AS_RESOLVED},
        **offsets(map(len, known), "windows"),
        **offsets(map(len, seasons), "seasons"),
        **offsets(map(len, doers), "includers"),
        **offsets(map(len, wishes), "wishes"),
    )
    due, opens, closes = np.reshape([window[:3] for task_windows in known for window in task_windows], (-1, 3)).T
    starts, firmness = np.reshape([pair for asked in wishes for pair in sorted(asked.items())], (-1, 2)).T
    return TaskTables(
        names=tuple(task.name for _, task in planned),
        tasks=tasks,
        windows=records(WINDOW, len(due), due=due, opens=opens, closes=closes),
        seasons=np.vstack([np.empty((0, 2)), *seasons]),
        includers=np.array([index for includers in doers for index in includers], dtype=np.int64),
        wishes=records(WISH, len(starts), step=starts, firmness=firmness),
        lost_wishes=lost,
        most_nights=np.array([timing.starts.most_nights if timing.starts else math.inf for timing in timings]),
    )


def staffing_of(scenario: Scenario, task: Task) -> tuple[int, float]:
    """A task's row among the trades, and the people that it takes."""
    trade = trade_of(scenario, task)
    return (len(scenario.crews), 0.0) if trade < 0 and scenario.crews else (max(trade, 0), task.crew)


def _known_windows(timing: DueWindows, kept: list[float]) -> list[Window]:
    if timing.cycle.dates is None:
        return timing.known
    # The checker lets a plan do each date on its own, so executions that must be kept may do so.
    coming, passed, spare = [NOTHING_DUE, *reversed(timing.known)], list[Window](), 0
    for start in kept if timing.starts else ():
        while coming[-1].closes < start - EPSILON and coming[-2].opens <= start + EPSILON:
            passed.append(coming.pop())
        if coming[-1].due - timing.cycle.early <= start + EPSILON or coming[-1].opens <= start + EPSILON:
            window = coming.pop()
            passed.append(window._replace(opens=min(window.opens, start)))
            spare += window.dates - 1
        elif spare:
            passed.append(passed[-1]._replace(closes=max(passed[-1].closes, start)))
            spare -= 1
    return passed + coming[::-1]


def _wishes(
    scenario: Scenario, row: dict[tuple[str, str], int], step: float, steps: int
) -> tuple[list[dict[int, int]], int]:
    """For each task the firmness of each step that is asked for, and the count of announced starts that are lost."""
    carried, frozen = scenario.carried, {machine.name: machine.plan for machine in scenario.machines if machine.plan}
    given = starts_in(stop for name, plan in frozen.items() for stop in plan.of(name))
    wishes: defaultdict[int, dict[int, int]] = defaultdict(dict)
    lost = 0
    for plan in (carried.previous, carried.kept):
        for stop in plan.stops:
            for task, start in stop.executions:
                index, at = row.get((stop.machine, task)), round(start / step)
                if index is not None and 0 <= at < steps and abs(at * step - start) <= 10 * EPSILON:
                    firmness = FROZEN if start < carried.frozen_until - EPSILON else ANNOUNCED
                    wishes[index][at] = KEPT if plan is carried.kept else firmness
                elif plan is carried.previous and key_of(stop.machine, task, start) not in given:
                    lost += 1
    return [wishes[index] for index in range(len(row))], lost
