"""Read an xlsx workbook's values, within limits that keep a swollen file from filling the memory."""

import bisect
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

from bufsched.disk.text import MEGABYTE
from bufsched.errors import InputError
from bufsched.tables.table import MAX_COLUMNS, Cell, Row, Table, require_few_rows

MAX_UNPACKED = 50 * MEGABYTE
#: Stands for a formula whose value was never saved, which must not pass for an empty cell.
UNCALCULATED = "#FORMULA!"

_MAX_CELLS = 20_000_000
_LAST_ROW = 1_048_576
_TOO_MANY = "it has too many cells. Copy the table alone into a new workbook."
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^<>]*?ref=[\"']([A-Z]+\d+):([A-Z]+\d+)")
_BARE_FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(data: bytes, most_rows: int, prefer: Collection[str] = ()) -> list[Table]:
    """Each sheet as a table, or only those named in `prefer` if there are any."""
    try:
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
        shared = sum(size for name, size in sizes.items() if not (prefer and _SHEET.fullmatch(name)))
        _require_small(max(shared, *sizes.values()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it would not save.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if sheet.title.casefold() in prefer] or book.worksheets
            _require_small(shared + sum(sizes[_member_of(sheet)] for sheet in sheets if prefer))
            return [
                Table(_rows(sheet, most_rows), sheet.title, hidden=sheet.sheet_state != "visible") for sheet in sheets
            ]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in the zip, XML or openpyxl layers, with any kind of error.
        raise InputError("it is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.") from error


def _member_of(sheet: Any) -> str:
    """A sheet's file in the archive, for which openpyxl has no public name."""
    return str(sheet._worksheet_path)


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED:
        raise InputError(
            f"it is too large: it unpacks to {size // MEGABYTE:,} MB, and the limit is {MAX_UNPACKED // MEGABYTE} MB. "
            "Copy the table alone into a new workbook, or save it as CSV."
        )


def _rows(sheet: Any, most_rows: int) -> list[Row]:
    # Read-only sheets hide merged ranges, and full ones build an object for every cell of each.
    with sheet._get_source() as source:
        xml = source.read()
    require_few_rows(sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>")), most_rows)
    sheet.reset_dimensions()  # Many exporters declare the wrong size.
    rows: dict[int, Row] = {}
    seen = 0
    for number, record in enumerate(sheet.iter_rows(), 1):
        seen += len(record)
        if seen > _MAX_CELLS or number > _LAST_ROW:
            raise InputError(_TOO_MANY)
        if record:
            cells = ["" if cell.value is None else _value(cell) for cell in record[:MAX_COLUMNS]]
            if any(cell != "" for cell in cells):
                rows[number] = Row(number, cells, is_cut=any(cell.value is not None for cell in record[MAX_COLUMNS:]))
    for reference in _BARE_FORMULA.findall(xml):
        number, column = coordinate_to_tuple(reference.decode())
        if column <= MAX_COLUMNS:
            _put(rows.setdefault(number, Row(number, [])), range(column - 1, column), UNCALCULATED)
    _spread_merged(rows, _MERGED.findall(xml))
    return [rows[number] for number in sorted(rows)]


def _spread_merged(rows: dict[int, Row], ranges: list[tuple[bytes, bytes]]) -> None:
    numbers = sorted(rows)
    filled = 0
    for first, last in ranges:
        (top, left), (bottom, right) = coordinate_to_tuple(first.decode()), coordinate_to_tuple(last.decode())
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


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool | timedelta):
        return value
    if isinstance(value, int | float):
        return _as_shown(float(value), cell.number_format or "")
    # A time cell of 24 hours or more comes as a date in January 1900.
    if isinstance(value, time) or (isinstance(value, datetime) and value.year <= 1900):
        return timedelta(seconds=round(to_excel(value) * 86400))  # type: ignore[no-untyped-call]
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return unescape(str(value)).strip()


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
