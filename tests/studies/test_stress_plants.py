"""Replays of plants with hours, crews, dated rates and several lines."""

import math
from datetime import date

import attrs
import numpy as np
import pytest

from bufsched import Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task, check, stress
from bufsched.studies.baseline import on_due_dates

MONDAY = date(2027, 1, 4)
DAYS = "Mon-Fri 07:00-15:00"


def plant(seed, **chance):
    """Two lines, listed out of order, a lone machine with a rate and one without."""
    rng = np.random.default_rng(seed)
    machines = []
    for name in ("B", "A", "D", "lone", "C", "idle"):
        rate = [(0, rng.uniform(1, 3)), (rng.uniform(50, 400), rng.uniform(1, 3))] if rng.random() < 0.5 else 2
        tasks = [Task(f"t{k}", rng.uniform(100, 300), int(rng.integers(1, 11))) for k in range(2)]
        hours = [None, "Mon-Fri 06:00-22:00", "Mon-Sat 22:00-06:00"][rng.integers(3)]
        own = {"downtime": rng.uniform(0, 9)}
        machines.append(Machine(name, tasks, rate=None if name == "idle" else rate, hours=hours, costs=own, **chance))
    return Scenario(
        start=MONDAY,
        horizon="3 weeks",
        holidays=[date(2027, 1, 13)],
        crews=[Crew("All", size=2, hours=DAYS, cost=10)] if seed % 2 else [],
        machines=machines,
        buffers=[Buffer(30, 5, source="C", target="D"), Buffer(12, source="A", target="B", safety_stock=4)],
        costs=Costs(lost_demand=50, production=3, holding=0.05, overdue=2),
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("chance", [{}, {"overrun": 1e-12}])
def test_no_randomness_gives_the_plans_own_figures(seed, chance):
    scenario = plant(seed, **chance)
    planned = on_due_dates(scenario)
    result = stress(scenario, planned.plan, runs=2, recommend=False)
    assert result.cost.mean.value == pytest.approx(planned.cost.total, rel=1e-6)
    assert result.lost_demand.mean.value == pytest.approx(planned.totals.lost_demand, abs=1e-4)
    assert result.downtime.mean.value == pytest.approx(sum(m.metrics.downtime for m in planned.machines))


def test_each_line_gets_a_safety_stock():
    scenario = attrs.evolve(plant(1, mtbf=40, mttr=4), horizon="2 days")
    result = stress(scenario, on_due_dates(scenario).plan, runs=20)
    assert all(len({trial.stocks[buffer] for trial in result.safety_stock.trials}) > 2 for buffer in (0, 1))


def test_a_machine_fails_and_loses_demand_only_in_its_hours():
    machine = Machine("M", rate=3, hours=DAYS, mtbf=10, mttr=0.05)
    result = stress(Scenario(start=MONDAY, horizon="4 weeks", machines=[machine]), Plan(), runs=2000)
    assert result.downtime.mean.value == pytest.approx(160 * 0.05 / 10.05, rel=0.03)
    assert result.lost_demand.mean.value == pytest.approx(3 * result.downtime.mean.value)


def one_stop(*starts, hours=None):
    tasks = [Task(f"t{k}", duration=2, first_due=start) for k, start in enumerate(starts)]
    machine = Machine("M", tasks, overrun=0.25, hours=hours)
    scenario = Scenario(start=MONDAY, horizon="1 week", crews=[Crew("All", size=1, hours=DAYS)], machines=[machine])
    plan = Plan([Stop("M", starts[0], [task.name for task in tasks], starts=starts)])
    assert not check(scenario, plan).violations
    return stress(scenario, plan, runs=20_000).stops[0].overrun


def test_an_overrun_past_the_shift_waits_for_the_morning():
    # The mean overrun is half an hour, and one that is over an hour adds the 16 h of the night.
    assert one_stop(12) == pytest.approx(0.5 + 16 * math.exp(-2), rel=0.05)
    assert one_stop(12, hours=DAYS) == pytest.approx(0.5, rel=0.05)


def test_the_overruns_of_tasks_in_turn_add_up():
    assert one_stop(7, 9, hours=DAYS) == pytest.approx(1.0, rel=0.05)


def test_parallel_machines_are_named(refusal):
    scenario = attrs.evolve(plant(0), buffers=[Buffer(5, source=["A", "C"], target="B")])
    assert "buffers.0: stress cannot replay parallel machines: 'A', 'C' fill it" in refusal(stress, scenario, Plan())


def test_runs_is_a_count_or_a_task_lists_hours(command, save):
    tasks, plan = save("Task,Every,Duration\nOil,1 year,2 h\n"), save("task,start_hours\n", "plan.csv")
    flags = ("--start", MONDAY, "--horizon", "1 week", "--mtbf", "1 min", "--mttr", "1 year", "--json")
    _, result, _ = command("stress", tasks, plan, *flags, "--runs", DAYS, "--runs", 7)
    assert (result["runs"], result["downtime"]["mean"]["value"]) == (7, pytest.approx(40, abs=0.1))
