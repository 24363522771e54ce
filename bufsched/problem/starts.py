"""With crews: the steps at which each task may start, and the days by which never-late work is timed."""

from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.plant.plan import Plan
from bufsched.plant.result import Result
from bufsched.plant.units import DAY, SECOND, hours_into_week
from bufsched.problem.arrays import EPSILON, Bools, Floats, Ints
from bufsched.problem.curves import running_total
from bufsched.problem.roster import RosterArrays
from bufsched.problem.tasks import TaskTables
from bufsched.scenario.scenario import Scenario
from bufsched.timing.starts import nights_in


@attrs.frozen(eq=False, kw_only=True)
class StartTables:
    """The first four are fields of `InTurn`."""

    allowed: NDArray[np.int32]
    midnight: float
    last_start: Floats
    reach_back: Floats
    #: [task]: its row in `allowed`, and the least rest that reaching back can leave it.
    rows: Ints
    rest: Floats
    #: [kind, step]: whether some task of the kind may start there.
    of_kind: Bools


def start_tables(
    scenario: Scenario,
    tables: TaskTables,
    roster: RosterArrays,
    own_step: float,
    step: float,
    facts: Result | None,
    plans: Sequence[Plan],
) -> StartTables:
    tasks, (kinds, steps) = tables.tasks, roster.finish.shape
    times, examples = np.arange(steps) * step, np.unique(roster.kind, return_index=True)[1]
    interval = np.searchsorted(roster.edges, times + EPSILON) - 1
    on_shift = roster.works[:, interval]
    sensible = on_shift & (np.arange(steps) % round(own_step / step) == 0)
    midnight = -(hours_into_week(scenario.start) % DAY)
    day_ends = midnight + DAY * np.arange(1, (scenario.horizon - midnight + EPSILON) // DAY + 1)
    last_start, reach_back = np.empty((2, kinds, len(day_ends)))
    for kind, example in enumerate(examples):
        nights = _nights_before(roster.edges, roster.works[kind])
        finishes_in = np.searchsorted(roster.edges, roster.finish[kind] - EPSILON) - 1
        sensible[kind] &= nights[finishes_in] - nights[interval] <= tables.most_nights[example]
        last_start[kind] = day_ends - SECOND
        if tasks[example].statutory:
            last_start[kind] = _to_finish_by(day_ends, roster.edges, roster.works[kind], tasks[example].duration)
        reach_back[kind] = _mornings(times[sensible[kind]], last_start[kind], midnight)

    rows, own_rows, of_kind = roster.kind.copy(), list[Bools](), sensible.copy()
    given, busy_until = _given_steps(scenario, tables, plans, step, steps), _busy_until(tables, facts)
    for index in sorted(given.keys() | busy_until.keys()):
        kind, task_starts = roster.kind[index], sensible[roster.kind[index]].copy()
        task_starts[given[index]] = on_shift[kind, given[index]]
        task_starts &= times >= busy_until.get(index, 0.0) - EPSILON  # A task's next execution may not overlap its own.
        if not np.array_equal(task_starts, sensible[kind]):
            rows[index] = kinds + len(own_rows)
            own_rows.append(task_starts)
            of_kind[kind] |= task_starts
    furthest_back = np.where(np.isfinite(reach_back), day_ends - reach_back, 0.0).max(axis=1, initial=0.0)
    return StartTables(
        allowed=_next_allowed(np.vstack([sensible, *own_rows])),
        midnight=midnight,
        last_start=last_start,
        reach_back=reach_back,
        rows=rows,
        rest=np.where(tasks["never_late"], np.maximum(tasks["every"] - furthest_back[roster.kind], 0.0), np.inf),
        of_kind=of_kind,
    )


def _nights_before(edges: Floats, works: Bools) -> Ints:
    """[interval]: the nights in the pauses that have ended by its beginning."""
    working = np.flatnonzero(works)
    nights = np.zeros(len(works), dtype=np.int64)
    nights[working[1:]] = nights_in(edges[working[1:]] - edges[working[:-1] + 1])
    return np.cumsum(nights)


def _to_finish_by(deadlines: Floats, edges: Floats, works: Bools, duration: float) -> Floats:
    """The last moment at which work can start and be done by each deadline, or minus infinity."""
    worked = running_total(edges, works)
    before = np.interp(deadlines, edges, worked) - duration
    interval = np.searchsorted(worked, before + EPSILON) - 1
    return np.where(interval >= 0, edges[interval] + before - worked[interval], -np.inf).round(9)


def _mornings(starts: Floats, limits: Floats, midnight: float) -> Floats:
    """For each limit, the first of the starts on the day of the last start up to it, or minus infinity."""
    days = np.floor((starts - midnight + EPSILON) / DAY)
    mornings = np.append(starts[np.searchsorted(days, days)], -np.inf)
    return np.asarray(mornings[np.searchsorted(starts, limits + EPSILON) - 1])


def _next_allowed(is_allowed: Bools) -> NDArray[np.int32]:
    rows, steps = is_allowed.shape
    marks = np.full((rows, steps + 1), steps, dtype=np.int32)
    np.copyto(marks[:, :-1], np.arange(steps, dtype=np.int32), where=is_allowed)
    return np.ascontiguousarray(np.minimum.accumulate(marks[:, ::-1], axis=1)[:, ::-1])


def _given_steps(
    scenario: Scenario, tables: TaskTables, plans: Sequence[Plan], step: float, steps: int
) -> defaultdict[int, list[int]]:
    """By task, the starts that an earlier plan asks for, and those of `plans`."""
    given: defaultdict[int, list[int]] = defaultdict(list)
    row = {}
    for index, (machine, first, end) in enumerate(tables.tasks[["machine", "wishes_from", "wishes_to"]].tolist()):
        row[scenario.machines[machine].name, tables.names[index]] = index
        if end > first:
            given[index] += tables.wishes["step"][first:end].tolist()
    for stop in (stop for plan in plans for stop in plan.stops):
        for name, start in stop.executions:
            at = round(start / step)
            if (stop.machine, name) in row and 0 <= at < steps and abs(at * step - start) <= 10 * EPSILON:
                given[row[stop.machine, name]].append(at)
    return given


def _busy_until(tables: TaskTables, facts: Result | None) -> dict[int, float]:
    """By task, when its execution that is under way finishes."""
    finishes = {
        (place, execution.task): execution.finish
        for place, machine in enumerate(facts.machines if facts else ())
        for execution in machine.executions
        if execution.under_way
    }
    keys = zip(tables.tasks["machine"].tolist(), tables.names, strict=True)
    return {index: finishes[key] for index, key in enumerate(keys) if key in finishes}
