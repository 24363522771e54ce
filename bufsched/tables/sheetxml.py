"""The rows and strings in a workbook's XML.

A long list repeats few different cells, and nearly every program writes them in one plain way. Such rows are matched
as text, and each different cell is read once. The XML parser reads the rest, from the first row that is not plain.
"""

import functools
import re
from collections.abc import Callable, Generator, Iterator
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring

from openpyxl.utils.cell import column_index_from_string
from openpyxl.xml.constants import SHEET_MAIN_NS

from bufsched.tables.table import MAX_COLUMNS, Cell

#: Stands for a formula whose value was never saved, which must not pass for an empty cell.
UNCALCULATED = "#FORMULA!"

#: For a kind of cell and a style, how its text becomes its value.
CellReader = Callable[[str | None, str | None], Callable[[str], Cell]]
#: A row's number, its cells' columns, and their values. A cell that is only formatted has None.
SheetRow = tuple[int, list[int], list[Cell | None]]

#: So many bytes of XML are parsed at a time.
_CHUNK = 32_768
_WORKSHEET, _SHEET_DATA, _ROW, _VALUE, _FORMULA, _INLINE, _RUN, _TEXT, _STRINGS, _STRING = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("worksheet", "sheetData", "row", "v", "f", "is", "r", "t", "sst", "si")
)
#: A longer row is left to the parser, since matching a damaged one could take hours.
_LONGEST_PLAIN_ROW = 32_768
#: The parser never sees what is matched as text, so the patterns leave no room for damage, such as a name twice.
_ATTRIBUTES = r'(?: (?!r=|xmlns)(?P<name>[A-Za-z][\w:]*+)="[\w:.$ -]*+"(?![^<>]* (?P=name)=))* ?'
_CHARACTERS = r"(?:[^<>&\x00-\x08\x0b-\x1f\ufffe\uffff]++|(?<!\]\])>|&(?:amp|lt|gt|quot|apos|#\d+);)*+"
#: All that comes before the rows, if it is UTF-8 and holds no comment. Some programs put a prefix before every tag.
_PLAIN_START = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:<\?xml [^<>]*(?i:utf-8)[^<>]*>)?\s*<(?P<prefix>(?P<name>\w+):|)worksheet"
    rb'[^<>]*? xmlns(?(name):(?P=name))="%b"[^<]*+(?:<[/\w][^<]*+)*?<(?P=prefix)sheetData>'
    % re.escape(SHEET_MAIN_NS).encode()
)


class _NotPlainError(Exception):
    pass


def strings_in(xml: bytes) -> list[str]:
    return list(map(_text, _elements(xml, _STRINGS, _STRING)))


def rows_in(xml: bytes, reader: CellReader) -> Iterator[SheetRow]:
    number = 0
    if start := _PLAIN_START.match(xml):
        number, position = yield from _plain_rows(xml, start.end(), start["prefix"].decode(), reader)
        xml = start[0] + xml[position:]  # The parser checks the sheet's start and end, even if no row is left.
    value = functools.cache(lambda kind, style, text: reader(kind, style)(text))
    for element in _elements(xml, f"{_WORKSHEET}/{_SHEET_DATA}", _ROW):
        number = int(float(element.get("r", number + 1)))
        yield number, *_parsed_cells(element, value)


def _plain_rows(
    xml: bytes, position: int, prefix: str, reader: CellReader
) -> Generator[SheetRow, None, tuple[int, int]]:
    """The rows from this position, as long as they are plain. It returns the last one's number, and where it ends."""
    # A row's tag, after any empty rows.
    row_start = re.compile(rf'(?:<{prefix}row r="(?P<number>\d+)"{_ATTRIBUTES}(?:/>(?=<)|>\Z))+', re.ASCII)
    row_end = f"</{prefix}row>".encode()
    address = re.compile(rf'<{prefix}c r="([A-Z][A-Z]?)[0-9]++"')
    column, value = functools.cache(column_index_from_string), _plain_cell_reader(prefix, reader)
    number = 0
    while (end := xml.find(row_end, position, position + _LONGEST_PLAIN_ROW)) >= 0:
        parts = address.split(xml[position:end].decode())
        if not (tag := row_start.fullmatch(parts[0])):
            break
        try:
            values = list(map(value, parts[2::2]))
        except _NotPlainError:
            break
        number, position = int(tag["number"]), end + len(row_end)
        yield number, list(map(column, parts[1::2])), values
    return number, position


def _plain_cell_reader(prefix: str, reader: CellReader) -> Callable[[str], Cell | None]:
    """How to read all that follows a cell's address."""
    form = re.compile(
        r'(?: s="(?P<style>\d+)")?(?: t="(?P<kind>\w+)")?(?: ?/>|>'
        rf"(?P<formula><{prefix}f{_ATTRIBUTES}(?:/>|>{_CHARACTERS}</{prefix}f>))?"
        rf"(?:<{prefix}v>(?P<saved>{_CHARACTERS})</{prefix}v>|<{prefix}v ?/>|"
        rf'<{prefix}is><{prefix}t(?: xml:space="preserve")?>(?P<inline>{_CHARACTERS})</{prefix}t></{prefix}is>)?'
        rf"</{prefix}c>)",
        re.ASCII,
    )

    @functools.cache
    def value(xml: str) -> Cell | None:
        if not (cell := form.fullmatch(xml)):
            raise _NotPlainError
        style, kind, formula, _attribute_name, saved, inline = cell.groups()
        text = inline if kind == "inlineStr" else saved
        if text and "&" in text:
            text = fromstring(f"<t>{text}</t>").text
        return reader(kind, style)(text) if text else _without_text(kind, has_formula=bool(formula))

    return value


def _parsed_cells(
    row: Element, value: Callable[[str | None, str | None, str], Cell]
) -> tuple[list[int], list[Cell | None]]:
    columns, values = [], []
    column = 0
    for cell in row:
        kind, reference = cell.get("t"), cell.get("r")
        column = column_index_from_string(reference.rstrip("0123456789")) if reference else column + 1
        columns.append(column)
        text = _text(cell.find(_INLINE)) if kind == "inlineStr" else cell.findtext(_VALUE)
        if not text:
            values.append(_without_text(kind, has_formula=cell.find(_FORMULA) is not None))
        elif column > MAX_COLUMNS:  # It is left out, so a fault in it must not refuse the sheet.
            values.append(text)
        else:
            values.append(value(kind, cell.get("s"), text))
    return columns, values


def _without_text(kind: str | None, *, has_formula: bool) -> Cell | None:
    return UNCALCULATED if has_formula and kind != "str" else None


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
