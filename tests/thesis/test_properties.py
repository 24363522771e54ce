"""The thesis MILPs on generated scenarios, against the checker, each other and brute force."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import assume, example, given, settings

from bufsched import Plan, Stop, check, solve
from bufsched.backends import Options, get_backend
from bufsched.scenario.scenario import alone
from bufsched.solving.check import assess
from bufsched.thesis.base_model import BaseModel
from bufsched.thesis.proposed_model import ProposedModel
from bufsched.thesis.rules import check_thesis_machine, slots_inside
from bufsched.thesis.slots import ungrouped_starts
from bufsched.thesis.windows import executions_of, overlapping_pairs
from tests.thesis.instances import MISLEADS_CBC, every_plan, small_lines, tiny_lines


def optimum(built, backend="highs"):
    return get_backend(backend).solve(built.model.compile(), Options(gap=0))


def few_executions(scenario):
    return len(executions_of(scenario, scenario.machines[:1])) <= 5


@settings(max_examples=30)
@given(tiny_lines().filter(few_executions))
def test_the_proposed_model_matches_brute_force(scenario):
    costs, cheapest = scenario.costs, {}
    for stops in every_plan(scenario):
        machine, violations = check_thesis_machine(scenario, scenario.machines[0], stops, scenario.step)
        if not violations:
            shifts = [e.start - e.due for e in machine.executions if len(stops[e.stop - 1].tasks) == 1]
            upkeep = costs.downtime * machine.metrics.downtime
            upkeep += sum(max(costs.late * shift, -costs.early * shift) for shift in shifts)
            down = frozenset(slot for stop in machine.stops for slot in slots_inside(stop, scenario.step))
            if upkeep < cheapest.get(down, (math.inf,))[0]:
                cheapest[down] = upkeep, stops
    result = solve(scenario, gap=0)
    if not cheapest:
        assert result.status == "infeasible"
        return
    best = min(check(scenario, Plan(stops)).cost.total for _, stops in cheapest.values())
    assert result.status == "optimal"
    assert (result.cost.total, result.objective, result.bound) == pytest.approx((best,) * 3, abs=1e-3)


@settings(max_examples=20)
@given(tiny_lines().filter(few_executions))
def test_the_base_model_matches_brute_force_and_no_pair_is_missing(line):
    scenario = alone(line, line.machines[0])
    machine = scenario.machines[0]
    executions = executions_of(scenario, [machine])
    place = {(f"T{t}", n): e for e, (t, n) in enumerate(zip(executions.task, executions.number, strict=True))}
    pairs = overlapping_pairs(executions)
    known = set(map(frozenset, zip(pairs.member, pairs.leader, strict=True)))
    best = (math.inf, math.inf)
    for stops in every_plan(scenario):
        numbers = defaultdict(itertools.count)
        for stop in stops:
            members = [place[name, next(numbers[name])] for name in stop.tasks]
            assert set(map(frozenset, itertools.combinations(members, 2))) <= known
            assert executions.earliest[members].max() <= stop.start <= executions.latest[members].min()
        walked, violations = check_thesis_machine(scenario, machine, stops, None)
        if not violations:
            best = min(best, (walked.metrics.downtime, sum(abs(e.start - e.due) for e in walked.executions)))
    found = solve(scenario, gap=0).machines[0]
    assert (found.metrics.downtime, sum(abs(e.start - e.due) for e in found.executions)) == pytest.approx(
        best, abs=1e-3
    )


@settings(max_examples=15)
@given(small_lines())
def test_a_solved_plan_keeps_windows_groups_and_balance(scenario):
    result = solve(scenario, gap="1%")
    assume(result.status != "infeasible")
    assert result.status == "optimal"
    machine = result.machines[0]
    for task in scenario.machines[0].tasks:
        due = task.every
        for stop in (stop for stop in machine.stops if task.name in stop.tasks):
            assert abs(stop.start - due) <= task.tolerance.of(task.every) + 1e-5
            due = stop.finish + task.every
    duration = {task.name: task.duration for task in scenario.machines[0].tasks}
    for execution in machine.executions:
        stop = machine.stops[execution.stop - 1]
        assert execution.start == stop.start
        assert execution.finish - stop.start == pytest.approx(max(duration[name] for name in stop.tasks))
    (made, delivered), (level,) = np.array(result.flow.output), result.flow.level
    assert np.diff(level) == pytest.approx(made - delivered, abs=1e-6)
    assert level[0] == scenario.buffers[0].initial
    assert result.bound - 1e-3 <= optimum(ProposedModel(scenario, scenario.step), "gurobi").objective


@settings(max_examples=40)
@given(small_lines())
def test_cuts_never_change_the_optimum_and_the_checker_agrees(scenario):
    built = ProposedModel(scenario, scenario.step)
    plain, tight = optimum(ProposedModel(scenario, scenario.step, cuts=False), "gurobi"), optimum(built, "gurobi")
    assert tight.status == plain.status
    if plain.status == "optimal":
        assert tight.objective == pytest.approx(plain.objective, abs=1e-2)
        for flow in (None, built.flow(tight.values)):
            result = assess(scenario, built.plan(tight.values), scenario.step, flow=flow)
            assert result.violations == ()
            assert result.cost.total == pytest.approx(tight.objective, abs=1e-2)


@settings(max_examples=8)
@example(MISLEADS_CBC)
@given(small_lines())
def test_the_back_ends_agree_with_gurobi(scenario):
    for built in (ProposedModel(scenario, scenario.step), BaseModel(alone(scenario, scenario.machines[0]))):
        reference = optimum(built, "gurobi")
        for backend in ("highs", "pulp"):
            solution = optimum(built, backend)
            assert solution.status == reference.status
            assert solution.objective == pytest.approx(reference.objective, abs=1e-2)


@settings(max_examples=40)
@given(small_lines())
def test_the_first_plan_is_valid_and_exists_where_windows_span_a_slot(scenario):
    executions = executions_of(scenario, scenario.machines[:1])
    start = ungrouped_starts(executions, scenario.step)
    assert not np.isnan(start[2 * executions.tolerance >= scenario.step]).any()
    stops = Plan(Stop("A", at, [f"T{t}"]) for at, t in zip(start, executions.task, strict=True) if not np.isnan(at))
    _, violations = check_thesis_machine(scenario, scenario.machines[0], stops.stops, scenario.step)
    assert {violation.rule for violation in violations} <= {"missed"}
