"""The scenario as it stands today."""

import math
from datetime import date

import attrs
import pytest

from bufsched import Blackout, Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task, check
from bufsched.api.replan import prepare
from bufsched.plant.plant import blackout_spans
from bufsched.studies.baseline import on_due_dates
from bufsched.timing.output import rate_steps
from tests.replanning.conftest import SHARED, START, day, next_due, settled, works

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EVERY_KIND = [
    Task("Floating", "9 days", 3, last_done="-2 days"),
    Task("New", "16 days", 1),
    Task("Fixed", "10 days", 2, anchor="calendar", last_done=date(2026, 12, 30)),
    Task("Late", "15 days", 1, anchor="calendar", last_done="-50 days"),
    Task("Named", "2 weeks", 1, on="Tue, Fri", tolerance="1 day"),
    Task("Counted", duration=1, on="FREQ=WEEKLY;BYDAY=WE;COUNT=3"),
    Task("Once", duration=2, first_due="17 days"),
    Task("Ending", "6 days", 1, first_due="2 days", until="22 days"),
    Task("Seasonal", "12 days", 1, during="Feb-Mar"),
    Task("Metered", "200 running hours", 1, run_since="90 h"),
    Task("Seldom", "900 running hours", 1, run_since="500 h"),
    Task("Major", "25 days", 30, includes=["Minor", "Look"]),
    Task("Minor", "11 days", 1),
    Task("Look", "4 days", 1, needs_stop=False, trade="none"),
    Task("Listen", "5 days", 1, needs_stop=False),
]


def windows(result, since, shift):
    return sorted(
        (machine.name, each.task, *(round(time - shift, 6) for time in (each.start, each.finish, each.due)))
        for machine in result.machines
        for each in machine.executions
        if each.start >= since
    )


@pytest.mark.parametrize("crews", [[], [Crew("Fitters", size=3, hours="Mon-Fri 07:00-15:00")]], ids=["alone", "crews"])
def test_work_done_as_planned_leaves_every_due_time_as_it_was(after, tmp_path, crews):
    tasks = [task if crews else attrs.evolve(task, trade=None) for task in EVERY_KIND]
    groups = [[task] for task in tasks[:-4]] + [tasks[-4:]]
    machines = [Machine(f"M{index}", group, usage="84 h/week") for index, group in enumerate(groups)]
    scenario = Scenario(start=START, horizon="8 weeks", tolerance="3 days", machines=machines, crews=crews)
    first = on_due_dates(scenario)
    after(scenario, first.plan, today=START)
    folder = tmp_path / "first"
    for hours in (24, 96, 25 * 24 + 12, 25 * 24 + 14, 26 * 24, 35 * 24):
        replanning = prepare(scenario, folder, today=day(0, hours), assume_done=True, horizon=first.horizon - hours)
        (today,) = replanning.scenarios
        result = replanning.explained(check(today, today.carried.previous))
        assert result.violations == result.changes == ()
        assert windows(result, 0, 0) == windows(first, hours, hours)
        assert result.compliance.done == result.compliance.planned
        replanning.write(folder, result)


def test_a_bare_date_on_the_planned_day_takes_the_finish_of_the_stop(after):
    replanning = after(today=day(10), done=[("Pump", "Oil", day(7).date()), ("Pump", "Seal", "2027-01-12")])
    assert next_due(replanning, "Oil") == day(14, 16)
    assert next_due(replanning, "Seal") == day(15)


def test_work_that_is_not_listed_is_not_done(after):
    replanning = after(today=day(10), done=[("Pump", "Oil", day(8, 9))])
    assert (next_due(replanning, "Oil"), next_due(replanning, "Seal")) == (day(15, 9), day(7, 8))
    assert attrs.astuple(replanning.past.compliance) == (2, 1, 0.5, 0.5)


@pytest.mark.parametrize(("done", "in_window", "in_week"), [(6, 0.5, 0), (8, 0.5, 0.5), (11, 0, 0.5), (5, 0, 0)])
def test_compliance_tells_the_window_from_the_week(after, done, in_window, in_week):
    compliance = after(today=day(12), done=[("Pump", "Oil", day(done).date())]).past.compliance
    assert attrs.astuple(compliance) == (2, 1, in_window, in_week)


def test_work_under_way_goes_on_and_is_asked_about_next_time(after, tmp_path):
    replanning = after(today=day(7, 12), done=[], horizon="1 week")
    assert replanning.scenarios[0].carried.under_way == Plan([Stop("Pump", -4, ["Oil", "Seal"])])
    assert next_due(replanning, "Oil") == day(14, 16)
    replanning.write(tmp_path / "second", settled(replanning))
    again = prepare(works(), tmp_path / "second", today=day(9), done=[("Pump", "Oil", day(7).date())])
    assert (next_due(again, "Oil"), next_due(again, "Seal")) == (day(14, 16), day(7, 8))


@pytest.mark.parametrize(("done", "due"), [([], 1), ([3], 8), ([8], 15), ([1, 3], 8), ([6], 8), ([1, 7], 15)])
def test_a_dated_task_keeps_its_dates(after, done, due):
    scenario = works(Task("Oil", duration=2, on="Tue"))
    plan = Plan(Stop("Pump", 24 * number + 8, "Oil") for number in (1, 8, 15, 22))
    assert next_due(after(scenario, plan, today=day(10), done=[("Pump", "Oil", day(n)) for n in done]), "Oil") == day(
        due
    )


def test_a_one_off_is_done_however_early_and_can_be_set_again(after, tmp_path):
    def job(due):
        return works(Task("Move", duration=2, first_due=day(due)))

    replanning = after(job(100), Plan(), today=day(10), done=[("Pump", "Move", day(3))])
    assert next_due(replanning, "Move") == math.inf
    replanning.write(tmp_path / "second", settled(replanning))
    assert next_due(prepare(job(120), tmp_path / "second", today=day(11), done=[]), "Move") == day(120)


def test_unplanned_work_does_what_it_includes(after):
    scenario = works(Task("Major", "1 year", 8, includes=["Minor"]), Task("Minor", "5 weeks", 1))
    assert next_due(after(scenario, Plan(), today=day(10), done=[("Pump", "Major", day(3))]), "Minor") == day(38)


@pytest.mark.parametrize(
    ("keys", "due"),
    [
        ({"every": "2 weeks"}, day(21, 16)),
        ({"last_done": day(9)}, day(16)),
        ({"last_done": None, "first_due": day(20)}, day(20)),
        ({"last_done": None, "first_due": day(7, 8)}, day(14, 16)),
    ],
)
def test_the_later_of_the_scenario_and_the_history_holds(after, keys, due):
    oil, seal = works().machines[0].tasks
    assert next_due(after(today=day(10), changed=works(attrs.evolve(oil, **keys), seal)), "Oil") == due


def test_offsets_count_from_the_scenarios_own_start(after):
    blackouts = [Blackout(24, 48), Blackout("9 days", "11 days"), Blackout(day(25), day(26))]
    scenario = works(machine={"blackouts": blackouts, "rate": [(0, 5), ("5 days", 6), ("12 days", 7)]})
    (today,) = after(scenario, today=day(10)).scenarios
    assert (today.start, today.horizon) == (day(10), 672)
    assert blackout_spans(today, today.machines[0]) == [(0, 24), (360, 384)]
    assert [list(each) for each in rate_steps(today, today.machines[0])] == [[0, 48], [6, 7]]


def test_a_frozen_machine_keeps_what_is_left_of_its_plan(after):
    (today,) = after(works(machine={"plan": SHARED}), today=day(10)).scenarios
    assert today.machines[0].plan is None
    assert [stop.start for stop in today.carried.kept.stops] == [112, 288]


def test_a_today_between_two_steps_moves_nothing(after):
    (today,) = after(works(step=8), today=day(10, 6.6)).scenarios
    assert (today.start, today.step) == (day(10, 6), 2)
    assert len(today.notes) == 2


def test_a_plan_with_no_dates_counts_in_offsets(after, tmp_path, refusal):
    scenario = works(start=None)
    replanning = after(scenario, today="10 days", done=[("Pump", "Oil", "8 days")], horizon=1)
    assert next_due(replanning, "Oil") == 5 * 24
    assert "Add --start" in refusal(prepare, scenario, tmp_path / "first", today=day(10), done=[])
    assert next_due(prepare(works(), tmp_path / "first", today=day(10), assume_done=True), "Oil") == day(14, 16)


def line(initial=0):
    machines = [Machine("A", rate=2, min_rate=2), Machine("B", rate=1)]
    costs = Costs(lost_demand=10, overflow=1)
    return Scenario(start=START, horizon=100, machines=machines, buffers=[Buffer(500, initial)], costs=costs)


@pytest.mark.parametrize(
    ("options", "level"), [({}, 48), ({"levels": [7]}, 7), ({"levels": {"A": 9}}, 9), ({"changed": line(30)}, 30)]
)
def test_levels_are_the_previous_plans_unless_given(after, options, level):
    assert after(line(), Plan(), today=day(2), **options).scenarios[0].buffers[0].initial == pytest.approx(level)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"assume_done": False}, "--assume-done"),
        ({"done": [], "assume_done": True}, "one of the two"),
        ({"today": day(-1)}, "before the previous plan's start, 2027-01-04"),
        ({"today": "5/1/2027"}, "year first"),
        ({"freeze": "-2 days"}, "freeze: "),
        ({"levels": {"Pump": 3}}, "The scenario has none"),
        ({"changed": line()}, "none of this scenario's machines"),
    ],
)
def test_bad_options_are_refused_with_the_fix(after, refusal, options, fault):
    assert fault in refusal(after, **{"today": day(10), **options})
