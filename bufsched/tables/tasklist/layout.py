"""Decide which column holds what, from the headers and from the cells below them."""

import re
from datetime import timedelta

from bufsched.disk.text import folded
from bufsched.errors import Faults, suggestion
from bufsched.tables.dates import date_readings
from bufsched.tables.table import Cell, text_of
from bufsched.tables.tasklist import answers
from bufsched.tables.tasklist.blocks import TableBlock, is_period_header
from bufsched.tables.tasklist.columns import Column, Layout, columns_of
from bufsched.tables.tasklist.daywords import weekday_columns
from bufsched.tables.tasklist.grid import slots_of
from bufsched.tables.tasklist.intervals import unit_of
from bufsched.tables.tasklist.lengths import Context
from bufsched.tables.tasklist.options import HEADINGS, Reading
from bufsched.tables.tasklist.periods import is_meter
from bufsched.tables.tasklist.senses import suits
from bufsched.tables.tasklist.words import PERIODS, plain

#: Earlier keys choose first.
_KEYS = (
    *("anchor", "every_unit", "duration_unit", "during", "every", "run_since", "needs_stop", "duration", "man_hours"),
    *("crew", "usage", "meter", "last_meter", "next_meter", "season_end", "season_start", "last_done", "completed"),
    *("on", "next_due", "first_due", "until", "tolerance", "max_early", "max_late", "cost", "active", "machine"),
    *("name", "component", "order", "code", "site", "trade", "priority", "includes", "included_in", "statutory"),
)
#: Keys that several columns may hold between them.
_SEVERAL = ("every", "duration", "last_done", "on", "site")
_CODE = r"[A-Z]{0,4}[-_ .]?\d[\d.-]*|[a-z]{0,4}[-_]?\d[\w-]*|(?=.*\d)[\da-f-]{12,}"
#: A start and an end this near are those of one job, not of a schedule.
_ONE_JOB = timedelta(days=7)


def layout_of(block: TableBlock, reading: Reading) -> Layout:
    columns = columns_of(block)
    layout = _named(columns, reading)
    free = [column for column in columns if not any(column in chosen for chosen in layout.values())]

    def take(key: str, chosen: list[Column]) -> None:
        layout[key] = chosen
        free[:] = [column for column in free if column not in chosen]

    slots = slots_of(block.headers)
    take("grid", [column for column in free if column.index in slots])
    days = weekday_columns(block.headers)
    take("weekdays", [column for column in free if column.index in days])
    for key in _KEYS:
        if key in layout or (key == "season_start" and not layout["season_end"]):
            layout.setdefault(key, [])
            continue
        fitting = [column for column in free if key in column.header.ranks and suits(key, column, columns)]
        fitting.sort(key=lambda column: _rank(key, column))
        best = [column for column in fitting if key in ("on", "site") or _rank(key, column) == _rank(key, fitting[0])]
        take(key, best if key in _SEVERAL else best[:1])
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
    if not (layout["completed"] or layout["next_due"] or layout["last_done"]) and _statuses(layout) & {"done", "open"}:
        take("next_due", [column for column in free if column.header.words == {"date"}][:1])
    codes = [column for column in free if column.header.ranks.get("machine") == 2]
    take("machine_code", codes[:1] if layout["machine"] and "machine" not in reading.columns else [])
    return _coherent({key: chosen for key, chosen in layout.items() if chosen}, block, reading)


def _named(columns: list[Column], reading: Reading) -> Layout:
    """The columns that the user names, by header or by letter. An empty header means that there is none."""
    layout: Layout = {}
    problems = Faults()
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
    is_coded = key == "name" and column.mostly(lambda cell: _are_codes(text_of(cell)) or None)
    return not column.cells, is_coded, column.header.ranks[key]


def _are_codes(text: str) -> bool:
    """As PM-001 is, and "K11 K12", and the long keys that databases make."""
    is_list = all(re.fullmatch(r"(?=.*\d)[A-Z\d._#-]+", part) for part in re.split(r"[,;|/ ]+", text))
    return is_list or bool(re.fullmatch(_CODE, text))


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


def _statuses(layout: Layout) -> set[str | None]:
    return {answers.status_of(cell) for column in layout.get("active", ()) for cell in set(column.cells)}


def lists_orders(layout: Layout) -> bool:
    """Whether a row is one work order, so that a job may have many."""
    is_one_due = any("next" not in column.header.words for column in layout.get("next_due", ()))
    return (
        bool(layout.keys() & {"completed", "order"})
        or "done" in _statuses(layout)
        or (is_one_due and "last_done" not in layout)
    )


def _coherent(layout: Layout, block: TableBlock, reading: Reading) -> Layout:
    """The layout without the columns that mean something else, or nothing, beside the others."""
    unused = set()
    if not layout.keys() & {"last_meter", "next_meter"} or "meter" not in layout:
        unused |= {"meter", "last_meter", "next_meter"}
    if "season_start" not in layout:
        unused.add("season_end")
    if "until" in layout and "until" not in reading.columns and _ends_one_job(layout, block):
        unused.add("until")
        if "active" in layout and lists_orders(layout):
            layout = {"completed": layout["until"]} | layout
    return {key: columns for key, columns in layout.items() if key not in unused or key in reading.columns}


def _ends_one_job(layout: Layout, block: TableBlock) -> bool:
    keys = ("first_due", "next_due", "completed") if lists_orders(layout) else ("first_due",)
    others = [column.index for key in keys for column in layout.get(key, ())]
    near = []
    for row in block.rows:
        if ends := date_readings(row[layout["until"][0].index]):
            dates = [(order, day) for index in others for order, day in date_readings(row[index]).items()]
            near.append(any(abs(ends[order] - day) < _ONE_JOB for order, day in dates if order in ends))
    return 2 * sum(near) > len(near) or (not others and lists_orders(layout))
