"""Invariants of the exact rules on random scenarios."""

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import bufsched
from bufsched import Plan, Stop
from bufsched.checker.rank import rank
from bufsched.plant.plant import tasks_of
from bufsched.plant.units import Allowance
from tests.milp.solving import ALL_KINDS
from tests.strategies import STEP, brute_force, medium, optimum as best_of, shift, tiny


def close(value):
    # Stock that crosses a priced threshold between two rate changes is sampled, which costs a trace of accuracy.
    return pytest.approx(value, rel=2e-3, abs=2e-2)


def optimum(scenario):
    cost = bufsched.solve(scenario, gap=0, threads=1).cost
    return cost and cost.total


@pytest.mark.parametrize("kind", ALL_KINDS)
@settings(max_examples=15)
@given(data=st.data())
def test_tiny_scenarios_match_brute_force(kind, data):
    scenario = data.draw(ALL_KINDS[kind])
    assume((priced := brute_force(scenario)) is not None)
    result = bufsched.solve(scenario, gap=0, threads=1)
    if not priced:
        assert (result.status, result.plan) == ("infeasible", None)
        assert result.message
        return
    best = best_of(scenario, priced)
    assert rank(scenario, result) == close(rank(scenario, best))
    assert result.bound <= best.cost.total + 1e-4
    assert result.cost == bufsched.check(scenario, result.plan).cost
    assert result.status == "optimal" or (scenario.buffers and result.gap > 0)
    has_early_price = scenario.costs.early or any(task.early for _, task in tasks_of(scenario))
    if not (scenario.buffers or scenario.crews or scenario.carried.previous.stops or has_early_price):
        ties = [plan for plan in priced if plan.cost.total < best.cost.total + 1e-7]
        assert "includes" in kind or kind == "recurrence" or shift(result) == pytest.approx(min(map(shift, ties)))


@settings(max_examples=25)
@given(medium(), st.sampled_from(["independent", "sequential", "joint"]))
def test_returned_plans_pass_the_checker_at_their_reported_cost(scenario, method):
    result = bufsched.solve(scenario, method=method, gap="2%")
    assume(result.plan is not None)
    again = bufsched.check(scenario, result.plan)
    assert again.violations == ()
    assert again.cost.total == pytest.approx(result.cost.total)
    time, output = np.array(result.flow.time), np.array(result.flow.output)
    for made, own, machine in zip(output, result.machines, scenario.machines, strict=True):
        for stop in own.stops:
            assert not machine.rate or np.isclose(time, stop.start).any()
            assert not machine.rate or np.isclose(time, min(stop.finish, scenario.horizon)).any()
            assert made[(time[:-1] >= stop.start) & (time[:-1] < stop.finish - 1e-6)].sum() == 0
        assert (made <= (machine.rate or 0) * np.diff(time) + 1e-7).all()
    for place, level in enumerate(result.flow.level):
        assert np.diff(level) == pytest.approx(output[place] - output[place + 1], abs=1e-6)
        assert min(level) >= 0


@settings(max_examples=10)
@given(medium(count=(2, 3)))
def test_joint_is_never_worse_than_the_plans_that_it_starts_from(scenario):
    others = [bufsched.solve(scenario, method=method, gap="5%") for method in ("independent", "sequential")]
    assume(others[0].plan is not None)
    joint = bufsched.solve(scenario, gap="50%", start=[other.plan for other in others])
    assert joint.cost.total <= min(other.cost.total for other in others) + 1e-6


@settings(max_examples=40)
@given(medium(count=(1,)), st.data())
def test_a_plan_broken_in_one_way_fails_the_checker(scenario, data):
    result = bufsched.solve(scenario, gap=1, threads=1)
    assume(result.plan is not None and result.plan.stops)
    machine, stops = scenario.machines[0], list(result.plan.stops)
    done = data.draw(st.sampled_from([e for e in result.machines[0].executions if e.stop]))
    stop = stops.pop(done.stop - 1)
    rest = [attrs.evolve(stop, tasks=others)] if (others := [t for t in stop.tasks if t != done.task]) else []

    def rules(edited, **changes):
        changed = attrs.evolve(scenario, machines=[attrs.evolve(machine, **changes)])
        return {violation.rule for violation in bufsched.check(changed, Plan(stops + edited)).violations}

    assert rules([stop]) == set()
    assert "step" in rules([attrs.evolve(stop, start=stop.start + 1)])
    assert "horizon" in rules([attrs.evolve(stop, start=scenario.horizon + STEP)])
    assert "overlap" in rules([stop, stop])
    assert "blackout" in rules([stop], blackouts=[bufsched.Blackout(done.finish - 0.5, done.finish)])
    assert "crew" in rules([stop], crew=sum(task.crew for task in machine.tasks if task.name in stop.tasks) - 0.5)
    tasks = [attrs.evolve(task, needs_stop=task.needs_stop and task.name != done.task) for task in machine.tasks]
    assert "needs_no_stop" in rules([stop], tasks=tasks)
    later = [e for e in result.machines[0].executions if e.task == done.task and e.start > done.start]
    if done.overdue:
        assert "overdue_first" in rules([*rest, Stop("A", stop.start + STEP, [done.task])])
    elif not later:
        assert rules([*rest, Stop("A", done.latest + 0.01, [done.task])]) & {"too_late", "missed"}
        assert "too_early" in rules([*rest, Stop("A", done.earliest - 0.01, [done.task])])
        assert done.latest >= scenario.horizon or "left_overdue" in rules(rest)


@settings(max_examples=15)
@given(tiny())
def test_the_three_back_ends_agree(scenario):
    reference, *others = (bufsched.solve(scenario, backend=name, gap=0) for name in ("gurobi", "highs", "pulp"))
    for result in others:
        assert result.status == reference.status
        assert result.plan is None or result.cost.total == close(reference.cost.total)


@settings(max_examples=40)
@given(tiny())
def test_a_wider_tolerance_or_a_larger_buffer_never_raises_the_optimum(scenario):
    tight = optimum(scenario)
    assume(tight is not None)

    def wider(task):
        # A wider window can stop a task from being overdue, and the two kinds follow different rules.
        late = task.max_late.hours + (0.9 if task.last_done + task.every + task.max_late.hours >= 0 else 0)
        return attrs.evolve(task, max_early=Allowance(hours=task.every - 0.5), max_late=Allowance(hours=late))

    eased = [attrs.evolve(machine, tasks=[wider(task) for task in machine.tasks]) for machine in scenario.machines]
    assert optimum(attrs.evolve(scenario, machines=eased)) <= tight + 1e-5
    larger = [attrs.evolve(buffer, capacity=buffer.capacity + 3) for buffer in scenario.buffers]
    assert optimum(attrs.evolve(scenario, buffers=larger)) <= tight + 1e-5


@settings(max_examples=20)
@given(tiny(), st.sampled_from([1 / 60, 0.7, 168]), st.sampled_from([1e-3, 1, 1e6]))
def test_other_units_change_nothing(scenario, hour, unit):
    def scaled(value, factor):
        return None if value is None else value * factor

    def task_in_units(task):
        times = {key: getattr(task, key) * hour for key in ("every", "duration", "last_done")}
        sides = {key: Allowance(hours=getattr(task, key).hours * hour) for key in ("max_early", "max_late")}
        prices = {key: scaled(getattr(task, key), 1 / hour) for key in ("early", "late")}
        return attrs.evolve(task, **times, **sides, **prices)

    factors = dict.fromkeys(("downtime", "early", "late"), 1 / hour)
    factors |= dict.fromkeys(("lost_demand", "production"), 1 / unit)
    factors |= dict.fromkeys(("holding", "overflow"), 1 / unit / hour)
    other = bufsched.Scenario(
        horizon=scenario.horizon * hour,
        step=STEP * hour,
        machines=[
            attrs.evolve(
                machine,
                tasks=map(task_in_units, machine.tasks),
                rate=scaled(machine.rate, unit / hour),
                min_rate=machine.min_rate * unit / hour,
                blackouts=[bufsched.Blackout(b.start * hour, b.end * hour) for b in machine.blackouts],
            )
            for machine in scenario.machines
        ],
        buffers=[
            bufsched.Buffer(b.capacity * unit, b.initial * unit, safety_stock=b.safety_stock * unit)
            for b in scenario.buffers
        ],
        costs=attrs.evolve(scenario.costs, **{k: scaled(getattr(scenario.costs, k), f) for k, f in factors.items()}),
    )
    first, second = (bufsched.solve(each, gap=0, threads=1) for each in (scenario, other))
    assert first.status == second.status
    assert first.plan is None or second.cost.total == close(first.cost.total)
