"""A modeller's model at a size that no solver can take whole: the search first, and then stretches of time."""

import time
from collections.abc import Callable

import attrs
import numpy as np

from bufsched.algebra.expression import Floats
from bufsched.algebra.problem import objective_of
from bufsched.algebra.reduction import implied_bounds
from bufsched.backends import Solution
from bufsched.run.outcome import PRECISION, Outcome, relative_gap
from bufsched.run.run import Run
from bufsched.solving.modelling.completion import Completion
from bufsched.solving.modelling.extended import Extended
from bufsched.solving.modelling.stretches import Stretches

#: Shares of the time that is left: for the search; for more of it, if its plan kept the added rows; for mending a plan
#: that did not; and for a forward pass if that fails.
_SEARCH, _MORE_SEARCH, _MENDING, _FORWARD = 0.12, 0.7, 0.3, 0.5
#: Missing an added row costs so many times the plan that is being mended, and so many times more after each pass.
_PENALTY, _RISE = 0.2, 10.0
#: Mending gives up after so many passes in a row that bring the plan no nearer.
_IDLE_PASSES = 3
#: So many rounds carry an added row from executions to their stops, or the other way.
_BARRING_ROUNDS = 3


class ModelSearch:
    """`best` are the best values so far that keep every row. `bound` is on the last aim, and holds for the model."""

    def __init__(self, extended: Extended, run: Run, on_solution: Callable[[Floats], None]) -> None:
        self._extended, self._run, self._on_solution = extended, run, on_solution
        self._completion = Completion(extended)
        self._problem = self._completion.strict
        self.best: Floats | None = None
        self.bound: float | None = None
        self.warnings: tuple[str, ...] = ()
        self._is_proven = False
        #: Values that miss added rows, with the columns that say by how much.
        self._nearest: Floats | None = None

    def solve(self, start: Floats | None) -> Solution | None:
        """None if the model has turned out small enough to be solved whole, from `best`."""
        run, stretches = self._run, Stretches(self._problem, self._extended.times(), self._run)
        if start is not None:
            self._offer(start)
        self._search()
        if self.best is None and self._nearest is not None and not stretches.covers_all():
            # With crews, work can always wait. So mending has room, and a forward pass puts off too much.
            self._mend(self._nearest, run if self._extended.scenario.crews else run.part(_MENDING))
        if self.best is None and not stretches.covers_all():
            first = stretches.forward(_FORWARD)
            if first.values is None:
                return first
            self._offer(first.values)
        while self.best is not None and not (run.is_over() or stretches.covers_all() or self._is_done()):
            stretches.sweep(self.best, self._offer, self._is_done)
        if stretches.covers_all() and not (self._is_done() or run.is_over()):
            return None
        return Solution(status="no_solution" if self.best is None else "feasible", values=self.best, bound=self.bound)

    def _offer(self, values: Floats) -> None:
        """With or without the columns that say by how much the added rows are missed."""
        completion, model_values = self._completion, values[: self._completion.width]
        if completion.missed(values):
            if self._nearest is None or completion.missed(values) < completion.missed(self._nearest):
                self._nearest = values
        elif self.best is None or objective_of(self._problem, model_values) < objective_of(self._problem, self.best):
            self.best = model_values
            self._on_solution(model_values)

    def _is_done(self) -> bool:
        if self.best is None or self.bound is None:
            return False
        return self._is_proven or relative_gap(self._cost(self.best), self.bound) <= self._run.gap / 2 + PRECISION

    def _search(self) -> None:
        """The search is told of the starts that added rows forbid outright. Its plan may break the others."""
        extended, exact, problem = self._extended, self._extended.exact, self._problem
        if exact is None:
            return
        is_barred = np.zeros(len(problem.cost), dtype=bool)
        if len(extended.added_rows()):
            is_barred = problem.integer & (implied_bounds(problem, _BARRING_ROUNDS)[1] < 0.5)
        plan, completing = None, 0.0
        for share in (_SEARCH, _MORE_SEARCH):
            if (seconds := share * self._run.remaining() - completing) <= 0:
                return
            # Its plans are reported only once they are known to keep the added rows.
            outcome = exact.searched(is_barred, attrs.evolve(self._run.within(seconds), progress=None), plan)
            plan, self.warnings = outcome.plan, outcome.warnings
            began = time.monotonic()
            values = None if plan is None else self._completion.of(plan, self._run)
            completing = time.monotonic() - began
            if values is None:
                return
            self._offer(values)
            is_kept = not self._completion.missed(values)
            # The same starts cost more where added rows bear on the rates.
            is_unharmed = is_kept and extended.is_cost() and self._has_its_price(values, outcome)
            # Rows only take plans away, so the search's bound holds. Where other aims come first, it holds for the
            # plans that are as good in those as the search's own.
            if outcome.bound is not None and extended.is_cost() and not extended.removed():
                self._is_proven = is_unharmed and outcome.status == "optimal"
                if (is_kept and outcome.status == "optimal") or len(extended.aims()) == 1:
                    self.bound = max(outcome.bound - extended.unavoidable(), self.bound or -np.inf)
            if not is_unharmed or outcome.status == "optimal":
                return

    def _has_its_price(self, values: Floats, outcome: Outcome) -> bool:
        if outcome.objective is None:
            return False
        return relative_gap(self._cost(values), outcome.objective - self._extended.unavoidable()) <= PRECISION

    def _cost(self, values: Floats) -> float:
        return float(self._extended.aims()[-1].value(values)[0])

    def _mend(self, values: Floats, run: Run) -> None:
        completion, width = self._completion, self._completion.width
        problem = attrs.evolve(completion.problem, cost=completion.problem.cost.copy())
        problem.cost[width:] = _PENALTY * max(abs(objective_of(self._problem, values[:width])), 1.0)
        dearest = max(problem.cost[width], np.abs(self._problem.cost).max()) * _RISE**2
        stretches, idle = Stretches(problem, completion.time, run), 0
        while self.best is None and idle < _IDLE_PASSES and not (run.is_over() or stretches.covers_all()):
            missed = completion.missed(values)
            values = stretches.sweep(values, self._offer, lambda: self.best is not None)
            idle = 0 if completion.missed(values) < missed else idle + 1
            problem.cost[width:] = min(problem.cost[width] * _RISE, dearest)
