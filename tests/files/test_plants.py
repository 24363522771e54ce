"""Scenario and plan files with hours, crews, layouts and schedules. Those saved in format 2 must open for ever."""

import json
import math
from datetime import date
from pathlib import Path

import attrs
import pytest

from bufsched import Crew, Plan, Shift, Stop, check, load, read_plan, read_result
from bufsched.files.plan import plan_csv
from bufsched.files.result import result_from_dict, result_to_dict
from bufsched.plant.carried import Carried
from bufsched.plant.combine import combined
from bufsched.plant.daysoff import DaysOff
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.result import Change, Compliance
from bufsched.scenario.changes import changed

SAVED = Path(__file__).parents[1] / "data" / "format2"
FILE = SAVED / "scenario.toml"
FIRST = Stop("Oven", 79, ["Reline", "Test trip"], starts=[79, 104])
PLAN = Plan([FIRST, Stop("Oven", 463, ["Clean"]), Stop("Packer", 199, ["Grease"])])


def test_a_saved_scenario_opens():
    scenario = load(FILE)
    (oven, packer), (buffer,) = scenario.machines, scenario.buffers
    assert scenario.crews == (
        Crew("Mechanical", [Shift("Mon-Fri 07:00-15:00", 2), Shift("Sat 07:00-12:00", 1, 45)]),
        Crew("Electrical", hours="Mon-Fri 08:00-16:00"),
    )
    assert scenario.holidays[::2] == ("CL", DaysOff(date(2027, 1, 14), date(2027, 1, 16)))
    assert (scenario.timezone, scenario.costs.overdue, scenario.costs.move) == ("America/Santiago", 500, 20)
    assert ([step.rate for step in oven.rate], oven.costs.downtime, oven.hours.per_week) == ([5, 4], 250, 80)
    assert (packer.usage, packer.tasks[0].every, packer.tasks[0].run_since) == (0.5, RunningPeriod(500, 4383), 400)
    assert (buffer.source, buffer.target, scenario.notes) == (("Oven",), ("Packer",), ())


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "result.json"])
def test_a_saved_plan_opens_without_its_included_and_listed_rows(name):
    assert read_plan(SAVED / name, load(FILE)) == PLAN


def test_a_saved_result_opens():
    result = read_result(SAVED / "result.json")
    assert (result.status, result.plan, result.cost.labour) == ("feasible", PLAN, 90)
    assert [crew.available[0] for crew in result.crews] == [69, math.inf]
    assert [e.task for e in result.machines[0].executions if e.included_in == "Reline"] == ["Clean"]


def test_a_result_comes_back_equal():
    result = attrs.evolve(
        check(load(FILE), Plan([FIRST])),
        warnings=("Row 3 was skipped.",),
        changes=(Change("added", "Oven", "Reline", None, 79.0, "It is new."),),
        compliance=Compliance(0, 0, None, None),
    )
    assert result.overdue
    assert result_from_dict(json.loads(json.dumps(result_to_dict(result), allow_nan=False))) == result


def test_combined_results_pool_their_compliance():
    result = read_result(SAVED / "result.json")
    parts = [attrs.evolve(result, compliance=Compliance(*own)) for own in ((1, 1, 1, 0), (3, 0, 0, 0))]
    assert combined(parts).compliance == Compliance(4, 1, 0.25, 0)


def test_work_under_way_is_not_read_back_into_the_plan(save):
    scenario = attrs.evolve(load(FILE), carried=Carried(under_way=Plan([Stop("Oven", -41, ["Clean"])])))
    scenario = changed(scenario, {"machines.Oven.tasks.Clean.duration": "8 h"})
    result = check(scenario, PLAN)
    assert any(execution.under_way for execution in result.machines[0].executions)
    assert read_plan(save(plan_csv(result), "plan.csv"), scenario) == result.plan == PLAN


def test_a_few_typed_rows_are_a_partial_plan(save):
    rows = "machine,task,start\nOven,Clean,2027-01-12 14:00\nPacker,Grease,2027-01-12 14:00\n"
    expected = Plan([Stop("Oven", 206, "Clean"), Stop("Packer", 206, "Grease")])
    assert read_plan(save(rows, "keep.csv"), load(FILE)) == expected


@pytest.mark.parametrize(
    "changes",
    [
        {"crews.Mechanical.size": 5},
        {"crews.Mechanical.shifts.1.cost": "9/h", "crews.0.shifts.1.size": None},
        {"crews.Electrical.size": 3, "crews.Electrical.hours": "Tue"},
        {"crews.Electrical.shifts.0.size": 3},
        {"machines.Oven.rate.1.rate": "2/h", "machines.Oven.rate.1.from": "2027-01-20"},
        {"machines.Oven.costs.downtime": None, "machines.Packer.costs.stop": 3, "machines.Oven.rate": "9/h"},
        {"buffers.0.from": "Packer", "buffers.0.to": "Oven", "holidays": None},
        {"machines.Oven.tasks.Test trip.on": "day 9", "machines.Oven.tasks.Reline.includes": None},
    ],
)
def test_changing_a_scenario_equals_changing_its_file(changes):
    assert changed(load(FILE), changes) == load(FILE, changes=changes) != load(FILE)


def test_a_crews_size_is_that_of_its_first_shift():
    assert [shift.size for shift in load(FILE, changes={"crews.Mechanical.size": 5}).crews[0].shifts] == [5, 1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('cost = "45/h"', "cost = 45", "crew 'Mechanical': shifts.1: cost: 45 has no unit"),
        ('"Mechanical"\n', '"Mechanical"\nsize = 3\n', "crew 'Mechanical': size: this crew has `shifts`"),
        ('"Electrical"\n', '"Mechanical"\n', "crews: duplicate name 'Mechanical'"),
        ('"Electrical"\n', '"Electrical"\nsise = 2\n', "Did you mean 'size'"),
        ("06:00-22:00", "6 till late", "machine 'Oven': hours: cannot read"),
        ("stop = 40", "holding = 0", "machine 'Oven': costs: holding: a machine has only its own"),
        ('rate = "4/h"', "rate = 4", "machine 'Oven': rate.1: rate: 4 has no unit"),
        ('"6 months", "500', '6, "500', "task 'Grease': every: 6 has no unit"),
        ('usage = "84 h/week"', "usage = 84", "usage: 84 has no unit"),
        ('first_due = 2027-01-07, max_late = "1 day", ', "", "task 'Reline': every: it is missing"),
        ('duration = "10 h", ', "", "task 'Reline': duration: it is missing"),
        ('to = ["Packer"]', "to = [3]", "buffers.0: to: 3 is not a name"),
        ("Santiago", "Santago", "Did you mean 'America/Santiago'"),
        ("format = 1", "notes = []", "notes: unknown key"),
    ],
)
def test_a_wrong_key_is_named(save, refusal, old, new, cause):
    assert cause in refusal(load, save(FILE.read_text().replace(old, new), "plant.toml"))


def test_keys_that_change_nothing_are_told():
    notes = load(FILE, changes={"crews": None, "machines.Oven.hours": None}).notes
    assert [note.split("`")[1] for note in notes] == ["holidays", "trade", "overdue"]


def test_a_tolerance_of_zero_needs_no_unit():
    assert load(FILE, tolerance="0") == load(FILE, tolerance="0%")
