"""The rows and strings in a workbook's XML.

A long list repeats few different cells, and nearly every program writes them in one plain way. Such rows are matched
as text, and each different cell is read once. The XML parser reads the rest, from the first row that is not plain.
"""

import functools
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring

from openpyxl.utils.cell import column_index_from_string
from openpyxl.xml.constants import SHEET_MAIN_NS

from bufsched.tables.table import MAX_COLUMNS, Cell

#: Stands for a formula whose value was never saved, which must not pass for an empty cell.
UNCALCULATED = "#FORMULA!"

#: A cell's value, from its kind, its style and its text.
CellReader = Callable[[str | None, str | None, str], Cell]
#: A row's number, and each cell's column and value. A cell that is only formatted has None.
SheetRow = tuple[int, Iterable[tuple[int, Cell | None]]]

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
#: All that comes before the rows, if it is UTF-8 and holds no comment.
_PLAIN_START = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:<\?xml [^<>]*(?i:utf-8)[^<>]*>)?\s*"
    rb'<worksheet [^<>]*?xmlns="%b"[^<]*+(?:<[/\w][^<]*+)*?<sheetData>' % SHEET_MAIN_NS.encode()
)
#: A row's tag, after any empty rows.
_PLAIN_ROW = re.compile(rf'(?:<row r="(?P<number>\d+)"{_ATTRIBUTES}(?:/>(?=<)|>\Z))+'.encode())
#: A cell's column, and all that follows its address.
_CELL = re.compile(rb'<c r="([A-Z]{1,2})\d++"([^>]*+>(?:(?<=/>)|.*?</c>))', re.DOTALL)
_PLAIN_CELL = re.compile(
    r'(?: s="(?P<style>\d+)")?(?: t="(?P<kind>\w+)")?(?: ?/>|>'
    rf"(?P<formula><f{_ATTRIBUTES}(?:/>|>{_CHARACTERS}</f>))?"
    rf"(?:<v>(?P<saved>{_CHARACTERS})</v>|<v ?/>|"
    rf'<is><t(?: xml:space="preserve")?>(?P<inline>{_CHARACTERS})</t></is>)?</c>)'
)


class _NotPlainError(Exception):
    pass


def strings_in(xml: bytes) -> list[str]:
    return list(map(_text, _elements(xml, _STRINGS, _STRING)))


def rows_in(xml: bytes, value: CellReader) -> Iterator[SheetRow]:
    number = 0
    if start := _PLAIN_START.match(xml):
        number, position = yield from _plain_rows(xml, start.end(), value)
        xml = start[0] + xml[position:]  # The parser checks the sheet's start and end, even if no row is left.
    value = functools.cache(value)
    for element in _elements(xml, f"{_WORKSHEET}/{_SHEET_DATA}", _ROW):
        number = int(float(element.get("r", number + 1)))
        yield number, _parsed_cells(element, value)


def _plain_rows(xml: bytes, position: int, value: CellReader) -> Generator[SheetRow, None, tuple[int, int]]:
    """The rows from this position, as long as they are plain. It returns the last one's number, and where it ends."""
    number = 0
    column = functools.cache(lambda letters: column_index_from_string(letters.decode()))
    cell = functools.cache(functools.partial(_plain_cell, value))
    while (end := xml.find(b"</row>", position, position + _LONGEST_PLAIN_ROW)) >= 0:
        parts = _CELL.split(xml[position:end])
        tag, letters, contents, gaps = _PLAIN_ROW.fullmatch(parts[0]), parts[1::3], parts[2::3], parts[3::3]
        if not tag or any(gaps):
            break
        try:
            cells = list(map(cell, contents))
        except _NotPlainError:
            break
        number, position = int(tag["number"]), end + len(b"</row>")
        yield number, zip(map(column, letters), cells, strict=True)
    return number, position


def _plain_cell(value: CellReader, xml: bytes) -> Cell | None:
    if not (cell := _PLAIN_CELL.fullmatch(xml.decode())):
        raise _NotPlainError
    style, kind, formula, saved, inline = cell.group("style", "kind", "formula", "saved", "inline")
    text = inline if kind == "inlineStr" else saved
    if text and "&" in text:
        text = fromstring(f"<t>{text}</t>").text
    return value(kind, style, text) if text else _without_text(kind, has_formula=bool(formula))


def _parsed_cells(row: Element, value: CellReader) -> Iterator[tuple[int, Cell | None]]:
    column = 0
    for cell in row:
        kind, reference = cell.get("t"), cell.get("r")
        column = column_index_from_string(reference.rstrip("0123456789")) if reference else column + 1
        text = _text(cell.find(_INLINE)) if kind == "inlineStr" else cell.findtext(_VALUE)
        if not text:
            yield column, _without_text(kind, has_formula=cell.find(_FORMULA) is not None)
        elif column > MAX_COLUMNS:  # It is left out, so a fault in it must not refuse the sheet.
            yield column, text
        else:
            yield column, value(kind, cell.get("s"), text)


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
