"""When a job is due: its period, named days, season, marks and dates, as the keys of a Task."""

import re
from datetime import datetime, time, timedelta
from typing import Any

import attrs

from bufsched.files.problems import quoted
from bufsched.files.table import Row, text_of
from bufsched.plant.days import optional_days
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.units import DAY, MONTH, WEEK, Allowance
from bufsched.tasklist import answers
from bufsched.tasklist.days import NO_DAYS, NamedDays, days_in, month_name, weekday_columns
from bufsched.tasklist.grid import beginnings, slots_of
from bufsched.tasklist.jobs import Job
from bufsched.tasklist.patterns import EVERY_DAY, Pattern, keeping_day, marked, named, whole
from bufsched.tasklist.questions import CellError, offer_to_ignore
from bufsched.tasklist.senses import named_days
from bufsched.tasklist.source import Source
from bufsched.tasklist.words import is_blank, plain

#: A next-due date this near to last done plus the period agrees with it: months differ in length.
_SLACK_SHARE, _SLACK_MOST = 0.1, 3 * DAY


@attrs.frozen
class Schedule:
    """Keywords of a Task, and the date in the list that sets its first due time."""

    keys: dict[str, Any]
    next_due: datetime | None = None


class Scheduler:
    def __init__(self, source: Source) -> None:
        self.source = source
        slots = slots_of(source.block.headers)
        grid = [slots[column.index] for column in source.columns("grid")]
        titles = [source.table.name, *(text_of(cell) for row in source.block.titles for cell in row.cells)]
        years = {int(year) for text in titles for year in re.findall(r"(?<![\d/.-])20\d\d(?![\d/.-])", text)}
        days = beginnings(grid, years.pop() if len(years) == 1 else None, source.today) if grid else []
        self._slots = dict(zip(source.columns("grid"), days, strict=True))
        self._slot_days = min((slot.days for slot in grid), default=1)
        self._grid_has_year = any(slot.year for slot in grid)
        self._weekdays = weekday_columns(source.block.headers)

    def has_days(self, row: Row) -> bool:
        """Whether marks or named days give the row a schedule, though it has no period."""
        return bool(self.source.ticked(row, "grid") or self._days(row).implied_period)

    def recurring(self, job: Job, running: RunningPeriod | None) -> Schedule:
        """`running` stands in place of the period, if that counts running hours."""
        source, row = self.source, job.entry.row
        period = job.period
        days = self._days(row) | (period.days if period else NO_DAYS)
        anchor = source.value(row, "anchor", lambda cell, column: answers.anchor(cell, column.header.words))
        marks = [self._slots[column] for column in source.ticked(row, "grid")]
        seasons = [*days.seasons, *self._seasons(row)]
        if period and (running or period.hours < 0.9 * MONTH):  # Such work is done all through the months named.
            months = {mark.month for mark in marks} if self._slot_days > 7 and len(marks) < len(self._slots) else set()
            seasons += map(month_name, sorted({*days.months, *months}))
            days, marks = attrs.evolve(days, months=()), [] if self._slot_days > 7 else marks
        keys: dict[str, Any] = {"during": ", ".join(seasons) or None, "anchor": anchor}
        if running:
            if attrs.evolve(days, seasons=()):
                source.warn(row, "its period counts running hours, so the days that it names were not used.")
            due = self._next_due(job, None) or (None if job.last_done else job.origin)
            return Schedule(
                keys | {"every": running, "first_due": due, "last_done": None if due else job.last_done}, due
            )
        pattern = self._pattern(job, attrs.evolve(days, seasons=()), marks, anchor)
        if pattern is None:
            window = Allowance(hours=(self._slot_days - 1) * DAY)
            return Schedule({"first_due": marks[0], "max_late": window}, marks[0])
        if anchor is None and pattern.every <= DAY:
            anchor = "calendar"
        if anchor == "calendar" and not pattern.on:
            pattern = self._fixed(job, pattern)
        keys |= {"every": pattern.every, "on": pattern.on, "anchor": "calendar" if pattern.on else anchor}
        if pattern.days > 1:
            keys |= {"max_early": Allowance(), "max_late": Allowance(hours=(pattern.days - 1) * DAY)}
        first, shown = self._first_due(job, pattern, is_fixed=keys["anchor"] == "calendar")
        if marks and self._grid_has_year and first and not shown:
            shown = marks[0] if job.last_done is None else first
        last_done = job.served if job.served and keys["anchor"] == "calendar" else job.last_done
        return Schedule(keys | {"first_due": first, "last_done": None if first else last_done}, shown)

    def _days(self, row: Row) -> NamedDays:
        source = self.source
        days = NamedDays(weekdays=tuple(self._weekdays[column.index] for column in source.ticked(row, "weekdays")))
        for column in source.columns("on"):
            with source.at(row, column):
                if not is_blank(row[column.index]):
                    days |= named_days(row[column.index], column, source.reading.seasons)
        return days

    def _seasons(self, row: Row) -> list[str]:
        source = self.source

        def read(text: str) -> list[str]:
            days = days_in(plain(text), source.reading.seasons, of_months=True)
            if attrs.evolve(days, seasons=(), months=()):
                raise CellError('is not a season. Write it like "Oct-Jan".')
            return [*days.seasons, *map(month_name, days.months)]

        ends = [source.text(row, key) for key in ("season_start", "season_end")]
        if all(ends):
            return source.value(row, "season_start", lambda *_: read(" - ".join(ends))) or []
        if any(ends):
            source.refuse(row, "its season has only one end. Give both, or neither.")
        return source.value(row, "during", lambda cell, _: read(text_of(cell))) or []

    def _pattern(self, job: Job, days: NamedDays, marks: list[datetime], anchor: str | None) -> Pattern | None:
        source, row, period = self.source, job.entry.row, job.period
        if period and period.rule:
            return Pattern(period.hours, period.rule)
        own = marked(marks, list(self._slots.values()), self._slot_days) if marks else None
        if not period and marks and not days:
            return own
        every = period.hours if period else own.every if own else days.implied_period or WEEK
        if days.weekdays and not (days.nth or days.monthdays) and whole(every, MONTH):
            ordinal = min((job.dates[0].day + 6) // 7, 4) if job.dates else 1
            days = attrs.evolve(days, weekdays=(), nth=tuple((ordinal, day) for day in days.weekdays))
            source.warn(
                row, "it names a weekday but not which of the month, so that of its date, or the first, was taken."
            )
        if days:
            try:
                return attrs.evolve(
                    found := named(days, every, source.today), origin=marks[0] if marks else found.origin
                )
            except CellError as error:
                source.refuse(row, error.cause, error.fix, subject=f"{quoted(job.entry.name)} ")
        if not marks or days:
            return Pattern(every)
        per_year = len(marks) * (365.25 * DAY / every) ** -1
        if own and len(marks) > 1 and abs(own.every / every - 1) > _SLACK_SHARE and abs(per_year - 1) > _SLACK_SHARE:
            source.warn(row, "its marks are not its period apart. The period was kept, from the first mark on.")
        on = keeping_day(every, marks[0]) or (f"{marks[0]:%a}" if whole(every, WEEK) else None)
        is_named = on and anchor != "finish" and every >= self._slot_days * DAY
        return Pattern(every, on, marks[0], self._slot_days) if is_named else Pattern(every, origin=marks[0])

    def _fixed(self, job: Job, pattern: Pattern) -> Pattern:
        """A fixed schedule keeps its day of the month, and a daily one misses no day."""
        if pattern.every == DAY:
            return attrs.evolve(pattern, on=EVERY_DAY)
        known = [job.next_due, job.origin, job.served, job.last_done]
        dates = [day for day in known if isinstance(day, datetime)]
        if isinstance(job.last_done, float) and not dates:
            return pattern
        day = dates[0] if dates else self.source.today
        if (day + timedelta(1)).day == 1:  # A short month's last day may stand for a later one.
            day = max(dates or [day], key=lambda each: each.day)
        on = keeping_day(pattern.every, day)
        # With no date, it was last done at the start.
        return attrs.evolve(
            pattern,
            on=on,
            origin=None if dates or not on else _midnight(day) + timedelta(hours=pattern.every - 3 * DAY),
        )

    def _first_due(self, job: Job, pattern: Pattern, *, is_fixed: bool) -> tuple[datetime | None, datetime | None]:
        """The task's `first_due` if it needs one, and the list's date that gave it."""
        last = job.last_done if isinstance(job.last_done, datetime) else None
        if due := self._next_due(job, pattern, is_fixed=is_fixed):
            days = optional_days(pattern.on)
            if days and pattern.days == 1 and next(days.dates(_midnight(due), 1), due) != _midnight(due):
                self.source.warn(
                    job.entry.row, "its due date is not one of the days that it names, so the next of those was taken."
                )
            return due - timedelta(due.day - 1) if pattern.days > 7 else due, due
        if job.origin and (job.last_done is None or (last and last < job.origin)):
            return job.origin, job.origin
        if job.origin and last and is_fixed and not job.served:
            # The last completion answered the due time nearest to it.
            since = (
                last + timedelta(hours=pattern.every / 2)
                if pattern.every > WEEK or not pattern.on
                else last + timedelta(1)
            )
            return attrs.evolve(pattern, origin=_midnight(job.origin) if pattern.on else job.origin).first_from(
                since
            ), None
        if pattern.origin or (pattern.days > 1 and not last):
            since = (
                _midnight(last) + timedelta(1) if last else _midnight(self.source.today) - timedelta(pattern.days - 1)
            )
            return pattern.first_from(since), None
        return None, None

    def _next_due(self, job: Job, pattern: Pattern | None, *, is_fixed: bool = False) -> datetime | None:
        """The next-due date, unless the last completion says the same or has overtaken it."""
        source, row, due, last = self.source, job.entry.row, job.next_due, job.last_done
        if due is None or not isinstance(last, datetime):
            return due
        if due <= last:
            source.warn(row, "its next due date is not after its last completion, so it was not used.")
            return None
        if pattern is None:
            return due
        base = job.served if job.served and is_fixed else last
        gap = (due - base) / timedelta(hours=1)
        slack = min(_SLACK_SHARE * pattern.every, _SLACK_MOST) + DAY * (pattern.every > DAY)
        # Named days are not evenly spaced.
        if abs(gap - pattern.every) <= slack or (pattern.on and pattern.on[:3] != "day" and gap < 1.25 * pattern.every):
            return due if is_fixed else None
        subject = f"{quoted(job.entry.name)} is next due on {due:%Y-%m-%d}, and was last done on {last:%Y-%m-%d}. "
        fix = offer_to_ignore("To go by the last completion, pass", "next_due")
        source.warn(row, "That disagrees with its period. The next due date wins.", fix, subject=subject)
        return due


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment.date(), time())
