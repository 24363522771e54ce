"""A solver that fails raises BackendError, and one that is slow to stop is left behind."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import gurobipy
import highspy
import psutil
import pytest

from bufsched import BackendError
from bufsched.backends import Options, Solution, get_backend
from bufsched.backends.adapter import Adapter
from bufsched.backends.forgiving import Forgiving
from bufsched.errors import BoundWarning
from bufsched.run.signals import catching_ctrl_c
from tests.backends.test_contract import assert_consistent, knapsack, market_split

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")


def test_gurobi_opens_one_environment_for_each_thread(monkeypatch):
    opened, real = [], gurobipy.Env
    monkeypatch.setattr(gurobipy, "Env", lambda **options: opened.append(options) or real(**options))
    backend, (problem, optimum) = get_backend("gurobi"), knapsack()
    for _ in range(3):
        backend.solve(problem, Options())
    assert len(opened) == 1
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda _: backend.solve(problem, Options(gap=0)).objective, range(8)))
    assert found == pytest.approx([optimum] * 8)
    assert len(opened) <= 2
    assert pickle.loads(pickle.dumps(backend)).name == "gurobi"


def raising(error):
    def call(*_, **__):
        raise error

    return call


@pytest.mark.parametrize(
    ("name", "target", "stand_in", "words"),
    [
        ("gurobi", "gurobipy.Env", raising(gurobipy.GurobiError(10009, "No token")), "No token"),
        ("highs", "highspy.Highs.run", raising(MemoryError("bad_alloc")), "bad_alloc"),
        ("highs", "highspy.Highs.getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError, "Solve error"),
        ("highs", "threading.Thread.start", raising(RuntimeError("no thread")), "no thread"),
        ("pulp", "bufsched.backends.pulp._find_cbc", lambda: sys.executable, "exit code 1"),
        ("pulp", "bufsched.backends.pulp._wait", lambda folder, *_: (folder / "log.txt").touch(), "no answer"),
    ],
)
def test_a_failure_is_a_back_end_error(monkeypatch, name, target, stand_in, words):
    monkeypatch.setattr(target, stand_in)
    with pytest.raises(BackendError, match=words):
        get_backend(name).solve(knapsack()[0], Options())


def test_a_solver_whose_bound_lies_above_its_solution_proves_nothing():
    class Boasting(Adapter):
        def _run(self, problem, options, watch):
            return Solution(status="optimal", values=problem.lower, objective=0.0, bound=1.0)

    with pytest.warns(BoundWarning, match="dropped"):
        solution = Boasting().solve(knapsack()[0], Options())
    assert (solution.status, solution.bound) == ("feasible", None)


def test_a_listeners_error_is_not_forgiven():
    backend = Forgiving(get_backend("highs"))
    with pytest.raises(ZeroDivisionError):
        backend.solve(knapsack()[0], Options(on_solution=lambda _: 1 / 0))
    assert backend.warnings() == ()


def test_the_callers_own_highs_still_takes_two_threads():
    def both():
        get_backend("highs").solve(knapsack()[0], Options())
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.addVariable()
        return own.run()

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(both).result() == highspy.HighsStatus.kOk


def test_a_deaf_solver_is_left_behind_and_its_best_is_kept(monkeypatch):
    is_deaf, may_go_on, has_ended, heard = threading.Event(), threading.Event(), threading.Event(), []
    real = highspy.Highs.run

    def run(solver):
        solver.cbMipImprovingSolution.subscribe(lambda _: (is_deaf.set(), may_go_on.wait(60)))
        real(solver)
        has_ended.set()

    monkeypatch.setattr(highspy.Highs, "run", run)
    problem, _ = market_split()
    solution = get_backend("highs").solve(problem, Options(should_stop=is_deaf.is_set, on_solution=heard.append))
    assert not has_ended.is_set()
    assert solution.status == "feasible"
    assert_consistent(problem, solution)
    may_go_on.set()
    assert has_ended.wait(60)
    assert len(heard) == 1


@posix_only
def test_sigterm_asks_to_stop_as_often_as_it_comes_and_ctrl_c_then_quits():
    interrupt, before = threading.Event(), signal.getsignal(signal.SIGTERM)
    with catching_ctrl_c(interrupt):
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        assert interrupt.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGTERM) is before


@posix_only
def test_a_second_ctrl_c_quits_although_highs_never_answers():
    script = """
import signal, time, highspy, bufsched

def deaf(solver):
    handler = signal.getsignal(signal.SIGINT)
    handler(signal.SIGINT, None)  # The first Ctrl-C, which must not merge with the second.
    signal.raise_signal(signal.SIGINT)
    time.sleep(600)

built = bufsched.build(bufsched.load("benchmarks/instances/one-5-35w.toml"))
highspy.Highs.run = deaf
built.solve()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert ended.returncode == 130
    assert ended.stderr.endswith("KeyboardInterrupt\n")


@posix_only
def test_sigterm_keeps_the_best_solution_and_leaves_no_cbc_and_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (problem, start), interrupt, solvers = market_split(), threading.Event(), []

    def terminate_once_cbc_runs():
        if not solvers:
            solvers.extend(child for child in psutil.Process().children() if "cbc" in child.name())
            if solvers:
                os.kill(os.getpid(), signal.SIGTERM)
        return interrupt.is_set()

    with catching_ctrl_c(interrupt):
        solution = get_backend("pulp").solve(problem, Options(gap=0, start=start, should_stop=terminate_once_cbc_runs))
    assert solution.status == "feasible"
    assert [solver.is_running() for solver in solvers] == [False]
    assert not list(tmp_path.iterdir())
