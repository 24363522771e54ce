"""Writing sheets in which users' text stays text."""

import io
import zipfile
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from bufsched.report.words import line_count

#: XlsxWriter has no type hints.
Sheet = Any
Style = Any
Rows = list[Sequence[object]]

HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F63A8"}
_CELL_LENGTH = 32_767
_LAST_ROW = 1_048_576
_WIDEST = 80
_A4 = 9
_LINE_POINTS, _TALLEST_POINTS = 14, 409


class Book:
    def __init__(self) -> None:
        self._stream = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._stream, {"in_memory": True, "nan_inf_to_errors": True})
        self._book.set_properties({"author": "bufsched"})
        self._styles: dict[frozenset[tuple[str, object]], Style] = {}
        self._to_the_minute = self.style(num_format="yyyy-mm-dd hh:mm", align="left")
        self._to_the_second = self.style(num_format="yyyy-mm-dd hh:mm:ss", align="left")
        self._number = self.style(align="right", indent=1)
        self._quoted = self.style(quote_prefix=True)

    def style(self, **properties: object) -> Style:
        key = frozenset(properties.items())
        if key not in self._styles:
            self._styles[key] = self._book.add_format(properties)
        return self._styles[key]

    def sheet(self, title: str) -> Sheet:
        sheet = self._book.add_worksheet(title)
        sheet.set_paper(_A4)
        sheet.set_margins(0.45, 0.45, 0.45, 0.6)
        sheet.set_footer("&R&8&A, page &P")
        return sheet

    def put(self, sheet: Sheet, row: int, column: int, value: object, style: Style = None) -> None:
        if isinstance(value, datetime) and value.year < 1900:  # Before Excel's calendar begins.
            value = value.isoformat(" ")
        if isinstance(value, str):
            # Quoted, it stays text when someone edits the cell.
            if value.startswith(("=", "+", "-", "@")):
                style = self._quoted if style is None else self._with_quote(style)
            sheet.write_string(row, column, value[:_CELL_LENGTH].encode("utf-8", "replace").decode(), style)
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value, self._to_the_second if value.second else self._to_the_minute)
        elif value is not None:
            sheet.write_number(row, column, value, style or self._number)
        elif style is not None:
            sheet.write_blank(row, column, None, style)

    def _with_quote(self, style: Style) -> Style:
        properties = next(dict(key) for key, known in self._styles.items() if known is style)
        return self.style(**properties | {"quote_prefix": True})

    def table(self, title: str, rows: Rows, *, frozen_columns: int = 0) -> Sheet:
        """A sheet whose first row is its header, with a filter on each column."""
        sheet, header = self.sheet(title), rows[0]
        wrapped = self.style(text_wrap=True)
        sample = rows[:500]
        widths = [max(_width(row[column]) for row in sample if column < len(row)) + 4 for column in range(len(header))]
        for column, (text, width) in enumerate(zip(header, widths, strict=True)):
            self.put(sheet, 0, column, text, self.style(**HEADER))
            sheet.set_column(column, column, min(width, _WIDEST), wrapped if width > _WIDEST else None)
        for number, row in enumerate(rows[1:_LAST_ROW], 1):
            for column, value in enumerate(row):
                self.put(sheet, number, column, value)
            if max(widths) > _WIDEST:
                make_room(sheet, number, max(line_count(str(value), _WIDEST) for value in row))
        # Frozen columns that fill the screen would leave no room to scroll the rest.
        sheet.freeze_panes(1, frozen_columns if sum(widths[:frozen_columns]) <= _WIDEST else 0)
        sheet.autofilter(0, 0, min(len(rows), _LAST_ROW) - 1, len(header) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def content(self) -> bytes:
        self._book.close()
        return _guards_in_lower_case(self._stream.getvalue())


def make_room(sheet: Sheet, row: int, lines: int) -> None:
    """LibreOffice does not grow a row to its wrapped text by itself."""
    if lines > 1:
        sheet.set_row(row, min(lines * _LINE_POINTS, _TALLEST_POINTS))


def _guards_in_lower_case(content: bytes) -> bytes:
    """Text that looks like an escape is guarded by _x005F_. openpyxl drops that guard, unless it is in lower case."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if b"_x005F_" not in archive.read("xl/sharedStrings.xml"):
            return content
        with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as mended:
            for name in archive.namelist():
                mended.writestr(name, archive.read(name).replace(b"_x005F_", b"_x005f_"))
    return stream.getvalue()


def _width(value: object) -> int:
    if isinstance(value, float):
        return 8
    return 14 if isinstance(value, datetime) else len(str(value or ""))
