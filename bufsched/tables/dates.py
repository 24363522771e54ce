"""Dates as spreadsheets write them, in every language that task lists are read in."""

import functools
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from bufsched.disk.text import folded
from bufsched.tables.language import says, series
from bufsched.tables.table import Cell, text_of

ORDERS = ("dmy", "mdy", "ymd")

MONTHS = series("months", 1)
#: Monday is 0.
WEEKDAYS = series("weekdays", 0)
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?|h|hrs|uhr)? ?(?:z|utc|[-+]\d\d:?\d\d)?$"
)
_HALVES = {"a": 0, "p": 12}
_EXCEL_ZERO = datetime(1899, 12, 30)
#: Excel's day numbers for 1970 to 2099. A number outside them is no date.
_SERIALS = (25_569, 73_051)


@functools.lru_cache(maxsize=20_000, typed=True)
def date_readings(cell: Cell) -> Mapping[str, datetime]:
    """The cell's date under each order that fits it. A date that needs no order is given under all of them."""
    if isinstance(cell, datetime):
        return dict.fromkeys(ORDERS, cell)
    text = folded(text_of(cell)).lstrip("'")
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        moment = _EXCEL_ZERO + timedelta(seconds=round(days * 86400))
        return dict.fromkeys(ORDERS, moment) if _SERIALS[0] <= days < _SERIALS[1] else {}
    clock = timedelta()
    if match := _CLOCK.search(text):
        hour = int(match[1]) % 12 + _HALVES[match[4]] if match[4] else int(match[1])
        if hour > 24 or int(match[2]) > 59:
            return {}
        clock = timedelta(hours=hour, minutes=int(match[2]), seconds=float((match[3] or "0").replace(",", ".")))
        text = text[: match.start()]
    readings = {}
    for order, (year, month, day) in _fields(text).items():
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4):
                full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
                readings[order] = datetime(full, int(month), int(day)) + clock
    return readings


def _fields(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order."""
    if re.search(r"[^-\w\s/.,']", text):
        return {}
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d]+", text) if not says("date_filler", word)]
    if words and words[0] in WEEKDAYS and len(words) + len(numbers) > 3:  # "mar" is a Tuesday or a month.
        words = words[1:]
    if len(words) == 1 and words[0] in MONTHS and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return dict.fromkeys(ORDERS, (year, str(MONTHS[words[0]]), day))
    if len(numbers) == 1 and re.fullmatch(r"(19|20)\d{6}", numbers[0]):
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if words or len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(ORDERS, (first, second, third))
    return {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}


def possible_orders(cells: Iterable[Cell]) -> list[str]:
    """The orders that fit every date among these cells. Year first, with two digits, is too rare to assume."""
    readings = [found for found in map(date_readings, set(cells)) if "dmy" in found or "mdy" in found]
    return [order for order in ORDERS[:2] if all(order in found for found in readings)]
