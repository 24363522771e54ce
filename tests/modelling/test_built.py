"""What a modeller can do with a built model, and how mistakes are told."""

import copy
import importlib.metadata
from datetime import datetime

import attrs
import numpy as np
import pulp
import pytest

import bufsched
from bufsched import BackendError, Costs, Crew, InputError, Machine, Plan, Scenario, Task
from bufsched.backends import Options, Solution, get_backend
from tests.thesis.instances import MISLEADS_CBC

BACK_ENDS = ["highs", "pulp", "gurobi", "pulp:SCIP_PY"]


def test_the_version_is_the_installed_one():
    assert bufsched.__version__ == importlib.metadata.version("bufsched")


def test_the_summary_gives_each_block_with_its_labels_and_size(built):
    model = built.model
    model.add("<b>", model["stop"].sum() <= 9)
    lines, problem = [line.split() for line in str(model).splitlines()], model.compile()
    assert ["stop", "machine,", "start,", "length", *[str(len(model["stop"]))] * 2] in lines
    assert ["<b>", "i", "1", str(len(model["stop"]))] in lines
    assert f"{len(problem.row_lower):,} rows, {problem.matrix.nnz:,} nonzeros" in str(model)
    assert "&lt;b&gt;</td>" in model._repr_html_()


def test_rows_are_shown_as_equations():
    model = bufsched.algebra.Model()
    x = model.add_variables("x", {"machine": ["A", "B", "C"]}, upper=4, integer=True)
    many = model.add_variables("y", 20, lower=-np.inf)
    model.add("cap", 2.5 * x[0] - x + 1 <= 3, x.index)
    model.add("total", many.sum() == 0)
    model.add("none", x[:0] >= 0)
    model.minimise(x.sum() - 7)
    assert model.show("cap", limit=2) == "cap(A): 1.5 x(A) <= 2\ncap(B): 2.5 x(A) - x(B) <= 2\n... and 1 more"
    assert model.show(["cap(C)", "x(B)"]) == "cap(C): 2.5 x(A) - x(C) <= 2\n0 <= x(B) <= 4, integer"
    assert "y(5) ... 8 more ... + y(14)" in model.show("total")
    assert "y(9)" in model.show("total", limit=None)
    assert model.show("none") == "none has no rows in this model."
    assert model.show().startswith("minimise: x(A) + x(B) + x(C) - 7\n\ncap(A)")


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda model, _: model["stop"].where(machine="pump"), "no such machine. Did you mean 'Pump'"),
        (lambda model, _: model["execution"].where(task=["Oil", "Seal"]), "no such task. Did you mean 'Seals'"),
        (lambda model, _: model["included"].where(task="Oils"), "no such task"),
        (lambda model, _: model.add_variables("z", {"machine": ["Pump"]}).where(machine="Fan"), "no such machine"),
        (lambda model, other: model.add("rule", other["stop"] <= 1), "'rule' has another model's variables"),
        (lambda model, other: model["stop"].sum() + 2 * other["stop"][:3].sum(), "two different models"),
        (lambda model, other: model.minimise(np.ones(3) @ other["stop"][:3]), "objective has another model's"),
        (lambda model, _: model["stop"].where(start="720"), "these labels are numbers"),
        (lambda model, _: model["stop"].where(start=slice(0, 700)), "For a range"),
        (lambda model, _: model.add_variables("z", ["a", "b"]), "give a count"),
        (lambda model, _: model.remove(["crew_limit"]), "one block"),
        (lambda model, _: model.minimise(3), "must be made of the model's variables"),
        (lambda model, _: model.remove("crew_limits"), "Did you mean 'crew_limit'"),
        (lambda model, _: model.remove("stop"), "only rows can be removed"),
        (lambda model, _: model.show("crew"), "no block or row 'crew'"),
        (lambda model, _: model.show("stop", limit=-1), "not a count"),
        (lambda model, _: model.add("rule", model["stop"] >= np.inf), "not a finite number"),
        (lambda model, _: model.add_variables("z", 3, upper=[1, 2]), "one number each, or 3"),
        (lambda model, _: model.to_gurobi("quiet"), "gurobipy.Env"),
    ],
)
def test_a_mistake_is_loud(pump, mistake, words):
    with pytest.raises(InputError, match=words):
        mistake(bufsched.build(pump).model, bufsched.build(pump).model)


def test_other_empty_selections_stay_legal_and_a_copy_takes_the_originals_variables(built):
    model = built.model
    assert len(model["stop"].where(start=1.5)) == len(model["included"].where(task="Oil")) == 0
    assert len(model["execution"].where(task=["Oil", "Seals", "Belt"])) == len(model["execution"])
    assert len(model.add_variables("z", {"task": ["mine"]}).where(task="mine")) == 1
    twin = copy.deepcopy(model)
    twin.add("rule", model["stop"].sum() <= 3)
    assert twin.height == model.height + 1
    model.add_variables("ours")
    with pytest.raises(InputError, match="another model's"):
        model.add("rule", twin.add_variables("theirs") >= 1)


def test_a_row_that_only_pads_a_variable_loses_the_bound_and_says_why(pump):
    built = bufsched.build(attrs.evolve(pump, costs=attrs.evolve(pump.costs, early=0.01, late=0.01)))
    built.model.add("padded", built.model["late"].sum() >= 300)
    result = built.solve()
    assert (result.status, result.bound) == ("feasible", None)
    assert "only caps the true amount" in result.warnings[0]


def test_a_plan_from_a_model_that_lacks_a_rule_is_called_invalid(built):
    valid = built.solve()
    built.model.remove("crew_limit")
    result = built.solve()
    assert (result.status, result.bound, {violation.rule for violation in result.violations}) == (
        "invalid",
        None,
        {"crew"},
    )
    assert "Without crew_limit" in result.message
    assert result.objective < valid.objective


def test_value_reads_the_last_solution_and_a_modellers_own_variables(built):
    model = built.model
    with pytest.raises(InputError, match="no solution yet"):
        built.value(model["stop"])
    count = model.add_variables("count")
    model.add("counted", count == model["stop"].sum())
    stops = built.solve().machines[0].stops
    assert built.value(count) == pytest.approx([len(stops)])
    assert model["stop"].index["start"][built.value(model["stop"]) > 0.5].tolist() == sorted(s.start for s in stops)
    with pytest.raises(InputError, match="added after this solution"):
        built.value(model.add_variables("later"))
    model.add("none", count <= 0)
    assert built.solve().status == "infeasible"
    with pytest.raises(InputError, match="no solution yet"):
        built.value(count)


@pytest.mark.parametrize("backend", ["highs", "pulp", "gurobi", "pulp:HiGHS"])
def test_a_dual_is_the_rise_of_the_relaxation_with_its_rows_side(built, backend):
    model, least = built.model, built.solve(gap=0).objective
    assert 0 < built.relax(backend=backend).objective <= least + 1e-6
    objectives = []
    for count in (7.5, 7.51):
        model.add("many", model["stop"].sum() >= count)
        relaxed = built.relax(backend=backend)
        objectives.append(relaxed.objective)
        assert relaxed.value(model["stop"].sum()) == pytest.approx([count])
        dual = relaxed.duals["many"]
        model.remove("many")
    assert dual == pytest.approx([(objectives[1] - objectives[0]) / 0.01], rel=1e-4)
    assert dual > 0


def test_a_relaxation_says_what_it_lacks(built):
    with pytest.raises(InputError, match="Did you mean 'crew_limit'"):
        built.relax().duals["crew_limits"]
    with pytest.raises(BackendError, match="gives no duals"):
        _ = built.relax(backend="pulp:SCIP_PY").duals
    built.model.add("never", built.model["stop"].sum() <= 0)
    relaxed = built.relax()
    assert (relaxed.status, relaxed.objective) == ("infeasible", None)
    with pytest.raises(InputError, match="conflict"):
        relaxed.value(built.model["stop"])


def can_hold(model, names):
    problem, rows = model.compile(), np.flatnonzero(np.isin(model.names().rows, names))
    sides = {"row_lower": problem.row_lower[rows], "row_upper": problem.row_upper[rows]}
    part = attrs.evolve(problem, cost=0 * problem.cost, matrix=problem.matrix[rows], **sides)
    return get_backend("highs").solve(part, Options()).status == "optimal"


@pytest.mark.parametrize("backend", BACK_ENDS)
def test_a_conflict_is_a_few_rows_of_which_none_can_be_spared(built, backend):
    model = built.model
    assert built.conflict(backend=backend) == []
    stop = model["stop"]
    model.add("harmless", stop.sum() <= 50)
    model.add("not_in_week_two", stop[stop.index["start"] // 168 == 1].sum() == 0)
    rows = built.conflict(backend=backend)
    assert "not_in_week_two(0)" in rows
    assert len(rows) < 25
    assert not can_hold(model, rows)
    assert all(can_hold(model, [other for other in rows if other != row]) for row in rows)


def test_a_conflict_may_rest_on_whole_numbers_or_on_bounds_alone(built):
    model = built.model
    model.add("half", 2 * model["stop"].sum() == 13)
    assert built.relax().status == "optimal"
    assert built.conflict() == ["half(0)"]
    model.add_variables("odd", lower=0.2, upper=0.8, integer=True)
    assert built.conflict() == ["odd(0)"]


def test_a_conflict_is_not_made_up_when_the_solver_cannot_tell(built):
    class Undecided:
        name = "undecided"

        def solve(self, problem, options):
            return Solution(status="no_solution")

    with pytest.raises(BackendError, match="before it was known"):
        built.conflict(backend=Undecided())


def test_a_start_that_breaks_an_added_row_or_a_rule_gets_a_warning(built):
    free, stop = built.solve(), built.model["stop"]
    assert built.solve(start=free.plan).warnings == ()
    built.model.add("not_then", stop.where(start=free.machines[0].stops[0].start).sum() == 0)
    with pytest.warns(UserWarning, match=r"start: the plan breaks 1 row\(s\) of the model, such as not_then\(0\)"):
        result = built.solve(start=free.plan)
    assert (result.status, len(result.warnings)) == ("optimal", 1)
    with pytest.warns(UserWarning, match="start: a plan that breaks"):
        assert built.solve(start=Plan(free.plan.stops[1:])).status == "optimal"


def test_a_start_that_there_is_no_time_for_gets_a_warning():
    class Slow:
        name = "slow"

        def solve(self, problem, options):
            return Solution(status="no_solution")

    machines = [Machine("A", [Task("t", 12, 4)], rate=3), Machine("B", rate=2)]
    line = Scenario(horizon=20, step=4, machines=machines, buffers=[bufsched.Buffer(9)], costs=Costs(lost_demand=5))
    built = bufsched.build(line)
    plan = built.solve().plan
    with pytest.warns(UserWarning, match="start: the plan is not used, since the time ran out"):
        built.solve(start=plan, backend=Slow(), time_limit=1e-9)


@pytest.mark.parametrize("backend", BACK_ENDS)
def test_rounding_noise_in_a_bound_shuts_no_value_out(built, backend):
    lower, upper = [0.07 * 100, 0.1 + 0.2, 6.5], [7, 0.3, 7 - 1e-15]
    own = built.model.add_variables("own", 3, lower=lower, upper=upper, integer=[True, False, True])
    assert built.solve(backend=backend).status == "optimal"
    assert built.value(own) == pytest.approx([7, 0.3, 7])


@pytest.mark.parametrize("answer", ["nothing", "the dearest plan"])
def test_a_start_is_kept_where_a_back_end_ignores_it_and_finds_none_better(built, answer):
    class Deaf:
        name = "deaf"

        def solve(self, problem, options):
            if options.start is None:
                return get_backend("highs").solve(problem, options)
            if answer == "nothing":
                return Solution(status="no_solution")
            dearest = attrs.evolve(problem, cost=-problem.cost * problem.integer)
            return Solution(status="feasible", values=get_backend("highs").solve(dearest, Options()).values)

    result = built.solve(start=built.solve().plan, backend=Deaf())
    assert (result.status, result.cost.total, result.bound) == ("feasible", 54, None)


def test_an_objective_of_ones_own_that_leaves_work_overdue_gets_a_warning():
    machines, crews = [Machine("A", [Task("a", None, 1, first_due=4, tolerance="1 h")])], [Crew("Fitters", size=1)]
    built = bufsched.build(Scenario(horizon=20, step=4, machines=machines, crews=crews))
    model, cost = built.model, built.model.objective
    model.minimise(model["stop"].sum())
    assert any("model.objective + ..." in line for line in built.solve().warnings)
    model.minimise(cost + model["stop"].sum())
    result = built.solve()
    assert (result.overdue, result.warnings) == ((), ())


def test_a_start_with_a_needless_night_is_not_used_and_says_so():
    job, crews = (
        Task("a", None, 4, first_due=12, tolerance="5 h"),
        [Crew("Fitters", size=1, hours="Mon-Fri 07:00-15:00")],
    )
    built = bufsched.build(
        Scenario(horizon=48, start=datetime(2027, 1, 4), machines=[Machine("A", [job])], crews=crews)
    )
    with pytest.warns(UserWarning, match="cannot hold its starts"):
        assert built.solve(start=Plan([bufsched.Stop("A", 14, "a")])).status == "optimal"


def test_a_row_on_the_number_of_stops_holds_in_the_plan_with_crews():
    jobs = [Task(name, None, 1, first_due=due, tolerance="1 h") for name, due in (("a", 4), ("b", 12))]
    machines, crews = [Machine("A", jobs)], [Crew("Fitters", size=1)]
    built = bufsched.build(Scenario(horizon=20, step=4, machines=machines, crews=crews, costs=Costs(downtime=1)))
    free = built.solve()
    assert len(free.machines[0].stops) == 2
    built.model.add("one_stop", built.model["stop"].sum() <= 1)
    with pytest.warns(UserWarning, match="one_stop"):
        result = built.solve(start=free.plan)
    assert (result.status, len(result.machines[0].stops), result.cost.total) == ("optimal", 1, 9)


def test_two_jobs_that_touch_cannot_count_as_two_stops():
    jobs = [Task("a", None, 4, first_due=4, tolerance=0), Task("b", None, 4, first_due=8, max_early=0, max_late="4 h")]
    machines, crews = [Machine("A", jobs)], [Crew("Fitters", size=1)]
    built = bufsched.build(Scenario(horizon=20, step=4, machines=machines, crews=crews, costs=Costs(late=1)))
    built.model.add("two_stops", built.model["stop"].sum() >= 2)
    assert built.solve().table("stops")["start"].tolist() == [4, 12]


@pytest.mark.parametrize("solver", [pulp.HiGHS(msg=False), pulp.SCIP_PY(msg=False)], ids=lambda solver: solver.name)
def test_any_of_pulps_solvers_is_a_back_end(pump, solver):
    results = [bufsched.solve(pump, backend=solver, gap=0), bufsched.build(MISLEADS_CBC).solve(backend=solver, gap=0)]
    assert [(result.status, result.backend) for result in results] == [("optimal", f"pulp:{solver.name}")] * 2
    assert [result.cost.total for result in results] == pytest.approx([54, 16_951.75], abs=1e-2)
    assert (solver.timeLimit, solver.optionsDict.get("gapRel")) == (None, None)
