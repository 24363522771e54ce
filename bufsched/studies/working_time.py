"""Working time for many replays at once: a clock that runs only in a machine's or a trade's hours."""

import numpy as np

from bufsched.plant.units import EPSILON, Floats
from bufsched.timing.staffing import Workdays


class WorkingTime:
    def __init__(self, days: Workdays) -> None:
        self._begins, self._ends = np.array(days.begins), np.array(days.ends)
        #: The reading at the beginning of each span.
        self._before = np.append(0.0, np.cumsum((self._ends - self._begins)[:-1]))

    def reading(self, time: Floats) -> Floats:
        """The working hours up to each time."""
        span = np.minimum(np.searchsorted(self._ends, time, side="right"), len(self._ends) - 1)
        return np.asarray(self._before[span] + np.maximum(time - self._begins[span], 0.0))

    def after(self, time: Floats, hours: Floats) -> Floats:
        """When so many more working hours have passed."""
        reading = self.reading(time) + hours
        span = np.maximum(np.searchsorted(self._before, reading - EPSILON) - 1, 0)
        return np.asarray(np.maximum(self._begins[span] + reading - self._before[span], time))

    def between(self, start: Floats, end: Floats) -> Floats:
        return self.reading(end) - self.reading(start)
