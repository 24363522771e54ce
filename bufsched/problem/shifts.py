"""With crews: the shift that each step belongs to."""

import numpy as np

from bufsched.problem.arrays import DAY, EPSILON, Floats, Instance
from bufsched.timing.starts import LEAST_NIGHT


def shift_beginnings(problem: Instance, trade: int) -> Floats:
    """[step]: when the trade's shift began, or NaN for a trade that always has the same people.

    A shift begins when more people are at work than at any time in the `LEAST_NIGHT` hours before, so a meal break
    begins none. It lasts a day at most.
    """
    time, size = problem.in_turn.time, problem.in_turn.size[trade]
    rises = np.flatnonzero(size[1:] > size[:-1]) + 1
    since = np.maximum(np.searchsorted(time, time[rises] - LEAST_NIGHT + EPSILON) - 1, 0)
    begins = [time[cell] for cell, first in zip(rises, since, strict=True) if size[cell] > size[first:cell].max()]
    if not begins:
        return np.full(problem.steps, np.nan)
    times = np.arange(problem.steps) * problem.step
    latest = np.array([0.0, *begins])[np.searchsorted(begins, times + EPSILON)]
    return np.asarray(latest + (times - latest + EPSILON) // DAY * DAY)
