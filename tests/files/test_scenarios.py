import pickle
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from bufsched import InputError, load, load_each
from bufsched.plant.units import WEEK, YEAR, Allowance

LINE = """\
name = "Línea"
horizon = "10 weeks"
tolerance = "5%"

[[machines]]
name = "A"
rate = "80/week"
tasks = [
  { name = "Oil 1.5", every = "4 weeks", duration = "8 h" },
  { name = "Belt", every = "5 weeks", duration = "2 h" },
]

[[machines]]
name = "B"
rate = "60/week"

[[buffers]]
capacity = 70

[costs]
lost_demand = 150
holding = "30/week"
"""
LIST = "Machine,Task,Frequency,Hours,Cost\nPress,Oil,Weekly,1,9\nOven,Oil,Yearly,2,9\nOven,Door,Yearly,3,9\n"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"8 h"', "8", "machine 'A': task 'Oil 1.5': duration: 8 has no unit"),
        ('"8 h"', '"8"', "duration: '8' has no unit"),
        ('"8 h"', '"-8 h"', "duration: '-8 h' is negative"),
        ('"8 h"', "[8]", "duration: [8] is the wrong kind"),
        ('"80/week"', "80", "rate: 80 has no unit"),
        ('"30/week"', "30", "costs: holding: 30 has no unit"),
        ('"5%"', "0.05", "tolerance: 0.05 has no unit"),
        ('"5%"', '"100%"', "tolerance: '100%' is 100%"),
        ('"5%"', '"4 weeks"', "task 'Oil 1.5': tolerance"),
        ("capacity", "capasity", "buffers.0: capasity: unknown key. Did you mean 'capacity'?"),
        ("= 70", "= -70", "capacity: -70 is negative"),
        ("= 70", '= "70"', "capacity: '70' is not a plain number"),
        ("= 70", "= nan", "capacity: nan is out of range"),
        ("= 70", '= 70\nstep = "1 h"', "`step` belongs at the top"),
        ('"Belt"', '"Oil 1.5"', "tasks: duplicate name 'Oil 1.5'"),
        ('"B"', '"A"', "machines: duplicate name 'A'"),
        ('horizon = "10 weeks"', "", "horizon: it is missing"),
        ("[[buffers]]", "[buffers]", "[[buffers]]"),
        ("[costs]", "[[costs]]", "costs: [{"),
        ('"60/week"', '"60/week"\nblackouts = [{ from = 3, to = "9 days" }]', "blackouts.0: from: 3 has no unit"),
        ('"60/week"', '"60/week"\nblackouts = [{ from = "3 days", to = "x" }]', "blackouts.0: to: 'x'"),
        ('"60/week"', '"60/week"\ntasks = ["a.csv"]', "tasks.0: 'a.csv' is not a table"),
        ('"60/week"', '"60/week"\ntasks = "none.csv"', "none.csv: there is no such file"),
        ('"60/week"', '"60/week"\ntasks = { file = "a.csv", shet = "x" }', "Did you mean 'sheet'"),
        ('"60/week"', '"60/week"\nplan = 5', "machine 'B': plan: 5 is not a file name"),
        ('name = "Línea"', "format = 2\nnovelty = 1", "format: 2 is newer"),
        ('"10 weeks"', "10 weeks", "in quotes"),
        ('"10 weeks"', "“10 weeks”", "straight quotes"),
        ('name = "Línea"', "start = 04/01/2027", "year first"),
    ],
)
def test_a_bad_scenario_names_the_file_and_the_key(save, refusal, old, new, cause):
    message = refusal(load, save(LINE.replace(old, new), "plant.toml"))
    assert cause in message
    assert all("plant.toml: " in line for line in message.split("\n"))


def test_all_problems_come_at_once(save, refusal):
    text = LINE.replace('"8 h"', "8").replace('"2 h"', '"2 hx"').replace("= 70", "= -1").replace("holding", "holdin")
    assert len(refusal(load, save(text, "plant.toml")).split("\n")) == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_saved_on_windows(save, encoding):
    saved = LINE.replace("\n", "\r\n").replace("capacity =", "capacity\xa0=").encode(encoding)
    assert load(save(saved, "plant.toml.txt")) == load(save(LINE, "plant.toml"))


def test_changes_go_by_name_or_index(save):
    changes = {
        "buffers.0.capacity": np.int64(5),
        "machines.B.rate": "1/h",
        "machines.0.tasks.Oil 1.5.every": "2 weeks",
        "machines.A.tasks.1.crew": 3,
        "costs.holding": None,
    }
    scenario = load(save(LINE, "plant.toml"), changes=changes, horizon=timedelta(days=7), start="2027-01-04")
    oil, belt = scenario.machines[0].tasks
    assert (scenario.buffers[0].capacity, scenario.machines[1].rate, oil.every, belt.crew) == (5, 1, 2 * WEEK, 3)
    assert (scenario.costs.holding, scenario.horizon, scenario.start) == (None, WEEK, datetime(2027, 1, 4))


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("buffers.1.capacity", "Use index 0"),
        ("buffers.capacity", "Use index 0"),
        ("machines.C.rate", "no machine 'C'"),
        ("machines.A.tasks.Bellt.every", "Did you mean 'Belt'"),
        ("machines.A", "whole table"),
        ("costs.holdin", "Did you mean 'holding'"),
        ("horizon.days", "one value"),
        ("machines.A.rate", "rate: 5 has no unit"),
    ],
)
def test_a_bad_change_is_explained(save, refusal, key, cause):
    assert cause in refusal(load, save(LINE, "plant.toml"), changes={key: 5})


def test_a_bare_list_gives_a_scenario_for_each_machine(save, refusal):
    path = save(LIST)
    scenarios = load_each(path, horizon="1 year", tolerance="10%")
    assert [(s.machines[0].name, len(s.machines[0].tasks)) for s in scenarios] == [("Press", 1), ("Oven", 2)]
    assert {(s.start, s.horizon, s.tolerance) for s in scenarios} == {
        (datetime.combine(date.today(), time()), YEAR, Allowance(share=0.1))
    }
    assert scenarios[0].machines[0].tasks[0].cost == 0
    assert load(path, horizon="1 year", tolerance="10%", machine="oven") == scenarios[1]
    assert '--machine "Press"' in refusal(load, path, horizon="1 year")
    assert "planned whole" in refusal(load, save(LINE, "plant.toml"), machine="A")
    assert '--horizon "1 year"' in refusal(load_each, path)


def test_a_next_due_date_is_the_first_due_time(save):
    scenario = load(save("Task,Frequency,Hours,Next due\nOil,Weekly,1,2027-01-10"), horizon="1 year")
    assert scenario.machines[0].tasks[0].first_due == datetime(2027, 1, 10)


def test_a_machine_takes_its_own_rows_of_a_list(save, refusal):
    def tasks(name, source, **options):
        path = save(f'horizon = "1 year"\n[[machines]]\nname = "{name}"\ntasks = {source}', "plant.toml")
        return [(task.name, task.duration) for task in load(path, **options).machines[0].tasks]

    save(LIST)
    assert tasks("A", '{ file = "tasks.csv", machine = "*" }') == [("Oil (Press)", 1), ("Oil (Oven)", 2), ("Door", 3)]
    assert tasks("A", '{ file = "tasks.csv", machine = "Press" }') == [("Oil", 1)]
    assert tasks("Press", '"tasks.csv"', changes={"machines.0.tasks.Oil.duration": "4 h"}) == [("Oil", 4)]
    assert "Did you mean 'Press'" in refusal(tasks, "Pres", '"tasks.csv"')
    save(f"{LIST}Fan,Blades,Bianual,1,0")  # Another machine's fault is not this one's.
    assert tasks("PRESS", "'.\\tasks.csv'") == [("Oil", 1)]
    assert tasks("Fan", '"tasks.csv"', periods={"bianual": "2 years"}) == [("Blades", 1)]


def test_a_machine_is_never_given_the_tasks_of_another_in_the_line(save, refusal):
    save("Machine,Task,Frequency,Hours\nA,Oil,Weekly,1")
    path = save(LINE.replace('"60/week"', '"60/week"\ntasks = "tasks.csv"'), "plant.toml")
    assert "none is 'B'" in refusal(load, path)


def test_a_fault_has_its_place_and_its_fix_apart_from_its_sentence(save):
    file = save('horizon = "1 week"\n[[machines]]\nname = "A: B"\nrate = "1/h"\nmin_rate = "2/h"', "plant.toml")
    with pytest.raises(InputError) as caught:
        load(file)
    place = f"{file}: machine 'A: B': min_rate"
    assert caught.value.faults == [("it is above `rate`.", "Lower it, or raise `rate`.", place, "", ())]
    assert str(pickle.loads(pickle.dumps(caught.value))) == f"{place}: it is above `rate`. Lower it, or raise `rate`."
