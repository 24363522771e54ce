"""Seasons, such as "Oct-Jan" or "15 May-15 Sep"."""

import calendar
import functools
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.plant import daynames
from bufsched.plant.spans import merged_spans
from bufsched.plant.units import Floats, calendar_time, hours_from

_LEAP_YEAR = 2000
_MonthDay = tuple[int, int]


@attrs.frozen
class Season:
    """Parts of every year. Each is its first and its last (month, day), and may run over the new year."""

    parts: tuple[tuple[_MonthDay, _MonthDay], ...] = attrs.field(repr=False)
    text: str = attrs.field(eq=False)

    def __str__(self) -> str:
        return self.text

    def has(self, month: int, day: int) -> bool:
        date = (month, day)
        for first, last in self.parts:
            runs_over_new_year = last < first
            if first <= date <= last or (runs_over_new_year and (date >= first or date <= last)):
                return True
        return False


def optional_season(value: Season | str | Sequence[str] | None) -> Season | None:
    if value is None or isinstance(value, Season):
        return value
    text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    parts = []
    try:
        for item in re.split(daynames.AND, daynames.tidy(text)):
            first, dash, last = item.partition("-")
            parts.append((month_day(first, 1), month_day(last if dash else first, 31)))
    except InputError as error:
        raise InputError(f'cannot read {value!r}: {error} Write a season like "Oct-Jan" or "15 May-15 Sep".') from None
    return Season(tuple(parts), text.strip())


def month_day(text: str, default_day: int) -> _MonthDay:
    """The month and day in "15 march", "march 15th" or "march"."""
    found = re.fullmatch(r"(?:(\d{1,2})(?:st|nd|rd|th)? (?:of )?)?([^\W\d]+\.?)(?: (\d{1,2})(?:st|nd|rd|th)?)?", text)
    if not found or (found[1] and found[3]):
        raise InputError(f"{text!r} is not a month, or a day and a month.")
    month, day = daynames.month(found[2]), found[1] or found[3]
    if day and not 1 <= int(day) <= calendar.monthrange(_LEAP_YEAR, month)[1]:
        raise InputError(f"{daynames.MONTHS[month - 1]} has no day {day}.")
    return month, int(day or default_day)


@functools.lru_cache(maxsize=256)
def season_spans(season: Season, zero: datetime, first_year: int, last_year: int) -> Floats:
    """The seasons that begin in these years, in hours from `zero`. Each ends with its last day."""

    def midnight(year: int, month: int, day: int) -> datetime:
        return datetime(year, month, min(day, calendar.monthrange(year, month)[1]))

    edges = [
        (midnight(year, *first), midnight(year + 1 if last < first else year, *last) + timedelta(1))
        for year in range(first_year, last_year + 1)
        for first, last in season.parts
    ]
    return merged_spans(np.array([[hours_from(zero, edge) for edge in pair] for pair in edges]))


@functools.lru_cache(maxsize=256)
def parts_of_a_year(text: str) -> tuple[tuple[datetime, datetime], ...]:
    """The start and end of each unbroken part of a season: one for "Nov, Dec, Jan", and none for "Jan-Dec"."""
    zero = datetime(_LEAP_YEAR, 1, 1)
    spans = season_spans(optional_season(text), zero, _LEAP_YEAR - 1, _LEAP_YEAR + 1)
    parts = ((calendar_time(zero, begin), calendar_time(zero, end)) for begin, end in spans)
    return tuple((begin, end) for begin, end in parts if begin.year == _LEAP_YEAR)
