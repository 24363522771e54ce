"""Read the rows of a done log as entries, and say what is wrong with each that is not one."""

from collections import Counter, defaultdict
from collections.abc import Sequence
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
from bufsched.tables.columns import Column
from bufsched.tables.dates import date_readings
from bufsched.tables.language import is_blank, phrase, plain
from bufsched.tables.names import NameIndex
from bufsched.tables.numerals import number_readings
from bufsched.tables.options import NO_MACHINE
from bufsched.tables.questions import CellError, offer
from bufsched.tables.reading import require_no_spill
from bufsched.tables.remarks import Case, Cause
from bufsched.tables.source import Source
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.values.answers import yes_or_no
from bufsched.wording import quoted

_OUTCOMES = {"done": "The work was done", "open": "It is still due"}


class UnknownNameError(InputError):
    """A row that matches no task."""


def _says_done(log: Source, cell: Cell) -> bool | None:
    """What a tick, a status or a share says. None if the cell is none of those."""
    if status := log.status(cell):
        return status == "done"
    return plain(cell).startswith("100") if plain(cell).endswith("%") else yes_or_no(cell)


def _is_closed(log: Source, row: Row) -> bool | None:
    """False if any of the row's statuses says that it was not done, and else what the first says."""
    said = [_says_done(log, row[column.index]) for column in log.columns("status")]
    return False if False in said or yes_or_no(log.cell(row, "undone")) else next(iter(said), None)


def _is_export(log: Source) -> bool:
    """An export from a maintenance system also lists repairs, and may have a row for each person on an order."""
    return "order" in log.layout or any("done" not in column.header.words for column in log.columns("status"))


def _also_headed(log: Source, key: str) -> list[Column]:
    return [match.column for match in log.candidates(key) if match.form]


class LogReader:
    def __init__(
        self, scenarios: Sequence[Scenario], previous: Previous, jobs: Sequence[PlannedJob], today: Today
    ) -> None:
        self.today = today
        self.jobs: dict[Key, list[PlannedJob]] = defaultdict(list)
        for job in jobs:
            self.jobs[job.key].append(job)
        self.finishes: dict[Key, list[float]] = defaultdict(list)
        for record in previous.history.done:
            self.finishes[record.machine, record.task].append(record.finish - today.elapsed)
        names: dict[str, list[str]] = defaultdict(list)
        listed = [(m.name, task.name) for scenario in scenarios for m in scenario.machines for task in m.tasks]
        for machine, task in (*listed, *self.jobs, *self.finishes):
            names[machine].append(task)
        self.machines, self.tasks = NameIndex(names), {machine: NameIndex(tasks) for machine, tasks in names.items()}
        self.all_tasks = NameIndex(task for tasks in names.values() for task in tasks)
        self.entries: list[DoneEntry] = []
        self.open_orders = 0
        self.rows_of: dict[DoneEntry, list[str]] = defaultdict(list)
        self.ticks: Counter[Key] = Counter()
        self._withdrawn: dict[DoneEntry, tuple[Source, Row]] = {}

    def read(self, log: Source) -> None:
        # Where one column gives the name and another the code, either may be what the plant goes by.
        machine_columns = log.columns("machine") + _also_headed(log, "machine")
        task_columns = log.columns("name", "code") + _also_headed(log, "name")
        above: list[str] = []
        for row in log.block.rows:
            machines = [text_of(row[each.index]) for each in machine_columns if not is_blank(row[each.index])]
            tasks = [text_of(row[each.index]) for each in task_columns if row[each.index] != ""]
            above = machines or above
            with log.remarks.at(log.table, row), log.at(row, log.columns("done", "status")[0]):
                if not tasks:
                    if machines and date_readings(log.cell(row, "done")):
                        raise InputError("it names no task. Fill the task in, or remove the row.")
                elif self._is_done(log, row):
                    require_no_spill(log.table, log.block.header, row)
                    try:
                        if entry := self._entry(log, row, self._keys(log, row, machines, above, tasks)):
                            self._add(log, row, entry)
                    except UnknownNameError as error:
                        self._object(
                            log, row, str(error), "The row is left out.", "Correct the name, or remove the row."
                        )
                elif _is_closed(log, row) is False:
                    with suppress(InputError):  # Nothing else depends on such a row.
                        self._note_if_known(log, row, self._keys(log, row, machines, above, tasks))

    def _is_done(self, log: Source, row: Row) -> bool:
        cell, status = log.cell(row, "done"), log.cell(row, "status")
        is_dated, closed = not is_blank(cell) and _says_done(log, cell) is not False, _is_closed(log, row)
        if closed is None and is_dated and not is_blank(status):
            closed = self._unknown_status(log, row)
        if closed is False or (_is_export(log) and not (closed or is_dated)):
            self.open_orders += 1
            return False
        if is_blank(cell) and not closed and "start_hours" not in log.layout:
            log.tell("note", row, "it has no date, so it is taken as not done.")
        return is_dated or bool(closed)

    def _unknown_status(self, log: Source, row: Row) -> bool:
        """It is done if it has a date of completion, or if the log has no other word for done. Closed is not enough."""
        column = log.layout["status"][0]
        cell, says_finished = row[column.index], not log.layout["done"][0].header.words <= {"date"}
        has_a_word = any(_says_done(log, each) for each in column.counts)
        is_done = not phrase("closed").search(plain(cell)) and (says_finished or not has_a_word)
        labels = _OUTCOMES if is_done else dict(reversed(_OUTCOMES.items()))
        cause = f"is not a known status, and is taken as {'done' if is_done else 'not done'}."
        log.tell_cell("question", row, column, cause, offer("statuses", labels, text_of(cell)))
        return is_done

    def _note_if_known(self, log: Source, row: Row, keys: list[Key]) -> None:
        """Remember an order that is not closed, though the history has its task as done on its date."""
        if "done" in log.layout and (when := self._when(log, row)):
            for machine, task in keys:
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
                log.remarks.add(Cause("note", cause), Case(log.table.name, row.number, subject, quoted(entry.task)))

    def _keys(self, log: Source, row: Row, machines: list[str], above: list[str], tasks: list[str]) -> list[Key]:
        """The tasks that a row may mean. A blank machine is the one above or none, whichever has the task."""
        texts = [text_of(cell) for cell in row.cells]
        owners = self.machines.find(machines or above or [log.table.name], texts)
        if machines and not owners:
            nearest = self.machines.nearest(machines[0])
            raise UnknownNameError(f"there is no machine {quoted(machines[0])}. The nearest is {nearest!r}.")
        if not machines:
            owners = [*owners, *self.machines.spelled(NO_MACHINE)] if owners or above else list(self.tasks)
        if found := [(machine, task) for machine in owners for task in self.tasks[machine].find(tasks, texts)]:
            return found
        names = (
            NameIndex(task for machine in owners for task in self.tasks[machine].names) if owners else self.all_tasks
        )
        where = f" on {(owners or above)[0]!r}" if machines or above else ""
        raise UnknownNameError(
            f"there is no task {quoted(tasks[0])}{where}. The nearest is {names.nearest(tasks[0])!r}."
        )

    def _entry(self, log: Source, row: Row, keys: list[Key]) -> DoneEntry | None:
        cell, start = log.cell(row, "done"), self._planned(log, row, "start")
        if is_blank(cell) or _says_done(log, cell):
            return self._ticked(log, row, self._the_one(keys, None), start)
        if (when := self._when(log, row)) is None:
            return None
        if when[0] > self.today.latest:
            raise CellError(f"is in the future: today is {self.today.text(0)}. Correct the date, or --today.")
        entry = DoneEntry(machine="", task="", time=when[0], is_day=when[1], planned=start)
        machine, task = self._the_one(keys, entry)
        return attrs.evolve(entry, machine=machine, task=task)

    def _when(self, log: Source, row: Row) -> tuple[float, bool] | None:
        """Hours from today, and whether a whole day is meant."""
        cell = log.cell(row, "done")
        with suppress(InputError):  # An offset such as "20 days", for a plan with no dates.
            return self.today.hours(units.hours(text_of(cell))), False
        if (moment := log.date(cell, log.layout["done"][0].context)) is None:
            return None
        if moment.time() == time() and (timed := date_readings(f"{moment:%Y-%m-%d} {text_of(log.cell(row, 'clock'))}")):
            moment = timed["ymd"]
        return self.today.hours(moment), moment.time() == time()

    def _planned(self, log: Source, row: Row, key: str) -> float | None:
        """A row's start or finish in a plan file. Its date holds even if the file is from an earlier plan."""
        if self.today.start and len(moments := set(date_readings(log.cell(row, key)).values())) == 1:
            return self.today.hours(moments.pop())
        hours = number_readings(log.cell(row, f"{key}_hours"))
        return min(hours.values()) - self.today.elapsed if hours else None

    def _ticked(self, log: Source, row: Row, key: Key, start: float | None) -> DoneEntry | None:
        """A tick with no date says that the work was done as planned."""
        finish = self._planned(log, row, "finish")
        if start is not None and start > self.today.latest:
            raise CellError("marks work that is planned after today. Write the date on which it was done.")
        if start is not None and finish is not None:
            return DoneEntry(machine=key[0], task=key[1], time=finish, planned=start)
        begun = [job for job in self.jobs[key] if job.execution.start < -EPSILON]
        self.ticks[key] += 1
        if self.ticks[key] > len(begun):
            log.tell("note", row, "it has no date and was not planned before today, so it is left out.")
            return None
        log.tell("note", row, "it has no date, so it is taken as done when it was planned.")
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

    def _add(self, log: Source, row: Row, entry: DoneEntry) -> None:
        rows = self.rows_of[entry]
        may_recur = entry.is_day and entry.planned is None
        if rows and not (may_recur and len(rows) < self._times_known((entry.machine, entry.task), entry)):
            fault = f"it repeats {rows[0]}: {entry.task!r} on {entry.machine!r}."
            self._object(log, row, fault, "It is counted once.", "Remove one of the two, or correct its date.")
            return
        rows.append(log.table.place(row))
        self.entries.append(entry)

    def _object(self, log: Source, row: Row, fault: str, outcome: str, fix: str) -> None:
        """What is a slip in a typed list is ordinary in an export, which nobody should have to edit."""
        if _is_export(log):
            log.remarks.add(Cause("note", f" {outcome}"), Case(log.table.name, row.number, fault, fault.rstrip(".")))
        else:
            log.tell("problem", row, f"{fault} {fix}")
