"""From a task list to a scenario: hours, crews, usage and the notes that go with the plan."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from bufsched import load, load_each
from bufsched.timing.recurrence import cycle_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLES = Path(__file__).parents[1] / "data" / "tasklists"
DATES = json.loads((SAMPLES / "dates" / "expected.json").read_text(encoding="utf-8"))
PLANT = "Machine,Task,Every,Hours,Trade,People\nSaw,Oil,1M,1,mecánico,2\nFan,Test,1M,1,Electrical,1\nFan,Look,1M,1,,1"
YEAR = {"horizon": "1 year", "start": "2027-01-04"}
DAYS = "Mon-Fri 07:00-15:00"


def trades(scenario):
    return [task.trade for machine in scenario.machines for task in machine.tasks]


def test_flags_give_one_scenario_with_hours_and_crews(save):
    crews = ["Mecanico=4", "Electrical=2", "1"]
    (scenario,) = load_each(
        save(PLANT), **YEAR, shift=DAYS, crew=crews, runs="Mon-Sat 06:00-22:00", holidays="CL", blank_dates="start"
    )
    shifts = [(crew.name, crew.shifts[0].size, str(crew.shifts[0].hours)) for crew in scenario.crews]
    assert shifts == [("Mecanico", 4, DAYS), ("Electrical", 2, DAYS), ("Crew", 1, DAYS)]
    assert trades(scenario) == ["Mecanico", "Electrical", "Crew"]
    assert (scenario.machines[1].hours.per_week, scenario.holidays, scenario.notes) == (96, ("CL",), ())


@pytest.mark.parametrize(("options", "size"), [({"crew": 4}, 4), ({"shift": DAYS}, None)])
def test_one_crew_does_every_trade(save, options, size):
    scenario = load(save(PLANT), **YEAR, **options)
    assert ([crew.shifts[0].size for crew in scenario.crews], trades(scenario)) == ([size], ["Crew"] * 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crew": {"Mecanico": 4}}, "row 3: 'Test' is for the trade 'Electrical', which has no crew"),
        ({"crew": {"Mecanico": 4, "Electrical": 1}}, "row 4: 'Look' has no trade"),
        ({"crew": 1}, "row 2: 'Oil' needs 2 people, and the crew has 1. Pass --crew 2"),
        ({"crew": "four"}, "crew: 'four' gives no number of people"),
        ({"crew": 0}, "crew: '0' gives no number of people"),
        ({"crew": ["A=1", "a=2"]}, "second size"),
        ({"shift": "days"}, "shift: "),
        ({"runs": "Mon 25:00-26:00"}, "runs: "),
        ({"shift": DAYS, "holidays": "Narnia"}, "holidays: "),
    ],
)
def test_what_crews_cannot_do_is_refused(save, refusal, options, message):
    assert message in refusal(load_each, save(PLANT), **YEAR, **options)


def test_without_crews_the_assumption_is_said_once(save):
    with pytest.warns(UserWarning, match="any hour") as caught:
        scenarios = load_each(save(PLANT), **YEAR, blank_dates="start")
    assert (len(scenarios), len(caught)) == (2, 1)
    assert all(flag in scenarios[0].notes[0] for flag in ("--shift", "--crew", "--runs", "--holidays"))


def toml(save, top="start = 2027-01-04", **machines):
    tables = "".join(f'[[machines]]\nname = "{name}"\ntasks = "tasks.csv"\n{own}\n' for name, own in machines.items())
    return save(f'horizon = "1 year"\n{top}\n{tables}', "plant.toml")


def test_a_scenario_refuses_the_flags_and_names_its_own_keys(save, refusal):
    save(PLANT)
    assert "[[crews]]" in refusal(load, toml(save, Saw=""), crew=4)


def test_the_notes_of_a_scenarios_list_come_once_and_name_each_skipped_row(save):
    save("Task,Machine,Every,Hours\nA,Saw,1M,1\nB,Saw,As needed,1\nC,Fan,1M,1\nD,Fan,On demand,1\nE,,1M,1\nF,Kiln,1M,1")
    others, unfixed, _, unowned = load(toml(save, Saw="", Fan=""), blank_dates="start").notes
    assert "no machine for the tasks of 'Kiln'" in others
    assert unfixed.startswith("tasks.csv: row 3: skipped 'B'")
    assert "5 ('D')" in unfixed
    assert "skipped 'E': it names no machine" in unowned


def test_a_machines_own_usage_comes_before_the_lists(save):
    save("Machine,Task,Every,Hours,Usage\nSaw,A,500 h,1,50%\nFan,A,500 h,1,50%\nKiln,A,500 h,1,")
    scenario = load(toml(save, Saw='usage = "25%"', Fan="", Kiln=""), usage="10%")
    every = [cycle_of(scenario, machine, machine.tasks[0]).every for machine in scenario.machines]
    assert every == pytest.approx([2000, 1000, 5000])


@pytest.mark.parametrize("top", ["", 'start = 2027-01-04\nrules = "thesis"'])
def test_a_scenario_with_no_calendar_keeps_the_periods(save, top):
    save("Task,Every,Hours,Trade,Priority\nA,Daily,1,Mech,High\nB,Weekly|2|Monday,1,Mech,Low")
    scenario = load(toml(save, top, Saw=""))
    assert [(task.every, task.on) for task in scenario.machines[0].tasks] == [(24, None), (336, None)]
    assert "named days and seasons were not used" in scenario.notes[0]


@pytest.mark.parametrize("name", DATES)
def test_dated_samples_are_planned_on_their_dates(command, name):
    wanted = DATES[name]
    code, result, _ = command("solve", SAMPLES / "dates" / name, *wanted["flags"], "--time-limit", 2, "--json")
    every = [each for machine in result["machines"] for each in machine["executions"]]
    own = [each for each in every if each["task"] == wanted.get("task", each["task"])]
    zero = datetime.fromisoformat(wanted["flags"][1])
    due, start = ([(zero + timedelta(hours=each[key])).date() for each in own] for key in ("due", "start"))
    found = {
        "due_dates": list(map(str, due)),
        "start_dates": list(map(str, start)),
        "due_months": sorted({day.month for day in due}),
        "days_with_work": len(set(start)),
    }
    assert code == 0
    assert {key: found[key] for key in found.keys() & wanted.keys()} == {
        k: wanted[k] for k in found.keys() & wanted.keys()
    }


def test_a_work_order_export_goes_unedited_to_a_plan(command, tmp_path):
    flags = ("--horizon", "1 year", "--start", "2026-12-15", "--time-limit", 2, "--out", tmp_path)
    assert command("solve", SAMPLES / "field" / "order-history.csv", *flags)[0] == 0
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    kiln, sifter = (machine["executions"] for machine in result["machines"])
    assert (kiln[0]["due"], sifter[0]["due"]) == (2191.5 - 24, 730.5 - 26 * 24)
    assert (len(kiln), len(sifter)) in ((3, 12), (4, 12))
    assert "work orders" in result["warnings"][0]
    assert "work orders" in (tmp_path / "report.html").read_text(encoding="utf-8")
