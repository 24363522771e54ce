import json
from pathlib import Path

import attrs
import numpy as np
import pytest

from bufsched import Costs, Crew, InputError, Machine, Scenario, Shift, Task, check, load, read_plan, sweep
from bufsched.api.studies import plan_sweep
from bufsched.scenario.changes import changed
from bufsched.studies import sweep as running
from bufsched.studies.sizing import thesis_size

THESIS = Path(__file__).parents[2] / "scenarios" / "thesis"
CAPACITY = "buffers.0.capacity"


def test_a_capacity_sweep_names_the_smallest_buffer_that_is_enough(line, serial):
    result = sweep(load(line), {CAPACITY: np.array([40, 0, 23, 24, 10])}, executor=serial, gap=0)
    assert [row["lost_demand"] for row in result.table()] == pytest.approx([0, 24, 1, 0, 14])
    (sizing,) = result.sizing
    assert sizing.capacities == (0, 10, 23, 24, 40)
    # One unit lost costs 40: over 1% of an avoidable cost near 970, and under 1% of a total near 5,770.
    assert (sizing.smallest, sizing.smallest_by_total, sizing.proven) == (24, 23, True)


def test_each_setting_of_the_other_values_gets_its_own_curve(line, serial):
    cases = {"short": {"machines.A.tasks.a.duration": "6 h"}, "long": {}}
    result = sweep(line, {CAPACITY: [12, 24]}, cases=cases, executor=serial)
    assert result.cases[1].name == "short, buffers.0.capacity=24"
    assert [(s.case, s.smallest) for s in result.sizing] == [("short", 12), ("long", 24)]


def test_the_sizing_rule_takes_the_other_machines_rate():
    assert thesis_size(load(THESIS / "proposed.toml"), 0) == pytest.approx(68.57, abs=0.005)
    assert thesis_size(load(THESIS / "swapped.toml"), 0) == pytest.approx(2 * 96 * 80 / 168)


@pytest.mark.parametrize(
    "changes",
    [
        {"machines.A.rate": "30/week", "machines.0.min_rate": "0/week"},
        {"machines.B.tasks.B2.every": "8 weeks", "machines.A.tasks.0.duration": "9 h", "horizon": "30 weeks"},
        {"costs.holding": None, "machines.B.plan": None, "buffers.0.initial": 5, "tolerance": "2 days"},
    ],
)
def test_changing_a_scenario_equals_changing_its_file(changes):
    file = THESIS / "proposed.toml"
    assert changed(load(file), changes) == load(file, changes=changes) != load(file)


@pytest.mark.parametrize("order", [list, reversed])
def test_the_order_of_a_scenarios_changes_does_not_matter(order):
    machines, crews = [Machine("A", [Task("Oil", 168, 1)]), Machine("B", [Task("Belt", 168, 1)])], [Crew("F", size=1)]
    changes = {
        "costs": Costs(downtime=2),
        "costs.stop": 100,
        "crews.F.shifts": [Shift(size=2, cost=5)],
        "crews.F.size": 3,
        "machines.A.name": "B",
        "machines.B.name": "A",
        "machines.A.tasks": [Task("Seals", 168, 2)],
        "machines.A.tasks.Seals.name": "Rings",
        "machines.A.tasks.Seals.duration": 4,
    }
    assert changed(Scenario(horizon=400, machines=machines, crews=crews), dict(order(changes.items()))) == Scenario(
        horizon=400,
        machines=[Machine("B", [Task("Rings", 168, 4)]), Machine("A", [Task("Belt", 168, 1)])],
        crews=[Crew("F", size=3, cost=5)],
        costs=Costs(downtime=2, stop=100),
    )


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"buffers.0.capacty": [1]}, "Did you mean 'capacity'"),
        ({"buffers.3.capacity": [1]}, "there is no"),
        ({"machines.A": [1]}, "whole table"),
        ({"horizon.x": [1]}, "no keys inside"),
        ({CAPACITY: "10"}, "Give a list"),
        ({CAPACITY: []}, "no values"),
        ({CAPACITY: range(10**12)}, "past the limit"),
        ({}, "nothing to sweep"),
    ],
)
def test_a_sweep_that_is_wrong_throughout_is_refused(line, serial, grid, message):
    for source in (line, load(line)):
        with pytest.raises(InputError, match=message):
            sweep(source, grid, executor=serial)


@pytest.mark.parametrize("option", [{"time_limit": -1}, {"gap": "wide"}, {"workers": 0}, {"method": "best"}])
def test_a_bad_option_is_refused_before_any_case_runs(line, option):
    with pytest.raises(InputError, match=f"^{next(iter(option))}"):
        sweep(line, {CAPACITY: [1]}, **option)


def test_failing_cases_leave_the_others_and_errors_are_tried_again(line, serial, tmp_path, monkeypatch):
    solve = running.solve

    def fragile(scenario, **options):
        assert options["threads"] == 1
        return 1 / 0 if scenario.buffers[0].capacity == 13 else solve(scenario, **options)

    monkeypatch.setattr(running, "solve", fragile)
    blocked = {"machines.A.blackouts": [{"from": "0 h", "to": "10 days"}]}
    cases = {"bad": {CAPACITY: -1}, "raises": {CAPACITY: 13}, "blocked": blocked, "good": {}}
    table = sweep(line, cases=cases, executor=serial, out=tmp_path / "out").table()
    assert [row["status"] for row in table] == ["error", "error", "infeasible", "optimal"]
    assert "negative" in table[0]["message"]
    assert "ZeroDivisionError" in table[1]["message"]
    monkeypatch.undo()
    again = sweep(line, cases=cases, executor=serial, out=tmp_path / "out")
    assert [case.reused for case in again.cases] == [False, False, True, True]
    assert again.cases[1].result.status == "optimal"


def test_only_a_changed_input_is_solved_anew(line, serial, tmp_path, monkeypatch):
    def solves(**options):
        before = serial.calls
        sweep(line, {CAPACITY: [30]}, executor=serial, out=tmp_path / "out", **options)
        return serial.calls - before

    monkeypatch.setattr("bufsched.api.studies.sweep_files", lambda _: {})
    assert (solves(), solves()) == (1, 0)
    line.write_text(line.read_text() + "# A comment changes nothing.\n")
    assert solves() == 0
    for name, old, new in (("tasks.csv", "12 h", "11 h"), ("frozen.csv", "168", "180"), ("line.toml", "= 50", "= 51")):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        assert (solves(), solves()) == (1, 0), name
    for option in ({"seed": 1}, {"gap": 0}, {"time_limit": 30}, {"method": "sequential"}):
        assert solves(**option) == 1, option
    assert solves(time_limit=60.0, gap="0.1%") == 0
    monkeypatch.setattr(running, "version", lambda _: "99")
    assert solves() == 1


def test_a_damaged_save_is_never_taken_as_finished(line, serial, tmp_path):
    grid, out = {CAPACITY: [1, 2, 3, 4, 5]}, tmp_path / "out"
    first = sweep(line, grid, executor=serial, out=out)
    cut, edited, swapped, other, whole = (out / case.file for case in first.cases)
    cut.write_text(cut.read_text()[:200])
    edited.write_text(json.dumps(json.loads(edited.read_text()) | {"gap": 0.5}))
    swapped.write_text(whole.read_text())
    other.write_bytes(b"\xff[]")
    again = sweep(line, grid, executor=serial, out=out)
    assert [case.reused for case in again.cases] == [False] * 4 + [True]
    assert again.table() == first.table()
    scenario = first.cases[4].scenario
    assert check(scenario, read_plan(whole, scenario)).cost.total == pytest.approx(first.table()[4]["total"])


def test_an_interrupted_solve_is_not_saved(line, serial, tmp_path, monkeypatch):
    solve = running.solve
    monkeypatch.setattr(running, "solve", lambda *a, **k: attrs.evolve(solve(*a, **k), interrupted=True))
    result = sweep(line, {CAPACITY: [1]}, executor=serial, out=tmp_path / "out")
    assert (result.interrupted, result.table()[0]["status"]) == (True, "not_run")
    assert not list(tmp_path.glob("out/cases/*"))
    (tmp_path / "out/sweep.csv").write_text("earlier")
    with pytest.warns(UserWarning, match="earlier table"):
        sweep(line, {CAPACITY: [1]}, executor=serial, out=tmp_path / "out")
    assert (tmp_path / "out/sweep.csv").read_text() == "earlier"


def test_the_shipped_study_holds_the_thesiss_cases_and_the_open_one():
    _, cases, _ = plan_sweep(THESIS / "study.toml", None, None, load)
    assert [case.name for case in cases] == ["proposed", "case1", "case2", "case3", "case4", "case5", "swapped"]
    for case in cases:
        published = load(THESIS / f"{case.name}.toml")
        assert attrs.evolve(case.scenario, name=published.name) == published
    upstream, downstream = cases[-1].scenario.machines
    assert np.mean([task.every for task in upstream.tasks]) < np.mean([task.every for task in downstream.tasks])


def test_the_studys_table_has_the_published_figures(serial):
    (row,) = sweep(THESIS / "case3.toml", cases={"case3": {}}, executor=serial).table()
    figures = [row[key] for key in ("inventory_sum", "production", "lost_demand", "flow_cost")]
    assert figures == pytest.approx([64.8, 945.0, 1085.4, 186551.64], abs=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[cases]]\nname = "a"', "scenario: name the file"),
        ('scenario = "line.toml"\n[[case]]\nname = "a"', "Did you mean 'cases'"),
        ('scenario = "line.toml"\n[[cases]]\nname = "a"\n[[cases]]\nname = "a"', "duplicate name 'a'"),
        ('scenario = "line.toml"\n[[cases]]\nset = {}', "cases.0: name"),
        ('scenario = "line.toml"\nformat = 2', "Upgrade"),
        ('scenario = "gone.toml"\n[grid]\nstep = ["1 h"]', "gone.toml: there is no such file"),
    ],
)
def test_a_bad_study_file_is_explained(line, text, message):
    line.with_name("study.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        sweep(line.with_name("study.toml"))
