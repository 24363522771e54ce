"""A result: a checked and priced plan, or the reason why there is none. Times are hours from time zero."""

from datetime import datetime
from typing import Literal

import attrs

from bufsched.plant.plan import Plan, Stop

#: `invalid` comes from `check` alone: the given plan breaks a rule.
Status = Literal["optimal", "feasible", "infeasible", "no_plan", "invalid"]


@attrs.frozen(kw_only=True)
class TimedStop:
    start: float
    finish: float
    tasks: tuple[str, ...]


@attrs.frozen(kw_only=True)
class Execution:
    """One doing of a task. `stop` counts the machine's stops from 1, and is None if the task needs none."""

    task: str
    stop: int | None
    start: float
    finish: float
    due: float
    earliest: float
    latest: float
    overdue: bool = False


@attrs.frozen(kw_only=True)
class Metrics:
    """Use of the windows. The means are shares of the tolerance, over all executions that need a stop."""

    downtime: float
    stops: int
    unavailability: float
    mean_advance: float
    mean_delay: float
    early: int
    late: int
    on_time: int


@attrs.frozen(kw_only=True)
class MachineResult:
    name: str
    stops: tuple[TimedStop, ...]
    executions: tuple[Execution, ...]
    metrics: Metrics


@attrs.frozen(kw_only=True)
class Flow:
    """`output[machine][i]` units are made from `time[i]` to `time[i + 1]`; `level[buffer][i]` is at `time[i]`."""

    time: tuple[float, ...] = attrs.field(repr=False)
    output: tuple[tuple[float, ...], ...] = attrs.field(repr=False)
    level: tuple[tuple[float, ...], ...] = attrs.field(repr=False)


@attrs.frozen(kw_only=True)
class Totals:
    """Units, and unit-hours for the stock. The two sums over slots exist under thesis rules only."""

    production: float
    delivered: float
    lost_demand: float
    planned_loss: float
    inventory: float
    overflow: float
    inventory_sum: float | None = None
    overflow_sum: float | None = None


@attrs.frozen(kw_only=True)
class Cost:
    """The total, its avoidable part, and each term by its key in [costs]. `tasks` sums the tasks' own costs."""

    total: float
    avoidable: float
    lost_demand: float = 0.0
    production: float = 0.0
    holding: float = 0.0
    overflow: float = 0.0
    shortfall: float = 0.0
    downtime: float = 0.0
    stop: float = 0.0
    early: float = 0.0
    late: float = 0.0
    tasks: float = 0.0


@attrs.frozen(kw_only=True)
class Violation:
    """A broken rule. `rule` is a short fixed name, and `message` is a sentence with the task and the date."""

    rule: str
    machine: str
    task: str | None
    time: float
    message: str


@attrs.frozen(kw_only=True)
class Result:
    """What `solve` and `check` return. Without a plan, `machines` is empty and `message` says why."""

    status: Status
    name: str
    rules: str
    horizon: float
    start: datetime | None
    step: float
    method: str | None = None
    backend: str | None = None
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    message: str = ""
    interrupted: bool = False
    machines: tuple[MachineResult, ...] = attrs.field(default=(), repr=False)
    flow: Flow | None = attrs.field(default=None, repr=False)
    totals: Totals | None = None
    cost: Cost | None = None
    violations: tuple[Violation, ...] = ()

    @property
    def plan(self) -> Plan | None:
        if not self.machines:
            return None
        return Plan(Stop(m.name, stop.start, stop.tasks) for m in self.machines for stop in m.stops)


@attrs.frozen(kw_only=True)
class Progress:
    """A report from a running solve. `cost` and `bound` are avoidable costs, and None until they are known."""

    seconds: float
    stage: str
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
