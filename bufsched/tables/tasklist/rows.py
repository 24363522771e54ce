"""Read the rows of one table as tasks, and say why any is skipped."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

from bufsched.disk.text import folded
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.task import UNKNOWN, Task
from bufsched.plant.units import Allowance
from bufsched.tables.dates import date_readings, says_no_date
from bufsched.tables.language import either, is_blank, plain, says
from bufsched.tables.options import HEADINGS
from bufsched.tables.questions import Choices, offer
from bufsched.tables.reading import require_no_spill
from bufsched.tables.remarks import LEFT_OUT, Case, Cause
from bufsched.tables.source import Source
from bufsched.tables.table import Row
from bufsched.tables.tasklist import times
from bufsched.tables.tasklist.doubts import WINDOW, doubt_columns, doubt_task
from bufsched.tables.tasklist.jobs import ListedJob, jobs_of, order_status
from bufsched.tables.tasklist.layout import DEFAULT_DURATIONS, lists_orders
from bufsched.tables.tasklist.listing import ListedTask, SkippedRow
from bufsched.tables.tasklist.meters import Use, running_of
from bufsched.tables.tasklist.names import Found
from bufsched.tables.tasklist.places import machine_key
from bufsched.tables.tasklist.schedule import ListedSchedule, Scheduler
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.values import answers
from bufsched.tables.values.periods import Period
from bufsched.wording import quoted

_PERIOD_KEYS = ("every", "every_unit", "ticks")
_WORK_KEYS = (
    "duration",
    "duration_unit",
    "man_hours",
    "crew",
    "trade",
    "needs_stop",
    "no_stop",
    "priority",
    "statutory",
    *WINDOW,
)
_HISTORY_KEYS = ("last_done", "next_due", "first_due", "active")
#: No two time zones are further apart.
_ZONE_SLACK = timedelta(days=2)
_LOOKED_OVER = 300
_as_weight = partial(answers.priority, is_weight=True)


def tell_skipped(entry: Entry, reason: str, cause: str = "", choices: Choices = ()) -> SkippedRow:
    """Rows with one `cause` are told together. It is the reason, unless that quotes the row."""
    sheet, number, name = entry.source.table.name, entry.row.number, quoted(entry.name)
    case = Case(sheet, number, f"skipped {name}: {reason}", name, choices)
    entry.source.remarks.add(Cause("note", LEFT_OUT, cause or reason), case)
    return SkippedRow(name=entry.name, reason=reason, row=number, machine=entry.machine, sheet=sheet or None)


def _job_key(entry: Entry) -> tuple[str, ...]:
    """Rows that differ in this are never orders of one job."""
    return tuple(map(machine_key, (entry.machine or "", entry.name, entry.source.text(entry.row, "component"))))


class RowReader:
    def __init__(self, source: Source) -> None:
        self.source, self.scheduler = source, Scheduler(source)
        stops = {plain(cell) for cell in source.cells("needs_stop")} - {""}
        self.is_ticked = bool(stops) and stops <= set(answers.TICKS)

    def read(self, entries: list[Entry], uses: Mapping[str | None, Use]) -> Iterator[Found | SkippedRow]:
        source, remarks = self.source, self.source.remarks
        rows: list[tuple[Entry, Period | None]] = []
        doubt_columns(source, entries)
        for entry in entries:
            before = remarks.problem_count
            if len(entry.row.cells) > len(source.block.header.cells):
                with remarks.at(source.table, entry.row):
                    require_no_spill(source.table, source.block.header, entry.row)
                if remarks.problem_count > before:
                    continue
            if entry.is_heading:
                choices = (
                    ()
                    if "machine" in source.layout
                    else (source.choice("Such rows name machines", "machine", HEADINGS),)
                )
                yield tell_skipped(entry, "it has no period, and may be a heading", choices=choices)
            elif reason := self._retired(entry.row):
                yield tell_skipped(entry, reason)
            else:
                period = entry.every or self._period(entry.row, uses[entry.machine].rate)
                if remarks.problem_count > before:  # The rest of the row is still read, to tell all its problems.
                    self._keys(entry)
                else:
                    rows.append((entry, period))
        for job in jobs_of(source, rows):
            if read := self._skipped(job) or self._found(job, uses[job.entry.machine]):
                yield read

    def _period(self, row: Row, rate: float | None) -> Period | None:
        return self.source.remembered(row, _PERIOD_KEYS, times.period_in, rate)

    def look_over(self) -> None:
        """Ask what the cells leave open, though no task can be read yet, so that all the questions come together."""
        source = self.source
        with source.only_asking():
            for row in source.block.rows[:_LOOKED_OVER]:
                self._period(row, None)
                self._work(source, row)
                for key in ("last_done", "completed", "next_due", "first_due", "until"):
                    source.value(row, key, source.date)

    def fewest_tasks(self, entries: list[Entry], enough: int) -> int:
        """So many tasks at least would be read: the different ones that have a schedule, and are still in use."""
        source = self.source
        is_orders = lists_orders(source)
        # Later rows may fill a column that shows these to be orders.
        may_be_history = is_orders or source.table.is_partial or source.columns(*_HISTORY_KEYS)
        ended = set()
        if "until" in source.layout:  # One order's end may hold for all the orders of its job.
            ended = {_job_key(entry) for entry in entries if self._may_have_ended(entry.row)}
        tasks: set[object] = set()
        with source.quietly():
            for entry in entries:
                row, job = entry.row, _job_key(entry)
                if entry.is_heading or job in ended or self._retired(row) or order_status(source, row) == "cancelled":
                    continue
                period = entry.every or self._period(row, None)
                is_recurring = period or self.scheduler.has_days(row)
                if is_recurring and may_be_history:
                    tasks.add((job, None if is_orders else period))
                elif is_recurring or self._is_open_job(row):
                    tasks.add(entry)
                if len(tasks) > enough:
                    break
        return len(tasks)

    def _may_have_ended(self, row: Row) -> bool:
        """Its date is not read as usual, since the remarks that come with the first such reading would be lost."""
        cell, latest = self.source.cell(row, "until"), self.source.reading.today + _ZONE_SLACK
        return not says_no_date(cell) and any(end < latest for end in date_readings(cell).values())

    def _is_open_job(self, row: Row) -> bool:
        """Whether a row with no period is surely planned once."""
        source = self.source
        if order_status(source, row) == "done" or source.text(row, "completed") or source.text(row, "last_done"):
            return False
        return not says_no_date(source.cell(row, "next_due")) and times.has_duration(source, row)

    def _retired(self, row: Row) -> str:
        """Why the task is out of use, if a status says so. "No" does under "Active", though not under "Status"."""
        for column in self.source.layout.get("active", ()):
            cell = row[column.index]
            if self.source.status(cell) == "retired" or (
                "status" not in column.header.words and answers.yes_or_no(cell) is False
            ):
                return f"{column.text} is {quoted(cell)}"
        if self.source.value(row, "inactive", answers.says_yes, "doubt"):
            return f"{self.source.layout['inactive'][0].text} is {quoted(self.source.cell(row, 'inactive'))}"
        return ""

    def _skipped(self, job: ListedJob) -> SkippedRow | None:
        source, entry, row = self.source, job.entry, job.entry.row
        if job.status == "cancelled":
            return tell_skipped(entry, f"{source.layout['active'][0].text} is {quoted(source.text(row, 'active'))}")
        if (until := self._until(row)) and until < source.reading.today:
            return tell_skipped(entry, f"it ended on {until:%Y-%m-%d}", "its schedule has ended")
        if job.period or self.scheduler.has_days(row):
            return None
        due = job.next_due or job.origin
        if job.status == "done" or (due and isinstance(job.last_done, datetime) and job.last_done >= due):
            return tell_skipped(entry, "it is done, and has no period")
        if due and not times.has_duration(source, row):
            return tell_skipped(entry, "it is a one-off job with no duration", choices=DEFAULT_DURATIONS)
        if not due and (worded := times.period_text(source, row)):
            return tell_skipped(entry, f"{quoted(worded)} is no fixed period", "it has no fixed period")
        return None if due else tell_skipped(entry, "it has no period")

    def _until(self, row: Row) -> datetime | None:
        until = self.source.value(row, "until", self.source.date)
        return until.replace(hour=23, minute=59, second=59) if until and until.time() == time() else until

    def _found(self, job: ListedJob, use: Use) -> Found | None:
        source, entry, row = self.source, job.entry, job.entry.row
        before = source.remarks.problem_count
        running, run_since = running_of(job, use)
        if job.period or self.scheduler.has_days(row):
            schedule = self.scheduler.recurring(job, running)
        else:
            schedule = ListedSchedule({"first_due": job.next_due or job.origin}, job.next_due or job.origin)
            entry.tell("note", "has a date and no period, so it is planned once.")
        work = self._keys(entry)
        if "every" not in schedule.keys:  # A share of no period is no window.
            work = {key: value for key, value in work.items() if not (isinstance(value, Allowance) and value.share)}
        keys = {key: value for key, value in schedule.keys.items() if not (key in WINDOW and "tolerance" in work)}
        keys |= work | {"until": self._until(row), "run_since": None if keys["first_due"] else run_since}
        # It matters to few plans, so one that cannot be read does not stop the rest.
        keys["cost"] = source.value(row, "cost", answers.money, "note")
        if keys.get("statutory"):
            if work.get("max_late", Allowance()) != Allowance():
                source.tell("note", row, "it is statutory, so the time that it may be late was not used.")
            keys["max_late"] = schedule.keys.get("max_late")  # A marked month or week is its own to the end.
        is_undated = schedule.is_undated and run_since is None
        if is_undated and source.reading.blank_dates == UNKNOWN:
            keys["last_done"] = UNKNOWN
        if source.remarks.problem_count > before or "duration" not in keys:
            return None
        with source.remarks.at(source.table, row):
            listed = ListedTask(
                task=Task(entry.name, **{key: value for key, value in keys.items() if value is not None}),
                machine=entry.machine,
                sheet=source.table.name or None,
                row=row.number,
                next_due=schedule.next_due,
                last_done=job.last_done,
                usage=use.usage,
                is_undated=is_undated,
            )
            doubt_task(source, row, listed)
            return Found(listed, entry)
        return None

    def _keys(self, entry: Entry) -> dict[str, Any]:
        """The keys of a task that do not say when it is due."""
        if not entry.name:
            cause = f"{self.source.layout['name'][0].text}: it is blank. Give the task a name, or remove the row."
            self.source.tell("problem", entry.row, cause)
            return {}
        return self.source.remembered(entry.row, _WORK_KEYS, self._work)

    def _work(self, source: Source, row: Row) -> dict[str, Any]:
        for key, how in (("tolerance", "early or late"), ("max_early", "early"), ("max_late", "late")):
            if says("zero", plain(source.cell(row, key))):  # Programs also write it for a blank.
                cause = f"is taken as blank, so the task may be {how}. Write 0 if it may not."
                source.tell_cell("note", row, source.layout[key][0], cause)
        before = source.remarks.problem_count
        crew = source.value(row, "crew", answers.people) or source.reading.default_crew
        keys = {
            "duration": times.duration_in(source, row, crew, crew_is_bad=source.remarks.problem_count > before),
            "crew": crew,
            "trade": self._trade(row),
            "needs_stop": self._needs_stop(row),
            "priority": self._priority(row),
            "statutory": source.value(row, "statutory", answers.is_statutory, "note"),
            **{key: source.value(row, key, answers.allowance) for key in WINDOW},
        }
        return {key: value for key, value in keys.items() if value is not None}

    def _trade(self, row: Row) -> str | None:
        source, trade = self.source, self.source.text(row, "trade")
        if plain(source.cell(row, "trade")) == NO_TRADE:
            return NO_TRADE
        if folded(trade) in source.reading.trades:
            return source.reading.trades[folded(trade)]
        parts = [part.strip() for part in re.split(rf"[+/&,;]| (?i:{either('and')}) ", trade) if part.strip()]
        alone = {plain(cell) for column in source.columns("trade") for cell in column.counts} if parts[1:] else set()
        if parts[1:] and ("+" in trade or all(plain(part) in alone or says("trade", plain(part)) for part in parts)):
            labels = {trade: "It is a trade of its own"} | {part: f"{part} does it" for part in parts}
            cause = (
                "names several trades, and was read as one more. A task has one, so give each its own row, or pick one."
            )
            source.tell_cell("question", row, source.layout["trade"][0], cause, offer("trades", labels, trade))
        return trade or source.reading.default_trade

    def _needs_stop(self, row: Row) -> bool | None:
        source = self.source
        if "no_stop" in source.layout:
            return not source.value(row, "no_stop", answers.says_yes)
        if "needs_stop" not in source.layout:
            return None
        column = source.layout["needs_stop"][0]
        if not is_blank(row[column.index]):
            return source.read(row, column, answers.needs_stop)
        if self.is_ticked:
            return answers.is_inverted(column.context)
        if column.counts:
            source.tell("note", row, f"{column.text}: it is blank, so the task is taken to need a stop.")
        return None

    def _priority(self, row: Row) -> float | None:
        source, order = self.source, self.source.reading.priority_order
        if "priority" not in source.layout:
            return None
        column = source.layout["priority"][0]
        if order == "weight" or (not order and "weight" in column.header.words):
            return source.read(row, column, _as_weight, "note")
        if not order and re.fullmatch(r"\W*p?\W*[\d.,]+", plain(row[column.index])):
            cause = "was read with 1 as the most urgent: being late weighs 3 at 1, 1.5 at 2, 1 at 3, and so on."
            choices = offer("priority_order", {"weight": "A larger number is more urgent"})
            source.tell_table("note", f"{column.name} {cause}", choices)
        return source.value(row, "priority", answers.priority, "note")
