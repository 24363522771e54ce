"""`windows` and `overlaps`, against hand-worked cases and against every valid plan of tiny scenarios."""

import itertools
from datetime import datetime

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import bufsched
from bufsched import Blackout, Crew, InputError, Machine, Scenario, Task
from bufsched.plant.layout import is_planned
from tests.milp.solving import ALL_KINDS
from tests.strategies import brute_force
from tests.thesis.instances import case, published


def rows(table, *keys):
    return list(zip(*(table[key].tolist() for key in keys or table), strict=True))


def pump(**options):
    tasks = [Task("Oil", 100, 2, tolerance="10 h"), Task("Seals", 205, 6, tolerance="5 h")]
    return Scenario(horizon=300, machines=[Machine("Pump", tasks, **options.pop("machine", {}))], **options)


def test_a_floating_tasks_reach_widens_with_each_cycle():
    assert rows(bufsched.windows(pump())) == [
        ("Pump", "Oil", 1, 90, 110),
        ("Pump", "Oil", 2, 90 + 2 + 90, 110 + 6 + 110),
        ("Pump", "Oil", 3, 182 + 2 + 90, 300),
        ("Pump", "Seals", 1, 200, 210),
    ]
    assert rows(bufsched.overlaps(pump())) == [(1, 3)]


def test_a_step_and_its_blackouts_narrow_the_reach():
    scenario = pump(step=4, machine={"blackouts": [Blackout(88, 96)]})
    assert rows(bufsched.windows(scenario), "earliest", "latest") == [(96, 108), (188, 224), (280, 296), (200, 208)]


def test_tasks_that_are_too_many_people_for_one_stop_do_not_overlap():
    assert rows(bufsched.overlaps(pump(machine={"crew": 1}))) == []


def test_with_crews_starts_are_on_shift_and_one_job_may_follow_another():
    tasks = [Task(name, None, 3, first_due=due, tolerance="1 h") for name, due in (("a", 7), ("b", 12), ("c", 31))]
    crews = [Crew("Fitters", size=1, hours="Mon-Fri 07:00-15:00")]
    scenario = Scenario(horizon=48, start=datetime(2027, 1, 4), machines=[Machine("M", tasks)], crews=crews)
    assert rows(bufsched.windows(scenario), "earliest", "latest") == [(7, 8), (11, 12), (31, 32)]
    assert rows(bufsched.overlaps(scenario)) == [(0, 1)]


def test_a_scenario_with_no_work_has_empty_columns():
    scenario = Scenario(horizon=24, machines=[Machine("M", [])])
    assert {key: len(column) for key, column in bufsched.windows(scenario).items()} == dict.fromkeys(
        ("machine", "task", "number", "earliest", "latest"), 0
    )
    assert rows(bufsched.overlaps(scenario)) == []
    with pytest.raises(InputError, match="load"):
        bufsched.windows("plant.toml")


def assert_within_reach(scenario, result):
    table, pairs = bufsched.windows(scenario), set(rows(bufsched.overlaps(scenario)))
    place = {key: index for index, key in enumerate(rows(table, "machine", "task", "number"))}
    planned = {(m.name, task.name) for m in scenario.machines for task in m.tasks if is_planned(scenario, task)}
    done = []
    for machine, task, number, stop, start, finish in rows(
        result.table("executions"), "machine", "task", "number", "stop", "start", "finish"
    ):
        if number and (machine, task) in planned:
            row = place[machine, task, number]
            assert table["earliest"][row] - 1e-4 <= start <= table["latest"][row] + 1e-4
            done.append((row, machine, task, stop, start, finish))
    for one, other in itertools.combinations(sorted(done), 2):
        touch = one[4] <= other[5] and other[4] <= one[5]
        if one[3] and (one[1], one[3]) == (other[1], other[3]) and one[2] != other[2] and touch:
            assert (one[0], other[0]) in pairs


@pytest.mark.parametrize("kind", ALL_KINDS)
@settings(max_examples=4)
@given(data=st.data())
def test_no_plan_that_is_on_time_starts_outside_the_reach(kind, data):
    scenario = data.draw(ALL_KINDS[kind])
    results = [result for result in brute_force(scenario) or () if not any(late.hours for late in result.overdue)]
    assume(not (scenario.crews and scenario.carried.previous.stops))  # A start that was given need not be sensible.
    for result in results[:: len(results) // 20 + 1]:
        assert_within_reach(scenario, result)


def test_the_published_plans_are_within_reach_and_a_frozen_machine_has_no_choice():
    scenario = case("two-stage")
    plan = bufsched.Plan([*published("a-proposed").stops, *published("b").stops])
    assert_within_reach(scenario, bufsched.check(scenario, plan))
    table = bufsched.windows(case("proposed"))
    assert np.array_equal(table["earliest"] == table["latest"], table["machine"] == "B")
    assert (table["machine"] == "B").sum() == 22


def test_a_results_tables_hold_its_executions_stops_and_flow():
    result = bufsched.solve(bufsched.load("scenarios/line.toml", horizon="7 weeks"), gap="100%")
    executions, stops, flow = map(result.table, ("executions", "stops", "flow"))
    assert rows(stops, "machine", "start", "finish") == [
        (machine.name, stop.start, stop.finish) for machine in result.machines for stop in machine.stops
    ]
    starts = {(machine, stop): start for machine, stop, start in rows(stops, "machine", "stop", "start")}
    assert [starts[key] for key in rows(executions, "machine", "stop")] == executions["start"].tolist()
    assert flow["level 0"][0] + np.cumsum(flow["output A"] - flow["output B"]) == pytest.approx(flow["level 0"])
    with pytest.raises(InputError, match="Did you mean 'stops'"):
        result.table("stop")


def test_a_result_without_a_plan_has_empty_tables():
    result = bufsched.solve(pump(step=4, machine={"blackouts": [Blackout(0, 200)]}))
    assert result.plan is None
    assert [rows(result.table(name)) for name in ("executions", "stops", "flow")] == [[], [], []]
