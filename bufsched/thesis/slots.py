"""Under thesis rules: where a stop can lie among the slots, and which slots it takes."""

import math

import attrs
import numpy as np

from bufsched.plant.units import EPSILON
from bufsched.thesis.windows import Executions, Floats, Ints, Pairs, ranges

#: A start up to this many hours past a slot's boundary counts as on it, since plan files round.
ROUNDING = 1e-4
#: Starts keep this far past a boundary, or else on it, so that rounding cannot change their first slot.
_MARGIN = 10 * ROUNDING
#: Keeps the search for a first plan quick. The MILP finds what this misses.
_SPANS_KEPT = 32


@attrs.frozen(kw_only=True, eq=False)
class Placements:
    """The ways in which an execution can take part in a stop that takes slots.

    The stop is led by `leader`, takes the slots from `first` up to `end`, and starts between `earliest` and `latest`.
    The placements in which an execution leads come first, and `stop` points to the one that a placement shares.
    """

    execution: Ints
    leader: Ints
    #: The pair that joins the execution to its leader, or −1 if it leads.
    pair: Ints
    stop: Ints
    first: Ints
    end: Ints
    earliest: Floats
    latest: Floats

    def __len__(self) -> int:
        return len(self.execution)

    @property
    def leading(self) -> Ints:
        """The placements that stand for a stop."""
        return np.flatnonzero(self.pair < 0)

    def coverage(self, count: int) -> tuple[Ints, Ints]:
        """Each placement with each slot that it takes, among the first `count` slots."""
        return ranges(self.first, np.minimum(self.end, count) - self.first)


def slot_count(horizon: float, step: float) -> int:
    """There is a slot for every multiple of the step up to the horizon, the horizon itself included."""
    return math.floor((horizon + EPSILON) / step) + 1


def first_slot(start: Floats, step: float) -> Ints:
    return np.ceil((start - ROUNDING) / step).astype(np.int64)


def slots_taken(length: Floats, step: float) -> Ints:
    """A stop of length r takes ceil(r/Δ − 1) slots."""
    return np.maximum(np.ceil((length - EPSILON) / step).astype(np.int64) - 1, 0)


def lead_time(length: Floats, step: float) -> Floats:
    """How long before its first slot a stop may start, and still hold all its slots."""
    return np.minimum(length - slots_taken(length, step) * step, step - _MARGIN)


def is_running(first: Ints, end: Ints, count: int) -> Floats:
    """For each of `count` slots, 0 if it is in one of the runs from `first` up to `end`, else 1."""
    begun, ended = (np.bincount(slots.clip(0, count), minlength=count + 1) for slots in (first, end))
    return np.asarray(np.cumsum(begun - ended)[:count] == 0, dtype=np.float64)


def coverage_size(executions: Executions, pairs: Pairs, step: float) -> int:
    """How many slots all the placements take between them, found without making them."""
    _, _, leader, _, _, _, count = _slot_choices(executions, pairs, step)
    return int(count @ slots_taken(executions.duration[leader], step))


def placements_of(executions: Executions, pairs: Pairs, step: float) -> Placements:
    """Every placement of the executions that are long enough to take a slot by themselves."""
    pair, execution, leader, earliest, latest, lowest, count = _slot_choices(executions, pairs, step)
    choice, first = ranges(lowest, count)
    # Leading placements are in order of execution and slot, so a leader's is found by counting.
    origin = np.zeros(len(executions), dtype=np.int64)
    origin[execution[pair < 0]] = (np.cumsum(count) - count - lowest)[pair < 0]
    length = executions.duration[leader[choice]]
    return Placements(
        execution=execution[choice],
        leader=leader[choice],
        pair=pair[choice],
        stop=origin[leader[choice]] + first,
        first=first,
        end=first + slots_taken(length, step),
        earliest=np.maximum(first * step - lead_time(length, step), np.minimum(earliest[choice], first * step)),
        latest=np.minimum(first * step, np.maximum(latest[choice], first * step - lead_time(length, step))),
    )


def _slot_choices(
    executions: Executions, pairs: Pairs, step: float
) -> tuple[Ints, Ints, Ints, Floats, Floats, Ints, Ints]:
    """For each execution alone and then each pair: its common times, and the run of first slots that they allow."""
    takes_slots = slots_taken(executions.duration, step) > 0
    alone, joined = np.flatnonzero(takes_slots), np.flatnonzero(takes_slots[pairs.member])
    execution, leader = np.append(alone, pairs.member[joined]), np.append(alone, pairs.leader[joined])
    earliest = np.maximum(executions.earliest[execution], executions.earliest[leader])
    latest = np.minimum(executions.latest[execution], executions.latest[leader])
    lowest = np.ceil((earliest - EPSILON) / step).astype(np.int64)
    highest = np.floor((latest + lead_time(executions.duration[leader], step) + EPSILON) / step).astype(np.int64)
    pair = np.append(np.full(len(alone), -1), joined)
    return pair, execution, leader, earliest, latest, lowest, np.maximum(highest - lowest + 1, 0)


def ungrouped_starts(executions: Executions, step: float) -> Floats:
    """Starts near the due times at which each execution, in a stop of its own, holds its slots.

    They are NaN for a task that has no such starts.
    """
    start = np.full(len(executions), np.nan)
    for first in np.flatnonzero(executions.number == 0):
        places = np.flatnonzero(executions.task == executions.task[first])
        every, duration, tolerance = (v[first] for v in (executions.every, executions.duration, executions.tolerance))
        length = np.array([duration])
        lead = float(lead_time(length, step)[0]) if slots_taken(length, step)[0] else step
        start[places] = _chain(len(places), every, duration, tolerance, step, lead)
    return start


def _chain(count: int, every: float, duration: float, tolerance: float, step: float, lead: float) -> Floats:
    """Carry forward the spans that each start can reach, then walk back through them."""
    spans = []
    low = high = np.array([-duration])
    for number in range(count):
        low, high = low + duration + every - tolerance, high + duration + every + tolerance
        lowest = np.ceil((low - EPSILON) / step).astype(np.int64)
        source, slot = ranges(lowest, np.floor((high + lead + EPSILON) / step).astype(np.int64) - lowest + 1)
        low = np.clip(low[source], slot * step - lead, slot * step)
        high = np.clip(high[source], low, slot * step)
        if not len(low):
            return np.full(count, np.nan)
        low, high = np.unique([low, high], axis=1)
        on_time = every + number * (every + duration)
        nearest = np.argsort(np.abs(np.clip(on_time, low, high) - on_time), kind="stable")[:_SPANS_KEPT]
        low, high = low[nearest], high[nearest]
        spans.append((low, high))
    starts = [every + count * (every + duration)]
    for low, high in reversed(spans):
        wanted = starts[-1] - every - duration
        closest = np.clip(wanted, low, high)
        starts.append(closest[np.abs(closest - wanted).argmin()])
    return np.array(starts[:0:-1])
