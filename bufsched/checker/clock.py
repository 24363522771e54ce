"""When a task is next due, as its executions come one after another."""

import math

from bufsched.plant.units import EPSILON
from bufsched.timing.windows import NOTHING_DUE, DueWindows, Window


class Clock:
    """A task's pending due time and its window. All three are infinite once nothing more is due."""

    def __init__(self, windows: DueWindows) -> None:
        self.cycle, self.windows = windows.cycle, windows
        self.is_dated = self.cycle.dates is not None
        #: The known windows after the pending one, last first.
        self._coming = windows.known[::-1]
        self._set(self._coming.pop() if self._coming else NOTHING_DUE)
        if self.cycle.first_period:
            self.aim = self.cycle.phase

    def _set(self, window: Window) -> None:
        self.due, self.opens, self.closes, self.is_backlog, _ = window
        #: When a planner who does not group would start it.
        self.aim = self.due

    @property
    def next_opens(self) -> float:
        """When the window of the date after the pending one opens."""
        return self._coming[-1].opens if self._coming else math.inf

    def advance(self, finish: float) -> None:
        """Move on, once the task is done by work that finishes then."""
        if self.is_dated:
            self._set(self._coming.pop() if self._coming else NOTHING_DUE)
        else:
            self._set(self.windows.after(finish))

    def is_served_at(self, start: float) -> bool:
        """Whether an execution of a task that includes this one, started then, does it."""
        return self.opens <= start + 10 * EPSILON if self.is_dated else self.due < math.inf
