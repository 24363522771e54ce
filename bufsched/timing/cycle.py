"""A task's due times, with every key of its schedule resolved to hours from time zero."""

import math

import attrs
import numpy as np

from bufsched.plant.units import EPSILON, Floats


@attrs.frozen(kw_only=True, eq=False)
class Cycle:
    """A task's due times. The window of each runs from `due - early` to `due + span + late`."""

    #: Nominal for a task on named days, and infinite for a one-off.
    every: float
    early: float
    late: float
    #: Infinite if the task is never due.
    first_due: float
    span: float = 0.0
    #: All due times, up to one whose window opens past the horizon. None for a floating task.
    dates: Floats | None = None
    until: float = math.inf
    seasons: Floats | None = None
    #: With crews: whether its windows end with their due day, and whether the work must then be finished too.
    never_late: bool = False
    statutory: bool = False
    #: With crews, how long a window stays open after its first sensible start, up to the end of that day.
    grace: float = 0.0
    #: Where its history is unknown: its first window, which ends at `first_due`, and a start in it that spreads work.
    first_period: tuple[float, float] | None = None
    phase: float = math.inf

    @property
    def first_opens(self) -> float:
        return self.first_period[0] if self.first_period else self.first_due - self.early

    @property
    def missed_until(self) -> float:
        """The windows of due times up to this had closed before time zero. Together they make one execution."""
        return -self.span - self.late - 2 * EPSILON

    def on_time(self, due: float) -> tuple[float, float]:
        """From when until when a start that answers this due time is neither early nor late."""
        if self.first_period and due <= self.first_due + EPSILON:
            return self.first_period
        return due, due + self.span

    def after(self, finish: float) -> float:
        """A floating task's next due time."""
        return self.allowed(finish + self.every)

    def allowed(self, due: float) -> float:
        """A due time moved into its season. It is infinite if that is past `until`."""
        if self.seasons is not None:
            index = int(np.searchsorted(self.seasons[:, 1], due + EPSILON, side="right"))
            due = max(due, float(self.seasons[index, 0])) if index < len(self.seasons) else due
        return due if due <= self.until + EPSILON else math.inf
