"""Spans of time as rows (start, end), and lists of moments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bufsched.plant.units import EPSILON, Floats


def merged_spans(spans: Floats) -> Floats:
    """Rows of start and end, in order, with those that overlap or touch joined and empty ones left out."""
    spans = spans[spans[:, 1] > spans[:, 0] + EPSILON]
    starts, ends = spans[np.argsort(spans[:, 0])].T
    reach = np.maximum.accumulate(ends)
    opens = starts > np.append(-np.inf, reach[:-1]) + EPSILON
    return np.column_stack([starts[opens], reach[np.roll(opens, -1)]])


def merged_times(horizon: float, *times: NDArray[np.floating[Any]]) -> NDArray[np.float64]:
    """Zero, the horizon and the given times between them, in order. Of two that all but coincide, one is kept."""
    inner = np.unique(np.concatenate(times))
    inner = inner[(inner > EPSILON) & (inner < horizon - EPSILON)]
    return np.concatenate([[0.0], inner[np.diff(inner, prepend=0.0) > EPSILON], [horizon]])


def covering(spans: Floats, times: Floats) -> NDArray[np.intp]:
    """How many of the spans, which are rows (start, end), cover each time."""
    return np.searchsorted(np.sort(spans[:, 0]), times, "right") - np.searchsorted(np.sort(spans[:, 1]), times, "right")


def runs(time: Floats, holds: NDArray[np.bool_]) -> Floats:
    """A row (start, end) for each unbroken run of the intervals between `time` in which something holds."""
    return time[np.flatnonzero(np.diff(holds, prepend=False, append=False))].reshape(-1, 2)
