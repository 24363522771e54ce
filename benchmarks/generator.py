"""Seeded random scenarios, made from common maintenance periods. They are not plant data."""

from datetime import date
from functools import partial

import numpy as np

from bufsched import Blackout, Buffer, Costs, Crew, Machine, Scenario, Shift, Task

WEEK = 168.0
#: For each period in weeks: how common it is, and the hours that such a task takes.
KINDS = {
    2: (2, (2, 3, 4)),
    4: (4, (4, 6, 8)),
    6: (1, (4, 8, 10)),
    8: (3, (4, 8, 12)),
    13: (4, (6, 8, 12, 24)),
    26: (3, (12, 24, 48)),
    52: (3, (24, 48, 72)),
}
#: The same for a plant with crews, where work is done in turn.
JOBS = {
    2: (1, (1, 1, 2)),
    4: (4, (1, 1, 2, 3)),
    6: (1, (1, 2, 4)),
    8: (2, (2, 3, 4)),
    13: (4, (2, 4, 6)),
    26: (3, (4, 6, 8)),
    52: (2, (8, 12, 20)),
}
TRADES = {"Mechanical": 0.5, "Electrical": 0.3, "Lubrication": 0.2}
#: The share of a trade's weekday hours that its work takes.
LOAD = 0.55
RUNS = "Mon-Fri 06:00-22:00"
HOLIDAYS = [date(2027, month, day) for month, day in ((3, 26), (5, 21), (6, 28), (7, 16), (9, 17), (10, 11), (12, 8))]


def generate(
    seed: int,
    *,
    tasks: int = 30,
    machines: int = 1,
    weeks: int = 52,
    tolerance: str = "15%",
    weekly: int = 0,
    daily: int = 0,
    calendar: float = 0.0,
    blackouts: int = 0,
    crew: int | None = None,
    costs: Costs | None = None,
) -> Scenario:
    """A line whose machines each have `tasks` tasks, of which so many are `weekly` and `daily`.

    `calendar` is the share of tasks that are anchored to the calendar. The step is the automatic one.
    """
    random = np.random.default_rng(seed)
    weights = np.array([weight for weight, _ in KINDS.values()], dtype=float)

    def task(name: str, index: int) -> Task:
        if index < daily:
            return Task(name, 24, random.choice([0.25, 0.5, 1.0]), tolerance="25%", last_done=-random.integers(1, 12))
        period = 1 if index < daily + weekly else int(random.choice(list(KINDS), p=weights / weights.sum()))
        return Task(
            name,
            period * WEEK,
            random.choice(KINDS[period][1] if period > 1 else (1, 2)),
            last_done=-24 * random.integers(0, 7 * period),
            anchor="calendar" if random.random() < calendar and period > 2 else "finish",
            crew=random.integers(1, 4) if crew else 1,
        )

    def machine(place: int) -> Machine:
        name = chr(ord("A") + place)
        days = np.sort(random.choice(np.arange(4, weeks - 1, 2), blackouts, replace=False)) * 7
        return Machine(
            name,
            [task(f"{name}{index + 1}", index) for index in range(tasks)],
            rate=None if machines == 1 else (60 if place == machines - 1 else random.integers(70, 95)) / WEEK,
            crew=crew,
            blackouts=[Blackout(24 * day, 24 * (day + random.integers(1, 3 if weekly else 4))) for day in days],
        )

    if machines > 1 and costs is None:
        costs = Costs(lost_demand=150, production=25, holding="30/week", downtime="1/week")
    return Scenario(
        name=f"generated-{seed}",
        horizon=weeks * WEEK,
        tolerance=tolerance,
        machines=[machine(place) for place in range(machines)],
        buffers=[Buffer(random.integers(20, 70)) for _ in range(machines - 1)],
        costs=costs,
    )


def plant(seed: int, *, machines: int, tasks: int, weeks: int) -> Scenario:
    """Lone machines that share three trades. Each has a day shift sized to its work, and a paid one on Saturday."""
    random = np.random.default_rng(seed)
    lone = [
        Machine(
            f"M{number + 1}",
            _jobs(random, tasks),
            hours=RUNS if random.random() < 0.7 else None,
            costs=Costs(downtime=random.choice([60, 120, 250, 500])),
        )
        for number in range(machines)
    ]
    return _staffed(f"plant-{seed}", weeks, lone, [], Costs(stop=150, overdue=500))


def network(seed: int, *, tasks: int, weeks: int) -> Scenario:
    """One line with parallel machines, a standby pair and demand that falls halfway, and one that runs on weekdays."""
    random = np.random.default_rng(seed)
    demand = [
        {"from": 0.0, "rate": 100.0},
        {"from": weeks // 2 * WEEK, "rate": float(random.integers(60, 90))},
    ]
    mill = random.integers(55, 70)
    rates = {"Crusher": random.integers(115, 145), "Mill 1": mill, "Mill 2": mill, "Pump 1": 100, "Pump 2": 100}
    rates |= {"Filter": demand, "Oven": random.integers(45, 60), "Packer": 40}
    machines = [
        Machine(name, _jobs(random, tasks), rate=rate, hours=RUNS if name in ("Oven", "Packer") else None)
        for name, rate in rates.items()
    ]
    mills, pumps = ["Mill 1", "Mill 2"], ["Pump 1", "Pump 2"]
    buffers = [
        Buffer(random.integers(600, 1200), source="Crusher", target=mills),
        Buffer(random.integers(200, 400), source=mills, target=pumps),
        Buffer(0, source=pumps, target="Filter"),
        Buffer(random.integers(100, 200), source="Oven", target="Packer"),
    ]
    costs = Costs(stop=150, overdue=500, lost_demand=8, holding="0.05/day")
    return _staffed(f"network-{seed}", weeks, machines, buffers, costs)


def _jobs(random, count):
    weights = np.array([weight for weight, _ in JOBS.values()], dtype=float)
    return [
        Task(
            f"T{number + 1}",
            period * WEEK,
            random.choice(JOBS[period][1]),
            last_done=-24 * random.integers(0, 6 * period),
            trade=str(random.choice(list(TRADES), p=list(TRADES.values()))),
            crew=2 if random.random() < 0.3 else 1,
            needs_stop=random.random() < 0.8,
        )
        for number, period in enumerate(random.choice(list(JOBS), count, p=weights / weights.sum()).tolist())
    ]


def _staffed(name, weeks, machines, buffers, costs):
    def crew(trade):
        own = [task for machine in machines for task in machine.tasks if task.trade == trade]
        weekly = sum(task.crew * task.duration * WEEK / task.every for task in own)
        size = max(round(weekly / (40 * LOAD)), 2)
        return Crew(trade, [Shift("Mon-Fri 07:00-15:00", size), Shift("Sat 07:00-15:00", max(size // 2, 2), cost=45)])

    return Scenario(
        name=name,
        start=date(2027, 1, 4),
        horizon=weeks * WEEK,
        step=1,
        tolerance="15%",
        holidays=HOLIDAYS,
        crews=[crew(trade) for trade in TRADES],
        machines=machines,
        buffers=buffers,
        costs=costs,
    )


PRICED = Costs(downtime=100, stop=300, early="20/day", late="60/day")
#: Kinds of instance. Each takes another `seed`.
GENERATED = {
    "gen-weekly-40-52w": partial(generate, seed=1, tasks=40, weekly=4),
    "gen-daily-30-52w": partial(generate, seed=2, tasks=30, daily=2, weekly=3),
    "gen-blackouts-50-104w": partial(generate, seed=3, tasks=50, weeks=104, blackouts=14, calendar=0.25),
    "gen-crew-60-52w": partial(generate, seed=4, tasks=60, crew=10, blackouts=4),
    "gen-priced-30-52w": partial(generate, seed=5, costs=PRICED),
    "gen-line-3x15-52w": partial(generate, seed=6, tasks=15, machines=3, tolerance="10%"),
    "gen-one-30-52w": partial(generate, seed=7, tasks=30, weeks=52),
    "gen-one-100-52w": partial(generate, seed=8, tasks=100, weeks=52),
    "gen-one-400-52w": partial(generate, seed=9, tasks=400, weeks=52),
    "gen-one-30-260w": partial(generate, seed=10, tasks=30, weeks=260, tolerance="10%"),
    "gen-line-2x20-52w": partial(generate, seed=11, machines=2, tasks=20, weeks=52),
    "gen-plant-3x4-6w": partial(plant, seed=12, machines=3, tasks=4, weeks=6),
    "gen-plant-12x20-26w": partial(plant, seed=13, machines=12, tasks=20, weeks=26),
    "gen-plant-40x25-52w": partial(plant, seed=14, machines=40, tasks=25, weeks=52),
    "gen-plant-400x25-52w": partial(plant, seed=15, machines=400, tasks=25, weeks=52),
    "gen-network-8x10-26w": partial(network, seed=16, tasks=10, weeks=26),
}
