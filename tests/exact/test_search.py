"""The parts of the search, each against the whole MILP or the rule checker."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bufsched
from benchmarks.generator import GENERATED, generate
from bufsched.backends import Options, get_backend
from bufsched.formulations.exact import ExactModel, whole_reach
from bufsched.planning.exact import first_plan
from bufsched.planning.layouts import layout_of
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.best import Best, Candidate, checked
from bufsched.planning.search.bounds import Bound, Charges
from bufsched.planning.search.committed import Committed
from bufsched.planning.search.filling import filled
from bufsched.planning.search.guides import likely_costs
from bufsched.planning.search.improve import Improver
from bufsched.planning.search.milp import completed
from bufsched.planning.search.narrowing import narrowed
from bufsched.planning.search.neighbourhoods import Neighbourhood, model_around
from bufsched.planning.search.paths import Paths
from bufsched.planning.search.population import Population
from bufsched.planning.search.proof import Proof
from bufsched.planning.solve import new_run
from bufsched.plant.timeline import step_of
from tests.exact.strategies import medium
from tests.exact.test_properties import optimum


def never():
    return False


def started(scenario):
    layout, run = layout_of(scenario, step_of(scenario)), new_run("highs", 600, 0, 0)
    return layout, run, first_plan(layout, run) if layout.grids else None


@settings(max_examples=60)
@given(medium(count=(1, 1, 2, 3)), st.sampled_from([0, 0.2, 1]))
def test_the_bound_never_exceeds_the_optimum(scenario, share):
    least = optimum(scenario)
    assume(least is not None)
    layout = layout_of(scenario, scenario.step)
    bound = Bound(Charges(layout, 0, share) if layout.is_line else Charges(layout))
    for relaxation in bound.relaxations.values():
        relaxation.improve(40, never)
    assert bound.value <= least - layout.prices.unavoidable + 1e-5


def test_the_bound_comes_close_to_a_proven_optimum():
    layout = layout_of(bufsched.load("benchmarks/instances/one-5-35w.toml"), 12.0)
    bound = Bound(Charges(layout))
    bound.relaxations[0].improve(100, never)
    assert 168 <= bound.value <= 177


@settings(max_examples=60)
@given(medium(count=(1,)), st.sampled_from([1, 30]))
def test_beam_plans_pass_the_checker_at_the_cost_that_the_beam_counted(scenario, width):
    layout = layout_of(scenario, scenario.step)
    assume(layout.grids)
    beams = Beams(Paths(layout.grids[0], layout.prices.early, layout.prices.late), likely_costs(layout, 0, {}))
    assume(not len(beams.stuck))
    runs = beams.runs(Committed, beams.outlook(View()), width, never, layout.grids[0].no_stops)
    assume(runs[0].reached == layout.grids[0].count)
    result = checked(layout, {0: runs[0].schedule(len(layout.grids[0].tasks))}).result
    assert result.cost.total == pytest.approx(runs[0].cost + layout.constant, abs=0.05)


@settings(max_examples=60)
@given(medium(count=(1,)))
def test_narrowing_keeps_an_optimal_plan(scenario):
    least, layout = optimum(scenario), layout_of(scenario, scenario.step)
    assume(least is not None and layout.grids)
    bound = Bound(Charges(layout))
    bound.relaxations[0].improve(40, never)
    reach = narrowed(bound.relaxations[0], whole_reach(layout)[0], least - layout.constant)
    solution = get_backend("highs").solve(ExactModel(layout, {0: reach}).model.compile(), Options(gap=0.0))
    assert solution.objective == pytest.approx(least, abs=1e-4)


@settings(max_examples=30)
@given(medium(count=(1, 1, 2, 3)), st.integers(0, 99))
def test_bred_plans_pass_the_checker(scenario, seed):
    layout, _, first = started(scenario)
    assume(isinstance(first, Candidate))
    best, random, offered = Best(layout), np.random.default_rng(seed), []
    best.keep(first)
    population = Population(layout, best)
    best.offer = lambda schedules: offered.append(Best.offer(best, schedules)) or offered[-1]
    for _ in range(8):
        population.breed(random, 0.0, never)
    assume(offered)
    assert None not in offered
    assert population.plans[0].cost == pytest.approx(min(plan.cost for plan in [first, *offered]))


@settings(max_examples=40)
@given(medium(count=(1, 2, 3)), st.integers(0, 15), st.integers(0, 2))
def test_a_neighbourhood_holds_its_plan_and_only_valid_others(scenario, start, radius):
    layout, run, first = started(scenario)
    assume(isinstance(first, Candidate))
    near = Neighbourhood(
        places=list(layout.grids)[:2], loose=range(start, start + 9), free=range(start + 2, start + 6), radius=radius
    )
    exact = model_around(layout, first, near)
    problem = exact.model.compile()
    known = completed(exact, problem, first.schedules, run)
    solution = get_backend("highs").solve(problem, Options(gap=0.0))
    assert solution.objective <= known.objective + 1e-6
    found = checked(layout, {**first.schedules, **exact.schedules(solution.values)})
    assert found.cost <= first.cost + 0.01 * abs(first.cost) + 0.05


@pytest.mark.parametrize("name", GENERATED)
def test_plant_sized_scenarios_get_a_first_plan(name):
    scenario = GENERATED[name]()
    assert bufsched.check(scenario, started(scenario)[2].result.plan).violations == ()


@pytest.mark.parametrize(
    "scenario",
    [
        generate(1, tasks=60, crew=6, blackouts=8),
        generate(2, tasks=40, crew=4, blackouts=4, weekly=3, tolerance="10%"),
        generate(4, tasks=100, tolerance="5%", weekly=5, weeks=156),
    ],
)
def test_a_first_plan_gets_past_tight_crews_and_windows(scenario):
    assert bufsched.check(scenario, started(scenario)[2].result.plan).violations == ()


def test_catching_up_with_the_other_lane_gives_the_same_plan_each_time():
    layout, run, first = started(generate(11, tasks=25, weeks=26))
    plans = []
    for _ in range(2):
        best = Best(layout)
        best.keep(first)
        best.raise_bound(first.cost - 4)
        proof = Proof(layout, best, Improver(layout, best, run))
        proof.catch_up(run)
        assert proof.objective == best.plan.cost < first.cost
        plans.append(best.plan.result.plan)
    assert plans[0] == plans[1]


def test_the_generator_repeats_itself():
    assert generate(7, blackouts=3, crew=5) == generate(7, blackouts=3, crew=5) != generate(8, blackouts=3, crew=5)


def test_deferring_the_tasks_finds_stops_that_can_hold_them():
    layout, _, first = started(generate(11, tasks=25, weeks=26, calendar=0.2))
    beams = Beams(Paths(layout.grids[0], 0, 0), likely_costs(layout, 0, {}))
    assert checked(layout, {0: beams.deferred(beams.outlook(View()), 200, never)}).cost < first.cost


def test_filling_given_stops_leaves_the_least_shift():
    tasks = [bufsched.Task("often", 20, 4, tolerance="2 h"), bufsched.Task("seldom", 50, 1, tolerance="30 h")]
    layout = layout_of(bufsched.Scenario(horizon=90, step=4, machines=[bufsched.Machine("M", tasks)]), 4.0)
    schedule = filled(Paths(layout.grids[0], 0, 0), np.array([5, 11, 17]), np.array([1, 1, 1]))
    assert schedule.holds.T.tolist() == [[True, True, True], [False, True, False]]
