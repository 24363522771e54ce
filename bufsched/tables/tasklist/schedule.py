"""When a job is due: its period, named days, season, marks and dates, as the keys of a Task."""

import re
from datetime import datetime, timedelta
from typing import Any

import attrs

from bufsched.plant.periods import RunningPeriod
from bufsched.plant.task import UNKNOWN
from bufsched.plant.units import DAY, MONTH, WEEK, YEAR, Allowance
from bufsched.tables.language import plain
from bufsched.tables.questions import CellError
from bufsched.tables.source import Source
from bufsched.tables.suits import named_days
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.tasklist import months
from bufsched.tables.tasklist.firstdue import first_due_of, fixed, listed_due
from bufsched.tables.tasklist.jobs import ListedJob
from bufsched.tables.tasklist.patterns import Pattern, keeping_day, marked, named, whole
from bufsched.tables.tasklist.times import ticked
from bufsched.tables.values import answers
from bufsched.tables.values.days import NO_DAYS, NamedDays, day_name, days_in, month_name, weekday_columns
from bufsched.tables.values.grid import beginnings, slots_of
from bufsched.tables.values.lengths import Context

#: Marks agree with a period within this share.
_SLACK = 0.1


@attrs.frozen
class ListedSchedule:
    """Keywords of a Task, and the date in the list that sets its first due time."""

    keys: dict[str, Any]
    next_due: datetime | None = None
    #: Whether it needs a date to count from, and the list gives none.
    is_undated: bool = False


def _season(cell: Cell, context: Context) -> list[str]:
    days = days_in(plain(cell), context.seasons, of_months=True)
    if attrs.evolve(days, seasons=(), months=()):
        raise CellError('is not a season. Write it like "Oct-Jan".')
    return [*days.seasons, *map(month_name, days.months)]


class Scheduler:
    def __init__(self, source: Source) -> None:
        self.source = source
        slots = slots_of(source.block.headers)
        grid = [slots[column.index] for column in source.columns("grid")]
        titles = [source.table.name, *(text_of(cell) for row in source.block.titles for cell in row.cells)]
        years = {int(year) for text in titles for year in re.findall(r"(?<![\d/.-])20\d\d(?![\d/.-])", text)}
        days = beginnings(grid, years.pop() if len(years) == 1 else None, source.reading.today) if grid else []
        self._slots = dict(sorted(zip(source.columns("grid"), days, strict=True), key=lambda pair: pair[1]))
        self._slot_days = min((slot.days for slot in grid), default=1)
        self._grid_has_year = any(slot.year for slot in grid)
        self._weekdays = weekday_columns(source.block.headers)

    def has_days(self, row: Row) -> bool:
        """Whether marks or named days give the row a schedule, though it has no period."""
        return bool(ticked(self.source, row, "grid") or self._days(row).implied_period)

    def recurring(self, job: ListedJob, running: RunningPeriod | None) -> ListedSchedule:
        """`running` stands in place of the period, if that counts running hours."""
        source, row, period = self.source, job.entry.row, job.period
        anchor = source.value(row, "anchor", answers.anchor)
        days, marks, during = self._times(job, is_running=bool(running))
        if running and (days or marks):
            source.tell("note", row, "its period counts running hours, so the days that it names were not used.")
        if running:
            due = listed_due(job)
            last_done = None if due else job.last_done
            keys = {"every": running, "anchor": anchor, "first_due": due, "last_done": last_done}
            schedule = ListedSchedule(keys, due, is_undated=due is None and last_done is None)
        elif pattern := self._pattern(job, days, marks, anchor):
            schedule = self._on_calendar(job, pattern, anchor, marks)
            if during and (days.implied_period in (WEEK, MONTH) or (period and period.rule)):
                months.tell_of_extra_first_day(job.entry, pattern, during)
        else:
            return ListedSchedule(
                {"first_due": marks[0], "max_late": Allowance(hours=(self._slot_days - 1) * DAY)}, marks[0]
            )
        if during and period and (running or not (days or marks or period.rule)):
            months.tell_of_short_season(job.entry, during, period.hours, is_running=bool(running))
        return attrs.evolve(schedule, keys=schedule.keys | {"during": during})

    def _times(self, job: ListedJob, *, is_running: bool) -> tuple[NamedDays, list[datetime], str | None]:
        """The row's named days, its marks and its season. Frequent work goes on all through its months."""
        entry, period = job.entry, job.period
        cells = [self._days(entry.row), period.days if period else NO_DAYS]
        days, season = cells[0] | cells[1], NamedDays(seasons=tuple(self._seasons(entry.row)))
        marks = sorted({self._slots[column] for column in ticked(self.source, entry.row, "grid")})
        if not (days or season or marks):
            return days, marks, None
        every = period.hours if period else YEAR
        if days.open_ends:
            months.tell_of_open_end(entry, days | season, 0.0 if is_running else every)
            days = attrs.evolve(days, open_ends=())
        own_months: set[int] = set()
        if is_running or every < (1 - _SLACK) * MONTH:
            if self._slot_days > 7:
                cells.append(NamedDays(months=tuple(mark.month for mark in marks)))
                marks = []
            months.tell_of_other_seasons(entry, [*cells, season])
            own_months = {month for cell in cells for month in cell.months}
            days = attrs.evolve(days, months=())
        elif every < (1 + _SLACK) * MONTH:
            months.tell_of_other_seasons(entry, [*cells, season])
            days = months.joined_to_ranges(days)
            months.tell_of_other_months(entry, [days], marks)
        else:
            months.tell_of_other_months(entry, cells, marks)
        during = months.season_of((*days.seasons, *season.seasons), own_months)
        if during:
            months.tell_of_times_out_of_season(entry, days, marks, self._slot_days, during)
        return attrs.evolve(days, seasons=()), marks, during

    def _on_calendar(
        self, job: ListedJob, pattern: Pattern, anchor: str | None, marks: list[datetime]
    ) -> ListedSchedule:
        is_fixed = bool(pattern.on) or anchor == "calendar" or (anchor is None and pattern.every <= DAY)
        is_undated = not (job.dates or pattern.on or pattern.origin) and job.last_done is None and pattern.every > DAY
        if is_fixed and not pattern.on and not (is_undated and self.source.reading.blank_dates == UNKNOWN):
            pattern = fixed(job, pattern)
        keys: dict[str, Any] = {"every": pattern.every, "on": pattern.on, "anchor": "calendar" if is_fixed else None}
        if pattern.days > 1:
            keys |= {"max_early": Allowance(), "max_late": Allowance(hours=(pattern.days - 1) * DAY)}
        first = first_due_of(job, pattern, is_fixed=is_fixed)
        last_done = None if first else (is_fixed and job.served) or job.last_done
        listed = listed_due(job) or (marks[0] if marks and self._grid_has_year and job.last_done is None else None)
        return ListedSchedule(keys | {"first_due": first, "last_done": last_done}, listed, is_undated)

    def _days(self, row: Row) -> NamedDays:
        return self.source.remembered(row, ("weekdays", "on"), self._read_days)

    def _read_days(self, source: Source, row: Row) -> NamedDays:
        days = NamedDays(weekdays=tuple(self._weekdays[column.index] for column in ticked(source, row, "weekdays")))
        for column in source.columns("on"):
            days |= source.read(row, column, named_days) or NO_DAYS
        return days

    def _seasons(self, row: Row) -> list[str]:
        source = self.source
        ends = [source.text(row, key) for key in ("season_start", "season_end")]
        if all(ends):
            column = source.layout["season_start"][0]
            with source.at(row, column):
                return _season(" - ".join(ends), column.context)
        elif any(ends):
            source.tell("problem", row, "its season has only one end. Give both, or neither.")
        return source.value(row, "during", _season) or []

    def _pattern(self, job: ListedJob, days: NamedDays, marks: list[datetime], anchor: str | None) -> Pattern | None:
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
            source.tell(
                "note",
                row,
                "it names a weekday but not which of the month, so that of its date, or the first, was taken.",
            )
        if days:
            try:
                pattern = named(days, every, source.reading.today)
            except CellError as error:
                job.entry.tell("problem", str(error))
                return Pattern(every)
            if period:
                months.tell_of_months_against_period(job.entry, days, every)
            return attrs.evolve(pattern, origin=marks[0]) if marks else pattern
        if not marks:
            return Pattern(every)
        spacings = [YEAR / len(marks) if marks[1:] else every]
        # Uneven marks repeat only from year to year, which is not how far apart they are.
        if own and marks[-1] - marks[0] > timedelta(hours=(1 - _SLACK) * own.every):
            spacings.append(own.every)
        if all(abs(spacing / every - 1) > _SLACK for spacing in spacings):
            cause = "its marks are not its period apart all year round."
            source.tell("note", row, f"{cause} The period was kept, from the first mark on.")
        on = keeping_day(every, marks[0]) or (day_name(marks[0].weekday()) if whole(every, WEEK) else None)
        is_named = on and anchor != "finish" and every >= self._slot_days * DAY
        return Pattern(every, on, marks[0], self._slot_days) if is_named else Pattern(every, origin=marks[0])
