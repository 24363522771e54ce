"""A scenario's model, and what a modeller has changed in it."""

from typing import cast

import numpy as np

from bufsched.algebra import Expression, Problem
from bufsched.algebra.expression import Floats, Ints
from bufsched.checker.rank import rank
from bufsched.milp.formulation import Formulation, time_label
from bufsched.planning.case import is_better
from bufsched.planning.stages import compiled_for
from bufsched.planning.whole import WholeModel
from bufsched.plant.plan import Plan
from bufsched.plant.result import Flow, Result
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.solving.check import assess

#: The blocks of variables that the rates settle.
_FLOW = ("output", "level", "overflow", "shortfall", "unmet", "made", "lost", "held")


class Extended:
    """`exact` is the formulation again if that is of the exact rules, and None if it is the thesis's."""

    def __init__(self, scenario: Scenario, method: str, step: float, formulation: Formulation | WholeModel) -> None:
        self.scenario, self.method, self.step, self._formulation = scenario, method, step, formulation
        self.model, self.exact = formulation.model, formulation if isinstance(formulation, WholeModel) else None
        self._total_cost, self._own_rows, self._times = self.model.objective, dict(self.model.rows), formulation.times()
        self._own_variables = set(self.model.variables)

    def is_cost(self) -> bool:
        """Whether the objective is still the scenario's cost."""
        return self.model.objective is self._total_cost and self.method != "independent"

    def unavoidable(self) -> float:
        return prices_of(self.scenario).unavoidable if self.is_cost() else 0.0

    def aims(self) -> list[Expression]:
        """What is minimised, in order."""
        return self.exact.aims if self.exact and self.is_cost() else [self.model.objective - self.unavoidable()]

    def weighted(self) -> Problem:
        """The model with all its aims in one objective."""
        return compiled_for(self.model, self.model.objective - self.unavoidable())

    def removed(self) -> list[str]:
        """The scenario's blocks of rows that are gone, or were replaced."""
        return [name for name, labels in self._own_rows.items() if self.model.rows.get(name) is not labels]

    def added_rows(self) -> Ints:
        places = self.model.row_places()
        added = [places[name] for name, labels in self.model.rows.items() if self._own_rows.get(name) is not labels]
        return np.concatenate([np.empty(0, dtype=np.int64), *added])

    def times(self) -> Floats:
        """The hour that each column is about, or NaN."""
        parts = [np.empty(0)]
        for name, block in self.model.variables.items():
            if name in self._own_variables:
                parts.append(self._times.get(name, np.full(len(block), np.nan)))
            else:
                parts.append(time_label(block.index))
        return np.clip(np.concatenate(parts), 0.0, self.scenario.horizon)

    def checked(self, values: Floats) -> Result:
        """The plan at its best stops and rates, or at the model's own where the user's changes bear on those."""
        plan = self._formulation.plan(values)
        checked = self._assess(plan)
        if self.exact and self.scenario.crews and not self._is_tied("stop", "down", *_FLOW):
            plain = self._assess(self.exact.plain_plan(values))
            if not is_better(rank(self.scenario, checked), rank(self.scenario, plain)):
                return plain
        if checked.flow is None or not self._is_tied(*_FLOW):
            return checked
        if self.exact:
            return self._assess(plan, self.exact.flow(values, checked.flow))
        return self._assess(plan, cast(Formulation, self._formulation).flow(values))

    def _assess(self, plan: Plan, flow: Flow | None = None) -> Result:
        return assess(self.scenario, plan, self.step, flat_out=self.method == "independent", flow=flow)

    def _is_tied(self, *names: str) -> bool:
        """Whether the user's objective or rows may bear on these variables."""
        if not self.is_cost():
            return True
        used = self.model.arrays().matrix[self.added_rows()].indices
        return any(np.isin(block.columns, used).any() for name, block in self.model.variables.items() if name in names)

    def objective(self, values: Floats, checked: Result) -> float:
        """Less the unavoidable cost. Where the objective is the cost, this is the checker's price."""
        if self.is_cost() and checked.cost and not checked.violations:
            return checked.cost.avoidable
        return float(self.aims()[-1].value(values)[0])
