"""Rows of cells, as a CSV file or one sheet of a workbook gives them."""

from datetime import datetime, timedelta

import attrs

from bufsched.errors import InputError

#: An empty cell is "". Only a workbook has the other types.
Cell = str | float | bool | datetime | timedelta

MAX_COLUMNS = 1_000


@attrs.define
class Row:
    """`number` is the row as a spreadsheet shows it. `merged` are the columns that repeat a merged cell's value."""

    number: int
    cells: list[Cell]
    merged: frozenset[int] = frozenset()
    #: Whether it had cells past `MAX_COLUMNS`, which are left out.
    is_cut: bool = False

    def __getitem__(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@attrs.frozen
class Table:
    """The rows that are not empty. A sheet has a `name`, and a text file a `separator`."""

    rows: list[Row]
    name: str = ""
    separator: str = ""
    hidden: bool = False
    #: Whether the reading stopped at its first rows, so that there may be more.
    is_partial: bool = False

    def place(self, row: Row) -> str:
        return f"sheet {self.name!r}, row {row.number}" if self.name else f"row {row.number}"


def require_few_rows(count: int, most: int) -> None:
    if count > most:
        raise InputError(f"it is too large: the limit is {most:,} rows. Save only the part that is needed.")


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)
