"""Plans that a planner would sign. Each case is made up, and can be worked out by hand."""

from collections import Counter
from datetime import date, timedelta

import pytest
from hypothesis import given, settings, strategies as st

from bufsched import Crew, Machine, Plan, Scenario, Shift, Stop, Task, check, solve
from bufsched.checker.rank import rank
from bufsched.report.summary import summary
from tests.checker.cases import DAYS, MONDAY, once, plan, staffed
from tests.mixed.life import assert_no_job_waits_for_nothing
from tests.strategies import KINDS

WEEK, FRIDAY = 168, 96


def solved(scenario, **options):
    return solve(scenario, **{"time_limit": 2, "threads": 1} | options)


def executions(result, task):
    return [each for machine in result.machines for each in machine.executions if each.task == task]


def day(hours):
    return (MONDAY + timedelta(hours=hours)).date()


@pytest.mark.parametrize(("hours", "days"), [(6, 1), (8, 1), (12, 2), (20, 3)])
def test_a_job_due_on_friday_afternoon_takes_no_more_days_than_it_must(hours, days):
    job = Task("Reline", duration=hours, first_due=FRIDAY + 14, max_late="1 h")
    (done,) = executions(solved(staffed(Machine("M", [job]))), "Reline")
    assert ((day(done.finish) - day(done.start)).days + 1, done.overdue) == (days, False)


def test_a_needless_night_is_valid_with_a_warning_and_may_pause_allows_it():
    def scenario(**keys):
        return staffed(Machine("M", [Task("t", duration=6, first_due=FRIDAY + 14, max_late="1 h", **keys)]))

    paused = check(scenario(), plan(t=FRIDAY + 14))
    assert (paused.status, "more nights than it must" in paused.warnings[0]) == ("feasible", True)
    assert executions(solved(scenario(may_pause=True)), "t")[0].start == FRIDAY + 14
    assert check(scenario(may_pause=True), plan(t=FRIDAY + 14)).warnings == ()
    assert executions(solved(scenario(), keep=plan(t=FRIDAY + 14)), "t")[0].start == FRIDAY + 14


@pytest.mark.parametrize(("hours", "begins"), [(DAYS, 7), ("Mon-Fri 21:00-05:00", 21)])
def test_a_daily_check_is_done_once_in_each_shift(hours, begins):
    daily = Task("Check", on="daily", duration=1, needs_stop=False)
    scenario = Scenario(
        start=MONDAY, horizon="13 days", machines=[Machine("M", [daily])], crews=[Crew("F", hours=hours)]
    )
    result = solved(scenario)
    assert [each.start - begins for each in executions(result, "Check")] == [
        24 * n for n in (0, 1, 2, 3, 4, 7, 8, 9, 10, 11)
    ]
    assert not result.overdue
    assert [line for line in result.warnings if "days off" in line] == [
        "M: Check has 2 dates that fall on days off. Dates with nobody at work between them are done once."
    ]


@pytest.mark.parametrize("keys", [{"max_late": 0}, {"tolerance": 0}, {"statutory": True}])
def test_never_late_work_due_on_a_saturday_is_done_on_friday(keys):
    result = solved(staffed(Machine("M", [Task("Exam", duration=4, first_due=FRIDAY + 24, **keys)])))
    (done,) = executions(result, "Exam")
    assert (day(done.finish), done.overdue) == (date(2027, 1, 8), False)


def test_statutory_lateness_ranks_first_and_is_named_first():
    exam = Task("Exam", duration=8, first_due=7, statutory=True)
    scenario = staffed(Machine("M", [once("Urgent", 7, 8, late=1, priority=50), exam]), size=1)
    assert [late.task for late in solved(scenario).overdue] == ["Urgent"]
    late = check(scenario, plan(Urgent=31, Exam=55))
    assert rank(scenario, late) > rank(scenario, check(scenario, plan(Exam=7)))
    assert [(each.task, each.statutory) for each in late.overdue] == [("Exam", True), ("Urgent", False)]
    assert late.warnings[0] == "Statutory work misses its date: Exam on M, due 2027-01-04 07:00."
    assert summary(late)[2].text == late.warnings[0]


@pytest.mark.parametrize("crews", [[], [Crew("F", size=2, hours=DAYS)]])
def test_work_with_no_history_is_done_in_its_first_period_and_shares_a_stop(crews):
    tasks = [Task("Belts", "1 year", 3, last_done="unknown"), Task("Oil", "26 weeks", 3, last_done=-100)]
    result = solved(Scenario(start=MONDAY, horizon="52 weeks", machines=[Machine("M", tasks)], crews=crews))
    (belts,) = executions(result, "Belts")
    assert belts.start in [each.start for each in executions(result, "Oil")]


def test_a_long_job_waits_for_the_short_ones_and_nothing_is_left_undone():
    jobs = [once("Rebuild", 7, 240, late=1), once("Ropes", 7, 8, late=1), once("Seal", 2 * WEEK + 7, 8, late=1)]
    result = solved(staffed(Machine("M", jobs), size=1, horizon="12 weeks"))
    starts = {each.task: each.start for each in result.machines[0].executions}
    assert starts == {"Ropes": 7, "Seal": 2 * WEEK + 7, "Rebuild": 3 * WEEK + 7}


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind.startswith("crews") and kind != "crews_layouts"])
@settings(max_examples=20)
@given(data=st.data())
def test_no_job_waits_for_nothing_even_with_no_time_to_search(kind, data):
    scenario = data.draw(KINDS[kind])
    result = solve(scenario, time_limit=1e-6)
    if result.plan:
        assert_no_job_waits_for_nothing(scenario, result)


def test_a_lightly_loaded_trade_is_not_called_short():
    (late,) = check(
        staffed(Machine("M", [once("a", 7, 8, late=1), once("b", 7, 8, late=1)]), size=1), plan(a=7, b=31)
    ).overdue
    assert late.cause.startswith("Fitters is 40% loaded in week 1, but other work leaves no gap of 8 h")


def test_rounds_that_waited_over_a_holiday_have_the_rest_of_that_day():
    rounds = [Machine(name, [Task("Round", "1 week", 1, first_due=FRIDAY + 24, needs_stop=False)]) for name in "ABC"]
    result = solved(staffed(*rounds, size=1, tolerance="5%"))
    assert ([each.start for each in executions(result, "Round")], result.overdue) == ([175, 176, 177], ())


def rounds(*names, **keys):
    return [Task(name, "1 week", 1, needs_stop=False, tolerance="2 days", **keys) for name in names]


def test_a_weekly_round_keeps_its_weekday_and_goes_back_to_it_after_a_holiday():
    machine = Machine("M", rounds("Round", first_due=48 + 12))
    result = solved(staffed(machine, horizon="20 weeks", holidays=[date(2027, 1, 20)]))
    assert Counter(day(each.start).weekday() for each in executions(result, "Round"))[2] == 19


def test_running_jobs_go_back_to_back_by_machine_and_keep_out_of_stops():
    stop = Task("Stop", duration=2, first_due=31, tolerance=0, trade="none")
    machines = [Machine("A", rounds("a1", "a2", first_due=38)), Machine("B", [*rounds("b1", "b2", first_due=33), stop])]
    result = solved(staffed(*machines, size=1, horizon="5 days"))
    assert [executions(result, name)[0].start for name in ("a1", "a2", "b1", "b2")] == [31, 32, 33, 34]
    assert result.machines[1].stops[0].finish == 33


def test_a_kept_start_between_steps_leaves_the_other_starts_on_them():
    machines = [Machine(name, [Task("Oil", "1 week", 2, last_done=10)]) for name in "AB"]
    result = solved(staffed(*machines, step=None), keep=Plan([Stop("A", WEEK + 9.1, "Oil")]))
    assert (result.step, [each.start % 1 for each in result.machines[1].executions]) == (1, [0])


def test_a_listed_task_with_no_history_that_is_done_at_time_zero_goes_on_from_there():
    service = Task("Service", "1 week", 1, first_due=0, needs_stop=False, includes=["Look"])
    look = Task("Look", "5 days", 1, last_done="unknown", needs_stop=False)
    for name in "ABCDEFGH":  # The name picks the phase.
        result = check(Scenario(horizon="1 week", machines=[Machine(name, [service, look])]), Plan())
        assert [each.start for each in executions(result, "Look")] == [0, 120]


def test_tasks_with_no_history_that_a_short_plan_leaves_out_are_named():
    result = solved(staffed(Machine("M", [Task("Belts", "1 year", 3, last_done="unknown")])))
    assert result.warnings[-1].startswith("Not planned, as it has no history and its first period outlasts the plan")
    assert "Belts on M" in result.warnings[-1]


@pytest.mark.parametrize(
    ("every", "last_done", "due"),
    [
        ("6 months", "2026-09-01", date(2027, 3, 1)),
        ("1 month", "2027-02-01T14:00", date(2027, 3, 1)),
        ("1 year", "2026-03-10T19:00", date(2027, 3, 10)),
    ],
)
def test_statutory_months_never_end_after_their_calendar_date(every, last_done, due):
    exam = Task("Exam", every, 2, last_done=last_done, statutory=True)
    first = executions(solved(staffed(Machine("M", [exam]), horizon="10 weeks")), "Exam")[0]
    assert day(first.finish) <= day(first.due) == due


def test_missed_dates_that_the_first_execution_stands_for_are_told():
    test = Task("Test", on="Mon", duration=1, last_done="2026-12-14", statutory=True)
    result = solved(staffed(Machine("M", [test])))
    assert [each.start for each in executions(result, "Test")] == [7, WEEK + 7]
    assert result.warnings == (
        "Statutory work misses its date: Test on M, due 2026-12-21.",
        "M: Test was missed from 2026-12-21 00:00 on. Its first execution makes up for that.",
    )


@pytest.mark.parametrize(("holidays", "is_told"), [([date(2027, 1, 18)], True), ([], False)])
def test_a_last_chance_inside_the_plan_is_told_for_work_due_after_it(holidays, is_told):
    exam = Task("Exam", duration=2, first_due="2027-01-18", statutory=True)
    result = solved(staffed(Machine("M", [exam]), holidays=holidays))
    assert any("no time left for it" in line for line in result.warnings) == is_told


def test_statutory_work_in_an_overhaul_that_outlasts_its_day_is_told():
    tasks = [once("Overhaul", 31, 24, includes=["Valve"]), Task("Valve", "9 weeks", 1, first_due=24, statutory=True)]
    (warning,) = check(staffed(Machine("M", tasks)), plan(Overhaul=31)).warnings
    assert warning.endswith("ends after its due day (from 2027-01-05 07:00). Do that part of Overhaul first.")


def test_rounds_that_may_not_be_late_have_all_of_their_due_day():
    tasks = [Task(name, "1 week", 1, first_due=0, max_late=0, needs_stop=False) for name in "abc"]
    result = solved(staffed(Machine("M", tasks), size=1))
    assert (result.overdue, {day(each.start).weekday() for each in result.machines[0].executions}) == ((), {0})


def test_a_start_in_the_night_before_its_named_day_is_no_repeat():
    brakes = Task("Brakes", on="Tue", duration=1, needs_stop=False)
    scenario = staffed(Machine("M", [brakes]), shifts=[Shift("Mon-Fri 22:00-06:00", 2)])
    result = check(scenario, plan(Brakes=[24, WEEK + 24]))
    only = "M: Brakes is done in a shift of the day before its date (at 2027-01-05 00:00, and 1 more). Start it later."
    assert (result.status, result.warnings) == ("feasible", (only,))
    assert check(scenario, plan(Brakes=[46, WEEK + 46])).warnings == ()
