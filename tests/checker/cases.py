"""Short ways to write a case that can be worked out by hand."""

from datetime import datetime

from bufsched import Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task

MONDAY = datetime(2027, 1, 4)
DAYS = "Mon-Fri 07:00-15:00"


def lone(*tasks, horizon=100, step=1, costs=None, start=MONDAY, top=None, **machine):
    machines = [Machine("M", tasks, **machine)]
    return Scenario(horizon=horizon, step=step, costs=costs, start=start, machines=machines, **top or {})


def staffed(*machines, size=2, shifts=None, horizon="2 weeks", step=1, **top):
    crew = Crew("Fitters", shifts) if shifts else Crew("Fitters", size=size, hours=DAYS)
    return Scenario(horizon=horizon, step=step, start=MONDAY, machines=machines, crews=[crew], **top)


def once(name, due, duration, late=48, **more):
    return Task(name, duration=duration, first_due=due, max_early="8 h", max_late=f"{late} h", **more)


def plan(**starts):
    """Machine M's tasks, each with its start or its starts. Those that start together share a stop."""
    stops = {}
    for task, own in starts.items():
        for start in own if isinstance(own, list) else [own]:
            stops.setdefault(start, []).append(task)
    return Plan(Stop("M", start, tasks) for start, tasks in stops.items())


def broken(result):
    return [(violation.rule, violation.task, violation.time) for violation in result.violations]


def stops(result, place=0):
    return [(stop.start, stop.finish, *stop.tasks) for stop in result.machines[place].stops]


def line(capacity=100, min_rate=0, safety_stock=0, **costs):
    upstream = Machine("A", [Task("t", 48, 3, tolerance=0)], rate=3, min_rate=min_rate)
    prices = Costs(lost_demand=10, production=1, holding=0.1, **costs)
    buffers = [Buffer(capacity, safety_stock=safety_stock)]
    return Scenario(horizon=60, step=1, machines=[upstream, Machine("B", rate=2)], buffers=buffers, costs=prices)
