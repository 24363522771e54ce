"""Running hours: how much each machine runs, and how long it has run since a task was last done."""

import functools
import math
import re
from collections.abc import Iterable

import attrs

from bufsched.errors import InputError
from bufsched.plant.periods import RunningPeriod, optional_usage
from bufsched.plant.quantities import unit_in
from bufsched.tables.language import either, phrase
from bufsched.tables.table import Cell
from bufsched.tables.tasklist.columns import Column
from bufsched.tables.tasklist.jobs import ListedJob
from bufsched.tables.tasklist.lengths import Context, length, number, period_number
from bufsched.tables.tasklist.questions import CellError, offer, offer_to_ignore
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.tasklist.words import PERIODS, UNITS, plain
from bufsched.wording import quoted

_RATE = re.compile(rf"(.+?) ?(?:/ ?| {either('times_per')} | )([a-z]+)")
_USAGES = {f"{hours} h/week": f"Machines run {hours} hours a week" for hours in (80, 40, 120, 168)}


@attrs.frozen
class Use:
    """The share of the time that a machine runs, and its hour meter today. One row may give them for all its tasks."""

    usage: float | None = None
    meter: float | None = None
    #: Its highest rate, if a scenario gives one.
    rate: float | None = None


def uses_of(entries: Iterable[Entry]) -> dict[str | None, Use]:
    uses: dict[str | None, Use] = {}
    for entry in entries:
        source, row, known = entry.source, entry.row, uses.get(entry.machine, Use())
        usage = source.value(row, "usage", functools.partial(_usage, decimal=source.decimal))
        meter = _reading(entry, "meter")
        if usage and known.usage and not math.isclose(usage, known.usage, rel_tol=0.01):
            fix = offer_to_ignore("Give one value for each machine, or pass", "usage")
            source.refuse(row, "its usage differs from that of its machine's earlier rows.", fix)
        meters = [each for each in (known.meter, meter) if each is not None]
        uses[entry.machine] = Use(known.usage or usage, max(meters, default=None))
    return uses


def _usage(cell: Cell, column: Column, decimal: str | None) -> float:
    text = " ".join(phrase("in_use").sub("", plain(cell)).split())
    share = None
    if text == "24/7":
        share = 1.0
    elif (count := number(text.rstrip("% "), decimal)) is not None:
        per = 100 if "%" in text + column.text else column.header.per
        share = (period_number(text.rstrip("% "), 1.0, Context(decimal=decimal)) or count) / per if per else None
    elif (rate := _RATE.fullmatch(text)) and (per := UNITS.get(rate[2]) or PERIODS.get(rate[2])):
        per = column.header.per if per == 1.0 else per
        run = length(rate[1], UNITS, Context(decimal=decimal), is_period=True) or number(rate[1], decimal)
        share = run / per if run and per else None
    if share is None:
        raise CellError(
            'does not say how much the machine runs. Write it like "80 h/week", or put h/week in the header.'
        )
    try:
        return optional_usage(share) or 1.0
    except InputError:
        raise CellError("is no running at all, or more than round the clock. Check it and its unit.") from None


def _reading(entry: Entry, key: str) -> float | None:
    def read(cell: Cell, _: Column) -> float:
        context = Context(decimal=entry.source.decimal)
        text = phrase("in_use").sub("", plain(cell)).strip()
        hours = period_number(cell if isinstance(cell, float) else text, 1.0, context)
        hours = length(text, UNITS, context, is_period=True) if hours is None else hours
        if hours is None or hours < 0:
            raise CellError("is not a number of running hours. Write one like 320.")
        return hours

    return entry.source.value(entry.row, key, read)


def running_of(job: ListedJob, use: Use) -> tuple[RunningPeriod | None, float | None]:
    """The job's period if it counts running hours, and those run since it was last done."""
    entry, source, period = job.entry, job.entry.source, job.period
    if not period or not period.counted:
        return None, None
    since = _reading(entry, "run_since")
    if since is None and use.meter is not None:
        last, due = _reading(entry, "last_meter"), _reading(entry, "next_meter")
        since = (
            max(period.counted - (due - use.meter), 0.0)
            if due is not None
            else None
            if last is None
            else use.meter - last
        )
        if since is not None and since < 0:
            source.refuse(entry.row, "its meter at the last service is above the meter today. Check both.")
            since = None
    is_running = period.is_running or since is not None
    if period.throughput and not unit_in(use.rate):
        cause = "is taken to count what its machine makes. If so, give the machine's `rate` that unit."
        source.warn(entry.row, cause, subject=f"the period of {quoted(entry.name)} ")
    elif use.usage is None and not period.throughput:
        fix = offer("Give a column of usage, or pass", "usage", _USAGES)
        cause = "is in hours, and its machine has no usage, so it is planned as if the machine never rested."
        if is_running:
            cause = (
                "counts running hours, and its machine has no usage, so it runs in all its hours, or round the clock."
            )
        source.warn(entry.row, cause, fix, subject=f"the period of {quoted(entry.name)} ")
    if use.usage is None and not is_running:
        return None, None
    if period.throughput:
        return RunningPeriod(math.inf, period.calendar or math.inf, period.throughput, use.rate), since
    return RunningPeriod(period.counted, period.calendar or math.inf), since
