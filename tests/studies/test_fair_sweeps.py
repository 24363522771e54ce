"""A sweep's findings come from its cases, and not from one search's luck or from a smaller demand."""

import json

import attrs
import pytest

from bufsched import Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task, check, read_result, solve, stress, sweep
from bufsched.report import stress_words
from bufsched.studies import sweep as study
from bufsched.studies.baseline import on_due_dates
from bufsched.studies.sharing import with_better_plan
from tests.report.examples import page_body, page_headlines


def line(tolerance="10%", **first):
    tasks = [Task("a", "10 days", "7 h"), Task("b", "11 days", "7 h")]
    machines = [Machine("A", tasks, rate=30, **first), Machine("B", rate=10)]
    costs = Costs(lost_demand=50, production=5, holding=0.1, stop=900)
    return Scenario(horizon="15 days", tolerance=tolerance, machines=machines, buffers=[Buffer(100)], costs=costs)


def totals(result):
    return [row["total"] for row in result.table()]


def test_a_case_whose_search_was_unlucky_takes_its_neighbours_plan(monkeypatch, serial, tmp_path):
    def unlucky(scenario, **options):
        if scenario.buffers[0].capacity < 80:
            return solve(scenario, **options)
        return attrs.evolve(on_due_dates(scenario), method="joint")

    monkeypatch.setattr(study, "solve", unlucky)
    result = sweep(line(), {"buffers.0.capacity": [300, 70, 0, 90, 200]}, executor=serial, out=tmp_path)
    assert totals(result)[2] > totals(result)[1]
    assert totals(result)[:2] + totals(result)[3:] == pytest.approx([totals(result)[1]] * 4)
    assert result.sizing[0].smallest == 70
    for case in result.cases:
        assert read_result(tmp_path / case.file).cost == case.result.cost == check(case.scenario, case.result.plan).cost


def test_a_looser_tolerance_is_not_dearer_for_its_coarser_step(serial):
    scenario = attrs.evolve(line(), machines=[Machine("A", [Task("a", "10 days", "7 h")], rate=30), line().machines[1]])
    result = sweep(scenario, {"tolerance": ["1%", "20%"]}, executor=serial, gap=0)
    tight, loose = (case.result for case in result.cases)
    assert tight.step < loose.step
    assert solve(result.cases[1].scenario, gap=0).cost.total > tight.cost.total
    assert loose.cost.total == pytest.approx(tight.cost.total)
    assert loose.bound <= loose.cost.total


def test_a_plan_is_not_taken_if_it_breaks_a_rule_or_pauses_for_nothing():
    loose, tight = line(), line("1%")
    own = solve(tight)
    assert solve(loose).cost.total < own.cost.total
    assert with_better_plan(tight, own, solve(loose)) is own

    job = Task("a", duration=6, first_due="2027-01-05T13:00", tolerance="1 day", early=9, late=9)
    crews = [Crew("Fitters", size=1, hours="Mon-Fri 07:00-15:00")]
    days = Scenario(start="2027-01-04", horizon="1 week", machines=[Machine("A", [job])], crews=crews)
    own, paused = solve(days), check(days, Plan([Stop("A", 37, ["a"])]))
    assert paused.cost.total < own.cost.total
    assert with_better_plan(days, own, paused) is own


def test_a_slower_last_machine_does_not_win_by_owing_less(serial, tmp_path):
    with pytest.warns(UserWarning, match="ranked at the greatest demand"):
        result = sweep(line(), {"machines.B.rate": ["5/h", "10/h"]}, executor=serial, out=tmp_path)
    slow, fast = result.table()
    assert slow["avoidable"] < fast["avoidable"] == fast["avoidable_at_greatest_demand"]
    assert slow["avoidable_at_greatest_demand"] == pytest.approx(slow["avoidable"] + 45 * 5 * 360)
    assert "machines.B.rate=10/h" in (tmp_path / "sweep.html").read_text(encoding="utf-8").partition("Demand is")[0]


def test_cases_with_other_horizons_are_not_ranked_by_demand(serial):
    assert not sweep(line(), {"horizon": ["15 days", "16 days"]}, executor=serial).notes


def test_a_sweep_of_breakdowns_says_that_it_ignores_them(serial, tmp_path):
    with pytest.warns(UserWarning, match="ignores breakdowns.*`bufsched size`"):
        sweep(line(mtbf=99, mttr=2), {"machines.A.mtbf": ["50 h", "500 h"]}, executor=serial, out=tmp_path)
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert "the same in 2 cases" in page_body(page)
    assert "Least avoidable cost" in page_headlines(page)
    assert "bufsched size" in json.loads((tmp_path / "sweep.json").read_text())["notes"][0]


def test_a_plan_that_leaves_the_buffer_empty_says_so():
    unreliable = line(mtbf=99, mttr=2)
    stocked = attrs.evolve(unreliable, buffers=[Buffer(100, safety_stock=20)])
    told = [any("`bufsched size`" in text for text in solve(each).warnings) for each in (unreliable, stocked, line())]
    assert told == [True, False, False]


@pytest.mark.parametrize(("stock", "is_a_saving"), [(0, False), (1, True)])
def test_the_gain_over_an_empty_buffer_is_not_called_a_saving(stock, is_a_saving):
    scenario = attrs.evolve(line(mtbf=30, mttr=4), buffers=[Buffer(100, safety_stock=stock)])
    risk = stress(scenario, solve(scenario), runs=300)
    assert risk.safety_stock.saving.low > 0
    assert ("sav" in " ".join(stress_words.advice_lines(risk, risk.safety_stock))) == is_a_saving
