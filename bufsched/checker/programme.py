"""The linear programme for the rates of machines that are joined by buffers, on given times."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from bufsched.errors import BackendError
from bufsched.plant.equipment import Buffer
from bufsched.plant.units import Floats
from bufsched.scenario.prices import Prices

#: Rates or levels that differ by less than this share of the largest are the same.
SAME = 1e-9


@attrs.frozen(eq=False)
class JoinedMachines:
    """Machines joined by buffers, with a plan's stops in place."""

    prices: Prices
    buffers: Sequence[Buffer]
    #: [buffer]: the price of stock missing to its safety stock.
    shortfall: Sequence[float]
    #: [buffer, machine]: 1 where the machine fills the buffer, and −1 where it draws on it.
    filling: Floats
    #: When a limit changes, and [machine, interval]: the lowest and the highest rate in between.
    time: Floats
    least: Floats
    most: Floats

    def limits(self, time: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest rates on finer times."""
        interval = np.searchsorted(self.time, (time[:-1] + time[1:]) / 2) - 1
        return self.least[:, interval], self.most[:, interval]

    def unit_prices(self) -> Floats:
        """[machine]: what making a unit adds to the cost."""
        is_first, is_last = self.filling.min(axis=0) >= 0, self.filling.max(axis=0) <= 0
        return np.asarray(self.prices.production * is_first - self.prices.lost_demand * is_last)

    def thresholds(self) -> list[tuple[int, int, float, float]]:
        """Each level past which stock has an extra price: its buffer, 1 above or −1 below, the level, the price."""
        extra = 0.0 if self.prices.overflow is None else self.prices.overflow - self.prices.holding
        above = [(b, 1, buffer.capacity, extra) for b, buffer in enumerate(self.buffers)]
        stocks = [buffer.safety_stock for buffer in self.buffers]
        below = [(b, -1, stock, self.shortfall[b]) for b, stock in enumerate(stocks) if stock]
        return [threshold for threshold in above + below if threshold[-1] > 0]

    def cost(self, time: Floats, rates: Floats, levels: Floats) -> float:
        """The programme's cost of a flow, less that of meeting all the demand that the stops leave."""
        width, is_last = np.diff(time), self.filling.max(axis=0) <= 0
        demand = float((self.most[is_last] @ np.diff(self.time)).sum())
        stock = self.prices.holding * levels.sum(axis=0)
        for buffer, sign, threshold, price in self.thresholds():
            stock += price * np.maximum(sign * (levels[buffer] - threshold), 0.0)
        margin = self.prices.lost_demand - self.prices.production
        return float(self.unit_prices() @ rates @ width + np.trapezoid(stock, time) + margin * demand)


def solve_rates(part: JoinedMachines, time: Floats, points: Floats | None = None) -> tuple[Floats, Floats]:
    """The cheapest rates that change only at `time`, and the levels that they give.

    The variables are outputs, then levels, then the stock beyond each priced threshold. A level can cross a
    threshold inside an interval, so it may be looked at on more `points` than the times. They count intervals:
    2.5 is halfway from time[2] to time[3].
    """
    from scipy.optimize import linprog  # Slow to import, and a lone machine never needs it.

    prices, width, (least, most) = part.prices, np.diff(time), part.limits(time)
    buffers, count = len(part.buffers), len(width)
    unit = max(float(np.median(width) * most.max()), 1e-9)  # Keeps the solver's tolerances small against the flow.
    # Where stock is free, a trace of a price picks the flow that holds least.
    holding = prices.holding or 1e-9 * max(prices.lost_demand, prices.production) / float(np.median(width))
    costs = [np.repeat(part.unit_prices(), count), np.tile(holding * np.convolve(width, [0.5, 0.5]), buffers)]
    floor, ceiling = np.zeros((buffers, count + 1)), np.full((buffers, count + 1), np.inf)
    if prices.overflow is None:
        ceiling[:] = [[buffer.capacity] for buffer in part.buffers]
    floor[:, 0] = ceiling[:, 0] = [buffer.initial for buffer in part.buffers]
    net = sparse.kron(sparse.csr_matrix(-part.filling), sparse.eye(count), format="csr")
    rise = sparse.kron(sparse.eye(buffers), sparse.eye(count, count + 1, k=1) - sparse.eye(count, count + 1), "csr")

    places = np.arange(count + 1.0)
    points = places if points is None else points
    left = np.minimum(points.astype(int), count - 1)
    pick = sparse.eye(count + 1, format="csr")
    sample = sparse.diags(1 - (points - left)) @ pick[left] + sparse.diags(points - left) @ pick[left + 1]
    weight = np.convolve(np.diff(np.interp(points, places, time)), [0.5, 0.5])
    beyond: list[Any] = [sparse.csr_matrix((0, buffers * (count + 1)))]
    thresholds = [np.empty(0)]
    for buffer, sign, threshold, price in part.thresholds():
        beyond.append(sign * sparse.kron(sparse.eye(1, buffers, k=buffer), sample, format="csr"))
        thresholds.append(np.full(len(points), sign * threshold))
        costs.append(price * weight)
    limit = np.concatenate(thresholds)
    extra = len(limit)
    cost = np.concatenate(costs)
    lower = np.concatenate([(least * width).ravel(), floor.ravel(), np.zeros(extra)])
    upper = np.concatenate([(most * width).ravel(), ceiling.ravel(), np.full(extra, np.inf)])
    balance: Any = sparse.hstack([net, rise, sparse.csr_matrix((buffers * count, extra))])
    excess: Any = sparse.hstack([sparse.csr_matrix((extra, most.size)), sparse.vstack(beyond), -sparse.eye(extra)])
    bounds: Any = np.column_stack([lower, upper]) / unit
    scale = 1e3 / max(float(np.abs(cost).max()), 1e-12)
    answer: Any = linprog(cost * scale, excess, limit / unit, balance, np.zeros(buffers * count), bounds)
    if not answer.success:
        raise BackendError(f"The rates could not be priced ({answer.message}). Look for extreme rates or costs.")
    output, level, _ = np.split(answer.x * unit, [most.size, most.size + floor.size])
    return np.clip(output.reshape(most.shape) / width, least, most), level.reshape(floor.shape)
