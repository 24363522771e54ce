import attrs
import pytest

from bufsched import Buffer, Costs, Machine, Plan, Scenario, Stop, Task, check
from bufsched.scenario.scenario import alone
from bufsched.solving.check import assess

#: Each task has one execution. `long` takes two slots of 4 h, and may start up to 1 h before the first.
LINE = Scenario(
    rules="thesis",
    horizon=39,
    step=4,
    machines=[
        Machine("A", [Task("long", 20, 9, tolerance="4 h"), Task("short", 22, 2, tolerance="3 h")], rate=2),
        Machine("B", rate=1),
    ],
    buffers=[Buffer(6)],
    costs=Costs(lost_demand=100, production=1, holding=0.25, downtime=10, early=3, late=5),
)


def plan(*stops):
    return Plan(Stop("A", start, tasks.split()) for start, tasks in stops)


@pytest.mark.parametrize(
    ("stops", "rules"),
    [
        ([(20, "long"), (22, "short")], []),
        ([(19, "long short")], []),
        ([(24.00005, "long"), (25.00005, "short")], []),
        ([(21, "long short")], ["slots"]),
        ([(15.5, "long"), (22, "short")], ["too_early"]),
        ([(20, "long"), (25.01, "short")], ["too_late"]),
        ([(20, "long")], ["missed"]),
        ([(20, "long"), (22, "short"), (46, "short")], ["extra_execution"]),
        ([(20, "long short short")], ["repeated_task"]),
        ([(20, "long short"), (5, "")], ["empty_stop"]),
    ],
)
def test_each_rule_is_reported_alone(stops, rules):
    assert [violation.rule for violation in check(LINE, plan(*stops)).violations] == rules


def test_the_cost_by_hand():
    result = check(LINE, plan((19, "long"), (24, "short")))
    # The stop wants 8 units and the buffer holds 6, stocked as late as a surplus of 4 a slot allows.
    assert result.flow.level[0] == pytest.approx([0, 0, 0, 0, 2, 6, 2, 0, 0, 0, 0])
    cost = result.cost
    assert (cost.lost_demand, cost.production, cost.holding) == pytest.approx((200, 38, 10))
    assert (cost.downtime, cost.early, cost.late) == pytest.approx((110, 3, 10))
    assert (cost.total, cost.avoidable) == pytest.approx((371, 371 - 39))


def test_a_group_counts_once_and_shifts_for_free():
    cost = check(LINE, plan((19, "long short"))).cost
    assert (cost.downtime, cost.early, cost.late) == (90, 0, 0)


def test_flat_out_is_blocked_by_a_hard_capacity():
    result = check(LINE, plan((20, "long short")), method="independent")
    assert result.violations == ()
    assert result.flow.output[0] == pytest.approx([8, 6, 4, 4, 4, 0, 0, 0, 8, 6])
    assert result.totals.lost_demand == pytest.approx(6)


def test_in_the_base_model_only_groups_move():
    single = alone(LINE, LINE.machines[0])
    assert check(single, plan((21, "long short"))).violations == ()
    assert [v.rule for v in check(single, plan((21, "long"), (22, "short"))).violations] == ["moved_alone"]


def test_a_given_flow_is_costed_and_verified():
    stops = plan((20, "long short"))
    wasteful = assess(LINE, stops, 4, flat_out=True).flow
    result = assess(LINE, stops, 4, flow=wasteful)
    assert (result.violations, result.flow) == ((), wasteful)
    assert result.cost.total > check(LINE, stops).cost.total
    never_stopping = attrs.evolve(wasteful, output=((4.0,) * 10,) * 2, level=((0.0,) * 11,))
    (violation,) = assess(LINE, stops, 4, flow=never_stopping).violations
    assert (violation.rule, violation.machine, violation.time) == ("flow", "A", 20)
