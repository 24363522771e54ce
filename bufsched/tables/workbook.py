"""Read an xlsx workbook's values, within limits that keep a swollen file from filling the memory.

openpyxl reads its sheet names and number formats. The cells are read here, since openpyxl's quick way hides merged
cells and formulas with no saved value, and takes four times as long.
"""

import bisect
import functools
import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

import attrs
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import numbers
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from bufsched.disk.text import MEGABYTE
from bufsched.errors import InputError
from bufsched.tables.table import MAX_COLUMNS, Cell, Row, Table, require_few_rows

MAX_UNPACKED = 50 * MEGABYTE
#: Stands for a formula whose value was never saved, which must not pass for an empty cell.
UNCALCULATED = "#FORMULA!"

_MAX_CELLS = 20_000_000
#: So many bytes of XML are parsed at a time.
_CHUNK = 32_768
#: Enough of a sheet's first rows to tell what its columns hold.
_LEAST_SHARE = 400
#: Excel's number for the last day of 9999, in the later epoch.
_LAST_DAY = 2_957_003
_TOO_MANY = "it has too many cells. Copy the table alone into a new workbook."
#: These come after the rows, and are needed even if only the first rows are read.
_MERGED = re.compile(rb"""mergeCell\s[^<>]*?\bref\s*=\s*["']([$:\w]+)["'][^<>]*>""")
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_WORKSHEET, _SHEET_DATA, _ROW, _VALUE, _FORMULA, _INLINE, _RUN, _TEXT, _STRINGS, _STRING = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("worksheet", "sheetData", "row", "v", "f", "is", "r", "t", "sst", "si")
)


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
    strings = list(map(_text, _elements(reader.archive.read(part.PartName[1:]), _STRINGS, _STRING))) if part else []
    value = functools.cache(functools.partial(_value, reader.wb, strings))
    for sheet, member in sheets:
        xml = reader.archive.read(member)
        if xml.count(b"</row>") > most_rows:  # Rows that are only formatted do not count.
            require_few_rows(sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>")), most_rows)
        merged = [found.decode() for found in _MERGED.findall(xml)]
        yield _Sheet(sheet.name, sheet.state not in (None, "visible"), len(xml), merged, _rows(xml, value))


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED:
        raise InputError(
            f"it is too large: it unpacks to {size // MEGABYTE:,} MB, and the limit is {MAX_UNPACKED // MEGABYTE} MB. "
            "Copy the table alone into a new workbook, or save it as CSV."
        )


def _elements(xml: bytes, parent: str, tag: str) -> Iterator[Element]:
    """The children of `parent` that have this tag, as soon as they are parsed. `iterparse` takes twice as long."""
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):  # No workbook declares entities, which can swell without limit.
        raise ValueError("a document type")
    builder = TreeBuilder()
    document = builder.start("document", {})  # The tree grows inside this, and so can be seen before it is whole.
    parser = XMLParser(target=builder)
    for start in range(0, len(xml), _CHUNK):
        parser.feed(xml[start : start + _CHUNK])
        for found in document.iterfind(parent):
            finished = found[:-1]  # The last may go on in the next chunk.
            del found[:-1]
            yield from (element for element in finished if element.tag == tag)
    parser.close()
    yield from document.iterfind(f"{parent}/{tag}")


def _text(item: Element | None) -> str:
    if item is None:
        return ""
    return item.findtext(_TEXT) or "".join(run.findtext(_TEXT) or "" for run in item.iterfind(_RUN))


def _rows(xml: bytes, value: Callable[[str | None, str | None, str], Cell]) -> Iterator[Row]:
    number, seen = 0, 0
    for element in _elements(xml, f"{_WORKSHEET}/{_SHEET_DATA}", _ROW):
        number, column = int(float(element.get("r", number + 1))), 0
        row = Row(number, [])
        cells = row.cells
        for cell in element:
            kind, reference = cell.get("t"), cell.get("r")
            column = column_index_from_string(reference.rstrip("0123456789")) if reference else column + 1
            text = _text(cell.find(_INLINE)) if kind == "inlineStr" else cell.findtext(_VALUE)
            if not text and (kind == "str" or cell.find(_FORMULA) is None):
                continue
            if column > MAX_COLUMNS:
                row.is_cut = True
                break
            while len(cells) < column:
                cells.append("")
            cells[column - 1] = value(kind, cell.get("s"), text) if text else UNCALCULATED
        if (seen := seen + len(cells)) > _MAX_CELLS:
            raise InputError(_TOO_MANY)
        if row.is_cut or cells.count("") < len(cells):
            yield row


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


def _value(book: Any, strings: list[str], kind: str | None, style: str | None, text: str) -> Cell:
    if kind == "b":
        return text not in ("0", "false")
    if kind == "d":
        return _timed(from_ISO8601(text) or time())
    if kind not in (None, "n"):
        return unescape(strings[int(text)] if kind == "s" else text).strip()
    number, code = float(text), book._cell_styles[int(style)].numFmtId if style and book._cell_styles else 0
    shown = (
        numbers.BUILTIN_FORMATS.get(code, "")
        if code < numbers.BUILTIN_FORMATS_MAX_SIZE
        else book._number_formats[code - numbers.BUILTIN_FORMATS_MAX_SIZE]
    )
    if not numbers.is_date_format(shown):
        return _as_shown(number, shown)
    # A time of 24 hours or more would come as a date in the first year of the workbook's epoch, 1900 or 1904.
    if numbers.is_timedelta_format(shown) or 0 <= number < 366:
        return timedelta(seconds=round(number * 86400))
    return _timed(from_excel(number, book.epoch)) if 0 < number < _LAST_DAY else "#VALUE!"


def _timed(value: date | time | timedelta) -> Cell:
    if isinstance(value, time):
        return datetime.combine(date.min, value) - datetime.min
    return value if isinstance(value, datetime | timedelta) else datetime.combine(value, time())


def _as_shown(number: float, style: str) -> Cell:
    """A number, with the percent sign, unit or leading zeros that only its format holds."""
    style = style.split(";")[0]
    words = "".join(a or b for a, b in re.findall(r'"([^"]*)"|\\(.)', style)).strip()
    # With a fourth decimal, 1.125 cannot be taken for a thousand.
    digits = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{number:.12g}")
    if re.fullmatch(r"[^\W\d][\w. ]*", words):
        return f"{digits} {words}"
    if "%" in style:
        return f"{digits}%" if "%" in words else f"{number * 100:.6f}".rstrip("0").rstrip(".") + "%"
    if re.fullmatch("00+", style) and number.is_integer():
        return f"{int(number):0{len(style)}d}"
    return number
