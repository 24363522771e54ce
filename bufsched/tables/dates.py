"""Dates as spreadsheets write them, in the order of day and month that a table's cells settle."""

import functools
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from bufsched.disk.text import folded
from bufsched.tables.language import is_blank, plain, says, series
from bufsched.tables.numerals import number_readings
from bufsched.tables.questions import CellError, offer
from bufsched.tables.table import Cell, text_of

ORDERS = ("dmy", "mdy", "ymd")

MONTHS = series("months", 1)
#: Monday is 0.
WEEKDAYS = series("weekdays", 0)
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?|h|hrs|uhr)? ?"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?)?$"
)
#: What programs write for "no date" and "no end".
_PLACEHOLDER = re.compile(
    r"[-0/.: ]+|00?/0?1/1900|1/0/1900|(1899-12-3[01]|1900-01-01|0?1/0?1/1900|0001-01-01|9999-12-31|(31.12|12/31).9999)"
    r"([ t][\d:.]+)?"
)
_ORDER_LABELS = {"dmy": "Day first: 03/04 is 3 April", "mdy": "Month first: 03/04 is 4 March"}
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


def is_date(cell: Cell) -> bool:
    """Whether a cell is plainly a date. A bare number is not, though Excel may have meant one."""
    return not number_readings(cell) and bool(date_readings(cell))


def says_no_date(cell: Cell) -> bool:
    """Excel shows a formula over an empty cell as day zero."""
    text = plain(cell)
    return is_blank(cell) or cell == timedelta() or bool(_PLACEHOLDER.fullmatch(text)) or says("no_date", text)


def utc_offset(cell: Cell) -> timedelta | None:
    """How far the cell's time is ahead of UTC, if it says."""
    clock = _CLOCK.search(cell.lower()) if isinstance(cell, str) and ":" in cell else None
    if not clock or not clock["zone"]:
        return None
    ahead = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    return -ahead if clock["sign"] == "-" else ahead


class Dates:
    """The dates of some columns. With the plant's `timezone`, a time with an offset is read on the plant's clock."""

    def __init__(self, cells: Iterable[Cell], order: str | None = None, timezone: str | None = None) -> None:
        self.cells = set(cells)
        self.orders = [order] if order else possible_orders(self.cells)
        unclear = [text_of(cell) for cell in self.cells if len(set(date_readings(cell).values())) > 1]
        #: Whether day first was assumed, since the dates that it matters for are all written like 03.04.2026.
        self.are_dotted = len(self.orders) > 1 and {bool(re.match(r"\d+\.\d+\.\d", text)) for text in unclear} == {True}
        if self.are_dotted:
            self.orders = ["dmy"]
        # Programs also write whole days as midnight UTC.
        zoned = [date_readings(cell).values() for cell in self.cells if utc_offset(cell) is not None]
        self.have_offsets = any(moment.hour or moment.minute for moments in zoned for moment in moments)
        self._zone = ZoneInfo(timezone) if timezone and self.have_offsets else None

    def readings(self, cell: Cell) -> Mapping[str, datetime]:
        if not self._zone or (ahead := utc_offset(cell)) is None:
            return date_readings(cell)
        moments = {order: moment for order, moment in date_readings(cell).items() if 1900 < moment.year < 2200}
        in_utc = {order: (moment - ahead).replace(tzinfo=UTC) for order, moment in moments.items()}
        return {order: moment.astimezone(self._zone).replace(tzinfo=None) for order, moment in in_utc.items()}

    def read(self, cell: Cell) -> datetime | None:
        """None if the cell is blank, or says that there is no date."""
        if says_no_date(cell):
            return None
        readings = self.readings(cell)
        found = {readings[order] for order in self.orders or readings if order in readings}
        if not readings or (number_readings(cell) and not found):
            raise CellError("is not a whole date. Write it like 2026-11-25, or leave it blank.")
        if not self.orders and len(set(readings.values())) + (len(readings) < 3) > 1:
            raise CellError("is in a column that mixes day-first and month-first dates. Write them like 2026-11-25.")
        if len(found) > 1:
            cause = "may be day first or month first, and no other date settles it."
            raise CellError(cause, offer("date_order", _ORDER_LABELS))
        if not found:
            raise CellError(f"is not a date in the order {' or '.join(self.orders)}. Write it like 2026-11-25.")
        if not 1900 < (moment := found.pop()).year < 2200:
            raise CellError("has a year that is out of range. Check it.")
        return moment

    def may_be_swapped(self) -> bool:
        """Excel, given dates in another country's order, swaps the days up to 12 and leaves the rest as text."""
        real = [cell for cell in self.cells if isinstance(cell, datetime)]
        typed = [found for cell in self.cells if isinstance(cell, str) and (found := date_readings(cell))]
        is_split = bool(typed) and all(("dmy" in found) != ("mdy" in found) for found in typed)
        return is_split and all(cell.day <= 12 for cell in real) and any(cell.day != cell.month for cell in real)
