"""Without crews: a task pays its share of each stop that it is in. Stops may overlap."""

import math

import numpy as np

from bufsched.bound import tuning
from bufsched.bound.flow import Charges
from bufsched.bound.paths import PathOptions, doers_of, most_dates, paths_of
from bufsched.bound.shares import Shares, fair_parts, scale_of
from bufsched.problem.arrays import Floats, Instance, has_shift_prices
from bufsched.problem.choices import is_included


class StopsTogether:
    """One machine. An item is a kind of stop in a slot.

    The payers are the tasks, and up to two more. A crew limit's share is paid by each task for its part of the limit.
    A rebate goes to the tasks that are as long as the stop, since every stop holds one of those.
    """

    def __init__(self, problem: Instance, place: int, charges: Charges) -> None:
        machine, together = problem.machines[place], problem.together
        tasks, kinds = np.arange(machine.tasks_from, machine.tasks_to), slice(machine.kinds_from, machine.kinds_to)
        rows, length = problem.tasks[tasks], together.length[kinds]
        start: Floats = np.arange(problem.steps, dtype=float) * problem.step
        cost = np.maximum(together.cost[kinds] + charges.of(place, start, start + length[:, None]), 0.0)
        #: How many hundredths every cost is a multiple of, if any.
        self.cents = None if has_shift_prices(problem) else _cents(np.append(cost, rows["cost"]))

        stride = math.ceil(len(tasks) * cost.size / tuning.MOST_SHARES_A_MACHINE)
        edges = np.append(np.arange(0, problem.steps, stride), problem.steps)
        cost = np.minimum.reduceat(cost, edges[:-1], axis=1)
        # An included task may be done in an includer's stop, which can be shorter than its own.
        size = np.array([problem.tasks["kind"][doers_of(problem, task)].min() for task in tasks]) - kinds.start
        fits = (np.arange(len(length)) >= size[:, None])[:, :, None] & np.isfinite(cost)
        payer, kind, slot = np.nonzero(fits)
        finishes = (step * problem.step + length[kind] for step in (edges[slot], edges[slot + 1] - 1))
        self.paths, order = paths_of(problem, tasks, edges, PathOptions(tasks[payer], slot, *finishes))

        payer, kind, is_own = payer[order], kind[order], ~is_included(problem)[tasks]
        self._item = kind * cost.shape[1] + slot[order]
        self._share, self._cost = payer * cost.size + self._item, (rows["cost"] * is_own)[payer]
        # Several dates can be answered in one stop if an includer is there, and in one slot if that is long.
        self._part = 1 / np.where(is_own & (stride == 1), 1, most_dates(self.paths, np.zeros_like(tasks)))[payer]

        budget = np.where(np.isfinite(cost), cost, 0.0)
        typical = np.maximum.accumulate(budget.sum(axis=1) / np.maximum(np.isfinite(cost).sum(axis=1), 1) + 1e-12)
        #: For each payer after the tasks, the part of its share that each option pays.
        self._others: list[Floats] = []
        scale = typical[size].tolist()
        if rows["people"].sum() > machine.crew + 1e-9:
            self._others.append((rows["people"] * is_own / max(machine.crew, 1e-9))[payer])
            scale.append(typical[size].sum() * tuning.CREW_PACE)
        if stride == 1:  # In longer slots a path leaves out some executions, and would miss their rebates.
            self._others.append(np.where(rows["kind"][payer] - kinds.start == kind, 1.0, 0.0))
            scale.append(typical.mean() * tuning.REBATE_PACE)
        self.scale = np.append(scale_of(np.array(scale[: len(tasks)])), scale[len(tasks) :])

        parts = fair_parts(problem, tasks, np.arange(len(length)) <= size[:, None]) @ np.diff(typical, prepend=0.0)
        share = np.zeros((len(scale), *cost.shape))
        share[: len(tasks)] = fits * parts[:, None, None] * (budget / typical[:, None])
        self.shares = Shares(share.reshape(len(share), -1), budget.ravel(), rebates=int(stride == 1))

    def prices(self, share: Floats, temperatures: Floats) -> Floats:
        price: Floats = share.ravel()[self._share] * self._part + self._cost
        for row, part in enumerate(self._others, -len(self._others)):
            price += share[row][self._item] * part
        return price

    def uses(self, chance: Floats) -> Floats:
        """How much of each item each payer uses."""
        use = np.zeros(self.shares.share.shape)
        use.ravel()[self._share] = chance * self._part
        for row, part in enumerate(self._others, -len(self._others)):
            use[row] = np.bincount(self._item, chance * part, use.shape[1])
        return use


def _cents(costs: Floats) -> int | None:
    costs = np.unique(costs[np.isfinite(costs)]) * 100
    is_whole = np.abs(costs - costs.round()).max() < 1e-7 and costs.max() < 1e12
    return int(np.gcd.reduce(costs.round().astype(np.int64))) if is_whole else None
