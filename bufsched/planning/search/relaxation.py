"""A bound that holds at any size: split each stop's cost among the tasks, and let each find its cheapest path.

No plan costs less than the sum of those paths, however the cost is split. The split is improved on smoothed
paths, where every route has a probability: a task that uses a stop more than the others takes more of its cost.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bufsched.planning.search.paths import NEVER, Family, Paths, StopPrices, fair_shares
from bufsched.windows.grid import Floats, Ints

_TINY = 1e-280
#: The heat starts at the first, and has halved after so many rounds. Below the last, exponentials underflow.
_HOT, _HALVED_AFTER, _COLD = 0.03, 20, 0.005
#: Each round repeats this much of the last change, and adds a step of this many heats.
_MOMENTUM, _STEP = 0.9, 0.2
#: Shares of a stop that no task is this likely to use hardly move.
_UNUSED = 1e-3
#: The most prices that are tuned one by one. A larger machine keeps its fair shares.
_MOST_PRICES = 3_000_000


class Relaxation:
    """The split of one machine's [size, step] `stop_cost`. `best` is the highest bound that it has given."""

    def __init__(self, paths: Paths, stop_cost: Floats) -> None:
        grid = paths.grid
        self.paths, self.stop_cost = paths, stop_cost
        self.budget = np.maximum(stop_cost, 0.0) * grid.open.T
        #: What a plan could earn from stops with a negative cost.
        self.credit = float(np.minimum(stop_cost, 0.0).min(axis=0).sum())
        #: The amount of which every cost is a multiple, or zero.
        self.unit = 0.0 if paths.early or paths.late else _common_unit(np.append(np.unique(stop_cost), grid.cost))
        self.prices: StopPrices = fair_shares(grid, stop_cost, 8)
        self.best = float(paths.cheapest(self.prices)[1].sum()) + self.credit
        self.can_improve = len(grid.tasks) * self.budget.size <= _MOST_PRICES and bool(self.budget.any())
        #: [task, step]: the smoothed cost from an execution to the horizon, as of the latest round.
        self.onward: Floats | None = None
        self.rounds = 0

    def improve(self, rounds: int, is_over: Callable[[], bool]) -> None:
        """Go on for so many rounds, each a little cooler, and so nearer to the true paths."""
        if not self.can_improve or is_over():
            return
        if not self.rounds:
            self._prepare()
        for _ in range(rounds):
            self._round(max(_HOT / (1 + self.rounds / _HALVED_AFTER), _COLD))
            self.rounds += 1
            if is_over():
                break
        prices = partial(self._prices, self.share)
        if (bound := float(self.paths.cheapest(prices)[1].sum()) + self.credit) > self.best:
            self.best, self.prices = bound, prices

    def _prepare(self) -> None:
        grid = self.paths.grid
        self.families = list(self.paths.families())
        self.fits = (np.arange(len(grid.lengths)) >= grid.size[:, None])[:, :, None]
        self.share = fair_shares(grid, self.stop_cost)(np.arange(len(grid.tasks)), slice(None)) * self.fits
        typical = np.maximum.accumulate(self.stop_cost.mean(axis=1))
        floor = max(float(self.budget.max()), float(self.paths.shift(np.array([-1.0, 1.0])).max())) / 50
        self.scale = np.maximum(typical[grid.size], floor)
        if grid.crew_binds:  # The crew limit takes a share too, which each task then pays by its crew.
            self.share = np.concatenate([self.share, np.zeros((1, *self.budget.shape))])
            self.fits = np.concatenate([self.fits, np.ones_like(self.fits[:1])])
            self.scale = np.append(self.scale, self.scale.sum() / 3)
        self.crew = grid.crew / max(grid.crew_limit, 1e-9)
        self.previous = self.share

    def _prices(self, share: Floats, tasks: Ints, steps: slice) -> Floats:
        if len(share) == len(self.crew):
            return share[tasks, :, steps]
        return share[tasks, :, steps] + self.crew[tasks, None, None] * share[-1, :, steps]

    def _round(self, heat: float) -> None:
        """One step with momentum, at a temperature of `heat` times each task's own stop cost."""
        grid, heats = self.paths.grid, heat * self.scale
        trial = self.share + _MOMENTUM * (self.share - self.previous)
        use, onward = np.zeros_like(trial), np.zeros((len(grid.tasks), grid.count + 1))
        for family in self.families:
            onward[family.tasks, :-1] = self._walk(family, trial, heats, use)
        for task in np.flatnonzero(grid.calendar).tolist():
            cost = self.paths.charge(partial(self._prices, trial), np.array([task]), slice(None))[0]
            onward[task, :-1], later = cost.min(axis=0), 0.0
            for steps, shift in reversed(self.paths.windows(task)):
                use[task, :, steps] += _chances(cost[:, steps] + shift, heats[task])
                onward[task, steps] = cost[:, steps].min(axis=0) + later
                later += (cost[:, steps] + shift).min(initial=NEVER)
        if len(use) > len(self.crew):
            use[-1] = np.tensordot(self.crew, use[:-1], 1)

        # Shares move toward the point where all tasks that pay for a stop use it equally, and stay within its cost.
        pull = _STEP * heats[:, None, None] * self.fits
        use /= use.max(axis=0) + _UNUSED
        trial += np.multiply(use, pull, out=use)
        paying = np.broadcast_to(self.fits, trial.shape)
        for _ in range(3):
            pulled = np.einsum("id,idk->dk", pull[:, :, 0], paying) + 1e-30
            trial -= np.multiply(pull, (np.einsum("idk,idk->dk", trial, paying) - self.budget) / pulled, out=use)
            paying = trial > 0
        np.maximum(trial, 0.0, out=trial)
        trial *= self.budget / (trial.sum(axis=0) + 1e-12 * self.budget + 1e-30)
        self.previous, self.share, self.onward = self.share, trial, onward

    def _walk(self, family: Family, share: Floats, heats: Floats, use: Floats) -> Floats:
        """Fill in how likely each task of a family is to use each stop, and return their smoothed costs onward."""
        paths, tasks, count = self.paths, family.tasks, self.paths.grid.count
        heat = heats[tasks, None]
        ahead = np.arange(family.first.min(), max(family.last.max(), family.first.min()) + 1)
        inside = (ahead >= family.first[:, None]) & (ahead <= family.last[:, None])
        kernel = inside * np.exp(-paths.shift(ahead - family.due[:, None]) / heat[:, :, None])
        onward = np.full((len(tasks), count + ahead[-1] + 1), NEVER)
        trail = []
        for block in reversed(family.blocks(count)):
            cost = paths.charge(partial(self._prices, share), tasks, block)
            goes_on = np.arange(block.start, block.stop) < family.final[:, None]
            reached = slice(block.start + ahead[0], block.stop + ahead[-1])
            weight = total = None
            if goes_on.any():
                least = onward[:, reached].min(axis=1, keepdims=True)
                weight = np.exp(np.maximum((least - onward[:, reached]) / heat, -600))
                total = kernel @ np.ascontiguousarray(sliding_window_view(weight, block.stop - block.start, 1)) + _TINY
                cost += goes_on * (least[:, :, None] - heat[:, :, None] * np.log(total))
                total = goes_on / total
            least = cost.min(axis=1)
            chance = np.exp(np.maximum((least[:, None] - cost) / heat[:, :, None], -600))
            both = chance.sum(axis=1)
            onward[:, block] = least - heat * np.log(both)
            trail.append((block, reached, chance / both[:, None], weight, total))

        visits = np.zeros_like(onward)
        for row, task in enumerate(tasks):
            for steps, shift in paths.windows(task):
                visits[row, steps] = _chances(onward[row, steps] + shift, heats[task])
        for block, reached, chance, weight, total in reversed(trail):
            chance *= visits[:, None, block]
            use[tasks, :, block] = chance
            if weight is not None:
                visits[:, reached] += weight * _diagonal_sums(kernel.transpose(0, 2, 1) @ (chance * total))
        return onward[:, :count]


def _chances(cost: Floats, heat: float) -> Floats:
    weight = np.exp(np.maximum((cost.min(initial=NEVER) - cost) / heat, -600))
    return np.asarray(weight / (weight.sum() + _TINY))


def _diagonal_sums(table: Floats) -> Floats:
    """[row, n]: the sum of table[row, a, b] over a + b = n."""
    rows, height, width = table.shape
    if height > width:
        return _diagonal_sums(table.transpose(0, 2, 1))
    padded = np.zeros((rows, height, width + height))
    padded[:, :, :width] = table
    return np.asarray(padded.reshape(rows, -1)[:, :-height].reshape(rows, height, -1).sum(axis=1))


def _common_unit(costs: Floats) -> float:
    hundredths = np.round(costs * 100)
    exact = np.abs(costs * 100 - hundredths).max() < 1e-7 and hundredths.max() < 1e12
    return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100 if exact else 0.0
