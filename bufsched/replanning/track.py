"""Match what was done of one task with the executions that were planned for it."""

import math
from collections.abc import Container

import attrs

from bufsched.plant.result import Execution
from bufsched.plant.units import DAY, EPSILON, MINUTE, WEEK
from bufsched.replanning.history import Record
from bufsched.timing.cycle import Cycle


@attrs.frozen(kw_only=True)
class DoneEntry:
    """Word that a task was finished at `time`, or with `is_day`, in the day that begins then."""

    machine: str
    task: str
    time: float
    is_day: bool = False
    #: The planned start of the execution that is meant, where the source says so.
    planned: float | None = None
    #: Whether it was done as part of a task that includes it.
    is_included: bool = False

    @property
    def end(self) -> float:
        return self.time + DAY - EPSILON if self.is_day else self.time

    @property
    def middle(self) -> float:
        return (self.time + self.end) / 2


@attrs.define(kw_only=True)
class Track:
    """One task's past. Times are hours from today, and the previous plan began at `zero`."""

    zero: float
    #: None if the task has left the scenario. Its `first_due` is the scenario's own.
    cycle: Cycle | None = None
    #: How long the task takes, where its execution finishes only with its stop.
    duration_in_stop: float | None = None
    #: The machine's tasks that are only listed. They take no time out of a cycle.
    only_listed: Container[str] = ()
    #: The executions that no entry has answered: of the previous plan, and those missed in the plans before it.
    planned: list[Execution] = attrs.Factory(list)
    missed: list[Execution] = attrs.Factory(list)
    #: The last finish that the history knows, and the last that the scenario does.
    known: float = -math.inf
    last_done: float = -math.inf
    #: The work that was done, each with the execution that it answers, if any.
    answered: list[tuple[Execution | None, Record]] = attrs.Factory(list)

    @property
    def is_dated(self) -> bool:
        return self.cycle is not None and self.cycle.dates is not None

    def enter(self, entry: DoneEntry) -> Record | None:
        """Record an entry. None if it tells nothing new."""
        execution = self.named(entry)
        if execution is None:
            if entry.time <= self.known + EPSILON or entry.time <= min(self.last_done, self.zero - EPSILON):
                return None
            execution = self.meant_by(entry)
        record = self.record_of(entry, execution)
        self.answered.append((execution, record))
        if execution in self.planned:
            self.planned.remove(execution)
        elif execution in self.missed:
            self.missed.remove(execution)
        return record

    def meant_by(self, entry: DoneEntry) -> Execution | None:
        return self._on_its_day(entry) or self._opened(entry) or self._done_early(entry)

    def is_on_plan(self, entry: DoneEntry) -> bool:
        return bool(self.named(entry) or self._on_its_day(entry))

    def _open_to(self, entry: DoneEntry) -> list[Execution]:
        """An entry dated before the previous plan began is about the work that this plan took as missed."""
        missed = [each for each in self.missed if each.start > self.known]
        return missed if missed and entry.end < self.zero else self.planned

    def named(self, entry: DoneEntry) -> Execution | None:
        if entry.planned is None:
            return None
        return next((each for each in self.planned + self.missed if abs(each.start - entry.planned) < MINUTE), None)

    def _on_its_day(self, entry: DoneEntry) -> Execution | None:
        for execution in self._open_to(entry):
            if execution.start <= entry.end and entry.time <= execution.finish + EPSILON:
                return execution
        return None

    def _opened(self, entry: DoneEntry) -> Execution | None:
        """Of the executions whose windows had opened, the last that was to begin by then, or the next if it is nearer.

        Once a later one is done, an earlier one has lapsed.
        """
        time = entry.middle
        done = max((each.start for each, _ in self.answered if each and each.start <= entry.end), default=-math.inf)
        before = after = None
        for execution in self._open_to(entry):
            if done < execution.start <= time:
                before = execution
            elif after is None and execution.start > done and execution.earliest <= time:
                after = execution
        if before and after and abs(after.finish - time) < abs(before.finish - time):
            return after
        return before or after

    def _done_early(self, entry: DoneEntry) -> Execution | None:
        """The next execution, if the work was nearer to it than to the one before. Else the work was extra."""
        coming = next((each for each in self.planned if each.earliest > entry.middle), None)
        if coming is None or self.cycle is None or entry.is_included or entry.end < self.zero:
            return None
        dues = [each.due for each, _ in self.answered if each and each.due < coming.due]
        due_before = max([*dues, coming.due - self.cycle.every])
        return coming if coming.due - entry.middle < entry.middle - due_before else None

    def record_of(self, entry: DoneEntry, execution: Execution | None) -> Record:
        if execution is None:
            return self._unplanned(entry)
        as_planned = self._is_as_planned(entry, execution)
        finish, length = execution.finish if as_planned else entry.time, execution.finish - execution.start
        is_listed = (execution.included_in or execution.task) in self.only_listed
        missed_until = self.cycle.missed_until if self.cycle else execution.due - execution.latest - 2 * EPSILON
        if as_planned:
            in_window, in_week = execution.start <= execution.latest + EPSILON, True
        else:  # Windows are for starts, and an entry gives the finish.
            in_window = execution.earliest <= entry.end and entry.time <= execution.latest + length + EPSILON
            in_week = self._week(execution.start) <= self._week(entry.middle) <= self._week(execution.finish - EPSILON)
        return Record(
            machine=entry.machine,
            task=entry.task,
            finish=finish,
            restart=execution.start if as_planned and is_listed else finish,
            # One execution stands for all the dates whose windows had closed when its plan began.
            served=execution.due if execution in self.missed else max(execution.due, self.zero + missed_until),
            due=execution.due,
            planned=None if execution.included_in else execution.start,
            in_window=in_window,
            in_week=in_week,
            first_due=self._first_due_before(execution),
        )

    def _first_due_before(self, execution: Execution) -> float | None:
        """The scenario's first due time, if an earlier execution was planned for it and was not done."""
        if self.cycle is None or self.cycle.dates is not None:
            return None
        due = self.cycle.first_due
        earlier = [each for each in self.planned + self.missed if each.start < execution.start]
        return due if any(abs(each.due - due) < MINUTE for each in earlier) else None

    def _is_as_planned(self, entry: DoneEntry, execution: Execution) -> bool:
        """Whether the entry fits the plan. Its clock then restarts as planned, so that nothing moves for no reason."""
        task_finish = execution.finish if self.duration_in_stop is None else execution.start + self.duration_in_stop
        if entry.is_day:  # Any day of the work fits. But if the work goes on after today, only its last day does.
            first = execution.start if execution.finish <= DAY else task_finish - DAY
            return max(first, execution.start) <= entry.end and entry.time <= execution.finish
        return min(task_finish, execution.finish) - MINUTE < entry.time < execution.finish + MINUTE

    def _unplanned(self, entry: DoneEntry) -> Record:
        served, due = entry.middle, None
        if self.cycle:
            served += self.cycle.early
            if entry.is_included:  # A window can open later than its tolerance says, as that of a daily round does.
                served = min([served, *(each.due - MINUTE for each in self.planned if each.earliest > entry.middle)])
            if entry.end >= self.zero and math.isfinite(self.cycle.first_due):
                due = self.cycle.first_due
                if math.isinf(self.cycle.every) and not entry.is_included:  # A one-off is done however early that was.
                    served = max(served, due)
        finish = entry.time
        return Record(machine=entry.machine, task=entry.task, finish=finish, restart=finish, served=served, due=due)

    def _week(self, time: float) -> int:
        return math.floor((time - self.zero) / WEEK + EPSILON / WEEK / 2)
