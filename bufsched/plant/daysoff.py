"""A plant's holidays: dates, runs of dates, and the public holidays of a country."""

import functools
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta

import attrs

from bufsched.errors import InputError
from bufsched.plant import units
from bufsched.plant.regions import missing_holidays, place_code, public_holidays

_SHAPES = 'Give dates, runs such as { from = 2027-12-24, to = 2028-01-03 }, or a country code such as "CL".'


@attrs.frozen
class DaysOff:
    """The days from `start` up to `end`, which is exclusive, like a blackout's."""

    start: date
    end: date


#: A text is a country's code, with a subdivision after a hyphen if it has one.
Holidays = tuple[DaysOff | str, ...]


def holidays_from(value: object) -> Holidays:
    if value is None:
        return ()
    single = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    return tuple(map(_entry, value if isinstance(value, Iterable) and not single else [value]))


def _entry(value: object) -> DaysOff | str:
    if isinstance(value, DaysOff):
        return value
    if isinstance(value, str) and not re.match(r"\s*\d", value):
        return place_code(value)
    if isinstance(value, Mapping) and set(value) == {"from", "to"}:
        value = (value["from"], value["to"])
    if isinstance(value, tuple) and len(value) == 2:
        start, end = map(_day, value)
        if end <= start:
            raise InputError(f"from {start} to {end} holds no day. `to` is exclusive: give the first day back at work.")
        return DaysOff(start, end)
    return DaysOff(day := _day(value), min(day, date.max - timedelta(1)) + timedelta(1))


def _day(value: object) -> date:
    if not isinstance(value, str | date):
        raise InputError(f"{value!r} is not a holiday.", _SHAPES)
    moment = units.moment(value)
    if moment.time() != time():
        raise InputError(f"{moment} has a time of day, and a holiday is a whole day.", f"Write {moment.date()}.")
    return moment.date()


@functools.lru_cache(maxsize=64)
def days_off(entries: Holidays, first_year: int, last_year: int) -> frozenset[int]:
    """The ordinals of the holidays in these years."""
    days: set[int] = set()
    first, end = date(first_year, 1, 1), date(last_year + 1, 1, 1)
    for entry in entries:
        if isinstance(entry, DaysOff):
            days.update(range(max(entry.start, first).toordinal(), min(entry.end, end).toordinal()))
        else:
            days.update(day.toordinal() for day in public_holidays(entry, first_year, last_year))
    return frozenset(days)


def holiday_notes(entries: Holidays, start: datetime | None, horizon: float) -> list[str]:
    """What the countries' calendars lack in a plan's time."""
    if start is None:
        return []
    last = units.calendar_time(start, horizon - units.SECOND).date()
    return [note for entry in entries if isinstance(entry, str) for note in missing_holidays(entry, start.date(), last)]
