"""Each task's cheapest path through its windows, and how likely it is to take each option when the minimum is smoothed.

At a temperature T above zero a minimum becomes −T × log Σ exp(−cost / T), so that every path has a chance.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.problem.arrays import Floats, Ints
from bufsched.search.kernels import inlined, kernel

#: Stands for "impossible", where an infinity would turn differences into NaN.
NEVER = 1e30
#: A cost that is this many temperatures above another adds nothing to it. The table has so many entries for each.
_FAR, _FINE = 16, 64
_SOFTENING = np.log1p(np.exp(-np.arange(_FAR * _FINE + 2) / _FINE))


class PricedWindows(NamedTuple):
    """A window has pieces, such as early and late. A slot in a piece costs `base` + slope × time."""

    #: [window, piece]: the piece runs from this slot up to the next piece's.
    cut: NDArray[np.int32]
    base: Floats
    #: What it costs to leave it unanswered.
    unanswered: Floats


class Paths(NamedTuple):
    """An option is an execution in some slot of time. A task's options are in the order of the windows `after` them."""

    options_from: Ints
    slot: Ints
    after: PricedWindows
    known_from: Ints
    known: PricedWindows
    #: [task, piece] and [piece, slot].
    slope: Floats
    time: Floats


class Scratch(NamedTuple):
    #: [slot]: the cost from there to the horizon, and the cost of getting there less that of the whole path.
    onward: Floats
    before: Floats
    #: A row for each piece: see `_slide`.
    values: Floats
    sums: Floats
    tail: Floats
    marks: Ints


_PIVOT, _REACH, _BEGUN, _ENDED = range(4)


def scratch_for(paths: Paths) -> Scratch:
    pieces, slots = paths.time.shape
    longest = max(slots, np.diff(paths.options_from).max(initial=0)) + 1
    rows = np.empty((2, pieces, longest))
    marks = np.empty((pieces, 4), np.int64)
    return Scratch(np.empty(slots), np.empty(slots), rows[0], rows[1], np.empty(pieces), marks)


@kernel
def walk(paths: Paths, price: Floats, temperatures: Floats, chance: Floats, scratch: Scratch) -> float:
    """The sum of the tasks' cheapest paths at these prices of their options. Above zero, also fills in `chance`."""
    total = 0.0
    for task in range(len(temperatures)):
        temperature = temperatures[task]
        _walk_back(paths, task, price, temperature, chance, scratch)
        total += _answer_known_windows(paths, task, temperature, scratch)
        if temperature > 0:
            _walk_on(paths, task, price, temperature, chance, scratch)
    return total


@inlined
def _least(one: float, other: float, temperature: float) -> float:
    gap = abs(one - other)
    if gap >= _FAR * temperature:
        return min(one, other)
    place = gap * (_FINE / temperature)
    entry = int(place)
    softening = _SOFTENING[entry] + (_SOFTENING[entry + 1] - _SOFTENING[entry]) * (place - entry)
    return float(min(one, other) - temperature * softening)


@inlined
def _slide(scratch: Scratch, piece: int, first: int, end: int, temperature: float) -> float:
    """The least of `values[first:end]`, in constant time on average as long as neither end ever falls.

    `sums` holds the least from each entry up to a pivot, and `tail` the least from the pivot as far as it has reached.
    """
    values, sums, tail, marks = scratch.values, scratch.sums, scratch.tail, scratch.marks
    if first >= end:
        return NEVER
    if first >= marks[piece, _PIVOT]:
        marks[piece, _PIVOT] = marks[piece, _REACH] = end
        tail[piece] = sums[piece, end] = NEVER
        for entry in range(end - 1, first - 1, -1):
            sums[piece, entry] = _least(values[piece, entry], sums[piece, entry + 1], temperature)
    for entry in range(marks[piece, _REACH], end):
        tail[piece] = _least(tail[piece], values[piece, entry], temperature)
    marks[piece, _REACH] = end
    return _least(sums[piece, first], tail[piece], temperature)


@kernel
def _walk_back(paths: Paths, task: int, price: Floats, temperature: float, cost: Floats, scratch: Scratch) -> None:
    """Fill in each option's `cost` to the horizon, and each slot's. The slots slide in reverse."""
    (pieces, slots), cut, onward = paths.time.shape, paths.after.cut, scratch.onward
    for slot in range(slots):
        onward[slot] = NEVER
    for piece in range(pieces):
        scratch.marks[piece, _PIVOT] = 0
    settled = slots
    for option in range(paths.options_from[task + 1] - 1, paths.options_from[task] - 1, -1):
        while settled > cut[option, 0]:
            settled -= 1
            for piece in range(pieces):
                tilt = paths.slope[task, piece] * paths.time[piece, settled]
                scratch.values[piece, slots - 1 - settled] = onward[settled] + tilt
        least = paths.after.unanswered[option]
        for piece in range(pieces):
            inside = _slide(scratch, piece, slots - cut[option, piece + 1], slots - cut[option, piece], temperature)
            least = _least(least, paths.after.base[option, piece] + inside, temperature)
        cost[option] = price[option] + least
        onward[paths.slot[option]] = _least(onward[paths.slot[option]], cost[option], temperature)


@kernel
def _answer_known_windows(paths: Paths, task: int, temperature: float, scratch: Scratch) -> float:
    (pieces, slots), known, before = paths.time.shape, paths.known, scratch.before
    for slot in range(slots):
        before[slot] = NEVER
    total = 0.0
    for window in range(paths.known_from[task], paths.known_from[task + 1]):
        least = known.unanswered[window]
        for piece in range(pieces):
            for slot in range(known.cut[window, piece], known.cut[window, piece + 1]):
                shift = known.base[window, piece] + paths.slope[task, piece] * paths.time[piece, slot]
                least = _least(least, shift + scratch.onward[slot], temperature)
        for piece in range(pieces):
            for slot in range(known.cut[window, piece], known.cut[window, piece + 1]):
                shift = known.base[window, piece] + paths.slope[task, piece] * paths.time[piece, slot]
                before[slot] = _least(before[slot], shift - least, temperature)
        total += least
    return total


@kernel
def _walk_on(paths: Paths, task: int, price: Floats, temperature: float, chance: Floats, scratch: Scratch) -> None:
    """Turn the costs that `_walk_back` left in `chance` into chances. The options slide, as their windows pass."""
    (pieces, slots), cut, before, marks = paths.time.shape, paths.after.cut, scratch.before, scratch.marks
    first, count = paths.options_from[task], paths.options_from[task + 1] - paths.options_from[task]
    for piece in range(pieces):
        marks[piece, _PIVOT] = marks[piece, _BEGUN] = marks[piece, _ENDED] = 0
    for slot in range(slots):
        for piece in range(pieces):
            begun, ended = marks[piece, _BEGUN], marks[piece, _ENDED]
            while begun < count and cut[first + begun, piece] <= slot:
                option = first + begun
                so_far = before[paths.slot[option]] + price[option]
                scratch.values[piece, begun] = so_far + paths.after.base[option, piece]
                begun += 1
            while ended < begun and cut[first + ended, piece + 1] <= slot:
                ended += 1
            marks[piece, _BEGUN], marks[piece, _ENDED] = begun, ended
            tilt = paths.slope[task, piece] * paths.time[piece, slot]
            before[slot] = _least(before[slot], _slide(scratch, piece, ended, begun, temperature) + tilt, temperature)
    for option in range(first, first + count):
        detour = before[paths.slot[option]] + chance[option]
        chance[option] = math.exp(-detour / temperature) if detour < _FAR * temperature else 0.0
