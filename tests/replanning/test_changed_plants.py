"""Re-plans of a plant whose scenario or log has changed since the last one. The plants are made up."""

import shutil
from datetime import timedelta
from pathlib import Path

import attrs
import icalendar
import pytest

from bufsched import Blackout, Crew, Plan, Stop, Task, check, load, read_plan, replan, solve, write
from tests.replanning.conftest import START, day, works

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CREW = {"crews": [Crew("Fitters", size=1, hours="Mon-Fri 08:00-16:00")]}
RELEASED = Path(__file__).parents[1] / "data" / "release1.1"


@pytest.fixture
def weeks(tmp_path, light):
    """Solve a scenario into a folder. The function that this gives re-plans it in place."""

    def begin(scenario):
        write(tmp_path / "plan", scenario, solve(scenario, time_limit=1))

        def later(days, changed=None, **options):
            options = {"assume_done": "done" not in options, "out": tmp_path / "plan"} | options
            return replan(changed or scenario, tmp_path / "plan", today=day(days), time_limit=1, **options)

        return later

    return begin


def first_due(result, task):
    return next(result.start + timedelta(hours=e.due) for e in result.machines[0].executions if e.task == task)


def test_a_frozen_machine_keeps_what_it_can_of_its_plan_after_a_missed_job(weeks):
    tasks = [Task("Oil", "10 days", 1), Task("Seal", "20 days", 1, last_done=120)]
    own = Plan([Stop("Pump", 240, "Oil"), Stop("Pump", 480, "Oil"), Stop("Pump", 600, "Seal")])
    result = weeks(works(*tasks, machine={"plan": own}))(14, done=[])
    assert ("Seal", 600 - 14 * 24) in [(each.task, each.start) for each in result.machines[0].executions]
    assert any("frozen machine's plan" in line for line in result.warnings)


def test_a_new_meter_reading_dates_from_the_day_it_was_first_seen(weeks):
    def pump(reading):
        oil = Task("Oil", "600 running hours", 1, run_since=reading)
        return works(oil, machine={"usage": "12 h/day"}, horizon="10 weeks")

    later = weeks(pump("120 h"))
    assert first_due(later(7), "Oil") == day(40)
    assert first_due(later(14, pump("420 h")), "Oil") == day(14 + 15)
    assert first_due(later(21, pump("420 h")), "Oil") == day(14 + 15)


def test_a_task_with_no_history_counts_from_the_day_it_was_added(weeks):
    old, new = (Task(name, "3 weeks", 1, last_done="unknown") for name in ("Old", "New"))
    later = weeks(works(old, horizon="5 weeks"))
    for days in (2, 4):
        result = later(days, works(old, new, horizon="5 weeks"), done=[])
        assert (first_due(result, "Old"), first_due(result, "New")) == (day(21), day(23))


def test_a_task_keeps_its_history_when_a_namesake_comes_and_goes(weeks, save):
    def pump(*rows):
        lines = ["Machine,Task,Frequency,Hours,Last done", "Pump,Clean,6 weeks,1,2026-11-25", *rows]
        return load(save("\n".join(lines)), start=START, horizon="10 weeks", crew=1)

    later = weeks(pump())
    later(7, done=[("Pump", "Clean", day(1, 9))])
    assert first_due(later(14, pump("Pump,Clean,2 years,5,2026-06-01"), done=[]), "Clean (6 weeks)") == day(43, 9)
    assert first_due(later(21, pump(), done=[]), "Clean") == day(43, 9)


def test_a_completion_that_is_withdrawn_is_named(weeks, save):
    def export(status):
        return save(f"Order,Machine,Task,Status,Date completed\n7,Pump,Oil,{status},2027-01-11\n")

    later = weeks(works(Task("Oil", "5 weeks", 1, first_due=day(7))))
    later(8, done=export("Done"))
    assert any("'Oil' on 'Pump', of 2027-01-11, is now open" in line for line in later(9, done=export("Open")).warnings)


def test_a_fixed_task_with_a_new_period_counts_from_the_last_date_served(weeks):
    def pump(every):
        return works(Task("Test", every, 1, anchor="calendar", last_done=day(-10)), horizon="8 weeks")

    later = weeks(pump("2 weeks"))
    assert first_due(later(7, pump("5 weeks")), "Test") == day(4 + 35)


def test_included_work_counts_though_the_execution_first_meant_for_it_was_missed(weeks):
    service = Task("Service", "5 days", 2, first_due=day(1), until=day(8), includes=["Oil"])
    later = weeks(works(Task("Oil", "3 weeks", 1, first_due=day(15)), service, horizon="5 weeks"))
    later(9, done=[("Pump", "Service", day(6, 4))])
    assert first_due(later(10, done=[]), "Oil") == day(27, 4)


def test_a_blank_date_does_not_pass_for_work_done(weeks):
    tasks = [Task("Oil", "3 weeks", 1, last_done=day(-19)), Task("Overhaul", "1 year", 4, includes=["Oil"])]
    assert first_due(weeks(works(*tasks))(7, done=[]), "Oil") == day(2)


def test_a_replan_that_is_done_again_corrects_the_calendar_of_the_first(weeks, tmp_path):
    def imported(folder):
        events = icalendar.Calendar.from_ical((tmp_path / folder / "plan.ics").read_bytes()).walk("VEVENT")
        diary.update(
            {e["UID"]: e for e in events if e["UID"] not in diary or e["SEQUENCE"] > diary[e["UID"]]["SEQUENCE"]}
        )
        return sorted(event.start for event in diary.values() if "STATUS" not in event)

    diary, later = {}, weeks(works(Task("Oil", "10 days", 1, first_due=day(2, 9)), **CREW))
    planned = imported("plan")
    later(7, done=[], out=tmp_path / "next")
    assert imported("next") != planned
    later(7, horizon="3 weeks", out=tmp_path / "next")
    assert imported("next") == planned


def test_the_folders_of_release_1_1_open_and_can_be_replanned(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "site")
    scenario = load(folder / "scenario.toml")
    checked = check(scenario, read_plan(folder / "plans/001/plan.csv", scenario))
    assert (checked.status, checked.overdue) == ("feasible", ())
    assert any("Blow down is done again" in line for line in checked.warnings)
    result = replan(
        scenario, folder / "plans/002", today="2027-01-18", assume_done=True, time_limit=1, out=tmp_path / "next"
    )
    assert (result.overdue, result.compliance.in_window) == ((), 1)
    assert result.compliance.done == result.compliance.planned > 0


@pytest.mark.parametrize("before", ["Inspect", "Inspect (drive end)"])
def test_another_task_with_a_like_name_does_not_inherit_a_history(weeks, before):
    later = weeks(works(Task(before, "4 weeks", 2, first_due=day(1)), **CREW))
    result = later(7, works(Task("Inspect (valve)", "1 year", 2, last_done=day(-357)), **CREW))
    assert first_due(result, "Inspect (valve)") == day(8, 6)


def test_a_listed_task_that_is_done_as_its_first_period_opens_stays_as_planned(weeks):
    service = Task("Service", duration=1, first_due=0, needs_stop=False, includes=["Look"])
    later = weeks(works(service, Task("Look", "10 days", 1, last_done="unknown", needs_stop=False)))
    assert [change for change in later(7).changes if change.kind != "added"] == []


def test_a_round_that_waited_over_the_weekend_is_not_overdue_on_monday_morning():
    round_ = Task("Round", "1 week", 1, first_due="2027-01-02T23:00", needs_stop=False)
    result = solve(works(round_, start="2027-01-04T10:00", **CREW), time_limit=1)
    assert not result.machines[0].executions[0].overdue


@pytest.mark.parametrize("hour", [0, 12])
def test_an_includer_does_not_serve_a_date_that_opened_after_it_began(weeks, hour):
    overhaul = Task("Overhaul", "8 weeks", 12, first_due="2027-01-08T08:00", tolerance=0, includes=["Test"])
    scenario = works(attrs.evolve(overhaul, may_pause=True), Task("Test", on="Mon", duration=1), **CREW)
    assert first_due(weeks(scenario)(7 + hour / 24), "Test") == day(7)


@pytest.mark.parametrize("hour", [11.75, 12, 12.25])
def test_nor_does_an_includer_that_is_logged_a_little_off_its_planned_finish(weeks, hour):
    overhaul = Task("Overhaul", "8 weeks", 12, first_due="2027-01-08T08:00", tolerance=0, includes=["Test"])
    scenario = works(attrs.evolve(overhaul, may_pause=True), Task("Test", on="Mon", duration=1), **CREW)
    result = weeks(scenario)(7 + 13 / 24, done=[("Pump", "Test", day(0)), ("Pump", "Overhaul", day(7 + hour / 24))])
    assert first_due(result, "Test") == day(7)


@pytest.mark.parametrize("minutes", [0.5, 15, 20, 50])
@pytest.mark.parametrize("is_logged", [True, False])
def test_nor_does_one_whose_last_done_tells_of_the_same_job_as_its_record(weeks, minutes, is_logged):
    def pump(**dates):
        overhaul = Task("Overhaul", "8 weeks", 12, tolerance=0, includes=["Test"], may_pause=True, **dates)
        return works(overhaul, Task("Test", on="Mon", duration=1), **CREW)

    later, finish = weeks(pump(first_due=day(4, 8))), day(7, 12) + timedelta(minutes=minutes)
    done = [("Pump", "Test", day(0)), ("Pump", "Overhaul", finish if is_logged else day(7).date())]
    assert first_due(later(7 + 13 / 24, pump(last_done=finish), done=done), "Test") == day(7)
    assert first_due(later(8, pump(last_done=finish), done=[]), "Test") == day(7)


@pytest.mark.parametrize("anchor", ["finish", "calendar"])
def test_an_includers_last_done_counts_when_it_is_later_than_its_records(weeks, anchor):
    def pump(last_done):
        service = Task("Service", "8 weeks", 2, last_done=last_done, anchor=anchor, includes=["Test"])
        test = Task("Test", "2 weeks", 1, anchor="calendar", first_due=day(1), tolerance="3 days")
        return works(service, test, horizon="4 weeks", tolerance="1 day", **CREW)

    later = weeks(pump(day(-55)))
    assert first_due(later(7), "Test") == day(15)
    assert first_due(later(15, pump(day(14.5)), done=[]), "Test") == day(29)


@pytest.mark.parametrize("hour", [10, 14])
def test_an_includer_does_not_serve_the_daily_round_of_the_day_after(tmp_path, light, hour):
    service = Task("Service", duration=1, first_due=day(0, 9), includes=["Round"], needs_stop=False)
    scenario = works(
        service, Task("Round", on="daily", duration=1, needs_stop=False), horizon=48, tolerance="20 h", **CREW
    )
    plan = Plan([Stop("Pump", 8, "Round"), Stop("Pump", 9, "Service"), Stop("Pump", 32, "Round")])
    write(tmp_path, scenario, check(scenario, plan))
    done = [("Pump", "Round", day(0, 9)), ("Pump", "Service", day(0, hour))]
    assert replan(scenario, tmp_path, today=day(1), horizon=24, done=done, time_limit=1).changes == ()


def test_a_job_that_ends_with_its_includer_leaves_the_next_one_in_place(tmp_path, light):
    tasks = [Task("Oil", "3 days", 4, first_due=0), Task("Service", duration=2, first_due=10, includes=["Oil"])]
    scenario = works(*tasks, horizon="5 days", crews=[Crew("Fitters", size=2)])
    plan = Plan([Stop("Pump", 8, ["Oil", "Service"], starts=[8, 10]), Stop("Pump", 84, "Oil")])
    write(tmp_path, scenario, check(scenario, plan))
    assert replan(scenario, tmp_path, today=day(2), horizon="3 days", assume_done=True, time_limit=1).changes == ()


def test_an_announced_start_that_is_now_too_early_goes_however_late_that_makes_statutory_work(weeks, monkeypatch):
    monkeypatch.setattr("bufsched.planning.budget.ANY_PLAN", 0)  # As in a plant that is too large for a MILP.
    exam = Task("Exam", "2 weeks", 8, first_due=8, statutory=True)
    later = weeks(works(exam, horizon="4 weeks", **CREW))
    shut = works(exam, horizon="4 weeks", machine={"blackouts": [Blackout(day(15), day(28))]}, **CREW)
    result = later(4, shut, done=[("Pump", "Exam", day(3, 16))], freeze=0)
    assert [result.start + timedelta(hours=each.start) for each in result.machines[0].executions] == [day(28, 8)]


def test_a_frozen_start_stays_when_later_ones_are_too_early_and_the_search_is_not_compiled(after, monkeypatch):
    exam = Task("Exam", "2 weeks", 8, first_due=day(7, 8), statutory=True, priority=100)
    plan = Plan(Stop("Pump", 24 * number + 8, "Exam") for number in (8, 22, 36))
    shut = {"machine": {"blackouts": [Blackout(day(23), day(38))]}, "horizon": "58 days"}
    changed = works(attrs.evolve(exam, every="17 days"), **shut, **CREW)
    replanning = after(works(exam, horizon="6 weeks", **CREW), plan, changed=changed, today=day(2), freeze="10 days")
    monkeypatch.setattr("bufsched.search.annealer._SMALL", 0)
    monkeypatch.setattr("bufsched.search.compiled.Compiled.ready", lambda _: None)
    result = replanning.solve(time_limit=1e-6)
    assert result.start + timedelta(hours=result.machines[0].executions[0].start) == day(8, 8)
