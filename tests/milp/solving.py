"""A scenario's MILP, solved aim by aim."""

import attrs
import pytest

from bufsched import Plan, check
from bufsched.backends import Options, get_backend
from bufsched.checker.rank import rank
from bufsched.milp.model import PlanModel
from bufsched.problem.compiler import compile_problem
from bufsched.timing.flowtimes import rate_changes
from bufsched.timing.step import step_of
from tests.strategies import KINDS, included_dates, recurring, with_crews

INCLUDES = recurring(["includes"])
ALL_KINDS = {
    **KINDS,
    "includes": INCLUDES,
    "crews_includes": with_crews(INCLUDES),
    "includes_dates": included_dates(),
    "crews_includes_dates": with_crews(included_dates()),
}


def compiled(scenario):
    return compile_problem(scenario, step_of(scenario), check(scenario, Plan([])))


def built(scenario, **options):
    return PlanModel(*compiled(scenario), rate_changes(scenario, step_of(scenario)), **options)


def solved(model, backend="highs", fixed=None):
    """The least of each tier and then of the cost, and the values that give them. None if there are none."""
    least = []
    for place, aim in enumerate([*model.earlier_aims, model.model.objective]):
        model.model.minimise(aim)
        problem = model.model.compile()
        if fixed:
            lower, upper = problem.lower.copy(), problem.upper.copy()
            lower[fixed[0]] = upper[fixed[0]] = fixed[1]
            problem = attrs.evolve(problem, lower=lower, upper=upper)
        solution = get_backend(backend).solve(problem, Options(gap=0.0))
        if solution.status == "infeasible":
            return None
        least.append(solution.objective)
        model.model.add(f"aim_{place}", aim <= solution.objective + 1e-4)
    return least, solution.values


def aims(scenario, result):
    """The checker's rank, less the tiers that the scenario does not have."""
    own = rank(scenario, result)
    return [*own.in_use(compiled(scenario)[0].prices.weights), own.cost]


def same(scenario, values):
    # Stock that crosses a priced threshold between two rate changes is sampled, which costs a trace of accuracy.
    return pytest.approx(values, rel=2e-3, abs=2e-2) if scenario.buffers else pytest.approx(values, abs=1e-3)
