"""From a plan to a value for every variable of a modeller's model."""

import attrs
import numpy as np

from bufsched.algebra import Problem
from bufsched.algebra.expression import Floats
from bufsched.algebra.problem import TOLERANCE, nearest_to_zero
from bufsched.algebra.reduction import part_of
from bufsched.algebra.variants import with_fixed, with_slack
from bufsched.backends import ModelTooLarge
from bufsched.plant.plan import Plan
from bufsched.run.run import Run
from bufsched.solving.modelling.extended import Extended
from bufsched.solving.modelling.stretches import Stretches, solve_part


class Completion:
    """The values that go with a plan. The added rows may be missed, by the columns that `problem` has at its end."""

    def __init__(self, extended: Extended) -> None:
        self._extended, self.strict = extended, extended.weighted()
        self.problem = with_slack(self.strict, extended.added_rows(), 1.0)
        self.width = len(self.strict.cost)
        self.time = np.append(extended.times(), np.full(len(self.problem.cost) - self.width, -np.inf))

    def of(self, plan: Plan, run: Run) -> Floats | None:
        """They keep the added rows if any can. None if the model cannot hold the plan at all, or time ran out."""
        binaries = self._extended.exact.binaries(plan) if self._extended.exact else None
        if binaries is None:
            return None
        values = self._solved(with_fixed(self.strict, *binaries), run)
        if values is not None:
            return np.append(values, np.zeros(len(self.time) - self.width))
        least_missed = np.append(np.zeros(self.width), np.ones(len(self.time) - self.width))
        return self._solved(with_fixed(attrs.evolve(self.problem, cost=least_missed), *binaries), run)

    def missed(self, values: Floats) -> float:
        amount = float(values[self.width :].sum())
        return amount if amount > TOLERANCE else 0.0

    def _solved(self, problem: Problem, run: Run) -> Floats | None:
        every_row, is_free = np.arange(len(problem.row_lower)), problem.lower < problem.upper
        if (part := part_of(problem, every_row, is_free, nearest_to_zero(problem))) is None:
            return None
        try:
            found = solve_part(part.problem, run, gap=0.0)
        except ModelTooLarge:
            return Stretches(problem, self.time[: len(problem.cost)], run).forward(1.0).values
        return None if found.values is None else part.whole(found.values)
