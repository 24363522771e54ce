"""The due times of tasks that are fixed to the calendar."""

import itertools
import math
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta

import numpy as np

from bufsched.errors import InputError
from bufsched.plant.days import Days
from bufsched.plant.task import Task
from bufsched.plant.units import DAY, EPSILON, Floats, calendar_time, hours_from, span_text
from bufsched.timing.cycle import Cycle

MAX_DATES = 1_000_000


def at_fixed_periods(cycle: Cycle, horizon: float) -> Floats:
    """Each is `every` after the one before, so a due time that a season moves takes the later ones with it."""
    due, last = cycle.allowed(cycle.first_due), horizon + cycle.early
    if cycle.every == math.inf:
        return np.array([due] if due < math.inf else [])
    if min(last, cycle.until) / cycle.every > MAX_DATES:
        raise InputError(
            f"{span_text(cycle.every)} gives about {last / cycle.every:,.0f} executions, past the limit of "
            f"{MAX_DATES:,}.",
            "Lengthen it, or shorten the horizon.",
            at="every",
        )
    runs = [np.empty(0)]
    while due < math.inf and not (len(runs[-1]) and runs[-1][-1] > last):
        end = min(cycle.until + EPSILON, max(last, due) + cycle.every + EPSILON)
        if cycle.seasons is not None:
            end = min(end, float(cycle.seasons[cycle.seasons[:, 1] > due + EPSILON, 1].min(initial=end)) - EPSILON / 2)
        count = max(math.floor((end - due) / cycle.every), 0) + 1
        # Dates missed before time zero make one execution, so very many of them need not be listed.
        missed = min(math.floor((cycle.missed_until - due) / cycle.every), count - 1)
        runs.append(due + cycle.every * np.append(0, np.arange(missed if missed > MAX_DATES else 1, count)))
        due = cycle.allowed(due + count * cycle.every)
    return np.concatenate(runs)


def on_named_days(task: Task, cycle: Cycle, zero: datetime, horizon: float) -> Floats:
    """The midnights of the days that `on` names. Those outside the season become one, at the season's start."""
    dates: list[float] = []
    for day in _named_days(task, cycle, zero):
        if (due := cycle.allowed(hours_from(zero, day))) == math.inf:
            break
        if not dates or due > dates[-1]:
            dates.append(due)
        if due - cycle.early > horizon:
            break
    return np.array(dates, dtype=float)


def _named_days(task: Task, cycle: Cycle, zero: datetime) -> Iterator[datetime]:
    """The matching days that are still to be done."""
    days = task.on
    assert days is not None
    interval = days.interval_for(task.period if task.every else None)
    known = task.known_last_done if task.first_due is None else task.first_due
    moment = calendar_time(zero, hours_from(zero, known))
    since = datetime.combine(moment.date(), time())
    if task.known_last_done is None:
        phase = days.first or next(days.dates(since, 1), since)
    else:
        served = _served(days, moment, cycle.early, interval)
        phase, since = days.first or served, served + timedelta(1)
    matching = itertools.islice(days.dates(phase, interval), days.count)
    return (day for day in itertools.takewhile(lambda day: day <= (days.last or day), matching) if day >= since)


def _served(days: Days, done: datetime, early: float, interval: int) -> datetime:
    """The matching day that the last execution answered, which the interval counts from."""
    day = datetime.combine(done.date(), time())
    if not days.first and not re.search("DAY|WEEKNO", days.rules[0]):  # Such a rule repeats the day it starts on.
        return day
    long_before = day - timedelta(days=math.ceil(2 * days.unit / DAY))
    around = days.dates(days.first, interval) if days.first else days.dates(long_before, 1)
    before = None
    for after in around:
        if after > done:
            break
        before = after
    else:
        return day
    is_nearer = before is None or after - day < day - before
    # Where every matching day is due, only work inside a day's window answers it. Else the nearest sets the phase.
    if is_nearer and (after - timedelta(hours=early) <= done or (interval > 1 and not days.first and before)):
        return after
    return before or day
