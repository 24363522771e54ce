"""The figures of Bahamondes (2025), as docs/thesis.md lists them."""

import pytest

from bufsched import check, solve
from bufsched.scenario.scenario import alone
from tests.thesis.instances import case, published

FLOWS = {  # inventory sum, made, lost, flow cost, downtime
    "proposed": (2502.0, 2034.0, 0, 55353.60, 666),
    "case1": (12527.6, 1964.0, 0, 71649.68, 714),
    "case2": (1245.6, 2034.0, 0, 53092.08, 714),
    "case3": (64.8, 945.0, 1085.4, 186551.64, 744),
    "case4": (3322.8, 2034.0, 0, 56831.04, 762),
    "case5": (655.2, 1879.2, 154.8, 71379.36, 666),
}
METRICS = {  # unavailability in per cent, mean advance, mean delay, early, late, on time
    "proposed": (11.33, 0.423, 0.211, 13, 8, 1),
    "case1": (12.14, 0.442, 0.194, 13, 8, 1),
    "case2": (12.14, 0.424, 0.157, 13, 7, 2),
    "case3": (12.65, 0.155, 0.473, 6, 12, 4),
    "case4": (12.96, 0.225, 0.253, 6, 11, 5),
    "case5": (11.33, 0.395, 0.261, 12, 9, 1),
}


def flow_cost(cost):
    return cost.lost_demand + cost.holding + cost.production + cost.overflow


def as_printed(m):
    return (
        round(100 * m.unavailability, 2),
        round(m.mean_advance, 3),
        round(m.mean_delay, 3),
        m.early,
        m.late,
        m.on_time,
    )


@pytest.mark.parametrize("name", FLOWS)
def test_a_published_plan_prices_to_its_table(name):
    result = check(case(name), published(f"a-{name}"))
    totals, (first, last) = result.totals, (machine.metrics for machine in result.machines)
    assert result.violations == ()
    figures = totals.inventory_sum, totals.production, totals.lost_demand, flow_cost(result.cost), first.downtime
    assert figures == pytest.approx(FLOWS[name], abs=1e-5)
    assert totals.overflow_sum == 0
    assert totals.delivered + totals.lost_demand == pytest.approx(2030.4)
    assert len(result.flow.time) == 585
    assert as_printed(first) == METRICS[name]
    assert as_printed(last) == (3.32, 0.217, 0.098, 6, 3, 13)


def test_the_base_case_prices_to_the_corrected_table():
    result = check(case("proposed"), published("a-base"), method="independent")
    assert result.violations == ()
    totals = result.totals
    assert (totals.production, totals.inventory_sum, totals.overflow_sum) == pytest.approx((2452.8, 38803.2, 84432.0))
    assert round(result.machines[0].metrics.mean_delay, 3) == 0.107


def test_the_base_plans_at_the_best_rates():
    result = solve(case("proposed", changes={"machines.A.plan": "plan-a-base.csv"}))
    assert (result.status, result.violations) == ("optimal", ())
    assert result.totals.inventory_sum == pytest.approx(3518.4)


@pytest.mark.parametrize("backend", ["highs", "pulp", "gurobi"])
@pytest.mark.parametrize(("place", "hours", "plan"), [(0, 708, "a-base"), (1, 195, "b")])
def test_the_base_model_gives_the_published_downtime(backend, place, hours, plan):
    scenario = case("two-stage")
    scenario = alone(scenario, scenario.machines[place])
    result = solve(scenario, backend=backend)
    assert (result.status, result.violations) == ("optimal", ())
    assert (result.cost.total, result.objective) == pytest.approx((hours, hours))
    assert len(result.machines[0].executions) == 22

    def moved(result):
        return sum(abs(execution.start - execution.due) for execution in result.machines[0].executions)

    assert moved(result) < moved(check(scenario, published(plan))) * 1.001


@pytest.mark.parametrize("name", ["case3", "case4"])
def test_solving_from_scratch_reaches_the_published_cost(name):
    result = solve(case(name), gap="0.005%", time_limit=600)
    assert (result.status, result.violations) == ("optimal", ())
    assert flow_cost(result.cost) == pytest.approx(FLOWS[name][3], rel=1e-4)
    assert result.bound <= check(case(name), published(f"a-{name}")).cost.total
    assert result.objective == pytest.approx(result.cost.total, abs=1e-3)
