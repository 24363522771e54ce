"""Read the rows of one table as tasks, and say why any is skipped."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, time
from typing import Any

from bufsched.errors import InputError
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.plant import MAX_HORIZON
from bufsched.plant.task import UNKNOWN, Task
from bufsched.plant.units import Allowance, span_text
from bufsched.tables.language import phrase, says
from bufsched.tables.numerals import number_readings
from bufsched.tables.reading import require_no_spill
from bufsched.tables.table import Cell, Row
from bufsched.tables.tasklist import answers
from bufsched.tables.tasklist.columns import Column
from bufsched.tables.tasklist.jobs import ListedJob, jobs_of
from bufsched.tables.tasklist.lengths import Context
from bufsched.tables.tasklist.listing import ListedTask, SkippedRow
from bufsched.tables.tasklist.meters import Use, running_of
from bufsched.tables.tasklist.names import Found
from bufsched.tables.tasklist.options import HEADINGS
from bufsched.tables.tasklist.periods import Period
from bufsched.tables.tasklist.questions import NO_FIX, Fix, offer
from bufsched.tables.tasklist.schedule import ListedSchedule, Scheduler
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.tasklist.source import Source
from bufsched.tables.tasklist.times import Times, offer_duration
from bufsched.tables.tasklist.words import is_blank, plain
from bufsched.timing.recurrence import period_of
from bufsched.wording import quoted

_WINDOW = ("tolerance", "max_early", "max_late")


class RowReader:
    def __init__(self, source: Source) -> None:
        self.source, self.times, self.scheduler = source, Times(source), Scheduler(source)
        stops = {plain(cell) for cell in source.cells("needs_stop")} - {""}
        self.is_ticked = bool(stops) and stops <= set(answers.TICKS)

    def read(self, entries: list[Entry], uses: Mapping[str | None, Use]) -> Iterator[Found | SkippedRow]:
        source = self.source
        rows: list[tuple[Entry, Period | None]] = []
        for entry in entries:
            before = source.problems.count
            with source.problems.at(source.table, entry.row):
                require_no_spill(source.table, source.block.header, entry.row)
            if source.problems.count > before:
                continue
            if skipped := self._no_task(entry):
                yield skipped
                continue
            period = entry.every or self.times.period(entry.row, uses[entry.machine].rate)
            if source.problems.count > before:  # The rest of the row is still read, to tell all its problems at once.
                self._keys(entry)
            else:
                rows.append((entry, period))
        for job in jobs_of(source, rows):
            if read := self._skipped(job) or self._found(job, uses[job.entry.machine]):
                yield read

    def _skip(self, entry: Entry, reason: str, cause: str = "", fix: Fix = NO_FIX) -> SkippedRow:
        """Rows with one `cause` are told together. It is the reason, unless that quotes the row."""
        table = self.source.table
        self.source.warnings.add_left_out(table, entry.row, entry.name, cause or reason, fix, reason if cause else "")
        return SkippedRow(
            name=entry.name, reason=reason, row=entry.row.number, machine=entry.machine, sheet=table.name or None
        )

    def _no_task(self, entry: Entry) -> SkippedRow | None:
        source = self.source
        if entry.is_heading:
            fix = offer("If such rows name machines, pass", "columns", {HEADINGS: "Such rows name machines"}, "machine")
            return self._skip(
                entry, "it has no period, and may be a heading", fix=NO_FIX if "machine" in source.layout else fix
            )
        status = source.text(entry.row, "active")
        if status and answers.is_retired(status, answers="status" not in source.layout["active"][0].header.words):
            return self._skip(entry, f"{source.layout['active'][0].text} is {quoted(status)}")
        return None

    def _skipped(self, job: ListedJob) -> SkippedRow | None:
        source, entry, row = self.source, job.entry, job.entry.row
        if job.status == "cancelled":
            return self._skip(entry, f"{source.layout['active'][0].text} is {quoted(source.text(row, 'active'))}")
        if (until := self._until(row)) and until < source.today:
            return self._skip(entry, f"it ended on {until:%Y-%m-%d}", "its schedule has ended")
        if job.period or self.scheduler.has_days(row):
            return None
        due = job.next_due or job.origin
        if job.status == "done" or (due and isinstance(job.last_done, datetime) and job.last_done >= due):
            return self._skip(entry, "it is done, and has no period")
        if due and not self.times.has_duration(row):
            return self._skip(entry, "it is a one-off job with no duration", fix=offer_duration("To plan it, pass"))
        if not due and (worded := self.times.period_text(row)):
            return self._skip(entry, f"{quoted(worded)} is no fixed period", "it has no fixed period")
        return None if due else self._skip(entry, "it has no period")

    def _until(self, row: Row) -> datetime | None:
        until = self.source.value(row, "until", lambda cell, _: self.source.dates["until"].read(cell))
        return until.replace(hour=23, minute=59, second=59) if until and until.time() == time() else until

    def _found(self, job: ListedJob, use: Use) -> Found | None:
        source, entry, row = self.source, job.entry, job.entry.row
        before = source.problems.count
        running, run_since = running_of(job, use)
        if job.period or self.scheduler.has_days(row):
            schedule = self.scheduler.recurring(job, running)
        else:
            schedule = ListedSchedule({"first_due": job.next_due or job.origin}, job.next_due or job.origin)
            source.warn(row, "has a date and no period, so it is planned once.", subject=f"{quoted(entry.name)} ")
        own = {key: value for key, value in self._keys(entry).items() if value is not None}
        if "every" not in schedule.keys:  # A share of no period is no window.
            own = {key: value for key, value in own.items() if not (isinstance(value, Allowance) and value.share)}
        keys = {key: value for key, value in schedule.keys.items() if not (key in _WINDOW and "tolerance" in own)}
        keys |= own | {"until": self._until(row), "run_since": None if keys["first_due"] else run_since}
        if keys.get("statutory"):
            if own.get("max_late", Allowance()) != Allowance():
                source.warn(row, "it is statutory, so the time that it may be late was not used.")
            keys["max_late"] = schedule.keys.get("max_late")  # A marked month or week is its own to the end.
        is_undated = schedule.is_undated and run_since is None
        if is_undated and source.reading.blank_dates == UNKNOWN:
            keys["last_done"] = UNKNOWN
        with source.problems.at(source.table, row):
            if source.problems.count == before and "duration" in keys:
                task = Task(entry.name, **{key: value for key, value in keys.items() if value is not None})
                self._require_sense(row, task, use)
                listed = ListedTask(
                    task=task,
                    machine=entry.machine,
                    sheet=source.table.name or None,
                    row=row.number,
                    next_due=schedule.next_due,
                    last_done=job.last_done,
                    usage=use.usage,
                    is_undated=is_undated,
                )
                return Found(listed, entry)
        return None

    def _keys(self, entry: Entry) -> dict[str, Any]:
        """The keys of a task that do not say when it is due."""
        source, row = self.source, entry.row
        if not entry.name:
            source.refuse(
                row, f"{source.layout['name'][0].text}: it is blank. Give the task a name, or remove the row."
            )
            return {}
        for column in source.columns("max_late"):
            if says("zero", plain(cell := row[column.index])):  # Programs also write it for a blank.
                cause = "is taken as blank, so the task may be late. Write 0 if it may not."
                source.warn(row, cause, subject=f"{column.text}: {quoted(cell)} ")
        before = source.problems.count
        crew = (
            source.value(row, "crew", lambda cell, _: answers.people(cell, source.decimal))
            or source.reading.default_crew
        )
        is_none = "trade" in source.layout and plain(row[source.layout["trade"][0].index]) == NO_TRADE
        return {
            "duration": self.times.duration(row, entry.name, crew, crew_is_bad=source.problems.count > before),
            "crew": crew,
            "trade": NO_TRADE if is_none else source.text(row, "trade") or source.reading.default_trade,
            "needs_stop": self._needs_stop(row),
            # These matter to few plans, so one that cannot be read does not stop the rest.
            "cost": source.value(row, "cost", lambda cell, _: answers.money(cell, source.decimal), source.warnings),
            "priority": source.value(row, "priority", self._priority, source.warnings),
            "statutory": source.value(
                row, "statutory", lambda cell, own: answers.is_statutory(cell, own.text), source.warnings
            ),
            **{key: source.value(row, key, self._allowance) for key in _WINDOW},
        }

    def _require_sense(self, row: Row, task: Task, use: Use) -> None:
        every = period_of(task, use.usage or 1.0)
        for key in _WINDOW:
            if (allowance := getattr(task, key)) and not task.is_one_off and allowance.of(every) >= every:
                raise InputError(f"{key}: it is 100% of the period or more. Use less than {span_text(every)}.")
        if max(0.0 if task.is_one_off else every, task.duration) > 2 * MAX_HORIZON:
            raise InputError("its period or duration is over 200 years. Check the value and its unit.")
        if task.duration >= every:
            subject = f"{quoted(task.name)} takes {span_text(task.duration)}, "
            self.source.warn(row, "which is no less than its period. Check the units.", subject=subject)

    def _needs_stop(self, row: Row) -> bool | None:
        if "needs_stop" not in self.source.layout:
            return None
        column = self.source.layout["needs_stop"][0]
        words = column.header.words
        inverted = ("running" in words and "stop" not in words) or bool(phrase("without").match(plain(column.text)))
        if not is_blank(row[column.index]):
            return self.source.value(row, "needs_stop", lambda cell, _: answers.needs_stop(cell, inverted=inverted))
        if self.is_ticked:
            return inverted
        if column.cells:
            self.source.warn(row, f"{column.text}: it is blank, so the task is taken to need a stop.")
        return None

    def _priority(self, cell: Cell, column: Column) -> float:
        source, order = self.source, self.source.reading.priority_order
        is_weight = order == "weight" if order else "weight" in column.header.words
        name = f"column {quoted(column.text)}"
        if not is_weight and not order and re.fullmatch(r"\W*p?\W*[\d.,]+", plain(cell)):
            fix = offer(
                "If a larger number is more urgent, pass",
                "priority_order",
                {"weight": "A larger number is more urgent"},
            )
            cause = f"{name} was read with 1 as the most urgent: being late weighs 3 at 1, 1.5 at 2, 1 at 3, and so on."
            source.warn(source.block.header, cause, fix)
        return answers.priority(cell, source.decimal, is_weight=is_weight)

    def _allowance(self, cell: Cell, column: Column) -> Allowance | None:
        if not number_readings(cell) and answers.yes_or_no(cell):  # It may be late, by as much as any task.
            return None
        return answers.allowance(cell, Context(column.header.unit, self.source.decimal), is_percent="%" in column.text)
