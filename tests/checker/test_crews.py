"""The rules and prices with crews."""

import math
from datetime import date

import attrs
import pytest
from hypothesis import given, settings, strategies as st

from bufsched import Blackout, Costs, Machine, Plan, Shift, Stop, Task, check
from bufsched.checker.rank import rank
from bufsched.plant.carried import Carried
from bufsched.timing.hours import spans
from tests.checker.cases import DAYS, broken, lone, once, plan, staffed, stops
from tests.strategies import KINDS

FRIDAY, NEXT_MONDAY = 96, 168


def test_work_pauses_over_nights_weekends_and_holidays():
    scenario = staffed(Machine("M", [once("t", FRIDAY + 13, 12)]), holidays=[date(2027, 1, 11)])
    result = check(scenario, plan(t=FRIDAY + 13))
    assert stops(result) == [(FRIDAY + 13, NEXT_MONDAY + 48 + 9, "t")]
    assert attrs.astuple(result.crews[0]) == ("Fitters", (80, 64), (2, 10))


def test_work_pauses_while_too_few_are_on_shift_and_frees_its_people():
    shifts = [Shift(DAYS, 1), Shift(["Mon-Fri 07:00-09:00", "Mon-Fri 13:00-15:00"], 1)]
    scenario = staffed(Machine("M", [once("pair", 7, 3, crew=2), once("one", 9, 4)]), shifts=shifts)
    result = check(scenario, plan(pair=7, one=9))
    assert (stops(result), broken(result)) == ([(7, 14, "pair", "one")], [])
    assert broken(check(scenario, plan(pair=9, one=9))) == [("off_shift", "pair", 9)]


def test_a_trade_is_shared_by_all_machines_frozen_ones_too():
    frozen = Machine("F", [once("u", 7, 4, crew=2)], plan=Plan([Stop("F", 7.5, "u")]))
    scenario = staffed(Machine("M", [once("t", 9, 2)]), frozen)
    result = check(scenario, plan(t=11))
    assert broken(result) == [("capacity", "t", 11)]
    assert result.violations[0].message == (
        "Fitters needs 3 people at 2027-01-04 11:00, and has 2 on shift: t on M, u on F."
    )
    assert broken(check(scenario, plan(t=12))) == []


def test_a_machines_crew_counts_those_at_work_at_once_in_its_stop():
    tasks = [once("a", 7, 2), once("b", 7, 2), once("walk", 7, 4, needs_stop=False), once("dry", 7, 4, trade="none")]
    scenario = staffed(Machine("M", tasks, crew=1), size=None)
    assert broken(check(scenario, plan(a=7, b=9, walk=7, dry=7))) == []
    assert broken(check(scenario, plan(a=7, b=8, walk=7, dry=7))) == [("crew", "b", 8)]


def test_stops_that_touch_are_one_and_a_stop_may_idle():
    machine = Machine("M", [once("a", 7, 2), once("b", 7, 2)], blackouts=[Blackout(9, 10)])
    scenario = staffed(machine, costs=Costs(stop=100, downtime=1))
    assert [check(scenario, plan(a=10, b=b)).cost.total for b in (11, 12, 13)] == [103, 104, 204]
    idling = check(scenario, Plan([Stop("M", 7, ["a", "b"], starts=[7, 10])]))
    assert (idling.cost.total, broken(idling)) == (105, [("blackout", "a", 7)])
    assert check(scenario, Plan([Stop("M", 7, "a", label="1"), Stop("M", 10, "b", label="1")])).cost.total == 105
    labelled = Plan([Stop("M", 10, "a", label="1"), Stop("M", 11, "b", label="2")])
    assert broken(check(scenario, labelled)) == [("overlap", "b", 11)]


def test_a_floating_task_is_due_after_its_own_finish():
    scenario = staffed(Machine("M", [Task("t", 24, 1, last_done=-17), once("long", 7, 8)]), horizon=40)
    assert [e.due for e in check(scenario, plan(t=[7, 32], long=7)).machines[0].executions if e.task == "t"] == [7, 32]


def test_a_task_may_not_overlap_itself():
    task = Task("t", 4, 3, anchor="calendar", first_due=7, until=12, tolerance="3 h")
    assert broken(check(staffed(Machine("M", [task])), plan(t=[7, 9]))) == [("task_overlap", "t", 9)]


def test_work_that_needs_no_stop_is_staffed_and_priced():
    tasks = [once("walk", 7, 2, needs_stop=False, cost=5), once("look", 7, 2, needs_stop=False, trade="none", cost=9)]
    scenario = staffed(Machine("M", tasks), shifts=[Shift(DAYS, 1, 10)], costs=Costs(late=1, stop=100))
    result = check(scenario, plan(walk=8))
    assert (stops(result), result.plan) == ([], plan(walk=8))
    assert (result.cost.tasks, result.cost.labour, result.cost.total) == (5, 20, 26)
    assert broken(check(scenario, plan(walk=8, look=7))) == [("needs_no_stop", "look", 7)]


def test_cheaper_people_are_used_first():
    shifts = [Shift(DAYS, None, 50), Shift(DAYS, 1, 10), Shift(DAYS, 1)]
    result = check(staffed(Machine("M", [once("a", 7, 3), once("b", 7, 2, crew=3)]), shifts=shifts), plan(a=7, b=7))
    assert (result.cost.labour, result.crews[0].available[0]) == (2 * (10 + 2 * 50), math.inf)


def test_overdue_hours_count_from_the_first_possible_start_and_up_to_the_horizon():
    tasks = [once("weekend", FRIDAY + 30, 1, late=1, priority=2), once("never", 7, 1, late=3)]
    scenario = staffed(Machine("M", tasks), costs=Costs(overdue=10))
    result = check(scenario, plan(weekend=NEXT_MONDAY + 10))
    assert [(o.task, o.hours, o.done) for o in result.overdue] == [("weekend", 3, True), ("never", 336 - 10, False)]
    assert (result.status, result.cost.overdue) == ("feasible", 10 * (2 * 3 + 326))
    (execution,) = result.machines[0].executions
    assert (execution.latest, execution.overdue_hours, execution.trade, execution.people) == (175, 3, "Fitters", 1)


def test_every_unanswered_date_counts():
    result = check(staffed(Machine("M", [Task("t", 24, 1, first_due=8, anchor="calendar", tolerance=0)]), horizon=60))
    assert [late.hours for late in result.overdue] == [52, 28, 4]


@pytest.mark.parametrize(
    ("due", "starts", "blackouts", "cause"),
    [
        (8, {"t": 175, "big": 7}, [], "Fitters is short in week 1: other work leaves no room for 1 person"),
        (-90, {"t": 175, "big": 7}, [], "It was already overdue when the plan begins. It waits for Fitters"),
        (8, {"t": 31, "big": 32}, [Blackout(0, 20)], "A blackout of M"),
        (8, {"t": 31, "big": 32}, [], "There is room in its window"),
    ],
)
def test_the_cause_of_overdue_work(due, starts, blackouts, cause):
    machine = Machine("M", [once("t", due, 1, late=4), once("big", 7, 40, crew=2)], blackouts=blackouts)
    (late,) = check(staffed(machine), plan(**starts)).overdue
    assert late.cause.startswith(cause)


def test_a_trade_that_is_busy_only_at_first_is_not_blamed_for_the_whole_wait():
    machine = Machine("M", [once("t", -90, 1, late=4), once("other", 7, 4, crew=2)])
    (late,) = check(staffed(machine), plan(t=79, other=7)).overdue
    assert late.cause.endswith(
        "Fitters has no room for it at its first possible start, and is 17% loaded while it waits."
    )


@pytest.mark.parametrize(
    ("carried", "every", "cause"),
    [
        (Carried(previous=plan(oil=79), frozen_until=100), 168, "oil is frozen at 2027-01-07 07:00, and would be too"),
        (Carried(kept=plan(oil=79)), 168, "oil is kept at"),
        (Carried(previous=plan(seals=80), frozen_until=100), 168, "Its start is frozen."),
        (Carried(previous=plan(oil=79), frozen_until=50), 168, "There is room"),
        (Carried(previous=plan(oil=78), frozen_until=100), 168, "There is room"),
        (Carried(previous=plan(oil=79), frozen_until=100), 70, "There is room"),
    ],
)
def test_a_start_that_holds_overdue_work_back_is_named(carried, every, cause):
    seals = attrs.evolve(once("seals", -90, 2), includes=["oil"])
    machine = Machine("M", [Task("oil", every, 1, first_due=79, tolerance="4 h"), seals])
    result = check(staffed(machine, carried=carried), plan(oil=79, seals=80))
    assert cause in next(late.cause for late in result.overdue if late.task == "seals")


@pytest.mark.parametrize("starts", [{"seals": 247}, {}])
def test_a_frozen_start_is_not_blamed_for_a_wait_that_goes_on_after_it(starts):
    seals = attrs.evolve(once("seals", -90, 2), includes=["oil"])
    machine = Machine("M", [Task("oil", "4 weeks", 1, first_due=8, tolerance="4 h"), seals])
    scenario = staffed(machine, carried=Carried(previous=plan(oil=8), frozen_until=100))
    (late,) = check(scenario, plan(oil=8, **starts)).overdue
    assert "There is room" in late.cause


def test_work_under_way_holds_its_people_and_is_priced_from_time_zero():
    tasks = [Task("begun", "4 weeks", 6, last_done=11, crew=2, cost=99), once("t", 7, 1)]
    carried = Carried(under_way=plan(begun=FRIDAY + 13 - NEXT_MONDAY))
    prices = Costs(downtime=1, stop=1000)
    scenario = staffed(Machine("M", tasks), shifts=[Shift(DAYS, 2, 10)], carried=carried, costs=prices)
    result = check(scenario, plan(t=11))
    assert (stops(result), result.plan) == ([(-59, 12, "begun", "t")], plan(t=11))
    assert (result.status, result.cost.labour, result.cost.total) == ("feasible", 10 * (2 * 4 + 1), 90 + 12)
    assert broken(check(scenario, plan(t=10))) == [("capacity", "t", 10)]


def test_without_crews_overdue_work_follows_the_stop_under_way():
    tasks = [Task("begun", 200, 6, last_done=4), Task("t", 200, 1, last_done=-300)]
    scenario = lone(*tasks, top={"carried": Carried(under_way=plan(begun=-2))})
    result = check(scenario, plan(t=4))
    assert (result.status, result.cost.total, result.plan) == ("feasible", 5, plan(t=4))
    assert broken(check(scenario, plan(t=3))) == [("overlap", "t", 3)]


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ({}, (1, 0, 2, 2, 2)),
        ({"overdue": 5}, (1, 0, 2, 2, 12)),
        ({"move": 7}, (1, 0, 2, 0, 16)),
        ({"overdue": 5, "move": 7}, (1, 0, 0, 0, 26)),
    ],
)
def test_what_has_no_price_ranks_ahead_of_the_cost(prices, expected):
    carried = Carried(previous=plan(a=7, b=31), frozen_until=24)
    machine = Machine("M", [once("a", 7, 1, late=0), once("b", 31, 1)])
    scenario = staffed(machine, carried=carried, costs=Costs(downtime=1, **prices))
    assert rank(scenario, check(scenario, plan(a=9, b=32))) == expected
    assert rank(scenario, check(scenario, plan(a=7, b=31))) == (0, 0, 0, 0, 2)


def test_kept_work_must_be_in_the_plan():
    scenario = staffed(Machine("M", [once("a", 7, 1)]), carried=Carried(kept=plan(a=8)))
    assert [broken(check(scenario, plan(a=start))) for start in (8, 9)] == [[], [("kept", "a", 8)]]


def half_hour_by_half_hour(scenario, work):
    """Finishes, wages, hours down, and whether a trade is ever short, by walking through four days."""

    def is_on(hours, moment):
        return any(start <= moment < end for start, end in spans(scenario, hours, 200).tolist())

    crews = {crew.name: sorted(crew.shifts, key=lambda shift: shift.cost) for crew in scenario.crews}
    left, finishes, wages, down, is_short = [task.duration for _, task, _ in work], [0] * len(work), 0, 0, False
    for now in (half / 2 for half in range(192)):
        begun = [k for k, (_, _, start) in enumerate(work) if start <= now and left[k]]
        down += sum(is_on(m.hours, now) / 2 for m in {work[k][0] for k in begun if work[k][1].needs_stop})
        for trade in {work[k][1].trade for k in begun}:
            on_shift = [(s.cost, s.size or math.inf) for s in crews.get(trade, [Shift()]) if is_on(s.hours, now)]
            size = sum(people for _, people in on_shift)
            at_work = [k for k in begun if work[k][1].trade == trade and work[k][1].crew <= size]
            for k in at_work:
                left[k], finishes[k] = left[k] - 0.5, now + 0.5
            needed = sum(work[k][1].crew for k in at_work)
            is_short |= needed > size
            for wage, people in on_shift:
                wages, needed = wages + wage * min(needed, people) / 2, max(needed - people, 0)
    return finishes, wages, down, is_short


@settings(max_examples=100)
@given(KINDS["crews"], st.data())
def test_any_plan_is_timed_and_paid_as_by_a_walk_through_time(scenario, data):
    planned = [(m, task) for m in scenario.machines for task in m.tasks if task.needs_stop or task.trade != "none"]
    work = [(machine, task, data.draw(st.integers(0, 40)) / 2) for machine, task in planned]
    result = check(scenario, Plan(Stop(machine.name, start, task.name) for machine, task, start in work))
    finishes, wages, down, is_short = half_hour_by_half_hour(scenario, work)
    finish_of = {e.task: e.finish for machine in result.machines for e in machine.executions}
    assert [finish_of[task.name] for _, task, _ in work] == finishes
    assert (result.cost.labour, sum(m.metrics.downtime for m in result.machines)) == pytest.approx((wages, down))
    assert any(violation.rule == "capacity" for violation in result.violations) == is_short
    assert check(scenario, result.plan).cost == result.cost
