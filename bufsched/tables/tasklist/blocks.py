"""Find the tables on a sheet: each header, on one row or two, with the titles above it and the rows below it."""

import re

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.tables.table import Row, Table, text_of
from bufsched.tables.tasklist.grid import slots_of
from bufsched.tables.tasklist.headers import header_of
from bufsched.tables.tasklist.options import Reading
from bufsched.tables.tasklist.words import AMBIGUOUS, PERIODS, UNITS, plain

#: How far down a sheet the first header may be.
_TITLE_ROWS = 60
#: The least score of a header that has both a name and a period.
_WHOLE = (2, 0)


@attrs.frozen
class TableBlock:
    header: Row
    rows: list[Row]
    titles: list[Row]
    #: Whether the header has both a name and a period.
    is_whole: bool
    #: The numbers of the rows that repeat the header.
    repeats: list[int] = attrs.Factory(list)

    @property
    def headers(self) -> list[str]:
        return [text_of(cell) for cell in self.header.cells]


def is_period_header(text: str, reading: Reading) -> bool:
    """Whether a column is headed by a period, as in a checklist with ticks under Daily, Weekly and Monthly."""
    word = plain(text)
    counted = re.fullmatch(r"\d[\d.,]* ?(h|[a-z]{2,})", word)
    return word in PERIODS or word in AMBIGUOUS or word in reading.periods or bool(counted and counted[1] in UNITS)


def blocks_of(table: Table, reading: Reading) -> list[TableBlock]:
    rows = table.rows
    best, start, header, height = (0, 0), 0, None, 0
    for index in range(min(len(rows), _TITLE_ROWS)):
        candidate, tall = _header_at(rows, index, reading)
        if (score := _score(candidate, reading, exactly=False)) > best:
            best, start, header, height = score, index, candidate, tall
        if best >= _WHOLE:
            break
    if header is None:
        return []
    blocks = [TableBlock(header, [], rows[:start], best >= _WHOLE)]
    repeats = [row.cells for row in rows[start : start + height]]  # As at the top of each printed page.
    index = start + height
    while index < len(rows):
        row, height = rows[index], 1
        is_repeat = row.cells in repeats and len(blocks) == 1
        if not is_repeat and (other := _next_header(rows, index, reading)):
            header, height = other
            blocks.append(TableBlock(header, [], [], is_whole=True))
        elif is_repeat:
            blocks[-1].repeats.append(row.number)
        else:
            blocks[-1].rows.append(row)
        index += height
    return blocks


def _next_header(rows: list[Row], index: int, reading: Reading) -> tuple[Row, int] | None:
    """Once a table has begun, only an unmistakable header starts another. "Inspection, 3, Months" is a task."""
    texts = [cell for cell in rows[index].cells if isinstance(cell, str) and cell and not cell[0].isdigit()]
    keys = _keys([text for text in texts if header_of(text).words], reading, exactly=True)
    if "name" not in keys or not ("every" in keys or _count_marked(rows[index], reading) > 2):
        return None
    header, height = _header_at(rows, index, reading)
    return (header, height) if _score(header, reading, exactly=True) >= _WHOLE else None


def _count_marked(row: Row, reading: Reading) -> int:
    """How many of these headers would have marks under them: periods, months or weeks."""
    texts = [text_of(cell) for cell in row.cells]
    return len(slots_of(texts)) or sum(is_period_header(text, reading) for text in set(texts) - {""})


def _keys(texts: list[str], reading: Reading, *, exactly: bool) -> set[str]:
    named = {folded(header): key for key, header in reading.columns.items()}
    keys = {key for text in texts for key in header_of(text).ranks if header_of(text).fits(key, exactly=exactly)}
    return keys | {named[folded(text)] for text in texts if folded(text) in named}


def _score(row: Row, reading: Reading, *, exactly: bool) -> tuple[int, int]:
    """2 for a header with a name and a period, 1 for one that lacks either, else 0; then how many cells are known."""
    texts = list(dict.fromkeys(tidy(cell) for cell in row.cells if isinstance(cell, str) and cell))
    known = sum(bool(_keys([text], reading, exactly=exactly)) for text in texts)
    keys = _keys(texts, reading, exactly=exactly)
    # "Task list | Frequency review" could be a title, so one of the two must be exact or a third column known.
    sure = known > 2 or _keys(texts, reading, exactly=True) & {"name", "every"}
    if len(texts) < 2 or not keys & {"name", "every", "duration"} or not sure:
        return 0, 0
    is_whole = "name" in keys and (("every" in keys and known > 1) or _count_marked(row, reading) > 1)
    return 1 + is_whole, known


def _header_at(rows: list[Row], index: int, reading: Reading) -> tuple[Row, int]:
    """The header that would start on this row, and its height."""
    top = rows[index]
    upper = [tidy(text_of(cell)) for cell in top.cells]
    if index + 1 == len(rows) or rows[index + 1].number != top.number + 1 or len(set(upper) - {""}) < 2:
        return Row(top.number, list(upper)), 1
    lower = [tidy(text_of(cell)) for cell in rows[index + 1].cells]
    width = max(len(upper), len(lower))
    pairs = list(zip(upper + [""] * (width - len(upper)), lower + [""] * (width - len(lower)), strict=True))
    fresh = [below for above, below in pairs if below and below != above]
    holds_a_task = any(
        header_of(above).ranks.keys() & {"name", "machine"} and below not in ("", above) for above, below in pairs
    )
    continues = sum(is_period_header(text, reading) for text in fresh) > 1 or any(map(_is_qualifier, fresh))
    if slots_of(upper) and fresh and all(re.fullmatch(r"\D{0,7}\d\d?", text) for text in fresh):  # Weeks under months.
        pairs, continues = [(above, f"W{below}" if below.isdigit() else below) for above, below in pairs], True
    continues = continues or len(slots_of(fresh)) > len(fresh) / 2
    if holds_a_task or not continues or not any(header_of(above).ranks for above in upper):
        return Row(top.number, list(upper)), 1
    cells, group = [], ""
    for above, below in pairs:
        # Saved as CSV, a merged heading stays in its first column alone.
        group = above or (group if below else "")
        stands_alone = is_period_header(below, reading) or (
            header_of(below).words and header_of(below).ranks and not _is_qualifier(below)
        )
        cells.append(below if stands_alone or below == group else f"{group} {below}".strip())
    return Row(top.number, list(cells)), 2


def _is_qualifier(text: str) -> bool:
    """Whether a header only completes the one above it, as "Value", "Unit" and "(min)" do."""
    header = header_of(text)
    return header.words <= {"value", "unit", "number"} and bool(header.words or header.unit)
