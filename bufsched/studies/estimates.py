"""Means and percentiles of a sample, each with its 95% confidence interval."""

import math
from bisect import bisect_left

import attrs
import numpy as np

from bufsched.plant.units import Floats

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


@attrs.frozen
class Estimate:
    """A figure and its 95% confidence interval. A limit is None where the runs are too few to give it."""

    value: float
    low: float | None
    high: float | None


@attrs.frozen(kw_only=True)
class Spread:
    """How a figure varies over the runs. `percentiles[k]` is the k-th percentile, from 0 to 100."""

    planned: float
    mean: Estimate
    p5: Estimate
    p50: Estimate
    p90: Estimate
    p95: Estimate
    p99: Estimate
    percentiles: tuple[float, ...] = attrs.field(repr=False)


def to_figures(value: float, figures: int) -> float:
    """A value rounded to so many significant figures."""
    return float(f"{value:.{figures}g}")


def mean_of(sample: Floats) -> Estimate:
    return mean_from(len(sample), float(sample.mean()), float(sample.var()))


def mean_from(count: int, mean: float, variance: float) -> Estimate:
    """Student's interval. `variance` is the mean squared deviation."""
    from scipy.special import stdtrit

    if count < 2:
        return Estimate(mean, None, None)
    half = float(stdtrit(count - 1, 1 - _TAIL)) * math.sqrt(max(variance, 0.0) / (count - 1))
    return Estimate(mean, mean - half, mean + half)


def percentile_of(ordered: Floats, share: float) -> Estimate:
    """The interval lies between two of the runs, so it holds whatever the distribution.

    The number of runs below the true percentile is binomial, which gives the two ranks.
    """
    from scipy.special import bdtr

    count = len(ordered)
    first, last = (
        bisect_left(range(count + 1), chance, key=lambda rank: float(bdtr(rank, count, share)))
        for chance in (_TAIL, 1 - _TAIL)
    )
    low = float(ordered[first - 1]) if first > 0 else None
    return Estimate(float(np.quantile(ordered, share)), low, float(ordered[last]) if last < count else None)


def spread_of(sample: Floats, planned: float) -> Spread:
    ordered = np.sort(sample).round(9) + 0.0
    return Spread(
        planned=planned,
        mean=mean_of(ordered),
        percentiles=tuple(np.percentile(ordered, range(101)).tolist()),
        **{f"p{rank}": percentile_of(ordered, rank / 100) for rank in (5, 50, 90, 95, 99)},
    )
