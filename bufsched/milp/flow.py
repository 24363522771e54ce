"""Lines: what each machine makes, the stock between them, and what those cost.

min_rate × hours ≤ output[m, t] ≤ rate × hours, where hours is the interval less the downtime in it
level[b, t + 1] = level[b, t] + Σ output of those that fill b − Σ output of those that draw on it
overflow ≥ level − capacity, and shortfall ≥ safety_stock − level
"""

import numpy as np

from bufsched.algebra import Expression
from bufsched.algebra.expression import concatenate
from bufsched.milp.parts import DownSpans, GrowingModel, Index
from bufsched.problem.arrays import Floats, Ints
from bufsched.problem.curves import edges_of
from bufsched.problem.spans import overlaps

#: Solvers have absolute tolerances, so a line that delivers less or more than this in a step is rescaled.
_SMALL, _LARGE = 1e-2, 1e5
#: Stock past a threshold is sampled about so often in all, and at most so often in an interval.
_SAMPLES, _SAMPLES_AN_INTERVAL = 400, 32


class FlowModel:
    """`made` has an expression for each machine of a line, and `level` one for each buffer."""

    def __init__(self, growing: GrowingModel, outages: DownSpans, rate_changes: Floats) -> None:
        problem, model, lines = growing.problem, growing.model, growing.problem.lines
        self.growing, self.outages, self.places = growing, outages, np.sort(lines.order)
        ends = np.array([outages.start, outages.finish])[:, np.isin(outages.machine, self.places)]
        self.time = edges_of(problem.horizon, [rate_changes, lines.time, ends])
        self.width = np.diff(self.time)
        interval = np.searchsorted(lines.time, self.time[:-1] + self.width / 2) - 1
        self.rate, self.min_rate = lines.rate[:, interval], lines.min_rate[:, interval]
        self.is_last = (problem.machines["line"] >= 0) & (problem.machines["fills"] < 0)
        size = self.rate[self.is_last].max() * problem.step
        self.unit = 1.0 if _SMALL <= size <= _LARGE or not size else 1000.0 ** round(np.log10(size) / 3)

        never_stops = ~np.isin(self.places, outages.machine)[:, None]
        lower, upper = (rate[self.places] * self.width / self.unit for rate in (self.min_rate, self.rate))
        labels = self._by_machine(self.places)
        made = model.add_variables("output", labels, lower=(lower * never_stops).ravel(), upper=upper.ravel())
        self.made = dict(zip(self.places.tolist(), _split(made * self.unit, len(self.places)), strict=True))

        floor, ceiling = np.zeros((2, len(lines.buffers), len(self.time)))
        ceiling[:] = lines.buffers["capacity"][:, None] if np.isinf(lines.overflow) else np.inf
        floor[:, 0] = ceiling[:, 0] = lines.buffers["initial"]
        labels = _by_buffer(np.arange(len(lines.buffers)), self.time)
        level = model.add_variables("level", labels, lower=floor.ravel() / self.unit, upper=ceiling.ravel() / self.unit)
        self.level = _split(level * self.unit, len(lines.buffers))

    def _by_machine(self, places: Ints) -> Index:
        return self.growing.by_machine(np.repeat(places, len(self.width)), time=np.tile(self.time[:-1], len(places)))

    def stops_limit_output(self) -> None:
        model, planned = self.growing.model, np.intersect1d(self.places, self.outages.machine)
        most, least = [], []
        for place in planned.tolist():
            spans = self.outages.of(place)
            interval, which, hours = overlaps(self.time, spans.start, spans.finish)
            running = self.width - (spans.chosen[which] * hours).sum_by(interval, len(self.width))
            most.append(self.made[place] - running * self.rate[place])
            if self.min_rate[place].any():
                least.append(self.made[place] - running * self.min_rate[place])
        model.add("output_up_to_rate", concatenate(most) / self.unit <= 0, self._by_machine(planned))
        labels = self._by_machine(planned[self.min_rate[planned].any(axis=1)])
        model.add("output_from_min_rate", concatenate(least) / self.unit >= 0, labels)

    def stock_balances(self) -> None:
        change = [level[1:] - level[:-1] for level in self.level]
        for place, made in self.made.items():
            machine = self.growing.problem.machines[place]
            if machine.fills >= 0:
                change[machine.fills] -= made
            if machine.draws >= 0:
                change[machine.draws] += made
        labels = _by_buffer(np.arange(len(change)), self.time[:-1])
        self.growing.model.add("stock_balance", concatenate(change) / self.unit == 0, labels)

    def cost(self) -> Expression:
        machines, lines = self.growing.problem.machines, self.growing.problem.lines
        price = lines.production * (machines["draws"] < 0) - lines.lost_demand * self.is_last
        made = concatenate([made.sum() * price[place] for place, made in self.made.items()]).sum()
        held = concatenate([level * np.convolve(self.width, [0.5, 0.5]) for level in self.level]).sum() * lines.holding
        buffers, extra = lines.buffers, 0.0 if np.isinf(lines.overflow) else lines.overflow - lines.holding
        over = self._beyond("overflow", 1.0, buffers["capacity"], extra * np.isfinite(buffers["capacity"]))
        shortfall_price = np.where(buffers["safety_stock"] > 0, buffers["shortfall"], 0.0)
        short = self._beyond("shortfall", -1.0, buffers["safety_stock"], shortfall_price)
        return made + held + over + short

    def _beyond(self, name: str, sign: float, threshold: Floats, price: Floats) -> Expression:
        """The cost of stock past a threshold. Midpoints never overstate a convex cost, so bounds stay valid."""
        priced, samples = np.flatnonzero(price > 0), int(np.clip(_SAMPLES // len(self.width), 1, _SAMPLES_AN_INTERVAL))
        left = np.repeat(np.arange(len(self.width)), samples)
        along = np.tile((np.arange(samples) + 0.5) / samples, len(self.width))
        labels = _by_buffer(priced, self.time[left] + along * self.width[left])
        amount = self.growing.model.add_variables(name, labels)
        excess = [self.level[b][left] * (1 - along) + self.level[b][left + 1] * along - threshold[b] for b in priced]
        self.growing.model.add(f"{name}_counts", amount >= concatenate(excess) * (sign / self.unit), labels)
        return (amount * np.outer(price[priced], self.width[left] / samples).ravel()).sum() * self.unit


def _split(whole: Expression, count: int) -> list[Expression]:
    return [whole[part] for part in np.split(np.arange(len(whole)), count)]


def _by_buffer(buffers: Ints, time: Floats) -> Index:
    return {"buffer": np.repeat(buffers, len(time)), "time": np.tile(time, len(buffers))}
