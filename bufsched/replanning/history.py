"""What a re-plan leaves for the next. Times are hours from the time zero of the plan beside it."""

from datetime import datetime
from pathlib import Path
from typing import TypeVar

import attrs

from bufsched.plant.event import Event
from bufsched.plant.result import ADDED_LATER, Execution, Result
from bufsched.plant.units import calendar_time

#: A machine and one of its tasks.
Key = tuple[str, str]


@attrs.frozen(kw_only=True)
class Record:
    """A task that was done.

    A floating task's clock restarts at `restart`, and a dated task's dates are done up to `served`. `due` is the due
    time that it answered. `planned` is its planned start, and None for work that compliance does not count.
    """

    machine: str
    task: str
    finish: float
    restart: float
    served: float
    due: float | None = None
    planned: float | None = None
    in_window: bool = False
    in_week: bool = False
    #: The scenario's first due time, where this work has answered it as well as `due`.
    first_due: float | None = attrs.field(default=None, metadata=ADDED_LATER)


@attrs.frozen(kw_only=True)
class TaskOrigin:
    """When a task's hour meter showed `run_since` or, with none, when a task with no history joined the plan."""

    machine: str
    task: str
    time: float
    run_since: float | None


@attrs.frozen
class PlannedJob:
    """An execution of an earlier plan."""

    machine: str
    execution: Execution

    @property
    def key(self) -> Key:
        return self.machine, self.execution.task


@attrs.frozen
class Revision:
    """The id and sequence that an event has in plan.ics, where a fresh plan would give it the id `fresh`."""

    fresh: str
    uid: str
    sequence: int


@attrs.frozen(kw_only=True)
class History:
    start: datetime | None
    #: Hours since the first plan's time zero, and re-plans since that plan.
    age: float = 0.0
    replans: int = 0
    #: Each buffer's `initial` in the scenario, to tell when the user gives a new one.
    initials: tuple[float, ...] = ()
    done: tuple[Record, ...] = ()
    missed: tuple[PlannedJob, ...] = ()
    #: With their windows, which the plan no longer knows.
    under_way: tuple[PlannedJob, ...] = ()
    revisions: tuple[Revision, ...] = ()
    #: Those that are no longer in the plan, but which the next calendar must still correct.
    cancelled: tuple[Event, ...] = ()
    #: None in the histories of release 1.1.0.
    origins: tuple[TaskOrigin, ...] | None = attrs.field(default=None, metadata=ADDED_LATER)


_Timed = TypeVar("_Timed", Record, Execution)
_TIMES = {
    Record: ("finish", "restart", "served", "due", "planned", "first_due"),
    Execution: ("start", "finish", "due", "earliest", "latest"),
}


def shifted(value: _Timed, elapsed: float) -> _Timed:
    """The same, with its times counted from `elapsed` hours later."""
    times = {key: getattr(value, key) for key in _TIMES[type(value)]}
    moved = {key: round(time - elapsed, 9) for key, time in times.items() if time is not None}
    return attrs.evolve(value, **moved)


@attrs.frozen
class Previous:
    folder: Path
    result: Result
    history: History

    @property
    def origin(self) -> datetime | None:
        """The first plan's time zero."""
        return self.result.start and calendar_time(self.result.start, -self.history.age)
