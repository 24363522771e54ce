"""From a task's due times to its windows, given when its trade can start it."""

import math
from typing import NamedTuple

import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import is_planned
from bufsched.plant.plant import Plant
from bufsched.plant.task import Task
from bufsched.plant.units import DAY, EPSILON, SECOND, hours_into_week
from bufsched.timing.cycle import Cycle
from bufsched.timing.recurrence import cycle_of
from bufsched.timing.starts import LOOK_BACK, Starts, starts_of


class Window(NamedTuple):
    due: float
    opens: float
    closes: float
    #: Whether it had closed before time zero.
    is_backlog: bool = False
    #: How many dates it stands for, because nobody is at work between them.
    dates: int = 1


NOTHING_DUE = Window(math.inf, math.inf, math.inf)


class DueWindows:
    """`known` are a dated task's windows in order, or a floating task's first. Without crews there are no `starts`."""

    def __init__(self, plant: Plant, cycle: Cycle, starts: Starts | None) -> None:
        self.cycle, self.starts, self._horizon = cycle, starts, plant.horizon
        self._monday = -hours_into_week(plant.start)
        #: The first date missed before time zero, where the first window stands for it and is not overdue itself.
        self.missed_since: float | None = None
        if cycle.dates is not None:
            self.known = self._dated()
        elif cycle.first_period is not None:
            self.known = [self._stretched(Window(cycle.first_due, *cycle.first_period))]
        else:
            self.known = [self._stretched(self._never_late(self._plain(cycle.first_due)))]

    def after(self, finish: float) -> Window:
        """A floating task's next window."""
        window = self._plain(self.cycle.after(finish))
        due, opens, closes, _, _ = window
        if self.starts is None or due == math.inf:
            return window
        if not self._is_firm(window):
            stretched = self._stretched_to(self.starts.first(max(opens, 0.0)))
            return window if stretched <= closes else Window(due, opens, stretched)
        window = self._never_late(window)
        # No window closes before the work that it follows.
        return window._replace(closes=max(window.closes, due - self.cycle.every))

    def _plain(self, due: float) -> Window:
        """The window that the tolerance gives. A named day lasts until its last shift ends."""
        cycle = self.cycle
        if not cycle.span or due == math.inf:
            return Window(due, due - cycle.early, due + cycle.late)
        # A daily round that came early would be done twice on the day before.
        early = 0.0 if self.starts and cycle.every <= DAY else cycle.early
        return Window(due, due + self._overrun(due) - early, self._day_end(due) - SECOND + cycle.late)

    def _overrun(self, midnight: float) -> float:
        return self.starts.overruns[round((midnight - self._monday) / DAY) % 7] if self.starts else 0.0

    def midnight_of(self, time: float) -> float:
        """When the calendar day of a moment begins."""
        return self._monday + math.floor((time - self._monday + EPSILON) / DAY) * DAY

    def _day_end(self, due: float) -> float:
        midnight = self.midnight_of(due) + DAY
        return midnight + self._overrun(midnight) if self.cycle.span else midnight

    def deadline(self, due: float) -> float:
        """When never-late work runs out of time."""
        return self._day_end(due + self.cycle.late)

    def _is_firm(self, window: Window) -> bool:
        """Whether it may not be stretched past its due day. A day that outlasts the horizon is left to a later plan."""
        if self.starts is None or not self.cycle.never_late or window.due == math.inf:
            return False
        return self.deadline(window.due) <= self._horizon + EPSILON

    def _never_late(self, window: Window) -> Window:
        """A firm window ends with its due day. If it holds no start, it reaches back to the last day that does."""
        if self.starts is None or not self._is_firm(window):
            return window
        starts, (due, opens, closes, _, _) = self.starts, window
        last = self.deadline(due) - SECOND
        if self.cycle.statutory:
            closes = last = starts.workdays.latest_start(self.deadline(due), starts.duration)
        first = starts.first(opens)
        if first <= last + EPSILON:
            today = starts.first(max(opens, 0.0))
            closes = max(closes, self._stretched_to(today) if today <= last + EPSILON else first)
        elif last > -math.inf and (before := starts.last(last)) > -math.inf:
            morning = self.midnight_of(before)
            # It is no use doing a floating task twice on one day.
            if self.cycle.dates is not None or morning > due - self.cycle.every + EPSILON:
                opens = min(opens, starts.first(morning))
        return window._replace(opens=opens, closes=closes)

    def _has_closed(self, window: Window) -> bool:
        """Whether the last chance to be on time came before time zero."""
        if window.closes >= -EPSILON:
            return False
        if self.starts is None or self._is_firm(window) or window.closes < -LOOK_BACK:
            return True
        return self._stretched_to(self.starts.first(window.opens)) < -EPSILON

    def _stretched(self, window: Window) -> Window:
        """With crews, a window stays open until its first sensible start in the plan."""
        is_backlog = self._has_closed(window)
        is_first_period = self.cycle.first_period is not None
        if self.starts is None or window.due == math.inf:
            return window._replace(is_backlog=is_backlog)
        if self._is_firm(window) and not is_backlog and not is_first_period:
            return window
        first = self.starts.first(max(window.opens, 0.0))
        closes = max(window.closes, first if is_backlog or is_first_period else self._stretched_to(first))
        return window._replace(closes=closes, is_backlog=is_backlog)

    def _stretched_to(self, first: float) -> float:
        """A window with this first sensible start closes no sooner."""
        if not self.cycle.grace:
            return first
        return min(first + self.cycle.grace, self.midnight_of(first) + DAY - SECOND)

    def _dated(self) -> list[Window]:
        dates = self.cycle.dates
        assert dates is not None
        # Of the dates from before the calendar, the first says all that matters.
        recent = int(np.searchsorted(dates, -LOOK_BACK - self.cycle.late - 2 * DAY))
        windows = [self._plain(due) for due in (*dates[: min(recent, 1)].tolist(), *dates[recent:].tolist())]
        if self.starts:
            windows = self._merged(windows)
        if self.starts and self.cycle.never_late:
            windows = self._merged_backward(windows)
        missed = [window for window in windows if self._has_closed(window)]
        coming = windows[len(missed) :]
        if missed and coming and self._is_open_at_first_start(coming[0]):
            self.missed_since = float(dates[0])
        elif missed:
            # The dates that were missed before time zero make one execution, due at the first of them.
            coming.insert(0, missed[0]._replace(due=float(dates[0]), dates=1))
        return [self._stretched(window) for window in coming]

    def _is_open_at_first_start(self, window: Window) -> bool:
        """Whether a window can be answered as soon as a backlog can."""
        return self.starts is not None and self.starts.first(max(window.opens, 0.0)) <= self.starts.first(0.0) + EPSILON

    def _merged(self, windows: list[Window]) -> list[Window]:
        """Dates whose first possible start is the same are one date: the last of them."""
        assert self.starts is not None
        merged: list[Window] = []
        first = -math.inf
        for window in windows:
            if merged and window.opens <= first + EPSILON:
                merged[-1] = window._replace(dates=merged[-1].dates + 1)
            else:
                merged.append(window)
                first = self.starts.first(window.opens)
        return merged

    def _merged_backward(self, windows: list[Window]) -> list[Window]:
        """A date that reaches back to the day of the date before it is one with that date."""
        assert self.starts is not None
        merged: list[Window] = []
        for plain in windows:
            window = self._never_late(plain)
            reaches_back = window.opens < plain.opens
            while reaches_back and merged and window.opens <= self.starts.first(merged[-1].opens) + EPSILON:
                window = window._replace(dates=window.dates + merged.pop().dates)
            merged.append(window)
        return merged


def due_windows(plant: Plant, machine: Machine, task: Task, step: float) -> DueWindows:
    has_starts = plant.crews and is_planned(plant, task)
    starts = starts_of(plant, task, step) if has_starts else None
    return DueWindows(plant, cycle_of(plant, machine, task), starts)
