"""A fault after the first plan never costs that plan, and a run that is stopped before it has none."""

import signal

import pytest

from bufsched import Buffer, Costs, Machine, Scenario, Task, check, solve, write
from bufsched.report.figures import headlines
from bufsched.search.annealer import Annealer
from bufsched.studies.baseline import on_due_dates
from tests.checker.cases import MONDAY, staffed

PLANT = staffed(Machine("M", [Task(f"t{n}", f"{5 + n} days", 1, needs_stop=n > 0) for n in range(3)]), tolerance="20%")


def broken(*_, **__):
    raise ZeroDivisionError("made to fail")


@pytest.mark.parametrize("part", ["proof.Proof.relax", "proof.Proof.solve", "finish.tidied", "finish.is_large"])
def test_a_fault_beside_the_search_is_a_warning(part, monkeypatch, forgiven_faults):
    monkeypatch.setattr("bufsched.planning.budget.TINY", 0)
    monkeypatch.setattr("bufsched.planning.incumbent.Incumbent.is_proven", lambda *_: False)
    monkeypatch.setattr(f"bufsched.planning.{part}", broken)
    result = solve(PLANT, time_limit=1)
    assert check(PLANT, result.plan).cost == result.cost
    assert any("ZeroDivisionError: made to fail" in line for line in result.warnings)
    forgiven_faults.clear()


def test_a_report_that_fails_leaves_the_plan_and_no_stale_report(tmp_path, monkeypatch, forgiven_faults):
    result = solve(PLANT, time_limit=1)
    write(tmp_path, PLANT, result)
    monkeypatch.setattr("bufsched.report.plan_page.plan_page", broken)
    with pytest.warns(UserWarning, match="Making report.html failed"):
        write(tmp_path, PLANT, result)
    assert {path.name for path in tmp_path.iterdir()} == {
        "result.json",
        "plan.csv",
        "plan.xlsx",
        "plan.ics",
        "worklists.html",
    }
    forgiven_faults.clear()


def test_ctrl_c_before_the_first_plan_gives_no_plan(monkeypatch):
    begin = Annealer.begin

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return begin(*arguments)

    monkeypatch.setattr(Annealer, "begin", interrupted)
    result = solve(PLANT)
    assert (result.status, result.plan, result.interrupted) == ("no_plan", None, True)


def test_a_plan_that_leaves_its_work_undone_claims_no_saving():
    saving = headlines([PLANT], check(PLANT), on_due_dates(PLANT))[-1]
    assert (saving.label, saving.value) == ("Saving", "–")


def test_a_line_with_a_backlog_and_a_machine_with_no_rate_are_planned():
    tasks = [Task("Seals", "9 days", 3, last_done=-500)]
    line = [Machine("A", tasks, rate=3), Machine("B", tasks, rate=2)]
    assert solve(staffed(*line, buffers=[Buffer(9)], costs=Costs(lost_demand=4)), time_limit=1).plan
    apart = Scenario(start=MONDAY, horizon=400, machines=[line[0], Machine("Fan", tasks)], costs=Costs(lost_demand=4))
    assert solve(apart, time_limit=1).plan


@pytest.mark.parametrize(("limit", "is_proven"), [(1e-6, False), (0.5, False), (0.5, True)])
def test_a_large_plan_is_not_tidied_before_the_search_is_compiled_and_says_why(limit, is_proven, monkeypatch):
    monkeypatch.setattr("bufsched.search.annealer._SMALL", 0)
    monkeypatch.setattr("bufsched.search.compiled.Compiled.ready", lambda _: None)
    monkeypatch.setattr("bufsched.planning.incumbent.Incumbent.is_proven", lambda *_: is_proven)
    monkeypatch.setattr("bufsched.planning.finish.tidied", broken)
    (warning,) = solve(PLANT, time_limit=limit).warnings
    assert warning.startswith("The search had to be compiled")
