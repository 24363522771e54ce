"""Walk down a table, and tell its tasks from its headings, totals, notes and tables of parts."""

import re
from collections.abc import Iterator

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.tables.blocks import has_value, is_value
from bufsched.tables.cells import restored
from bufsched.tables.headers import header_of
from bufsched.tables.keys import LIST_KEYS
from bufsched.tables.language import either, is_blank, phrase, plain, says
from bufsched.tables.numerals import number_readings
from bufsched.tables.options import Reading
from bufsched.tables.questions import CellError
from bufsched.tables.remarks import Level
from bufsched.tables.source import Source
from bufsched.tables.table import Row, Table, text_of
from bufsched.tables.values.lengths import Context
from bufsched.tables.values.periods import Period, period
from bufsched.wording import quoted

_NOTE = re.compile(rf"#|```|{either('note_label')} ?(:|\d|$)|{either('note_start')}\b")
#: The letter or number beside a heading.
_NUMBERING = re.compile(r"(?:[A-Z]|[IVX]{1,4}|\d\d?(?:\.0)?)[.)]?")
_LABEL_ROWS = 200


@attrs.define(kw_only=True, eq=False)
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

    def tell(self, level: Level, text: str) -> None:
        """A remark that opens with the task's name."""
        self.source.tell(level, self.row, text, subject=f"{quoted(self.name)} ")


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


def labels_a_machine(table: Table) -> bool:
    return any(_labelled(row, "machine") for row in table.rows[:_LABEL_ROWS])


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
    rows, total = _without_parts(source), phrase("total")
    has_merged_machines = _merged_machines(source, rows)
    for row in rows:
        name = tidy(restored(text_of(row[name_at])))
        only = _only_text(row, may_be_lettered=bool(timed) and not _NUMBERING.fullmatch(name))
        has_period = not only and any(not is_blank(row[column.index]) for column in timed)
        if has_period and name and not total.search(folded(name)):  # Nearly every row, which needs no closer look.
            yield Entry(source=source, row=row, name=name, machine=section.machine, site=section.site)
            continue
        label = plain(name or next(text_of(cell) for cell in row.cells if cell != ""))
        if not has_period and section.take_labels(row):
            continue
        if says("total", label.rstrip(" :")) or (not has_period and (is_blank(label) or _NOTE.match(label))):
            continue
        names_machine = has_merged_machines if len(row.merged) > 1 else not name and only == source.text(row, "machine")
        if only and not timed and (every := heading_period(only, reading)):
            section.every = every
        elif only and (source.takes_headings or names_machine):
            section.machine = only
        elif only and (name or row.merged or any(row.cells[: name_at or 0])):
            yield Entry(source=source, row=row, name=only, machine=section.machine, site=section.site, is_heading=True)
        elif name or has_period:
            every = None if timed else section.every
            yield Entry(source=source, row=row, name=name, machine=section.machine, site=section.site, every=every)


def _merged_machines(source: Source, rows: list[Row]) -> bool:
    """Whether the rows merged across the table name machines: nothing else does, and they are no kinds of work."""
    if source.is_settled("machine") or "machine" not in source.schema.signs:
        return False
    merged = [plain(_only_text(row)) for row in rows if len(row.merged) > 1 and _only_text(row)]
    kinds = [text for text in merged if says("trade", text) or phrase("action").search(text) or is_value(text)]
    if 2 * len(kinds) >= len(merged) or not _only_text(rows[0]):
        return False
    source.inferred.add("machine")
    cause = "the headings that are merged across the table were read as machines."
    source.tell("note", rows[0], cause, (source.choice("They are no machines", "machine", ""),))
    return True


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
        is_title = following is not None and _titles_parts(source, row, following)
        if not header and (is_title or _heads_parts(row)):
            header = row
            has_title = not is_title and kept and kept[-1] is previous and _only_text(kept[-1])
            if has_title and not Section().take_labels(kept[-1]):
                kept.pop()
            source.tell("note", row, "a table of parts or tools starts here, and was left out.")
        if not header:
            kept.append(row)
    return kept


def _titles_parts(source: Source, row: Row, following: Row) -> bool:
    """Whether the row is a line such as "Spare parts:", and the next has no period."""
    if "every" not in source.layout or source.text(following, "every"):
        return False
    return says("parts_header", plain(_only_text(row)).rstrip(":"))


def _heads_parts(row: Row) -> bool:
    if has_value(row):
        return False
    texts = [plain(cell) for cell in row.cells if cell != ""]
    if not any(says("stock_header", text) for text in texts):
        return False
    of_parts = [text for text in texts if says("parts_header", text) or says("stock_header", text)]
    return sum(text in of_parts or any(map(header_of(text).fits, LIST_KEYS)) for text in texts) > 1


def _only_text(row: Row, *, may_be_lettered: bool = False) -> str:
    """The text of a row that holds nothing else, but perhaps a letter or a number before it."""
    if len(set(row.cells) - {""}) > 2:
        return ""
    texts = list(dict.fromkeys(tidy(text_of(cell)) for cell in row.cells if cell != ""))
    is_numbered = len(texts) == 2 and _NUMBERING.fullmatch(texts[0]) and not is_value(texts[1])
    if is_numbered and (len(row.merged) > 1 or (may_be_lettered and not texts[0][0].isdigit())):
        return texts[1]
    return texts[0] if len(texts) == 1 else ""


def _labelled(row: Row, key: str) -> str | None:
    """The value in "Equipo: Bomba 1", whether that is one cell or two."""
    texts = list(dict.fromkeys(text_of(cell) for cell in row.cells if cell != ""))
    for text, following in zip(texts, [*texts[1:], ""], strict=True):
        label, colon, value = text.partition(":")
        if colon and header_of(tidy(label)).fits(key):
            return tidy(value) or (None if ":" in following else tidy(following)) or None
    return None
