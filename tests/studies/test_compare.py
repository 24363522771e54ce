import csv
import json

import attrs
import pytest

from bufsched import Buffer, Costs, InputError, Machine, Plan, Scenario, Stop, Task, check, compare, load
from bufsched.cli.main import main
from bufsched.files.result import result_from_dict
from bufsched.report.savings import work_text
from bufsched.studies import compare as study
from tests.checker.cases import once, plan, staffed
from tests.report.examples import page_body, page_figures, page_headlines, pump

# The two stops can coincide only if both machines move: then nothing is lost but B's own 10 h.
LINE = """
name = "<b>Line</b>"
horizon = "200 h"
step = "2 h"
tolerance = "10 h"
[[machines]]
name = "A"
rate = "1/h"
tasks = [{ name = "A1", every = "100 h", duration = "10 h" }]
[[machines]]
name = "B"
rate = "1/h"
tasks = [{ name = "B1", every = "120 h", duration = "10 h" }]
[[buffers]]
capacity = 0
[costs]
lost_demand = 10
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)
    return tmp_path / "line.toml"


@pytest.fixture
def calls(monkeypatch):
    """The keywords of each solve, which is really run."""
    made, real = [], study.solve

    def recorded(scenario, **keywords):
        made.append(keywords)
        return real(scenario, **keywords)

    monkeypatch.setattr(study, "solve", recorded)
    return made


def test_joint_finds_what_the_other_methods_cannot(file):
    scenario = load(file)
    comparison = compare(scenario)
    costs = {result.method: result.cost.avoidable for result in (comparison.due_dates, *comparison.results)}
    assert costs == {"due_dates": 200, "independent": 200, "sequential": 200, "joint": 100}
    assert comparison.best is comparison["joint"]
    assert not any(check(scenario, result.plan).violations for result in comparison.results)
    with pytest.raises(InputError, match="Did you mean 'joint'"):
        comparison["join"]


def test_the_methods_share_the_time_and_start_from_the_earlier_plans(file, calls):
    reports = []
    comparison = compare(load(file), time_limit=1000, seed=7, progress=reports.append)
    assert [call["time_limit"] for call in calls] == pytest.approx([333, 500, 1000], rel=0.1)
    assert calls[2]["start"] == [comparison["independent"].plan, comparison["sequential"].plan]
    assert {call["seed"] for call in calls} == {7}
    assert reports[-1].stage.startswith("joint: ")


def test_thesis_rules_have_two_methods(file):
    comparison = compare(attrs.evolve(load(file), rules="thesis"))
    assert [result.method for result in comparison.results] == ["independent", "sequential"]
    assert all(result.plan for result in comparison.results)


@pytest.mark.parametrize(("costs", "solved"), [(None, ["independent"]), (Costs(stop=5), ["independent", "joint"])])
def test_one_machine_is_solved_once_for_each_distinct_problem(calls, costs, solved):
    comparison = compare(pump(costs=costs)[0])
    assert [call["method"] for call in calls] == solved
    assert [result.machines[0].metrics.downtime for result in comparison.results] == [16, 16, 16]


@pytest.mark.parametrize("limit", [-1, float("nan"), "soon"])
def test_a_bad_time_limit_is_refused_as_it_was_given(file, limit):
    with pytest.raises(InputError, match=f"time_limit: {limit!r}"):
        compare(load(file), time_limit=limit)


@pytest.mark.parametrize(("twice", "kept"), [(False, ["independent", "sequential"]), (True, ["independent"])])
def test_ctrl_c_keeps_what_is_done_and_spares_earlier_files(file, monkeypatch, capsys, twice, kept):
    real, out = study.solve, file.parent / "out"

    def interrupted(scenario, *, method, **keywords):
        if method == "sequential" and twice:
            raise KeyboardInterrupt
        return attrs.evolve(real(scenario, method=method, **keywords), interrupted=method == "sequential")

    monkeypatch.setattr(study, "solve", interrupted)
    assert main(["compare", str(file), "--json", "--out", str(out)]) == 130
    data = json.loads(capsys.readouterr().out)
    assert (list(data["results"]), data["interrupted"]) == (["due_dates", *kept], True)
    assert "Interrupted" in page_body((out / "compare.html").read_text(encoding="utf-8"))
    (out / "compare.csv").write_text("earlier")
    assert main(["compare", str(file), "--out", str(out)]) == 130
    assert (out / "compare.csv").read_text() == "earlier"


def test_the_command_prints_the_table_and_writes_the_files(file, capsys):
    out = file.parent / "out"
    assert main(["compare", str(file), "--out", str(out)]) == 0
    rows = [" ".join(row.split()) for row in capsys.readouterr().out.split("\n")]
    assert {"due dates independent sequential joint", "Lost demand (units) 10 10 10 0", "Saving 0 0 0 100"} < set(rows)
    joint = list(csv.DictReader((out / "compare.csv").read_text().splitlines()))[-1]
    assert [float(joint[key]) for key in ("downtime", "stops", "saving", "saving_share")] == [20, 2, 100, 0.5]
    data = json.loads((out / "compare.json").read_text())
    assert (data["format"], data["best"]) == (1, "joint")
    assert result_from_dict(data["results"]["joint"]).plan.of("A")[0].start == 110
    html = (out / "compare.html").read_text(encoding="utf-8")
    assert page_headlines(html)["Saving"][0] == "100"
    assert page_figures(html)[0]["data"][0]["x"] == [200, 200, 200, 100]
    assert "<b>Line" not in html


def test_with_no_plan_the_command_says_why_and_exits_1(file, capsys):
    file.write_text(LINE.replace('name = "A"', 'name = "A"\nblackouts = [{ from = "50 h", to = "150 h" }]'))
    assert main(["compare", str(file), "--out", str(file.parent)]) == 1
    out = capsys.readouterr().out
    assert "No method found a plan." in out
    assert "A1" in out
    assert "No method found a plan." in page_body((file.parent / "compare.html").read_text(encoding="utf-8"))


def test_the_machines_of_a_task_list_are_compared_as_one_plant(save, command):
    rows = "Machine,Task,Every,Duration\nPump,Oil,10 days,2 h\nPump,Seal,11 days,4 h\nFan,Belt,10 days,1 h\n"
    code, data, _ = command("compare", save(rows), "--horizon", "2 weeks", "--tolerance", "10%", "--json")
    table = [(row["method"], row["executions"], row["downtime"]) for row in data["table"]]
    assert (code, table) == (0, [("due_dates", 3, 7), ("joint", 3, 5)])


def test_a_plant_with_crews_is_set_beside_the_levelled_due_dates(calls):
    machine = Machine("M", [once("a", 8, 2), once("b", 32, 2)], hours="Mon-Fri 06:00-22:00")
    comparison = compare(staffed(machine, horizon="1 week"), time_limit=5)
    costs = [(result.method, result.cost.total) for result in (comparison.due_dates, *comparison.results)]
    assert costs == [("due_dates", 4), ("joint", 2)]
    assert [call["start"] for call in calls] == [[comparison.due_dates.plan]]


def test_fewer_overdue_hours_beat_a_lower_cost():
    scenario = staffed(Machine("M", [once("a", 8, 2)]))
    done, undone = check(scenario, plan(a=8)), check(scenario)
    assert undone.cost.total < done.cost.total
    assert study.Comparison(results=(done, undone), due_dates=done, scenario=scenario).best is done


def test_the_saving_is_split_into_fewer_jobs_and_the_rest():
    tasks = [Task("Oil", "5 days", 2, tolerance="3 days", last_done=-72), once("Belt", 79, 2, late=72)]
    scenario = staffed(Machine("M", tasks), horizon="11 days")
    comparison = compare(scenario, time_limit=5)
    assert (comparison.due_dates.cost.total, comparison.best.cost.total) == (6, 2)
    assert work_text([scenario], comparison.best, comparison.due_dates).endswith(
        "Of the saving, 2 h comes from doing fewer jobs within the horizon, and 2 h from grouping and timing. "
        "It is the greatest possible saving."
    )


def test_jobs_with_nothing_to_group_save_nothing():
    machines = [Machine(name, [once("t", due, 3)]) for name, due in (("A", 110), ("B", 130), ("C", 14))]
    comparison = compare(staffed(*machines), time_limit=5)
    assert comparison.due_dates.cost.total == comparison.best.cost.total == 9


def test_savings_are_measured_against_the_column_that_is_asked_for(file, capsys):
    assert main(["compare", str(file), "--against", "joint", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["against"] == "joint"
    assert [(row["saving"], row["delivered"]) for row in data["table"]] == [(-100, 180)] * 3 + [(0, 190)]


def test_the_present_plan_gets_a_column_and_is_the_baseline(file, capsys):
    present = file.with_name("present.csv")
    present.write_text("machine,stop,task,start_hours\nA,1,A1,106\nB,1,B1,110\n")
    assert main(["compare", str(file), "--against", str(present), "--out", str(file.parent / "out")]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "due dates present independent sequential joint" in text
    assert "Delivered (units) 180 186" in text
    assert "It saves 40 (28.6% of the avoidable cost) against the present plan." in text


def test_the_base_case_is_the_baseline_under_thesis_rules(file):
    assert compare(attrs.evolve(load(file), rules="thesis")).baseline.method == "independent"


@pytest.mark.parametrize(
    ("against", "message"), [("independant", "Did you mean 'independent'"), ("nowhere.csv", "Or give a plan file")]
)
def test_a_bad_baseline_is_refused(file, capsys, against, message):
    assert main(["compare", str(file), "--against", against]) == 2
    assert message in capsys.readouterr().err


def test_a_baseline_that_is_not_compared_is_refused():
    with pytest.raises(InputError, match="against: 'independent' is not among the methods compared"):
        compare(staffed(Machine("A", [once("a", 10, 2)])), against="independent")


def test_a_column_takes_a_better_plan_for_its_own_aim(monkeypatch):
    """The first two searches are made unlucky: they return each task in a stop of its own."""
    tasks = [Task("a", 100, 10, tolerance="10 h"), Task("b", 115, 10, tolerance="10 h")]
    machines = [Machine(name, tasks, rate=1) for name in "AB"]
    scenario = Scenario(horizon=160, step=5, machines=machines, buffers=[Buffer(0)], costs=Costs(lost_demand=10))
    apart = Plan(Stop(name, start, [task]) for name in "AB" for task, start in (("a", 100), ("b", 115)))
    real, unlucky = study.solve, ["independent", "sequential"]

    def solve(scenario, *, method, **keywords):
        if method not in unlucky:
            return real(scenario, method=method, **keywords)
        unlucky.remove(method)
        return attrs.evolve(check(scenario, apart), method=method, objective=40.0)

    monkeypatch.setattr(study, "solve", solve)
    comparison = compare(scenario)
    assert [[machine.metrics.downtime for machine in each.machines] for each in comparison.results] == [[10, 10]] * 3
    assert comparison["independent"].objective == 20
