"""The parts of the search, each against the whole MILP or the rule checker."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bufsched
from benchmarks.generator import GENERATED, generate
from bufsched.backends import Options, get_backend
from bufsched.planning.exact import first_plan
from bufsched.planning.layouts import layout_of
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.best import Candidate, checked
from bufsched.planning.search.bounds import Bound, Charges
from bufsched.planning.search.guides import likely_costs
from bufsched.planning.search.milp import completed
from bufsched.planning.search.neighbourhoods import Neighbourhood, model_around
from bufsched.planning.search.paths import Paths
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
    found = beams.committed(beams.outlook(View()), width, never)
    assume(found)
    assert checked(layout, {0: found[0]}).result.cost.total == pytest.approx(found[1] + layout.constant, abs=0.05)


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


def test_the_generator_repeats_itself():
    assert generate(7, blackouts=3, crew=5) == generate(7, blackouts=3, crew=5) != generate(8, blackouts=3, crew=5)


def test_deferring_the_tasks_finds_stops_that_can_hold_them():
    layout, _, first = started(generate(11, tasks=25, weeks=26, calendar=0.2))
    beams = Beams(Paths(layout.grids[0], 0, 0), likely_costs(layout, 0, {}))
    runs = beams.deferred(beams.outlook(View()), 200, never)
    near = Neighbourhood(places=[0], loose=range(1000), extra={0: [(found.steps, found.sizes) for found in runs]})
    solution = get_backend("highs").solve(model_around(layout, first, near).model.compile(), Options())
    assert solution.objective <= np.floor(runs[0].cost) < first.cost
