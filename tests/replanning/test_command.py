"""The weekly routine from the command line, with real solves."""

import shutil
from pathlib import Path

import pytest

import bufsched
from bufsched import Plan, Stop, Task
from tests.replanning.conftest import SHARED, day, works
from tests.replanning.test_changes import merged
from tests.replanning.test_log import fill_in

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RELEASE = Path("tests/data/release1")
PLANT = """
start = 2027-01-04
horizon = "5 weeks"
tolerance = "2 days"
timezone = "America/Santiago"
crews = [{ name = "Fitters", size = 2, hours = "Mon-Fri 07:00-15:00" }]

[[machines]]
name = "Press"
tasks = [
  { name = "Oil", every = "1 week", duration = "2 h", last_done = "-5 days" },
  { name = "Belt", every = "2 weeks", duration = "3 h", last_done = "-12 days" },
  { name = "Listen", every = "2 weeks", duration = "1 h", last_done = "-4 days", needs_stop = false },
]
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.usefixtures("light")
def test_a_folder_of_the_first_release_is_replanned_from_its_task_list(command, tmp_path):
    old, new = shutil.copytree(RELEASE, tmp_path / "old"), tmp_path / "new"
    options = ("--today", "2027-01-19", "--assume-done", "--time-limit", "5", "--json", "--out", new)
    code, result, _ = command("replan", old / "tasks.csv", old, *options)
    assert (code, result["start"], result["horizon"]) == (0, "2027-01-19T00:00:00", 6 * 168)
    assert {change["kind"] for change in result["changes"]} == {"added"}
    assert result["compliance"] == {"planned": 8, "done": 8, "in_window": 1, "in_week": 1}
    assert merged(old).items() < merged(old, new).items()
    assert contents(old) == contents(RELEASE)


@pytest.mark.usefixtures("light")
def test_the_new_weeks_are_planned_with_the_work_beyond_them_in_view(tmp_path):
    """Oil must be done by day 27, the horizon is day 28, and Seal's window is days 26 to 34."""
    oil = Task("Oil", duration=4, first_due=day(20), max_late="7 days")
    scenario = works(oil, Task("Seal", duration=4, first_due=day(30), tolerance="4 days"), horizon="2 weeks")
    bufsched.write(tmp_path, scenario, bufsched.check(scenario))
    result = bufsched.replan(scenario, tmp_path, today=day(14), done=[])
    assert result.plan == Plan([Stop("Pump", result.plan.stops[0].start, ["Oil", "Seal"])])
    assert (result.status, result.horizon, result.bound) == ("feasible", 336, None)


@pytest.mark.usefixtures("light")
def test_kept_work_joins_a_machines_own_plan(tmp_path):
    scenario = works(machine={"plan": SHARED})
    bufsched.write(tmp_path, scenario, bufsched.check(scenario))
    keep = Plan([Stop("Pump", 490, ["Oil", "Seal"])])
    result = bufsched.replan(scenario, tmp_path, today=day(8), assume_done=True, keep=keep, time_limit=2)
    assert [stop.start for stop in result.plan.stops] == [160, 336, 490, result.plan.stops[-1].start]


@pytest.mark.usefixtures("light")
def test_the_machines_of_a_list_are_replanned_from_python(tmp_path):
    scenarios = bufsched.load_each(RELEASE / "tasks.csv", start="2027-01-04", horizon="6 weeks")
    done = [("Press", task, "2027-01-11") for task in ("Grease guides", "Change oil")]
    result = bufsched.replan(scenarios, RELEASE, today="2027-01-12", done=done, time_limit=2)
    assert [machine.stops[0].start for machine in result.machines] == [13 * 24, 0]


def test_the_weekly_routine_in_one_folder(command, save, tmp_path):
    plant, folder = save(PLANT, "plant.toml"), tmp_path / "plan"
    assert command("solve", plant, "--time-limit", "2", "--out", folder)[0] == 0
    first = bufsched.read_result(folder / "result.json")
    past = [each for each in first.machines[0].executions if each.finish < 168]
    assert sorted(each.task for each in past) == ["Belt", "Oil"]
    fill_in(folder / "plan.xlsx", "x")
    filled = (folder / "plan.xlsx").read_bytes()

    options = ("--today", "2027-01-11", "--done", folder / "plan.xlsx", "--freeze", "1 week", "--time-limit", "2")
    code, result, _ = command("replan", plant, folder, *options, "--json", "--out", folder)
    assert (code, result["violations"], result["compliance"]["done"]) == (0, [], 1)
    assert (result["changes"][0]["reason"], result["changes"][0]["after"]) == ("It was not done.", 7)
    assert len({change["task"] for change in result["changes"] if change["kind"] != "added"}) == 1
    assert (folder / "done-2027-01-11.xlsx").read_bytes() == filled
    assert {"history.json", "changes.html", "worklists.html"} < set(contents(folder))
    assert b"DTSTART;TZID=America/Santiago:20270111T070000" in (folder / "plan.ics").read_bytes()

    log = folder / "done-2027-01-11.xlsx"
    again = bufsched.replan(bufsched.load(plant), folder, today=day(7), done=log, time_limit=2)
    assert (again.changes, again.plan) == ((), bufsched.read_result(folder / "result.json").plan)


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ((RELEASE,), "--assume-done"),
        (("tests", "--assume-done"), "it has no result.json"),
        ((RELEASE / "result.json", "--assume-done"), "it is not a folder"),
        ((RELEASE, "--assume-done", "--level", "Press=full"), "is not a level"),
    ],
)
def test_a_wrong_call_gets_its_fix(command, arguments, fault):
    code, _, error = command("replan", RELEASE / "tasks.csv", *arguments, "--today", "2027-01-11")
    assert (code, fault in error) == (2, True)


def test_the_log_is_never_replaced(command, save, tmp_path):
    log = save("Machine,Task,Done\nOven,Clean burner,2027-01-07\n", "plan.csv")
    options = ("--today", "2027-01-08", "--done", log, "--out", tmp_path)
    assert "it is an input of this run" in command("replan", RELEASE / "tasks.csv", RELEASE, *options)[2]
    assert list(tmp_path.iterdir()) == [log]
