"""The jobs of a table and their dates. A row is one job, unless the table lists work orders: then a job has many."""

import itertools
import re
from collections import defaultdict
from datetime import datetime, timedelta

import attrs

from bufsched.disk.text import folded
from bufsched.plant.units import MONTH
from bufsched.tables.language import either, is_blank, plain
from bufsched.tables.numerals import number_readings
from bufsched.tables.source import Source
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.tasklist.layout import lists_orders
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.values.answers import Status
from bufsched.tables.values.grid import Slot, slot_of
from bufsched.tables.values.lengths import Context, duration
from bufsched.tables.values.periods import Period

#: So many rows of one job, a period apart, are its history whatever the headers say.
_FEWEST_ORDERS = 3
_AGO = re.compile(rf"-(.+[a-z])|{either('ago')}")


@attrs.frozen(kw_only=True)
class ListedJob:
    """`last_done` in hours is a time before the start."""

    entry: Entry
    period: Period | None
    status: Status | None = None
    last_done: datetime | float | None = None
    next_due: datetime | None = None
    #: When the schedule began, or begins.
    origin: datetime | None = None
    #: The due date of the order that was last done, which a fixed schedule counts from.
    served: datetime | None = None
    #: Where its first order stands, if it has several.
    first_row: int = 0

    @property
    def dates(self) -> list[datetime]:
        dates = (self.last_done, self.next_due, self.served, self.origin)
        return [date for date in dates if isinstance(date, datetime)]


@attrs.frozen
class _JobDates:
    source: Source

    def last_done(self, cell: Cell, context: Context) -> datetime | float | None:
        if isinstance(cell, str) and (ago := _AGO.fullmatch(plain(cell))):
            return -duration(ago[ago.lastindex or 1], Context(decimal=context.decimal))
        return self.source.date(cell, context)

    def due(self, cell: Cell, context: Context) -> datetime | None:
        """A date, or the first day of a month or week. With no year, it is the next of that name."""
        slot, today = slot_of(text_of(cell)), self.source.reading.today
        number = min(number_readings(cell).values(), default=0.0)
        if context.unit and number in range(1, 13 if context.unit == MONTH else 54):
            slot = Slot(month=int(number)) if context.unit == MONTH else Slot(week=int(number))
        if slot is None or (slot.month and slot.week) or (slot.year and not re.search(r"\d{4}", text_of(cell))):
            return self.source.date(cell, context)
        day = slot.begins(today.year)
        return day if day + timedelta(slot.days) > today else slot.begins(today.year + 1)


def order_status(source: Source, row: Row) -> Status | None:
    for column in source.layout.get("active", ()):
        if (status := source.status(row[column.index])) in ("cancelled", "open", "done"):
            return status
    return None


def _job_of(entry: Entry, period: Period | None, dates: _JobDates, *, is_order: bool) -> ListedJob:
    source, row = entry.source, entry.row
    status = order_status(source, row)
    due, origin = source.value(row, "next_due", dates.due), source.value(row, "first_due", dates.due)
    if not (period or due or origin or source.columns("grid", "on", "weekdays")):
        return ListedJob(entry=entry, period=None, status=status)
    last_done = source.value(row, "last_done", dates.last_done)
    if not is_order:
        return ListedJob(entry=entry, period=period, status=status, last_done=last_done, next_due=due, origin=origin)
    completed = source.value(row, "completed", source.date)
    completed = None if status in ("open", "cancelled") else completed
    status = "done" if completed else status
    if "next_due" not in source.layout:
        due, origin = origin, None
    served = None
    if status == "done" and due and _is_own_due(source, due, completed or last_done, period):
        due, served = None, due
        if not completed and last_done is None:
            source.tell("note", row, "it is done and has no date of completion, so its due date was taken for that.")
    done = completed or (served if last_done is None else last_done)
    return ListedJob(
        entry=entry, period=period, status=status, last_done=done, next_due=due, origin=origin, served=served
    )


def _says_next(source: Source) -> bool:
    return any("next" in column.header.words for column in source.columns("next_due"))


def _is_own_due(source: Source, due: datetime, done: datetime | float | None, period: Period | None) -> bool:
    """Whether a finished order's due date is its own, and not that of the next."""
    if _says_next(source):
        return period is None
    return not (period and isinstance(done, datetime)) or (due - done) / timedelta(hours=1) < 0.75 * period.hours


def jobs_of(source: Source, rows: list[tuple[Entry, Period | None]]) -> list[ListedJob]:
    is_orders = lists_orders(source)
    dates = _JobDates(source)
    jobs = [_job_of(entry, period, dates, is_order=is_orders) for entry, period in rows]
    namesakes: dict[tuple[object, ...], dict[Period | None, list[ListedJob]]] = defaultdict(lambda: defaultdict(list))
    for job in jobs:
        entry = job.entry
        place = "" if entry.machine else entry.place
        key = entry.machine, folded(entry.name).rstrip("."), folded(source.text(entry.row, "component")), place
        namesakes[key][job.period].append(job)
    series = (rows for by_period in namesakes.values() for period, rows in by_period.items() if period)
    if not is_orders and not any(len(rows) >= _FEWEST_ORDERS and not _are_twins(rows) for rows in series):
        return jobs
    merged = [each for by_period in namesakes.values() for each in _merged_namesakes(by_period)]
    if len(merged) < len(jobs):
        source.tell_table(
            "note",
            "the rows are work orders, so those of one job were read as one task, last done at its latest completion.",
        )
    return sorted(merged, key=lambda job: job.first_row or job.entry.row.number)


def _merged_namesakes(by_period: dict[Period | None, list[ListedJob]]) -> list[ListedJob]:
    loose = by_period.pop(None, [])
    series = sorted(by_period.values(), key=lambda orders: max(map(_latest, orders)))
    # A job's period was changed if one run of orders ends before another begins.
    while (
        len(series) > 1
        and min(map(len, series[:2])) > 1
        and max(map(_latest, series[0])) < min(map(_latest, series[1]))
    ):
        series[:2] = [series[0] + series[1]]
    if len(series) == 1:  # Some systems keep the period on the open order alone.
        series[0] += [job for job in loose if job.status == "done"]
        loose = [job for job in loose if job.status != "done"]
    return [each for orders in series for each in _merged(orders)] + loose


def _latest(job: ListedJob) -> datetime:
    return max(job.dates, default=datetime.min)


def _are_twins(rows: list[ListedJob]) -> bool:
    """Whether these are jobs that share a name: none is closed, and they are not a period apart."""
    hours = next(job.period.hours for job in rows if job.period)
    gaps = (later - earlier for earlier, later in itertools.pairwise(sorted(map(_latest, rows))))
    is_closed = any(job.status in ("done", "cancelled") for job in rows)
    return not is_closed and any(gap / timedelta(hours=1) < hours / 2 for gap in gaps)


def _merged(orders: list[ListedJob]) -> list[ListedJob]:
    """One job, with the cells of its latest order. Cells that it leaves blank are those of earlier ones."""
    if _are_twins(orders):
        return orders
    live = sorted((job for job in orders if job.status != "cancelled"), key=_latest) or orders[-1:]
    if any(job.served or job.status == "open" for job in live) and not _says_next(live[0].entry.source):
        # Among such orders, one that was closed long before its due date has served that date too.
        live = [
            attrs.evolve(job, served=job.next_due, next_due=None) if job.status == "done" and job.next_due else job
            for job in live
        ]
    newest = next((job for job in reversed(live) if job.period), next(job for job in orders if job.period))
    cells = list(newest.entry.row.cells)
    for job in reversed(live):
        cells += [""] * (len(job.entry.row.cells) - len(cells))
        cells = [job.entry.row[index] if is_blank(cell) else cell for index, cell in enumerate(cells)]
    done = max(
        (job for job in live if isinstance(job.last_done, datetime)), key=lambda job: job.last_done or 0, default=newest
    )
    # An order that was left open is overtaken by a later one that was done.
    since = max((day for day in (done.last_done, done.served) if isinstance(day, datetime)), default=datetime.min)
    pending = [job.next_due for job in live if job.next_due and (job.next_due > since or len(live) == 1)]
    source = newest.entry.source
    if sum(day < source.reading.today for day in pending) > 1 and not source.columns("active", "completed"):
        cause = "has several dates before the start, and no column says that they were done, so the first is overdue."
        fix = "If they were, add a column Status, or remove those rows."
        newest.entry.tell("note", f"{cause} {fix}")
    return [
        attrs.evolve(
            newest,
            entry=attrs.evolve(newest.entry, row=Row(newest.entry.row.number, cells)),
            last_done=done.last_done,
            served=done.served,
            first_row=min(job.entry.row.number for job in orders),
            next_due=min(pending, default=None),
            origin=newest.origin if len(orders) == 1 else None,
        )
    ]
