"""Read the rows of a done log as entries, and say what is wrong with each that is not one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import time

import attrs

from bufsched.errors import InputError
from bufsched.plant import units
from bufsched.plant.units import DAY, EPSILON
from bufsched.replanning.history import Key, PlannedJob, Previous
from bufsched.replanning.past import as_planned
from bufsched.replanning.today import Today
from bufsched.replanning.track import DoneEntry
from bufsched.scenario.scenario import Scenario
from bufsched.tables.dates import date_readings
from bufsched.tables.log.columns import LogTable, is_done
from bufsched.tables.log.names import LogNames, UnknownNameError
from bufsched.tables.numerals import number_readings
from bufsched.tables.reading import require_no_spill
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.tasklist.dated import Dates
from bufsched.tables.tasklist.questions import CellError
from bufsched.tables.tasklist.remarks import Remarks
from bufsched.tables.tasklist.words import is_blank
from bufsched.wording import quoted


class LogReader:
    def __init__(
        self,
        scenarios: Sequence[Scenario],
        previous: Previous,
        jobs: Sequence[PlannedJob],
        today: Today,
        order: str | None,
    ) -> None:
        self.today, self.order = today, order
        self.jobs: dict[Key, list[PlannedJob]] = defaultdict(list)
        for job in jobs:
            self.jobs[job.key].append(job)
        self.finishes: dict[Key, list[float]] = defaultdict(list)
        for record in previous.history.done:
            self.finishes[record.machine, record.task].append(record.finish - today.elapsed)
        tasks = [(m.name, task.name) for scenario in scenarios for m in scenario.machines for task in m.tasks]
        self.names = LogNames([*tasks, *self.jobs, *self.finishes])
        self.problems, self.warnings = Remarks(), Remarks()
        self.entries: list[DoneEntry] = []
        self.open_orders = 0
        self.rows_of: dict[DoneEntry, list[str]] = defaultdict(list)
        self.ticks: Counter[Key] = Counter()
        self._withdrawn: dict[DoneEntry, tuple[LogTable, Row]] = {}

    def read(self, log: LogTable) -> None:
        dates = Dates([row[log.done] for row in log.rows], order=self.order)
        if dates.may_be_swapped():
            cause = (
                "a spreadsheet may have swapped day and month in the dates up to the 12th, and left the rest as text"
            )
            self.warnings.tell(f"{cause}. Check them.")
        above: list[str] = []
        for row in log.rows:
            # A machine's name often stands only in the first of its rows.
            machines = above = _texts(row, log.machines) or above
            cell = row[log.done]
            with self.problems.at(log.table, row, log.heading(log.done), cell):
                if not self._is_done(log, row, dates):
                    self._note_if_known(log, row, machines, dates)
                    continue
                require_no_spill(log.table, log.header, row)
                try:
                    keys = self._keys(log, row, machines)
                except UnknownNameError as error:
                    self._object(log, row, str(error), "The row is left out.", "Correct the name, or remove the row.")
                    continue
                if entry := self._entry(log, row, keys, dates):
                    self._add(log, row, entry)

    def _is_done(self, log: LogTable, row: Row, dates: Dates) -> bool:
        cell, closed = row[log.done], is_done(row[log.status])
        is_dated = not is_blank(cell) and is_done(cell) is not False
        if not _texts(row, log.tasks):
            if is_dated and date_readings(cell) and _texts(row, log.machines):
                raise InputError("it names no task. Fill the task in, or remove the row.")
            return False
        if closed is False or (log.is_export and not (closed or is_dated)):
            self.open_orders += 1
            return False
        if closed is None and not is_blank(status := row[log.status]):
            cause = "is not a known status. The row has a date, so it is taken as done."
            self.warnings.add(log.table, row, cause, f"{quoted(status)} ", detail=quoted(status))
        if is_blank(cell) and not closed and not log.plan:
            self.warnings.add(log.table, row, "it has no date, so it is taken as not done.")
        return is_dated or bool(closed)

    def _note_if_known(self, log: LogTable, row: Row, machines: list[str], dates: Dates) -> None:
        """Remember an order that is not closed, though the history has its task as done on its date."""
        if is_done(row[log.status]) is not False or is_blank(row[log.done]) or not _texts(row, log.tasks):
            return
        with suppress(InputError):  # Nothing else depends on such a row.
            if when := self._when(row[log.done], row[log.clock], dates):
                for machine, task in self._keys(log, row, machines):
                    entry = DoneEntry(machine=machine, task=task, time=when[0], is_day=when[1])
                    if self._times_recorded((machine, task), entry):
                        self._withdrawn[entry] = log, row

    def warn_of_withdrawn(self) -> None:
        """Once every row is read, since another order may stand for the same work."""
        done = {(entry.machine, entry.task, entry.time // DAY) for entry in self.entries}
        for entry, (log, row) in self._withdrawn.items():
            if (entry.machine, entry.task, entry.time // DAY) not in done:
                subject = f"{entry.task!r} on {entry.machine!r}, of {self.today.text(entry.time)}, "
                cause = (
                    "is now open or cancelled, but an earlier re-plan took it as done, and it still counts so. To make "
                    "it due again, re-plan from the folder before that one."
                )
                self.warnings.add(log.table, row, cause, subject, detail=quoted(entry.task))

    def _keys(self, log: LogTable, row: Row, machines: list[str]) -> list[Key]:
        if not log.machines and self.names.machines.find([log.table.name], []):
            machines = [log.table.name]
        return self.names.find(machines, _texts(row, log.tasks), [text_of(cell) for cell in row.cells])

    def _entry(self, log: LogTable, row: Row, keys: list[Key], dates: Dates) -> DoneEntry | None:
        cell = row[log.done]
        start = self._planned(log, row, "start")
        if is_blank(cell) or is_done(cell):
            return self._ticked(log, row, self._the_one(keys, None), start)
        if (when := self._when(cell, row[log.clock], dates)) is None:
            return None
        if when[0] > self.today.latest:
            raise CellError(f"is in the future: today is {self.today.text(0)}. Correct the date, or --today.")
        entry = DoneEntry(machine="", task="", time=when[0], is_day=when[1], planned=start)
        machine, task = self._the_one(keys, entry)
        return attrs.evolve(entry, machine=machine, task=task)

    def _when(self, cell: Cell, clock: Cell, dates: Dates) -> tuple[float, bool] | None:
        """Hours from today, and whether a whole day is meant."""
        with suppress(InputError):  # An offset such as "20 days", for a plan with no dates.
            return self.today.hours(units.hours(text_of(cell))), False
        if (moment := dates.read(cell)) is None:
            return None
        if moment.time() == time() and (timed := date_readings(f"{moment:%Y-%m-%d} {text_of(clock)}")):
            moment = timed["ymd"]
        return self.today.hours(moment), moment.time() == time()

    def _planned(self, log: LogTable, row: Row, key: str) -> float | None:
        """A row's start or finish in a plan file. Its date holds even if the file is from an earlier plan."""
        if self.today.start and len(moments := set(date_readings(row[log.plan.get(key)]).values())) == 1:
            return self.today.hours(moments.pop())
        hours = number_readings(row[log.plan.get(f"{key}_hours")])
        return min(hours.values()) - self.today.elapsed if hours else None

    def _ticked(self, log: LogTable, row: Row, key: Key, start: float | None) -> DoneEntry | None:
        """A tick with no date says that the work was done as planned."""
        finish = self._planned(log, row, "finish")
        if start is not None and start > self.today.latest:
            raise CellError("marks work that is planned after today. Write the date on which it was done.")
        if start is not None and finish is not None:
            return DoneEntry(machine=key[0], task=key[1], time=finish, planned=start)
        begun = [job for job in self.jobs[key] if job.execution.start < -EPSILON]
        self.ticks[key] += 1
        if self.ticks[key] > len(begun):
            self.warnings.add(log.table, row, "it has no date and was not planned before today, so it is left out.")
            return None
        self.warnings.add(log.table, row, "it has no date, so it is taken as done when it was planned.")
        return as_planned(begun[self.ticks[key] - 1])

    def _planned_then(self, key: Key, entry: DoneEntry) -> int:
        return sum(job.execution.start <= entry.end and entry.time <= job.execution.finish for job in self.jobs[key])

    def _the_one(self, keys: list[Key], entry: DoneEntry | None) -> Key:
        """Of namesakes, the one that was planned or recorded at that time."""
        if len(keys) > 1 and entry:
            keys = [key for key in keys if self._times_known(key, entry)] or keys
        if len(keys) > 1:
            first, second = (f"{task!r} on {machine!r}" for machine, task in keys[:2])
            raise InputError(f"it may be {first} or {second}. Give the machine and the task their whole names.")
        return keys[0]

    def _times_known(self, key: Key, entry: DoneEntry) -> int:
        return self._times_recorded(key, entry) + self._planned_then(key, entry)

    def _times_recorded(self, key: Key, entry: DoneEntry) -> int:
        return sum(entry.time - EPSILON <= finish <= entry.end + EPSILON for finish in self.finishes[key])

    def _add(self, log: LogTable, row: Row, entry: DoneEntry) -> None:
        rows = self.rows_of[entry]
        may_recur = entry.is_day and entry.planned is None
        if rows and not (may_recur and len(rows) < self._times_known((entry.machine, entry.task), entry)):
            fault = f"it repeats {rows[0]}: {entry.task!r} on {entry.machine!r}."
            self._object(log, row, fault, "It is counted once.", "Remove one of the two, or correct its date.")
            return
        rows.append(log.table.place(row))
        self.entries.append(entry)

    def _object(self, log: LogTable, row: Row, fault: str, outcome: str, fix: str) -> None:
        """What is a slip in a typed list is ordinary in an export, which nobody should have to edit."""
        if log.is_export:
            self.warnings.add(log.table, row, f" {outcome}", fault, detail=fault.rstrip("."))
        else:
            self.problems.add(log.table, row, f"{fault} {fix}")


def _texts(row: Row, columns: Iterable[int]) -> list[str]:
    return [text_of(row[column]) for column in columns if row[column] != ""]
