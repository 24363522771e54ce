"""Amounts that change at a few moments, such as people on shift or a machine's rate."""

from collections.abc import Iterable

import numpy as np

from bufsched.plant.spans import merged_times
from bufsched.problem.arrays import EPSILON, Bools, Floats, Ints


def edges_of(until: float, times: Iterable[Floats]) -> Floats:
    """`merged_times`, of any number of arrays of any shape."""
    return merged_times(until, np.empty(0), *map(np.ravel, times))


def edge_at(edges: Floats, times: Floats) -> Ints:
    """The first edge that is no earlier than each time."""
    return np.minimum(np.searchsorted(edges, times - 2 * EPSILON), len(edges) - 1).astype(np.int64)


def within(edges: Floats, spans: Floats) -> Bools:
    """Whether each interval between the edges lies in one of the spans, which may overlap."""
    middle = (edges[:-1] + edges[1:]) / 2
    return np.asarray(np.searchsorted(np.sort(spans[:, 0]), middle) > np.searchsorted(np.sort(spans[:, 1]), middle))


def running_total(edges: Floats, per_hour: Floats | Bools) -> Floats:
    return np.append(0.0, np.cumsum(np.diff(edges) * per_hour))


def offsets(counts: Iterable[int], field: str) -> dict[str, Ints]:
    """The `_from` and `_to` columns of slices that follow one another."""
    sizes = np.fromiter(counts, np.int64)
    return {f"{field}_from": np.cumsum(sizes) - sizes, f"{field}_to": np.cumsum(sizes)}
