"""The MILP on cases whose answers are known."""

from datetime import datetime

import numpy as np
import pytest

import bufsched
from bufsched import Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task
from bufsched.algebra.variants import relaxed
from bufsched.backends import Options, get_backend
from bufsched.milp.size import size_of
from bufsched.plant.carried import Carried
from bufsched.problem.labels import plan_of
from tests.milp.solving import built, compiled, solved

MONDAY = datetime(2027, 1, 4)


def checked(scenario, model, backend="highs"):
    """The model's optimum, and the checker's result for its plan."""
    least, values = solved(model, backend)
    result = bufsched.check(scenario, plan_of(*compiled(scenario), model.schedule(values)))
    assert result.violations == ()
    return least, result


def workshop():
    """Two jobs of two people each, and three people: they take turns, and the second runs into a paid hour."""
    tasks = [Task(name, "1 week", "2 h", first_due=10, max_early="3 h", max_late="3 h", crew=2) for name in "ab"]
    shifts = [bufsched.Shift("Mon-Fri 08:00-11:00", 3), bufsched.Shift("Mon-Fri 11:00-13:00", 2, "5/h")]
    crews, costs = [Crew("Fitters", shifts)], Costs(downtime=10, stop=7)
    return Scenario(horizon=24, start=MONDAY, step=1, machines=[Machine("M", tasks)], crews=crews, costs=costs)


@pytest.mark.parametrize("backend", ["highs", "pulp", "gurobi"])
def test_people_take_turns_and_are_paid_on_every_back_end(backend):
    pytest.importorskip({"highs": "highspy", "pulp": "pulp", "gurobi": "gurobipy"}[backend])
    least, result = checked(workshop(), built(workshop()), backend)
    assert least == pytest.approx([0, 4 * 10 + 7 + 2 * 5], abs=1e-2)
    assert result.cost.avoidable == pytest.approx(57)


def test_work_starts_only_where_it_is_allowed():
    allowed = np.isin(np.arange(24), [9, 11])[None]
    _, result = checked(workshop(), built(workshop(), allowed=allowed))
    assert [execution.start for execution in result.machines[0].executions] == [9, 11]
    assert result.cost.avoidable == pytest.approx(4 * 10 + 7 + 4 * 5)


def test_the_relaxation_of_a_small_plant_is_its_optimum():
    model = built(bufsched.load("benchmarks/instances/crew-3x4-6w.toml"))
    assert get_backend("highs").solve(relaxed(model.model.compile()), Options()).objective == pytest.approx(2790)


def test_a_long_sparse_line_is_priced_as_the_checker_prices_it():
    tasks = [Task("a0", "13 weeks", "4 h"), Task("a1", "17 weeks", "20 h")]
    line = [Machine("A", tasks, rate=50, tolerance="2 days"), Machine("B", [], rate=10)]
    costs = Costs(lost_demand=150, production=25, holding="1/day")
    scenario = Scenario(horizon="52 weeks", machines=line, buffers=[Buffer(500)], costs=costs)
    least, result = checked(scenario, built(scenario))
    assert least == pytest.approx([result.cost.avoidable])


def test_an_includer_restarts_a_clock_long_before_its_first_window():
    major = Task("major", None, "4 h", first_due=4, max_early=0, max_late=0, includes=["minor"])
    minor = Task("minor", 20, "1 h", first_due=90, max_early=0, max_late="4 h")
    scenario = Scenario(horizon=60, step=4, machines=[Machine("M", [major, minor])])
    least, result = checked(scenario, built(scenario))
    assert [e.start for e in result.machines[0].executions if e.task == "minor"][:2] in ([4, 28], [4, 32])
    assert least == pytest.approx([4 + 2])


@pytest.mark.parametrize("name", ["one-30-52w", "line-thesis-35w", "crew-3x4-6w"])
def test_the_size_is_known_without_building(name):
    scenario = bufsched.load(f"benchmarks/instances/{name}.toml")
    assert 0.5 < size_of(compiled(scenario)[0]) / built(scenario).model.compile().matrix.nnz < 2


@pytest.mark.parametrize("scenario", [workshop(), bufsched.load("benchmarks/instances/line-thesis-35w.toml")])
def test_the_docs_name_every_block(scenario):
    with open("docs/model.md", encoding="utf-8") as page:
        text, model = page.read(), built(scenario, with_shift=True).model
    assert [
        name
        for name in (*model.variables, *model.rows)
        if f"`{name.removeprefix('included_')}`" not in text and f"`{name}`" not in text
    ] == []


@pytest.mark.parametrize(("due", "cost"), [(4, 0), (8, 2)])
def test_a_stop_under_way_is_joined_only_by_work_that_starts_before_it_ends(due, cost):
    tasks = [Task("Seals", 100, 6, last_done=0), Task("Oil", 100, 1, tolerance=0, last_done=due - 100)]
    scenario = Scenario(
        horizon=24,
        step=4,
        start=MONDAY,
        machines=[Machine("Pump", tasks)],
        crews=[Crew("Fitters", size=2)],
        costs=Costs(stop=2, downtime=0),
        carried=Carried(under_way=Plan([Stop("Pump", -2, ["Seals"])])),
    )
    least, result = checked(scenario, built(scenario))
    assert least[-1] == pytest.approx(cost) == result.cost.stop


def test_an_includer_answers_the_oldest_open_date_and_not_the_dearest():
    dated = {"anchor": "calendar", "max_late": 0}
    minor = Task("minor", 11, 4, max_early="6 h", last_done=-27.5, cost=3, includes="oil", **dated)
    major = Task("major", 26, 2.5, max_early="4 h", last_done=-25, includes="minor", **dated)
    oil = Task("oil", 12, 2.5, max_early="2 h", max_late="3 h", cost=3)
    machine = Machine("A", [minor, oil, major], blackouts=[bufsched.Blackout(19, 20)])
    scenario = Scenario(horizon=24, step=4, machines=[machine], costs=Costs(stop=2, downtime=1, early=0.25))
    result = bufsched.build(scenario).solve(gap=0)
    assert (result.status, result.cost.early) == ("optimal", 0.25 * (1 + 5.5 + 4.5))
    assert result.bound == pytest.approx(20.75)


def test_a_proof_that_misses_the_price_by_a_solvers_tolerance_still_counts():
    """HiGHS proves 13.999997 here."""
    minor = Task("minor", 7, 1, max_early="2 h", max_late="4 h", last_done=-3, anchor="calendar")
    major = Task("major", 24, 1, max_early="4 h", max_late="6 h", last_done=-23, includes="minor")
    costs = Costs(stop=2, downtime=1, early=2, late=3)
    scenario = Scenario(horizon=20, step=4, machines=[Machine("A", [minor, major])], costs=costs)
    for result in (bufsched.build(scenario).solve(gap=0), bufsched.solve(scenario, gap=0, threads=1)):
        assert (result.status, result.cost.total) == ("optimal", 14)


def test_an_includer_may_start_where_its_task_has_no_date_left():
    minor = Task("minor", None, 1, first_due=500, tolerance="1 h")
    major = Task("major", 8, 1, tolerance="4 h", includes="minor")
    scenario = Scenario(horizon=20, step=4, machines=[Machine("A", [minor, major])], costs=Costs(early=1, stop=3))
    assert checked(scenario, built(scenario))[0] == pytest.approx([3])


def test_a_machine_of_a_line_stays_down_between_two_jobs_where_that_saves_a_stop():
    jobs = [Task(name, None, 2.5, first_due=due, tolerance="1 h") for name, due in (("a", 8), ("b", 12))]
    line, costs = [Machine("A", jobs, rate=3), Machine("B", rate=1)], Costs(lost_demand=1, downtime=1, stop=2)
    crews = [Crew("Fitters", size=1)]
    scenario = Scenario(
        horizon=20, start=MONDAY, step=4, machines=line, buffers=[Buffer(8, 8)], crews=crews, costs=costs
    )
    for result in (bufsched.solve(scenario, gap=0), bufsched.build(scenario).solve(gap=0)):
        assert (result.status, result.cost.avoidable, len(result.machines[0].stops)) == ("optimal", 6.5 + 2, 1)


def test_a_job_may_join_a_stop_that_is_under_way_in_a_blackout():
    tasks = [Task("Seals", 100, 6), Task("Oil", 16, 2, last_done=-40)]
    scenario = Scenario(
        horizon=12,
        step=4,
        start=MONDAY,
        machines=[Machine("Pump", tasks, blackouts=[bufsched.Blackout(-1, 5)])],
        crews=[Crew("Fitters", size=2)],
        carried=Carried(under_way=Plan([Stop("Pump", -2, ["Seals"])])),
    )
    for result in (checked(scenario, built(scenario))[1], bufsched.solve(scenario)):
        assert [done.start for done in result.machines[0].executions if done.task == "Oil"] == [0]
