"""Random tiny scenarios of every kind, and their best plans by brute force through the checker.

`KINDS` names a strategy for each kind. `brute_force` prices every valid plan, and `optimum` picks the best.
"""

import itertools
from datetime import date, datetime, timedelta

import attrs
from hypothesis import strategies as st

from bufsched import Blackout, Buffer, Costs, Crew, Machine, Plan, Scenario, Shift, Stop, Task, check
from bufsched.checker.inspection import Inspection
from bufsched.checker.rank import rank
from bufsched.checker.rules import walk
from bufsched.plant.carried import Carried
from bufsched.plant.layout import is_planned
from bufsched.scenario.prices import prices_of
from bufsched.timing.staffing import Staffing
from bufsched.timing.starts import starts_of
from bufsched.timing.step import step_count, step_of

STEP = 4.0
MONDAY = datetime(2027, 1, 4)
RECURRENCE_KEYS = ("on", "first_due", "one_off", "until", "during", "running", "includes", "unknown")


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
        **draw(one_of(*[{}] * 7, {"late": 2}, {"early": 1, "late": 0}, {"early": 0})),
    )


@st.composite
def machines(draw, name, most_tasks, shortest, horizon, **more):
    starts = draw(st.lists(st.integers(-2, int(horizon)), max_size=2 if horizon > 40 else 1))
    count = draw(one_of(most_tasks, most_tasks, min(most_tasks, 1)))
    return Machine(
        name,
        [draw(tasks(f"{name}{n}", shortest)) for n in range(count)],
        crew=draw(one_of(None, None, 2, 3)),
        blackouts=[Blackout(start, start + draw(one_of(1, 3, 6))) for start in starts],
        **more,
    )


@st.composite
def costs(draw, *, flows=False, buffers=False):
    return Costs(
        lost_demand=draw(one_of(10, 10, 1)) if flows else None,
        production=draw(one_of(0, 2)) if flows else None,
        holding=draw(one_of(0, 0.1, 0.3)) if buffers else None,
        overflow=draw(one_of(None, 0.5)) if buffers else None,
        downtime=draw(one_of(1, 1, 0)),
        stop=draw(one_of(0, 2)),
        early=draw(one_of(0, 0, 0.25)),
        late=draw(one_of(0, 0, 0.5)),
    )


@st.composite
def buffers(draw, **ends):
    return Buffer(draw(one_of(2, 8)), draw(one_of(0, 0, 2)), safety_stock=draw(one_of(0, 0, 0, 1)), **ends)


@st.composite
def scenarios(draw, *, count=(1, 2), most_tasks=2, steps=6, shortest=7):
    """One machine or a line, with no crews and no hours."""
    horizon = steps * STEP - draw(one_of(0, 0, 1.5))
    size = draw(one_of(*count))
    flows = size > 1 or draw(st.booleans())
    prices = draw(costs(flows=flows, buffers=size > 1))
    line = []
    for place in range(size):
        flow = {"rate": draw(one_of(1, 1.5, 3))} if flows else {}
        if flows and place == 0 and (prices.overflow or size == 1):
            flow["min_rate"] = draw(one_of(0, 0.75))
        line.append(draw(machines("ABC"[place], most_tasks, shortest, horizon, **flow)))
    between = [draw(buffers()) for _ in line[1:]]
    return Scenario(horizon=horizon, start=MONDAY, step=STEP, machines=line, buffers=between, costs=prices)


def tiny():
    return st.one_of(scenarios(count=(1,), most_tasks=3, steps=5), scenarios(count=(2, 3), steps=4, shortest=9))


def medium(count=(1, 1, 2)):
    """Too large for brute force, and small enough for the MILP."""
    return scenarios(count=count, most_tasks=3, steps=20, shortest=16)


@st.composite
def lone_machines(draw, *, steps=6, shortest=7):
    """Three tasks at most, on one machine or two that are not joined. A machine may have its own prices."""
    horizon = steps * STEP - draw(one_of(0, 0, 1.5))
    own = one_of(None, None, Costs(downtime=3), Costs(stop=5))
    shares = draw(one_of((2,), (3,), (1, 1), (2, 1)))
    plant = [draw(machines("AB"[n], most, shortest, horizon, costs=draw(own))) for n, most in enumerate(shares)]
    return Scenario(horizon=horizon, start=MONDAY, step=STEP, machines=plant, costs=draw(costs()))


@st.composite
def layouts(draw, *, steps=5):
    """Parallel machines, a standby pair, two lines, or a line beside a lone machine. Rates may change."""
    links = draw(
        one_of([("A", "BC")], [("AB", "C")], [("A", "B"), ("C", "D")], [("B", "A")], [("C", "AB"), ("AB", "D")])
    )
    names = "ABCD" if len(links) > 1 else "ABC"
    rates = one_of(1, 1.5, 3, [{"from": 0, "rate": 3}, {"from": 7, "rate": 1}])
    stopping = draw(st.sets(one_of(*names), min_size=1, max_size=2))
    plant = [draw(machines(name, int(name in stopping), 7, steps * STEP, rate=draw(rates))) for name in names]
    between = [draw(buffers(source=tuple(source), target=tuple(target))) for source, target in links]
    prices = draw(costs(flows=True, buffers=True))
    return Scenario(horizon=steps * STEP, start=MONDAY, step=STEP, machines=plant, buffers=between, costs=prices)


@st.composite
def sparse_lines(draw):
    """Months with a stop or two, on the automatic step. Stock is built for hours, and the steps are days."""
    weeks = draw(one_of(20, 52))
    due = 7 * weeks * 3 // 5

    def task(name):
        every = f"{due + draw(st.integers(0, 3))} days"
        return Task(name, every, draw(one_of(4, 6, 8.5, 20)), tolerance="1 day")

    shares = draw(one_of((2, 0), (1, 1), (1, 0, 1)))
    rates = [*(draw(one_of(12, 20, 50)) for _ in shares[1:]), 10]
    line = [
        Machine(m, [task(f"{m}{n}") for n in range(k)], rate=r) for m, k, r in zip("ABC", shares, rates, strict=False)
    ]
    shifts = {key: draw(one_of(None, "5/day", "40/day")) for key in ("early", "late")}
    prices = Costs(lost_demand=150, production=25, holding="1/day", **shifts)
    between = [Buffer(draw(one_of(50, 500))) for _ in line[1:]]
    return Scenario(horizon=f"{weeks} weeks", machines=line, buffers=between, costs=prices)


def _with_tasks(scenario, change):
    plant = [attrs.evolve(machine, tasks=[change(task) for task in machine.tasks]) for machine in scenario.machines]
    return attrs.evolve(scenario, machines=plant)


@st.composite
def with_hours(draw, base):
    """Production hours for the machines of another strategy's scenarios."""
    scenario = draw(base)
    hours = one_of(None, "Mon-Sun 06:00-14:00", "Mon-Sun 02:30-12:00", "Mon-Sun 14:00-06:00")
    return attrs.evolve(scenario, machines=[attrs.evolve(m, hours=draw(hours)) for m in scenario.machines])


@st.composite
def with_crews(draw, base):
    """One trade or two for another strategy's scenarios: pauses, paid shifts, and too few people."""
    scenario = draw(base)
    rosters = one_of(
        [Shift("Mon-Sun 04:00-14:00", 2)],
        [Shift("Mon-Sun 08:00-17:30", 3)],
        [Shift(["Mon-Sun 00:00-05:00", "Mon-Sun 12:00-18:00"], 2)],
        [Shift("Mon-Sun 04:00-13:00", 1), Shift("Mon-Sun 08:00-18:00", 1, 2)],
        [Shift("Mon-Sun 04:00-10:00", 2), Shift("Mon-Sun 10:00-16:00", 2, 1.5)],
        [Shift("Mon-Sun 04:00-13:00")],
        [Shift(size=2, cost=0.5)],
    )
    crews = [Crew(name, draw(rosters)) for name in draw(one_of(["Fitters"], ["Fitters"], ["Fitters", "Wiring"]))]
    trades = one_of(*[crew.name for crew in crews] * 4, "none")
    scenario = _with_tasks(
        scenario,
        lambda task: attrs.evolve(
            task, trade=draw(trades), priority=draw(one_of(1, 1, 3)), may_pause=draw(one_of(False, False, True))
        ),
    )
    return attrs.evolve(scenario, crews=crews, costs=attrs.evolve(scenario.costs, overdue=draw(one_of(None, 20, 0.5))))


@st.composite
def recurring(draw, keys=RECURRENCE_KEYS):
    """One machine whose first task uses one of the keys."""
    key = draw(one_of(*keys))
    scenario = draw(scenarios(count=(1,), most_tasks=2, steps=6, shortest=7))
    machine = scenario.machines[0]
    first, *others = machine.tasks
    top = {}
    if key == "on":  # Saturday afternoon to Monday morning, in steps of 8 h.
        top = {"start": datetime(2027, 1, 30, 16), "step": 8, "horizon": 48}
        every, on = draw(one_of(("1 week", "Sat, Mon"), ("1 week", "Fri, Sun"), ("1 month", "last day")))
        first = attrs.evolve(first, every=every, on=on, last_done=draw(one_of(None, date(2027, 1, 28))))
        others = [attrs.evolve(task, every=task.every + 16, max_late="8 h") for task in others]
    elif key == "during":  # A season opens or closes 8 h in.
        top = {"start": datetime(2027, 1, 31, 16)}
        first = attrs.evolve(first, during=draw(one_of("Feb-Mar", "Oct-Jan")))
    elif key in ("first_due", "one_off"):
        every = first.every if key == "first_due" else None
        first = attrs.evolve(first, every=every, last_done=None, first_due=draw(st.integers(-10, 18)))
    elif key == "unknown":
        first = attrs.evolve(first, last_done="unknown")
    elif key == "until":
        first = attrs.evolve(first, until=draw(st.integers(2, 18)))
    elif key == "running":
        machine = attrs.evolve(machine, usage="84 h/week")
        running = f"{first.every / 2} running hours"
        every = draw(one_of(running, [running, "12 h"]))
        first = attrs.evolve(first, every=every, run_since=draw(one_of(None, "2 h")))
    else:
        others = [*others, *[draw(tasks("A2", 9))] * draw(st.booleans())] or [draw(tasks("A1", 9))]
        first, *others = (attrs.evolve(task, needs_stop=True) for task in (first, *others))
        first = attrs.evolve(first, includes=[others[0].name])
        if len(others) > 1:
            others[1] = attrs.evolve(others[1], includes=[draw(one_of(first.name, others[0].name))])
    return attrs.evolve(scenario, machines=[attrs.evolve(machine, tasks=[first, *others])], **top)


@st.composite
def included_dates(draw):
    """A task whose dates can be open two at a time, its includer, and a price on being early or late."""
    every = draw(one_of(7, 9, 11))
    wide = {"max_early": f"{draw(st.integers(2, 6))} h", "max_late": f"{draw(st.integers(2, 6))} h"}
    minor = Task("minor", every, 1, anchor="calendar", last_done=draw(one_of(0, -3, -2.5 * every)), **wide)
    major = attrs.evolve(draw(tasks("major", 9)), needs_stop=True, includes=["minor"])
    prices = attrs.evolve(draw(costs()), early=draw(one_of(0.25, 0, 2)), late=draw(one_of(0.5, 3)))
    return Scenario(horizon=20, start=MONDAY, step=STEP, machines=[Machine("A", [minor, major])], costs=prices)


@st.composite
def with_holidays(draw, base):
    """A day off for another strategy's scenarios. They begin in the afternoon, so that it covers only a part."""
    scenario = draw(base)
    start = scenario.start + timedelta(hours=draw(one_of(12, 16)))
    day_off = start.date() + timedelta(days=draw(one_of(0, 1)))
    return attrs.evolve(scenario, start=start, holidays=[day_off])


@st.composite
def over_a_weekend(draw):
    """Thursday to Monday in a few long steps, for work that is never late, statutory, daily or of unknown history."""
    hours = draw(one_of("Mon-Fri 00:00-14:00", "Mon-Fri 00:00-14:00", "Mon-Fri 12:00-04:00", "Mon-Thu 12:00-20:00"))

    def task(name):
        timing = draw(
            one_of(
                {"every": "50 h", "last_done": -40},
                {"every": "60 h", "last_done": draw(one_of(-70, -30, 0, 20))},
                {"every": "30 h", "last_done": "unknown"},
                {"every": "4 days", "last_done": "unknown"},
                {"every": "2 days", "last_done": -30, "anchor": "calendar"},
                {"on": draw(one_of("Mon-Sun", "Fri, Sun", "Sat"))},
                {"first_due": draw(one_of(30, 60, 80))},
            )
        )
        firm = draw(one_of({}, {"tolerance": 0}, {"max_late": 0, "max_early": "13 h"}, {"statutory": True}))
        return Task(
            name, duration=draw(one_of(1, 3, 10, 17)), needs_stop=draw(one_of(True, True, False)), **timing, **firm
        )

    own = [task(name) for name in draw(one_of("a", "ab"))]
    if len(own) > 1 and own[0].needs_stop and draw(st.booleans()):
        own[0] = attrs.evolve(own[0], includes=["b"])
    return Scenario(
        start=datetime(2027, 1, 7),
        horizon=draw(one_of(96, 120, 132)),
        step=12,
        machines=[Machine("A", own)],
        crews=[Crew("Fitters", size=draw(one_of(1, 2)), hours=hours)],
        costs=attrs.evolve(draw(costs()), overdue=draw(one_of(None, 0.5))),
    )


@st.composite
def with_carried(draw, base):
    """Executions announced before, kept or under way, for another strategy's scenarios. Some cannot be honoured."""
    scenario = draw(base)
    work = [(m.name, task) for m in scenario.machines for task in m.tasks if is_planned(scenario, task)]
    if not work:
        return scenario
    starts = st.integers(0, step_count(scenario.horizon, scenario.step) - 1).map(lambda k: k * scenario.step)
    previous = [Stop(machine, draw(starts), task.name) for machine, task in work if draw(one_of(True, True, False))]
    under_way = []
    if draw(one_of(False, False, True)):
        machine, task = draw(one_of(*work))
        under_way = [Stop(machine, -task.duration / 2, task.name)]
    carried = Carried(
        kept=Plan(previous[: draw(one_of(0, 0, 1))]),
        previous=Plan(previous),
        frozen_until=draw(one_of(0, 9)),
        under_way=Plan(under_way),
    )
    return attrs.evolve(scenario, carried=carried, costs=attrs.evolve(scenario.costs, move=draw(one_of(None, 0, 1.5))))


@st.composite
def past_the_horizon(draw, base):
    """A long job that must start in the last steps, for one or two machines of another strategy's scenarios."""
    scenario = draw(base)
    chosen = draw(st.sets(st.integers(0, len(scenario.machines) - 1), min_size=1, max_size=2))
    last_step = (step_count(scenario.horizon, scenario.step) - 1) * scenario.step
    plant = list(scenario.machines)
    for place in chosen:
        window = {"first_due": last_step, "max_early": f"{draw(one_of(0, 4, 8))} h", "max_late": "1 h"}
        long_job = Task("long", duration=draw(one_of(6, 9.5, 30)), **window)
        later_rate = [{"from": 0, "rate": 3}, {"from": scenario.horizon + 3, "rate": 1}]
        rate = draw(one_of(plant[place].rate or 2, later_rate))
        plant[place] = attrs.evolve(plant[place], tasks=[long_job], rate=rate)
    prices = attrs.evolve(scenario.costs, lost_demand=scenario.costs.lost_demand or 10)
    return attrs.evolve(scenario, machines=plant, costs=prices)


KINDS = {
    "plain": tiny(),
    "lone_machines": lone_machines(),
    "hours": with_hours(st.one_of(lone_machines(), tiny())),
    "layouts": st.one_of(layouts(), with_hours(layouts())),
    "sparse_lines": sparse_lines(),
    "past_horizon": past_the_horizon(st.one_of(tiny(), with_hours(tiny()), with_hours(layouts()), lone_machines())),
    "recurrence": recurring(),
    "carried": with_carried(lone_machines()),
    "crews": with_crews(st.one_of(lone_machines(), with_hours(lone_machines()))),
    "crews_layouts": with_crews(with_hours(layouts())),
    "crews_past_horizon": with_crews(with_hours(past_the_horizon(st.one_of(layouts(), lone_machines())))),
    "crews_recurrence": with_crews(recurring()),
    "crews_weekend": over_a_weekend(),
    "holidays": with_holidays(with_hours(st.one_of(lone_machines(), tiny()))),
    "crews_holidays": with_holidays(st.one_of(over_a_weekend(), with_crews(with_hours(lone_machines())))),
    "crews_carried": with_carried(with_crews(lone_machines())),
}


def valid_plans(scenario, machine):
    """Every list of a machine's stops on the step that are valid and sensible, whatever the other machines do."""
    if machine.plan is not None:
        yield machine.plan.of(machine.name)
        return
    step = step_of(scenario)
    names = [task.name for task in machine.tasks if is_planned(scenario, task)]
    groups = [group for size in range(1, len(names) + 1) for group in itertools.combinations(names, size)]

    carried = scenario.carried.kept.of(machine.name) + scenario.carried.previous.of(machine.name)
    given = {execution for stop in carried for execution in stop.executions}

    def is_sensible(done):
        if not scenario.crews or done.under_way or done.included_in or (done.task, done.start) in given:
            return True
        task = next(task for task in machine.tasks if task.name == done.task)
        return not starts_of(scenario, task, step).needless_nights(done.start, done.finish)

    def extend(stops, first):
        at = Inspection(scenario, machine, Staffing(scenario), step)
        whole, violations = walk(at, stops, scenario.carried.under_way.of(machine.name), step), at.violations
        walked = whole.result
        if any(violation.rule != "left_overdue" for violation in violations):
            return
        is_odd = any("is done again" in remark or "the day before" in remark for remark in whole.remarks)
        if is_odd or not all(map(is_sensible, walked.executions)):
            return
        if not violations:
            yield from _with_idle_gaps(scenario, machine, stops, walked)
        last = min((violation.time for violation in violations), default=scenario.horizon)
        for later in range(first, step_count(scenario.horizon, step)):
            for group in groups if later * step <= max(last, 0) + 1e-5 or last < 0 else ():
                yield from extend([*stops, Stop(machine.name, later * step, group)], later + 1)

    yield from extend([], 0)


def _with_idle_gaps(scenario, machine, stops, walked):
    """With crews a machine may stay down from one stop to the next, which can pay where stops have a price."""
    yield stops
    if not scenario.crews or not (prices_of(scenario).stops[scenario.machines.index(machine)] or machine.min_rate):
        return
    own = [e for e in walked.executions if not (e.included_in or e.under_way)]
    tasks = {task.name: task for task in machine.tasks}
    alone = [Stop(machine.name, e.start, e.task) for e in own if not e.stop and is_planned(scenario, tasks[e.task])]
    numbers = sorted({e.stop for e in own if e.stop})
    for stays_down in list(itertools.product((False, True), repeat=max(len(numbers) - 1, 0)))[1:]:
        joined = dict(zip(numbers, itertools.accumulate((not stays for stays in stays_down), initial=0), strict=True))
        groups = [[e for e in own if e.stop and joined[e.stop] == n] for n in set(joined.values())]
        yield alone + [Stop(machine.name, g[0].start, [e.task for e in g], starts=[e.start for e in g]) for g in groups]


def brute_force(scenario, most=None):
    """Every valid plan on the step, checked. None if there are more than `most` to price."""
    most = most or (150 if scenario.buffers else 1000)
    own = [list(itertools.islice(valid_plans(scenario, machine), most + 1)) for machine in scenario.machines]
    plans = list(itertools.islice(itertools.product(*own), most + 1))
    if len(plans) > most:
        return None
    results = (check(scenario, Plan(stop for stops in plan for stop in stops)) for plan in plans)
    return [result for result in results if not result.violations]


def optimum(scenario, results):
    """The best of the results of `brute_force`, or None if no plan is valid."""
    return min(results, key=lambda result: rank(scenario, result), default=None)


def shift(result):
    return sum(abs(e.start - e.due) for machine in result.machines for e in machine.executions)
