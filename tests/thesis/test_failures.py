"""Under thesis rules, a bad frozen plan, a failing back end and a false bound are each called what they are."""

import attrs
import pytest

from bufsched import BackendError, InputError, check
from bufsched.backends import get_backend
from bufsched.errors import BoundWarning
from bufsched.thesis.methods import plan_thesis, thesis_formulation
from tests.thesis.instances import case
from tests.thesis.test_planning import new_run


class Faulty:
    """HiGHS, whose answers pass through `fault` with the number of the call."""

    name = "faulty"

    def __init__(self, fault):
        self.fault, self.calls = fault, 0

    def solve(self, problem, options):
        self.calls += 1
        return self.fault(self.calls, get_backend("highs").solve(problem, options))


def planned(scenario, method, fault):
    return plan_thesis(scenario, method, scenario.step, attrs.evolve(new_run(), backend=Faulty(fault)))


@pytest.mark.parametrize("method", ["independent", "sequential"])
@pytest.mark.parametrize("enter", [plan_thesis, thesis_formulation])
def test_a_frozen_plan_that_does_not_fit_is_refused_before_any_solve(enter, method):
    scenario, backend = case("proposed", horizon="12 weeks"), Faulty(None)
    with pytest.raises(InputError, match=r"machines\.B\.plan: the frozen plan does not fit"):
        enter(scenario, method, scenario.step, attrs.evolve(new_run(), backend=backend))
    assert backend.calls == 0


@pytest.mark.parametrize("error", [BackendError("No token."), OSError("No token.")])
def test_a_back_end_that_fails_mid_run_leaves_the_best_plan(error):
    def fail_after_one(call, solution):
        if call > 1:
            raise error
        return solution

    scenario = case("two-stage", horizon="16 weeks")
    outcome = planned(scenario, "sequential", fail_after_one)
    assert (outcome.status, check(scenario, outcome.plan).violations) == ("feasible", ())
    (warning,) = outcome.warnings
    assert "faulty back end failed" in warning
    assert "No token." in warning


@pytest.mark.parametrize("method", ["independent", "sequential"])
def test_a_bound_above_a_checked_plan_is_dropped(method):
    def inflate(call, solution):
        return attrs.evolve(solution, bound=1e6, objective=1e6)

    with pytest.warns(BoundWarning):
        outcome = planned(case("two-stage", horizon="16 weeks"), method, inflate)
    assert (outcome.status, outcome.bound, outcome.gap) == ("feasible", None, None)
    assert "was dropped" in outcome.warnings[0]
