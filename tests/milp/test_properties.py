"""The MILP against brute force through the checker."""

from unittest.mock import patch

import pytest
from hypothesis import assume, given, settings, strategies as st

from bufsched import check
from bufsched.problem.labels import plan_of, schedule_of
from tests.milp.solving import ALL_KINDS, aims, built, compiled, same, solved
from tests.strategies import brute_force, optimum

EXAMPLES = 6


@pytest.mark.hypothesis
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_the_optimum_is_that_of_brute_force(kind):
    @settings(max_examples=EXAMPLES // 3 if kind == "sparse_lines" else EXAMPLES)
    @given(ALL_KINDS[kind], st.data())
    def holds(scenario, data):
        results = brute_force(scenario)
        assume(results is not None)
        # The usual sampling of stock can understate a tiny cost by half a percent. The last check uses that one.
        with patch.multiple("bufsched.milp.flow", _SAMPLES=1600, _SAMPLES_AN_INTERVAL=128):
            model, (problem, labels) = built(scenario), compiled(scenario)
        found = solved(model)
        if not results:
            assert found is None
            return
        least, values = found
        best = aims(scenario, optimum(scenario, results))
        assert least == same(scenario, best)
        assert least[-1] <= best[-1] + 1e-4
        result = check(scenario, plan_of(problem, labels, model.schedule(values), model.stop_numbers(values)))
        assert result.violations == ()
        assert aims(scenario, result) == same(scenario, best)

        # Every valid plan is in the model, at no more than its price.
        other, model = data.draw(st.sampled_from(results)), built(scenario)
        priced, _ = solved(model, fixed=model.binaries(schedule_of(problem, labels, other.plan)))
        assert priced[-1] <= other.cost.avoidable + 1e-4

    holds()


@pytest.mark.parametrize("kind", [kind for kind in ALL_KINDS if kind != "sparse_lines"])
@settings(max_examples=2)
@given(data=st.data())
def test_the_back_ends_agree_with_gurobi(kind, data):
    scenario = data.draw(ALL_KINDS[kind])
    assume(max(built(scenario).model.compile().matrix.shape) < 1990)  # The licence that comes with gurobipy.
    reference = solved(built(scenario), "gurobi")
    for backend in ("highs", "pulp"):
        found = solved(built(scenario), backend)
        assert (found and found[0]) == (reference and pytest.approx(reference[0], rel=1e-5, abs=1e-2))
