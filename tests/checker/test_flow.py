"""The cheapest flow of a plan, in every layout."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

from bufsched import Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task, check, solve
from bufsched.checker import rates
from bufsched.solving.check import assess
from bufsched.studies.baseline import on_due_dates
from bufsched.timing.flowtimes import rate_changes
from tests.checker.cases import MONDAY, broken, line, once
from tests.strategies import KINDS, brute_force

STOP = Plan([Stop("A", 48, "t")])


def plant(*machines, buffers=(), horizon=48, **top):
    prices = Costs(lost_demand=10, production=1)
    return Scenario(horizon=horizon, start=MONDAY, machines=machines, buffers=buffers, costs=prices, **top)


@pytest.fixture(params=["check", "solve"])
def result_of(request):
    """`STOP` is the only plan of a `line`, so checking it and solving must agree."""
    return solve if request.param == "solve" else lambda scenario: check(scenario, STOP)


def test_stock_is_built_just_in_time(result_of):
    result = result_of(line())
    assert (result.totals.lost_demand, result.totals.inventory) == (0, pytest.approx(6 * (6 + 3) / 2))
    assert (result.cost.total, result.cost.avoidable) == pytest.approx((122.7, 2.7))
    assert result.flow.time == (0, 42, 48, 51, 60)


def test_capacity_is_hard_unless_overflow_has_a_price(result_of):
    assert result_of(line(capacity=4)).totals.lost_demand == pytest.approx(2)
    priced = result_of(line(capacity=4, overflow=0.2)).totals
    assert (priced.lost_demand, priced.overflow) == pytest.approx((0, 2 * (2 + 1) / 2))


def test_min_rate_fills_the_buffer(result_of):
    assert result_of(line(min_rate=2.5, overflow=0.2)).flow.level[0][-1] == pytest.approx(2.5 * 57 - 120)


def test_a_safety_stock_is_a_target_that_an_empty_buffer_grows_into(result_of):
    result = result_of(line(safety_stock=5))
    assert (result.flow.level[0][0], result.totals.lost_demand) == (0, 0)
    assert np.interp([0, 5, 20], result.flow.time, result.flow.level[0]) == pytest.approx([0, 5, 5])


@pytest.mark.parametrize(
    ("buffer", "hours", "prices", "total"),
    [
        # A stock of s costs 22.5 / s in shortfall, and 0.9 s to hold.
        (Buffer(20, safety_stock=1), "Tue 08:00-10:00", Costs(lost_demand=10, holding=0.1, shortfall=22.5), 9),
        # It leaves 20 − s unmet, and overflows by 2 (s − 2)² / s + 6 (s − 2) unit-hours.
        (Buffer(2), "Mon 08:00-10:00", Costs(lost_demand=7.68, holding=0, overflow=1), 136.8),
    ],
)
def test_the_best_stock_is_found_when_it_crosses_a_priced_level_between_two_times(buffer, hours, prices, total):
    machines = [Machine("A", rate=10, hours="Mon 00:00-02:00"), Machine("B", rate=10, hours=hours)]
    result = check(
        Scenario(horizon=10, step=2, start=MONDAY, machines=machines, buffers=[buffer], costs=prices), Plan([])
    )
    assert max(result.flow.level[0]) == pytest.approx(5, abs=0.05)
    assert result.cost.total == pytest.approx(total, abs=1e-3)


@pytest.mark.parametrize("hours", [240, 260, 1100, 6000])
def test_a_long_flow_fills_its_safety_stock_at_full_speed(hours):
    machines, prices = [Machine("A", rate=30), Machine("B", rate=10)], Costs(lost_demand=10, holding=0, shortfall=3)
    scenario = Scenario(horizon=hours, step=1, machines=machines, buffers=[Buffer(20, safety_stock=2)], costs=prices)
    # Two units are missing at first, and none after a tenth of an hour.
    assert check(scenario, Plan([])).cost.total == pytest.approx(3 * 2 * 0.1 / 2)


def test_a_flow_that_ignores_a_stop_is_caught():
    never_stopping = check(line(), Plan([Stop("A", 30, "t")])).flow
    assert [rule for rule, _, _ in broken(assess(line(), STOP, 1, flow=never_stopping))] == ["flow"]


def test_a_standby_machine_covers_a_stop_unless_both_stop():
    pumps = [Machine(name, [once("t", 10, 4)], rate=5) for name in "AB"]
    scenario = plant(*pumps, Machine("C", rate=5), buffers=[Buffer(0, source=["A", "B"], target="C")])
    lost = [check(scenario, Plan([Stop("A", 10, "t"), Stop("B", b, "t")])).totals.lost_demand for b in (14, 13, 10)]
    assert lost == pytest.approx([0, 5, 20])


def test_demand_is_each_last_machines_rate_in_its_hours():
    dated = [{"from": 0, "rate": 4}, {"from": 30, "rate": 1}]
    press = Machine("Press", [once("t", 20, 12)], rate=dated, hours="Mon-Fri 06:00-22:00")
    pair = [Machine("A", rate=1), Machine("B", rate=2)]
    result = check(plant(press, *pair, buffers=[Buffer(9, source="A", target="B")]), Plan([Stop("Press", 20, "t")]))
    assert result.flow.time == (0, 6, 20, 22, 30, 32, 46, 48)
    assert [sum(made) for made in result.flow.output] == pytest.approx([14 * 4 + 14, 48, 48])
    assert (result.totals.planned_loss, result.totals.lost_demand) == pytest.approx((2 * 4 + 2, 48))
    assert result.cost.avoidable == pytest.approx((10 - 1) * (10 + 48))


def test_machines_that_make_nothing_add_only_their_hours_to_the_flow():
    machines = [Machine(f"M{n}", [once("t", n, 1)], hours="Mon 06:00-22:00") for n in range(30)]
    flow = on_due_dates(Scenario(horizon=99, start=MONDAY, machines=machines)).flow
    assert (flow.time, len(flow.output)) == ((0, 6, 22, 99), 30)


def test_the_price_does_not_depend_on_the_step_that_a_plan_was_made_on():
    upstream = Machine("A", [Task("t", "13 weeks", 20, tolerance="2 days")], rate=50)
    prices = Costs(lost_demand=150, holding="1/day")
    scenario = Scenario(
        horizon="20 weeks", machines=[upstream, Machine("B", rate=10)], buffers=[Buffer(500)], costs=prices
    )
    stop = Plan([Stop("A", 13 * 168, "t")])
    # 200 units are built in the 4 h before the stop and the 20 h before those, and used up in 20 h.
    held = (40 * 20 + (40 + 200) * 4 + 200 * 20) / 2
    assert [assess(scenario, stop, step).cost.total for step in (24, 1)] == pytest.approx([held / 24] * 2)


def test_the_times_hold_every_finish_when_shifts_end_between_steps():
    machines = [Machine("A", [once("t", 8, 2.25)], rate=2), Machine("B", rate=1)]
    crews = [Crew("Fitters", hours="Mon-Fri 07:10-09:30")]
    times = rate_changes(plant(*machines, buffers=[Buffer(5)], crews=crews, step=1), 1)
    assert times[times % 1 > 0] == pytest.approx([24 + 7 + 10 / 60 + 0.75, 24 + 7 + 10 / 60 + 1.75])


@pytest.mark.parametrize(("seed", "stock", "overflow"), [(0, 0, None), (1, 0, None), (2, 30, None), (3, 0, "20/day")])
def test_refining_reaches_the_price_on_all_the_times(seed, stock, overflow, monkeypatch):
    draw = random.Random(seed)
    machines = [
        Machine(name, [Task("t", draw.uniform(300, 700), draw.choice([2, 7.5, 20]))], rate=rate)
        for name, rate in zip("ABC", (draw.uniform(11, 16), draw.uniform(11, 16), 10), strict=True)
    ]
    buffers = [Buffer(draw.choice([50, 300]), safety_stock=stock) for _ in "AB"]
    prices = Costs(lost_demand=30, production=25, holding="5/day", overflow=overflow)
    scenario = Scenario(horizon="6 weeks", step=1, machines=machines, buffers=buffers, costs=prices)
    whole = on_due_dates(scenario)
    monkeypatch.setattr(rates, "_FEW_OUTPUTS", 0)
    refined = on_due_dates(scenario)
    assert refined.cost.avoidable == pytest.approx(whole.cost.avoidable, rel=1e-4)
    assert "flow" not in [violation.rule for violation in refined.violations]


@settings(max_examples=15)
@given(KINDS["crews_layouts"])
def test_the_times_hold_the_ends_of_every_stop_in_a_line(scenario):
    times = rate_changes(scenario, scenario.step)
    joined = {name for buffer in scenario.buffers for name in (*buffer.source, *buffer.target)}
    for result in brute_force(scenario, 30) or ():
        own = [stop for machine in result.machines if machine.name in joined for stop in machine.stops]
        assert np.isin([min(end, scenario.horizon) for stop in own for end in (stop.start, stop.finish)], times).all()
