"""The exact rule 8: rates, levels and their cost, and the cuts that tie stock to stops."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.algebra import Expression, Model
from bufsched.algebra.expression import concatenate
from bufsched.formulations.layout import Layout
from bufsched.plant.result import Flow
from bufsched.windows.choices import Choices, overlaps, ranges
from bufsched.windows.grid import Floats

#: A stop appears in about this many stock cuts of each lookahead, at most.
_CUT_POINTS = 32


@attrs.frozen(eq=False)
class Stretch:
    """The times at which rates may change, and the buffers' levels at the first and, if given, the last."""

    time: Floats
    opening: Floats
    closing: Floats | None = None
    is_whole: bool = True


class Line:
    """The flow of a line, given the planned machines' `choices` and their `stop` variables."""

    def __init__(
        self, model: Model, layout: Layout, stretch: Stretch, planned: Mapping[int, tuple[Choices, Expression]]
    ) -> None:
        self.model, self.layout, self.planned = model, layout, planned
        self.time, self.width = stretch.time, np.diff(stretch.time)
        self.is_whole = stretch.is_whole
        self.machines, self.buffers = layout.scenario.machines, layout.scenario.buffers
        self.rate = np.array([machine.rate or 0.0 for machine in self.machines])
        # Solvers have absolute tolerances, so a line that counts in millions or in millionths is rescaled.
        size = self.rate[-1] * layout.step
        self.unit = 1.0 if 1e-2 <= size <= 1e5 else 1000.0 ** round(np.log10(size) / 3)
        self.running = np.tile(self.width, (len(self.machines), 1))
        for index, fixed in layout.fixed.items():
            interval, _, hours = overlaps(self.time, *fixed.spans.T)
            self.running[index] = np.maximum(self.width - np.bincount(interval, hours, len(self.width)), 0.0)

        least = np.array([0.0 if index in planned else m.min_rate for index, m in enumerate(self.machines)])
        lower, upper = ((rates[:, None] * self.running).ravel() / self.unit for rates in (least, self.rate))
        labels = self._labels("machine", range(len(self.machines)), self.time[:-1])
        made = model.add_variables("output", labels, lower=lower, upper=upper) * self.unit
        self.made = [made[part] for part in np.split(np.arange(len(made)), len(self.machines))]

        floor, ceiling = (np.full((len(self.buffers), len(self.time)), edge) for edge in (0.0, np.inf))
        if layout.prices.overflow is None:
            ceiling[:] = [[buffer.capacity] for buffer in self.buffers]
        floor[:, 0] = ceiling[:, 0] = stretch.opening
        if stretch.closing is not None:
            floor[:, -1] = ceiling[:, -1] = stretch.closing
        labels = self._labels("buffer", range(len(self.buffers)), self.time)
        level = model.add_variables("level", labels, lower=floor.ravel() / self.unit, upper=ceiling.ravel() / self.unit)
        self.level = [level[part] * self.unit for part in np.split(np.arange(len(level)), len(self.buffers))]

    def _labels(self, key: str, places: Any, time: Floats) -> dict[str, NDArray[Any]]:
        names = [self.machines[place].name for place in places] if key == "machine" else list(places)
        return {key: np.repeat(np.array(names, dtype=object), len(time)), "time": np.tile(time, len(names))}

    def stops_limit_output(self) -> None:
        most, least = [], []
        for index, (choices, stop) in self.planned.items():
            interval, which, hours = overlaps(self.time, choices.starts, choices.starts + choices.lengths)
            running = self.width - (stop[which] * hours).sum_by(interval, len(self.width))
            most.append(self.made[index] - running * self.rate[index])
            if self.machines[index].min_rate:
                least.append(self.made[index] - running * self.machines[index].min_rate)
        labels = self._labels("machine", self.planned, self.time[:-1])
        self.model.add("output_up_to_rate", concatenate(most) / self.unit <= 0, labels)
        labels = self._labels("machine", range(len(least)), self.time[:-1])
        self.model.add("output_from_min_rate", concatenate(least) / self.unit >= 0, labels)

    def stock_balances(self) -> None:
        change = [level[1:] - level[:-1] - self.made[b] + self.made[b + 1] for b, level in enumerate(self.level)]
        labels = self._labels("buffer", range(len(self.buffers)), self.time[:-1])
        self.model.add("stock_balance", concatenate(change) / self.unit == 0, labels)

    def cost(self) -> Expression:
        prices, places = self.layout.prices, range(len(self.buffers))
        lost = self.rate[-1] * self.width.sum() - self.made[-1].sum()
        held = concatenate([level * np.convolve(self.width, [0.5, 0.5]) for level in self.level]).sum()
        total: Expression = lost * prices.lost_demand + self.made[0].sum() * prices.production + held * prices.holding
        extra = 0.0 if prices.overflow is None else prices.overflow - prices.holding
        over = {b: (self.level[b] - self.buffers[b].capacity, extra) for b in places if extra > 0}
        targets = {b: self.buffers[b].safety_stock for b in places if self.buffers[b].safety_stock}
        short = {b: (target - self.level[b], prices.shortfall[b]) for b, target in targets.items()}
        return total + self._beyond("overflow", over) + self._beyond("shortfall", short)

    def _beyond(self, name: str, excesses: Mapping[int, tuple[Expression, float]]) -> Expression:
        """The cost of stock past a threshold. Midpoints never overstate a convex cost, so bounds stay valid."""
        samples = int(np.clip(400 // len(self.width), 1, 8) if self.is_whole else 1)
        left = np.repeat(np.arange(len(self.width)), samples)
        along = np.tile((np.arange(samples) + 0.5) / samples, len(self.width))
        labels = self._labels("buffer", excesses, self.time[left] + along * self.width[left])
        amount = self.model.add_variables(name, labels)
        sampled = [excess[left] * (1 - along) + excess[left + 1] * along for excess, _ in excesses.values()]
        self.model.add(f"{name}_counts", amount >= concatenate(sampled) / self.unit, labels)
        weight = np.outer([price for _, price in excesses.values()], self.width[left] / samples)
        return (amount * weight.ravel()).sum() * float(self.unit)

    def stock_covers_stops(self) -> None:
        """The stock downstream of a machine, plus the demand soon to go unmet, covers each coming stop's need.

        The relaxation smears a stop thinly, so that the machine keeps up and no stock seems needed. These rows
        charge each fraction of a stop for its share of the stock. Stops of one machine cannot overlap, so
        their needs add up.
        """
        last = len(self.machines) - 1
        upstream = [index for index, (choices, _) in self.planned.items() if index < last and len(choices.starts)]
        if not upstream:
            return
        unmet = self.model.add_variables("unmet", {"time": self.time}, upper=np.append(0, self.width * np.inf))
        missed = (self.running[-1] * self.rate[-1] - self.made[-1]) / self.unit
        self.model.add("unmet_demand_adds_up", unmet[1:] - unmet[:-1] == missed, {"time": self.time[:-1]})
        rows, names, times, aheads = [], [], [], []
        for index in upstream:
            choices, stop = self.planned[index]
            stock = sum(self.level[index + 1 :], self.level[index])
            for ahead in self._lookaheads(index):
                point, until, need = self._needs(index, choices, stop, ahead)
                rows.append((stock[point] - need) / self.unit + unmet[until] - unmet[point])
                names += [self.machines[index].name] * len(point)
                times += self.time[point].tolist()
                aheads += [ahead] * len(point)
        labels = {"machine": np.array(names, dtype=object), "time": np.array(times), "lookahead": np.array(aheads)}
        self.model.add("stock_covers_stops", concatenate(rows) >= 0, labels)

    def _lookaheads(self, index: int) -> list[float]:
        """How far cuts look: as far back as stock is built for the longest stop, and parts of that."""
        longest, step = float(self.planned[index][0].lengths.max()), self.layout.step
        surplus = max(self.rate[index] - self.rate[-1], self.rate[index] / 8)
        steps = float(np.ceil(longest * self.rate[index] / surplus / step))
        # A planned last machine has its stops counted as unmet demand, which weakens a cut that looks far.
        shares = (1, 1 / 2, 1 / 4, 1 / 8) if len(self.machines) - 1 in self.planned else (1,)
        return sorted({float(np.ceil(steps * share)) * step for share in shares})

    def _needs(self, index: int, choices: Choices, stop: Expression, ahead: float) -> tuple[Any, Any, Expression]:
        time, step = self.time, self.layout.step
        # Needs add up only while the machine can keep up, so a slower one is asked for its own rate.
        demand = np.append(0, np.cumsum(self.running[-1] * min(self.rate[-1], self.rate[index])))
        stride = step * np.ceil(ahead / step / _CUT_POINTS)
        points = np.flatnonzero(np.abs(time - np.round(time / stride) * stride) < 1e-6)
        finish = np.minimum(choices.starts + choices.lengths, time[-1])
        # Where the finish is no time of its own, the need is counted up to it and unmet demand up to the next.
        which, row = ranges(np.searchsorted(time[points], finish - ahead), np.searchsorted(time[points], finish))
        at = time[points[row]]
        supply = self.rate[index] * np.maximum(choices.starts[which] - at, 0.0)
        need = np.interp(finish[which], time, demand) - demand[points[row]] - supply
        kept = need > 1e-4 * self.unit
        used, row = np.unique(row[kept], return_inverse=True)
        until = points[used].copy()
        np.maximum.at(until, row, np.searchsorted(time, finish[which[kept]] - 1e-6))
        return points[used], until, (stop[which[kept]] * need[kept]).sum_by(row, len(used))

    def flow(self, values: Floats) -> Flow:
        output, level = ([np.maximum(part.value(values), 0.0) for part in parts] for parts in (self.made, self.level))
        return Flow(
            time=tuple(self.time.tolist()),
            output=tuple(tuple(row.tolist()) for row in output),
            level=tuple(tuple(row.tolist()) for row in level),
        )
