"""Find the tables on a sheet: each header, on one row or two, with the titles above it and the rows below it."""

import re

import attrs

from bufsched.files.table import Row, Table, text_of
from bufsched.files.tasklist.headers import header_of
from bufsched.files.tasklist.options import Reading
from bufsched.files.tasklist.words import AMBIGUOUS, PERIODS, plain
from bufsched.files.text import folded, tidy

#: How far down a sheet the first header may be.
_TITLE_ROWS = 60


@attrs.frozen
class Block:
    header: Row
    rows: list[Row]
    titles: list[Row]
    #: Whether the header has both a name and a period.
    is_whole: bool

    @property
    def headers(self) -> list[str]:
        return [text_of(cell) for cell in self.header.cells]


def is_period_header(text: str, reading: Reading) -> bool:
    """Whether a column is headed by a period, as in a checklist with ticks under Daily, Weekly and Monthly."""
    word = plain(text)
    return (
        word in PERIODS
        or word in AMBIGUOUS
        or word in reading.periods
        or bool(re.fullmatch(r"\d[\d.,]* ?(h|hrs?|hours|horas|days|dias|weeks|semanas|months|meses|years|anos)", word))
    )


def blocks_of(table: Table, reading: Reading) -> list[Block]:
    rows = table.rows
    starts: list[tuple[int, int, Row]] = []
    best = (0, 0)
    index = 0
    while index < len(rows) and (starts or index < _TITLE_ROWS):
        # Once a table has begun, only an unmistakable header starts another.
        is_open = index < _TITLE_ROWS and best < (2, 0)
        header, height = (
            _header_at(rows, index, reading) if is_open or _may_be_header(rows[index], reading) else (None, 1)
        )
        score = _score(header, reading, exactly=not is_open) if header else (0, 0)
        if header and is_open and score > best:
            starts, best = [(index, height, header)], score
        elif header and not is_open and score >= (2, 0):
            starts.append((index, height, header))
        else:
            height = 1
        index += height
    ends = [start for start, _, _ in starts[1:]] + [len(rows)]
    return [
        Block(header, rows[start + height : end], rows[:start] if start == starts[0][0] else [], best >= (2, 0))
        for (start, height, header), end in zip(starts, ends, strict=False)
    ]


def _may_be_header(row: Row, reading: Reading) -> bool:
    """A quick test, since every row of a long list gets it."""
    texts = [cell for cell in row.cells if isinstance(cell, str) and 0 < len(cell) < 40 and not re.search(r"\d", cell)]
    return len(texts) > 1 and "name" in _keys(texts, reading, exactly=True)


def _keys(texts: list[str], reading: Reading, *, exactly: bool) -> set[str]:
    named = {folded(header): key for key, header in reading.columns.items()}
    keys = {key for text in texts for key in header_of(text).ranks if header_of(text).fits(key, exactly=exactly)}
    return keys | {named[folded(text)] for text in texts if folded(text) in named}


def _score(row: Row, reading: Reading, *, exactly: bool) -> tuple[int, int]:
    """2 for a header with a name and a period, 1 for one that lacks either, else 0; then how many cells are known."""
    texts = list(dict.fromkeys(tidy(cell) for cell in row.cells if isinstance(cell, str) and cell))
    known = sum(bool(_keys([text], reading, exactly=exactly)) for text in texts)
    keys = _keys(texts, reading, exactly=exactly)
    ticks = sum(is_period_header(text, reading) for text in texts)
    # "Task list | Frequency review" could be a title, so one of the two must be exact or a third column known.
    sure = known > 2 or _keys(texts, reading, exactly=True) & {"name", "every"}
    if len(texts) < 2 or not keys & {"name", "every", "duration"} or not sure:
        return 0, 0
    is_whole = "name" in keys and (("every" in keys and known > 1) or ticks > 1)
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
    holds_a_task = any(header_of(above).fits("name") and below not in ("", above) for above, below in pairs)
    continues = sum(is_period_header(text, reading) for text in fresh) > 1 or any(map(_is_qualifier, fresh))
    if holds_a_task or not continues or not any(header_of(above).ranks for above in upper):
        return Row(top.number, list(upper)), 1
    cells, group = [], ""
    for above, below in pairs:
        # Saved as CSV, a merged heading stays in its first column alone.
        group = above or (group if below else "")
        stands_alone = is_period_header(below, reading) or (header_of(below).ranks and not _is_qualifier(below))
        cells.append(below if stands_alone or below == group else f"{group} {below}".strip())
    return Row(top.number, list(cells)), 2


def _is_qualifier(text: str) -> bool:
    """Whether a header only completes the one above it, as "Value", "Unit" and "(min)" do."""
    header = header_of(text)
    return header.words <= {"value", "unit", "number"} and bool(header.words or header.unit)
