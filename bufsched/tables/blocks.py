"""Find the tables on a sheet: each header, on one row or two, with the titles above it and the rows below it."""

import functools
import itertools
import re
from collections.abc import Collection, Mapping, Sequence

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.tables.headers import header_of
from bufsched.tables.keys import KEYS
from bufsched.tables.language import AMBIGUOUS, PERIODS, UNITS, plain
from bufsched.tables.table import Cell, Row, Table, text_of
from bufsched.tables.values.answers import TICKS
from bufsched.tables.values.grid import slots_of

#: How far down a sheet the first header may be.
_TITLE_ROWS = 60


@attrs.frozen
class TableBlock:
    header: Row
    rows: list[Row]
    titles: list[Row] = attrs.Factory(list)
    #: Whether its headers alone show that it is the kind of table that is wanted.
    is_whole: bool = True
    #: The numbers of the rows that repeat the header.
    repeats: list[int] = attrs.Factory(list)

    @property
    def headers(self) -> list[str]:
        return [text_of(cell) for cell in self.header.cells]


@functools.lru_cache(maxsize=20_000, typed=True)
def is_value(cell: Cell) -> bool:
    """Whether a cell is plainly no name or header: a number, a date, a time, a period or a tick."""
    if not isinstance(cell, str) or cell.replace(".", "", 1).isdecimal():  # A column of numbers may never repeat.
        return True
    text = plain(cell)
    return text in PERIODS or text in TICKS or bool(re.fullmatch(r"\W?\d[-+\d\s.,:/%tz]*(?:[a-z]{1,8}\.?)?", text))


def has_value(row: Row) -> bool:
    """Values mostly stand to the right. A workbook's number or date saves looking at any text."""
    if set(map(type, row.cells)) - {str}:
        return True
    return any(map(is_value, reversed(row.cells)))


def is_period_header(text: str, periods: Collection[str]) -> bool:
    """Whether a column is headed by a period, as in a checklist with ticks under Daily, Weekly and Monthly."""
    word = plain(text)
    counted = re.fullmatch(r"\d[\d.,]* ?(h|[a-z]{2,})", word)
    return word in PERIODS or word in AMBIGUOUS or word in periods or bool(counted and counted[1] in UNITS)


@attrs.frozen
class HeaderFinder:
    """A header is whole if it has a name and one of the keys in `timing`. Months or periods stand for "every"."""

    keys: Sequence[str]
    timing: Collection[str]
    #: The headers that the user names for each key, and the site's own words for periods.
    named: Mapping[str, Sequence[str]] = attrs.Factory(dict)
    periods: Collection[str] = ()

    def keys_of(self, text: str) -> set[str]:
        named = {name.rpartition("!")[2] for name, texts in self.named.items() if folded(text) in map(folded, texts)}
        return named or {key for key in self.keys if header_of(text).fits(key)}

    def blocks(self, table: Table) -> list[TableBlock]:
        """The first header is the first whole one. Failing that, it is the row with the most words and known ones."""
        rows = table.rows
        best, start = 0, 0
        for index in range(min(len(rows), _TITLE_ROWS)):
            score, is_whole = self._judged(self._header_at(rows, index)[0], is_first=True)
            if is_whole or score > best:
                best, start = score, index
            if is_whole:
                break
        if not best:
            return []
        header, height = self._header_at(rows, start)
        blocks = [TableBlock(header, [], rows[:start], is_whole)]
        repeats = [row.cells for row in rows[start : start + height]]  # As at the top of each printed page.
        familiar = {cell for cell in header.cells if "name" in self.keys_of(text_of(cell))}
        seen: set[Cell] = set()
        index = start + height
        while index < len(rows):
            row, height = rows[index], 1
            if len(blocks) == 1 and row.cells in repeats:
                blocks[-1].repeats.append(row.number)
            elif self._may_head(row, familiar, seen) and (later := self._later_header(rows, index)):
                header, height = later
                blocks.append(TableBlock(header, []))
            else:
                blocks[-1].rows.append(row)
                seen.update(row.cells)
            index += height
        return blocks

    def _later_header(self, rows: list[Row], index: int) -> tuple[Row, int] | None:
        """The whole header that starts on this row, and its height."""
        header, height = self._header_at(rows, index)
        _, is_whole = self._judged(header, is_first=False)
        return (header, height) if is_whole else None

    def _may_head(self, row: Row, familiar: set[Cell], seen: set[Cell]) -> bool:
        """A quick look, since nearly every row is a task: it has a value, or cells that earlier tasks have."""
        is_a_task = has_value(row) or len(seen.intersection(row.cells) - {""}) > 1
        if is_a_task and familiar.isdisjoint(row.cells):
            return False
        return any("name" in self.keys_of(text_of(cell)) for cell in row.cells if cell != "")

    def _judged(self, row: Row, *, is_first: bool) -> tuple[int, bool]:
        """How like a header a row is, and whether it is whole. "Inspection, 3, Months" is a task."""
        texts = [text_of(cell) for cell in row.cells]
        distinct = set(texts) - {""}
        periods = [text for text in distinct if is_period_header(text, self.periods)]
        is_a_task = len(periods) == 2 and sum(text[0].isdigit() for text in periods) == 1  # "Weekly" and "2 h".
        marks = len(slots_of(texts)) or len(periods)
        marks = marks if marks > 1 and "every" in self.timing and not is_a_task else 0
        known = [keys for text in distinct if not is_value(text) and (keys := self.keys_of(text))]
        values = max(sum(map(is_value, distinct)) - marks, 0)
        if len(distinct) < 2 or (values and len(known) <= values + 1):
            return 0, False
        keys = set().union(*known)
        if is_first and (len(known) > 1 or keys & {"name", *self.timing}):  # "Task list | Rev. cycle" is a title.
            keys |= {key for text in distinct for key in ("name", "every") if KEYS[key].loose & header_of(text).words}
        is_whole = "name" in keys and (marks > 0 or not keys.isdisjoint(self.timing))
        return len(distinct) + 2 * len(known) - values, is_whole

    def _header_at(self, rows: list[Row], index: int) -> tuple[Row, int]:
        """The header that would start on this row, and its height."""
        top = rows[index]
        upper = [tidy(text_of(cell)) for cell in top.cells]
        alone = Row(top.number, list(upper)), 1
        is_adjacent = index + 1 < len(rows) and rows[index + 1].number == top.number + 1
        if not is_adjacent or len(set(upper) - {""}) < 2 or "every" not in self.timing:
            return alone
        lower = [tidy(text_of(cell)) for cell in rows[index + 1].cells]
        pairs = list(itertools.zip_longest(upper, lower, fillvalue=""))
        fresh = [below for above, below in pairs if below and below != above]
        if slots_of(upper) and fresh and all(re.fullmatch(r"\D{0,7}\d\d?", text) for text in fresh):  # Weeks.
            pairs = [(above, f"W{below}" if below.isdigit() else below) for above, below in pairs]
        elif len(slots_of(fresh)) <= len(fresh) / 2:
            periods = [text for text in fresh if is_period_header(text, self.periods)]
            has_values = any(is_value(text) for text in fresh if text not in periods)
            are_ticks = len(periods) > 2 or len(periods) == len(fresh) == 2
            are_known = 2 * sum(_is_qualifier(text) or bool(self.keys_of(text)) for text in fresh) >= len(fresh)
            if has_values or not (are_ticks or (are_known and any(map(_is_qualifier, fresh)))):
                return alone
        holds_a_task = any(self.keys_of(above) & {"name", "machine"} and below in fresh for above, below in pairs)
        if holds_a_task or not any(map(self.keys_of, upper)):
            return alone
        cells, group = [], ""
        for above, below in pairs:
            # Saved as CSV, a merged heading stays in its first column alone.
            group = above or (group if below else "")
            stands_alone = is_period_header(below, self.periods) or (self.keys_of(below) and not _is_qualifier(below))
            cells.append(below if stands_alone or below == group else f"{group} {below}".strip())
        return Row(top.number, list(cells)), 2


def _is_qualifier(text: str) -> bool:
    """Whether a header only completes the one above it, as "Value", "Unit" and "(min)" do."""
    words = header_of(text).words
    return bool(words) and words <= {"value", "unit", "number", "minutes", "hours", "days", "weeks", "months", "years"}
