"""Turn named days and a grid's marks into a task's `every` and `on`."""

import itertools
import math
from collections.abc import Sequence
from datetime import datetime, timedelta

import attrs

from bufsched.plant.days import optional_days
from bufsched.plant.units import DAY, MONTH, WEEK, YEAR, span_text
from bufsched.tables.questions import CellError
from bufsched.tables.values.days import LAST, NamedDays, day_name, month_name

#: As `on`, for daily work. Named weekdays have no tolerance, so the work cannot slip into another day.
EVERY_DAY = "Mon-Sun"

_ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth", LAST: "last"}
#: 30 days and 4 weeks may both be called a month.
_ROUNDING = 0.08
_SHORTEST_MONTH = 28


@attrs.frozen
class Pattern:
    """Due `every` so often `on` some days, counted from `origin` if it has one."""

    every: float
    on: str | None = None
    origin: datetime | None = None
    #: How many days the work may start on, where the list marks a whole month or week.
    days: int = 1

    def first_from(self, since: datetime) -> datetime:
        """The first due time on or after `since`."""
        origin = self.origin or since
        if (days := optional_days(self.on)) is None:
            step = timedelta(hours=self.every)
            return origin + step * max(math.ceil((since - origin) / step), 0)
        phase = next(days.dates(origin, 1), origin)
        return next((day for day in days.dates(phase, days.interval_for(self.every)) if day >= since), since)


def whole(every: float, unit: float, rounding: float = 0.001) -> int:
    """The period as a count of this unit, or 0 if it is none."""
    count = round(every / unit)
    return count if abs(every - count * unit) <= rounding * count * unit else 0


def whole_months(every: float) -> int:
    return whole(every, MONTH, _ROUNDING)


def keeping_day(every: float, day: datetime) -> str | None:
    """The `on` of a fixed schedule of whole months that falls on this day."""
    if whole(every, YEAR):
        return _dates_text([(day.month, day.day)])
    return f"day {day.day}" if whole(every, MONTH) else None


def named(days: NamedDays, every: float, today: datetime) -> Pattern:
    """The pattern of a period that falls on these days. Seasons are no part of it."""
    months = whole_months(every)
    if len({day for _, day in days.dates}) == 1:
        days = attrs.evolve(days, dates=(), months=tuple(m for m, _ in days.dates), monthdays=(days.dates[0][1],))
    if days.dates and months:
        return Pattern(max(round(every / YEAR), 1) * YEAR, _dates_text(days.dates))
    within = _within_month(days)
    if days.months and months:
        return _in_months(sorted(days.months), within, months, today)
    if within and (months or (every < MONTH and len(days.nth + days.monthdays) > 1)):
        return Pattern(max(months, 1) * MONTH, within)
    if days.weekdays and not (within or days.dates or days.months):
        text = ", ".join(day_name(day)[:3] for day in sorted(days.weekdays))
        if whole(every, WEEK):
            return Pattern(every, text)
        # "Twice a week" must name two days. "Daily" may name any.
        if every == DAY or (every < WEEK and round(WEEK / every) == len(days.weekdays)):
            return Pattern(WEEK, text)
        if every == 15 * DAY:
            return Pattern(2 * WEEK, text)
    raise CellError(f"names days that do not fit its period. That is {span_text(every)}. Change one of the two.")


def _within_month(days: NamedDays) -> str:
    parts = [f"{_ORDINALS[ordinal]} {day_name(day)}" for ordinal, day in days.nth]
    return ", ".join(parts + ["last day" if day == LAST else f"day {day}" for day in days.monthdays])


def _dates_text(dates: Sequence[tuple[int, int]]) -> str:
    return ", ".join(f"{day} {month_name(month)}" for month, day in dates)


def _in_months(months: list[int], within: str, period: int, today: datetime) -> Pattern:
    """One month sets the phase of a longer period. Several are the schedule themselves."""
    on, days = within or "day 1", 1 if within else _SHORTEST_MONTH
    gaps = {later - earlier for earlier, later in itertools.pairwise([*months, months[0] + 12])}
    counts_years = period % 12 == 0 and (len(months) == 1 or period > 12)
    if len(gaps) > 1 or counts_years:
        yearly = f"{on} of {', '.join(map(month_name, months))}"
        return Pattern(max(period // 12, 1) * YEAR, yearly, days=days)
    every = period if len(months) == 1 and period > 1 else gaps.pop()
    # Far enough back that the phase holds from any last completion that matters.
    return Pattern(every * MONTH, on, datetime(today.year - every * 2, months[0], 1), days)


def marked(marks: list[datetime], slots: list[datetime], days: int) -> Pattern | None:
    """The schedule that a grid's marks show by themselves. None for one mark on a grid that is shorter than a year."""
    is_year = slots[-1] - slots[0] > timedelta(days=365 - 2 * days)
    if len(marks) == 1 and not is_year:
        return None
    if all(later - earlier == timedelta(weeks=1) for earlier, later in itertools.pairwise(slots)):
        gap = _even_gap([slots.index(mark) for mark in marks], len(slots))
        weekday = day_name(marks[0].weekday())[:3]
        if gap and (len(marks) > 2 or gap == 26 or not is_year):
            return Pattern(gap * WEEK, weekday, marks[0], days)
        # Week 53 is the last, in the years that have no such week too.
        numbers = sorted({mark.isocalendar().week for mark in marks})
        weeks = ",".join("-1" if week == 53 else str(week) for week in numbers)
        return Pattern(YEAR, f"FREQ=YEARLY;BYWEEKNO={weeks};BYDAY={weekday[:2].upper()}", marks[0], days)
    months, every_month = (sorted({12 * day.year + day.month for day in dates}) for dates in (marks, slots))
    within = sorted({mark.day for mark in marks})
    gap = _even_gap([every_month.index(month) for month in months], len(every_month))
    if gap and len(marks) == len(months) * len(within) and (12 % gap == 0 or len(every_month) != 12):
        if len(within) > 3 and gap == 1:
            return Pattern(WEEK, "Mon", marks[0], days)
        return Pattern(gap * MONTH, _within_month(NamedDays(monthdays=tuple(within))), marks[0], days)
    return Pattern(YEAR, _dates_text(sorted({(mark.month, mark.day) for mark in marks})), marks[0], days)


def _even_gap(places: list[int], count: int) -> int:
    """The gap between marks that run evenly through all `count` slots, or 0."""
    gaps = {later - earlier for earlier, later in itertools.pairwise(places)}
    gap = gaps.pop() if len(gaps) == 1 else 0
    # A year's 53rd week is often left unmarked.
    return gap if places[0] < gap and places[-1] + gap >= count - (count == 53) else 0
