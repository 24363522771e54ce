import csv
import json

import pytest

from bufsched import load, solve, stress
from bufsched.cli import sweep as sweep_command
from bufsched.cli.main import main

HOSTILE = "=1+1<img src=x>\x1b[2J[bold]"


@pytest.fixture
def run(capsys, serial, monkeypatch):
    """The command, with its cases solved in this process."""
    monkeypatch.setattr("bufsched.studies.sweep.Workers", lambda _: serial)

    def command(*arguments):
        code = main(list(map(str, arguments)))
        return code, *capsys.readouterr()

    return command


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10, 20,.5", [10, 20, 0.5]),
        ("60/week,2.5/h", ["60/week", "2.5/h"]),
        ("5%,2 days,none", ["5%", "2 days", None]),
        ('"a,b.csv","none"', ["a,b.csv", "none"]),
        ("true,false", [True, False]),
    ],
)
def test_set_reads_values_as_a_scenario_file_would(text, values):
    assert sweep_command._grid([f"key={text}"]) == {"key": values}


def test_sweep_prints_and_writes_the_same_figures(run, line, tmp_path):
    grid = ("--set", "buffers.0.capacity=10,30", "--set", "machines.A.rate=3/h,96/day", "--out", tmp_path / "out")
    code, out, err = run("sweep", line, *grid)
    assert code == 0
    assert "within 1% of the best avoidable cost is 30" in out
    assert "Solving cases: 4 of 4" in err
    data = json.loads(run("sweep", line, *grid, "--json")[1])
    assert data == json.loads((tmp_path / "out/sweep.json").read_text())
    assert [case["reused"] for case in data["cases"]] == [True] * 4
    for case, row in zip(data["cases"], rows(tmp_path / "out/sweep.csv"), strict=True):
        assert float(row["total"]) == pytest.approx(case["total"])
        assert f"{case['total']:,.2f}" in out
    assert "sizing rule gives" in (tmp_path / "out/sweep.html").read_text(encoding="utf-8")


def test_sweep_exit_codes(run, line):
    code, out, _ = run("sweep", line, "--set", "buffers.0.capacity=nan,30", "--json")
    assert (code, [case["status"] for case in json.loads(out)["cases"]]) == (1, ["error", "optimal"])
    for arguments, message in (((), "nothing to sweep"), (("--set", "x"), "--set"), (("--set", "stp=1"), "'step'")):
        code, out, err = run("sweep", line, *arguments)
        assert (code, out) == (2, "")
        assert message in err


def test_users_text_stays_inert(run, line, tmp_path):
    name = json.dumps(HOSTILE)
    line.write_text(line.read_text().replace('"A"', name).replace('"Small line"', name))
    study = line.with_name("study.toml")
    study.write_text(f'scenario = "line.toml"\n[[cases]]\nname = {name}\n[grid]\nbuffers.0.capacity = [5, 9]')
    for command, table, column in (
        (("sweep", study), "sweep.csv", "case"),
        (("stress", line, "--overrun", "50%", "--runs", 20, "--no-recommend"), "stress-stops.csv", "machine"),
    ):
        code, out, _ = run(*command, "--out", tmp_path / "out")
        assert code == 0
        assert "\x1b" not in out
        assert "[bold]" in out
        assert any(row[column].startswith("'=1+1") for row in rows(tmp_path / "out" / table))
        assert "<img src=x>" not in (tmp_path / f"out/{command[0]}.html").read_text(encoding="utf-8")


def test_stress_flags_mean_the_same_as_the_files_keys(run, line, tmp_path):
    flags = ("--mtbf", "A=50 h", "--mtbf", "900 h", "--mttr", "4 h", "--overrun", "B=20%", "--runs", 40, "--seed", 3)
    code, out, _ = run("stress", line, *flags, "--json", "--out", tmp_path / "out")
    data = json.loads(out)
    keys = {"A.mtbf": "50 h", "B.mtbf": "900 h", "A.mttr": "4 h", "B.mttr": "4 h", "B.overrun": "20%"}
    scenario = load(line, changes={f"machines.{key}": value for key, value in keys.items()})
    expected = stress(scenario, solve(scenario, seed=3), runs=40, seed=3, recommend=False)
    assert (code, data["format"], data["cost"]["mean"]["value"]) == (0, 1, expected.cost.mean.value)
    mean = next(r for r in rows(tmp_path / "out/stress.csv") if (r["figure"], r["statistic"]) == ("cost", "mean"))
    assert float(mean["high"]) == pytest.approx(expected.cost.mean.high)
    best = next(row for row in rows(tmp_path / "out/stress-safety.csv") if row["recommended"])
    assert [float(best["buffers.0.safety_stock"])] == data["safety_stock"]["recommended"] != [0]
    _, again, _ = run("stress", line, tmp_path / "out/stress-plan.csv", *flags, "--no-recommend", "--json")
    assert json.loads(again)["cost"] == data["cost"]


def test_stress_replays_a_plan_that_breaks_the_rules_and_says_so(run, line, tmp_path):
    (tmp_path / "late.csv").write_text("machine,stop,task,start_hours\nA,1,a,216\n")
    code, out, _ = run("stress", line, tmp_path / "late.csv", "--runs", 1)
    assert code == 1
    assert "breaks the rules" in out
    assert "every replay is the plan itself" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--mtbf", "9 h"), "need both"),
        (("--mtbf", "Z=9 h"), "no machine 'Z'"),
        (("--mtbf", "9", "--mttr", "1 h"), "no unit"),
        (("--overrun", "10"), "percentage"),
        (("--runs", "0"), "runs"),
    ],
)
def test_stress_refuses_bad_flags(run, line, flags, message):
    code, out, err = run("stress", line, *flags)
    assert (code, out) == (2, "")
    assert message in err
