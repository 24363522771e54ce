"""The linear relaxation of a model."""

from collections.abc import Mapping

import attrs

from bufsched.algebra import Expression, Model
from bufsched.algebra.expression import Floats
from bufsched.algebra.variants import relaxed
from bufsched.errors import BackendError, InputError, suggestion
from bufsched.run.run import Run


class _Duals(dict[str, Floats]):
    def __missing__(self, name: str) -> Floats:
        raise InputError(f"The model has no rows {name!r}. {suggestion(name, self)}")


@attrs.frozen(eq=False)
class Relaxation:
    """`status` is "optimal", "infeasible", or "no_solution" if a limit came first. Only an optimum has values."""

    status: str
    objective: float | None
    backend: str
    _model: Model = attrs.field(repr=False)
    _values: Floats | None = attrs.field(default=None, repr=False)
    _duals: Mapping[str, Floats] | None = attrs.field(default=None, repr=False)

    @property
    def duals(self) -> Mapping[str, Floats]:
        """By block: how much the objective rises for each unit that is added to a row's right-hand side."""
        self._solution()
        if self._duals is None:
            raise BackendError(f"The {self.backend} back end gives no duals. Use highs, pulp or gurobi.")
        return self._duals

    def value(self, expression: Expression) -> Floats:
        """The entries' values in the relaxation's optimum."""
        return value_in(self._model, expression, self._solution())

    def _solution(self) -> Floats:
        if self._values is None:
            advice = "`conflict()` says why" if self.status == "infeasible" else "Allow more time"
            raise InputError(f"The relaxation has no optimum: its status is {self.status!r}. {advice}.")
        return self._values


def relaxation_of(model: Model, run: Run) -> Relaxation:
    found = run.backend.solve(relaxed(model.compile()), run.options())
    if found.status != "optimal":
        status = "infeasible" if found.status == "infeasible" else "no_solution"
        return Relaxation(status, None, run.backend.name, model)
    duals = None
    if found.duals is not None:
        duals = _Duals({name: found.duals[rows] + 0.0 for name, rows in model.row_places().items()})
    return Relaxation("optimal", found.objective, run.backend.name, model, found.values, duals)


def value_in(model: Model, expression: Expression, values: Floats) -> Floats:
    model.require_own(expression, "The expression")
    try:
        return expression.value(values)
    except IndexError:
        raise InputError("The expression has variables that were added after this solution. Solve again.") from None
