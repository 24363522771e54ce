"""What a table's layout lacks, and the unused columns that might have changed the plan."""

import re

from bufsched.plant.units import DAY
from bufsched.tables.language import says
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Cell, text_of
from bufsched.tables.tasklist import answers
from bufsched.tables.tasklist.columns import Column
from bufsched.tables.tasklist.dated import is_date
from bufsched.tables.tasklist.daywords import days_in, names_a_season
from bufsched.tables.tasklist.grid import slot_of
from bufsched.tables.tasklist.lengths import Context
from bufsched.tables.tasklist.listing import Choice
from bufsched.tables.tasklist.options import COLUMN_KEYS
from bufsched.tables.tasklist.periods import period
from bufsched.tables.tasklist.questions import Fix, offer, offer_columns
from bufsched.tables.tasklist.senses import counts_hours, is_sap_tolerance
from bufsched.tables.tasklist.source import Source
from bufsched.tables.tasklist.times import offer_duration
from bufsched.tables.tasklist.words import plain
from bufsched.wording import quoted

#: As Q1 to Q4 are, which head a grid that is not understood.
_NUMBERED = re.compile(r"[a-z]{0,4} ?\d\d?( \d{4})?")
_HEADERS = {
    "last_done": "Last done",
    "next_due": "Next due",
    "until": "End date",
    "on": "On days",
    "during": "Season",
    "anchor": "Fixed or floating",
    "every": "Frequency",
    "meter": "Current hours",
    "last_meter": "Hours at last service",
    "run_since": "Hours since last done",
    "usage": "Running hours per week",
}


def require_columns(source: Source, *, has_period_headings: bool) -> bool:
    """Whether the rows can be read. With no durations they can, to tell their other problems too."""
    keys, unused = source.layout.keys(), source.unused
    spare = [column.text for column in unused]
    others = Fix(f"Unused headers: {', '.join(map(quoted, spare[:15]))}." if spare else "")
    # Dated jobs need no period, unless the periods are there under a header that is not known.
    is_dated = keys & {"next_due", "first_due"} and "every" not in source.reading.columns
    is_dated = is_dated and not any(
        _holds_periods(column) or (column.is_numeric and not column.header.ranks) for column in unused
    )
    has_periods = keys & {"every", "ticks", "grid", "weekdays", "on"} or has_period_headings
    has_periods = has_periods or is_dated or source.reading.columns.get("every") == ""
    for key, what, is_there, example in (
        ("name", "the tasks' names", "name" in keys, "Task"),
        ("every", "the periods", has_periods, "Frequency"),
        ("duration", "the durations", keys & {"duration", "man_hours"} or source.reading.default_duration, "Hours"),
    ):
        if not is_there:
            fix = offer_columns(f"Head one {example!r}, or name it with", key, spare)
            if key == "duration":
                fix |= offer_duration("Or pass")
            if key == "every" and keys & {"next_due", "first_due"}:
                fix |= offer("If each job is done once, pass", "columns", {"": "Each job is done once"}, "every")
            source.refuse(source.block.header, f"no column holds {what}.", fix | others)
    return "name" in keys and bool(has_periods)


def warn_of_unused(source: Source) -> None:
    """The plan would differ if these columns were read, so to leave them out in silence would mislead."""
    columns, header = source.all_columns, source.block.header
    ignored = {key for key, name in source.reading.columns.items() if not name}
    unused = [
        c for c in source.unused if c.cells and not ignored & c.header.ranks.keys() and "record" not in c.header.words
    ]
    steering = [column for column in unused if "sap" in column.header.words or is_sap_tolerance(column, columns)]
    numbered = [column for column in source.unused if _NUMBERED.fullmatch(plain(column.text))]
    marked = [column for column in numbered if len(numbered) > 2 and column.mostly(answers.yes_or_no)]
    for group, cause in (
        (
            steering,
            "They steer how a maintenance system releases and shifts its orders, and are no window to start in.",
        ),
        (marked, "They hold marks that may decide when work is due. Head them with months or weeks, like Jan or W1."),
    ):
        if group:
            source.warn(
                header, f"these columns were not used: {', '.join(quoted(c.text) for c in group[:12])}. {cause}"
            )
    for column in (column for column in unused if column not in steering + marked):
        name = f"column {quoted(column.text)} was not used"
        if found := _timing(column, source, columns):
            # No flag is shown, since only the user knows which one would give the right plan.
            holds, keys = found
            options = tuple(Choice(f"It says {COLUMN_KEYS[key]}", {"columns": {key: column.text}}) for key in keys)
            heads = " or ".join(repr(_HEADERS[key]) for key in keys)
            fix = Fix(f"If it does, give it the header that says what it holds: {heads}." if keys else "", options)
            source.warn(header, f"{name}, though it holds {holds} and may decide when work is due.", fix)
        elif "needs_stop" not in {*source.layout, *source.reading.columns} and _may_say_stop(column):
            labels = {column.text: f"It says {COLUMN_KEYS['needs_stop']}"}
            source.warn(
                header, f"{name}.", offer("If it says whether tasks need a stop, pass", "columns", labels, "needs_stop")
            )


def _timing(column: Column, source: Source, columns: list[Column]) -> tuple[str, list[str]] | None:
    """What a column holds that bears on due times, and the keys still free that it might be."""
    header = column.header
    found: tuple[str, tuple[str, ...]] | None = None
    if column.mostly(lambda cell: is_date(cell) or None):
        keys = ("last_done", "next_due", "until")
        found = "dates", () if header.ranks.keys() & {*keys, "first_due", "completed"} else keys
    elif column.mostly(lambda cell: _names_days(cell) or None):
        found = "days or months", ("on", "during")
    elif column.share(lambda cell: None if says("calendar", plain(cell)) else answers.anchor(cell)) > 0.3:
        found = "fixed or floating", ("anchor",)
    elif _may_be_meter(column) and column.is_numeric and counts_hours(columns):
        found = "running hours", ("meter", "last_meter", "run_since", "usage")
    elif _holds_periods(column) and header.ranks.keys() <= {"every"} and not source.columns("every", "ticks"):
        found = "periods", ("every",)
    elif (
        column.is_numeric
        and (header.unit or 0) >= DAY
        and header.ranks.keys() <= {"on", "every"}
        and _says_when(column)
    ):
        found = "numbers of days, weeks or months", ()
    elif _is_headed_as_timing(column) and not column.is_numeric and not column.mostly(answers.yes_or_no):
        found = "text that is not understood", ()
    return found and (found[0], [key for key in found[1] if key not in source.layout])


def _is_headed_as_timing(column: Column) -> bool:
    keys = ("last_done", "completed", "next_due", "first_due", "until", "usage", "run_since")
    header = column.header
    return any(header.fits(key, exactly=True) for key in keys) or bool(header.unit and header.fits("on"))


def _may_be_meter(column: Column) -> bool:
    words = column.header.words
    return bool(
        words & {"meter", "running", "usage"}
        or (column.header.unit == 1.0 and words & {"last", "next", "since", "current"})
    )


def _says_when(column: Column) -> bool:
    """As "Week" and "Due month" do, and "Days", which restates a period, does not."""
    return bool(column.header.words & {"due", "planned", "on"}) or says("week_header", plain(column.text))


def _names_days(cell: Cell) -> bool:
    text = plain(cell)
    if number_readings(cell) or len(text) < 3 or not re.search("[a-z]", text):
        return False
    if names_a_season(text) or ((slot := slot_of(text)) and slot.month and len(text.split()) < 3):
        return True
    days = days_in(text, {})
    return bool(days.weekdays or days.nth or days.months or days.dates or days.seasons)


def _holds_periods(column: Column) -> bool:
    return column.mostly(lambda cell: (found := period(cell, Context())) and found.calendar)


def _may_say_stop(column: Column) -> bool:
    if column.header.words & {"stop", "downtime"} and any(text_of(cell) == "0" for cell in column.cells):
        return True
    return not column.header.ranks and column.mostly(
        lambda c: answers.needs_stop(c) if plain(c)[1:2].isalpha() else None
    )
