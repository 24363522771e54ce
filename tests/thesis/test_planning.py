"""Methods, frozen machines and limits under thesis rules."""

import time

import attrs
import pytest

from bufsched import BackendError, Costs, InputError, solve
from bufsched.backends import Options, get_backend
from bufsched.run.run import Run
from bufsched.scenario.scenario import alone
from bufsched.solving.check import assess
from bufsched.thesis.methods import plan_thesis, thesis_formulation
from tests.thesis.instances import case, published


def new_run(seconds=600, **options):
    now = time.monotonic()
    return Run(backend=get_backend("highs"), gap=1e-3, seed=0, began=now, deadline=now + seconds, **options)


def test_the_base_case_counts_hours_and_runs_flat_out():
    result = solve(case("two-stage"), method="independent")
    assert (result.status, result.objective, result.bound) == ("optimal", 903, pytest.approx(903))
    assert "hours of downtime" in result.message
    assert set(result.flow.output[0]) == {0, 80 / 168 * result.step}


@pytest.mark.parametrize("method", ["independent", "sequential"])
def test_a_frozen_machine_is_kept(method):
    scenario = case("case4")
    assert solve(scenario, method=method, gap="20%").plan.of("B") == scenario.machines[1].plan.of("B")


def test_two_stages_plan_the_last_machine_for_least_downtime():
    scenario, reports = case("two-stage", horizon="16 weeks"), []
    result = solve(scenario, progress=reports.append)
    assert (result.status, result.violations) == ("optimal", ())
    assert result.plan.of("B") == solve(alone(scenario, scenario.machines[1])).plan.of("B")
    assert "given that plan" in result.message
    costs = [report.cost for report in reports if report.stage == "A against B"]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(result.cost.avoidable, abs=1e-3)


@pytest.mark.parametrize("method", ["independent", "sequential"])
def test_with_no_time_there_is_still_a_valid_plan(method):
    scenario = case("two-stage")
    outcome = plan_thesis(scenario, method, scenario.step, new_run(seconds=0))
    assert (outcome.status, outcome.bound, outcome.gap) == ("feasible", None, None)
    assert assess(scenario, outcome.plan, scenario.step, flat_out=method == "independent").violations == ()


def test_an_interrupt_keeps_the_best_plan_so_far():
    scenario, costs = case("case4"), []

    def stop_at_the_first_gain(progress):
        costs.append(progress.cost)
        if progress.cost < costs[0]:
            run.interrupt.set()

    run = new_run(progress=stop_at_the_first_gain)
    outcome = plan_thesis(scenario, "sequential", scenario.step, run)
    result = assess(scenario, outcome.plan, scenario.step)
    assert (outcome.status, result.violations) == ("feasible", ())
    assert result.cost.avoidable <= min(costs) + 1e-3 < costs[0]


def test_a_start_is_the_plan_to_beat():
    scenario, start = case("proposed"), published("a-proposed")
    outcome = plan_thesis(scenario, "sequential", scenario.step, new_run(seconds=0), [published("a-base"), start])
    assert outcome.plan.of("A") == start.of("A")


def test_windows_too_narrow_for_the_slots_are_named():
    result = solve(case("proposed", changes={"machines.A.tolerance": "0%"}))
    assert result.status == "infeasible"
    assert "A5" in result.message
    assert "Widen the tolerance" in result.message


@pytest.mark.parametrize("method", ["independent", "sequential"])
def test_a_horizon_with_no_execution(method):
    result = solve(case("two-stage", horizon="2 weeks"), method=method)
    assert (result.status, result.plan.stops) == ("optimal", ())


@pytest.mark.parametrize("plan", ["a-base", "a-proposed"])
def test_the_model_of_a_frozen_line_prices_as_the_checker_does(plan):
    scenario = case("proposed", changes={"machines.A.plan": f"plan-{plan}.csv"})
    built = thesis_formulation(scenario, "sequential", scenario.step, new_run())
    solution = get_backend("highs").solve(built.model.compile(), Options())
    result = assess(scenario, built.plan(solution.values), scenario.step)
    assert solution.objective == pytest.approx(result.cost.total, abs=1e-4)


def test_a_modeller_adds_rows_to_the_base_case():
    scenario = case("two-stage")
    built = thesis_formulation(scenario, "independent", scenario.step, new_run())
    built.model.add("no_groups_on_b", built.model["joins"].where(machine="B") <= 0)
    solution = get_backend("highs").solve(built.model.compile(), Options())
    first, last = assess(scenario, built.plan(solution.values), scenario.step, flat_out=True).machines
    assert (first.metrics.downtime, last.metrics.stops) == (708, 22)
    assert solution.objective == pytest.approx(708 + last.metrics.downtime)


def test_a_single_machine_with_prices():
    scenario = case("two-stage")
    costs = Costs(lost_demand=150, production=25, downtime=2)
    result = solve(attrs.evolve(scenario, machines=scenario.machines[1:], buffers=(), costs=costs))
    expected = 25 * 60 * 35 + 195 * (2 + 125 * 60 / 168)
    assert (result.cost.total, result.objective, result.bound) == pytest.approx((expected,) * 3)


def test_a_model_too_large_to_build_is_refused():
    scenario = case("two-stage", horizon="20 years")
    with pytest.raises(InputError, match="Shorten the horizon"):
        thesis_formulation(scenario, "sequential", scenario.step, new_run())


def test_a_back_end_that_refuses_the_model_is_heard():
    class Refusing:
        name = "refusing"

        def solve(self, problem, options):
            raise BackendError("Too large.")

    with pytest.raises(BackendError, match="Too large"):
        solve(case("proposed"), backend=Refusing())
