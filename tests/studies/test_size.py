"""`size`, in the library and as a command."""

import csv
import json

import attrs
import pytest

from benchmarks.sizing import against_closed_forms, excess, random_line, true_cost
from bufsched import Buffer, Costs, Crew, InputError, Machine, Scenario, Task, check, load, read_plan, size
from bufsched.cli.main import main
from bufsched.plant.units import YEAR
from bufsched.report import size_words
from bufsched.studies import sweep as sweeping
from bufsched.studies.baseline import on_due_dates
from bufsched.studies.size import ladder, years
from tests.report.examples import page_body, page_figures, page_headlines

LINE = """
name = "<b>Quarry</b>"
horizon = "4 weeks"
currency = "USD"
[[machines]]
name = "Digger"
rate = "150 t/h"
mtbf = "100 h"
mttr = "4 h"
tasks = [{ name = "Teeth", every = "3 weeks", duration = "6 h" }]
[[machines]]
name = "Screen"
rate = "100 t/h"
[[buffers]]
capacity = "0.2 kt"
[costs]
lost_demand = 9
holding = "1/year"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "quarry.toml").write_text(LINE)
    return tmp_path / "quarry.toml"


def line(*machines, capacity=0, horizon="8 weeks", **keys):
    buffers = [capacity if isinstance(capacity, Buffer) else Buffer(capacity)] * (len(machines) - 1)
    costs = Costs(lost_demand=25, production=5, holding="2/year")
    return Scenario(horizon=horizon, machines=machines, buffers=buffers, costs=costs, **keys)


@pytest.mark.parametrize("seed", [0, 1, 4, 5, 13])
def test_the_size_and_its_cost_are_those_of_the_closed_form(seed, serial):
    scenario, capital = random_line(seed)
    (curve,) = size(scenario, capital=f"{capital}/year", executor=serial).curves
    assert excess(scenario, capital, curve.recommended) < 0.01
    for capacity in (curve.recommended, curve.today):
        assert curve.at(capacity).cost.value == pytest.approx(true_cost(scenario, capital, capacity), rel=0.05)
    assert max(excess(scenario, capital, edge) for edge in (curve.low, curve.high)) < 0.05


def test_the_benchmark_prints_its_table(capsys):
    assert list(against_closed_forms(1)) == []
    assert "Worst excess" in capsys.readouterr().out


def test_with_no_breakdowns_the_size_is_what_the_stop_takes(serial):
    scenario = line(Machine("A", [Task("a", "5 weeks", "7 h")], rate=300), Machine("B", rate=137))
    result = size(scenario, capital="12/year", executor=serial)
    assert 7 * 137 <= result.recommended[0] <= 7 * 137 * 1.01
    assert (result.stock, result.runs) == ([0], 2)
    assert "planned stops alone" in result.notes[0]


def test_with_no_capital_the_knee_is_recommended_and_steps_say_what_to_pay(serial):
    scenario, _ = random_line(1)
    scenario = attrs.evolve(scenario, buffers=[Buffer(0)], costs=attrs.evolve(scenario.costs, holding="40/year"))
    result = size(scenario, executor=serial)
    (curve,) = result.curves
    assert excess(scenario, 0, curve.recommended) < 0.01 < excess(scenario, 0, 0.7 * curve.recommended)
    assert curve.points[-1].capacity > 1.5 * curve.recommended
    steps = sum(point.worth.value for point in curve.points[1:])
    assert steps == pytest.approx(curve.points[0].cost.value - curve.points[-1].cost.value)
    assert "so pay at most" in size_words.advice_lines(result, curve)[-1]


def test_an_opening_stock_is_no_gift_to_a_larger_buffer(serial):
    """The first machine is the bottleneck and nothing else ever stops, so no buffer gains a single unit."""
    machines = Machine("A", rate=90, mtbf=100, mttr=5), Machine("B", rate=100)
    result = size(line(*machines, capacity=Buffer(5000, 5000)), capital="1/year", runs=50, executor=serial)
    assert result.recommended == [0]


def test_a_buffer_behind_the_bottleneck_is_worth_the_breakdowns_after_it(serial):
    machines = Machine("A", rate=90), Machine("B", rate=100, mtbf=200, mttr=10)
    (curve,) = size(line(*machines), capital="2/year", runs=200, executor=serial).curves
    gain = curve.at(0).running.value - curve.at(curve.recommended).running.value
    assert gain == pytest.approx(20 * 90 * YEAR * 10 / 210, rel=0.07)
    assert curve.at(curve.recommended).stock == 0 < curve.at(curve.recommended).mean_level


def test_each_of_several_buffers_gets_its_own_size(serial):
    machines = Machine("A", rate=300), Machine("B", rate=200, mtbf=80, mttr=5), Machine("C", rate=100)
    result = size(line(*machines, capacity=400), capital="12/year", runs=300, executor=serial)
    assert result.recommended[0] == 0
    assert excess(line(*machines[1:]), 12, result.recommended[1]) < 0.02
    assert result.hours_of_cover == [0, result.stock[1] / 100]
    assert max(result.planned.flow.level[1]) == pytest.approx(result.stock[1])


def said(result):
    (curve,) = result.curves
    lines = size_words.advice_lines(result, curve) + size_words.sureness_lines(result, curve)
    return " ".join([*lines, size_words.settings_line(result), *result.notes])


@pytest.mark.parametrize(
    ("today", "sizes", "capital", "says", "does_not_say"),
    [
        (0, [0, 90_000], "1/year", "listed, the cheapest is 90,000 units", "still falling"),
        (0, [0, 90_000], "1/year", "gives 1,400 units. That costs about 89,000 a year less", "does as well"),
        (0, [0, 200], "1/year", "still falling", "The cheapest size"),
        (0, [0, 200], None, "still falling", "levels off"),
        (800, [200], "1/year", "so keep that", "capacity = 200"),
        (5000, None, "1/year", "today's 5,000 units is more than enough", "capacity = 700"),
    ],
)
def test_the_advice_agrees_with_the_table(serial, today, sizes, capital, says, does_not_say):
    """The one stop takes 700 units."""
    machines = Machine("A", [Task("a", "5 weeks", "7 h")], rate=300), Machine("B", rate=100)
    scenario = attrs.evolve(line(*machines, capacity=today), costs=Costs(lost_demand=250))
    text = said(size(scenario, capital=capital, sizes=sizes, executor=serial))
    assert says in text
    assert does_not_say not in text


def test_a_horizon_that_cannot_stand_for_a_year_is_told(serial):
    machines = Machine("A", [Task("Reline", "1 year", "99 h")], rate=300), Machine("B", rate=100)
    assert "shorter than the period of Reline (A)" in said(size(line(*machines), sizes=[0], executor=serial))


def test_a_stock_that_grows_for_ever_is_told(serial):
    machines = Machine("A", rate=120, min_rate=110), Machine("B", rate=100)
    scenario = Scenario(
        horizon="1 year", machines=machines, buffers=[Buffer(9)], costs=Costs(lost_demand=9, overflow=1)
    )
    assert "Do not rely on this size" in said(size(scenario, sizes=[0], executor=serial))


def test_no_size_wins_by_a_luckier_search(monkeypatch, serial):
    def lucky_once(scenario, **options):
        return real(scenario, **options) if scenario.buffers[0].capacity == 900 else on_due_dates(scenario)

    real = sweeping.solve
    monkeypatch.setattr(sweeping, "solve", lucky_once)
    tasks = [Task("a", "5 weeks", "7 h"), Task("b", "36 days", "7 h")]
    scenario = line(Machine("A", rate=300), Machine("B", tasks, rate=100))
    result = size(scenario, capital="1/year", sizes=[300, 600, 900], executor=serial)
    assert result.recommended == [300]
    assert len(result.planned.plan.stops) == 1


def test_with_crews_a_plan_does_not_win_by_leaving_work_overdue(serial):
    tasks = [Task(name, "3 weeks", "6 h") for name in "ab"]
    crews = [Crew("Fitters", size=1, hours="Mon-Fri 07:00-15:00")]
    machines = Machine("A", tasks, rate=150, mtbf=200, mttr=3, overrun="10%"), Machine("B", rate=100)
    scenario = line(*machines, horizon="4 weeks", start="2027-01-04", crews=crews, tolerance="20%")
    result = size(scenario, capital="12/year", sizes=[0, 1000], runs=20, time_limit=0.5, executor=serial)
    assert result.recommended == [1000]
    assert result.planned.overdue == result.planned.violations == ()


@pytest.mark.parametrize(("capital", "kink"), [(1, 959), (40, 13.3), (0.02, 41_500)])
def test_the_sizes_tried_close_in_on_the_least_of_a_convex_cost(capital, kink):
    costs, sizes = {}, ladder.first_sizes(1000)
    while sizes:
        costs |= {each: capital * (each + 9 * max(kink - each, 0)) for each in sizes}
        sizes = ladder.next_sizes(costs, capital, 1e9)
    assert min(costs.values()) <= 1.01 * capital * kink
    assert len(costs) < 25


def test_the_command_writes_one_page_and_its_tables(file, capsys):
    out = file.parent / "size"
    assert main(["size", str(file), "--capital", "12/year", "--runs", "200", "--workers", "1", "--out", str(out)]) == 0
    data, page = json.loads((out / "size.json").read_text()), (out / "size.html").read_text(encoding="utf-8")
    (best,), (curve,) = data["recommended"], data["curves"]
    assert curve["low"] <= best <= curve["high"]
    assert f"The cheapest size is {best:,.0f} t." in capsys.readouterr().out
    assert list(page_headlines(page)) == ["Recommended size", "Stock to hold", "Saving a year", "Cost a year"]
    assert "<b>Quarry" not in page_body(page)
    marks = {shape["name"]: shape["x0"] for shape in page_figures(page)[0]["layout"]["shapes"]}
    assert marks == {"As good": curve["low"], "Recommended": best, "Today": 200, "Thesis's rule": 1200}
    rows = list(csv.DictReader((out / "size.csv").read_text().splitlines()))
    assert [float(row["capacity"]) for row in rows if "recommended" in row["mark"]] == [best]
    assert not check(load(file), read_plan(out / "size-plan.csv", load(file))).violations


def test_it_resumes_after_an_interruption_and_keeps_an_earlier_page(file, serial, monkeypatch):
    def sized():
        return size(file, capital="12/year", sizes=[0, "1 kt"], runs=20, out=file.parent / "size", executor=serial)

    def judged(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(years, "judged", judged)
        halted = sized()
    assert (halted.interrupted, halted.recommended) == (True, [])
    assert not (file.parent / "size" / "size.html").exists()
    serial.calls = 0
    first = sized()
    assert serial.calls == len(first.curves[0].points) == 4
    assert attrs.evolve(sized(), seconds=0, planned=None) == attrs.evolve(first, seconds=0, planned=None)
    assert serial.calls == 4


def test_a_plant_with_no_plan_is_told_so(file, capsys):
    blackout = 'mttr = "4 h"\nblackouts = [{ from = "2 weeks", to = "4 weeks" }]'
    file.write_text(LINE.replace('mttr = "4 h"', blackout))
    assert main(["size", str(file), "--sizes", "0", "--workers", "1"]) == 1
    assert "Teeth" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "flags", "message"),
    [
        ('[[buffers]]\ncapacity = "0.2 kt"', "", [], "buffers: there is none to size. Give each machine a rate"),
        ("lost_demand = 9", "", [], "costs: lost_demand: a line needs this price. Add one"),
        ("lost_demand = 9", "lost_demand = 0", [], "costs: lost_demand: a lost unit costs no more than making it"),
        (
            "[[buffers]]",
            '[[machines]]\nname = "B"\nrate = "9/h"\n[[buffers]]\nfrom = ["Digger", "B"]\nto = "Screen"',
            [],
            "size cannot replay parallel machines: 'Digger', 'B' fill it",
        ),
        ("0.2 kt", "200 m3", [], "buffers.0: capacity: it is in m3"),
        ("", "", ["--capital", "12"], "capital: '12' has no unit of time"),
        ("", "", ["--capital=-1/year"], "capital: '-1/year' is negative"),
        ("", "", ["--sizes", "20,000,40,000"], "seems to have a thousands separator"),
        ("", "", ["--sizes", "0,5 L"], "sizes: one is in L, but the plant is in t"),
        ("", "", ["--runs", "1"], "runs: 1 will not do"),
    ],
)
def test_bad_input_is_refused_before_any_work(file, capsys, old, new, flags, message):
    file.write_text(LINE.replace(old, new))
    assert main(["size", str(file), *flags, "--out", str(file.parent / "size")]) == 2
    assert message in capsys.readouterr().err
    assert not (file.parent / "size").exists()


def test_a_task_list_is_refused_with_what_to_add(tmp_path):
    (tmp_path / "tasks.csv").write_text("name,every,duration\na,5 days,12 h\n")
    with pytest.raises(InputError, match=r"a task list has no buffer to size.*\[\[buffers\]\]"):
        size(tmp_path / "tasks.csv")
