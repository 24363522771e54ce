import math
import tracemalloc

import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

from bufsched import Buffer, Costs, InputError, Machine, Plan, Scenario, Stop, Task, check, stress
from bufsched.checker.check import bare_result
from bufsched.studies.baseline import on_due_dates
from bufsched.studies.course import course_of
from bufsched.studies.draws import Stream, batches
from bufsched.studies.estimates import mean_of, percentile_of
from bufsched.studies.replay import replay


def random_line(seed, *, unreliable=False):
    rng = np.random.default_rng(seed)
    count, priced = int(rng.integers(1, 5)), rng.random() < 0.5
    scale = 10.0 ** rng.integers(-2, 4)
    machines = []
    for index in range(count):
        rate = scale * float(rng.choice([1, 1, 1.5, 2, rng.uniform(0.5, 3)]))
        tasks = [Task(f"t{k}", rng.uniform(40, 150), rng.uniform(0.5, 20), cost=k) for k in range(rng.integers(0, 3))]
        least = rate * float(rng.choice([0, 0.5, 1])) if priced and index == 0 else 0
        chance = {"mtbf": rng.uniform(20, 90), "mttr": rng.uniform(1, 12), "overrun": 0.4} if unreliable else {}
        machines.append(Machine(f"M{index}", tasks, rate=rate, min_rate=least, **chance))
    sizes = scale * rng.choice([0, 3, 10, 60], count - 1)
    buffers = [Buffer(size, size * rng.choice([0, 0.5, 1]), safety_stock=size * rng.choice([0, 0.4])) for size in sizes]
    costs = Costs(
        lost_demand=100,
        production=float(rng.choice([0, 20, 20, 120])),
        holding=float(rng.choice([0, 0.1, 3])),
        overflow=4 if priced else None,
        stop=7,
        downtime=2,
        late=0.3,
    )
    scenario = Scenario(horizon=rng.uniform(150, 300), step=6, machines=machines, buffers=buffers, costs=costs)
    return scenario, on_due_dates(scenario).plan


def hedged(u, d, p, r, z, horizon, *, capacity=None, holding=0.01):
    return Scenario(
        horizon=horizon,
        machines=[Machine("A", rate=u, mtbf=1 / p, mttr=1 / r), Machine("B", rate=d)],
        buffers=[Buffer(z if capacity is None else capacity, z, safety_stock=z)],
        costs=Costs(lost_demand=100, holding=holding),
    )


def starved_share(u, d, p, r, z):
    b = r / d - p / (u - d)
    return (d / r) / (d / r + d * math.exp(b * z) / p + u * math.expm1(b * z) / (b * (u - d)))


@settings(max_examples=25)
@given(st.integers(0, 10**6))
@example(39960)  # One stop begins 4e-10 h after another ends.
def test_no_randomness_gives_the_plans_own_figures(seed):
    scenario, plan = random_line(seed)
    planned, result = check(scenario, plan), stress(scenario, plan, runs=2, recommend=False)
    demand = scenario.machines[-1].rate * scenario.horizon
    assert result.lost_demand.mean.value == pytest.approx(planned.totals.lost_demand, abs=1e-7 * demand)
    assert result.cost.mean.value == pytest.approx(planned.cost.total, rel=1e-7, abs=1e-6 * demand)
    assert result.avoidable.planned == planned.cost.avoidable
    assert not any(stop.chance for stop in result.stops)


@pytest.mark.parametrize(
    ("u", "d", "p", "r", "z", "capacity"),
    [
        (2, 1, 0.05, 0.25, 6, None),
        (1.3, 1, 0.1, 0.5, 0, None),
        (3, 2, 0.1, 0.125, 10, 50),
        (80, 60, 0.02, 0.2, 500, 900),
    ],
)
def test_starvation_matches_the_closed_form(u, d, p, r, z, capacity):
    horizon = 12_000
    result = stress(hedged(u, d, p, r, z, horizon, capacity=capacity), Plan(), runs=300, recommend=False)
    assert result.starved.mean.value / (d * horizon) == pytest.approx(starved_share(u, d, p, r, z), rel=0.025)
    assert result.lost_demand.mean.value == pytest.approx(result.starved.mean.value)


def small_steps(course, outages, step=0.02):
    """The policy as the manual words it, for one buffer, in small steps of time."""
    (first, _), (buffer,) = course.scenario.machines, course.scenario.buffers
    time = np.linspace(0, course.scenario.horizon, round(course.scenario.horizon / step) + 1)
    step, knots = time[1], np.append(0, course.lines[0].ends)
    made = [
        np.diff(np.interp(time, knots, np.append(0, np.cumsum(rate * np.diff(knots))))) for rate in course.lines[0].rate
    ]
    target = buffer.initial + np.append(0, np.cumsum(made[0] - made[1]))
    most = [
        np.array([np.searchsorted(edges, time[:-1] + step / 2) % 2 == 0 for edges in own.edges]).T * machine.rate * step
        for own, machine in zip(outages, course.scenario.machines, strict=True)
    ]
    is_flat_out = made[0] >= (1 - 1e-7) * first.rate * step
    ceiling = buffer.capacity if course.prices.overflow is None else np.inf
    level, delivered = np.full(len(outages[0].edges), buffer.initial), 0
    for k in range(len(time) - 1):
        least = np.minimum(most[0][k], first.min_rate * step)
        wanted = np.maximum(made[1][k], level + least - target[k + 1])
        taken = np.minimum(np.minimum(most[1][k], wanted), level + most[0][k])
        aim = max(target[k + 1], buffer.capacity) if is_flat_out[k] else target[k + 1]
        level = level + np.clip(min(aim, ceiling) - level + taken, least, most[0][k]) - taken
        delivered += taken
    return delivered


@pytest.mark.parametrize("seed", [s for s in range(40) if np.random.default_rng(s).integers(1, 5) == 2])
def test_leaps_between_events_agree_with_small_steps(seed):
    scenario, plan = random_line(seed, unreliable=True)
    checked = check(scenario, plan)
    course, outages = course_of(scenario, checked), next(batches(scenario, checked, 6, 0, Stream.JUDGING))
    demand = scenario.machines[-1].rate * scenario.horizon
    lost = demand - course.totals.planned_loss - small_steps(course, outages)
    assert replay(course, outages).lost_demand == pytest.approx(lost, abs=1e-3 * demand)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_replay_delivers_more_than_its_machines_could(seed):
    scenario, plan = random_line(seed, unreliable=True)
    checked = check(scenario, plan)
    outages = next(batches(scenario, checked, 30, 0, Stream.JUDGING))
    lost = replay(course_of(scenario, checked), outages).lost_demand
    delivered = scenario.machines[-1].rate * scenario.horizon - checked.totals.planned_loss - lost
    assert (lost >= 0).all()
    for index, (machine, own) in enumerate(zip(scenario.machines, outages, strict=True)):
        edges = np.minimum(own.edges, scenario.horizon)
        running = scenario.horizon - (edges[:, 1::2] - edges[:, ::2]).sum(axis=1)
        stock = sum(buffer.initial for buffer in scenario.buffers[index:])
        assert (delivered <= (machine.rate * running + stock) * (1 + 1e-9) + 1e-9).all()


def test_three_machines_with_no_room_deliver_only_while_all_are_up():
    machines = [Machine(name, rate=1, mtbf=40, mttr=mttr) for name, mttr in zip("ABC", (2, 4, 8), strict=True)]
    scenario = Scenario(horizon=5000, machines=machines, buffers=[Buffer(0)] * 2, costs=Costs(lost_demand=1))
    result = stress(scenario, Plan(), runs=400, recommend=False)
    both = 40 / 42 * 40 / 44
    assert result.lost_demand.mean.value / 5000 == pytest.approx(1 - both * 40 / 48, rel=0.015)
    assert result.starved.mean.value / 5000 == pytest.approx((1 - both) * 40 / 48, rel=0.02)


@pytest.mark.parametrize("capacities", [[200_000], [0, 200_000], [3000, 200_000]])
def test_a_slow_machine_gets_ahead_while_the_last_is_broken(capacities):
    middle = [Machine("Screen", rate=2600)] * (len(capacities) - 1)
    machines = [Machine("Crusher", rate=1800), *middle, Machine("Mill", rate=2000, mtbf=200, mttr=10)]
    costs = Costs(lost_demand=25, holding="0.005/day")
    scenario = Scenario(horizon="52 weeks", machines=machines, buffers=map(Buffer, capacities), costs=costs)
    # The crusher is never blocked, so all that it makes is delivered, but for a little closing stock.
    assert stress(scenario, Plan(), runs=200, recommend=False).lost_demand.mean.value == pytest.approx(1.76e6, rel=0.01)


def test_two_plans_meet_the_same_breakdowns():
    machine = Machine("M", [Task("a", 500, 1, tolerance="50%")], mtbf=50, mttr=5, overrun="10%")
    scenario = Scenario(horizon=1000, machines=[machine])
    plans = Plan([Stop("M", 300, ["a"]), Stop("M", 700, ["a"])]), Plan([Stop("M", 500, ["a"])])
    one, other = (next(batches(scenario, check(scenario, plan), 200, 0, Stream.JUDGING))[0].repair for plan in plans)
    assert np.corrcoef(one, other)[0, 1] > 0.99


def test_a_single_machine_with_no_costs_is_priced_in_hours_down():
    machine = Machine("M", [Task("a", 100, 10), Task("b", 100, 10)], overrun="50%")
    result = stress(Scenario(horizon=200, machines=[machine]), Plan([Stop("M", 100, ["a", "b"])]), runs=20_000)
    # The longer of two exponential overruns with a mean of 5 h has a mean of 7.5 h.
    assert result.cost.mean.value == pytest.approx(17.5, rel=0.01)
    assert result.downtime.mean.value == pytest.approx(result.cost.mean.value)
    assert result.stops[0].overrun == pytest.approx(7.5, rel=0.02)
    assert result.safety_stock is None


def test_an_overrun_delays_the_next_stop_instead_of_hiding_in_it():
    machine = Machine("M", [Task("a", 100, 10), Task("b", 110, 50)], rate=1, overrun="20%")
    scenario = Scenario(horizon=900, machines=[machine], costs=Costs(lost_demand=1))
    result = stress(scenario, Plan([Stop("M", 100, ["a"]), Stop("M", 110, ["b"])]), runs=20_000)
    assert result.lost_demand.mean.value == pytest.approx(2 + 10, rel=0.02)


def test_a_machine_does_not_fail_during_its_stops():
    machine = Machine("M", [Task("a", 500, 500)], mtbf=9, mttr=1)
    result = stress(Scenario(horizon=1000, machines=[machine]), Plan([Stop("M", 500, ["a"])]), runs=2000)
    assert result.downtime.mean.value - 500 == pytest.approx(50, rel=0.02)


def two_stops(**buffer):
    tasks = [Task("short", 100, 2), Task("long", 300, 30)]
    scenario = Scenario(
        horizon=500,
        step=1,
        machines=[Machine("A", tasks, rate=4, overrun="20%"), Machine("B", rate=2)],
        buffers=[Buffer(200, **buffer)],
        costs=Costs(lost_demand=100, holding=0.01),
    )
    return scenario, Plan([Stop("A", 100, ["short"]), Stop("A", 300, ["long"])])


def test_the_riskiest_stop_comes_first_with_the_loss_it_causes():
    long, short = stress(*two_stops(), runs=20_000, recommend=False).stops
    assert (long.tasks, long.stop, short.tasks) == (("long",), 2, ("short",))
    assert (long.lost_demand.value, short.lost_demand.value) == pytest.approx((2 * 6, 2 * 0.4), rel=0.03)
    # The mean overrun takes twelve units, and the stock left at the stop's planned end must cover it.
    flow = check(*two_stops(safety_stock=12)).flow
    covered = stress(*two_stops(safety_stock=12), runs=20_000, recommend=False).stops[0]
    assert covered.chance == pytest.approx(math.exp(-flow.level[0][flow.time.index(330)] / 12), rel=0.02)


def test_the_recommended_stock_is_the_closed_forms_best():
    u, d, p, r, holding, horizon = 2, 1, 0.02, 0.2, 0.2, 3000

    def cost(z):
        """The level has mass at zero and at z, and a density that grows as exp(b·x) between them."""
        b, x = r / d - p / (u - d), np.linspace(0, z, 2001)
        stock = z * d * math.exp(b * z) / p + np.trapezoid(x * np.exp(b * x), x) * u / (u - d)
        return starved_share(u, d, p, r, z) * (100 * d + holding * stock * r / d) * horizon

    advice = stress(hedged(u, d, p, r, 0, horizon, capacity=1e6, holding=holding), Plan(), runs=600).safety_stock
    assert cost(advice.recommended[0]) < 1.02 * min(map(cost, range(60)))
    assert advice.cost.value == pytest.approx(cost(advice.recommended[0]), rel=0.05)
    assert advice.saving.value == pytest.approx(cost(0) - cost(advice.recommended[0]), rel=0.05)
    chosen_on = next(trial for trial in advice.trials if trial.stocks == advice.recommended)
    assert chosen_on.cost == min(trial.cost for trial in advice.trials)
    assert chosen_on.cost != pytest.approx(advice.cost.value, rel=1e-6)


def test_only_the_buffer_after_the_unreliable_machine_gets_stock():
    machines = [Machine("A", rate=3), Machine("B", rate=2, mtbf=50, mttr=5), Machine("C", rate=1)]
    buffers = [Buffer(40, safety_stock=9), Buffer(7.25)]
    scenario = Scenario(horizon=500, machines=machines, buffers=buffers, costs=Costs(lost_demand=100, holding=0.05))
    assert stress(scenario, Plan(), runs=200).safety_stock.recommended == (0, 7.25)


def test_the_seed_fixes_the_result():
    first, again, other = (attrs.evolve(stress(*two_stops(), runs=50, seed=seed), seconds=0) for seed in (1, 1, 2))
    assert first == again
    assert first.cost.mean != other.cost.mean


def test_intervals_hold_the_truth_95_times_in_100():
    samples = np.sort(np.random.default_rng(0).exponential(size=(1000, 300)))
    for estimate, truth in ((mean_of, 1), (lambda sample: percentile_of(sample, 0.9), math.log(10))):
        assert 0.925 < np.mean([e.low <= truth <= e.high for e in map(estimate, samples)]) < 0.98
    assert percentile_of(samples[0], 0.99).high is None
    assert mean_of(samples[0, :1]).low is None


def test_memory_does_not_grow_with_the_runs():
    scenario, peaks = hedged(2, 1, 0.05, 0.25, 6, 300), []
    stress(scenario, Plan(), runs=2, recommend=False)
    for runs in (10_000, 40_000):
        tracemalloc.start()
        stress(scenario, Plan(), runs=runs, recommend=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 30_000 * 100


def test_thesis_rules_are_replayed_in_continuous_time():
    machines = [Machine("A", [Task("a", 100, 15)], rate=1), Machine("B", rate=1)]
    costs = Costs(lost_demand=10)
    scenario = Scenario(horizon=150, rules="thesis", step=10, machines=machines, buffers=[Buffer(0)], costs=costs)
    plan = Plan([Stop("A", 100, ["a"])])
    result = stress(scenario, plan, runs=2)
    assert check(scenario, plan).totals.lost_demand == pytest.approx(10)
    assert (result.lost_demand.planned, result.lost_demand.mean.value) == pytest.approx((15, 15))
    assert result.cost.mean.value == pytest.approx(150 + 15 / 168)
    assert "continuous time" in result.message


@pytest.mark.parametrize("option", [{"runs": 0}, {"runs": 10**9}, {"runs": 2.5}, {"seed": -1}, {"seed": None}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))}: "):
        stress(*two_stops(), **option)


def test_no_plan_and_endless_breakdowns_are_refused():
    scenario, _ = two_stops()
    with pytest.raises(InputError, match="none to replay"):
        stress(scenario, bare_result(scenario, 1, "no_plan"))
    with pytest.raises(InputError, match="machine 'A': mtbf: about"):
        stress(hedged(2, 1, 600, 600, 1, 9000), Plan())
