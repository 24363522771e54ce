"""One table as it is read: its layout, what its columns settle, and where its problems and warnings go."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import datetime
from typing import TypeVar

from bufsched.disk.text import tidy
from bufsched.tables.cells import restored
from bufsched.tables.numerals import decimal_mark
from bufsched.tables.table import Cell, Row, Table, text_of
from bufsched.tables.tasklist.answers import yes_or_no
from bufsched.tables.tasklist.blocks import TableBlock
from bufsched.tables.tasklist.columns import Column, columns_of
from bufsched.tables.tasklist.dated import Dates
from bufsched.tables.tasklist.layout import layout_of
from bufsched.tables.tasklist.options import Reading
from bufsched.tables.tasklist.questions import NO_FIX, CellError, Fix, offer
from bufsched.tables.tasklist.remarks import Remarks
from bufsched.tables.tasklist.words import is_blank
from bufsched.wording import quoted

_Value = TypeVar("_Value")
_DATE_KEYS = ("last_done", "completed", "next_due", "first_due", "until")


class Source:
    """`today` is the plan's start, which tells what has ended and which year a grid is for."""

    def __init__(
        self, table: Table, block: TableBlock, reading: Reading, today: datetime, problems: Remarks, warnings: Remarks
    ) -> None:
        self.table, self.block, self.reading, self.today = table, block, reading, today
        self.problems, self.warnings = problems, warnings
        self.layout = layout_of(block, reading)
        used = {column.index for columns in self.layout.values() for column in columns}
        self.all_columns = columns_of(block)
        self.unused = [column for column in self.all_columns if column.index not in used and column.text]
        amounts = self.cells("every", "duration", "man_hours", "crew", "cost", "usage")
        self.decimal = reading.decimal or decimal_mark(amounts)
        together = Dates(self.cells(*_DATE_KEYS), reading.date_order)
        if together.are_dotted:
            together = Dates(together.cells, "dmy")
            fix = offer("If the month comes first, pass", "date_order", {"mdy": "The month comes first"})
            self.warn(block.header, "dates like 03.04.2026 were read with the day first.", fix)
        if together.may_be_swapped():
            self.warn(
                block.header,
                "some dates below are text, and the rest all have days up to 12. Excel may have swapped their day "
                "and month. Check them with `bufsched tasks`.",
            )
        # Columns that no one order fits may come from different sources.
        self.dates = {key: together if together.orders else Dates(self.cells(key)) for key in _DATE_KEYS}

    def columns(self, *keys: str) -> list[Column]:
        return [column for key in keys for column in self.layout.get(key, ())]

    def cells(self, *keys: str) -> list[Cell]:
        return [row[column.index] for column in self.columns(*keys) for row in self.block.rows]

    def text(self, row: Row, key: str) -> str:
        """The text under the first column for `key`, or "" if it is blank."""
        cell = row[self.layout[key][0].index] if key in self.layout else ""
        return "" if is_blank(cell) else tidy(restored(text_of(cell)))

    def ticked(self, row: Row, key: str) -> list[Column]:
        return [c for c in self.columns(key) if not is_blank(row[c.index]) and yes_or_no(row[c.index]) is not False]

    def at(self, row: Row, column: Column, remarks: Remarks | None = None) -> AbstractContextManager[None]:
        """Note an error raised inside as a problem with this cell."""
        return (remarks or self.problems).at(self.table, row, column.text, row[column.index])

    def value(
        self, row: Row, key: str, read: Callable[[Cell, Column], _Value], remarks: Remarks | None = None
    ) -> _Value | None:
        """What the column for `key` says in this row. None if it is blank or cannot be read."""
        values = []
        for column in self.layout.get(key, ()):
            if not is_blank(cell := row[column.index]):
                with self.at(row, column, remarks):
                    values.append(read(cell, column))
                    if values[-1] != values[0]:
                        labels = {each.text: f"Go by the column {quoted(each.text)}" for each in self.layout[key]}
                        fix = offer("Pick one with", "columns", labels, key)
                        raise CellError(f"differs from {quoted(self.layout[key][0].text)}.", fix)
        return values[0] if values else None

    def warn(self, row: Row, cause: str, fix: Fix = NO_FIX, *, subject: str = "") -> None:
        self.warnings.add(self.table, row, cause, subject, fix)

    def refuse(self, row: Row, cause: str, fix: Fix = NO_FIX, *, subject: str = "") -> None:
        self.problems.add(self.table, row, cause, subject, fix)
