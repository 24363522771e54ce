"""A task list's columns: those that go together, those that take their sense from others, and those that it lacks."""

import re
from collections.abc import Sequence
from datetime import timedelta

from bufsched.errors import Choice
from bufsched.tables.asking import ask_about_taken, ask_about_unused, ask_for, choices_for, either_of
from bufsched.tables.assignment import FAINT, SURE, Match
from bufsched.tables.blocks import TableBlock, is_period_header
from bufsched.tables.columns import Column, Layout
from bufsched.tables.dates import date_readings, is_date
from bufsched.tables.keys import KEYS, LIST_KEYS
from bufsched.tables.language import is_blank, plain
from bufsched.tables.options import Reading
from bufsched.tables.questions import Choices, offer
from bufsched.tables.remarks import Remarks
from bufsched.tables.source import Schema, Source
from bufsched.tables.suits import answered, holds_units, is_sap_tolerance, is_wording, named_days
from bufsched.tables.table import Cell, Table
from bufsched.tables.tasklist.signs import SIGNS, are_tags, names_equipment
from bufsched.tables.values.days import weekday_columns
from bufsched.tables.values.grid import slots_of
from bufsched.tables.values.lengths import Context
from bufsched.wording import quoted, some

DEFAULT_DURATIONS = offer("default_duration", {time: f"Each takes {time}" for time in ("1 h", "30 min", "2 h", "4 h")})
#: Any of these gives the rows a schedule. Besides keys, they are columns headed by periods, months or weekdays.
TIMING = ("every", "ticks", "grid", "weekdays", "on")
#: A start and an end this near are those of one job, not of a schedule.
_ONE_JOB = timedelta(days=7)
#: With a column for the first, the second needs none.
_SETTLES = (("duration", "man_hours"), ("needs_stop", "no_stop"), ("no_stop", "needs_stop"))
_MINOR = ("site", "component", "code", "order", "cost", "machine_code", "every_unit", "duration_unit")


def _months_in(cell: Cell, context: Context) -> tuple[int, ...] | None:
    return named_days(cell, context).months or None


def _groups(columns: list[Column]) -> Layout:
    headers = [column.text for column in columns[0].beside] if columns else []
    slots, weekdays = slots_of(headers), weekday_columns(headers)
    free = [column for column in columns if column.index not in slots and column.index not in weekdays]
    unknown = [column for column in free if not any(map(column.header.fits, LIST_KEYS))]
    months = [column for column in unknown if column.parsed(_months_in) > 0.5]
    return {
        "grid": [column for column in columns if column.index in slots],
        "weekdays": [column for column in columns if column.index in weekdays],
        "ticks": [column for column in free if is_period_header(column.text, column.context.words)],
        "on": months if months[1:] and not any(column.header.fits("every") for column in free) else [],
    }


def source_of(table: Table, block: TableBlock, reading: Reading, remarks: Remarks, *, has_machines: bool) -> Source:
    """`has_machines` says that sheets or labels name them, so that no column is taken for them by its cells."""
    are_given = {"machine": has_machines, "trade": reading.default_trade}
    signs = {key: sign for key, sign in SIGNS.items() if not are_given.get(key)}
    source = Source(table, block, Schema(LIST_KEYS, signs, "columns", _groups), reading, remarks)
    layout = source.layout
    if any(column.counts for column in source.columns("every")):
        layout.pop("ticks", None)
    if "man_hours" in layout and any(
        each.key.name == "duration" and not (each.form or each.is_half) for each in source.taken
    ):
        _move(source, "duration", None)  # Beside man-hours, other hours may be anything.
    _find_units(source)
    _find_names(source)
    _find_timing(source)
    if "season_start" in layout and "season_end" not in layout:
        _move(source, "season_start", "first_due")
    if "season_start" not in layout:
        _move(source, "season_end", None)
    if "machine" not in layout or ("machine" in source.named and not reading.headers):
        _move(source, "machine_code", None)
    if "until" in layout and _ends_one_job(source):
        _move(source, "until", "completed" if "active" in layout and lists_orders(source) else None)
    source.inferred = {match.key.name for match in source.taken if not match.form} & layout.keys()
    return source


def _move(source: Source, key: str, new_key: str | None) -> None:
    """Beside the other columns, this one holds something else, or nothing. What the user named stays."""
    columns = [] if key in source.named else source.layout.pop(key, [])
    if columns and new_key and new_key not in source.named:
        source.layout.setdefault(new_key, columns)


def _find_units(source: Source) -> None:
    """Under Frequency and Period, 3 and "months" are one period. So are numbers and the units right beside them."""
    layout = source.layout
    units = [column for column in source.columns("every") if holds_units(column)]
    if len(source.columns("every")) == 2 and len(units) == 1 and "every_unit" not in layout:
        layout["every"], layout["every_unit"] = [each for each in layout["every"] if each not in units], units
    for key, unit_key in (("every", "every_unit"), ("duration", "duration_unit"), ("man_hours", "duration_unit")):
        values = source.columns(key)
        if len(values) != 1 or not values[0].numbers or values[0].header.unit or source.is_settled(unit_key):
            continue
        places = {each.index: each for each in source.unused if holds_units(each, is_period=key == "every")}
        at = values[0].index
        if found := places.get(at + 1) or places.get(at - 1):
            second = places.get(at + 2) if key == "every" and any(map(is_blank, found.cells)) else None
            layout[unit_key] = [found, second] if second else [found]


def _take(
    source: Source, key: str, columns: list[Column], *, is_told: bool = True, rivals: Sequence[Column] = ()
) -> None:
    """The only column that is left for a key holds it."""
    if len(columns) == 1 and not source.is_settled(key):
        source.layout[key] = columns
        if is_told:
            taken, *others = (Match(each, KEYS[key], None, True, shown=SURE) for each in (*columns, *rivals))
            source.taken[taken] = others


def _find_names(source: Source) -> None:
    """Codes will do as the tasks' names, and so will the only text. A location that holds tags is the machine."""
    coded = [column for column in source.unused if column.header.fits("name") and column.counts and not column.numbers]
    _take(source, "name", coded[:1], is_told=False)
    texts = [match.column for match in source.candidates("name") if match.shown and match.column.counts.total() > 2]
    texts = [column for column in texts if "people" not in column.header.words]
    kinds_of_work = [
        column
        for column in source.unused
        if column not in texts
        and column.header.core & {"maintenance", "work", "service"}
        and column.share(is_wording) > 0.8
    ]
    _take(source, "name", texts, rivals=kinds_of_work)
    if "machine" in source.schema.signs and "site" in source.layout and "site" not in source.named:
        _take(
            source,
            "machine",
            [each for each in source.layout["site"] if are_tags(each) and SIGNS["machine"](each) >= SURE],
        )
        if places := [each for each in source.layout.pop("site") if each not in source.columns("machine")]:
            source.layout["site"] = places


def _find_timing(source: Source) -> None:
    """Running hours that stand only where the period is blank or zero are the period. With none, a date is when due."""
    layout = source.layout
    if len(source.columns("every")) == 1 and "meter" in layout and "meter" not in source.named:
        pairs = zip(layout["meter"][0].cells, layout["every"][0].cells, strict=True)
        if all((plain(hours) in ("", "0")) != (plain(time) in ("", "0")) for hours, time in pairs):
            layout["every"] += layout.pop("meter")
    is_untimed = not source.columns(*TIMING) and not source.candidates("every")
    is_programme = is_untimed or _statuses(source) & {"done", "open"}
    if is_programme and not source.columns("completed", "last_done"):
        dated = [column for column in source.unused if column.share(is_date) > 0.5 and not column.header.is_foreign]
        _take(source, "next_due", [column for column in dated if column.header.words == {"date"}][:1], is_told=False)
        _take(source, "next_due", [column for column in dated if is_untimed and SIGNS["next_due"](column)])


def _statuses(source: Source) -> set[str | None]:
    return {source.status(cell) for column in source.columns("active") for cell in column.counts}


def lists_orders(source: Source) -> bool:
    """Whether a row is one work order, so that a job may have many."""
    is_one_due = any("next" not in column.header.words for column in source.columns("next_due"))
    has_history = source.columns("completed", "order") or "done" in _statuses(source)
    return bool(has_history or (is_one_due and "last_done" not in source.layout))


def _ends_one_job(source: Source) -> bool:
    others = source.columns("first_due", *(("next_due", "completed") if lists_orders(source) else ()))
    near = []
    for index, cell in enumerate(source.layout["until"][0].cells):
        if ends := date_readings(cell):
            dates = [pair for other in others for pair in date_readings(other.cells[index]).items()]
            near.append(any(abs(ends[order] - day) < _ONE_JOB for order, day in dates if order in ends))
    return 2 * sum(near) > len(near) or (not others and lists_orders(source))


def lacks_periods(source: Source) -> bool:
    """Dated jobs need no period, unless the periods may be there under a header that is not known."""
    is_dated = source.columns("next_due", "first_due") and not source.candidates("every")
    return not (source.columns(*TIMING) or is_dated or "every" in source.named)


def ask_about_columns(source: Source, *, has_period_headings: bool, is_for_named_machine: bool) -> None:
    """All that there is to ask or tell of the columns."""
    layout = source.layout
    ask_about_taken(source)
    if "name" not in layout:
        ask_for(source, "name", "Task", _named_as_machines(source))
    if lacks_periods(source) and not has_period_headings:
        once = (source.choice("None, and each job is done once", "every", ""),)
        ask_for(source, "every", "Frequency", once if source.columns("next_due", "first_due") else ())
    if not source.columns("duration", "man_hours") and not source.reading.default_duration:
        _ask_for_durations(source)
    if not source.is_settled("machine"):
        _ask_about_machines(source, is_for_named_machine)
    if steering := [each for each in source.unused if "sap" in each.header.words or is_sap_tolerance(each)]:
        cause = "They steer how a maintenance system releases and shifts its orders, and are no window to start in."
        _leave_out(source, steering, cause)
    numbered = [column for column in source.unused if re.fullmatch(r"[a-z]{0,4} ?\d\d?( \d{4})?", plain(column.text))]
    if len(numbered) > 2 and (marked := [column for column in numbered if answered(column) > 0.5]):
        _leave_out(source, marked, "They hold marks that may decide when work is due. Head them like Jan or W1.")
    opposites = [other for key, other in _SETTLES if key in layout]
    ask_about_unused(source, {*_MINOR, "name", "machine", *opposites})


def _named_as_machines(source: Source) -> Choices:
    """Some lists give each machine a period, and do not say what is done."""
    names = [*source.names_of("name"), *source.names_of("machine")]
    return tuple(
        Choice("Name each task after its machine", {"columns": dict.fromkeys(names, column.handle)})
        for column in source.columns("machine")
    )


def _ask_for_durations(source: Source) -> None:
    if not source.candidates("duration"):
        ask_for(source, "duration", "Hours", DEFAULT_DURATIONS)
        return
    handles = [match.column.handle for match in source.candidates("man_hours")]
    choices = []
    for handle in handles:
        others = [other for other in handles if other != handle]
        options = {"ignore": others} if others else {}
        choices.append(source.choice(f"The column {handle!r} holds man-hours", "man_hours", handle, **options))
    choices.append(source.choice("None, and each takes 1 h", "duration", "", default_duration="1 h"))
    ask_for(source, "duration", "Hours", tuple(choices))


def _leave_out(source: Source, columns: list[Column], cause: str) -> None:
    names = some([quoted(column.text) for column in columns], 12)
    source.tell_of(columns, "doubt", f"these columns were not used: {names}. {cause}")


def _ask_about_machines(source: Source, is_for_named_machine: bool) -> None:
    """No column was read as the machine. If one may be it, a plan for one machine would be no plan of this plant."""
    likely, none = source.candidates("machine"), source.choice("None does", "machine", "")
    others = [each for each in (*source.unused, *source.columns("site", "component")) if not each.header.is_foreign]
    others = [column for column in others if column.counts.total() > 2]
    if (
        any(match.shown > FAINT and match.column in others and names_equipment(match.column) for match in likely)
        and not is_for_named_machine
    ):
        ask_for(source, "machine", "Machine", (none,))
        return
    keys = () if is_for_named_machine else (key for key in ("site", "component") if key not in source.named)
    parts = [column for column in source.columns(*keys) if len(column.counts) > 1]
    outcome, columns = "all tasks are for one", [each for each in others if SIGNS["machine"](each) or each in parts]
    if "machine" not in source.schema.signs:
        outcome = "sheets or labels name the machines"
        columns = [column for column in columns if column in source.unused and SIGNS["machine"](column) >= SURE]
    if columns:
        text = f"no column was read as the machine, so {outcome}. Does {either_of(columns)} hold it?"
        source.tell_of(columns, "question", text, (none, *choices_for(source, "machine", columns)))
