"""A solver's own options and its log, and what may be claimed of a solver that PuLP runs."""

import pickle
import shutil
import threading
from types import SimpleNamespace

import pulp
import pytest

from bufsched import BackendError, InputError
from bufsched.backends import Options, get_backend, pulp as cbc
from bufsched.backends.adapter import Watch
from tests.backends.test_contract import assert_consistent, knapsack, market_split

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("highs", {"presolve": "off", "mip_allow_restart": False}, "Presolve is switched off"),
        ("pulp", {"maxNodes": 12345}, "12345"),
        ("gurobi", {"presolve": 0}, "Presolve to value 0"),
        ("pulp:HiGHS", {"presolve": "off"}, "Presolve is switched off"),
        ("pulp:SCIP_PY", {"maxNodes": 12345}, "SCIP Status"),
        pytest.param("pulp:GLPK_CMD", {"options": "--cuts --pcost"}, "--pcost", marks=needs_glpk),
    ],
)
def test_options_reach_the_solver_and_each_call_adds_to_its_log(name, parameters, words, tmp_path, capfd):
    log, (problem, optimum) = tmp_path / "solver.log", knapsack()
    backend = pickle.loads(pickle.dumps(get_backend(name, parameters=parameters, log=log)))
    counts = []
    for _ in range(2):
        assert backend.solve(problem, Options(gap=0)).objective == pytest.approx(optimum)
        counts.append(log.read_text().count(words))
    assert 0 < counts[0] < counts[1]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("backend", "keywords", "words"),
    [
        ("highs", {"parameters": {"presolv": "off"}}, "HiGHS has no option 'presolv'. Did you mean 'presolve'"),
        ("highs", {"parameters": {"presolve": "never"}}, "does not take 'never' for its option 'presolve'"),
        ("highs", {"parameters": {"objective_bound": 3}}, "would call plans optimal or impossible"),
        ("gurobi", {"parameters": {"MIPFocos": 1}}, "Did you mean 'MIPFocus'"),
        ("gurobi", {"parameters": {"Presolve": "off"}}, "does not take 'off'"),
        ("gurobi", {"parameters": {"Presolve": 9}}, "maximum is 2"),
        ("gurobi", {"parameters": {"cutoff": 100}}, "would call plans optimal or impossible"),
        ("pulp", {"parameters": {"direction": "max"}}, "would call plans optimal or impossible"),
        ("pulp", {"parameters": {"nonsense": 1}}, "CBC has no option 'nonsense'"),
        ("pulp", {"parameters": {"cuts": "many"}}, "does not take 'many'"),
        ("pulp", {"parameters": {"ratioGap": 0.5}}, "use `gap`"),
        ("pulp:SCIP_PY", {"parameters": {"maxNode": 1}}, "Did you mean 'maxNodes'"),
        ("pulp:SCIP_PY", {"parameters": {"gapRel": "1%"}}, "does not take '1%'"),
        ("pulp:HiGHS", {"parameters": {"presolv": "off"}}, "Did you mean 'presolve'"),
        (pulp.HiGHS(presolv="off"), {}, "Did you mean 'presolve'"),
        (pulp.HiGHS(), {"parameters": {"presolve": "off"}}, "give them to the solver itself"),
        (pulp.HiGHS(mip=False), {}, "mip=False"),
        (pulp.HiGHS, {}, "is a class"),
        ("pulp:GLPK", {}, "Did you mean 'GLPK_CMD'"),
        ("highs", {"parameters": ["presolve"]}, "by name"),
        ("highs", {"log": "no/such/folder/solver.log"}, "cannot be written"),
        ("highs", {"log": True}, "not a file name"),
        (SimpleNamespace(name="own", solve=print), {"log": "own.log"}, "go with a back end's name"),
    ],
)
def test_what_a_solver_would_ignore_is_refused(backend, keywords, words):
    with pytest.raises(InputError, match=words):
        get_backend(backend, **keywords)


def test_gurobi_through_pulp_proves_and_prints_no_banner(capfd):
    problem, optimum = knapsack()
    solution = get_backend("pulp:GUROBI").solve(problem, Options(gap=0))
    assert (solution.status, solution.bound, capfd.readouterr().out) == ("optimal", pytest.approx(optimum), "")


def test_a_solver_that_is_not_installed_is_named_with_those_that_are():
    with pytest.raises(BackendError, match=r"cannot find the solver GLPK_CMD.*pulp:HiGHS"):
        get_backend(pulp.GLPK_CMD(path="no-such-program"))


@pytest.mark.parametrize(
    ("backend", "parameters"),
    [
        ("highs", {"mip_rel_gap": 0.9}),
        ("gurobi", {"MIPGap": 0.9}),
        ("pulp:HiGHS", {"gapRel": 0.9}),
        ("pulp:HiGHS", {"mip_rel_gap": 0.9}),
        ("pulp:SCIP_PY", {"gapRel": 0.9}),
        (pulp.GUROBI(msg=False, manageEnv=True, MIPGap=0.9), None),
        pytest.param("pulp:GLPK_CMD", {"options": "--mipgap 0.9"}, marks=needs_glpk),
        pytest.param("pulp:GLPK_CMD", {"timeLimit": 1}, marks=needs_glpk),
    ],
)
def test_a_solver_that_its_own_options_stop_early_proves_nothing(backend, parameters):
    problem, _ = market_split(offset=1000)
    solution = get_backend(backend, parameters=parameters).solve(problem, Options(gap=0, time_limit=60))
    assert solution.status == "feasible"
    assert solution.bound is None or solution.bound <= 1000 + 1e-6
    assert_consistent(problem, solution)


def test_a_solver_that_cannot_be_stopped_is_left_behind(monkeypatch):
    has_begun, may_end = threading.Event(), threading.Event()
    monkeypatch.setattr(pulp.HiGHS, "callSolver", lambda *_: (has_begun.set(), may_end.wait(60)))
    problem, start = market_split()
    solution = get_backend("pulp:HiGHS").solve(problem, Options(start=start, should_stop=has_begun.is_set))
    may_end.set()
    assert (solution.status, solution.bound, list(solution.values)) == ("feasible", None, list(start))


@pytest.mark.parametrize(("is_out_of_time", "waits"), [(False, False), (True, True)])
def test_on_windows_cbc_is_waited_for_only_when_its_own_limit_will_end_it(monkeypatch, is_out_of_time, waits):
    joins, real = [], threading.Thread.join
    monkeypatch.setattr(cbc, "os", SimpleNamespace(name="nt", environ=cbc.os.environ, path=cbc.os.path))
    monkeypatch.setattr(Watch, "is_out_of_time", lambda _: is_out_of_time)
    monkeypatch.setattr(threading.Thread, "join", lambda self, seconds: (joins.append(seconds), real(self, 0.01)))
    problem, start = market_split()
    solution = get_backend("pulp").solve(problem, Options(gap=0, start=start, should_stop=lambda: bool(joins)))
    assert (cbc._GRACE_SECONDS in joins, solution.status) == (waits, "feasible")


def test_the_command_takes_a_pulp_solver_its_options_and_a_log(command, tmp_path):
    log, scenario = tmp_path / "solver.log", "scenarios/thesis/two-stage.toml"
    flags = ["--method", "independent", "--json", "--solver-log", log, "--solver-option", "presolve=off"]
    code, result, _ = command("solve", scenario, "--backend", "pulp:HiGHS", *flags, "--solver-option", "threads=1")
    assert (code, result["backend"], "Presolve is switched off" in log.read_text()) == (0, "pulp:HiGHS", True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--backend", "higs"], "Did you mean 'highs'"),
        (["--solver-option", "presolve"], "Write it like presolve=off"),
        (["--solver-option", "presolv=off"], "Did you mean 'presolve'"),
        (["--solver-log", "scenarios/line.toml"], "is in use by this command"),
    ],
)
def test_the_command_refuses_bad_solver_flags(command, flags, words):
    code, _, error = command("solve", "scenarios/line.toml", *flags)
    assert (code, words in error) == (2, True)
