"""`built.solve(search=True)`: each stage gives plans that keep the added rows, and claims only what it knows."""

import signal
import threading

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import bufsched
from bufsched import Buffer, Costs, Machine, Scenario, Task
from bufsched.algebra import Model
from bufsched.algebra.problem import is_feasible
from bufsched.algebra.reduction import part_of
from bufsched.backends import ModelTooLarge, Options, get_backend
from bufsched.checker.rank import rank
from bufsched.run.run import new_run
from bufsched.solving.modelling import searching, stretches
from tests.milp.solving import ALL_KINDS
from tests.thesis.instances import MISLEADS_CBC


@pytest.fixture
def short_stretches(monkeypatch):
    """So that a small model takes the path of a large one."""
    monkeypatch.setattr(stretches, "_FIRST_SIZE", 40)
    monkeypatch.setattr(stretches, "_LEAST_SIZE", 4)


@pytest.fixture
def without_the_search(monkeypatch):
    monkeypatch.setattr(searching.ModelSearch, "_search", lambda _: None)


@pytest.fixture
def first_plan():
    """A listener that presses Ctrl-C at the first plan, so that no test depends on the clock."""
    pressed = threading.Event()

    def listen(_):
        if not pressed.is_set():
            pressed.set()
            signal.raise_signal(signal.SIGINT)

    return listen


def bar_mondays(model):
    stop = model["stop"]
    model.add("no_stop_on_monday", stop[stop.index["start"] % 168 < 24].sum() == 0)


def starts_of(result):
    return np.array([stop.start for machine in result.machines for stop in machine.stops])


@pytest.mark.parametrize("backend", ["highs", "pulp", "gurobi"])
@pytest.mark.usefixtures("without_the_search")
def test_the_forward_pass_plans_thirty_tasks_on_every_back_end(backend, first_plan):
    scenario = bufsched.load("benchmarks/instances/one-30-52w.toml", horizon="16 weeks")
    built = bufsched.build(scenario)
    bar_mondays(built.model)
    assert len(built.model.compile().cost) > 2000  # More than the licence that comes with gurobipy allows.
    result = built.solve(search=True, backend=backend, time_limit=600, progress=first_plan)
    assert (result.status, result.bound, result.interrupted) == ("feasible", None, True)
    assert (starts_of(result) % 168 >= 24).all()
    assert bufsched.check(scenario, result.plan).cost == result.cost


def test_the_search_is_told_of_barred_starts_so_its_proof_and_its_plan_hold(built):
    free, stop = built.solve(gap=0), built.model["stop"]
    built.model.add("early_in_the_week", stop[stop.index["start"] % 168 >= 48].sum() == 0)
    whole = built.solve(gap=0)
    search = searching.ModelSearch(built._extended, new_run("highs", 600, 0, 0), lambda _: None)
    search._search()
    assert whole.cost.total > free.cost.total
    assert (search.bound, built.result(search.best).cost.total) == pytest.approx((whole.cost.total,) * 2)


@pytest.mark.usefixtures("short_stretches")
def test_a_plan_that_breaks_a_row_is_mended(built, first_plan, monkeypatch):
    monkeypatch.delattr(stretches.Stretches, "forward")
    free, execution = built.solve(), built.model["execution"]
    first_oil = next(done.start for done in free.machines[0].executions if done.task == "Oil")
    built.model.add("no_oil_then", execution.where(task="Oil", start=first_oil).sum() == 0)
    monkeypatch.setattr(searching.ModelSearch, "_search", lambda _: None)
    with pytest.warns(UserWarning, match="no_oil_then"):
        result = built.solve(search=True, start=free.plan, time_limit=600, progress=first_plan)
    assert result.violations == ()
    assert first_oil not in [done.start for done in result.machines[0].executions if done.task == "Oil"]


@pytest.mark.usefixtures("short_stretches", "without_the_search")
@pytest.mark.parametrize("scenario", [None, MISLEADS_CBC], ids=["exact", "thesis"])
def test_stretches_grow_until_the_whole_model_is_proven(pump, scenario):
    built = bufsched.build(scenario or pump)
    costs, least = [], built.solve(gap=0).cost.total
    result = built.solve(search=True, gap=0, time_limit=600, progress=lambda progress: costs.append(progress.cost))
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(least, abs=1e-2))
    assert costs[-1] == pytest.approx(result.cost.avoidable, abs=1e-2)


@pytest.mark.usefixtures("short_stretches", "without_the_search")
def test_a_stretch_shrinks_until_a_licence_allows_it(built, first_plan):
    class Small:
        name, refused = "small", 0

        def solve(self, problem, options):
            if len(problem.cost) > 60:
                self.refused += 1
                raise ModelTooLarge("too large")
            return get_backend("highs").solve(problem, options)

    backend = Small()
    assert built.solve(search=True, backend=backend, time_limit=600, progress=first_plan).status == "feasible"
    assert backend.refused > 0


@pytest.mark.usefixtures("short_stretches")
@pytest.mark.parametrize(("week", "count"), [(1, 0), (99, 1)], ids=["a week with work", "a row with no variables"])
def test_rows_that_leave_no_plan_are_proven_to(built, week, count):
    stop = built.model["stop"]
    built.model.add("stops_in_a_week", stop[stop.index["start"] // 168 == week].sum() == count)
    result = built.solve(search=True, time_limit=600)
    assert (result.status, result.plan) == ("infeasible", None)
    assert "conflict()" in result.message


@pytest.mark.usefixtures("short_stretches")
@pytest.mark.parametrize("upper", [1e12, 1e20, 1e30])
def test_a_huge_bound_counts_as_none(built, upper):
    spare = built.model.add_variables("spare", upper=upper)
    built.model.add("count", spare + built.model["stop"].sum() == 20)
    assert built.conflict() == []
    assert built.solve(search=True, time_limit=600).cost.total == 54


@pytest.mark.parametrize("search", [False, True])
@pytest.mark.parametrize("bounds", [{"lower": 2, "upper": 1}, {"lower": 0.5, "upper": 0.5, "integer": True}])
def test_a_variable_with_no_possible_value_leaves_no_plan(built, search, bounds):
    built.model.add_variables("bad", **bounds)
    result = built.solve(search=search)
    assert (result.status, result.plan) == ("infeasible", None)
    assert "The bounds of bad(0)" in result.message


def test_a_row_on_the_stock_that_makes_the_searchs_plan_dearer_does_not_end_the_run():
    first = Machine("A", [Task("a", "2 weeks", "10 h"), Task("b", "3 weeks", "20 h")], rate=12)
    machines, costs = [first, Machine("B", [Task("c", "3 weeks", "12 h")], rate=10)], Costs(lost_demand=10, stop=5)
    built = bufsched.build(
        Scenario(horizon="6 weeks", step="24 h", tolerance="20%", costs=costs, buffers=[Buffer(200)], machines=machines)
    )
    free, level = built.solve(), built.model["level"]
    built.model.add("empty", level[(level.index["time"] >= 450) & (level.index["time"] <= 700)] <= 0)
    whole, searched = built.solve(), built.solve(search=True, time_limit=600)
    assert whole.cost.total > free.cost.total
    assert (searched.status, searched.cost.total) == ("optimal", pytest.approx(whole.cost.total, rel=1e-3))


@pytest.mark.hypothesis
@pytest.mark.parametrize("kind", [kind for kind in ALL_KINDS if kind != "sparse_lines"])
def test_it_agrees_with_the_whole_model_on_tiny_scenarios_with_added_rows(kind, monkeypatch):
    monkeypatch.setattr(stretches, "_FIRST_SIZE", 4)
    monkeypatch.setattr(stretches, "_LEAST_SIZE", 2)

    @settings(max_examples=3)
    @given(ALL_KINDS[kind], st.sampled_from(["stop", "execution"]), st.integers(0, 5), st.integers(1, 4))
    def holds(scenario, block, barred, most):
        built = bufsched.build(scenario)
        chosen, stop = built.model[block], built.model["stop"]
        assume((free := bufsched.solve(scenario, gap="100%", threads=1)).plan is not None)
        assert not [line for line in built.solve(start=free.plan).warnings if line.startswith("start:")]
        built.model.add("barred", chosen.where(start=barred * scenario.step).sum() == 0)
        built.model.add("few", stop.sum() <= most)
        if "level" in built.model.variables:
            built.model.add("empty", built.model["level"].where(time=(most + 1) * scenario.step) <= 0)
        whole = built.solve(gap=0)
        assume(whole.plan is not None)
        result = built.solve(search=True, gap=0)
        assert rank(scenario, result) == pytest.approx(rank(scenario, whole), rel=2e-3, abs=2e-2)
        assert result.bound is None or result.bound <= whole.cost.total + 1e-3
        assert sum(stop.start >= 0 for machine in result.machines for stop in machine.stops) <= most

    holds()


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_part_has_the_optimum_of_the_whole_with_the_rest_fixed(seed):
    random, model = np.random.default_rng(seed), Model()
    x = model.add_variables("x", 8, lower=random.choice([0, -2], 8), upper=3, integer=random.random(8) < 0.6)
    weights, point = random.integers(-2, 3, (6, 8)) * (random.random((6, 8)) < 0.4), random.integers(0, 3, 8)
    model.add("below", weights[:4] @ x <= weights[:4] @ point + random.integers(-1, 3, 4))
    model.add("equal", weights[4:] @ x == weights[4:] @ point)
    model.minimise(random.integers(-3, 4, 8) @ x)
    problem, free, solve = model.compile(), random.random(8) < 0.7, get_backend("highs").solve
    fixed = attrs.evolve(problem, lower=np.where(free, problem.lower, point), upper=np.where(free, 3.0, point))
    best, part = solve(fixed, Options(gap=0)), part_of(problem, np.arange(6), free, point.astype(float))
    found = part and solve(part.problem, Options(gap=0))
    assert (found.status if found else "infeasible") == best.status
    if best.status == "optimal":
        assert found.objective == pytest.approx(best.objective, abs=1e-4)
        assert is_feasible(fixed, part.whole(found.values))
