"""The search's own prices and verdicts, against the checker and brute force."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import bufsched
from bufsched.checker.rank import rank
from bufsched.planning.case import case_of
from bufsched.problem.labels import plan_of
from bufsched.search.annealer import Annealer
from bufsched.search.backtracking import backtrack
from bufsched.timing.step import step_of
from tests.milp.solving import ALL_KINDS
from tests.strategies import brute_force, medium, recurring, scenarios, with_carried, with_crews

LONE = {name: kind for name, kind in ALL_KINDS.items() if name != "sparse_lines"}
LONE |= {"medium": medium(count=(1,)), "crews_medium": with_crews(medium(count=(1,)))}


def begun(scenario, seed=0):
    case = case_of(scenario, step_of(scenario))
    annealer = Annealer(case.problem, seed)
    annealer.begin(bool)
    return case, annealer


def may_stay_down(case):
    return case.scenario.crews and (case.problem.machines["stop"].any() or (case.problem.in_turn.down < 0).any())


def weighted(case, result):
    return np.dot(case.problem.prices.weights, rank(case.scenario, result))


def does_a_task_twice(result):
    """At once, by itself and through its includer. The rules allow that, but no path of the search leads to it."""
    starts = [(machine.name, done.task, done.start) for machine in result.machines for done in machine.executions]
    return len(set(starts)) < len(starts)


@pytest.mark.parametrize("kind", LONE)
@settings(max_examples=15)
@given(data=st.data())
def test_every_plan_on_the_way_has_the_checkers_verdict_and_price(kind, data):
    scenario = data.draw(LONE[kind])
    case, annealer = begun(scenario)
    assume(len(case.problem.tasks))
    for _ in range(4):
        result = bufsched.check(scenario, plan_of(case.problem, case.labels, annealer.present()))
        assert bool(result.violations) == bool(annealer.broken_machines())
        # The search never leaves a machine idle inside a stop, and only estimates the flow of a line.
        is_bridged = may_stay_down(case)
        if not result.violations and not scenario.buffers:
            assert weighted(case, result) <= annealer.cost + 1e-3
            assert is_bridged or weighted(case, result) == pytest.approx(annealer.cost, abs=1e-3)
        annealer.anneal(0.0, 300)


@pytest.mark.parametrize("kind", ["plain", "hours", "recurrence", "includes", "carried", "crews"])
@settings(max_examples=15)
@given(data=st.data())
def test_it_finds_the_optimum_of_tiny_scenarios_by_itself(kind, data):
    """One short round can be unlucky. A plan that many rounds miss is one that no move leads to."""
    scenario = data.draw(ALL_KINDS[kind])
    assume(not scenario.buffers and (results := brute_force(scenario)))
    case, annealer = begun(scenario)
    assume(len(case.problem.tasks) and not may_stay_down(case))
    costs = {weighted(case, result) for result in results}
    enough = min((weighted(case, each) for each in results if not does_a_task_twice(each)), default=np.inf)
    for _ in range(1000):
        annealer.round(100_000, 20, lambda: annealer.best_cost <= enough + 1e-3)
    assert min(costs) - 1e-3 <= annealer.best_cost <= enough + 1e-3


@settings(max_examples=80)
@given(st.one_of(scenarios(count=(1,), most_tasks=3), recurring(), with_carried(scenarios(count=(1,)))))
def test_backtracking_finds_a_plan_exactly_where_there_is_one(scenario):
    case = case_of(scenario, step_of(scenario))
    assume(len(case.problem.tasks) and (results := brute_force(scenario)) is not None)
    found = backtrack(case.problem, 0, 10_000, bool)
    assert found.is_exhausted == (not results)
    assert found.is_exhausted or case.checked(found.schedule)


@pytest.mark.parametrize("name", ["line-2x20-52w", "line-thesis-35w", "line-4x10-52w"])
def test_the_quick_price_of_a_line_is_near_the_checkers(name):
    case, annealer = begun(bufsched.load(f"benchmarks/instances/{name}.toml"))
    annealer.round(2_000_000, 20, bool)
    assert annealer.best_cost == pytest.approx(case.checked(annealer.best()).cost, rel=0.03)


@pytest.mark.parametrize("name", ["plant", "line"])
def test_it_takes_the_same_course_compiled_or_not(name):
    scenario = bufsched.load(f"scenarios/{name}.toml", horizon="6 weeks")
    case, fast = begun(scenario)
    slow = Annealer(case.problem, 0)
    slow.compiled.ready = lambda: None
    slow.begin(bool)
    for annealer in (fast, slow) * 20:
        annealer.anneal(0.0, 1)
    assert fast.compiled.ready() is not None
    assert np.array_equal(fast.present(), slow.present())
    assert fast.cost == pytest.approx(slow.cost)


def test_an_includer_comes_once_more_to_spare_the_work_that_it_includes():
    major = bufsched.Task("major", 12, 1, tolerance="4 h", last_done=-3, cost=3, includes="minor")
    minor = bufsched.Task("minor", 15, 4, max_early=0, max_late="6 h", anchor="calendar", cost=3)
    machines = [bufsched.Machine("A", [major, minor])]
    _, annealer = begun(
        bufsched.Scenario(horizon=24, step=4, machines=machines, costs=bufsched.Costs(stop=2, downtime=1))
    )
    annealer.round(2_000_000, 20, bool)
    assert annealer.best_cost == pytest.approx(2 * (3 + 2 + 1))


def test_work_is_made_late_where_that_costs_less_than_stopping_production():
    task = bufsched.Task("a", 9, 4, max_early="3 h", max_late="4 h", last_done=-8, anchor="calendar")
    machines, costs = (
        [bufsched.Machine("A", [task], hours="Mon-Sun 02:30-12:00")],
        bufsched.Costs(downtime=3, overdue=0.5),
    )
    crews, monday = [bufsched.Crew("Fitters", size=1)], datetime(2027, 1, 4)
    _, annealer = begun(
        bufsched.Scenario(horizon=22.5, start=monday, step=4, machines=machines, crews=crews, costs=costs)
    )
    annealer.round(2_000_000, 20, bool)
    assert annealer.best_cost == pytest.approx(0.5 * (7 + 2))


def test_a_long_task_joins_a_stop_so_that_a_short_one_falls_due_past_the_horizon():
    short = bufsched.Task("short", 13, 1, max_early="5 h", max_late="3 h", last_done=-12, cost=3)
    long = bufsched.Task("long", 10, 4, max_early="3 h", max_late="1 h", last_done=-3)
    machines, costs = [bufsched.Machine("A", [short, long])], bufsched.Costs(downtime=0, early=0.25, late=0.5)
    _, annealer = begun(bufsched.Scenario(horizon=24, step=4, machines=machines, costs=costs))
    annealer.round(2_000_000, 20, bool)
    assert annealer.best_cost == pytest.approx(3 + 0.5 * 3 + 0.25 * (3 + 2))


def test_a_round_that_needs_no_stop_may_choose_its_start_before_the_work_that_does():
    stopping = bufsched.Task("a", 18, 2.5, max_early=0, max_late="6 h", last_done=-45, anchor="calendar", crew=2)
    running = bufsched.Task("b", 8, 4, max_early=0, max_late="4 h", needs_stop=False, priority=3, may_pause=True)
    machines = [bufsched.Machine("A", [stopping, running], blackouts=[bufsched.Blackout(4, 7)])]
    crews, monday = [bufsched.Crew("Fitters", size=2, hours="Mon-Sun 04:00-16:00")], datetime(2027, 1, 4)
    scenario = bufsched.Scenario(horizon=24, start=monday, step=4, machines=machines, crews=crews)
    case, annealer = begun(scenario)
    annealer.round(2_000_000, 20, bool)
    assert annealer.best_cost == pytest.approx(min(weighted(case, result) for result in brute_force(scenario)))
