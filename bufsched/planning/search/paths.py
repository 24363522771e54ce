"""Each task on its own, paying a price for every stop that it uses: a shortest path through its windows."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from bufsched.plant.units import EPSILON
from bufsched.windows.grid import Floats, Grid, Ints

#: Stands for "impossible", where an infinity would turn differences into NaN.
NEVER = 1e30
#: The most numbers in a scratch array.
_CHUNK = 500_000

#: [task, size, step]: what the given tasks pay for the stops in a range of steps.
StopPrices = Callable[[Ints, slice], Floats]


@attrs.frozen(eq=False)
class Family:
    """Finish-anchored tasks with one period and tolerance. Arrays are by stop size, in steps from the stop."""

    tasks: Ints
    due: Floats
    first: Ints
    last: Ints
    #: From this step on, a stop may be the task's final one.
    final: Ints

    def blocks(self, count: int) -> list[slice]:
        """Ranges of steps in which no execution can follow another, so that each is handled at once."""
        width = max(int(self.last.max() - self.first.min()), len(self.due))
        size = max(min(int(self.first.min()), _CHUNK // (len(self.tasks) * width)), 1)
        free = min(int(self.final.max()), count)
        edges = [*range(0, free, size), *range(free, count, max(_CHUNK // (len(self.tasks) * len(self.due)), 1))]
        return [slice(a, b) for a, b in zip(edges, [*edges[1:], count], strict=True)]


@attrs.frozen(eq=False)
class Paths:
    """One machine's tasks, with the prices of an hour early and an hour late."""

    grid: Grid
    early: float
    late: float
    _windows: dict[int, list[tuple[slice, Floats]]] = attrs.field(factory=dict, init=False)

    def families(self) -> Iterator[Family]:
        grid = self.grid
        tasks = np.flatnonzero(~grid.calendar)
        keys, family = np.unique(np.array([grid.every, grid.early, grid.late]).T[tasks], axis=0, return_inverse=True)
        for index, (every, early, late) in enumerate(keys):
            due = grid.lengths + every
            first = np.maximum(np.ceil((due - early - EPSILON) / grid.step).astype(np.int64), grid.spans)
            last = np.floor((due + late + EPSILON) / grid.step).astype(np.int64)
            final = np.maximum(np.ceil((grid.horizon - EPSILON - due - late) / grid.step), 0).astype(np.int64)
            first, last = np.minimum(first, grid.count), np.minimum(last, grid.count)
            yield Family(tasks[family == index], due / grid.step, first, last, final)

    def shift(self, steps: Floats) -> Floats:
        """The cost of starting so many steps after the due time."""
        return np.maximum(steps * self.late, -steps * self.early) * self.grid.step

    def charge(self, prices: StopPrices, tasks: Ints, steps: slice) -> Floats:
        """[task, size, step]: the price and the task's own cost, or NEVER where it cannot be in the stop."""
        grid = self.grid
        fits = (np.arange(len(grid.lengths)) >= grid.size[tasks, None])[:, :, None] & grid.open[steps].T
        return np.where(fits, prices(tasks, steps) + grid.cost[tasks, None, None], NEVER)

    def windows(self, task: int) -> list[tuple[slice, Floats]]:
        """The steps and shift costs of each window that a task must answer whatever else it does, in order."""
        if task not in self._windows:
            grid = self.grid
            dues = grid.calendar_dues(task) if grid.calendar[task] else grid.first_due[[task]]
            self._windows[task] = [
                (slice(first, last + 1), self.shift(np.arange(first, last + 1) - due / grid.step))
                for due, first, last in zip(dues, *grid.window(dues, task), strict=True)
                if last < grid.count
            ]
        return self._windows[task]

    def cheapest(self, prices: StopPrices) -> tuple[Floats, Floats]:
        """[task, step] the least cost from an execution there to the horizon, and each task's least cost in all."""
        grid = self.grid
        onward = np.full((len(grid.tasks), grid.count + 1), NEVER)
        total = np.zeros(len(grid.tasks))
        for family in self.families():
            for block in reversed(family.blocks(grid.count)):
                cost = self.charge(prices, family.tasks, block) + self._after(family, onward, block)
                onward[family.tasks, block] = cost.min(axis=1)
        for task in range(len(grid.tasks)):
            if grid.calendar[task]:
                price = self.charge(prices, np.array([task]), slice(None))[0].min(axis=0)
                onward[task, :-1] = price
                # Where windows overlap, two dates may use one stop here. That only lowers the bound.
                for steps, shift in reversed(self.windows(task)):
                    onward[task, steps] = price[steps] + total[task]
                    total[task] += (price[steps] + shift).min(initial=NEVER)
            else:
                total[task] = sum((onward[task, s] + shift).min(initial=NEVER) for s, shift in self.windows(task))
        onward[:, -1] = 0.0
        return np.minimum(onward, NEVER, out=onward), total

    def _after(self, family: Family, onward: Floats, block: slice) -> Floats:
        """[task, size, step]: the least cost of what follows a stop."""
        steps = np.arange(block.start, block.stop)
        ends = steps >= family.final[:, None]
        if ends.all():
            return np.zeros((1, 1, 1))
        base = int(family.first.min())
        ahead = np.arange(base, max(int(family.last.max()), base) + len(steps))
        values = onward[family.tasks[:, None], np.minimum(ahead + block.start, self.grid.count)]
        first, last = family.first - base, family.last - base
        if not (self.early or self.late):
            return np.where(ends, 0.0, _least(values, first, last, len(steps)))
        # The shift cost is linear on each side of the due time, so it folds into the values.
        on_time, due = np.floor(family.due).astype(np.int64) - base, family.due[:, None] + steps - block.start
        early, late = self.early * self.grid.step, self.late * self.grid.step
        before = _least(values - early * ahead, first, np.minimum(on_time, last), len(steps)) + early * due
        after = _least(values + late * ahead, np.maximum(on_time + 1, first), last, len(steps)) - late * due
        return np.where(ends, 0.0, np.minimum(before, after))


def _least(values: Floats, first: Ints, last: Ints, count: int) -> Floats:
    """[row, size, k]: the least of values[row, k + first[size] … k + last[size]], by doubling the width."""
    result = np.full((len(values), len(first), count), NEVER)
    sizes = sorted((b - a + 1, a, size) for size, (a, b) in enumerate(zip(first.tolist(), last.tolist(), strict=True)))
    width = 1
    for needed, start, size in sizes:
        while 2 * width <= needed:
            values, width = np.minimum(values[:, :-width], values[:, width:]), 2 * width
        if needed > 0:
            end = start + needed - width
            np.minimum(values[:, start : start + count], values[:, end : end + count], out=result[:, size])
    return result


def fair_shares(grid: Grid, stop_cost: Floats, bias: float = 2) -> StopPrices:
    """Prices that split [size, step] `stop_cost` among the tasks. Each extra hour falls mostly on frequent ones."""
    typical = np.maximum.accumulate(np.maximum(stop_cost.mean(axis=1), 1e-12))
    cycle = np.minimum(grid.every + grid.late * ~grid.calendar, 2 * grid.horizon)
    weight = (np.arange(len(typical)) <= grid.size[:, None]) * (cycle.min() / cycle[:, None]) ** bias
    own = (weight / weight.sum(axis=0)) @ np.diff(typical, prepend=0.0)
    relative = np.maximum(stop_cost, 0.0) / typical[:, None]
    return lambda tasks, steps: own[tasks, None, None] * relative[:, steps]
