"""The benchmark's baseline is a fair one only if it states the same problem."""

import attrs
import pytest

from benchmarks.thesis_printed import printed_model
from bufsched import solve
from bufsched.backends import Options, get_backend
from tests.thesis.instances import case
from tests.thesis.test_published import flow_cost


def test_the_printed_equations_have_the_tight_models_flow_cost():
    scenario = case("two-stage", horizon="11 weeks")
    first, last = scenario.machines
    result = solve(scenario, gap=0)
    scenario = attrs.evolve(scenario, machines=[first, attrs.evolve(last, plan=result.plan)])
    model, cost = printed_model(scenario)
    solution = get_backend("highs").solve(model.compile(), Options(gap=0))
    assert cost.value(solution.values)[0] == pytest.approx(flow_cost(result.cost), abs=0.01)
