"""Decide which column holds what, from the headers and from the cells below them."""

import re
from collections.abc import Callable, Iterator

import attrs

from bufsched.errors import suggestion
from bufsched.files.dates import date_readings
from bufsched.files.numerals import number_readings
from bufsched.files.problems import Problems, quoted
from bufsched.files.table import Cell, text_of
from bufsched.files.text import folded
from bufsched.tasklist import answers
from bufsched.tasklist.blocks import Block, is_period_header
from bufsched.tasklist.headers import LOOSE, Header, header_of
from bufsched.tasklist.lengths import CellError, Context
from bufsched.tasklist.options import HEADINGS, Reading, how
from bufsched.tasklist.periods import is_meter, unit_of
from bufsched.tasklist.words import PERIODS, is_blank, plain

#: Earlier keys choose first.
_KEYS = (
    *("every_unit", "duration_unit", "every", "needs_stop", "duration", "man_hours", "crew", "last_done", "next_due"),
    *("tolerance", "max_early", "max_late", "anchor", "cost", "active", "machine", "name", "component", "code"),
)
_SAMPLE = 500


@attrs.frozen
class Column:
    index: int
    text: str
    header: Header
    #: Some of its cells that are not blank.
    cells: list[Cell]

    def mostly(self, test: Callable[[Cell], object]) -> bool:
        """Whether `test` gives something other than None or an error for most cells."""

        def passes(cell: Cell) -> bool:
            try:
                return test(cell) is not None
            except CellError:
                return False

        return 2 * sum(map(passes, self.cells)) > len(self.cells)

    @property
    def is_numeric(self) -> bool:
        return self.mostly(lambda cell: number_readings(cell) or None)


#: The columns for each key. Besides the keys that a user can name, `ticks` are columns headed by a period, and
#: `machine_code` tells apart machines that share a name.
Layout = dict[str, list[Column]]


def _columns(block: Block) -> list[Column]:
    return [
        Column(i, text, header_of(text), [row[i] for row in block.rows[:_SAMPLE] if not is_blank(row[i])])
        for i, text in enumerate(block.headers)
    ]


def layout_of(block: Block, reading: Reading) -> Layout:
    free = _columns(block)
    layout = _named(free, reading)
    free = [column for column in free if not any(column in chosen for chosen in layout.values())]

    def take(key: str, columns: list[Column]) -> None:
        layout[key] = columns
        free[:] = [column for column in free if column not in columns]

    for key in _KEYS:
        if key in layout:
            continue
        ranked = [(_rank(key, column), column) for column in free if key in column.header.ranks and _suits(key, column)]
        best = [column for rank, column in ranked if rank == min(rank for rank, _ in ranked)]
        take(key, best if key in ("every", "duration", "last_done") else best[:1])
        if key == "every" and not layout.get("every_unit"):
            # Under Frequency and Period, 3 and "months" are one period.
            units = [column for column in best if _holds_units(column, reading, is_period=True)]
            if len(best) == 2 and len(units) == 1:
                layout["every"], layout["every_unit"] = [c for c in best if c not in units], units
    for key, unit_key in (("every", "every_unit"), ("duration", "duration_unit"), ("man_hours", "duration_unit")):
        if len(layout[key]) == 1 and not layout[unit_key] and unit_key not in reading.columns:
            units = [column for column in free if _holds_units(column, reading, is_period=key == "every")]
            take(unit_key, _unit_beside(layout[key][0], units))
    if not any(column.cells for column in layout["every"]):
        take("ticks", [column for column in free if is_period_header(column.text, reading)])
    codes = [column for column in free if column.header.ranks.get("machine") == 2]
    take("machine_code", codes[:1] if layout["machine"] and "machine" not in reading.columns else [])
    return {key: columns for key, columns in layout.items() if columns}


def _named(columns: list[Column], reading: Reading) -> Layout:
    """The columns that the user names, by header or by letter. An empty header means that there is none."""
    layout: Layout = {}
    problems = Problems()
    for key, wanted in reading.columns.items():
        found = [column for column in columns if wanted and folded(column.text) == folded(wanted)]
        if not found and re.fullmatch("[A-Z]", wanted):
            found = columns[ord(wanted) - ord("A") :][:1]
        if not found and wanted and (key, wanted) != ("machine", HEADINGS):
            advice = suggestion(wanted, [column.text for column in columns if column.text])
            problems.add(f"columns: {key}", f"no column is headed {wanted!r}. {advice}")
        layout[key] = found[:1]
    problems.refuse()
    return layout


def _rank(key: str, column: Column) -> tuple[bool, bool, int]:
    """An empty column comes last, and a column of codes after one of words."""
    is_coded = key == "name" and column.mostly(lambda cell: re.fullmatch(r"[A-Z]{0,4}[-_ .]?[\d.-]+", text_of(cell)))
    return not column.cells, is_coded, column.header.ranks[key]


def _suits(key: str, column: Column) -> bool:
    """Whether the cells bear the header out, for the headers that have more than one sense."""
    rank, words = column.header.ranks[key], column.header.words
    if key == "needs_stop":
        if "status" in words:  # A work order has a status too.
            return column.mostly(lambda cell: None if answers.yes_or_no(cell) is not None else answers.needs_stop(cell))
        is_amount = column.header.unit or column.mostly(lambda cell: re.match(r"\d", text_of(cell)))
        is_binary = not column.header.unit and all(answers.yes_or_no(cell) is not None for cell in column.cells)
        return is_binary or (not is_amount and (rank < LOOSE or column.mostly(answers.needs_stop)))
    if key == "every" and not words:  # "Days" may also list the days of the week.
        return column.is_numeric
    if key == "active":
        return "asset" not in words or column.mostly(lambda c: None if number_readings(c) else answers.yes_or_no(c))
    if key == "crew":
        return column.mostly(lambda cell: answers.people(cell, "."))
    if key in ("duration", "man_hours") and rank and not column.header.unit:
        return column.mostly(lambda cell: re.match(r"[-~.,]?\d", text_of(cell))) or (
            not column.cells and key == "duration"
        )
    if key in ("last_done", "next_due") and rank:
        return column.mostly(
            lambda cell: re.search(r"\d[-/. ]\w+[-/. ]\d", text_of(cell)) or date_readings(cell) or None
        )
    if key == "every_unit" and words & {"type", "tipo"}:  # It may say "calendar" or "meter".
        return column.mostly(lambda cell: unit_of(cell, Context(), is_period=True))
    return True


def _holds_units(column: Column, reading: Reading, *, is_period: bool) -> bool:
    def is_unit(cell: Cell) -> object:
        # Beside "Monthly", 30 may be its days and not a count of months, unless the header says "unit".
        if plain(cell) in PERIODS and "unit" not in column.header.words:
            return None
        if len(plain(cell)) == 1 and not column.header.words & {"unit", "interval", "frequency"}:
            return None
        is_use = is_period and is_meter(cell) and not re.search(r"\d", text_of(cell))
        return (
            is_use
            or unit_of(cell, Context(), is_period=is_period)
            or ("unit" in column.header.words and reading.periods.get(plain(cell)))
            or None
        )

    return column.mostly(is_unit)


def _unit_beside(values: Column, units: list[Column]) -> list[Column]:
    """The column of units on the right of `values`, or else on its left."""
    beside = [column for step in (1, -1) for column in units if column.index == values.index + step]
    return beside[:1] if values.is_numeric and not values.header.unit else []


def require_columns(layout: Layout, block: Block, reading: Reading, *, has_period_headings: bool) -> None:
    problems = Problems()
    used = {column.index for columns in layout.values() for column in columns}
    spare = [text for index, text in enumerate(block.headers) if text and index not in used]
    others = f" Unused headers: {', '.join(map(quoted, spare[:15]))}." if spare else ""
    for key, what, is_there, example in (
        ("name", "the tasks' names", "name" in layout, "Task"),
        ("every", "the periods", layout.keys() & {"every", "ticks"} or has_period_headings, "Frequency"),
        ("duration", "the durations", layout.keys() & {"duration", "man_hours"} or reading.default_duration, "Hours"),
    ):
        if not is_there:
            default = f", or pass {how('default_duration', '1 h')}" if key == "duration" else ""
            fix = f"Head one {example!r}, name it with {how('columns', 'HEADER', key)}{default}."
            problems.add("", f"no column holds {what}. {fix}{others}")
    problems.refuse()


def overlooked(layout: Layout, block: Block, reading: Reading) -> Iterator[str]:
    """Warnings of unused columns that may hold what the layout lacks, since the plan would silently differ."""
    used = {column.index for columns in layout.values() for column in columns}
    for key, test, meaning in (
        ("last_done", lambda c: None if number_readings(c) else date_readings(c) or None, "when tasks were last done"),
        (
            "needs_stop",
            lambda c: answers.needs_stop(c) if plain(c)[1:2].isalpha() else None,
            "whether tasks need a stop",
        ),
    ):
        if key in layout or key in reading.columns or (key == "last_done" and "next_due" in layout):
            continue
        for column in _columns(block):
            has_zero = any(text_of(cell) == "0" for cell in column.cells)
            is_downtime = key == "needs_stop" and has_zero and column.header.words & {"stop", "downtime"}
            if (
                column.text
                and column.index not in used
                and (is_downtime or (not column.header.ranks and column.mostly(test)))
            ):
                fix = how("columns", column.text, key)
                yield f"column {quoted(column.text)} was not used. If it says {meaning}, pass {fix}."
                break
