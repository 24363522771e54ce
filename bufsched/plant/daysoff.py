"""A plant's holidays: dates, runs of dates, and the public holidays of a country."""

import functools
import re
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta

import attrs

from bufsched.errors import InputError, suggestion
from bufsched.plant import units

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
        return _country(value)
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
        raise InputError(f"{value!r} is not a holiday. {_SHAPES}")
    moment = units.moment(value)
    if moment.time() != time():
        raise InputError(f"{moment} has a time of day, and a holiday is a whole day. Write {moment.date()}.")
    return moment.date()


@functools.cache
def _country(text: str) -> str:
    import holidays

    known = holidays.list_supported_countries() if not _is_country(text.strip().upper()) else None
    if known is None:
        return text.strip().upper()
    code, _, part = re.sub(r"[ _/]", "-", text.strip()).partition("-")
    if code.upper() not in known:
        raise InputError(
            f'{text!r} is not a country code. Use its two ISO letters, like "CL", or "DE-BY" for a region.'
        )
    parts = {name.upper(): name for name in known[code.upper()]}
    if part.upper() not in parts:
        advice = suggestion(part, parts.values()) if parts else f'Write "{code.upper()}" alone.'
        raise InputError(f"{code.upper()} has no subdivision {part!r}. {advice}")
    return f"{code.upper()}-{parts[part.upper()]}"


def _is_country(code: str) -> bool:
    """Asked first, because listing every country's subdivisions is slow."""
    from holidays.registry import COUNTRIES

    return code == "UK" or any(code in entry[1:3] for entry in COUNTRIES.values())


@functools.lru_cache(maxsize=64)
def days_off(entries: Holidays, first_year: int, last_year: int) -> frozenset[int]:
    """The ordinals of the holidays in these years."""
    days: set[int] = set()
    first, end = date(first_year, 1, 1), date(last_year + 1, 1, 1)
    for entry in entries:
        if isinstance(entry, DaysOff):
            days.update(range(max(entry.start, first).toordinal(), min(entry.end, end).toordinal()))
        else:
            import holidays

            code, _, part = entry.partition("-")
            public = holidays.country_holidays(code, subdiv=part or None, years=range(first_year, last_year + 1))
            days.update(day.toordinal() for day in public)
    return frozenset(days)
