"""With crews: the working days, and the least that an execution makes its machine cost on each.

A stop costs its downtime, and half of its price at each end. So on any day a machine costs at least what each one
of its executions needs: that execution's own downtime, and on each side either half a stop or the downtime up to the
edge of the day.
"""

from typing import NamedTuple

import numpy as np

from bufsched.bound.tuning import DAY, NIGHT
from bufsched.problem.arrays import EPSILON, Floats, Instance, Ints
from bufsched.problem.spans import ranges


class DayEdges(NamedTuple):
    #: The first step of each day, and then the number of steps.
    edges: Ints
    #: When work last paused before each day.
    paused: Floats


def days_of(problem: Instance) -> DayEdges:
    turn = problem.in_turn
    cells = np.flatnonzero(turn.size[:-1].any(axis=0))
    begins, paused = turn.time[cells], np.append(-np.inf, turn.time[cells + 1])[:-1]
    morning = np.maximum.accumulate(np.where(begins - paused >= NIGHT, begins, 0.0))
    is_first = np.diff(morning + (begins - morning + EPSILON) // DAY * DAY, prepend=np.inf) > 0
    edges, first = np.unique(np.ceil((begins[is_first] - EPSILON) / problem.step).astype(np.int64), return_index=True)
    inside = (edges > 0) & (edges < problem.steps)
    pauses = np.append(0.0, paused[is_first][first[inside]])
    return DayEdges(np.concatenate([[0], edges[inside], [problem.steps]]), pauses)


def needs_of(
    problem: Instance, days: DayEdges, down: Floats, stop: float, start: Floats, finish: Floats
) -> tuple[Ints, Ints, Floats]:
    """Each execution and day that meet, and its need then. `down` is a running total that never falls."""
    time, morning = problem.in_turn.time, days.edges[:-1] * problem.step
    # Days meet where half of the night's downtime is paid, so that a stop on either side is far from the edge.
    middle = (np.interp(days.paused, time, down) + np.interp(morning, time, down)) / 2
    meets = np.clip(np.interp(middle, down, time), days.paused, morning)[1:]
    edge = np.concatenate([[-np.inf], np.interp(meets, time, down), [np.inf]])
    which, day = ranges(np.searchsorted(meets, start + EPSILON), np.searchsorted(meets, finish - EPSILON) + 1)
    left, right = edge[day], edge[day + 1]
    begins, ends = (np.clip(np.interp(moment, time, down)[which], left, right) for moment in (start, finish))
    return which, day, ends - begins + np.minimum(begins - left, stop / 2) + np.minimum(right - ends, stop / 2)
