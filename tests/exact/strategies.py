"""Random scenarios that use all the exact rules together, and the optimum of a tiny one by brute force."""

import itertools

from hypothesis import strategies as st

from bufsched import Blackout, Buffer, Costs, Machine, Plan, Scenario, Stop, Task, check
from bufsched.checker.rules import check_machine

STEP = 4.0


def one_of(*values):
    return st.sampled_from(values)


@st.composite
def tasks(draw, name, shortest):
    every = draw(st.integers(shortest, 3 * shortest))
    early = draw(st.integers(0, min(6, every - 1)))
    late = draw(st.integers(max(4 - early, 0), min(6, every - 1)))  # Every window holds a step.
    return Task(
        name,
        every,
        draw(one_of(1, 2.5, 4, 6)),
        max_early=f"{early} h",
        max_late=f"{late} h",
        last_done=draw(one_of(0, 0, -3, -every + 1, -2.5 * every, 2)),
        anchor=draw(one_of("finish", "finish", "calendar")),
        crew=draw(one_of(1, 1, 2)),
        cost=draw(one_of(0, 0, 3)),
        needs_stop=draw(one_of(*[True] * 7, False)),
    )


@st.composite
def machines(draw, name, most_tasks, shortest, horizon, **flow):
    starts = draw(st.lists(st.integers(-2, int(horizon)), max_size=2 if horizon > 40 else 1))
    return Machine(
        name,
        [draw(tasks(f"{name}{n}", shortest)) for n in range(draw(one_of(most_tasks, most_tasks, 1)))],
        crew=draw(one_of(None, None, 2, 3)),
        blackouts=[Blackout(start, start + draw(one_of(1, 3, 6))) for start in starts],
        **flow,
    )


@st.composite
def scenarios(draw, *, count=(1, 2), most_tasks=2, steps=6, shortest=7):
    horizon = steps * STEP - draw(one_of(0, 0, 1.5))
    size = draw(one_of(*count))
    flows = size > 1 or draw(st.booleans())
    overflow = draw(one_of(None, 0.5)) if size > 1 else None
    costs = Costs(
        lost_demand=draw(one_of(10, 10, 1)) if flows else None,
        production=draw(one_of(0, 2)) if flows else None,
        holding=draw(one_of(0, 0.1, 0.3)) if size > 1 else None,
        overflow=overflow,
        downtime=draw(one_of(1, 1, 0)),
        stop=draw(one_of(0, 2)),
        early=draw(one_of(0, 0, 0.25)),
        late=draw(one_of(0, 0, 0.5)),
    )
    line = []
    for place in range(size):
        flow = {"rate": draw(one_of(1, 1.5, 3))} if flows else {}
        if flows and place == 0 and (overflow or size == 1):
            flow["min_rate"] = draw(one_of(0, 0.75))
        line.append(draw(machines("ABC"[place], most_tasks, shortest, horizon, **flow)))
    buffers = [
        Buffer(draw(one_of(2, 8)), draw(one_of(0, 0, 2)), safety_stock=draw(one_of(0, 0, 0, 1))) for _ in line[1:]
    ]
    return Scenario(horizon=horizon, step=STEP, machines=line, buffers=buffers, costs=costs)


def tiny():
    return st.one_of(scenarios(count=(1,), most_tasks=3, steps=5), scenarios(count=(2, 3), steps=4, shortest=9))


def medium(count=(1, 1, 2)):
    return scenarios(count=count, most_tasks=3, steps=20, shortest=16)


def valid_plans(scenario, machine):
    """Every list of stops that the rule checker accepts. It knows nothing of the planners' windows."""
    names = [task.name for task in machine.stopping_tasks]
    groups = [group for size in range(1, len(names) + 1) for group in itertools.combinations(names, size)]

    def extend(stops, step):
        violations = check_machine(scenario, machine, stops, STEP)[1]
        if any(violation.rule != "left_overdue" for violation in violations):
            return
        if not violations:
            yield stops
        for later in range(step, round(scenario.horizon / STEP + 0.49)):
            for group in groups:
                yield from extend([*stops, Stop(machine.name, later * STEP, group)], later + 1)

    return list(extend([], 0))


def brute_force(scenario, most=150):
    """Every valid plan, priced. None if there are too many to price."""
    plans = list(itertools.islice(itertools.product(*(valid_plans(scenario, m) for m in scenario.machines)), 2001))
    if len(plans) > (most if scenario.buffers else 2000):
        return None
    return [check(scenario, Plan(stop for stops in plan for stop in stops)) for plan in plans]


def shift(result):
    return sum(abs(e.start - e.due) for machine in result.machines for e in machine.executions)
