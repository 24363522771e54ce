"""`solve` and `build` as a caller sees them."""

import signal
from pathlib import Path

import attrs
import numpy as np
import pytest

import bufsched
from benchmarks.generator import generate
from bufsched import InputError
from bufsched.backends import Solution, get_backend

INSTANCES = Path("benchmarks/instances")


@pytest.fixture(scope="module")
def plant():
    return bufsched.load("scenarios/line.toml", horizon="11 weeks")


@pytest.mark.parametrize(("name", "hours"), [("one-5-35w", 177), ("one-9-35w", 684)])
def test_the_thesis_machines_are_proven(name, hours):
    result = bufsched.solve(bufsched.load(INSTANCES / f"{name}.toml"), time_limit=600)
    assert (result.status, result.cost.total, result.machines[0].metrics.downtime) == ("optimal", hours, hours)


def test_a_proof_gives_the_same_plan_on_any_number_of_threads(plant):
    results = [bufsched.solve(plant, threads=threads, time_limit=600) for threads in (1, 2, 2)]
    assert {result.status for result in results} == {"optimal"}
    assert results[0].plan == results[1].plan == results[2].plan
    assert results[0].gap == pytest.approx(
        (results[0].objective - results[0].bound) / results[0].cost.avoidable, abs=1e-6
    )


@pytest.mark.parametrize("method", ["independent", "sequential", "joint"])
def test_ctrl_c_keeps_the_best_plan(method):
    scenario, heard = generate(1, machines=2), []

    def press_once(progress):
        if not heard:
            signal.raise_signal(signal.SIGINT)
        heard.append(progress)

    result = bufsched.solve(scenario, method=method, time_limit=600, progress=press_once)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert bufsched.check(scenario, result.plan).violations == ()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_limit_before_any_plan_says_so_unless_a_start_was_given(plant):
    result = bufsched.solve(plant, time_limit=1e-9)
    assert (result.status, result.plan, result.bound) == ("no_plan", None, None)
    assert "time limit" in result.message
    known = bufsched.solve(plant, gap=1).plan
    assert bufsched.solve(plant, time_limit=1e-9, start=known).plan == known


def test_progress_only_improves_and_the_library_is_silent(plant, capfd):
    heard = []
    result = bufsched.solve(plant, progress=heard.append)
    assert capfd.readouterr() == ("", "")
    assert (np.diff([progress.cost for progress in heard]) <= 1e-4).all()
    assert all(progress.bound <= result.cost.avoidable + 1e-6 for progress in heard if progress.bound is not None)


@pytest.mark.parametrize(
    "bad",
    [{"time_limit": 0}, {"time_limit": "1"}, {"gap": -1}, {"gap": "x"}, {"seed": -1}, {"threads": 0}, {"start": 3}],
)
def test_bad_options_are_named(plant, bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}: "):
        bufsched.solve(plant, **bad)


class Liar:
    """Claims that doing nothing is optimal."""

    name = "liar"

    def solve(self, problem, options):
        return Solution(status="optimal", values=np.zeros(len(problem.cost)), objective=1e9, bound=1e9)


def test_a_wrong_back_end_cannot_pass_off_a_plan_or_a_bound(plant):
    result = bufsched.solve(plant, backend=Liar(), time_limit=3)
    assert result.status in ("feasible", "no_plan")
    assert result.plan is None or not bufsched.check(plant, result.plan).violations
    with pytest.raises(bufsched.BackendError, match="breaks a rule"):
        bufsched.build(plant).solve(backend=Liar())


def test_a_modeller_adds_rows_and_brings_a_back_end(plant):
    class Counting:
        name, calls = "counting", 0

        def solve(self, problem, options):
            self.calls += 1
            return get_backend("highs").solve(problem, options)

    built, backend = bufsched.build(plant), Counting()
    free = built.solve(gap=0)
    stop, busiest = built.model["stop"], free.machines[0].stops[0].start
    built.model.add("not_then", stop.where(machine="A", start=busiest).sum() == 0)
    result = built.solve(backend=backend, gap=0)
    assert (result.status, result.backend, backend.calls) == ("optimal", "counting", 1)
    assert busiest not in [stop.start for stop in result.machines[0].stops]
    assert result.cost.total == pytest.approx(result.objective)
    assert result.cost.total > free.cost.total
    built.model.add("never", stop.sum() == 0)
    assert built.solve().status == "infeasible"


def test_a_row_on_the_flow_shows_in_the_result(plant):
    built = bufsched.build(plant, method="sequential")
    built.model.add("closing_stock", built.model["level"].where(time=plant.horizon) >= 33)
    assert built.solve().flow.level[0][-1] == pytest.approx(33)


def test_a_whole_model_past_the_limit_is_refused():
    with pytest.raises(InputError, match="lengthen the step"):
        bufsched.build(attrs.evolve(generate(1, tasks=100, weeks=156), step=1))
