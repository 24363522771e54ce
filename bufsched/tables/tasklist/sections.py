"""Walk down a table, and tell its tasks from its headings, totals, notes and tables of parts."""

import re
from collections.abc import Iterator

import attrs

from bufsched.disk.text import tidy
from bufsched.tables.cells import restored
from bufsched.tables.language import either, says
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Row, text_of
from bufsched.tables.tasklist.headers import header_of
from bufsched.tables.tasklist.lengths import Context
from bufsched.tables.tasklist.options import HEADINGS, Reading
from bufsched.tables.tasklist.periods import Period, period
from bufsched.tables.tasklist.questions import CellError
from bufsched.tables.tasklist.source import Source
from bufsched.tables.tasklist.words import is_blank, plain

_NOTE = re.compile(rf"#|```|{either('note_label')} ?(:|\d|$)|{either('note_start')}\b")


@attrs.frozen(kw_only=True, eq=False)
class Entry:
    """A row that may be a task. `machine` and `site` are at first those of the headings above it."""

    source: Source
    row: Row
    name: str
    machine: str | None
    site: str = ""
    #: Where the row says that the work is, such as "Gatehouse".
    place: str = ""
    is_heading: bool = False
    #: The period that the heading above gives, where no column does.
    every: Period | None = None


@attrs.define
class Section:
    """What the headings so far have said. It lasts from one table of a sheet to the next."""

    machine: str | None = None
    every: Period | None = None
    site: str = ""

    def take_labels(self, row: Row) -> bool:
        """Whether the row is a line such as "Equipo: Bomba 1"."""
        machine, site = _labelled(row, "machine"), _labelled(row, "site")
        self.machine, self.site = machine or self.machine, site or self.site
        return bool(machine or site)


def heading_period(text: str, reading: Reading) -> Period | None:
    try:
        found = period(text, Context(words=reading.periods))
    except CellError:
        return None
    return None if found and (found.days.months or found.days.dates) else found  # A sheet named March is no period.


def entries_of(source: Source, section: Section) -> Iterator[Entry]:
    reading, timed = source.reading, source.columns("every", "every_unit", "ticks", "grid")
    name_at = source.layout["name"][0].index if "name" in source.layout else None
    for row in source.block.titles:
        section.take_labels(row)
        section.every = heading_period(_only_text(row), reading) or section.every
    for row in _without_parts(source):
        only, name = _only_text(row), tidy(restored(text_of(row[name_at])))
        has_period = not only and any(not is_blank(row[column.index]) for column in timed)
        label = plain(name or next(text_of(cell) for cell in row.cells if cell != ""))
        if not has_period and section.take_labels(row):
            continue
        if says("total", label.rstrip(" :")) or (not has_period and (is_blank(label) or _NOTE.match(label))):
            continue
        entry = Entry(source=source, row=row, name=name, machine=section.machine, site=section.site)
        if only and not timed and (every := heading_period(only, reading)):
            section.every = every
        elif only and reading.columns.get("machine") == HEADINGS:
            section.machine = only
        elif only and len(row.merged) > 1:
            yield attrs.evolve(entry, name=only, is_heading=True)
        elif name or has_period:
            yield attrs.evolve(entry, is_heading=bool(only), every=None if timed or only else section.every)
        elif only and only == source.text(row, "machine"):
            section.machine = only
        elif only and any(row.cells[: name_at or 0]):
            yield attrs.evolve(entry, name=only, is_heading=True)


def _without_parts(source: Source) -> list[Row]:
    """The rows but for tables of spare parts. One lasts to an empty row, a header, a label or a worded period."""
    rows, kept = source.block.rows, list[Row]()
    header: Row | None = None
    for previous, row, following in zip([None, *rows], rows, [*rows[1:], None], strict=False):
        if header and previous:
            has_gap = row.number > previous.number + 1 and (
                previous is not header or row.number - 1 in source.block.repeats
            )
            worded = (text_of(row[c.index]) for c in source.columns("every") if not number_readings(row[c.index]))
            if has_gap or Section().take_labels(row) or any(heading_period(text, source.reading) for text in worded):
                header = None
        is_title = says("parts_header", plain(_only_text(row)).rstrip(":")) and "every" in source.layout
        is_title = is_title and following is not None and not source.text(following, "every")
        if not header and (is_title or _heads_parts(row)):
            header = row
            if (
                not is_title
                and kept
                and kept[-1] is previous
                and _only_text(previous)
                and not Section().take_labels(previous)
            ):
                kept.pop()  # Its title.
            source.warn(row, "a table of parts or tools starts here, and was left out.")
        if not header:
            kept.append(row)
    return kept


def _heads_parts(row: Row) -> bool:
    texts = [plain(cell) for cell in row.cells if cell != ""]
    if len(texts) < 2 or not any(says("stock_header", text) for text in texts) or any(map(number_readings, texts)):
        return False
    return sum(says("parts_header", t) or says("stock_header", t) or bool(header_of(t).ranks) for t in texts) > 1


def _only_text(row: Row) -> str:
    """The text of a row that holds nothing else."""
    texts = {tidy(text_of(cell)) for cell in row.cells} - {""}
    return texts.pop() if len(texts) == 1 else ""


def _labelled(row: Row, key: str) -> str | None:
    """The value in "Equipo: Bomba 1", whether that is one cell or two."""
    texts = list(dict.fromkeys(tidy(text_of(cell)) for cell in row.cells if cell != ""))
    for text, following in zip(texts, [*texts[1:], ""], strict=True):
        label, colon, value = text.partition(":")
        if colon and header_of(label).fits(key, exactly=True):
            return value.strip() or (None if ":" in following else following) or None
    return None
