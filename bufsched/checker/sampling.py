"""The points at which the programme looks for stock past a priced threshold.

It takes that stock to be linear between two points, which is too much where the level crosses the threshold.
"""

import numpy as np
from numpy.typing import NDArray

from bufsched.checker.programme import SAME, JoinedMachines, solve_rates
from bufsched.plant.units import Floats

#: A short flow begins with about this many points, and at most so many to an interval. As many again may be added.
_POINTS, _POINTS_AN_INTERVAL = 2000, 8
#: The gap between two points is cut into at most so many pieces, and the programme solved again at most so often.
_MOST_PIECES, _MOST_SOLVES = 32, 4
#: With more outputs (machines × times) than this, only gaps that hold this share of the cost are worth the time.
_MANY_OUTPUTS, _NOTICEABLE = 500, 5e-3


def even_points(time: Floats) -> Floats:
    count = len(time) - 1
    return np.linspace(0, count, count * int(np.clip(_POINTS // len(time), 1, _POINTS_AN_INTERVAL)) + 1)


def closer_at_thresholds(part: JoinedMachines, time: Floats, points: Floats, rates: Floats, levels: Floats) -> Floats:
    """Improve the rates that were found on these points, with more points where a level meets a threshold."""
    first, is_cut = points, np.zeros(len(points) - 1, bool)
    for _ in range(_MOST_SOLVES):
        meets, cost = _gaps(part, time, first, levels)
        if rates.size > _MANY_OUTPUTS:
            meets &= cost > _NOTICEABLE * abs(part.cost(time, rates, levels))
        meets &= ~is_cut
        if not meets.any():
            break
        pieces = min((len(first) + _POINTS - len(points)) // int(meets.sum()), _MOST_PIECES)
        if pieces < 2:
            break
        is_cut |= meets
        points = np.union1d(points, np.linspace(first[:-1][meets], first[1:][meets], pieces + 1))
        rates, levels = solve_rates(part, time, points)
    return rates


def _gaps(part: JoinedMachines, time: Floats, points: Floats, levels: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """[gap between points]: whether a level reaches, leaves or crosses a threshold, and the cost of being past it."""
    places = np.arange(len(time))
    hours = np.diff(np.interp(points, places, time))
    meets, cost = np.zeros(len(hours), bool), np.zeros(len(hours))
    for buffer, sign, threshold, price in part.thresholds():
        excess = sign * (np.interp(points, places, levels[buffer]) - threshold)
        crosses = np.diff(np.sign(excess) * (np.abs(excess) > SAME * levels.max())) != 0
        meets |= crosses
        cost += crosses * price * hours * np.convolve(np.maximum(excess, 0.0), [0.5, 0.5], "valid")
    return meets, cost
