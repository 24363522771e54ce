"""The answer of `size`: for each buffer, the yearly cost of the sizes that were tried."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import attrs
import numpy as np

from bufsched.plant.result import Result
from bufsched.plant.units import Floats
from bufsched.studies.estimates import Estimate, mean_of, to_figures
from bufsched.studies.size.ladder import SAME


@attrs.frozen(kw_only=True)
class SizePoint:
    """One size, run with its best plan and stock. Costs and lost demand are for a year.

    `cost` is `running` plus `capital`. `over_recommended` is how much more it costs than the recommended size, and
    `worth` how much less it costs to run than the size before it. Both come from the same random years.
    """

    capacity: float
    stock: float
    mean_level: float
    lost_demand: float
    running: Estimate
    capital: float
    cost: Estimate
    over_recommended: Estimate
    worth: Estimate | None


@attrs.frozen(kw_only=True)
class SizeCurve:
    """One buffer's sizes, with the other buffers as recommended.

    The sizes from `low` to `high` cannot be told from the best: they cost within `allowance` of it, or the replays
    cannot show that they do not. `rule` is the thesis's size. `pace` is what an hour of its line's demand takes.
    """

    buffer: int
    source: str
    target: str
    points: tuple[SizePoint, ...] = attrs.field(repr=False)
    recommended: float
    low: float
    high: float
    allowance: float
    today: float
    rule: float
    pace: float
    #: The sizes that it had to choose from, if they were given.
    listed: tuple[float, ...] = ()

    def at(self, capacity: float) -> SizePoint:
        """The point of a size that was tried, such as `today`."""
        return next(point for point in self.points if point.capacity == capacity)


@attrs.frozen(kw_only=True)
class SizeResult:
    """What `size` returns. If there is no plan, or after Ctrl-C, it has no `curves` and `message` says why.

    `capital` is the yearly cost of a unit of capacity. `planned` is the checked plan for the recommended sizes.
    """

    name: str
    horizon: float
    start: datetime | None
    unit: str | None
    currency: str | None
    capital: float
    seed: int
    runs: int = 0
    seconds: float = 0.0
    interrupted: bool = False
    message: str = ""
    notes: tuple[str, ...] = ()
    curves: tuple[SizeCurve, ...] = ()
    planned: Result | None = attrs.field(default=None, repr=False)

    @property
    def recommended(self) -> list[float]:
        """The capacity of each buffer."""
        return [curve.recommended for curve in self.curves]

    @property
    def stock(self) -> list[float]:
        """The stock to hold in each buffer."""
        return [curve.at(curve.recommended).stock for curve in self.curves]

    @property
    def hours_of_cover(self) -> list[float]:
        """For how long each of those stocks meets its line's demand."""
        return [stock / curve.pace for stock, curve in zip(self.stock, self.curves, strict=True)]


@attrs.frozen(kw_only=True, eq=False)
class Years:
    """How one size did. `costs` has each run's yearly cost, without capital."""

    planned: Result
    stocks: tuple[float, ...]
    costs: Floats
    lost_demand: float
    mean_levels: Sequence[float]
    is_settled: bool


def never_dearer(by_size: Mapping[float, Years]) -> dict[float, Years]:
    """A large buffer can always be run as a smaller one is, so where that did better, it is."""
    results, best = {}, by_size[min(by_size)]
    for size in sorted(by_size):
        if by_size[size].costs.mean() < best.costs.mean():
            best = by_size[size]
        results[size] = best
    return results


def points_of(by_size: Mapping[float, Years], buffer: int, capital: float, recommended: float) -> list[SizePoint]:
    best = by_size[recommended].costs + capital * recommended
    points: list[SizePoint] = []
    for size, years in sorted(by_size.items()):
        point = SizePoint(
            capacity=size,
            stock=years.stocks[buffer],
            mean_level=years.mean_levels[buffer],
            lost_demand=years.lost_demand,
            running=mean_of(years.costs),
            capital=capital * size,
            cost=mean_of(years.costs + capital * size),
            over_recommended=mean_of(years.costs + capital * size - best),
            worth=mean_of(by_size[points[-1].capacity].costs - years.costs) if points else None,
        )
        points.append(point)
    return points


def as_good_as_the_best(points: Sequence[SizePoint], floor: float) -> tuple[float, float, float]:
    """The least and the greatest such size, and the allowance. No size changes the `floor` of the cost.

    Between two sizes the cost is taken as a straight line. It lies lower, so the range errs on the narrow side.
    """
    least = min(point.cost.value for point in points)
    allowance = SAME * abs(least - floor)
    limit = allowance + min(point.over_recommended.value for point in points) + 1e-9
    sizes = np.array([point.capacity for point in points])
    beyond = np.array([_at_least(point.over_recommended) for point in points]) - limit

    def edge(inside: int, outside: int) -> float:
        if not 0 <= outside < len(sizes):
            return float(sizes[inside])
        return to_figures(float(np.interp(0.0, beyond[[inside, outside]], sizes[[inside, outside]])), 2)

    first, last = np.flatnonzero(beyond <= 0)[[0, -1]]
    low, high = min(edge(first, first - 1), sizes[first]), max(edge(last, last + 1), sizes[last])
    return float(low), float(high), allowance


def _at_least(estimate: Estimate) -> float:
    return estimate.value if estimate.low is None else estimate.low
