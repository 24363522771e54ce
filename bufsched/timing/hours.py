"""When machines produce and people are on shift, in hours from time zero."""

import functools
import math
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from bufsched.plant.crews import Crew, Shift
from bufsched.plant.daysoff import Holidays, days_off
from bufsched.plant.plant import Plant
from bufsched.plant.spans import merged_spans
from bufsched.plant.units import DAY, WEEK, Floats, hours_from
from bufsched.plant.weekly import Hours


class Almanac(NamedTuple):
    """All of a plant that decides when weekly hours fall."""

    start: datetime | None
    holidays: Holidays


def spans(plant: Plant | Almanac, hours: Hours | None, until: float, *, since: float = 0.0) -> Floats:
    """The starts and ends of `hours` between two times, merged and in order, with holidays taken out."""
    if hours is None:
        return np.array([[since, until]] if until > since else [], dtype=float).reshape(-1, 2)
    assert plant.start is not None
    return _spans(hours, plant.start, plant.holidays, since, until).copy()


def stints(plant: Plant | Almanac, shift: Shift, until: float, *, since: float = 0.0) -> Floats:
    """`spans` for a shift."""
    return spans(plant, shift.hours, until, since=since)


def most_on_shift(crew: Crew) -> float:
    """The most people that a crew has on shift at once, in a week with no holiday."""

    def is_on(shift: Shift, moment: float) -> bool:
        if shift.hours is None:
            return True
        return any((moment - start) % WEEK < length - 1e-9 for start, length in shift.hours.stints)

    moments = {start for shift in crew.shifts if shift.hours for start, _ in shift.hours.stints} or {0.0}
    sizes = [(shift, math.inf if shift.size is None else shift.size) for shift in crew.shifts]
    return max(sum(size for shift, size in sizes if is_on(shift, moment)) for moment in moments)


@functools.lru_cache(maxsize=256)
def _spans(hours: Hours, zero: datetime, holidays: Holidays, since: float, until: float) -> Floats:
    monday = datetime.combine(zero.date() - timedelta(zero.weekday()), time())
    elapsed = hours_from(monday, zero)
    # One week more at the front, for a stint that runs over Sunday night.
    weeks = np.arange(math.floor((since + elapsed) / WEEK) - 1, math.ceil((until + elapsed) / WEEK) + 1)
    offsets, lengths = np.array(hours.stints).T
    starts = np.add.outer(weeks * WEEK, offsets).ravel()
    edges = np.column_stack([starts, starts + np.tile(lengths, len(weeks))]) - elapsed
    if holidays and len(weeks):
        years = [(monday + timedelta(hours=start)).year for start in starts[[0, -1]]]
        edges = edges[~np.isin(monday.toordinal() + starts // DAY, list(days_off(holidays, *years)))]
    return merged_spans(np.clip(edges, since, max(until, since)))
