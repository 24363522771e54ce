from datetime import date

import attrs
import pytest

from bufsched import Buffer, Costs, Crew, Machine, Scenario, Shift, Task
from bufsched.plant.layout import flow_order, is_planned, links, parts, trade_of
from bufsched.scenario.prices import prices_of
from bufsched.timing.output import demand_of, rate_steps
from bufsched.timing.step import step_of

MONDAY = date(2027, 1, 4)


def joined(*ends, names="ABCDEF"):
    buffers = [Buffer(5, source=list(source), target=list(target)) for source, target in ends]
    machines = [Machine(name, rate=1) for name in names]
    return Scenario(horizon=10, machines=machines, buffers=buffers, costs=Costs(lost_demand=1))


def test_buffers_with_no_ends_join_the_machines_in_order():
    assert links(joined(("", ""), ("", ""), names="ABC")) == ([0, 1, -1], [-1, 0, 1])


def test_a_plant_may_hold_parallel_and_lone_machines():
    scenario = joined(("BC", "A"), ("E", "BC"))
    assert links(scenario) == ([-1, 0, 0, -1, 1, -1], [0, 1, 1, -1, -1, -1])
    assert parts(scenario) == [[0, 1, 2, 4], [3], [5]]
    assert [index for index in flow_order(scenario) if index in (0, 1, 4)] == [4, 1, 0]
    assert demand_of(scenario) == 30


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        ([("A", "B"), ("B", "C"), ("C", "A")], "a loop, "),
        ([("A", "A")], "a loop, A → A"),
        ([("A", "B"), ("A", "C")], "buffers.1: from: machine 'A' already fills buffers.0"),
        ([("A", "C"), ("B", "C")], "buffers.1: to: machine 'C' already draws on buffers.0"),
        ([("A", "Z")], "there is no machine 'Z'"),
        ([("A", "")], "to: it is missing"),
        ([("", "")], "need 5 buffer(s)"),
    ],
)
def test_a_wrong_layout(refusal, ends, cause):
    assert cause in refusal(joined, *ends)


def dated(*rates, **keys):
    return Scenario(start=MONDAY, horizon="2 weeks", machines=[Machine("M", rate=list(rates), **keys)])


def test_demand_follows_the_hours_and_the_dated_rates():
    scenario = dated((-99, 1), (-5, 10), {"from": date(2027, 1, 11), "rate": "7/h"}, hours="Mon-Fri 07:00-15:00")
    assert [each.tolist() for each in rate_steps(scenario, scenario.machines[0])] == [[0, 168], [10, 7]]
    assert demand_of(scenario) == 40 * 10 + 40 * 7


def test_dated_rates_begin_by_time_zero_and_go_in_order(refusal):
    assert "no rate holds before it" in refusal(dated, (5, 1))
    assert "rate.1: from: it is not after" in refusal(dated, (0, 1), (0, 2))


def staffed(*tasks):
    crews = [Crew("Mechanical", [Shift("Mon 07:00-15:00", 2), Shift("Sat 07:00-15:00", 3)]), Crew("Electrical")]
    machine = Machine("M", [Task(f"t{index}", 100, 1, **keys) for index, keys in enumerate(tasks)])
    return Scenario(start=MONDAY, horizon=500, crews=crews, machines=[machine])


def test_trades():
    running = {"needs_stop": False}
    scenario = staffed({"trade": "electrical", "crew": 99, **running}, {"trade": "None"}, {"trade": "none", **running})
    found = [(trade_of(scenario, task), is_planned(scenario, task)) for task in scenario.machines[0].tasks]
    assert found == [(1, True), (-1, True), (-1, False)]


def test_each_staffing_fault_is_said_once(refusal):
    wrong = [{"trade": "Mechanic"}] * 3 + [{"trade": "Mechanical", "crew": 4}, {}]
    unknown, too_many, missing = refusal(staffed, *wrong).split("\n")
    assert "'t0' (and 2 more): trade: there is no crew 'Mechanic'. Did you mean 'Mechanical'?" in unknown
    assert "needs 4 people, and Mechanical never has more than 3" in too_many
    assert "trade: it is missing" in missing


def test_a_machines_own_prices_replace_the_plants():
    lone = Scenario(horizon=9, machines=[Machine("A"), Machine("B")], costs=Costs(overdue=5))
    assert prices_of(lone).downtimes == (1, 1)
    own = attrs.evolve(lone, machines=[Machine("A", costs={"downtime": 7, "stop": 0}), Machine("B")])
    assert prices_of(own).downtimes == (7, 0)
    assert prices_of(attrs.evolve(own, costs=Costs(stop=3))).stops == (0, 3)


@pytest.mark.parametrize(
    ("top", "machine", "task", "key"),
    [
        ({"crews": [Crew("All")]}, {}, {}, "crews"),
        ({"holidays": [MONDAY]}, {}, {}, "holidays"),
        ({"costs": Costs(overdue=1)}, {}, {}, "overdue"),
        ({}, {"hours": "Mon"}, {}, "hours"),
        ({}, {"rate": [(0, 1)]}, {}, "changes by date"),
        ({}, {"costs": {"stop": 1}}, {}, "costs"),
        ({}, {}, {"on": "Mon"}, "on"),
        ({}, {}, {"until": 5}, "until"),
        ({}, {}, {"every": "5 running hours"}, "running hours"),
    ],
)
def test_the_thesis_rules_refuse_what_they_lack(refusal, top, machine, task, key):
    machines = [Machine("M", [Task("t", **{"every": 168, "duration": 1, **task})], **machine)]
    message = refusal(Scenario, rules="thesis", start=MONDAY, horizon=500, machines=machines, **top)
    assert f"{key}: the thesis rules have no such thing" in message


def test_a_large_plant_is_within_the_limits(refusal):
    tasks = [Task(f"t{index}", "1 week", "15 min") for index in range(25)]
    machines = [Machine(f"M{index}", tasks) for index in range(400)]
    assert step_of(Scenario(horizon="1 year", crews=[Crew("All")], machines=machines)) == 0.25
    assert "limit of 1000" in refusal(Scenario, horizon=9, machines=[Machine(f"M{n}") for n in range(1001)])
