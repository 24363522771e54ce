"""Under thesis rules: the executions, the times that each can reach, and which may share a stop."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Plan
from bufsched.plant.units import EPSILON
from bufsched.problem.spans import meeting
from bufsched.scenario.scenario import Scenario
from bufsched.timing.recurrence import leeway

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@attrs.frozen(kw_only=True, eq=False)
class Executions:
    """One entry for each execution, task by task. No plan starts one outside `earliest` to `latest`."""

    #: Places from 0: the machine's among the machines, the task's among all their tasks, the execution's in its task.
    machine: Ints
    task: Ints
    number: Ints
    every: Floats
    duration: Floats
    tolerance: Floats
    earliest: Floats
    latest: Floats

    def __len__(self) -> int:
        return len(self.task)

    @property
    def following(self) -> Ints:
        """The same task's next execution, or −1."""
        return np.where(np.roll(self.number, -1) > 0, np.arange(len(self)) + 1, -1)

    @property
    def rank(self) -> Ints:
        """Each execution's place with the longest first. The first member of a group in this order leads it."""
        return np.argsort(np.argsort(-self.duration, kind="stable"))

    def near(self, start: Floats, reach: Floats | float) -> "Executions":
        """The same executions, each kept within `reach` of a given start."""
        earliest, latest = np.maximum(self.earliest, start - reach), np.minimum(self.latest, start + reach)
        return attrs.evolve(self, earliest=np.minimum(earliest, start), latest=np.maximum(latest, start))


@attrs.frozen(kw_only=True, eq=False)
class Pairs:
    """Executions that may share a stop. `leader` is at least as long as `member`, so it can set the length."""

    member: Ints
    leader: Ints

    def __len__(self) -> int:
        return len(self.member)


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """For each i, the `count[i]` integers from `first[i]` on: which i each belongs to, and the integers."""
    count = np.maximum(count, 0)
    owner = np.repeat(np.arange(len(count)), count)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]


def executions_of(scenario: Scenario, machines: Sequence[Machine]) -> Executions:
    """The earliest start runs forward with the task's own duration, and the latest with the machine's longest."""
    tasks = [(place, machine, task) for place, machine in enumerate(machines) for task in machine.tasks]
    owner = np.array([place for place, _, _ in tasks], dtype=np.int64)
    every = np.array([task.period for _, _, task in tasks], dtype=float)
    duration = np.array([task.duration for _, _, task in tasks], dtype=float)
    tolerance = np.array([leeway(scenario, machine, task)[0] for _, machine, task in tasks], dtype=float)
    longest = np.array([duration[owner == place].max(initial=0.0) for place in range(len(machines))])
    slowest = every + tolerance + longest[owner]
    count = np.ceil((scenario.horizon - EPSILON - every) / slowest).astype(np.int64)
    task, number = ranges(np.zeros_like(count), count)
    return Executions(
        machine=owner[task],
        task=task,
        number=number,
        every=every[task],
        duration=duration[task],
        tolerance=tolerance[task],
        earliest=(every - tolerance)[task] + number * (every - tolerance + duration)[task],
        latest=(every + tolerance)[task] + number * slowest[task],
    )


def overlapping_pairs(executions: Executions) -> Pairs:
    """Every two executions of one machine and of different tasks whose reachable times meet."""
    one, other = meeting(executions.machine, executions.earliest, executions.latest)
    is_member, differ = executions.rank[one] > executions.rank[other], executions.task[one] != executions.task[other]
    member, leader = np.where(is_member, one, other)[differ], np.where(is_member, other, one)[differ]
    order = np.lexsort((leader, member))
    return Pairs(member=member[order], leader=leader[order])


def stop_lengths(machine: Machine, plan: Plan) -> Floats:
    """The length of each of a machine's stops in a given plan."""
    duration = {task.name: task.duration for task in machine.tasks}
    return np.array([max((duration[name] for name in stop.tasks), default=0.0) for stop in plan.of(machine.name)])
