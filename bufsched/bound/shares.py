"""How the cost of a machine's stops is split among its tasks. Any split gives a bound, and rounds improve it."""

import numpy as np

from bufsched.bound import tuning
from bufsched.problem.arrays import Floats, Instance, Ints

#: Keeps a sum that may be zero from being divided by.
_TINY = 1e-30


class Shares:
    """[payer, item] `share` of each item's `budget`. The shares of an item never add up to more.

    The last `rebates` rows are negative, and so leave more for the others to pay.
    """

    def __init__(self, share: Floats, budget: Floats, rebates: int = 0) -> None:
        self._budget, self._payers = budget, len(share) - rebates
        self.share = self._previous = share * np.minimum(budget / (share.sum(axis=0) + _TINY), 1.0)

    def trial(self, momentum: float) -> Floats:
        return np.asarray(self.share + momentum * (self.share - self._previous))

    def move(self, trial: Floats, use: Floats, pull: Floats) -> None:
        """Toward the point where all who pay for an item use it equally. A payer's share moves by up to its `pull`."""
        paid, rebate = trial[: self._payers], trial[self._payers :]
        use /= use[: self._payers].max(axis=0) + tuning.UNUSED
        trial += np.multiply(use, pull[:, None], out=use)
        for _ in range(tuning.PROJECTIONS):
            paying = np.vstack([paid > 0, rebate < 0])
            excess = np.einsum("pi,pi->i", trial, paying) - self._budget
            trial -= np.multiply(pull[:, None], excess / (np.einsum("p,pi->i", pull, paying) + _TINY), out=use)
        np.maximum(paid, 0.0, out=paid)
        room = self._budget - np.minimum(rebate, 0.0, out=rebate).sum(axis=0)
        paid *= room / (paid.sum(axis=0) + _TINY)
        self._previous, self.share = self.share, trial


def fair_parts(problem: Instance, tasks: Ints, needs: Floats) -> Floats:
    """[task, item]: parts that add up to 1 among the tasks that need an item, and fall mostly on the frequent ones."""
    rows = problem.tasks[tasks]
    cycle = np.minimum(rows["every"] + rows["late"] * ~rows["dated"], 2 * problem.horizon)
    weight = needs * (cycle.min() / cycle[:, None]) ** tuning.FREQUENCY_BIAS
    return np.asarray(weight / (weight.sum(axis=0) + _TINY))


def scale_of(cost: Floats) -> Floats:
    """The amounts by which tasks' temperatures and steps are measured, from about what an execution of each costs."""
    return np.asarray(np.maximum(cost, tuning.CHEAPEST * cost.max() + 1e-6))
