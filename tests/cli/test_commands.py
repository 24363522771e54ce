"""`solve`, `check` and `export` from the command line."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import pytest

import bufsched
from bufsched.cli.main import main

PLANT = ["scenarios/line.toml", "--horizon", "7 weeks"]


def run(capsys, *arguments):
    code = main([str(argument) for argument in arguments])
    return code, *capsys.readouterr()


def test_solve_writes_files_that_check_prices_the_same(capsys, tmp_path):
    code, out, _ = run(capsys, "solve", *PLANT, "--json", "--out", tmp_path)
    solved = json.loads(out)
    assert (code, solved["status"], solved["method"], solved["backend"]) == (0, "optimal", "joint", "highs")
    assert {path.name for path in tmp_path.iterdir()} == {
        "result.json",
        "plan.csv",
        "report.html",
        "plan.xlsx",
        "plan.ics",
        "worklists.html",
    }
    for name in ("plan.csv", "plan.xlsx", "result.json"):
        code, out, _ = run(capsys, "check", *PLANT, tmp_path / name, "--json")
        assert (code, json.loads(out)["cost"]) == (0, solved["cost"])


def test_check_of_an_edited_plan_exits_1_and_names_task_and_date(capsys, tmp_path):
    (tmp_path / "plan.csv").write_text("machine,stop,task,start\nA,1,A5,2027-01-20 00:00\n")
    code, out, _ = run(capsys, "check", *PLANT, tmp_path / "plan.csv")
    assert code == 1
    assert "A5 starts at 2027-01-20 00:00" in out
    assert "B1 is left overdue" in out


def test_a_machine_in_two_plan_files_is_refused(capsys):
    plan = "scenarios/thesis/plan-a-base.csv"
    code, _, err = run(capsys, "check", "scenarios/thesis/proposed.toml", plan, plan)
    assert code == 2
    assert "give each machine once" in err


def test_a_task_list_is_planned_machine_by_machine(capsys, tmp_path):
    rows = ["Machine,Task,Frequency,Duration", "Pump,Seal,4 weeks,3 h", "Pump,Oil,4 weeks,1 h", "Fan,Belt,3 weeks,2 h"]
    (tmp_path / "tasks.csv").write_text("\n".join(rows))
    given = [tmp_path / "tasks.csv", "--horizon", "10 weeks", "--start", "2027-01-04"]
    code, out, _ = run(capsys, "solve", *given, "--json", "--out", tmp_path / "out")
    result = json.loads(out)
    assert (code, result["status"], result["bound"]) == (0, "optimal", 12)
    assert [(m["name"], m["metrics"]["downtime"]) for m in result["machines"]] == [("Pump", 6), ("Fan", 6)]
    assert run(capsys, "check", *given, tmp_path / "out" / "plan.csv")[0] == 0


def test_an_infeasible_scenario_exits_1(capsys, tmp_path):
    text = (
        Path(PLANT[0])
        .read_text()
        .replace(
            'rate = "60/week"\ntasks = [\n  { name = "B1"', 'rate = "60/week"\ncrew = 0.5\ntasks = [\n  { name = "B1"'
        )
    )
    (tmp_path / "plant.toml").write_text(text)
    code, out, _ = run(capsys, "solve", tmp_path / "plant.toml", *PLANT[1:])
    assert code == 1
    assert "Raise the crew limit from 0.5 to 1" in out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "missing.toml"], "missing.toml"),
        (["solve", *PLANT, "--gap", "0.1"], "--gap"),
        (["solve", *PLANT, "--time-limit", "nan"], "time_limit"),
        (["solve", "scenarios/thesis/proposed.toml", "--method", "joint"], "exact rules"),
        (["export", PLANT[0], "model.txt"], ".lp or .mps"),
    ],
)
def test_bad_input_exits_2(capsys, arguments, named):
    code, out, err = run(capsys, *arguments)
    assert (code, out) == (2, "")
    assert named in err


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_exported_model_has_the_same_optimum(capsys, tmp_path, name):
    assert run(capsys, "export", PLANT[0], tmp_path / name, *PLANT[1:])[0] == 0
    assert "stops_do_not_overlap" in (tmp_path / name).read_text()
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.readModel(str(tmp_path / name))
    solver.run()
    expected = bufsched.solve(bufsched.load(PLANT[0], horizon=PLANT[2]), gap=0)
    assert solver.getObjectiveValue() == pytest.approx(expected.objective)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_prints_the_best_plan_and_exits_130():
    command = [sys.executable, "-m", "bufsched", "solve", "benchmarks/instances/line-2x20-52w.toml", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "best avoidable cost" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"], len(result["machines"])) == (130, "feasible", 2)
