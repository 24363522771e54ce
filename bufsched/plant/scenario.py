"""A scenario: a line of machines, its buffers, its costs and its horizon."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

import attrs

from bufsched.errors import InputError, located
from bufsched.plant import fields, units
from bufsched.plant.equipment import Buffer, Costs, Machine, Task, parts, require_unique
from bufsched.plant.fields import SHARE, TIME
from bufsched.plant.units import Allowance

#: Stated limits. The limit on steps is in `timeline`.
MAX_MACHINES = 50
MAX_TASKS = 2000
MAX_HORIZON = 100 * units.YEAR

METHODS = ("independent", "sequential", "joint")


def _machines(values: Iterable[Machine]) -> tuple[Machine, ...]:
    return parts(values, Machine)


def _buffers(values: Iterable[Buffer]) -> tuple[Buffer, ...]:
    return parts(values, Buffer)


def _costs(value: Costs | None) -> Costs:
    return Costs() if value is None else parts([value], Costs)[0]


@attrs.frozen(kw_only=True, field_transformer=fields.naming_keys)
class Scenario:
    """One machine, or machines in series (upstream first) with a buffer between each pair."""

    horizon: float = attrs.field(converter=fields.length, metadata=TIME)
    machines: tuple[Machine, ...] = attrs.field(converter=_machines)
    buffers: tuple[Buffer, ...] = attrs.field(default=(), converter=_buffers)
    costs: Costs = attrs.field(default=None, converter=_costs)
    name: str = attrs.field(default="scenario", converter=fields.name)
    start: datetime | None = attrs.field(default=None, converter=fields.optional_moment)
    rules: Literal["exact", "thesis"] = "exact"
    step: float | None = attrs.field(default=None, converter=fields.optional_length, metadata=TIME)
    tolerance: Allowance = attrs.field(default=Allowance(share=0.05), converter=units.allowance, metadata=SHARE)

    def __attrs_post_init__(self) -> None:
        fields.require_choice("rules", self.rules, ("exact", "thesis"))
        _require_line(self)
        _require_calendar(self)
        for machine in self.machines:
            with located(f"machine {machine.name!r}"):
                _require_times(self, machine)
        if self.rules == "thesis":
            _require_thesis_keys(self)


def require_scenario(value: Scenario) -> Scenario:
    if not isinstance(value, Scenario):
        raise InputError('scenario: give a Scenario. To read one from a file, call bufsched.load("plant.toml").')
    return value


def offset(scenario: Scenario, instant: float | datetime | None) -> float:
    """An instant in hours from time zero. None means time zero."""
    if not isinstance(instant, datetime):
        return instant or 0.0
    if scenario.start is None:
        raise InputError("a date needs `start` at the top of the scenario, like start = 2027-01-04.")
    return (instant - scenario.start).total_seconds() / 3600


def leeway(scenario: Scenario, machine: Machine, task: Task) -> tuple[float, float]:
    """How many hours early, and how many late, a task may start."""
    tolerance = task.tolerance or machine.tolerance or scenario.tolerance
    return (task.max_early or tolerance).of(task.every), (task.max_late or tolerance).of(task.every)


def blackout_spans(scenario: Scenario, machine: Machine) -> list[tuple[float, float]]:
    """A machine's blackouts in hours from time zero, in order."""
    return sorted((offset(scenario, b.start), offset(scenario, b.end)) for b in machine.blackouts)


def alone(scenario: Scenario, machine: Machine) -> Scenario:
    """The problem of planning one machine of a scenario for its own least downtime."""
    tasks = [attrs.evolve(task, cost=0.0) for task in machine.tasks]
    single = attrs.evolve(machine, tasks=tasks, rate=None, min_rate=0.0)
    return attrs.evolve(scenario, machines=[single], buffers=(), costs=None)


def methods_for(scenario: Scenario) -> tuple[str, ...]:
    """The methods that a scenario's rules offer. The last is the default."""
    return METHODS[:2] if scenario.rules == "thesis" else METHODS


def chosen_method(scenario: Scenario, method: str | None) -> str:
    if method is None:
        return methods_for(scenario)[-1]
    fields.require_choice("method", method, METHODS)
    if method not in methods_for(scenario):
        raise InputError(f'method: {method} needs the exact rules. Set rules = "exact", or use sequential.')
    return method


def _require_line(scenario: Scenario) -> None:
    machines, costs = scenario.machines, scenario.costs
    if not machines:
        raise InputError("machines: there is none. Add a [[machines]] table with a name and tasks.")
    if len(machines) > MAX_MACHINES:
        raise InputError(f"machines: {len(machines)} is past the limit of {MAX_MACHINES}. Split the line.")
    require_unique("machines", (machine.name for machine in machines))
    if len(scenario.buffers) != len(machines) - 1:
        raise InputError(
            f"buffers: {len(machines)} machine(s) in series need {len(machines) - 1} buffer(s), one between "
            f"each pair, but there are {len(scenario.buffers)}. Add or remove [[buffers]] tables."
        )
    for machine in machines:
        if machine.rate is None and (scenario.buffers or costs.lost_demand or costs.production):
            raise InputError(f'machine {machine.name!r}: rate: it is missing. Add one, like rate = "80/week".')
        if machine.min_rate and machine is not machines[0]:
            raise InputError(f"machine {machine.name!r}: min_rate: only the first machine has one. Remove it.")
    if scenario.buffers and costs.lost_demand is None:
        raise InputError("costs: lost_demand: a line needs this price. Add one, like lost_demand = 150.")
    if scenario.buffers and costs.overflow is None:
        fix = 'Add a price under [costs], like overflow = "50/week"'
        if machines[0].min_rate:
            raise InputError(f"machine {machines[0].name!r}: min_rate: it can overfill the buffer. {fix}.")
        for index, buffer in enumerate(scenario.buffers):
            if buffer.initial > buffer.capacity:
                raise InputError(f"buffers.{index}: initial: it is above `capacity`. {fix}, or lower it.")


def _require_calendar(scenario: Scenario) -> None:
    if scenario.horizon > MAX_HORIZON:
        raise InputError(f"horizon: it is past the limit of {units.span_text(MAX_HORIZON)}. Shorten it.")
    if scenario.start and not 1900 <= scenario.start.year <= 3000:
        raise InputError(f"start: the year {scenario.start.year} is out of range. Use one from 1900 to 3000.")


def _require_times(scenario: Scenario, machine: Machine) -> None:
    if len(machine.tasks) > MAX_TASKS:
        raise InputError(
            f"tasks: {len(machine.tasks)} is past the limit of {MAX_TASKS}. Merge tasks that share a period."
        )
    for index, blackout in enumerate(machine.blackouts):
        with located(f"blackouts.{index}"):
            if offset(scenario, blackout.end) <= offset(scenario, blackout.start):
                raise InputError("`to` is not after `from`. `to` is exclusive, so one day ends on the next date.")
            if max(abs(offset(scenario, edge)) for edge in (blackout.start, blackout.end)) > 2 * MAX_HORIZON:
                raise InputError("it reaches over 200 years from time zero. Check `from` and `to`.")
    for task in machine.tasks:
        with located(f"task {task.name!r}"):
            with located("last_done"):
                last_done = offset(scenario, task.last_done)
            for key, time in (("every", task.every), ("duration", task.duration), ("last_done", last_done)):
                if abs(time) > 2 * MAX_HORIZON:
                    raise InputError(f"{key}: it is over 200 years. Check the value and its unit.")
            for key, hours in zip(("max_early", "max_late"), leeway(scenario, machine, task), strict=True):
                if hours >= task.every:
                    raise InputError(
                        f"{key if getattr(task, key) else 'tolerance'}: {units.span_text(hours)} is 100% of "
                        f"the period or more. Use less than {units.span_text(task.every)}."
                    )


def _require_thesis_keys(scenario: Scenario) -> None:
    used = {"a third machine": len(scenario.machines) > 2, "costs: stop": bool(scenario.costs.stop)}
    used["buffers.0: safety_stock"] = any(buffer.safety_stock for buffer in scenario.buffers)
    for machine in scenario.machines:
        used[f"machine {machine.name!r}: crew"] = machine.crew is not None
        used[f"machine {machine.name!r}: blackouts"] = bool(machine.blackouts)
        for task in machine.tasks:
            plain = Task(task.name, task.every, task.duration)
            for key in ("max_early", "max_late", "last_done", "anchor", "cost", "needs_stop"):
                differs = getattr(task, key) != getattr(plain, key)
                used[f"machine {machine.name!r}: task {task.name!r}: {key}"] = differs
    if places := [place for place, is_used in used.items() if is_used]:
        raise InputError(f'{places[0]}: the thesis rules have no such thing. Remove it, or set rules = "exact".')
