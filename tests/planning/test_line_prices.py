"""What a line's stops cost at the end of the horizon, what maintenance costs, and tasks with their own prices."""

import attrs
import pytest

from bufsched import Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task, build, check, read_result, solve, write
from bufsched.report.summary import summary
from bufsched.report.words import status_text

RELINE = Task("Reline", "50 weeks", "84 h", tolerance="13 days")
LAST_DAY = 363 * 24


def line(*machines, buffer=40_000, **keys):
    costs = Costs(lost_demand=25, **keys.pop("costs", {}))
    buffers = [buffer if isinstance(buffer, Buffer) else Buffer(buffer)] * (len(machines) - 1)
    return Scenario(horizon="52 weeks", machines=machines, buffers=buffers, costs=costs, **keys)


@pytest.mark.parametrize("production", [0, 1.2])
@pytest.mark.parametrize("crews", [[], [Crew("Fitters", size=1)]])
def test_a_stop_costs_the_same_on_the_last_day(production, crews):
    machines = Machine("Crusher", rate=2600), Machine("Mill", [RELINE], rate=2000)
    scenario = line(*machines, costs={"production": production}, crews=crews, step=24)
    inside, outside = (check(scenario, Plan([Stop("Mill", start, ["Reline"])])) for start in (350 * 24, LAST_DAY))
    assert outside.totals.lost_past_horizon == pytest.approx(60 * 2000)
    for result in (inside, outside, solve(scenario, time_limit=20)):
        assert result.cost.maintenance == pytest.approx((25 - production) * 168_000)


@pytest.mark.parametrize(
    ("crusher", "mill", "lost"),
    [
        ({"rate": 2600}, {"rate": 2000}, 60 * 2000),
        ({"rate": 1500}, {"rate": 2000}, 60 * 1500),
        # The horizon ends on Monday at midnight, and the stop on Wednesday at noon.
        ({"rate": 2600}, {"rate": 2000, "hours": "Mon-Fri 06:00-14:00"}, 22 * 2000),
        ({"rate": 2600, "hours": "Tue"}, {"rate": 2000}, 24 * 2000),
        ({"rate": 2600}, {"rate": [(0, 2000), (LAST_DAY + 34, 500)]}, 10 * 2000 + 50 * 500),
    ],
)
def test_past_the_horizon_a_stop_loses_the_lesser_of_its_rate_and_the_demand(crusher, mill, lost):
    scenario = line(Machine("Crusher", [RELINE], **crusher), Machine("Mill", **mill), start="2027-01-04")
    assert check(scenario, Plan([Stop("Crusher", LAST_DAY, ["Reline"])])).totals.lost_past_horizon == lost


def test_a_frozen_stop_past_the_horizon_is_in_the_bound():
    frozen = Machine("Mill", [RELINE], rate=2000, plan=Plan([Stop("Mill", LAST_DAY, ["Reline"])]))
    scenario = line(Machine("Crusher", [Task("Inspect", "30 weeks", "1 h")], rate=2600), frozen)
    for result in (solve(scenario, gap=0), build(scenario).solve(gap=0)):
        assert (result.cost.total, result.bound) == pytest.approx((25 * 168_000,) * 2)


def test_with_no_price_for_lost_demand_the_end_costs_nothing_more():
    scenario = Scenario(horizon="52 weeks", machines=[Machine("Mill", [RELINE], rate=2000)], costs=Costs(downtime=1))
    assert check(scenario, Plan([Stop("Mill", LAST_DAY, ["Reline"])])).cost.total == 84


def slow_mill(buffer=2000, **costs):
    mill = Machine("Mill", [Task("Inspect", "30 weeks", "1 h")], rate="2000 t/h")
    return line(mill, Machine("Flotation", rate=2300), buffer=buffer, costs=costs, currency="USD")


def test_a_bottleneck_is_no_part_of_the_cost_of_maintenance(tmp_path):
    result = solve(slow_mill(), time_limit=20)
    assert result.cost.avoidable == pytest.approx(25 * (300 * 8736 + 2000))
    assert result.cost.maintenance == pytest.approx(25 * 2000)
    assert "Cost of maintenance: 50,000 USD" in [getattr(part, "text", "") for part in summary(result)]
    write(tmp_path, slow_mill(), result)
    assert read_result(tmp_path / "result.json").cost == result.cost
    assert "Cost of maintenance" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_opening_stock_does_not_make_maintenance_look_free():
    machines = Machine("Crusher", rate=2600), Machine("Mill", [Task("Inspect", "30 weeks", "1 h")], rate=2000)
    cost = solve(line(*machines, buffer=Buffer(40_000, 40_000), costs={"production": 5}), time_limit=20).cost
    assert cost.avoidable < 0
    assert cost.maintenance == pytest.approx(20 * 2000)


def test_the_gap_is_also_a_share_of_the_cost_of_maintenance():
    result = solve(slow_mill(), time_limit=20)
    loose = attrs.evolve(result, status="feasible", bound=result.objective - 20_000, gap=20_000 / result.cost.avoidable)
    assert loose.maintenance_gap == pytest.approx(0.4)
    assert "40.00% of its cost of maintenance (0.04% of its avoidable cost)" in status_text(loose)
    assert solve(slow_mill(), method="independent").maintenance_gap is None


@pytest.mark.parametrize("crews", [[], [Crew("Fitters", size=2)]])
@pytest.mark.parametrize(("dear", "start"), [("Grease", 96), ("Reline", 120)])
def test_a_shared_stop_keeps_to_the_task_whose_own_price_is_higher(crews, dear, start):
    def task(name, due):
        prices = {"early": "5/h", "late": "5/h"} if name == dear else {}
        return Task(name, duration=4, first_due=due, tolerance="2 days", **prices)

    machine = Machine("Mill", [task("Grease", 96), task("Reline", 120)])
    costs = Costs(downtime=25, early=1, late=1)
    scenario = Scenario(horizon=240, step=12, machines=[machine], crews=crews, costs=costs)
    result = solve(scenario, gap=0)
    assert [stop.start for stop in result.machines[0].stops] == [start]
    assert (result.status, result.cost.total) == ("optimal", 4 * 25 + 24)


def test_an_aim_that_is_held_does_not_cut_off_the_cheapest_plan():
    """With overdue hours held at zero by a row with a slack of 0.0001, HiGHS called a plan of 64 h optimal."""
    firm = {"max_late": 0, "duration": 8}
    first = [
        Task("a", "1 month", last_done="2026-10-09", needs_stop=False, **firm),
        Task("b", "2 weeks", last_done="2026-12-25", cost=5, priority=3, **firm),
        Task("c", "1 week", 3, first_due="2027-01-11", may_pause=True),
    ]
    second = [Task("d", "1 month", 3, last_done="2026-12-17", crew=2, cost=5, during="Feb-Mar", statutory=True)]
    scenario = Scenario(
        start="2027-01-04",
        horizon="26 days",
        tolerance="20%",
        holidays=["2027-01-15"],
        crews=[Crew("Fitters", size=2, hours="Mon-Fri 22:00-06:00")],
        machines=[Machine("A", first), Machine("B", second)],
    )
    result = build(scenario).solve(gap=0)
    assert (result.status, result.cost.total) == ("optimal", 32)
