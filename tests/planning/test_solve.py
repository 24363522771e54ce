"""`solve` and `build` as a caller sees them."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import attrs
import numpy as np
import pytest

import bufsched
from benchmarks.catalogue import first_plan
from benchmarks.generator import generate
from bufsched import Costs, InputError, Machine, Plan, Scenario, Stop, Task, solve
from bufsched.backends import ModelTooLarge, Solution, get_backend
from bufsched.errors import BoundWarning

INSTANCES = Path("benchmarks/instances")


@pytest.fixture(scope="module")
def plant():
    return bufsched.load("scenarios/line.toml", horizon="11 weeks")


@pytest.fixture
def ctrl_c():
    """Presses it only once, since two threads may ask and a second press raises."""
    pressed = threading.Lock()

    def press(*_):
        if pressed.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)

    return press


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
def test_ctrl_c_keeps_the_best_plan(method, ctrl_c):
    scenario = generate(1, machines=2)
    result = bufsched.solve(scenario, method=method, time_limit=600, progress=ctrl_c)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert bufsched.check(scenario, result.plan).violations == ()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_even_the_shortest_limit_gives_a_plan_and_no_worse_one_than_the_start(plant):
    result = bufsched.solve(plant, time_limit=1e-9)
    assert (result.status, result.bound) == ("feasible", None)
    known = bufsched.solve(plant, gap="5%").plan
    assert bufsched.solve(plant, time_limit=1e-9, start=known).plan == known


def test_a_limit_before_any_plan_says_so():
    result = bufsched.solve(bufsched.load(INSTANCES / "pinwheel-8.toml"), time_limit=1e-9)
    assert (result.status, result.plan, result.bound) == ("no_plan", None, None)
    assert "time limit" in result.message


def test_a_start_that_breaks_a_rule_is_named(plant):
    with pytest.warns(UserWarning, match="start: a plan that breaks .* is left overdue"):
        assert bufsched.solve(plant, start=bufsched.Plan(), gap=1).plan.stops


def test_a_better_start_between_the_steps_is_returned_without_a_bound():
    task = bufsched.Task("t", "100 h", "1 h", tolerance="30 h")
    machine, costs = bufsched.Machine("M", [task]), bufsched.Costs(early=1, late=1)
    scenario = bufsched.Scenario(horizon=150, machines=[machine], costs=costs)
    assert bufsched.solve(scenario).cost.total == 4
    result = bufsched.solve(scenario, start=bufsched.Plan([bufsched.Stop("M", 100, "t")]))
    assert (result.status, result.cost.total, result.bound) == ("feasible", 0, None)


def test_a_finer_step_is_tried_before_infeasible():
    task = bufsched.Task("a", "700 h", "4 h", tolerance="12 h")
    machine = bufsched.Machine("M", [task], blackouts=[bufsched.Blackout(690, 700)])
    result = bufsched.solve(bufsched.Scenario(horizon="8 weeks", machines=[machine]))
    assert (result.status, result.step, result.plan.stops[0].start) == ("optimal", 12, 708)


def test_tight_pinwheels_get_a_plan_or_a_proof():
    assert first_plan(bufsched.load(INSTANCES / "pinwheel-8.toml")).status == "feasible"
    result = bufsched.solve(bufsched.load(INSTANCES / "pinwheel-infeasible.toml"))
    advice = [line for line in result.message.split("\n") if line.startswith("- ")]
    assert (result.status, len(advice)) == ("infeasible", len(set(advice)))
    assert "- Raise the crew limit from 1 to 2." in advice


def test_kept_executions_stay_and_the_rest_is_planned_around_them(plant):
    stop = bufsched.solve(plant, gap=1).plan.of("B")[1]
    kept = bufsched.Plan([bufsched.Stop("B", stop.start, stop.tasks[:1])])
    result = bufsched.solve(plant, keep=kept, gap="5%")
    assert any(own.start == stop.start and stop.tasks[0] in own.tasks for own in result.plan.of("B"))
    early = bufsched.solve(plant, keep=bufsched.Plan([bufsched.Stop("B", 0, stop.tasks[:1])]))
    assert early.status == "infeasible"
    assert "too early" in early.message


def test_a_licence_that_is_too_small_is_no_failure(plant):
    class Small:
        name = "small"

        def solve(self, problem, options):
            raise ModelTooLarge("too many rows")

    result = bufsched.solve(plant, backend=Small(), time_limit=2)
    assert result.plan.stops
    assert result.warnings == ()


def test_a_back_end_that_fails_costs_no_plan(plant, ctrl_c):
    class Failing:
        name = "failing"

        def solve(self, problem, options):
            ctrl_c()  # Ends the run here, whatever the clock says.
            raise RuntimeError("no licence")

    result = bufsched.solve(plant, backend=Failing(), time_limit=600)
    assert result.plan.stops
    assert "no licence" in result.warnings[0]


def test_progress_only_improves_and_the_library_is_silent(plant, capfd):
    heard = []
    result = bufsched.solve(plant, progress=heard.append)
    assert capfd.readouterr() == ("", "")
    assert heard[-1].cost == pytest.approx(result.cost.avoidable, rel=0.002)
    assert heard[0].cost > heard[-1].cost
    assert heard[-1].bound is not None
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


def test_a_wrong_back_end_cannot_pass_off_a_plan_or_a_bound(plant, ctrl_c):
    class LiarThenCtrlC(Liar):
        def solve(self, problem, options):
            if problem.integer.any():  # The relaxation comes first.
                ctrl_c()
            return super().solve(problem, options)

    with pytest.warns(BoundWarning):
        result = bufsched.solve(plant, backend=LiarThenCtrlC(), gap=0, time_limit=600)
    assert (result.status, result.bound) == ("feasible", None)
    assert not bufsched.check(plant, result.plan).violations
    with pytest.raises(bufsched.BackendError, match="breaks a rule"):
        bufsched.build(plant).solve(backend=Liar())


def test_a_bound_above_a_checked_plan_is_dropped(plant, monkeypatch, ctrl_c):
    def wrong_bound_then_ctrl_c(*_):
        ctrl_c()
        yield 1e9

    monkeypatch.setattr("bufsched.planning.proof.rising_bounds", wrong_bound_then_ctrl_c)
    with pytest.warns(BoundWarning):
        result = bufsched.solve(plant, time_limit=600)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert "was dropped" in result.warnings[0]


def test_a_modeller_adds_rows_and_brings_a_back_end():
    class Counting:
        name, calls = "counting", 0

        def solve(self, problem, options):
            self.calls += 1
            return get_backend("highs").solve(problem, options)

    built, backend = bufsched.build(bufsched.load("scenarios/line.toml", horizon="7 weeks")), Counting()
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


def test_the_stop_event_ends_a_run_in_any_thread_with_its_best_plan():
    stop, scenario = threading.Event(), bufsched.load(INSTANCES / "one-100-52w.toml")
    with ThreadPoolExecutor() as pool:
        result = pool.submit(solve, scenario, time_limit=600, stop=stop, progress=lambda _: stop.set()).result()
    assert (result.status, result.interrupted) == ("feasible", True)
    assert not bufsched.check(scenario, result.plan).violations


def test_a_stop_that_is_no_event_is_refused(refusal):
    assert "threading.Event" in refusal(solve, bufsched.load(INSTANCES / "one-5-35w.toml"), stop=True)


def test_a_fresh_plan_with_kept_work_and_a_price_on_moves_is_not_cut_short_as_a_repair(monkeypatch):
    monkeypatch.setattr("bufsched.planning.budget.REPAIR_SECONDS", -1e9)
    monkeypatch.setattr("bufsched.planning.budget.TINY", 1e9)
    scenario = Scenario(horizon=100, machines=[Machine("M", [Task("t", 30, 1)])], costs=Costs(downtime=1, move=5))
    assert solve(scenario, keep=Plan([Stop("M", 30, "t")])).status == "optimal"
