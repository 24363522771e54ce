"""A task's schedule in words."""

import math
from datetime import datetime, time

from bufsched.plant.periods import RunningPeriod
from bufsched.plant.quantities import unit_in
from bufsched.plant.task import Task
from bufsched.plant.units import DAY, span_text


def describe(task: Task) -> str:
    """A task's schedule in words."""
    words = _period_words(task)
    if task.anchor == "calendar" and task.every and not task.on:
        words.append("fixed to the calendar")
    if task.during:
        words.append(f"during {task.during}")
    if task.until is not None:
        words.append(f"until {_when(task.until).removeprefix('on ')}")
    if task.includes:
        words.append(f"including {' and '.join(task.includes)}")
    return ", ".join(words)


def _period_words(task: Task) -> list[str]:
    if task.on:
        count, unit = task.on.interval_for(task.period if task.every else None), task.on.unit_name
        every = f"every {unit}" if count == 1 else f"every {count} {unit}s"
        words = [f"{every} on {task.on.words}" if task.on.words else every]
        words += [f"{task.on.count} times"] if task.on.count else []
        return words + ([f"until {task.on.last:%Y-%m-%d}"] if task.on.last else [])
    if isinstance(task.every, RunningPeriod):
        return _running_words(task.every)
    if task.every:
        text = "1 day" if task.every == DAY else span_text(task.every)
        return [f"every {text.removeprefix('1 ') if task.every >= DAY else text}"]
    return ["once", _when(task.first_due)]


def _running_words(period: RunningPeriod) -> list[str]:
    limits = []
    if period.throughput < math.inf:
        limits.append(f"{period.throughput:,.10g} {unit_in(period.throughput) or 'units'}")
    if period.running < math.inf:
        limits.append(f"{period.running:.10g} running hours")
    if period.calendar < math.inf:
        limits.append(span_text(period.calendar))
    every = f"every {' or '.join(limits)}"
    return [every, "whichever comes first"] if len(limits) > 1 else [every]


def _when(instant: float | datetime | None) -> str:
    if not isinstance(instant, datetime):
        return f"{span_text(abs(instant or 0.0))} {'before' if (instant or 0.0) < 0 else 'after'} the start"
    is_whole_day = instant.time() in (time(), time(23, 59, 59))
    return f"on {instant:%Y-%m-%d}" if is_whole_day else f"on {instant:%Y-%m-%d %H:%M}"
