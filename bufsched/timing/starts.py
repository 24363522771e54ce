"""When work may sensibly start: on shift, on the step, and with no needless night.

A pause of `LEAST_NIGHT` hours or more counts one night for each 24 hours begun. A start is sensible if the job then has
no more nights than the fewest that its trade's shifts allow.
"""

import functools
import math
from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import NDArray

from bufsched.plant.crews import Crew
from bufsched.plant.layout import trade_of
from bufsched.plant.plant import MAX_HORIZON, Plant
from bufsched.plant.task import Task
from bufsched.plant.units import DAY, EPSILON, WEEK, YEAR, Floats
from bufsched.timing.hours import Almanac
from bufsched.timing.staffing import Roster, Workdays

LEAST_NIGHT = 4.0
#: The calendar begins so long before time zero, to tell whether anybody has been at work since a task fell due.
LOOK_BACK = 6 * WEEK
#: Work that takes no people can go on at any hour.
_ANYONE = Crew("anyone")


def nights_in(pauses: Floats) -> NDArray[np.int64]:
    """The nights in each of some pauses, given in hours."""
    return np.where(pauses >= LEAST_NIGHT - EPSILON, np.ceil((pauses - EPSILON) / DAY), 0).astype(np.int64)


class Starts:
    """The sensible starts of one kind of work. `most_nights` is infinite for work that may pause."""

    def __init__(self, crew: Crew, workdays: Workdays, duration: float, step: float, may_pause: bool) -> None:
        self.workdays, self.duration, self.step, self._crew = workdays, duration, step, crew
        begins, ends = np.array(workdays.begins[:-1]), np.array(workdays.ends[:-1])
        nights_before = np.append(0, np.cumsum(nights_in(begins[1:] - ends[:-1])))[: len(begins)]
        self._nights_before: list[int] = nights_before.tolist()
        self.most_nights, self._sensible = math.inf, workdays
        if may_pause:
            return
        worked = np.cumsum(ends - begins)
        # A span's first start has the fewest nights of all its starts. Any year has a week with no holiday.
        first = np.ceil((np.maximum(begins, 0.0) - EPSILON) / step) * step
        spans = np.flatnonzero((first < ends - EPSILON) & (first < YEAR))
        if not len(spans):
            return
        last_span = np.searchsorted(worked, (worked - (ends - first))[spans] + duration - EPSILON)
        self.most_nights = int((nights_before[np.minimum(last_span, len(ends) - 1)] - nights_before[spans]).min())
        furthest = np.searchsorted(nights_before, nights_before + self.most_nights, "right") - 1
        latest = ends + (worked[furthest] - worked) - duration
        sensible = np.column_stack([begins, np.minimum(ends, latest + 3 * EPSILON)])
        self._sensible = Workdays(sensible[sensible[:, 1] > begins + EPSILON], workdays.begins[-1])

    def first(self, time: float) -> float:
        """The first sensible start from a time on."""
        return self._sensible.first_start(time, self.step)

    def last(self, time: float) -> float:
        """The last sensible start up to a time, or minus infinity."""
        return self._sensible.last_start(time, self.step)

    def needless_nights(self, start: float, finish: float) -> int:
        ends, before = self.workdays.ends, self._nights_before
        first, last = bisect_right(ends, start + EPSILON), bisect_left(ends, finish - 20 * EPSILON)
        if last >= len(before) or last <= first:
            return 0
        return int(max(before[last] - before[first] - self.most_nights, 0))

    @functools.cached_property
    def overruns(self) -> tuple[float, ...]:
        """From Monday on: for how many hours after each day's first midnight a shift of the day before goes on."""
        hours = [0.0] * 7
        for shift in self._crew.shifts:
            for start, length in shift.hours.stints if shift.hours and shift.size != 0 else ():
                day, overrun = int(start // DAY) + 1, start % DAY + length - DAY
                hours[day % 7] = max(hours[day % 7], overrun)
        return tuple(hours)


def starts_of(plant: Plant, task: Task, step: float) -> Starts:
    """For a scenario with crews."""
    trade = trade_of(plant, task)
    crew, people = (plant.crews[trade], task.crew) if trade >= 0 else (_ANYONE, 0.0)
    almanac, until = Almanac(plant.start, plant.holidays), max(plant.horizon, YEAR)
    return _starts(almanac, until, crew, people, task.duration, step, task.may_pause or plant.may_pause)


@functools.lru_cache(maxsize=2048)
def _starts(
    almanac: Almanac, until: float, crew: Crew, people: float, duration: float, step: float, may_pause: bool
) -> Starts:
    margin = 4 * WEEK
    while True:
        workdays = _roster(almanac, crew, until + margin).workdays(people)
        if margin > MAX_HORIZON or workdays.finish(until + WEEK, duration) < until + margin:
            return Starts(crew, workdays, duration, step, may_pause)
        margin *= 4


@functools.lru_cache(maxsize=256)
def _roster(almanac: Almanac, crew: Crew, until: float) -> Roster:
    return Roster(almanac, crew, -LOOK_BACK, until)
