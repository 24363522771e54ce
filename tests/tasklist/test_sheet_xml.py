"""Rows that are matched as text read as the XML parser reads them, and damage to them is still refused."""

import itertools
import re
from xml.etree.ElementTree import ParseError
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, strategies as st
from openpyxl.utils.cell import get_column_letter
from openpyxl.xml.constants import SHEET_MAIN_NS

from bufsched.tables import sheetxml

START = f'<worksheet xmlns="{SHEET_MAIN_NS}"><dimension ref="A1"/><sheetData>'
END = "</sheetData></worksheet>"
#: What follows a cell's address.
PLAIN = [
    "><v>3</v></c>",
    ' s="2" t="s"><v>{}</v></c>',
    ' s="1"/>',
    ' s="1" t="n" />',
    "></c>",
    "><v>{}</v></c>",
    "><f>A1&gt;2</f><v>{}</v></c>",
    '><f t="shared" si="0"/><v /></c>',
    ' t="str"><f aca="false">""</f><v></v></c>',
    ' t="inlineStr"><is><t>{}</t></is></c>',
    ' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>',
    ' t="inlineStr"><v>{}</v></c>',
]
ODD = [
    ' t="s" s="2"><v>{}</v></c>',
    ' t="inlineStr"><is><r><t>a</t></r><r><t>{}</t></r></is></c>',
    "><v><![CDATA[</c></row>]]></v></c>",
    '><v>1</v></c><!-- </row><row r="9"><c r="A9"><v>2</v></c></row> -->',
    "><v>1</v></c><c><v>2</v></c>",
    "><v>a\r\n{}</v></c>",
    ">\n  <v>{}</v>\n</c>\n",
    ' cm="a>b"><v>{}</v></c>',
]
TEXTS = st.text("ab1 &<>\"'é\n\t\xa0", max_size=4).map(escape) | st.sampled_from(["&#233;", "&#10;", "&amp;lt;"])


@st.composite
def sheets(draw, forms, tags):
    rows = []
    for number in sorted(draw(st.sets(st.integers(1, 50), max_size=5))):
        cells = (
            f'<c r="{get_column_letter(column)}{number}"' + draw(st.sampled_from(forms)).format(draw(TEXTS))
            for column in sorted(draw(st.sets(st.integers(1, 30), max_size=4)))
        )
        rows.append(draw(st.sampled_from(tags)).format(number) + "".join(cells) + "</row>")
    return START + "".join(rows) + END


def read(xml, encoding="utf-8"):
    rows = sheetxml.rows_in(xml.encode(encoding), lambda kind, style: lambda text: (kind, style, text))
    return [(number, list(zip(columns, values, strict=True))) for number, columns, values in rows if columns]


def prefixed(xml):
    return re.sub(r"<(/?)(\w)", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x=")


def parsed(xml):
    """A comment before the rows leaves them all to the parser."""
    return read(f"<!-- -->{xml}")


@given(sheets(PLAIN * 3 + ODD, ['<row r="{}">', '<row r="{}" spans="1:3">', '<row r="7"/><row>', '<row/><row r="{}">']))
def test_plain_and_odd_rows_read_alike_in_any_mix(xml):
    assert read(xml) == parsed(xml)
    assert read(prefixed(xml)) == parsed(prefixed(xml))


@given(sheets(PLAIN, ['<row r="{}">', '<row r="7" ht="9"/><row r="{}" spans="1:3">']))
def test_plain_rows_need_no_parser(xml):
    expected = parsed(xml)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(sheetxml, "_parsed_cells")
        assert read(f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n{xml}') == expected
        assert read(prefixed(xml)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1", "utf-16"])
def test_the_declared_encoding_holds(encoding):
    row = '<row r="1"><c r="B1" t="str"><v>Ã©</v></c></row>'
    xml = f'<?xml version="1.0" encoding="{encoding}"?>{START}{row}{END}'
    assert read(xml, encoding) == [(1, [(2, ("str", None, "Ã©"))])]


@pytest.mark.parametrize("written", [str, prefixed])
@pytest.mark.parametrize("filler", ["", "\0", "&", "<", '"<', "]]><"])
def test_no_damaged_span_passes_the_parser_by(filler, written):
    row = '<row r="{0}" ht="9"><c r="A{0}" t="str"><f ca="1">B1</f><v>x</v></c></row>'
    rows = written(row.format(1) + '<row r="2" ht="9"/>' + row.format(3))
    for start, end in itertools.combinations(range(len(rows) + 1), 2):
        xml = written(START) + rows[:start] + filler + rows[end:] + written(END)
        assert outcome(read, xml) == outcome(parsed, xml), xml


def outcome(reader, xml):
    try:
        return reader(xml)
    except (ParseError, ValueError):
        return "refused"


def test_a_sheet_that_ends_early_is_refused():
    with pytest.raises(ParseError):
        read(f'{START}<row r="1"><c r="A1"><v>1</v></c></row>')


@pytest.mark.parametrize("namespace", ["other", SHEET_MAIN_NS.replace(".", "7")])
def test_rows_of_another_namespace_are_not_read_in_part(namespace):
    other = START.replace(SHEET_MAIN_NS, namespace) + f'<row r="1"><c r="A1"><v>1</v></c></row>{END}'
    assert read(other) == []
    assert read(prefixed(other).replace(" xmlns:x", f' xmlns="{SHEET_MAIN_NS}" xmlns:x')) == []


def test_a_cell_past_the_last_column_is_not_worked_out():
    assert read(f'{START}<row r="1"><c r="XFD1" t="s"><v>99</v></c></row>{END}') == [(1, [(16_384, "99")])]
