"""A listed task's schedule in words and its next due dates, so that a planner can see that it was understood."""

import functools
import math
from datetime import date, datetime

import attrs

from bufsched.plant.equipment import Machine
from bufsched.plant.plant import MAX_HORIZON
from bufsched.plant.schedule_text import describe
from bufsched.plant.task import UNKNOWN, Task
from bufsched.plant.units import DAY, WEEK, YEAR, calendar_time, moment, span_text
from bufsched.scenario.scenario import Scenario
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.tables.tasklist.patterns import EVERY_DAY
from bufsched.timing.recurrence import cycle_of, period_of

_DATES = 3


def said(listed: ListedTask, start: str | date | None = None) -> tuple[str, list[datetime]]:
    """The words, and the next three due times if each is done when due. One before `start` is overdue."""
    task, zero = listed.task, moment(start or date.today())
    words = describe(attrs.evolve(task, on=None) if str(task.on) == EVERY_DAY and task.every == DAY else task)
    if listed.usage and not isinstance(task.every, float | None):
        words += f" (the machine runs {round(listed.usage * WEEK, 1):g} h a week)"
    if task.on and task.max_late and task.max_early and not task.max_early.of(1.0):
        words += f", or up to {span_text(task.max_late.of(period_of(task, 1.0)))} later"
    bare = attrs.evolve(task, name="task", includes=(), trade=None, crew=1.0, priority=1.0, cost=0.0)
    if task.last_done == UNKNOWN:
        return f"{words}, first at any time in its first period", []
    return words, [calendar_time(zero, due) for due in _due_times(bare, listed.usage, zero)]


@functools.lru_cache(maxsize=20_000)
def _due_times(task: Task, usage: float | None, zero: datetime) -> list[float]:
    machine = Machine("machine", [task], usage=usage)
    every = 0.0 if task.is_one_off else period_of(task, usage or 1.0)
    # A season, or a first date far ahead, needs the longer look.
    for horizon in (max((_DATES + 1) * every, DAY), (_DATES + 1) * (every + YEAR), MAX_HORIZON):
        scenario = Scenario(horizon=min(horizon, MAX_HORIZON), machines=[machine], start=zero)
        cycle = cycle_of(scenario, machine, task)
        if cycle.dates is None:
            times = [cycle.first_due]
            while len(times) < _DATES:
                times.append(cycle.after(max(times[-1], 0.0)))
        else:
            missed = cycle.dates + cycle.span + cycle.late < 0  # These make one execution.
            times = [*cycle.dates[missed][:1].tolist(), *cycle.dates[~missed][:_DATES].tolist()]
        if (len(times) >= _DATES or task.is_one_off or task.until) and (
            cycle.dates is not None or not task.during or horizon > YEAR
        ):
            break
    return [time for time in times[:_DATES] if time < math.inf]
