"""How many people a trade has on shift over time, and when work that needs some of them can go on."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from bufsched.plant.crews import Crew
from bufsched.plant.layout import trade_of
from bufsched.plant.plant import MAX_HORIZON, Plant, tasks_of
from bufsched.plant.spans import covering, runs
from bufsched.plant.task import Task
from bufsched.plant.units import EPSILON, WEEK, Floats
from bufsched.timing.hours import Almanac, stints


class Workdays:
    """The spans in which a piece of work can go on. From `until`, where the calendar ends, it always can."""

    def __init__(self, spans: Floats, until: float) -> None:
        self.begins: list[float] = [*spans[:, 0].tolist(), until]
        self.ends: list[float] = [*spans[:, 1].tolist(), math.inf]
        #: The working hours before each span.
        self._before: list[float] = [0.0, *np.cumsum(spans[:, 1] - spans[:, 0]).tolist()]

    def worked(self, time: float) -> float:
        """The working hours from the calendar's beginning up to a time."""
        span = bisect_right(self.ends, time)
        return self._before[span] + max(time - self.begins[span], 0.0)

    def finish(self, start: float, duration: float) -> float:
        done = self.worked(start) + duration
        # A start that a file has rounded must not leave a sliver of work for the next shift.
        span = max(bisect_left(self._before, done - 10 * EPSILON) - 1, 0)
        return max(round(self.begins[span] + done - self._before[span], 9), start)

    def latest_start(self, finish: float, duration: float) -> float:
        """The last moment at which work can start and be done by `finish`, or minus infinity."""
        done = self.worked(finish) - duration
        span = bisect_right(self._before, done + EPSILON) - 1
        return round(self.begins[span] + done - self._before[span], 9) if span >= 0 else -math.inf

    def first_start(self, time: float, step: float | None = None) -> float:
        """The first working moment from `time` on, and with a `step` the first that is a multiple of it."""
        while True:
            if step:
                time = math.ceil((time - EPSILON) / step) * step
            begins = self.begins[bisect_right(self.ends, time + EPSILON)]
            if begins <= time + EPSILON:
                return time
            time = begins

    def last_start(self, time: float, step: float) -> float:
        """The last multiple of `step` up to `time` that is a working moment, or minus infinity."""
        while True:
            time = math.floor((time + EPSILON) / step) * step
            span = bisect_right(self.ends, time + EPSILON)
            if self.begins[span] <= time + EPSILON:
                return time
            if span == 0:
                return -math.inf
            time = self.ends[span - 1] - 3 * EPSILON


class Roster:
    """One trade's people: `size[i]` are on shift from `time[i]` to `time[i + 1]`. No limit is infinity."""

    def __init__(self, plant: Plant | Almanac, crew: Crew, since: float, until: float) -> None:
        shifts = sorted(crew.shifts, key=lambda shift: shift.cost)
        spans = [stints(plant, shift, until, since=since) for shift in shifts]
        self.name = crew.name
        self.time = np.unique(np.concatenate([[since, until], *(shift_spans.ravel() for shift_spans in spans)]))
        #: Each shift's wage and its people in each interval, cheapest first.
        self.shifts: list[tuple[float, Floats]] = []
        for shift, shift_spans in zip(shifts, spans, strict=True):
            size = math.inf if shift.size is None else shift.size
            self.shifts.append((shift.cost, np.where(covering(shift_spans, self.time[:-1]), size, 0.0)))
        self.size: Floats = np.sum([people for _, people in self.shifts], axis=0)
        self._workdays: dict[float, Workdays] = {}

    def workdays(self, people: float) -> Workdays:
        """When at least so many are on shift."""
        if people not in self._workdays:
            self._workdays[people] = Workdays(runs(self.time, self.size >= people - EPSILON), float(self.time[-1]))
        return self._workdays[people]


class Staffing:
    """Every trade's roster, from the work under way until the longest task started in the horizon is done."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        since = min((stop.start for stop in plant.carried.under_way.stops), default=0.0)
        longest: list[dict[float, float]] = [{} for _ in plant.crews]
        for _, task in tasks_of(plant):
            if (trade := trade_of(plant, task)) >= 0:
                longest[trade][task.crew] = max(longest[trade].get(task.crew, 0.0), task.duration)
        self.rosters = [self._roster(trade, min(since, 0.0), work) for trade, work in enumerate(longest)]
        self._any_hour = Workdays(np.empty((0, 2)), min(since, 0.0))

    def _roster(self, trade: int, since: float, longest: dict[float, float]) -> Roster:
        horizon, margin = self._plant.horizon, 2 * WEEK
        while True:
            roster = Roster(self._plant, self._plant.crews[trade], since, horizon + margin)
            needs = [(roster.workdays(people), duration) for people, duration in longest.items()]
            if margin > MAX_HORIZON or all(days.finish(horizon, hours) < horizon + margin for days, hours in needs):
                return roster
            margin *= 4

    def workdays(self, task: Task) -> Workdays:
        trade = trade_of(self._plant, task)
        return self._any_hour if trade < 0 else self.rosters[trade].workdays(task.crew)
