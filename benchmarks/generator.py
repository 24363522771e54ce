"""Seeded random scenarios, made from common maintenance periods. They are not plant data."""

from functools import partial

import numpy as np

from bufsched import Blackout, Buffer, Costs, Machine, Scenario, Task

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


GENERATED = {
    "gen-weekly-40-52w": partial(generate, 1, tasks=40, weekly=4),
    "gen-daily-30-52w": partial(generate, 2, tasks=30, daily=2, weekly=3),
    "gen-blackouts-50-104w": partial(generate, 3, tasks=50, weeks=104, blackouts=14, calendar=0.25),
    "gen-crew-60-52w": partial(generate, 4, tasks=60, crew=10, blackouts=4),
    "gen-priced-30-52w": partial(generate, 5, costs=Costs(downtime=100, stop=300, early="20/day", late="60/day")),
    "gen-line-3x15-52w": partial(generate, 6, tasks=15, machines=3, tolerance="10%"),
}
