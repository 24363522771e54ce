"""When a task is next due, as its executions come one after another."""

import math

from bufsched.plant.recurrence import Cycle
from bufsched.plant.staffing import Workdays
from bufsched.plant.units import EPSILON


class Clock:
    """A task's pending due time and its window. All three are infinite once nothing more is due.

    With `workdays`, a window closes no sooner than the first start on the `step` that they allow in the horizon.
    """

    def __init__(self, cycle: Cycle, workdays: Workdays | None = None, step: float | None = None) -> None:
        self.cycle, self._workdays, self._step = cycle, workdays, step
        self.is_dated = cycle.dates is not None
        self._late = cycle.span + cycle.late
        dates = [] if cycle.dates is None else cycle.dates.tolist()
        #: The dates after the pending one, last first. Those missed before time zero are all done by one execution.
        self._dates = [date for date in reversed(dates[1:]) if date + self._late >= -EPSILON]
        self._set(cycle.first_due)

    def _set(self, due: float) -> None:
        self.due, self.opens, self.closes = due, due - self.cycle.early, due + self._late
        #: Whether the window had closed before time zero.
        self.is_backlog = self.closes < -EPSILON
        if self._workdays and due < math.inf:
            self.closes = max(self.closes, self._workdays.first_start(max(self.opens, 0.0), self._step))

    @property
    def next_opens(self) -> float:
        """When the window of the date after the pending one opens."""
        return self._dates[-1] - self.cycle.early if self._dates else math.inf

    def advance(self, finish: float) -> None:
        """Move on, once the task is done by work that finishes then."""
        if self.is_dated:
            self._set(self._dates.pop() if self._dates else math.inf)
        else:
            self._set(self.cycle.after(finish))
        self.is_backlog = False

    def is_served_at(self, start: float) -> bool:
        """Whether an execution of a task that includes this one, started then, does it."""
        return self.opens <= start + 10 * EPSILON if self.is_dated else self.due < math.inf
