"""The cheapest rates of machines that are joined by buffers.

The programme on all the allowed times gives the plan's price. Where that programme is slow, a few small ones
find nearly the same rates, since they change at few of those times: the first has only the times at which a
limit changes, and each next one looks closer around the times at which the rates turned.
"""

import numpy as np
from numpy.typing import NDArray

from bufsched.checker.programme import SAME, JoinedMachines, solve_rates
from bufsched.checker.sampling import closer_at_thresholds, even_points
from bufsched.plant.spans import merged_times
from bufsched.plant.units import EPSILON, Floats

#: A programme with up to so many outputs (machines × intervals) takes a few tenths of a second at most.
_FEW_OUTPUTS = 8000
#: Refining is the quicker way only with more allowed times than this for each change of a limit.
_SPARSE = 20
#: Around a turn, each new time is this many times further away than the one before.
_SPREAD = 3
#: Refining ends when a round saves less than this share of the cost, or after so many rounds. While the rounds
#: are small it goes on until they save nothing, which as a rule is at the price on all the times.
_SETTLED, _MOST_ROUNDS, _SMALL_ROUND = 2e-4, 16, 2000


def cheapest_rates(part: JoinedMachines, allowed: Floats) -> tuple[Floats, Floats]:
    """The times at which a limit or a rate changes, and [machine, interval]: the rates in between."""
    horizon = float(part.time[-1])
    time = merged_times(horizon, part.time, allowed)
    if not part.prices.holding and not part.thresholds():
        time = part.time  # Stock is free, so it does not matter when between two limits a unit is made.
    if len(time) * len(part.most) <= _FEW_OUTPUTS or len(time) <= _SPARSE * len(part.time):
        points = even_points(time)
        rates, levels = solve_rates(part, time, points)
    else:
        time, rates, levels = _refined(part, time)
        points = np.arange(float(len(time)))
    rates = closer_at_thresholds(part, time, points, rates, levels)
    kept = _turns(rates) | _is_limit(part, time)
    return time[kept], rates[:, kept[:-1]]


def _is_limit(part: JoinedMachines, time: Floats) -> NDArray[np.bool_]:
    is_limit = np.zeros(len(time), bool)
    is_limit[np.searchsorted(time, part.time - 2 * EPSILON)] = True
    return is_limit


def _turns(rates: Floats) -> NDArray[np.bool_]:
    """[time]: whether some machine's rate changes then."""
    return np.pad((np.abs(np.diff(rates)) > SAME * rates.max()).any(axis=0), 1, constant_values=True)


def _crossings(part: JoinedMachines, levels: Floats) -> NDArray[np.bool_]:
    """[time]: whether it is beside an interval in which a level passes a priced threshold."""
    passes = np.zeros(levels.shape[1] - 1, bool)
    for buffer, sign, threshold, _ in part.thresholds():
        passes |= np.diff(sign * (levels[buffer] - threshold) > SAME * levels.max())
    return np.asarray(np.append(passes, False) | np.append(False, passes))


def _refined(part: JoinedMachines, allowed: Floats) -> tuple[Floats, Floats, Floats]:
    limits = used = np.flatnonzero(_is_limit(part, allowed))
    cost = np.inf
    for _ in range(_MOST_ROUNDS):
        time = allowed[used]
        rates, levels = solve_rates(part, time)
        before, cost = cost, part.cost(time, rates, levels)
        if before - cost <= (SAME if rates.size <= _SMALL_ROUND else _SETTLED) * abs(cost):
            break
        turns = np.union1d(limits, used[_turns(rates) | _crossings(part, levels)])
        # The rates found stay possible, so no round costs more than the one before.
        used = np.union1d(turns, _closer(turns))
    return time, rates, levels


def _closer(turns: NDArray[np.intp]) -> NDArray[np.intp]:
    """The places of more allowed times between each two turns: dense beside both, and sparse in the middle."""
    left, right = turns[:-1, None], turns[1:, None]
    away = _SPREAD ** np.arange(np.log(turns[-1]) // np.log(_SPREAD) + 1, dtype=np.intp)
    is_inside = 2 * away <= right - left
    return np.concatenate([(left + away)[is_inside], (right - away)[is_inside]])
