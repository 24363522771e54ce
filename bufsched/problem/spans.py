"""Which spans of time meet which, for many at once."""

import numpy as np

from bufsched.problem.arrays import EPSILON, Floats, Ints

#: A shorter overlap, in hours, would be a coefficient too small for a solver.
_SLIVER = 1e-5


def ranges(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with first[i] <= j < end[i], as two arrays."""
    counts = np.maximum(end - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(counts.sum()) - (np.cumsum(counts) - counts - first)[owner]


def overlaps(time: Floats, starts: Floats, finishes: Floats) -> tuple[Ints, Ints, Floats]:
    """Each interval of `time` and span that meet, and the hours that they share."""
    first = np.maximum(np.searchsorted(time, starts, "right") - 1, 0)
    span, interval = ranges(first, np.minimum(np.searchsorted(time, finishes), len(time) - 1))
    hours = np.minimum(time[interval + 1], finishes[span]) - np.maximum(time[interval], starts[span])
    width = np.diff(time)[interval]
    hours = np.where(hours > width - _SLIVER, width, hours)
    kept = hours > np.minimum(_SLIVER, width / 2)
    return interval[kept], span[kept], hours[kept]


def meeting(owner: Ints, begin: Floats, end: Floats) -> tuple[Ints, Ints]:
    """Every two spans of one owner that share a moment, the lower place first, in order."""
    firsts, seconds = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    order = np.lexsort((begin, owner))
    for places in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        one, other = ranges(np.arange(len(places)) + 1, np.searchsorted(begin[places], end[places] + EPSILON, "right"))
        firsts.append(np.minimum(places[one], places[other]))
        seconds.append(np.maximum(places[one], places[other]))
    first, second = np.concatenate(firsts), np.concatenate(seconds)
    order = np.argsort(first * len(owner) + second)
    return first[order], second[order]
