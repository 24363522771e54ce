"""A result: a checked and priced plan, or the reason why there is none. Times are hours from time zero."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

import attrs
import numpy as np

from bufsched.errors import InputError, suggestion
from bufsched.plant.columns import Columns, columns_of
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.plan import Plan, Stop, stop_of
from bufsched.plant.units import Floats

#: `invalid` means that a plan breaks a rule. It was given by the user, or comes from a model that lacks the rule.
Status = Literal["optimal", "feasible", "infeasible", "no_plan", "invalid"]
#: How the warning opens that names the statutory work which is late.
LATE_BY_LAW = "Statutory work misses its date: "
#: The reasons for work that a re-plan adds only because it looks further ahead.
EXTENDED = "It lies past the end of the previous plan."
LEFT_FOR_LATER = "The previous plan had left it for later."
#: How the reason for an exception to the frozen period opens.
FROZEN_BUT = "Frozen, but "
#: Marks a field that files of the same format from an earlier release do not have.
ADDED_LATER = {"added_later": True}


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
    #: The crew that does it, and how many of its people. None and 0 if it takes no crew's people.
    trade: str | None = None
    people: float = 0.0
    overdue_hours: float = 0.0
    #: The task whose execution did this one too.
    included_in: str | None = None
    #: It began before time zero, in an earlier plan.
    under_way: bool = False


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


def flow_of(time: Floats, output: Iterable[Floats], level: Iterable[Floats]) -> Flow:
    nothing = (0.0,) * (len(time) - 1)  # Machines that make nothing share one row, as there may be hundreds.
    made = tuple(tuple(row.tolist()) if row.any() else nothing for row in output)
    return Flow(time=tuple(time.tolist()), output=made, level=tuple(tuple(row.tolist()) for row in level))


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
    #: What the stops that run past the horizon lose there. It is no part of the other totals.
    lost_past_horizon: float = attrs.field(default=0.0, metadata=ADDED_LATER)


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
    labour: float = 0.0
    overdue: float = 0.0
    move: float = 0.0
    #: The total of the same plant with no stops. None under thesis rules, and in files from before release 1.2.
    without_maintenance: float | None = attrs.field(default=None, metadata=ADDED_LATER)

    @property
    def maintenance(self) -> float:
        """What maintenance adds to the total. Where the cost without it is not known, this is the avoidable cost."""
        if self.without_maintenance is None:
            return self.avoidable
        return round(self.total - self.without_maintenance, 9)


@attrs.frozen(kw_only=True)
class Violation:
    """A broken rule. `rule` is a short fixed name, and `message` is a sentence with the task and the date."""

    rule: str
    machine: str
    task: str | None
    time: float
    message: str


@attrs.frozen
class CrewLoad:
    """A trade's person-hours in each week of 168 h from time zero. Those of an unlimited crew are infinite."""

    name: str
    available: tuple[float, ...]
    used: tuple[float, ...]


@attrs.frozen
class Overdue:
    """An execution that starts `hours` after its window closes, or is not `done` by the horizon."""

    machine: str
    task: str
    trade: str | None
    due: float
    hours: float
    done: bool
    weeks: tuple[int, ...] = ()
    cause: str = ""
    statutory: bool = attrs.field(default=False, metadata=ADDED_LATER)


@attrs.frozen
class Deferred:
    """A task that is due inside the horizon and left for later, since its window stays open until `latest`."""

    machine: str
    task: str
    due: float
    latest: float


@attrs.frozen
class Change:
    """How an execution differs from the previous plan. `before` and `after` are its starts."""

    kind: Literal["added", "moved", "dropped"]
    machine: str
    task: str
    before: float | None
    after: float | None
    reason: str = ""


@attrs.frozen
class Compliance:
    """How many past executions were planned and done, and the shares done in their window and planned week."""

    planned: int
    done: int
    in_window: float | None
    in_week: float | None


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
    warnings: tuple[str, ...] = ()
    crews: tuple[CrewLoad, ...] = attrs.field(default=(), repr=False)
    overdue: tuple[Overdue, ...] = attrs.field(default=(), repr=False)
    deferred: tuple[Deferred, ...] = attrs.field(default=(), repr=False)
    changes: tuple[Change, ...] = attrs.field(default=(), repr=False)
    compliance: Compliance | None = None
    #: What amounts and costs are counted in, if the scenario says.
    unit: str | None = attrs.field(default=None, metadata=ADDED_LATER)
    currency: str | None = attrs.field(default=None, metadata=ADDED_LATER)

    @property
    def plan(self) -> Plan | None:
        """The stops of all machines, or None if there is no plan."""
        if not self.machines:
            return None
        stops_of = _stops_in_turn if self.crews else _stops_together
        return Plan(stop for machine in self.machines for stop in stops_of(machine))

    @property
    def maintenance_gap(self) -> float | None:
        """The gap as a share of the cost of maintenance. None if there is no bound on the cost, or no such cost."""
        if self.cost is None or self.bound is None or self.objective is None or self.cost.maintenance <= 0:
            return None
        if not math.isclose(self.objective, self.cost.total, rel_tol=1e-6):  # The objective is hours of downtime.
            return None
        return 0.0 if self.gap == 0 else (self.objective - self.bound) / self.cost.maintenance

    def table(self, name: str) -> Columns:
        """The "executions", the "stops" or the "flow", as a dict of equal-length arrays."""
        tables = {"executions": _executions_table, "stops": _stops_table, "flow": _flow_table}
        if name not in tables:
            raise InputError(f"A result has no table {name!r}.", suggestion(str(name), tables))
        return tables[name](self)


def _executions_table(result: Result) -> Columns:
    """`number` counts a task's executions from 1. Work that was under way at time zero has 0."""
    rows = []
    for machine in result.machines:
        counts: Counter[str] = Counter()
        for execution in machine.executions:
            if not execution.under_way:
                counts[execution.task] += 1
            number = 0 if execution.under_way else counts[execution.task]
            rows.append({"machine": machine.name, "number": number, **attrs.asdict(execution)})
    kinds: dict[str, type] = {"machine": str, "task": str, "number": int, "stop": int}
    kinds |= dict.fromkeys(("start", "finish", "due", "earliest", "latest"), float)
    kinds |= {"overdue": bool, "overdue_hours": float, "trade": str, "people": float}
    return columns_of(kinds | {"included_in": str, "under_way": bool}, rows)


def _stops_table(result: Result) -> Columns:
    rows = [
        {"machine": machine.name, "stop": number, **attrs.asdict(stop), "tasks": "; ".join(stop.tasks)}
        for machine in result.machines
        for number, stop in enumerate(machine.stops, 1)
    ]
    return columns_of({"machine": str, "stop": int, "start": float, "finish": float, "tasks": str}, rows)


def _flow_table(result: Result) -> Columns:
    """At each time: what each machine has made since the time before, and each buffer's level."""
    if (flow := result.flow) is None:
        return {"time": np.empty(0)}
    made = zip(result.machines, flow.output, strict=True)
    return {
        "time": np.array(flow.time),
        **{f"output {machine.name}": np.array((0.0, *output)) for machine, output in made},
        **{f"level {buffer}": np.array(level) for buffer, level in enumerate(flow.level)},
    }


def _stops_together(machine: MachineResult) -> list[Stop]:
    begun = {execution.stop for execution in machine.executions if execution.under_way}
    return [Stop(machine.name, stop.start, stop.tasks) for n, stop in enumerate(machine.stops, 1) if n not in begun]


def _stops_in_turn(machine: MachineResult) -> list[Stop]:
    """With crews, each execution has its own start, and one that needs no stop stands alone."""
    groups: dict[str, list[Execution]] = defaultdict(list)
    for index, execution in enumerate(sorted(machine.executions, key=lambda execution: execution.start)):
        is_listed = execution.stop is None and execution.trade in (None, NO_TRADE)
        if not (is_listed or execution.included_in or execution.under_way):
            groups[f"stop {execution.stop}" if execution.stop else f"alone {index}"].append(execution)
    return [stop_of(machine.name, [(each.task, each.start) for each in group]) for group in groups.values()]


@attrs.frozen(kw_only=True)
class Progress:
    """A report from a running solve. `cost` and `bound` are avoidable costs, and None until they are known."""

    seconds: float
    stage: str
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
