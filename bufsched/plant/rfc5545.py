"""Recurrence rules as RFC 5545 writes them, such as "FREQ=MONTHLY;BYDAY=2TU"."""

import functools
import heapq
import itertools
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from bufsched.errors import InputError, suggestion
from bufsched.plant.daynames import MONTHS, WEEKDAYS

_FREQUENCIES = ("DAILY", "WEEKLY", "MONTHLY", "YEARLY")
_WITHIN_A_DAY = ("HOURLY", "MINUTELY", "SECONDLY", "BYHOUR", "BYMINUTE", "BYSECOND")
_ORDINALS = ("first", "second", "third", "fourth", "fifth")
_CODES = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
_WEEKDAY = f"(?:{'|'.join(_CODES)})"
_DATE = r"\d{8}(?:T\d{6}Z?)?"
_COUNT = r"0*[1-9]\d{0,5}"
#: What each part may hold. The parts named BY… take a list of these.
_PARTS = {
    "FREQ": "|".join(_FREQUENCIES),
    **dict.fromkeys(("INTERVAL", "COUNT"), _COUNT),
    "DTSTART": rf"(?=19|2){_DATE}",
    "UNTIL": _DATE,
    "WKST": _WEEKDAY,
    "BYDAY": rf"(?:[-+]?[1-9]\d?)?{_WEEKDAY}",
    "BYMONTH": "0?[1-9]|1[0-2]",
    "BYMONTHDAY": r"[-+]?(?:0?[1-9]|[12]\d|3[01])",
    **dict.fromkeys(("BYYEARDAY", "BYWEEKNO", "BYSETPOS"), r"[-+]?0?[1-9]\d{0,2}"),
}
#: dateutil looks for a date until the year 9999. From here, that is one 28-year round of calendars, and quick.
_PROBE = datetime(9968, 1, 1)


def expand(rule: str, since: datetime) -> Iterator[datetime]:
    """The rule's dates from `since` on. dateutil departs from the RFC in two cases, which are put right here."""
    from dateutil.rrule import rrulestr

    parts = dict(part.split("=") for part in rule.split(";"))
    plain, numbered = _kinds_of_weekday(parts)
    if plain and numbered:  # It would give only the days that are of both kinds.
        halves = (rule.replace(f"BYDAY={parts['BYDAY']}", f"BYDAY={','.join(days)}") for days in (plain, numbered))
        return (day for day, _ in itertools.groupby(heapq.merge(*(expand(half, since) for half in halves))))
    begin = since
    if parts["FREQ"] == "WEEKLY" and "BYSETPOS" in parts and plain:  # It would count from `since` in the first week.
        begin -= timedelta((since.weekday() - _CODES.index(parts.get("WKST", "MO"))) % 7)
    return (day for day in rrulestr(rule, dtstart=begin) if day >= since)


def _kinds_of_weekday(parts: dict[str, str]) -> tuple[list[str], list[str]]:
    """The rule's plain weekdays, like MO, and its numbered ones, like -1FR."""
    days = parts["BYDAY"].split(",") if "BYDAY" in parts else []
    return [day for day in days if day in _CODES], [day for day in days if day not in _CODES]


@functools.lru_cache(maxsize=1024)
def ever_fires(rule: str, since: datetime) -> bool:
    """The calendar repeats every 400 years, and dateutil looks until the year 9999."""
    return any(expand(rule, since.replace(year=since.year + (9900 - since.year) // 400 * 400)))


def read_rule(text: str) -> dict[str, Any]:
    """The fields of `Days` for a rule. What says when it starts, ends and repeats is set apart from its days."""
    parts = _parts(text)
    frequency = parts.pop("FREQ")
    plain, numbered = _kinds_of_weekday(parts)
    if numbered and frequency in ("DAILY", "WEEKLY"):
        raise InputError(
            f"{text!r} numbers a weekday, which needs FREQ=MONTHLY or FREQ=YEARLY.", "Change one of the two."
        )
    if plain and numbered and "BYSETPOS" in parts:
        raise InputError(f"{text!r} has BYSETPOS beside both plain and numbered weekdays.", "Make it two tasks.")
    numbers = {key.lower(): int(parts.pop(key)) for key in ("INTERVAL", "COUNT") if key in parts}
    try:
        ends = {"first": "DTSTART", "last": "UNTIL"}
        dates = {name: datetime.strptime(parts.pop(key)[:8], "%Y%m%d") for name, key in ends.items() if key in parts}
        rule = "".join(f";{key}={value}" for key, value in parts.items())
        gives_a_date = any(expand(f"FREQ={frequency}{rule}", _PROBE))
    except (ValueError, IndexError):
        gives_a_date = False
    if not gives_a_date:
        raise InputError(f"{text!r} names no date that exists.", "Check its days and months.")
    return {"frequency": frequency, "rules": (rule,), **numbers, **dates}


def in_words(rule: str) -> str:
    """The days of a rule as `read_rule` leaves it. One with rarer parts is given as it stands."""
    parts = {key: value.split(",") for key, _, value in (part.partition("=") for part in rule.split(";") if part)}
    if parts.keys() - {"BYDAY", "BYMONTHDAY", "BYMONTH", "WKST"} or {"BYDAY", "BYMONTHDAY"} <= parts.keys():
        return rule.removeprefix(";")
    weekdays = {name[:2].upper(): name for name in WEEKDAYS}
    numbered = [(day[:-2], weekdays[day[-2:]]) for day in parts.get("BYDAY", ())]
    days = [f"{_place(int(number))} {name}" if number else name for number, name in numbered]
    days += [f"day {day}" if day > 0 else f"{_place(day)} day" for day in map(int, parts.get("BYMONTHDAY", ()))]
    months = " and ".join(MONTHS[int(month) - 1] for month in parts.get("BYMONTH", ()))
    return f"{' and '.join(days) or 'its day'} in {months}" if months else " and ".join(days)


def _place(number: int) -> str:
    if number == -1:
        return "the last"
    ordinal = _ORDINALS[abs(number) - 1] if abs(number) <= len(_ORDINALS) else f"number {abs(number)}"
    return f"the {ordinal} last" if number < 0 else f"the {ordinal}"


def _parts(text: str) -> dict[str, str]:
    plain = re.sub(r"DTSTART(?:;[^:]*)?:", "DTSTART=", text.upper()).replace("RRULE:", ";")
    parts: dict[str, str] = {}
    for part in filter(None, re.split(r"[;\s]+", re.sub(r" *([=,]) *", r"\1", plain))):
        key, _, value = part.partition("=")
        if key in _WITHIN_A_DAY or value in _WITHIN_A_DAY:
            raise InputError(
                f"{part} gives times of day, which can run to millions, and `on` names whole days.",
                'Remove it, or use a period in place of `on`, like every = "8 h" with anchor = "calendar".',
            )
        if key not in _PARTS:
            raise InputError(f"{key!r} is no part of an RFC 5545 rule.", suggestion(key, _PARTS))
        items = value.split(",") if key.startswith("BY") else [value]
        if key in parts or not all(re.fullmatch(_PARTS[key], item) for item in items):
            raise InputError(
                f"cannot read {part} in {text!r}.", 'Write a rule like "FREQ=MONTHLY;INTERVAL=3;BYDAY=2TU".'
            )
        parts[key] = value
    if "FREQ" not in parts:
        raise InputError(f"{text!r} has no FREQ.", f"Add one of: {', '.join(f'FREQ={each}' for each in _FREQUENCIES)}.")
    return parts
