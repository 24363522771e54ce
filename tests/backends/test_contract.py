"""One meaning for every option and status, on every back end."""

import itertools
import math
import shutil
import signal
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from bufsched import BackendError, InputError
from bufsched.algebra import Model
from bufsched.algebra.problem import is_feasible
from bufsched.backends import ModelTooLarge, Options, get_backend
from bufsched.run.signals import catching_ctrl_c

BUILT_IN = ["highs", "pulp", "gurobi"]
THROUGH_PULP = ["pulp:HiGHS", "pulp:GLPK_CMD", "pulp:SCIP_PY"]
#: PuLP cannot stop a solver, and has no seed. Nor is its solver told the gap.
built_in_only = pytest.mark.parametrize("backend", BUILT_IN, indirect=True)


@pytest.fixture(params=BUILT_IN + THROUGH_PULP, scope="module")
def backend(request):
    if request.param == "pulp:GLPK_CMD" and not shutil.which("glpsol"):
        pytest.skip("needs GLPK")
    return get_backend(request.param)


def knapsack(seed=0, size=10, offset=0.0):
    """A problem, and its optimum by enumeration."""
    random = np.random.default_rng(seed)
    weight, worth = random.integers(1, 30, (2, size)), random.uniform(1, 30, size)
    room = weight.sum(axis=1) // 2
    model = Model()
    take = model.add_variables("take", size, upper=1, integer=True)
    model.add("fits", weight @ take <= room)
    model.minimise(offset - worth @ take)
    choices = np.array(list(itertools.product((0, 1), repeat=size)))
    return model.compile(), offset - (choices @ worth)[(choices @ weight.T <= room).all(axis=1)].max()


def market_split(offset=0.0):
    """A problem whose solutions come at once and whose proof takes hours, and a poor start for it."""
    share = np.random.default_rng(0).integers(0, 100, (7, 70))
    half = share.sum(axis=1) // 2
    model = Model()
    take = model.add_variables("take", 70, upper=1, integer=True)
    short, over = model.add_variables("short", 7), model.add_variables("over", 7)
    model.add("split", share @ take + short - over == half)
    model.minimise((short + over).sum() + offset)
    return model.compile(), np.concatenate([np.zeros(70), half, np.zeros(7)])


def assert_consistent(problem, solution):
    assert is_feasible(problem, solution.values)
    assert solution.objective == pytest.approx(problem.cost @ solution.values + problem.offset, abs=1e-5)
    assert solution.bound is None or solution.bound <= solution.objective


@settings(max_examples=10)
@given(seed=st.integers(0, 999), offset=st.sampled_from([0.0, 1000.5, -77.0]), warm=st.booleans())
def test_finds_the_optimum_and_proves_it(backend, seed, offset, warm):
    problem, optimum = knapsack(seed, offset=offset)
    solution = backend.solve(problem, Options(gap=0, seed=seed, start=np.zeros(10) if warm else None))
    assert solution.status == "optimal"
    assert (solution.objective, solution.bound) == pytest.approx((optimum, optimum), abs=1e-5)
    assert_consistent(problem, solution)


@pytest.mark.parametrize("offset", [0.0, 130.0, 1e4])
def test_a_loose_gap_still_gives_a_valid_bound(backend, offset):
    problem, optimum = knapsack(3, 14, offset)
    solution = backend.solve(problem, Options(gap=0.2))
    assert solution.status == "optimal"
    assert solution.bound <= optimum + 1e-6
    assert solution.objective - solution.bound <= 0.2 * abs(solution.objective) + 1e-6


@built_in_only
def test_the_gap_counts_the_offset(backend):
    problem, _ = market_split(offset=1e6)
    solution = backend.solve(problem, Options(gap=0.01, time_limit=30))
    assert solution.status == "optimal"
    assert 0.99e6 <= solution.bound <= 1e6 + 1


def test_a_linear_programme_with_every_kind_of_bound_keeps_its_digits(backend):
    model = Model()
    x = model.add_variables("x", 5, lower=[-np.inf, -np.inf, -5, 2, 1], upper=[np.inf, -1, -2, 2, 4])
    model.add("third", 3 * x[0] >= -1e6)
    model.add("ranged", x[1] >= -9)
    model.add("never_binds", x[2] <= np.inf)
    model.minimise(x[0] - x[1] + x[2] + x[3] + 7)
    problem = model.compile()
    problem.row_upper[1] = -3
    solution = backend.solve(problem, Options())
    assert solution.status == "optimal"
    assert solution.values[:4] == pytest.approx([-1e6 / 3, -3, -5, 2], rel=1e-12)
    assert solution.bound == pytest.approx(-1e6 / 3 + 7, rel=1e-12)
    assert_consistent(problem, solution)


@pytest.mark.parametrize("integer", [False, True])
def test_a_problem_without_rows(backend, integer):
    model = Model()
    model.minimise(model.add_variables("x", 2, lower=1, upper=[5, np.inf], integer=integer) * [-1, 1])
    solution = backend.solve(model.compile(), Options())
    assert (solution.status, solution.objective, list(solution.values)) == ("optimal", -4, [5, 1])


def test_a_problem_without_variables(backend):
    model = Model()
    nothing = model.add_variables("x", 0).sum()
    model.minimise(nothing + 3)
    solution = backend.solve(model.compile(), Options())
    assert (solution.status, solution.objective, solution.bound, len(solution.values)) == ("optimal", 3, 3, 0)
    model.add("impossible", nothing >= 1)
    assert backend.solve(model.compile(), Options()).status == "infeasible"


@pytest.mark.parametrize("kind", ["rows", "integrality", "bounds", "empty row"])
def test_infeasible_is_proven_and_has_no_values(backend, kind):
    model = Model()
    x = model.add_variables("x", 2, upper=-1 if kind == "bounds" else 3, integer=kind == "integrality")
    rows = {"rows": x.sum() >= 7, "empty row": 0 * x.sum() >= 1}
    model.add("rule", rows.get(kind, 2 * x.sum() == 3))
    model.minimise(x)
    solution = backend.solve(model.compile(), Options())
    assert (solution.status, solution.values, solution.objective) == ("infeasible", None, None)


@pytest.mark.parametrize("integer", [False, True])
def test_unbounded_says_what_to_do(backend, integer):
    model = Model()
    x = model.add_variables("x", 2, integer=integer)
    model.add("rule", x[0] - x[1] <= 1)
    model.minimise(-x)
    with pytest.raises(BackendError, match="Give every variable"):
        backend.solve(model.compile(), Options())


def test_a_time_limit_is_not_called_optimal(backend):
    problem, start = market_split(offset=50)
    solution = backend.solve(problem, Options(time_limit=0.4, gap=0, start=start))
    assert solution.status == "feasible"
    assert solution.bound is None or solution.bound <= 50 + 1e-6
    assert_consistent(problem, solution)


def test_without_time_there_is_only_the_start(backend):
    problem, start = market_split()
    assert backend.solve(problem, Options(time_limit=0)).status == "no_solution"
    solution = backend.solve(problem, Options(time_limit=0, start=start))
    assert (solution.status, list(solution.values)) == ("feasible", list(start))


@built_in_only
def test_the_solver_itself_takes_the_start(backend):
    problem, _ = market_split(offset=1)
    planted = np.concatenate([np.arange(70) % 2, np.zeros(14)])
    sides = problem.matrix @ planted
    problem = attrs.evolve(problem, row_lower=sides, row_upper=sides)
    solution = backend.solve(problem, Options(start=planted, time_limit=20))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(1))


@pytest.mark.parametrize("start", [np.ones(10), np.full(10, 0.1), np.full(10, np.nan), np.zeros(3)])
def test_a_bad_start_is_ignored(backend, start):
    problem, optimum = knapsack()
    assert backend.solve(problem, Options(gap=0, start=start)).objective == pytest.approx(optimum)
    assert backend.solve(problem, Options(time_limit=0, start=start)).values is None


@built_in_only
def test_ctrl_c_keeps_the_best_solution(backend, capfd, request):
    problem, start = market_split()
    interrupt = threading.Event()
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    request.addfinalizer(timer.cancel)  # After a failure, the signal would end the whole test run.
    with catching_ctrl_c(interrupt):
        timer.start()
        solution = backend.solve(problem, Options(gap=0, start=start, should_stop=interrupt.is_set))
        timer.join()
    assert interrupt.is_set()
    assert capfd.readouterr() == ("", "")
    assert solution.status == "feasible"
    assert_consistent(problem, solution)


@built_in_only
def test_an_error_in_a_listener_reaches_the_caller(backend):
    calls = itertools.count()
    with pytest.raises(ZeroDivisionError):
        backend.solve(market_split()[0], Options(gap=0, should_stop=lambda: 1 / (3 - next(calls)) < 0))


@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_listeners_hear_true_solutions_and_bounds(name):
    problem, _ = market_split(offset=5)
    solutions, bounds = [], []
    options = Options(
        on_solution=solutions.append, on_bound=bounds.append, should_stop=lambda: bool(solutions and bounds)
    )
    best = get_backend(name).solve(problem, options)
    assert all(is_feasible(problem, values) for values in solutions)
    assert best.objective == pytest.approx(min(problem.cost @ values + 5 for values in solutions))
    assert max(bounds) == pytest.approx(5)


@pytest.mark.parametrize("seed", [0, 2**40])
@built_in_only
def test_a_seed_repeats(backend, seed):
    problem, _ = market_split(offset=1e4)
    first, second = (backend.solve(problem, Options(gap=0.05, seed=seed)) for _ in range(2))
    assert list(first.values) == list(second.values)


def test_is_silent_and_tidy_in_a_temporary_path_with_a_space(backend, tmp_path, monkeypatch, capfd):
    folder = tmp_path / "my files"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(folder)
    problem, optimum = knapsack()
    assert backend.solve(problem, Options(gap=0, time_limit=math.inf)).objective == pytest.approx(optimum)
    assert capfd.readouterr() == ("", "")
    assert not list(folder.iterdir())


def test_two_threads_at_once(backend):
    problems, optima = zip(*(knapsack(seed) for seed in range(6)), strict=True)
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda problem: backend.solve(problem, Options(gap=0)).objective, problems))
    assert found == pytest.approx(optima)


def test_highs_works_after_the_caller_chose_another_thread_count():
    import highspy

    def both():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.addVariable()
        own.run()
        return get_backend("highs").solve(problem, Options(gap=0)).objective

    problem, optimum = knapsack()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(both).result() == pytest.approx(optimum)


def test_a_model_past_the_bundled_gurobi_licence_says_what_to_do():
    model = Model()
    model.minimise(model.add_variables("x", 2001))
    try:
        get_backend("gurobi").solve(model.compile(), Options())
    except ModelTooLarge as error:
        message = str(error)
    else:
        pytest.skip("This machine has a full Gurobi licence.")
    assert "2,001 variables" in message
    assert "highs" in message


def test_a_missing_cbc_says_what_to_do(monkeypatch):
    monkeypatch.setattr("pulp.COIN_CMD.available", lambda self: False)
    with pytest.raises(BackendError, match=r"pulp\[cbc\]"):
        get_backend("pulp")


def test_a_missing_package_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, "bufsched.backends.gurobi", raising=False)
    with pytest.raises(BackendError, match="pip install gurobipy"):
        get_backend("gurobi")


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'gurobi'"):
        get_backend("gurobbi")
