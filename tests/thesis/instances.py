"""The published cases, and generated scenarios small enough for every back end."""

import itertools
from pathlib import Path

from hypothesis import strategies as st

from bufsched import Buffer, Costs, Machine, Plan, Scenario, Stop, Task, load, read_plan

FOLDER = Path(__file__).parents[2] / "scenarios" / "thesis"

#: With its preprocessing on, CBC 2.10 proves 16,953.75 here, and the optimum is 16,951.75.
MISLEADS_CBC = Scenario(
    rules="thesis",
    horizon=94,
    step=3,
    machines=[
        Machine("A", [Task(f"T{t}", t, 6.5, tolerance=f"{e} h") for t, e in [(28, 5), (34, 4), (31, 1)]], rate=2),
        Machine("B", [Task("pause", 47, 9, tolerance="45%")], rate=3, plan=Plan([Stop("B", 28.2, ["pause"])])),
    ],
    buffers=[Buffer(40, 10)],
    costs=Costs(lost_demand=200, production=2, holding=0.25, downtime=0, early=0.5, late=0.5),
)


def case(name, **options):
    return load(FOLDER / f"{name}.toml", **options)


def published(name):
    return read_plan(FOLDER / f"plan-{name}.csv", case("two-stage"))


@st.composite
def tasks(draw, count, every, duration, tolerance):
    return [Task(f"T{i}", draw(every), draw(duration), tolerance=f"{draw(tolerance)} h") for i in range(draw(count))]


@st.composite
def lines(draw, task_lists, horizon, step):
    """A line whose last machine is frozen, with rates and prices on both sides of every threshold."""
    horizon, rate = draw(horizon), draw(st.sampled_from([4, 3, 9, 2]))
    min_rate = draw(st.sampled_from([min(rate, 3), 0, 1]))
    pause = Task("pause", horizon / 2, draw(st.integers(1, 9)), tolerance="45%")
    frozen = Plan([Stop("B", horizon * draw(st.sampled_from([0.3, 0.5, 0.7])), ["pause"])])
    per_hour = st.sampled_from([0.5, 0.0, 3.0])
    costs = Costs(
        lost_demand=draw(st.sampled_from([20, 1, 200])),
        production=2,
        holding=draw(st.sampled_from([0.25, 0.0, 1.0])),
        overflow=2.0 if min_rate or draw(st.booleans()) else None,
        downtime=draw(per_hour),
        early=draw(per_hour),
        late=draw(per_hour),
    )
    return Scenario(
        rules="thesis",
        horizon=horizon,
        step=draw(step),
        machines=[
            Machine("A", draw(task_lists), rate=rate, min_rate=min_rate),
            Machine("B", [pause], rate=3, plan=frozen),
        ],
        buffers=[Buffer(draw(st.sampled_from([10, 40])), draw(st.sampled_from([0, 10])))],
        costs=costs,
    )


def small_lines():
    halves = st.integers(2, 24).map(lambda n: n / 2)
    task_lists = tasks(st.integers(2, 4), st.integers(18, 40), halves, st.integers(1, 5))
    return lines(task_lists, st.integers(70, 100), st.sampled_from([3, 4, 2.5]))


def tiny_lines():
    """Whole hours, and no length that is a multiple of the step, so some best plan starts on whole hours."""
    task_lists = tasks(st.integers(2, 3), st.integers(14, 19), st.sampled_from([5, 2, 7, 6, 9]), st.integers(0, 2))
    return lines(task_lists, st.sampled_from([37, 30, 40]), st.just(4))


def every_plan(scenario):
    """Each plan of the first machine that starts on whole hours and keeps its windows, built stop by stop."""
    tasks = scenario.machines[0].tasks
    longest = max(task.duration for task in tasks)

    def count(task):
        cycle = task.every + task.tolerance.of(task.every) + longest
        return sum(task.every + k * cycle < scenario.horizon for k in range(99))

    def extend(stops, due, left):
        waiting = [task for task in tasks if left[task]]
        if not waiting:
            yield stops
        for size in range(1, len(waiting) + 1):
            for group in itertools.combinations(waiting, size):
                opens = max(due[task] - task.tolerance.of(task.every) for task in group)
                closes = min(due[task] + task.tolerance.of(task.every) for task in group)
                for start in range(round(opens), round(closes) + 1):
                    stop = Stop("A", start, [task.name for task in group])
                    if not stops or (stop.start, stop.tasks) > (stops[-1].start, stops[-1].tasks):
                        finish = start + max(task.duration for task in group)
                        yield from extend(
                            [*stops, stop],
                            due | {task: finish + task.every for task in group},
                            left | {task: left[task] - 1 for task in group},
                        )

    return extend([], {task: task.every for task in tasks}, {task: count(task) for task in tasks})
