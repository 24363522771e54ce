"""With crews: a price for a person's hour, in place of the limit on people and their wages."""

import numpy as np

from bufsched.problem.arrays import Floats, Instance
from bufsched.problem.curves import running_total


class Labour:
    """[trade, cell] `price`. Work pays it, and the plan is credited with what everyone on shift could earn above wage.

    That never comes to more than the wages of a plan that fits its people. `paid` and `started` have an entry for
    each kind and step, and a last one for work that takes `NOBODY`.
    """

    NOBODY = -1

    def __init__(self, problem: Instance) -> None:
        self._turn = turn = problem.in_turn
        tasks, self._hours = problem.tasks, np.diff(turn.time)
        self._person_hours = max(float(tasks["people"] @ tasks["duration"]), 1.0)
        kinds = tasks[np.unique(tasks["kind"], return_index=True)[1]]
        self._trade, people = kinds["trade"], kinds["people"][:, None]
        #: [kind, cell]: the people that such work takes, or none where it pauses.
        self._people = people * (turn.size[self._trade] >= people - 1e-9)
        #: [kind, step]: the cell in which it finishes, and the hours that it leaves of that cell.
        self._last, self._left = turn.end - 1, np.maximum(turn.time[turn.end] - turn.finish, 0.0)
        #: No more of a trade can ever be at work, however large its shift.
        self._most = np.minimum(turn.size, np.bincount(tasks["trade"], tasks["people"], len(turn.size))[:, None])
        self._least_wage = np.where(turn.tier > 0, turn.wage[:, :, None], turn.wage.max()).min(axis=1)
        self.price = self._previous = self._least_wage
        self.charge(self.price)

    def trial(self, momentum: float) -> Floats:
        return np.asarray(np.maximum(self.price + momentum * (self.price - self._previous), self._least_wage))

    def charge(self, price: Floats) -> float:
        """Let work pay this price from now on, and return the credit."""
        turn, hourly = self._turn, price[self._trade] * self._people
        total = np.reshape([running_total(turn.time, prices) for prices in hourly], (-1, len(turn.time)))
        whole = np.take_along_axis(total, turn.end, 1) - total[:, turn.cell[:-1]]
        self.paid = np.append(whole - np.take_along_axis(hourly, self._last, 1) * self._left, 0.0)
        self.started, self._charged = np.zeros_like(self.paid), price
        return float((turn.tier * np.maximum(price[:, None] - turn.wage[:, :, None], 0.0) @ self._hours).sum())

    def move(self, pull: float) -> None:
        """Toward the price at which the work takes just the people who cost no more. `pull` is for all tasks."""
        turn, load = self._turn, self._load()
        rate = pull / self._person_hours / np.maximum(np.maximum(load, self._most), 1.0)
        price = self._charged + rate * load
        for people, wage in zip(turn.tier.transpose(1, 0, 2), turn.wage.T, strict=True):
            price = np.maximum(price - rate * people, np.minimum(price, wage[:, None]))
        self._previous, self.price = self.price, np.maximum(price, self._least_wage)

    def _load(self) -> Floats:
        """[trade, cell]: the people at work, on average."""
        turn, edges, load = self._turn, len(self._turn.time), np.zeros(self._turn.size.shape)
        for kind, count in enumerate(self.started[:-1].reshape(turn.end.shape)):
            change = np.bincount(turn.cell[:-1], count, edges) - np.bincount(turn.end[kind], count, edges)
            spared = np.bincount(self._last[kind], count * self._left[kind], edges - 1) / self._hours
            load[self._trade[kind]] += self._people[kind] * (np.cumsum(change)[:-1] - spared)
        return load
