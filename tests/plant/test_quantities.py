"""Units of what is made, the currency, and periods in throughput."""

import pickle

import pytest

from bufsched import Buffer, Costs, InputError, Machine, Scenario, Task, check, load, solve, write
from bufsched.plant.quantities import one_of
from bufsched.plant.schedule_text import describe
from bufsched.scenario.changes import changed


def line(first="2600 t/h", last="2000 t/h", capacity="40 kt", tasks=(), **keys):
    machines = [Machine("Crusher", rate=first), Machine("Mill", tasks, rate=last)]
    return Scenario(
        horizon="1 year", machines=machines, buffers=[Buffer(capacity)], costs=Costs(lost_demand=25), **keys
    )


@pytest.mark.parametrize(
    ("rate", "capacity", "numbers", "unit"),
    [
        ("2600 t/h", "40 kt", (2600, 40_000), "t"),
        ("48 kt per day", "0.5Mt", (2000, 500_000), "t"),
        ("2600/h", "900 tonnes", (2600, 900), "t"),
        ("120 hL/h", 300, (12_000, 300), "L"),
        ("5 m3/min", "80 m³", (300, 80), "m³"),
        ("168 Boxes/week", "1 box", (1, 1), "Boxes"),
        ("168 units/week", "3 units", (1, 3), None),
        ("1e3/h", 3, (1000, 3), None),
        ("1.3E2 t PER h", "2e3t", (130, 2000), "t"),
        ("168 units PER week", 3, (1, 3), None),
        ("168 per week", 3, (1, 3), None),
    ],
)
def test_rates_and_capacities_take_a_unit(rate, capacity, numbers, unit):
    scenario = pickle.loads(pickle.dumps(line(rate, rate, capacity)))
    assert (scenario.machines[0].rate, scenario.buffers[0].capacity) == pytest.approx(numbers)
    assert check(scenario).unit == unit


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capacity": "40 m3"}, r"buffers\.0: capacity: it is in m3, but the rest of its line is in t .*Write it in t"),
        ({"first": "2600 kg/h"}, "machine 'Crusher': rate: it is in kg, but the rest of its line is in t"),
        ({"last": [(0, "9 t/h"), (5, "9 L/h")]}, r"machine 'Mill': rate\.1: it is in L"),
        ({"tasks": [Task("Reline", "4 ML", 8)]}, "machine 'Mill': task 'Reline': every: it is in ML"),
        ({"capacity": "40k"}, "capacity: '40k' has 'k' in place of a unit"),
        ({"capacity": "4 MT"}, "may mean metric tonnes, or millions of them"),
        ({"capacity": "1e3"}, "'1e3' is not a plain number"),
        ({"capacity": "8 h"}, "'8 h' is not a plain number"),
        ({"capacity": "40,000 t"}, "has a comma"),
        ({"capacity": "-4 t"}, "is negative"),
        ({"first": "2600 t"}, "has no unit of time"),
        ({"first": "2600 t/shift"}, "unknown unit 'shift'"),
        ({"currency": 5}, "currency: 5 is not a name"),
    ],
)
def test_a_bad_unit_is_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        line(**keys)


def test_a_price_takes_no_other_unit_but_the_plain_one():
    assert Costs(holding="24 units/day").holding == 1
    with pytest.raises(InputError, match="'2 EUR/day' is not a number for a unit of time"):
        Costs(holding="2 EUR/day")


def test_a_unit_has_a_singular():
    units = ["bottles", "boxes", "batches", "glasses", "cases", "t", "lbs", None]
    assert [one_of(unit) for unit in units] == ["bottle", "box", "batch", "glass", "case", "t", "lbs", "unit"]


def test_lines_may_differ_in_unit_and_their_totals_then_have_none():
    scenario = Scenario(horizon=10, machines=[Machine("Mill", rate="1 t/h"), Machine("Filler", rate="1 L/h")])
    assert check(scenario).unit is None


def test_prices_are_said_to_be_for_each_tonne_where_all_else_is_in_kt(tmp_path):
    (tmp_path / "a.toml").write_text('horizon = "1 week"\n[[machines]]\nname = "Mill"\nrate = "2 kt/h"\n')
    with pytest.warns(UserWarning, match="prices for each t, not each kt"):
        load(tmp_path / "a.toml")


def test_reports_use_the_unit_and_the_currency(tmp_path):
    scenario = line(tasks=[Task("Reline", "30 weeks", "10 h")], currency="€")
    write(tmp_path, scenario, solve(scenario, time_limit=20))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("€500,000", "Delivered (t)", "t per hour"))
    assert "(units)" not in page


def first_due(scenario):
    return solve(scenario, gap=1).machines[1].executions[0].due


def test_a_period_in_throughput_is_running_hours_at_the_machines_rate():
    by_tonnes, by_hours = (line(tasks=[Task("Reline", every, "84 h")]) for every in ("4 Mt", "2000 running hours"))
    assert first_due(by_tonnes) == 2000
    assert first_due(changed(by_tonnes, {"machines.Mill.rate": "2500 t/h"})) == 1600
    assert first_due(changed(by_tonnes, {"machines.Mill.usage": "50%"})) == 4000
    assert solve(by_tonnes, method="independent").plan == solve(by_hours, method="independent").plan


def test_throughput_beside_a_time_is_whichever_comes_first():
    scenario = line(tasks=[Task("Reline", ["4 Mt", "10 weeks"], "84 h")])
    assert first_due(scenario) == 1680
    assert describe(scenario.machines[1].tasks[0]) == "every 4,000,000 t or 10 weeks, whichever comes first"


@pytest.mark.parametrize(
    ("every", "rate", "message"),
    [
        ("4 Mt", None, "task 'Reline': every: 't' is no unit of time, and the machine has no `rate`"),
        ("500 km", 10, "'km' is neither a unit of time nor that of the machine's rate"),
        ("4 wekes", "10 t/h", "unknown unit 'wekes'. Did you mean 'weeks'"),
        ("0 t", "10 t/h", "is nothing"),
    ],
)
def test_a_period_that_is_neither_time_nor_throughput_is_refused(every, rate, message):
    with pytest.raises(InputError, match=message):
        Machine("Mill", [Task("Reline", every, 8)], rate=rate)


def listed(tmp_path, period, rate="2000 t/h"):
    (tmp_path / "tasks.csv").write_text(
        f'Task,Frequency,Hours,Last done\nOil,4 weeks,1,2027-01-01\nReline,"{period}",84,2027-01-01\n'
    )
    machine = f'[[machines]]\nname = "Mill"\nrate = "{rate}"\ntasks = "tasks.csv"\n'
    (tmp_path / "mill.toml").write_text(f'start = 2027-01-04\nhorizon = "1 year"\n{machine}')
    return load(tmp_path / "mill.toml")


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ("4 Mt", "every 4,000,000 t"),
        ("Every 4,000,000 tonnes", "every 4,000,000 t"),
        ("6 months or 2.5 Mt", "every 2,500,000 t or 6 months, whichever comes first"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_task_list_may_give_a_period_in_what_its_machine_makes(tmp_path, period, words):
    assert describe(listed(tmp_path, period).machines[0].tasks[1]) == words


def test_a_listed_amount_is_not_taken_for_throughput_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="no fixed period"):
        assert len(listed(tmp_path, "500 litres").machines[0].tasks) == 1
    with pytest.warns(UserWarning, match="taken to count what its machine makes"):
        listed(tmp_path, "4 Mt", rate="2000/h")
    with pytest.raises(InputError, match="gives an amount beside another period"):
        listed(tmp_path, "4 Mt or 5 Mt")
