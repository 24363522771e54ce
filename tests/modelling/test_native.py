"""Every way out of the formulation layer gives the same optimum, and the way back gives the same plan."""

import sys

import gurobipy
import highspy
import numpy as np
import pulp
import pytest

import bufsched
from bufsched import BackendError, InputError
from bufsched.algebra.export import model_text
from bufsched.scenario.scenario import alone
from tests.algebra.test_export import awkward_model
from tests.milp.test_model import workshop
from tests.milp.witnesses import CUTS
from tests.thesis.instances import MISLEADS_CBC

SCENARIOS = {
    "thesis, base": alone(MISLEADS_CBC, MISLEADS_CBC.machines[0]),
    "thesis, proposed": MISLEADS_CBC,
    "exact, a line": CUTS[1][0],
    "exact, crews": workshop(),
}


@pytest.fixture(scope="module")
def env():
    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as quiet:
        yield quiet


def solve(native):
    """Its objective, by the library's own means."""
    if isinstance(native, pulp.LpProblem):
        native.solve(pulp.HiGHS(msg=False, gapRel=0))
        return pulp.value(native.objective)
    if isinstance(native, gurobipy.Model):
        native.optimize()
        return native.ObjVal
    native.setOptionValue("mip_rel_gap", 0.0)
    native.run()
    return native.getObjectiveValue()


def read_by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    return solver


def emitted(model, env):
    yield from (model.to_pulp(), model.to_highs(), model.to_gurobi(env))
    yield from (model.to_pulp(names=False), model.to_highs(names=False), model.to_gurobi(env, names=False))


@pytest.mark.parametrize("name", SCENARIOS)
def test_native_models_and_files_have_the_same_optimum_and_give_back_a_checked_plan(name, env, tmp_path):
    built = bufsched.build(SCENARIOS[name])
    best, natives = built.solve(gap=0), list(emitted(built.model, env))
    for path in (tmp_path / "model.mps", tmp_path / "model.lp"):
        built.export(path)
        natives += [read_by_highs(path), gurobipy.read(str(path), env)]
    natives.append(pulp.LpProblem.fromMPS(str(tmp_path / "model.mps"))[1])  # PuLP reads no LP files.
    for native in natives:
        assert solve(native) == pytest.approx(best.cost.total, abs=1e-2)
        result = built.result(native)
        assert (result.status, result.violations, result.bound) == ("feasible", (), None)
        assert (result.cost.total, result.objective) == pytest.approx((best.cost.total,) * 2, abs=1e-2)


def test_awkward_names_bounds_and_rows_survive_every_way_out(env, tmp_path):
    model = awkward_model()
    (tmp_path / "model.mps").write_text(model_text(model, "mps"))
    natives = [*emitted(model, env), pulp.LpProblem.fromMPS(str(tmp_path / "model.mps"))[1]]
    assert list(map(solve, natives)) == pytest.approx([-1234.5 - 24 + 4 + 0.25 - 1 / 21] * 7)


def test_names_are_the_same_in_every_library(built, env):
    highs, gurobi = built.model.to_highs().getLp(), built.model.to_gurobi(env)
    assert "stop(Pump,216,6)" in highs.col_names_
    assert set(highs.col_names_) == set(gurobi.getAttr("VarName")) >= set(built.model.to_pulp().variablesDict())
    assert highs.row_names_ == gurobi.getAttr("ConstrName")
    assert built.model.to_pulp().get_constraint_by_name(highs.row_names_[-1]) is not None


def test_a_row_that_was_added_to_the_native_model_shows_in_the_plan(built):
    free = built.solve()
    native, first = built.model.to_pulp(), free.machines[0].stops[0].start
    native += pulp.lpSum(v for v in native.variables() if v.name.startswith(f"stop(Pump,{first:g},")) == 0
    solve(native)
    assert built.result(native).machines[0].stops[0].start != first
    assert built.value(built.model["stop"].where(start=first)).sum() == pytest.approx(0)


def test_what_is_no_solution_of_this_model_is_refused(built, env):
    for native in emitted(built.model, env):
        with pytest.raises(InputError, match="holds no solution"):
            built.result(native)
    for other in emitted(bufsched.build(workshop()).model, env):
        solve(other)
        with pytest.raises(InputError, match="another model"):
            built.result(other)
    built.model.add("never", built.model["stop"].sum() <= 1)
    native = built.model.to_pulp()
    native.solve(pulp.HiGHS(msg=False))
    with pytest.raises(InputError, match="holds no solution"):
        built.result(native)
    for junk in (None, "plan", np.zeros(3), built.model):
        with pytest.raises(InputError, match="an array with a number for each"):
            built.result(junk)
    with pytest.raises(InputError, match=r"0\.5 where 0 <= stop\(Pump"):
        built.result(np.full(len(built.model.compile().cost), 0.5))


def test_values_that_break_a_rule_or_an_added_row_say_so(built):
    nothing = built.result(np.zeros(len(built.model.compile().cost)))
    assert (nothing.status, nothing.violations[0].rule) == ("invalid", "left_overdue")
    native = built.model.to_highs()
    solve(native)
    built.model.add("one_stop", built.model["stop"].sum() <= 1)
    assert "such as one_stop(0)" in built.result(native).warnings[0]


def test_a_missing_library_says_what_to_install(built, monkeypatch):
    monkeypatch.setitem(sys.modules, "bufsched.algebra.native.gurobipy", None)
    with pytest.raises(BackendError, match="pip install gurobipy"):
        built.model.to_gurobi()
