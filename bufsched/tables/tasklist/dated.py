"""Read the dates of a table, in the order of day and month that its cells settle."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from bufsched.tables.dates import date_readings, possible_orders
from bufsched.tables.language import says
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Cell, text_of
from bufsched.tables.tasklist.questions import CellError, offer
from bufsched.tables.tasklist.words import is_blank, plain

#: What programs write for "no date" and "no end".
_PLACEHOLDER = re.compile(
    r"[-0/.: ]+|00?/0?1/1900|1/0/1900|(1899-12-3[01]|1900-01-01|0?1/0?1/1900|0001-01-01|9999-12-31|(31.12|12/31).9999)"
    r"([ t][\d:.]+)?"
)
_ORDERS = {"dmy": "Day first: 03/04 is 3 April", "mdy": "Month first: 03/04 is 4 March"}


def is_date(cell: Cell) -> bool:
    """Whether a cell is plainly a date. A bare number is not, though Excel may have meant one."""
    return not number_readings(cell) and bool(date_readings(cell))


class Dates:
    def __init__(self, cells: Sequence[Cell], order: str | None = None) -> None:
        self.cells = cells
        self.orders = [order] if order else possible_orders(cells)

    @property
    def are_dotted(self) -> bool:
        """Whether the order is unsettled, and all dates that it matters for are written like 03.04.2026."""
        unclear = [text_of(cell) for cell in self.cells if len(set(date_readings(cell).values())) > 1]
        return len(self.orders) > 1 and bool(unclear) and all(re.match(r"\d\d?\.\d\d?\.\d", text) for text in unclear)

    def read(self, cell: Cell) -> datetime | None:
        """None if the cell is blank, or says that there is no date."""
        # Excel shows a formula over an empty cell as day zero.
        if is_blank(cell) or cell == timedelta() or _PLACEHOLDER.fullmatch(plain(cell)) or says("no_date", plain(cell)):
            return None
        readings = date_readings(cell)
        found = {readings[order] for order in self.orders or readings if order in readings}
        if not readings or (number_readings(cell) and not found):
            raise CellError("is not a whole date. Write it like 2026-11-25, or leave it blank.")
        if not self.orders and len(set(readings.values())) + (len(readings) < 3) > 1:
            raise CellError("is in a column that mixes day-first and month-first dates. Write them like 2026-11-25.")
        if len(found) > 1:
            fix = offer("Pass", "date_order", _ORDERS, after=" or --date-order mdy")
            raise CellError("may be day first or month first, and no other date settles it.", fix)
        if not found:
            raise CellError(f"is not a date in the order {' or '.join(self.orders)}. Write it like 2026-11-25.")
        if not 1900 < (moment := found.pop()).year < 2200:
            raise CellError("has a year that is out of range. Check it.")
        return moment

    def may_be_swapped(self) -> bool:
        """Excel, given dates in another country's order, swaps the days up to 12 and leaves the rest as text."""
        real = [cell for cell in self.cells if isinstance(cell, datetime)]
        typed = [date_readings(cell) for cell in self.cells if isinstance(cell, str) and cell]
        is_split = all(("dmy" in found) != ("mdy" in found) for found in typed if found) and any(typed)
        return is_split and all(cell.day <= 12 for cell in real) and any(cell.day != cell.month for cell in real)
