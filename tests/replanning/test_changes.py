"""The list of changes, the history that chains, and two calendars merged."""

import json

import attrs
import pytest
from icalendar import Calendar

from bufsched import Blackout, Crew, Plan, Stop, Task, check, write
from bufsched.api.replan import prepare
from bufsched.plant.result import EXTENDED
from tests.replanning.conftest import SHARED, day, next_due, settled, works

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BOTH = ("Oil", "Seal")
AS_BEFORE = [(day(14, 16), *BOTH), (day(22), *BOTH)]
OIL_ALONE = [("Pump", "Oil", day(7).date())]


def told(result):
    return [(change.kind, change.task, change.before, change.after, change.reason) for change in result.changes]


def merged(*folders):
    """The live events after importing each calendar in turn: a higher sequence replaces the event with its id."""
    events = {}
    for folder in folders:
        own = Calendar.from_ical((folder / "plan.ics").read_bytes()).walk("VEVENT")
        assert len({str(event["uid"]) for event in own}) == len(own)
        for event in own:
            if str(event["uid"]) not in events or event["sequence"] > events[str(event["uid"])]["sequence"]:
                events[str(event["uid"])] = event
    live = [event for event in events.values() if event.get("status") != "CANCELLED"]
    return {(event.start, str(event["summary"])): (str(event["uid"]), event["sequence"]) for event in live}


def test_the_new_weeks_are_all_that_is_added(after):
    result = settled(after(today=day(8)), *AS_BEFORE, (day(29, 8), *BOTH))
    assert told(result) == [("added", task, None, 512, EXTENDED) for task in BOTH]


def test_missed_work_and_what_it_forces_are_told_apart(after):
    replanning = after(today=day(10), done=OIL_ALONE, freeze="1 week", horizon="10 days")
    result = settled(replanning, (day(10), "Seal"), (day(14, 16), "Oil"), (day(17, 8), "Seal"))
    window = "so its window is now 2027-01-20 08:00 to 2027-01-22 08:00."
    assert told(result)[:2] == [
        ("moved", "Seal", -64, 0, "It was not done."),
        ("moved", "Seal", 112, 176, f"Frozen, but the one before it was not done, {window}"),
    ]
    assert told(result)[2:] == [("dropped", task, 288, None, "It lies past the new horizon.") for task in BOTH]
    assert "1 frozen execution had to change" in result.warnings[-1]


def test_a_changed_scenario_is_the_reason(after):
    oil = works().machines[0].tasks[0]
    changed = works(
        oil, Task("Belt", duration=1, first_due=day(12)), machine={"blackouts": [Blackout(day(14), day(15))]}
    )
    result = settled(after(today=day(10), changed=changed, horizon="12 days"), (day(12), "Belt"), (day(15), "Oil"))
    assert [change[4] for change in told(result)][:3] == [
        "The previous plan did not have this task.",
        "Pump may not stop from 2027-01-18 to 2027-01-19.",
        "The task is no longer in the scenario.",
    ]


def test_an_execution_that_is_put_between_two_says_so(after):
    scenario = works(Task("Oil", "1 week", 1), tolerance="4 days", horizon="20 days")
    plan = Plan(Stop("Pump", 24 * number, "Oil") for number in (7, 17))
    replanning = after(scenario, plan, today=day(5), done=[("Pump", "Oil", day(4))], horizon="14 days")
    result = settled(replanning, (day(11), "Oil"), (day(17), "Oil"))
    assert ("added", "Oil", None, 144, "It fills the gap, so that the next one can stay on 2027-01-21.") in told(result)


def test_a_miss_that_later_work_overtook_is_dropped(after):
    done = [*OIL_ALONE, *(("Pump", task, day(14).date()) for task in BOTH)]
    result = settled(after(today=day(16), done=done, horizon="1 week"), (day(22), *BOTH))
    assert told(result) == [("dropped", "Seal", -208, None, "It was not done, and a later one has made up for it.")]


def test_work_done_ahead_is_dropped(after):
    done = [("Pump", task, day(number).date()) for task in BOTH for number in (7, 13)]
    result = settled(after(today=day(14), done=done, horizon="10 days"), (day(20), *BOTH))
    assert told(result)[0] == ("dropped", "Oil", 16, None, "It was done already, on 2027-01-17.")
    assert result.changes[2].reason.startswith("It was last done on 2027-01-17, not as planned, so its window is")


@pytest.mark.parametrize(
    ("holidays", "missed", "reason"),
    [
        ([day(7).date()], False, "Fitters has nobody on shift at that time."),
        ([], True, "The Fitters crew is needed then for the missed Belt on Pump."),
    ],
)
def test_the_crew_is_the_reason(after, holidays, missed, reason):
    tasks = [
        Task(name, "1 year", 8, first_due=day(due, 7), max_late="5 days") for name, due in (("Belt", 4), ("Oil", 7))
    ]
    scenario = works(*tasks, crews=[Crew("Fitters", size=1, hours="Mon-Fri 07:00-15:00")])
    plan = Plan([Stop("Pump", 103, "Belt"), Stop("Pump", 175, "Oil")])
    options = {"done": []} if missed else {}
    replanning = after(scenario, plan, changed=attrs.evolve(scenario, holidays=holidays), today=day(7), **options)
    result = settled(replanning, *[(day(7, 7), "Belt")] * missed, (day(8, 7), "Oil"))
    assert told(result)[-1] == ("moved", "Oil", 7, 31, reason)


def test_the_same_log_twice_changes_nothing(after, tmp_path):
    done = [*OIL_ALONE, ("Pump", "Seal", day(8, 5))]
    once = after(today=day(10), done=done, horizon="12 days")
    once.write(tmp_path / "second", first := settled(once, (day(14, 16), *BOTH)))
    twice = prepare(works(), tmp_path / "second", today=day(10), done=done, horizon="12 days")
    second = settled(twice, (day(14, 16), *BOTH))
    assert twice.scenarios[0].machines == once.scenarios[0].machines
    assert (second.machines, second.compliance, second.changes) == (first.machines, first.compliance, ())
    assert twice.past.done == once.past.done


def test_word_that_comes_a_plan_late_takes_back_the_miss(after, tmp_path):
    once = after(today=day(10), done=OIL_ALONE, horizon="6 days")
    once.write(tmp_path / "second", settled(once, (day(10), "Seal"), (day(14, 16), "Oil")))
    twice = prepare(works(), tmp_path / "second", today=day(10), done=[("Pump", "Seal", day(7).date())])
    assert next_due(twice, "Seal") == day(14, 16)
    assert attrs.astuple(twice.past.compliance) == (2, 2, 1, 1)
    assert told(settled(twice, (day(14, 16), *BOTH)))[0][4] == "It was done already, on 2027-01-11 16:00."


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda path: path.unlink(), "it is missing"),
        (lambda path: path.write_text("{"), "it is damaged"),
        (lambda path: path.write_text('{"format": 2}'), "Upgrade bufsched"),
        (lambda path: path.write_text(path.read_text().replace('"start": "2027', '"start": "2020', 1)), "another plan"),
        (lambda path: path.write_text(path.read_text().replace('"done":', '"lost":')), "done: it is missing"),
    ],
)
def test_a_broken_history_is_never_passed_over(after, tmp_path, refusal, edit, fault):
    replanning = after(today=day(10), horizon=1)
    replanning.write(tmp_path / "second", settled(replanning))
    assert json.loads((tmp_path / "second/history.json").read_text())["format"] == 1
    edit(tmp_path / "second/history.json")
    assert fault in refusal(prepare, works(), tmp_path / "second", today=day(11), done=[])


def test_a_fresh_plan_over_a_replan_starts_a_new_history(after, tmp_path):
    replanning = after(today=day(10), horizon=1)
    replanning.write(tmp_path / "first", settled(replanning))
    write(tmp_path / "first", works(), check(works(), SHARED))
    assert prepare(works(), tmp_path / "first", today=day(1), done=[]).past.done == []


def test_successive_calendars_merge_into_the_last_plan(after, tmp_path):
    folders = [tmp_path / name for name in ("first", "second", "third")]
    second = after(today=day(8), done=OIL_ALONE, horizon="15 days")
    second.write(
        folders[1], settled(second, (day(8), "Seal"), (day(14, 16), *BOTH), (day(21), "Seal"), (day(22), "Oil"))
    )
    before, now = merged(folders[0]), merged(*folders[:2])
    both, oil, seal = (f"Stop Pump: {tasks}" for tasks in ("Oil, Seal", "Oil", "Seal"))
    assert set(now) == {(day(7, 8), both), (day(8), seal), (day(14, 16), both), (day(21), seal), (day(22), oil)}
    assert now[day(7, 8), both] == before[day(7, 8), both]
    assert now[day(22), oil][0] == before[day(22), both][0]
    assert now[day(22), oil][1] > before[day(22), both][1]

    third = prepare(works(), folders[1], today=day(9), assume_done=True)
    third.write(folders[2], settled(third, (day(14, 16), *BOTH), (day(21), *BOTH)))
    last = merged(*folders)
    assert set(last) == {(day(7, 8), both), (day(8), seal), (day(14, 16), both), (day(21), both)}
    assert last[day(14, 16), both] == now[day(14, 16), both]
    assert last[day(21), both][0] == now[day(21), seal][0]
    assert (folders[2] / "plan.ics").read_bytes().count(b"STATUS:CANCELLED") == 1


def test_a_stop_that_was_missed_whole_moves_in_the_calendar(after, tmp_path):
    replanning = after(today=day(10), done=[], horizon="2 days")
    replanning.write(tmp_path / "second", settled(replanning, (day(10), *BOTH)))
    ((when, (uid, _)),) = merged(tmp_path / "first", tmp_path / "second").items()
    assert (when[0], uid) == (day(10), merged(tmp_path / "first")[day(7, 8), when[1]][0])
