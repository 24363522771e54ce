"""`solve` under each exact rule, on a case small enough to work out by hand."""

from datetime import datetime

import attrs
import pytest

from bufsched import Blackout, Costs, InputError, Machine, Plan, Scenario, Stop, Task, solve
from tests.checker.cases import line


def lone(*tasks, horizon=100, step=1, costs=None, start=None, **machine):
    return Scenario(horizon=horizon, step=step, costs=costs, start=start, machines=[Machine("M", tasks, **machine)])


def stops(result, place=0):
    return [(stop.start, stop.finish, *stop.tasks) for stop in result.machines[place].stops]


def test_a_task_is_due_after_its_whole_stop_finishes():
    result = solve(lone(Task("short", 30, 1, tolerance=0), Task("long", 30, 5, tolerance=0), horizon=70))
    assert stops(result) == [(30, 35, "short", "long"), (65, 70, "short", "long")]
    assert (result.status, result.cost.total, result.bound, result.gap) == ("optimal", 10, 10, 0)


def test_a_calendar_task_keeps_its_dates():
    assert [s[0] for s in stops(solve(lone(Task("t", 30, 5, tolerance=0, anchor="calendar"))))] == [30, 60, 90]


def test_a_window_that_closes_at_the_horizon_needs_no_execution():
    task = Task("t", 90, 20, max_early="0 h", max_late="10 h")
    assert stops(solve(lone(task))) == []
    assert stops(solve(lone(task, horizon=100.5))) == [(90, 110, "t")]


def test_equal_costs_go_to_the_plan_closest_to_the_due_times():
    tasks = [Task(name, every, 2, tolerance="10 h") for name, every in (("a", 60), ("b", 64), ("c", 71))]
    assert stops(solve(lone(*tasks))) == [(64, 66, "a", "b", "c")]


def test_overdue_work_opens_the_plan_and_pays_from_its_real_due_time():
    task = Task("t", 40, 3, tolerance="1 h", last_done=-130, anchor="calendar")
    result = solve(lone(task, horizon=50, step=2, blackouts=[Blackout(1, 5)], costs=Costs(late=1)))
    assert [(e.start, e.due, e.overdue) for e in result.machines[0].executions] == [(6, -90, True), (30, 30, False)]
    assert result.cost.late == 96


def test_a_crew_limit_splits_a_group():
    tasks = [Task(name, 60, 2, tolerance="5 h", crew=2) for name in "abc"]
    assert [solve(lone(*tasks, crew=crew)).cost.total for crew in (6, 5, 3)] == [2, 4, 6]


def test_a_task_that_needs_no_stop_is_listed_and_free():
    result = solve(lone(Task("look", 40, 1, needs_stop=False, cost=9)))
    assert [(e.start, e.stop) for e in result.machines[0].executions] == [(40, None), (80, None)]
    assert (result.status, result.cost.total) == ("optimal", 0)


def test_a_frozen_machine_keeps_its_plan_and_shelters_the_other():
    frozen = Machine("B", [Task("u", 50, 4)], rate=2, plan=Plan([Stop("B", 50.5, ["u"])]))
    free = Machine("A", [Task("t", 48, 3, tolerance="4 h")], rate=3)
    result = solve(attrs.evolve(line(), machines=[free, frozen]))
    assert (stops(result, 0), stops(result, 1)) == ([(51, 54, "t")], [(50.5, 54.5, "u")])
    late = attrs.evolve(frozen, plan=Plan([Stop("B", 55, ["u"])]))
    broken = solve(attrs.evolve(line(), machines=[free, late]))
    assert broken.status == "infeasible"
    assert "u starts at hour 55, 2.5 h too late" in broken.message


@pytest.mark.parametrize(("duration", "step"), [("24 h", 24), ("5 h", 1), ("6 h", 6), ("45 min", 0.25)])
def test_the_automatic_step_suits_zero_tolerance(duration, step):
    result = solve(lone(Task("t", "1 week", duration, tolerance=0), horizon="4 weeks", step=None))
    assert (result.step, result.machines[0].metrics.on_time) == (step, 3)


def test_the_automatic_step_leaves_room_for_a_small_crew():
    tasks = [Task(f"t{n}", "4 weeks", "2 h") for n in range(8)]
    assert solve(lone(*tasks, horizon="5 weeks", step=None, crew=1), gap=1).cost.total == 16


def test_a_coarse_step_names_the_task_and_a_step_that_works():
    with pytest.raises(InputError, match=r"too coarse for task 'oil'.*step = \"6 h\""):
        solve(lone(Task("oil", "1 week", "6 h", tolerance=0), horizon="4 weeks", step="24 h"))


def test_a_blackout_over_a_window_is_explained_with_mends_that_work():
    tasks = [Task("belt", "10 days", "4 h", tolerance="10%"), Task("other", "3 days", "1 h", tolerance="80%")]
    blackout = Blackout("2027-01-09T12:00", "2027-01-12T06:00")
    result = solve(lone(*tasks, horizon="15 days", start=datetime(2027, 1, 1), blackouts=[blackout]))
    assert (result.status, result.plan) == ("infeasible", None)
    assert "belt (4 h) must start in its window from 2027-01-10 00:00 to 2027-01-12 00:00" in result.message
    assert "6 h sooner, at 2027-01-12 00:00" in result.message
    assert "tolerance of belt to 13%" in result.message
    assert "other" not in result.message


def test_a_crew_conflict_is_explained():
    tasks = [Task(name, 50, 8, tolerance="2 h", crew=2) for name in "ab"] + [Task("c", 20, 1, tolerance="15 h")]
    message = solve(lone(*tasks, crew=3)).message
    assert "a (8 h, crew 2)" in message
    assert "b (8 h, crew 2)" in message
    assert "Raise the crew limit from 3 to 4" in message
    assert "c (" not in message


@pytest.mark.parametrize(
    ("scenario", "advice"),
    [
        (lone(Task("t", "1 week", 1), horizon="50 years", step="1 min"), "Use a step of"),
        (lone(Task("t", "10 min", "1 min"), horizon="50 years"), "most frequent tasks"),
    ],
)
def test_sizes_past_the_limits_are_refused(scenario, advice):
    with pytest.raises(InputError, match=advice):
        solve(scenario)
