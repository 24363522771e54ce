import re
import subprocess

import gurobipy
import highspy
import numpy as np
import pytest

from bufsched import InputError
from bufsched.algebra import Model
from bufsched.algebra.export import model_text
from bufsched.backends import Options, get_backend
from bufsched.backends.pulp import _find_cbc

AWKWARD = ["=1+1", "<script>", "two\nlines", "two lines", "Lubricación", "轴承", "x" * 999, "x" * 998, "", "\\ End"]


def awkward_model():
    model = Model("plant\nENDATA")
    count = len(AWKWARD)
    pick = model.add_variables("pick", {"task": AWKWARD, "start": -1.5}, upper=1, integer=True)
    many = model.add_variables("inflow", 2, lower=[0, -np.inf], integer=True)
    free = model.add_variables("2nd free", 3, lower=[-np.inf, -4, 2.5], upper=[np.inf, -1, 2.5])
    model.add_variables("unused", 1)
    model.add("at most: three", pick.sum() <= 3.5)
    model.add("end", many >= [6.5, -3.5])
    model.add("e1", free[0] * 3 + pick >= -1 / 7, {"task": AWKWARD})
    model.add("empty", 0 * free[0] <= 1)
    model.add("open", free[1] <= np.inf)
    model.add("tie", free[1] + free[2] == 0.25)
    model.minimise(-np.arange(count) @ pick + many.sum() + free.sum() - 1234.5)
    return model


def read_with_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getObjectiveValue(), list(solver.getLp().col_names_), solver.getNumRow()


def read_with_gurobi(path):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
        model.Params.MIPGap = 0
        model.optimize()
        return model.ObjVal, [variable.VarName for variable in model.getVars()], model.NumConstrs


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("read", [read_with_highs, read_with_gurobi])
def test_solvers_read_back_the_same_model(tmp_path, form, read):
    model = awkward_model()
    path = tmp_path / f"model.{form}"
    path.write_text(model_text(model, form), encoding="ascii")
    problem = model.compile()
    objective, names, rows = read(path)
    assert objective == pytest.approx(get_backend("highs").solve(problem, Options(gap=0)).objective, abs=1e-9)
    assert (rows, len(set(names) - {"constant"})) == problem.matrix.shape
    assert {"pick(Lubricacion,m1.5)", "pick(two_lines,m1.5)", "pick(two_lines,m1.5)~2"} <= set(names)
    assert all(re.fullmatch(r"[\w.(),~]{1,100}", name) for name in names)


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_users_text_is_inert(form):
    text = model_text(awkward_model(), form)
    assert "<script>" not in text
    assert "=1+1" not in text
    assert sum(line.strip() in ("End", "ENDATA") for line in text.splitlines()) == 1
    assert max(map(len, text.splitlines())) < 510


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_a_model_without_variables_keeps_its_constant(tmp_path, form):
    model = Model()
    model.minimise(model.add_variables("x", 0).sum() + 5)
    path = tmp_path / f"model.{form}"
    path.write_text(model_text(model, form))
    assert read_with_gurobi(path)[0] == 5


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_cbc_reads_long_names_and_they_keep_their_times(tmp_path, form):
    model = Model()
    labels = {"machine": "Щековая дробилка " * 9, "task": [f"{'Замена масла ' * 9}{n}" for n in range(3)], "start": 168}
    done = model.add_variables("execution", labels, upper=1, integer=True)
    model.add("stop_lasts_as_its_longest_task", done >= 0.5, labels)
    model.minimise(done.sum())
    (tmp_path / f"model.{form}").write_text(model_text(model, form))
    command = [_find_cbc(), f"model.{form}", "-solve", "-solution", "answer.txt"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    names = [line.split()[1] for line in (tmp_path / "answer.txt").read_text().splitlines() if "execution(" in line]
    assert len(set(names)) == 3
    assert all(len(name) <= 100 and ",168)" in name for name in names)


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="Did you mean 'mps'"):
        model_text(Model(), "mp")
