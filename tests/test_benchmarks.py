"""The rivals solve the same problem, every run is saved, and each missed target is named."""

import importlib.util
import json
import sys

import pytest

import bufsched
from benchmarks import contestants, runs, standings
from benchmarks.catalogue import INSTANCES, scenario_of
from benchmarks.isolation import isolated
from bufsched.backends.bounds import credible_bound
from bufsched.studies.baseline import on_due_dates

GOOD = {"status": "feasible", "cost": 438.0, "bound": 410.0, "seconds": 60.0, "megabytes": 300.0}
GOOD |= {"trace": [(0.5, 600.0), (9.0, 438.0)]}


def missed(**row):
    return [target for target, is_met in standings.targets("one-30-52w", 60, row) if not is_met]


def test_every_instance_loads_and_a_kind_takes_another_seed():
    assert all(scenario_of(name).machines for name in INSTANCES if "400" not in name)
    assert scenario_of("gen-plant-3x4-6w@1") == scenario_of("gen-plant-3x4-6w@1") != scenario_of("gen-plant-3x4-6w")


def test_the_search_and_the_hinted_whole_model_agree_on_a_small_instance():
    first = contestants.first_result("one-9-35w", 0)
    for contestant, hint in (("highs", None), ("whole", first)):
        run = contestants.run("one-9-35w", contestant, 0, 600, hint)
        assert [run["cost"], run["bound"], run["trace"][-1][1]] == pytest.approx([684] * 3, rel=1e-3)


def hinted_costs(entries):
    from benchmarks import cpsat

    return [cpsat.complete_hint(cpsat.model_of(*entry).model, 600) for entry in entries]


@pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs OR-Tools")
def test_each_cpsat_model_prices_the_hint_as_the_checker_does():
    lone, plant = scenario_of("gen-priced-30-52w", tasks=6, weeks=26, blackouts=2), scenario_of("crew-3x4-6w+pause")
    first = bufsched.solve(lone, gap="100%")
    due = on_due_dates(plant)
    entries = [("cpsat-steps", lone, first), ("cpsat-intervals", lone, first), ("cpsat-intervals", plant, due)]
    assert isolated(hinted_costs, entries)[0] == pytest.approx([hint.cost.avoidable for *_, hint in entries])


def test_cpsat_enters_where_it_has_a_model():
    names = ("one-30-52w", "line-2x20-52w", "crew-3x4-6w", "crew-3x4-6w+pause")
    assert [contestants.can_enter("cpsat-steps", name) for name in names] == [True, False, False, False]
    assert [contestants.can_enter("cpsat-intervals", name) for name in names] == [True, False, False, True]


def test_a_dropped_bound_fails_a_benchmark():
    with pytest.raises(ChildProcessError, match="BoundWarning"):
        isolated(credible_bound, 2.0, 1.0)


def test_each_missed_target_is_named():
    assert missed(highs=[GOOD], whole=[GOOD | {"cost": 500.0}]) == []
    bad = {"cost": 500.0, "bound": 300.0, "seconds": 70.0, "megabytes": 3000.0, "trace": [(6.0, 500.0)]}
    assert missed(highs=[GOOD, bad, bad], whole=[GOOD], lp=[{"bound": 440.0}]) == [
        *("the reference cost", "a spread of 3%", "a prompt first plan", "the time limit", "the memory"),
        *("valid bounds", "1.0.0's bound", "the LP's bound", "a lead on whole"),
    ]


def test_runs_are_saved_as_they_end_and_reported_as_medians(tmp_path, monkeypatch, capsys):
    def measure(instance, contestant, seed, seconds):
        assert len((tmp_path / "race.jsonl").read_text().splitlines()) == seed + (contestant == "gurobi")
        return GOOD | {"cost": (438.0, 440.0, 439.0)[seed]}

    def main(*arguments):
        monkeypatch.setattr(runs, "warm_up", lambda: None)
        monkeypatch.setattr(sys, "argv", ["race", "--out", str(tmp_path), *arguments])
        options = {"instances": ["one-30-52w"], "contestants": ["highs", "gurobi"], "seconds": 60}
        return runs.main("race", "", measure, standings.report, **options), capsys.readouterr().out

    code, tables = main()
    assert (code, "| 439 (6.6%) |" in tables) == (0, True)
    assert main("--tables") == (code, tables)
    assert {json.loads(line)["contestant"] for line in (tmp_path / "race.jsonl").read_text().splitlines()} == {"highs"}
