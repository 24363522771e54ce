"""Generated small plants in which any feature may meet any other. One seed always gives one plant."""

from datetime import datetime, timedelta

import attrs

from bufsched import Blackout, Buffer, Costs, Crew, Machine, Scenario, Shift, Task

#: A plain Monday, the week before Easter, the turn of a month, and a Wednesday morning.
STARTS = (datetime(2027, 1, 4), datetime(2027, 3, 22), datetime(2027, 1, 23), datetime(2027, 4, 28, 9))
ROSTERS = (
    [Shift("Mon-Fri 07:00-15:00", 2)],
    [Shift("Mon-Fri 07:00-15:00", 3)],
    [Shift(["Mon-Fri 08:00-12:00", "Mon-Fri 13:00-17:30"], 2)],
    [Shift("Mon-Fri 22:00-06:00", 2)],
    [Shift("Sun-Thu 06:00-14:00", 2), Shift("Sun-Wed 14:00-22:00", 1)],
    [Shift("Mon-Thu 06:00-16:00", 2, 10), Shift("Sat 08:00-14:00", 2, 25)],
    [Shift(size=2)],
)


def timing(random, start):
    """The keys that say when a task is due."""
    days = random.choice((3, 7, 7, 10, 14, 21, 30))
    every = {"every": "1 month" if days == 30 else f"{days} days"}
    ago = start - timedelta(days=random.randint(0, days))
    ahead = start + timedelta(days=random.randint(-3, 20))
    named = random.choice(("Sat", "Mon, Thu", "daily", "Mon-Fri", "last day", "day 15", "first Monday"))
    meter = {"every": f"{days * 10} running hours", "run_since": f"{random.randint(0, days * 12)} h"}
    return random.choice(
        (
            every,
            every | {"last_done": ago},
            every | {"last_done": ago},
            every | {"last_done": ago - timedelta(days=2 * days)},
            every | {"last_done": "unknown"},
            every | {"last_done": random.choice((ago, None, "unknown")), "anchor": "calendar"},
            every | {"first_due": ahead},
            every | {"last_done": ago, "until": start + timedelta(days=random.randint(5, 25))},
            every | {"last_done": random.choice((ago, "unknown")), "during": random.choice(("Feb-Mar", "Apr-Jan"))},
            {"on": named},
            {"on": named, "last_done": ago},
            {"first_due": ahead, "max_early": "1 day", "max_late": "3 days"},
            meter,
        )
    )


def task(random, name, start, trades):
    keys = timing(random, start)
    is_frequent = keys.get("on") in ("daily", "Mon-Fri", "Mon, Thu")
    firmness = random.choice(({}, {}, {}, {}, {"max_late": 0}, {"statutory": True, "max_late": None}))
    if firmness.get("statutory") and "every" not in keys and not is_frequent:
        firmness["max_late"] = random.choice((None, "3 days"))
    return Task(
        name,
        duration=random.choice((0.25, 0.5, 1) if is_frequent else (0.5, 1, 2, 3, 6, 8, 12)),
        needs_stop=random.random() < (0.3 if is_frequent else 0.7),
        crew=random.choice((1, 1, 2)),
        cost=random.choice((0, 0, 5)),
        priority=random.choice((1, 1, 3)),
        trade=random.choice([*trades * 6, "none"]) if trades else None,
        may_pause=random.random() < 0.1,
        **keys | (firmness if trades else {}),
    )


def machine(random, name, start, trades, rate):
    tasks = [task(random, f"{name}{number}", start, trades) for number in range(random.randint(1, 4))]
    if len(tasks) > 1 and random.random() < 0.35:
        needs_stop = tasks[0].needs_stop or tasks[1].needs_stop
        trade = tasks[1].trade if tasks[0].trade == "none" else tasks[0].trade
        tasks[0] = attrs.evolve(tasks[0], includes=[tasks[1].name], needs_stop=needs_stop, trade=trade)
    closed = 24 * random.randint(1, 20)
    return Machine(
        name,
        tasks,
        rate=rate,
        usage="70 h/week",
        hours=random.choice((None, "Mon-Fri 06:00-22:00")),
        crew=random.choice((None, None, None, 3)),
        blackouts=[Blackout(closed, closed + random.choice((6, 30)))] if random.random() < 0.2 else [],
    )


def plant(random):
    start = random.choice(STARTS)
    trades = random.choice(([], ["Fitters"], ["Fitters"], ["Fitters", "Wiring"]))
    is_line = random.random() < 0.35
    names = "ABC"[: random.randint(2 if is_line else 1, 3)]
    rates = [12, 10, None] if is_line else [None] * 3
    prices = {"downtime": 2, "stop": random.choice((0, 3)), "early": random.choice((0, 0, 0, 0.01))}
    prices |= {"lost_demand": 5, "holding": random.choice((0, 0.01))} if is_line else {}
    prices |= {"overdue": random.choice((None, None, None, 4))} if trades else {}
    day_off = (start + timedelta(days=random.randint(0, 15))).date()
    scenario = Scenario(
        start=start,
        horizon=f"{random.randint(24, 35)} days",
        tolerance=random.choice(("10%", "20%", "20 h")) if trades else random.choice(("20%", "30%")),
        holidays=random.choice((None, "GB-ENG", [day_off])),
        crews=[Crew(trade, random.choice(ROSTERS)) for trade in trades],
        machines=[machine(random, name, start, trades, rate) for name, rate in zip(names, rates, strict=False)],
        buffers=[Buffer(random.choice((20, 80)), source="A", target="B")] if is_line else [],
        costs=Costs(**prices) if is_line or random.random() < 0.5 else Costs(),
    )
    return with_line_extras(random, scenario) if is_line else scenario


def with_line_extras(random, scenario):
    """A price for making, a job by throughput with its own prices, and a long one that runs past the horizon."""
    machines, place = list(scenario.machines), random.randint(0, 1)
    trade = {"trade": scenario.crews[0].name} if scenario.crews else {}
    end = scenario.start + timedelta(hours=scenario.horizon - 26)
    extras = (
        Task("by_tonnes", "1.5 kt", 2, early=random.choice((None, 0.2)), late=random.choice((None, 0.5)), **trade),
        Task("at_the_end", duration=40, first_due=end, max_early="1 day", max_late="1 day", **trade),
    )
    added = [extra for extra in extras if random.random() < 0.5]
    machines[place] = attrs.evolve(machines[place], tasks=[*machines[place].tasks, *added])
    costs = attrs.evolve(scenario.costs, production=random.choice((None, 1)))
    return attrs.evolve(scenario, machines=machines, costs=costs)
