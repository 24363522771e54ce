"""Read CSV, TSV and xlsx files into tables. The content decides which, since exports often have the wrong suffix."""

import csv
import gc
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

import attrs

from bufsched.disk.text import Warn, decode
from bufsched.errors import InputError
from bufsched.tables.table import MAX_COLUMNS, Cell, Row, Table, require_few_rows

_SEPARATORS = ",;\t|"
_SAMPLE = 30_000
_SAVE_AGAIN = "Open it in a spreadsheet, and save it as xlsx or CSV."


@contextmanager
def without_collecting() -> Iterator[None]:
    """Rows and tasks hold no cycles, and Python's search for cycles among them would take a third of the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class TableFile:
    """A file that is opened once, and read as far as is needed.

    If a workbook has a sheet named in `prefer`, no other is read.
    """

    def __init__(
        self,
        data: bytes,
        is_header: Callable[[str], object],
        *,
        most_rows: int,
        encoding: str | None = None,
        prefer: Collection[str] = (),
        warn: Warn = warnings.warn,
    ) -> None:
        self._warn = warn
        self._read: Callable[[int | None], list[Table]]
        if data.startswith(b"PK\x03\x04"):
            from bufsched.tables.workbook import Workbook

            self._read = Workbook(data, most_rows, prefer).tables
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"it is an old Excel workbook (xls), or has a password. {_SAVE_AGAIN}")
        else:
            text = decode(data, encoding, warn)
            _require_a_table(text, most_rows)
            self._read = lambda first: [_text_table(text, is_header, first)]

    @without_collecting()
    def tables(self, first: int | None = None) -> list[Table]:
        """Its tables, or about their `first` rows in all."""
        tables = self._read(first)
        for table in tables:
            if cut := next((row for row in table.rows if row.is_cut), None):
                fix = "Move any that matter left."
                self._warn(f"{table.place(cut)}: only the first {MAX_COLUMNS:,} columns were read. {fix}")
        return tables


def _require_a_table(text: str, most_rows: int) -> None:
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table|%pdf)", text, re.IGNORECASE):
        raise InputError(f"it is a web page, XML or PDF, not a table. {_SAVE_AGAIN}")
    # Excel can leave a million rows of bare separators, which do not count.
    require_few_rows(sum(bool(line.strip(',;\t| "')) for line in text.split("\n")), most_rows)


def _text_table(text: str, is_header: Callable[[str], object], first: int | None) -> Table:
    """The right separator is the one that gives the most cells for which `is_header` holds."""
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        return _table(text[declared.end() :], declared[1], first)
    table = _table(text, _separator(text, is_header), first)
    if all(len(row.cells) == 1 for row in table.rows) and text.startswith('"'):
        # A spreadsheet that expected another separator put each line in one cell, and quoted it on saving.
        text = "\n".join(str(row.cells[0]) for row in table.rows)
        return attrs.evolve(_table(text, _separator(text, is_header), None), is_partial=table.is_partial)
    return table


def _separator(text: str, is_header: Callable[[str], object]) -> str:
    return max(_SEPARATORS, key=lambda separator: _fit(text[:_SAMPLE], separator, is_header))


def _fit(sample: str, separator: str, is_header: Callable[[str], object]) -> tuple[int, int]:
    rows = [row for row in csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True) if any(row)]
    headers = max(
        (sum(bool(is_header(cell)) for cell in row[:MAX_COLUMNS]) for row in rows[:60] if len(row) > 1), default=0
    )
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return headers, max(widths.values(), default=0)


def _table(text: str, separator: str, first: int | None) -> Table:
    try:
        rows = _rows(text, separator, first, strict=True)
    except csv.Error:  # A stray quote, as in "3" pipe", does no harm unless it swallows the next rows.
        rows = _rows(text, separator, first, strict=False)
    return Table(rows, separator=separator, is_partial=len(rows) == first)


def _rows(text: str, separator: str, first: int | None, *, strict: bool) -> list[Row]:
    rows: list[Row] = []
    number = 0
    unclosed = 'a quote (") opens and is not closed. Close it, or remove it.'
    try:
        records = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        for number, record in enumerate(records, 1):
            if not strict and any("\n" in cell and separator in cell for cell in record):
                raise InputError(f"row {number}: {unclosed}")
            cells: list[Cell] = [cell.strip() for cell in record[:MAX_COLUMNS]]
            if any(cells):
                rows.append(Row(number, cells, is_cut=any(map(str.strip, record[MAX_COLUMNS:]))))
            if len(rows) == first:
                break
    except csv.Error:
        if strict:
            raise
        raise InputError(f"row {number + 1}: a cell is too long, or {unclosed}") from None
    return rows


def require_no_spill(table: Table, header: Row, row: Row) -> None:
    """Refuse a row that is longer than its header: an unquoted separator has shifted its cells."""
    if table.separator and any(row.cells[len(header.cells) :]):
        raise InputError(
            f"it has {len(row.cells)} cells, and the header has {len(header.cells)}. Put quotes around any cell "
            f"that holds a {table.separator!r}, or give the last column a header."
        )
