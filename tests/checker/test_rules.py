"""The rules without crews, and the ways of falling due."""

from datetime import date, datetime

import attrs
import pytest

from bufsched import Blackout, Costs, InputError, Plan, Stop, Task, check
from bufsched.solving.check import assess
from tests.checker.cases import broken, lone, once, plan, stops


def listed(result):
    return [(e.task, e.start, e.due, e.included_in) for e in result.machines[0].executions]


def test_a_task_is_due_after_its_whole_stop_finishes():
    scenario = lone(Task("short", 30, 1, tolerance=0), Task("long", 30, 5, tolerance=0), horizon=70)
    result = check(scenario, plan(short=[30, 65], long=[30, 65]))
    assert stops(result) == [(30, 35, "short", "long"), (65, 70, "short", "long")]
    assert (result.status, result.cost.total) == ("feasible", 10)


def test_every_broken_rule_has_its_task_and_date():
    result = check(lone(Task("a", 24, 2, tolerance="1 h"), Task("b", 48, 2, tolerance=0), horizon=60), plan(a=[20, 50]))
    assert result.status == "invalid"
    assert broken(result) == [("too_early", "a", 20), ("left_overdue", "b", 48), ("too_late", "a", 50)]
    assert "2027-01-04 20:00" in result.violations[0].message


@pytest.mark.parametrize(
    ("given", "rules"),
    [
        ([Stop("M", 50, "a"), Stop("M", 52, "b")], ["overlap"]),
        ([Stop("M", 44, "a"), Stop("M", 48, "b")], []),
        ([Stop("M", 50.5, "a"), Stop("M", 40, "b")], ["step"]),
        ([Stop("M", 58, "a"), Stop("M", 40, "b")], ["blackout"]),
        ([Stop("M", 50, ["a", "b"])], ["crew"]),
        ([Stop("M", 50, ["a", "a"]), Stop("M", 40, "b")], ["repeated_task"]),
        ([Stop("M", 50, ["a", "look"]), Stop("M", 40, "b")], ["needs_no_stop"]),
        ([Stop("M", 50, "a"), Stop("M", 40, "b"), Stop("M", 70, [])], ["empty_stop"]),
        ([Stop("M", 40, "a", label="1"), Stop("M", 50, "b", label="1")], ["group_start"]),
        ([Stop("M", 50, ["a", "b"], starts=[50, 54])], ["group_start", "crew"]),
    ],
)
def test_the_rules_of_a_stop(given, rules):
    tasks = [once(name, 45, 4) for name in "ab"] + [Task("look", 40, 1, needs_stop=False)]
    scenario = lone(*tasks, crew=1, blackouts=[Blackout(60, 62)])
    assert [violation.rule for violation in check(scenario, Plan(given)).violations] == rules


def test_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="Did you mean 'oil'"):
        check(lone(Task("oil", 50, 1)), plan(oill=50))


def test_a_step_that_was_not_chosen_is_no_rule():
    scenario = lone(Task("t", "4 weeks", 4, tolerance="2 days"), horizon="5 weeks", step=None)
    result = check(scenario, plan(t=672 + 14))
    assert (result.step, result.status) == (24, "feasible")
    assert broken(check(attrs.evolve(scenario, step=24), plan(t=686))) == [("step", "t", 686)]


def test_overdue_work_may_start_first_on_any_finer_step():
    task = Task("t", "4 weeks", 4, tolerance="2 days", last_done="-6 weeks")
    scenario = lone(task, step=None, blackouts=[Blackout(1, 5)])
    for step in (24, 1):
        assert [assess(scenario, plan(t=start), step).status for start in (5, 6, 24)] == ["feasible"] * 3
        assert broken(assess(scenario, plan(t=25), step)) == [("overdue_first", "t", 25)]


def test_dates_missed_before_time_zero_make_one_execution():
    task = Task("t", 40, 3, tolerance="1 h", last_done=-130, anchor="calendar")
    result = check(lone(task, horizon=50, costs=Costs(late=1)), plan(t=[0, 30]))
    assert [(e.due, e.overdue) for e in result.machines[0].executions] == [(-90, True), (30, False)]
    assert (result.status, result.cost.late) == ("feasible", 90)


def test_one_forgotten_date_is_one_fault():
    result = check(lone(Task("t", 30, 5, tolerance=0, anchor="calendar")), plan(t=[60, 90]))
    assert broken(result) == [("missed", "t", 30)]


def test_what_is_due_but_may_wait_past_the_horizon_is_listed():
    result = check(lone(Task("t", 90, 2, max_late="10 h"), Task("u", 101, 2)))
    assert (result.status, [attrs.astuple(left) for left in result.deferred]) == ("feasible", [("M", "t", 90, 100)])


def test_a_named_day_is_on_time_all_day():
    task = Task("t", "1 week", 1, on="Tue, Thu", max_late="2 h")
    scenario = lone(task, costs=Costs(early=1, late=1))
    result = check(scenario, plan(t=[47, 72]))
    assert (result.status, result.cost.total, result.machines[0].metrics.on_time) == ("feasible", 0, 2)
    assert check(scenario, plan(t=[49, 72])).cost.late == pytest.approx(1, abs=1e-3)
    assert broken(check(scenario, plan(t=[23, 72]))) == [("too_early", "t", 23)]


def test_nothing_is_due_after_until_or_after_a_job_done_once():
    scenario = lone(Task("t", 30, 1, tolerance=0, until=50), once("u", 10, 1))
    assert broken(check(scenario, plan(t=30, u=10))) == []
    assert broken(check(scenario, plan(t=[30, 61], u=[10, 20]))) == [("not_due", "u", 20), ("not_due", "t", 61)]


def test_a_due_time_out_of_season_waits_for_the_next():
    task = Task("t", "3 weeks", 1, tolerance=0, during="Mar-Mar", last_done=date(2027, 1, 4))
    march = (datetime(2027, 3, 1) - datetime(2027, 1, 4)).days * 24
    assert broken(check(lone(task, horizon="10 weeks"), plan(t=march))) == []


def services(**minor):
    return [
        Task("major", 50, 6, tolerance="45 h", includes="minor", cost=100, until=60),
        Task("minor", 30, 2, tolerance="2 h", includes="look", cost=10, **minor),
        Task("look", 25, 1, needs_stop=False),
    ]


def test_an_includer_restarts_floating_clocks_down_the_chain_for_nothing():
    result = check(lone(*services(), horizon=70, costs=Costs(early=1)), plan(major=20, minor=56))
    assert listed(result) == [
        ("major", 20, 50, None),
        ("minor", 20, 30, "major"),
        ("look", 20, 25, "major"),
        ("look", 51, 51, None),
        ("minor", 56, 56, None),
        ("look", 56, 76, "minor"),
    ]
    assert (result.status, result.cost.tasks, result.cost.early) == ("feasible", 110, 30)
    assert result.plan == plan(major=20, minor=56)


def test_an_includer_serves_a_date_only_once_its_window_is_open():
    scenario = lone(*services(anchor="calendar"), horizon=50)
    assert broken(check(scenario, plan(major=28))) == []
    assert broken(check(scenario, plan(major=27))) == [("left_overdue", "minor", 32)]
    assert broken(check(scenario, plan(major=33))) == [("too_late", "minor", 33)]


def test_downtime_is_paid_in_production_hours_past_the_horizon_too():
    scenario = lone(once("t", 20, 14), horizon=24, hours="Mon-Fri 06:00-22:00", costs=Costs(downtime=10))
    result = check(scenario, plan(t=20))
    assert (result.machines[0].metrics.downtime, result.cost.downtime) == (2 + 4, 60)


def test_what_the_readers_noted_is_a_warning():
    assert check(lone(top={"notes": ["Row 4 is skipped."]})).warnings == ("Row 4 is skipped.",)
