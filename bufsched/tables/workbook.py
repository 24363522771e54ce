"""Read an xlsx workbook's values, within limits that keep a swollen file from filling the memory.

openpyxl reads its sheet names and number formats. The cells are read by `sheetxml`, since openpyxl's quick way hides
merged cells and formulas with no saved value, and takes four times as long.
"""

import bisect
import functools
import io
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any, cast

import attrs
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import numbers
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import SHARED_STRINGS

from bufsched.disk.text import MEGABYTE
from bufsched.errors import InputError
from bufsched.tables.sheetxml import SheetRow, rows_in, strings_in
from bufsched.tables.table import MAX_COLUMNS, Cell, Row, Table, require_few_rows

MAX_UNPACKED = 50 * MEGABYTE

_NumberReader = Callable[[float], Cell]

_MAX_CELLS = 20_000_000
_COLUMNS = list(range(1, MAX_COLUMNS + 1))
#: Enough of a sheet's first rows to tell what its columns hold.
_LEAST_SHARE = 400
#: Excel's number for the last day of 9999, in the later epoch.
_LAST_DAY = 2_957_003
_TOO_MANY = "it has too many cells. Copy the table alone into a new workbook."
#: These come after the rows, and are needed even if only the first rows are read.
_MERGED = re.compile(rb"""mergeCell\s[^<>]*?\bref\s*=\s*["']([$:\w]+)["'][^<>]*>""")
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it would not save.
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in the zip, XML or openpyxl layers, with any kind of error.
        raise InputError("it is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.") from error


@attrs.define
class _Sheet:
    name: str
    is_hidden: bool
    size: int
    #: The ranges of its merged cells.
    merged: list[str]
    unread: Iterator[Row]
    rows: dict[int, Row] = attrs.Factory(dict)

    def table(self, first: int | None, most_rows: int) -> Table:
        """Its first rows, or all. The reading goes on from where it last stopped."""
        for row in self.unread:
            self.rows[row.number] = row
            if first is not None and len(self.rows) >= first:
                break
        require_few_rows(len(self.rows), most_rows)
        _spread_merged(self.rows, self.merged)
        filled = [row for _, row in sorted(self.rows.items()) if row.cells]
        is_partial = first is not None and len(self.rows) >= first
        return Table(filled, self.name, hidden=self.is_hidden, is_partial=is_partial)


class Workbook:
    """All its sheets, or only those named in `prefer` if there are any."""

    @_refusing_damage()
    def __init__(self, data: bytes, most_rows: int, prefer: Collection[str] = ()) -> None:
        self._most_rows = most_rows
        self._sheets = list(_sheets(ExcelReader(io.BytesIO(data), read_only=True, keep_links=False), most_rows, prefer))

    @_refusing_damage()
    def tables(self, first: int | None = None) -> list[Table]:
        """Each sheet as a table. They share the `first` rows by size."""
        tables, size = [], sum(sheet.size for sheet in self._sheets)
        for sheet in self._sheets:
            share = first
            if first is not None and first > _LEAST_SHARE:
                share = max(first * sheet.size // size, _LEAST_SHARE)
            tables.append(sheet.table(share, self._most_rows))
        return tables


def _sheets(reader: Any, most_rows: int, prefer: Collection[str]) -> Iterator[_Sheet]:
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    sizes = {member.filename: member.file_size for member in reader.archive.infolist()}
    shared = sum(size for name, size in sizes.items() if not (prefer and _SHEET.fullmatch(name)))
    _require_small(max(shared, *sizes.values()))
    if "xl/workbook.xml" in sizes and b"purl.oclc.org/ooxml" in reader.archive.read("xl/workbook.xml"):
        raise InputError(
            'it is a Strict Open XML workbook. Save it again as a plain "Excel Workbook" (xlsx), or as CSV.'
        )
    reader.read_manifest()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    sheets = [(sheet, link.target) for sheet, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
    sheets = [(sheet, member) for sheet, member in sheets if member in sizes]
    sheets = [(sheet, member) for sheet, member in sheets if sheet.name.casefold() in prefer] or sheets
    _require_small(shared + sum(sizes[member] for _, member in sheets if prefer))
    part = reader.package.find(SHARED_STRINGS)
    strings = strings_in(reader.archive.read(part.PartName[1:])) if part else []
    cell_reader = functools.cache(functools.partial(_cell_reader, reader.wb, strings))
    for sheet, member in sheets:
        xml = reader.archive.read(member)
        if xml.count(b"</row>") > most_rows:  # Rows that are only formatted do not count.
            require_few_rows(sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>")), most_rows)
        merged = [found.decode() for found in _MERGED.findall(xml)]
        rows = _rows(rows_in(xml, cell_reader))
        yield _Sheet(sheet.name, sheet.state not in (None, "visible"), len(xml), merged, rows)


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED:
        raise InputError(
            f"it is too large: it unpacks to {size // MEGABYTE:,} MB, and the limit is {MAX_UNPACKED // MEGABYTE} MB. "
            "Copy the table alone into a new workbook, or save it as CSV."
        )


def _rows(written: Iterable[SheetRow]) -> Iterator[Row]:
    seen = 0
    for number, columns, values in written:
        row = _row(number, columns, values)
        if (seen := seen + len(row.cells)) > _MAX_CELLS:
            raise InputError(_TOO_MANY)
        if row.is_cut or row.cells.count("") < len(row.cells):
            yield row


def _row(number: int, columns: list[int], values: list[Cell | None]) -> Row:
    if columns == _COLUMNS[: len(columns)] and None not in values:
        return Row(number, cast("list[Cell]", values))
    cells: list[Cell] = []
    for column, value in zip(columns, values, strict=True):
        if value is None:
            continue
        if column > MAX_COLUMNS:
            return Row(number, cells, is_cut=True)
        while len(cells) < column:
            cells.append("")
        cells[column - 1] = value
    return Row(number, cells)


def _spread_merged(rows: dict[int, Row], ranges: list[str]) -> None:
    numbers = sorted(rows)
    filled = 0
    for reference in ranges:
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(reference))
        if top not in rows or (value := rows[top][left - 1]) == "":
            continue
        for number in numbers[bisect.bisect_left(numbers, top) : bisect.bisect_right(numbers, bottom)]:
            columns = range(left if number == top else left - 1, min(right, MAX_COLUMNS))
            _put(rows[number], columns, value)
            rows[number].merged |= set(columns)
            filled += len(rows[number].merged)
            if filled > _MAX_CELLS:
                raise InputError(_TOO_MANY)


def _put(row: Row, columns: range, value: Cell) -> None:
    row.cells += [""] * (columns.stop - len(row.cells))
    row.cells[columns.start : columns.stop] = [value] * len(columns)


def _cell_reader(book: Any, strings: list[str], kind: str | None, style: str | None) -> Callable[[str], Cell]:
    if kind in (None, "n"):
        read = _number_reader(book, style)
        if read is float:  # A plain number, which saves a call for each cell.
            return float
        return lambda text: read(float(text))
    if kind == "b":
        return lambda text: text not in ("0", "false")
    if kind == "d":
        return lambda text: _timed(from_ISO8601(text) or time())
    if kind == "s":
        return lambda text: _unescaped(strings[int(text)])
    return _unescaped


def _unescaped(text: str) -> str:
    return (unescape(text) if "_x" in text else text).strip()


def _number_reader(book: Any, style: str | None) -> _NumberReader:
    """A style's format may make a number a date, or give it a percent sign, a unit or leading zeros."""
    code = book._cell_styles[int(style)].numFmtId if style and book._cell_styles else 0
    shown = (
        numbers.BUILTIN_FORMATS.get(code, "")
        if code < numbers.BUILTIN_FORMATS_MAX_SIZE
        else book._number_formats[code - numbers.BUILTIN_FORMATS_MAX_SIZE]
    )
    if numbers.is_date_format(shown):
        return _length if numbers.is_timedelta_format(shown) else functools.partial(_date, book.epoch)
    shown = shown.split(";")[0]
    words = "".join(a or b for a, b in re.findall(r'"([^"]*)"|\\(.)', shown)).strip()
    if re.fullmatch(r"[^\W\d][\w. ]*", words):
        return lambda number: f"{_digits(number)} {words}"
    if "%" in words:
        return lambda number: f"{_digits(number)}%"
    if "%" in shown:
        return lambda number: f"{number * 100:.6f}".rstrip("0").rstrip(".") + "%"
    if re.fullmatch("00+", shown):
        return lambda number: f"{int(number):0{len(shown)}d}" if number.is_integer() else number
    return float


def _digits(number: float) -> str:
    """With a fourth decimal, 1.125 cannot be taken for a thousand."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{number:.12g}")


def _length(days: float) -> timedelta:
    return timedelta(seconds=round(days * 86400))


def _date(epoch: datetime, number: float) -> Cell:
    if 0 <= number < 366:  # A time of 24 hours or more would come as a date in the epoch's first year, 1900 or 1904.
        return _length(number)
    return _timed(from_excel(number, epoch)) if 0 < number < _LAST_DAY else "#VALUE!"


def _timed(value: date | time | timedelta) -> Cell:
    if isinstance(value, time):
        return datetime.combine(date.min, value) - datetime.min
    return value if isinstance(value, datetime | timedelta) else datetime.combine(value, time())
