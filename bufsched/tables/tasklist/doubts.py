"""Doubt the result: look for what no plant has, since a column or a unit may have been misread."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from bufsched.errors import InputError
from bufsched.plant.plant import MAX_HORIZON
from bufsched.plant.units import DAY, MONTH, YEAR, span_text
from bufsched.tables.asking import ignored_or_read
from bufsched.tables.columns import Column
from bufsched.tables.headers import header_of
from bufsched.tables.language import either, is_blank, phrase, plain, says
from bufsched.tables.questions import offer, offer_to_ignore
from bufsched.tables.source import Source
from bufsched.tables.suits import EARLIEST_TIME_OF_DAY, answered, clocks
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.values import answers
from bufsched.timing.recurrence import period_of
from bufsched.wording import quoted, some

WINDOW = ("tolerance", "max_early", "max_late")
#: A job that comes monthly or more often, and takes over a day and this share of its period, is doubted.
_LONG_SHARE = 0.05
#: A due date may be this many periods away.
_FAR = 1.5
#: No list has more people than this on every job.
_MOST_PEOPLE = 12
_RUNNING = re.compile(rf"\b{either('the_machine')} {either('running')}\b(?! ?[a-z])")
_STATUSES = {"active": "It is in use", "retired": "Leave these rows out", "done": "The order is done"}


def doubt_task(source: Source, row: Row, listed: ListedTask) -> None:
    """What cannot be planned is an InputError."""
    task, today = listed.task, source.reading.today
    every = period_of(task, listed.usage or 1.0)
    for key in WINDOW:
        if (allowance := getattr(task, key)) and not task.is_one_off and allowance.of(every) >= every:
            raise InputError(f"{key}: it is 100% of the period or more. Use less than {span_text(every)}.")
    if max(0.0 if task.is_one_off else every, task.duration) > 2 * MAX_HORIZON:
        raise InputError("its period or duration is over 200 years. Check the value and its unit.")

    def doubt(fact: str, text: str) -> None:
        source.tell("doubt", row, text, subject=f"{quoted(task.name)} {fact}, ")

    if task.duration >= every:
        doubt(f"takes {span_text(task.duration)}", "which is no less than its period. Check the units.")
    elif every <= MONTH and task.duration > max(DAY, _LONG_SHARE * every):
        doubt(f"takes {span_text(task.duration)} every {span_text(every)}", "which is very long. Check its duration.")
    if isinstance(listed.last_done, datetime) and listed.last_done >= today + timedelta(1):
        doubt(f"was last done on {listed.last_done:%Y-%m-%d}", "after the plan's start. Check the date, and --start.")
    has_season = task.during or (task.on and task.on.names_months and every < YEAR)
    is_plain = not (task.is_one_off or has_season or listed.last_done) and source.text(row, "next_due")
    if is_plain and listed.next_due and (listed.next_due - today) / timedelta(hours=1) > _FAR * every + 7 * DAY:
        doubt(f"is next due on {listed.next_due:%Y-%m-%d}", "further off than its period. Check both.")


def doubt_columns(source: Source, entries: Sequence[Entry]) -> None:
    _doubt_statuses(source, [entry.row for entry in entries if not entry.is_heading])
    if "needs_stop" not in source.named:
        for column in source.columns("needs_stop"):
            _doubt_stops(source, column)
    if "duration" not in source.named:
        for column in source.columns("duration"):
            _doubt_durations(source, column)
    if "crew" not in source.named:
        for column in source.columns("crew"):
            _doubt_people(source, column)
    for column in source.unused:
        if column not in source.asked and not any(map(column.header.fits, source.named)):
            _doubt_notes(source, column)
            _doubt_trades(source, column)


def _doubt_statuses(source: Source, rows: Sequence[Row]) -> None:
    for column in source.columns("active"):
        for row in rows:
            cell = row[column.index]
            is_known = source.status(cell) or says("running", plain(cell)) or answers.yes_or_no(cell) is not None
            if not (is_known or is_blank(cell)):
                cause = "is not a status that bufsched knows, so the task is planned."
                source.tell_cell("question", row, column, cause, offer("statuses", _STATUSES, text_of(cell)))


def _doubt_stops(source: Source, column: Column) -> None:
    """A column that was read as the need for a stop may say which tasks are in use."""
    none_stops = column.counts.total() > 2 and not any(column.tried(each, answers.needs_stop) for each in column.counts)
    is_headed_active = answered(column) and says("active", plain(column.text))
    if (none_stops and "status" in column.header.words) or is_headed_active:
        in_use = "inactive" if answered(column) and not answers.is_inverted(column.context) else "active"
        senses = {"needs_stop": "Which tasks need a stop", in_use: "Which are in use"}
        choices = tuple(source.choice(label, key, column.handle) for key, label in senses.items())
        text = f"{column} was read as whether a task needs a stop. What does it say?"
        source.tell_of([column], "question", text, choices)


def _doubt_people(source: Source, column: Column) -> None:
    """Unlike "Number of crew", "Crew no." may name a crew. Large numbers may be those of people's badges."""
    may_name = column.header.words == {"crew", "number"} and len(re.findall(r"\w+", column.text)) < 3
    if column.numbers and (may_name or column.numbers[0] > _MOST_PEOPLE):
        senses = {"crew": "How many", "trade": "Which crew"}
        choices = tuple(source.choice(label, key, column.handle) for key, label in senses.items())
        text = f"{column} was read as the number of people. Does it say how many do the job, or who does?"
        source.tell_of([column], "question", text, choices + offer_to_ignore(column.handle))


def _doubt_notes(source: Source, column: Column) -> None:
    """Whatever its header, a cell may say that a task needs no stop, is out of use, or is required by law."""
    running = [] if source.columns("needs_stop", "no_stop") else list(filter(_says_running, column.counts))
    retired = [cell for cell in column.counts if says("retired", phrase("the_machine").sub("", plain(cell)).strip())]
    statutory = _legal_remarks(source, column)
    # A longer remark is no yes, so its column could not be read as that key.
    may_hold_key = "statutory" not in source.layout and all(map(answers.says_statutory, statutory))
    as_statutory = ["statutory"] if may_hold_key else []
    for cells, keys, outcome in (
        (running, ["needs_stop"], "Every task is taken to need a stop"),
        (retired, ["active"], "That task is planned"),
        (statutory, as_statutory, "That task may be planned late. If it must not be, write yes under Statutory"),
    ):
        if cells:
            text = f"{column.name} was not used, though it says {some(list(map(quoted, cells)), 3)}. {outcome}."
            source.tell_of([column], "doubt", text, ignored_or_read(source, column, keys))


def _legal_remarks(source: Source, column: Column) -> list[Cell]:
    """The cells that may call a task statutory, on rows where no column says whether it is."""
    remarks = list(filter(answers.may_be_statutory, column.counts))
    if not remarks or "statutory" not in source.layout:
        return remarks
    unanswered = {row[column.index] for row in source.block.rows if not source.text(row, "statutory")}
    return [cell for cell in remarks if cell in unanswered]


def _says_running(cell: Cell) -> bool:
    """Alone, "Not required" may be said of anything, and "Operating" of a machine that is in use."""
    text = plain(cell)
    if says("running", text) and not says("active", text):
        return " " in text and not header_of(text).words.isdisjoint({"stop", "running"})
    return bool(_RUNNING.search(text))


def _doubt_trades(source: Source, column: Column) -> None:
    """Under "Responsible" or "Assigned to" there may be people's names, or the trades."""
    has_trades = source.is_settled("trade") or source.reading.default_trade
    if not has_trades and len(column.counts) > 1 and column.share(_names_a_trade) > 0.3:
        choices = ignored_or_read(source, column, ["trade"])
        source.tell_of([column], "question", f"{column} was not used. Does it hold the trades?", choices)


def _names_a_trade(cell: Cell) -> bool:
    return len(plain(cell).split()) < 3 and bool(phrase("trade").search(plain(cell)))


def _doubt_durations(source: Source, column: Column) -> None:
    if column.header.words == {"time"} and min(clocks(column), default=(0,))[0] >= EARLIEST_TIME_OF_DAY:
        source.tell_table("doubt", f"{column} was read as the duration, though it may be a time of day.")
    elif column.header.words & {"complete", "done", "spent", "taken"}:
        text = f"{column} was read as the duration, though it may be how long an order took. Is it the estimate?"
        source.tell_of([column], "question", text, source.pick_one("duration") + offer_to_ignore(column.handle))
