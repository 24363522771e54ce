"""Quantities with units. Inside bufsched every time is in hours and every rate is per hour."""

import difflib
import functools
import numbers
import re
from datetime import date, datetime, time, timedelta
from typing import cast

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.errors import InputError, suggestion

Floats = NDArray[np.float64]

SECOND = 1 / 3600
MINUTE = 1 / 60
DAY = 24.0
WEEK = 168.0
YEAR = 365.25 * DAY
MONTH = YEAR / 12

#: Times closer than this, in hours, are the same time. It absorbs rounding in files and solvers.
EPSILON = 1e-6

#: The kind of fault of a date in a scenario that has no `start`.
NO_START = "no start"

_SPELLINGS = {
    SECOND: "s sec secs second seconds",
    MINUTE: "min mins minute minutes",
    1.0: "h hr hrs hour hours",
    DAY: "d day days",
    WEEK: "w wk wks week weeks",
    MONTH: "mo month months",
    YEAR: "y yr yrs year years",
}
_HOURS_IN = {word: size for size, words in _SPELLINGS.items() for word in words.split()}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_LARGEST = 1e12


def number(value: object) -> float:
    """A plain finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float | numbers.Real):
        raise InputError(f"{value!r} is not a plain number.", "Write one like 150 or 2.5, with no quotes.")
    if not abs(cast(float, value)) < _LARGEST:
        raise InputError(f"{value!r} is out of range.", f"Use a finite number below {_LARGEST:g}.")
    return float(value)


def require_no_comma(text: str) -> None:
    if re.search(r"\d,\d", text):
        raise InputError(f"{text!r} has a comma.", "Use a point for decimals and no thousands separator.")


def _tidy(text: str) -> str:
    require_no_comma(text)
    return " ".join(text.replace("−", "-").lower().split())


def is_time_unit(word: str) -> bool:
    return word.lower() in _HOURS_IN


def looks_like_time_unit(word: str) -> bool:
    """Whether a word is a unit of time, or a slip of the pen for one."""
    return is_time_unit(word) or bool(difflib.get_close_matches(word.lower(), _HOURS_IN, n=1, cutoff=0.75))


def hours_in_unit(word: str, text: object) -> float:
    if word not in _HOURS_IN:
        known = ["min", "h", "days", "weeks", "months", "years"]
        raise InputError(f"{text!r} has the unknown unit {word!r}.", suggestion(word, known))
    return _HOURS_IN[word]


def hours(value: float | str | timedelta) -> float:
    """A length of time: "8 h", "3 months", a timedelta, or a number of hours."""
    if isinstance(value, timedelta):
        return value.total_seconds() / 3600
    return _hours_in(value) if isinstance(value, str) else number(value)


@functools.lru_cache(maxsize=4096)  # A plant's thousands of tasks share a few periods and durations.
def _hours_in(value: str) -> float:
    match = re.fullmatch(rf"({NUMBER}) ?([^\W\d]*)", _tidy(value))
    if not match:
        raise InputError(f"{value!r} is not a length of time.", 'Write it like "8 h" or "3 months".')
    if not match[2]:
        raise InputError(f"{value!r} has no unit.", f'Write it like "{match[1]} h" or "{match[1]} weeks".')
    return number(float(match[1]) * hours_in_unit(match[2], value))


def per_hour(value: float | str) -> float:
    """An amount for each unit of time: "80/week", or a number for each hour."""
    if not isinstance(value, str):
        return number(value)
    match = re.fullmatch(rf"({NUMBER}) ?(?:units? ?)?(?:/|per ) ?([^\W\d]+)", _tidy(value))
    if not match and re.search(r"[^\d\s.].*/", value):
        raise InputError(
            f"{value!r} is not a number for a unit of time.", 'Write it like "12/year", with nothing else.'
        )
    if not match:
        raise InputError(f"{value!r} has no unit of time.", 'Write it like "80/week" or "2.5/h".')
    return number(float(match[1]) / hours_in_unit(match[2], value))


def fraction(value: float | str) -> float:
    """A share: "5%", or a number such as 0.05."""
    if not isinstance(value, str):
        return number(value)
    match = re.fullmatch(rf"({NUMBER}) ?%", _tidy(value))
    if not match:
        raise InputError(f"{value!r} is not a percentage.", 'Write it like "5%".')
    return number(float(match[1]) / 100)


def moment(value: str | date) -> datetime:
    """A local date or date-time. A date means its midnight."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise InputError(f"{value!r} is not a date.", "Write it year first, like 2027-01-04.") from None
    if not isinstance(value, date):
        raise InputError(f"{value!r} is not a date.", "Write it like 2027-01-04.")
    if not isinstance(value, datetime):
        return datetime.combine(value, time())
    if value.tzinfo is not None:
        raise InputError(f"{value.isoformat()} has a time zone.", "Give the plant's local time, with no offset.")
    return value


def instant(value: float | str | timedelta | date) -> float | datetime:
    """An offset from time zero in hours, or a local date-time."""
    if isinstance(value, date) or (isinstance(value, str) and re.match(r"\s*\d+[-/.]\d+[-/.]\d+", value)):
        return moment(value)
    return hours(value)


@attrs.frozen
class Allowance:
    """How far a task may move: a share of its period, or a fixed time."""

    share: float = 0.0
    hours: float = 0.0

    def of(self, every: float) -> float:
        """The allowance in hours, for a task with this period."""
        return self.share * every + self.hours


def allowance(value: Allowance | float | str | timedelta) -> Allowance:
    """An allowance from "5%", "2 days", a timedelta, or a share such as 0.05."""
    if isinstance(value, Allowance):
        result = value
    elif isinstance(value, timedelta) or (isinstance(value, str) and "%" not in value):
        is_bare = isinstance(value, str) and re.fullmatch(NUMBER, value.strip())
        if is_bare and float(str(value)) != 0:  # Zero is the same in every unit.
            raise InputError(f"{value!r} has no unit.", 'Write it like "5%" or "2 days".')
        result = Allowance(hours=0.0 if is_bare else hours(value))
    else:
        result = Allowance(share=fraction(value))
    if result.share < 0 or result.hours < 0:
        raise InputError(f"{value!r} is negative.", "Use zero or more.")
    if result.share >= 1:
        raise InputError(f"{value!r} is 100% of the period or more.", 'Use less, like "10%".')
    return result


def span_text(length: float) -> str:
    """A length of time in the unit that reads best, in a form that `hours` accepts."""
    for size, name in ((YEAR, "year"), (WEEK, "week"), (MONTH, "month"), (DAY, "day")):
        count = round(length / size)
        if abs(length) > DAY and abs(length - count * size) < EPSILON:
            return f"{count} {name}{'' if abs(count) == 1 else 's'}"
    if 0 < abs(length) < 1:
        return f"{round(length / MINUTE, 2):g} min"
    return f"{round(length, 2):.10g} h"


def calendar_time(start: datetime, offset: float) -> datetime:
    """The local date-time `offset` hours after `start`, to the second."""
    return start + timedelta(seconds=round(offset * 3600))


def hours_from(start: datetime | None, instant: float | datetime | None) -> float:
    """An instant in hours from `start`. None means `start` itself."""
    if not isinstance(instant, datetime):
        return instant or 0.0
    if start is None:
        raise InputError("a date needs `start` at the top of the scenario, like start = 2027-01-04.", kind=NO_START)
    return (instant - start).total_seconds() / 3600


def hours_into_week(start: datetime | None) -> float:
    """How long after Monday's midnight time zero is. With no calendar, it is that midnight."""
    if start is None:
        return 0.0
    return start.weekday() * DAY + hours_from(datetime.combine(start.date(), time()), start)


def time_text(start: datetime | None, offset: float) -> str:
    """An instant as a planner reads it: a date where there is a calendar, else an hour."""
    if start is None:
        return f"hour {round(offset, 2):.10g}"
    return f"{calendar_time(start, offset):%Y-%m-%d %H:%M}"
