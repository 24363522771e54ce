"""The parts of a scenario: tasks, machines, buffers and costs.

Quantities may be given as text with a unit. A plain number means hours, or an amount per hour, or for a
tolerance a share of the period; that is also how they are stored.
"""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import attrs

from bufsched.errors import InputError, suggestion
from bufsched.plant import fields, quantities, units
from bufsched.plant.fields import INSTANT, KEY, RATE, SHARE, TIME, parts
from bufsched.plant.periods import RunningPeriod, optional_usage
from bufsched.plant.plan import Plan
from bufsched.plant.task import Task, includers_among
from bufsched.plant.units import Allowance
from bufsched.plant.weekly import Hours, optional_hours


def require_unique(key: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"duplicate name {repeated[0]!r}.", "Give each one its own name.", at=key)


@attrs.frozen(field_transformer=fields.naming_keys)
class Blackout:
    """A period in which a machine may not be stopped. `end` is exclusive."""

    start: float | datetime = attrs.field(converter=units.instant, metadata={**INSTANT, KEY: "from"})
    end: float | datetime = attrs.field(converter=units.instant, metadata={**INSTANT, KEY: "to"})


@attrs.frozen(kw_only=True, field_transformer=fields.naming_keys)
class Costs:
    """Prices. `lost_demand` and `production` are for each unit, and `stop` and `move` for each stop or move.

    The others are per time, such as "0.5/day".
    """

    lost_demand: float | None = attrs.field(default=None, converter=fields.optional_amount)
    production: float | None = attrs.field(default=None, converter=fields.optional_amount)
    stop: float | None = attrs.field(default=None, converter=fields.optional_amount)
    holding: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    overflow: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    shortfall: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    downtime: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    early: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    late: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    overdue: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    move: float | None = attrs.field(default=None, converter=fields.optional_amount)

    def __attrs_post_init__(self) -> None:
        if self.overflow is not None and self.overflow < (self.holding or 0) * (1 - 1e-12):
            raise InputError("it is cheaper than `holding`.", "Raise it to that price or above.", at="overflow")


@attrs.frozen(field_transformer=fields.naming_keys)
class DatedRate:
    """A machine's rate from `start` on."""

    start: float | datetime = attrs.field(converter=units.instant, metadata={**INSTANT, KEY: "from"})
    rate: float = attrs.field(converter=quantities.rate, metadata=RATE)


def _rate(value: float | str | Sequence[Any] | None) -> float | tuple[DatedRate, ...] | None:
    """A rate, or a list of rates by date: each is a pair, or a mapping of `from` and `rate`."""
    if isinstance(value, str) or not isinstance(value, Sequence):
        return None if value is None else quantities.rate(value)
    pairs = [(v["from"], v["rate"]) if isinstance(v, Mapping) and set(v) == {"from", "rate"} else v for v in value]
    steps: list[Any] = [DatedRate(*pair) if isinstance(pair, tuple) and len(pair) == 2 else pair for pair in pairs]
    if not steps or not all(isinstance(step, DatedRate) for step in steps):
        raise InputError('write rates by date like [{ from = 2027-01-04, rate = "100/h" }].')
    return tuple(steps)


def _own_costs(value: Costs | Mapping[str, Any] | None) -> Costs:
    given = attrs.asdict(value) if isinstance(value, Costs) else value or {}
    if not isinstance(given, Mapping):
        raise InputError('give a table, like costs = { downtime = "250/h" }.')
    if others := [key for key, price in given.items() if key not in ("downtime", "stop") and price is not None]:
        raise InputError("a machine has only its own `downtime` and `stop`.", "Move it under [costs].", at=others[0])
    return Costs(downtime=given.get("downtime"), stop=given.get("stop"))


def _tasks(values: Iterable[Task]) -> tuple[Task, ...]:
    return parts(values, Task)


def _blackouts(values: Iterable[Blackout]) -> tuple[Blackout, ...]:
    return parts(values, Blackout)


@attrs.frozen(field_transformer=fields.keywords_after("tasks"))
class Machine:
    """A machine and its tasks. A `plan` freezes it. Only `stress` and `size` read `mtbf`, `mttr` and `overrun`."""

    name: str = attrs.field(converter=fields.name)
    tasks: tuple[Task, ...] = attrs.field(default=(), converter=_tasks)
    rate: float | tuple[DatedRate, ...] | None = attrs.field(default=None, converter=_rate, metadata=RATE)
    min_rate: float = attrs.field(default=0.0, converter=quantities.rate, metadata=RATE)
    tolerance: Allowance | None = attrs.field(default=None, converter=fields.optional_allowance, metadata=SHARE)
    crew: float | None = attrs.field(default=None, converter=fields.optional_amount)
    blackouts: tuple[Blackout, ...] = attrs.field(default=(), converter=_blackouts)
    plan: Plan | None = attrs.field(default=None)
    mtbf: float | None = attrs.field(default=None, converter=fields.optional_length, metadata=TIME)
    mttr: float | None = attrs.field(default=None, converter=fields.optional_length, metadata=TIME)
    overrun: float = attrs.field(default=0.0, converter=fields.share, metadata=SHARE)
    hours: Hours | None = attrs.field(default=None, converter=optional_hours)
    costs: Costs = attrs.field(default=None, converter=_own_costs)
    usage: float | None = attrs.field(default=None, converter=optional_usage, metadata={fields.EXAMPLE: '"80 h/week"'})

    def __attrs_post_init__(self) -> None:
        names = [task.name for task in self.tasks]
        require_unique("tasks", names)
        rates = self.rates or [0.0]
        if self.rate is not None and max(rates) == 0:
            raise InputError("a machine must make something.", 'Use a rate above zero, like "80/week".', at="rate")
        if self.min_rate > min(rates) * (1 + 1e-12):
            raise InputError("it is above `rate`.", "Lower it, or raise `rate`.", at="min_rate")
        if (self.mtbf is None) != (self.mttr is None):
            raise InputError("breakdowns need both keys.", "Give both, or neither.", at="mtbf, mttr")
        if self.plan is not None and not isinstance(self.plan, Plan):
            raise InputError("give a Plan, for instance from bufsched.read_plan().", at="plan")
        for stop in self.plan.of(self.name) if self.plan else ():
            if unknown := [task for task in stop.tasks if task not in names]:
                raise InputError(f"there is no task {unknown[0]!r}.", suggestion(unknown[0], names), at="plan")
        object.__setattr__(self, "tasks", tuple(map(self._at_this_rate, self.tasks)))

    def _at_this_rate(self, task: Task) -> Task:
        """A period in throughput becomes running hours. The highest rate counts, so that the task is never late."""
        period = task.every
        if not isinstance(period, RunningPeriod) or period.throughput == math.inf:
            return task
        place, unit = f"task {task.name!r}: every", quantities.unit_in(period.throughput)
        if self.rate is None:
            if period.rate:  # A copy that is planned for downtime alone keeps its periods.
                return task
            fix = f'Give a time, like "4 weeks". To count what the machine makes, give it a rate in {unit or "units"}.'
            raise InputError(f"{unit or 'units'!r} is no unit of time, and the machine has no `rate`.", fix, at=place)
        if unit and not quantities.is_known_unit(unit) and not any(map(quantities.unit_in, self.rates)):
            fix = f'Give a time, like "4 weeks". If the machine makes {unit}, say so, like rate = "80 {unit}/h".'
            raise InputError(f"{unit!r} is neither a unit of time nor that of the machine's rate.", fix, at=place)
        return attrs.evolve(task, every=attrs.evolve(period, rate=float(max(self.rates))))

    @property
    def rates(self) -> list[float]:
        """Each rate that it has at some time."""
        if isinstance(self.rate, tuple):
            return [step.rate for step in self.rate]
        return [] if self.rate is None else [self.rate]

    @property
    def plain_rate(self) -> float:
        """`rate`, or 0 without one, where it is known not to change by date, as under the thesis rules."""
        assert not isinstance(self.rate, tuple)
        return self.rate or 0.0

    @functools.cached_property
    def includers(self) -> dict[str, tuple[Task, ...]]:
        """For each task's name, all the tasks that include it, directly or along a chain."""
        return includers_among(self.tasks)

    @property
    def stopping_tasks(self) -> tuple[Task, ...]:
        """The tasks that need a stop."""
        return tuple(task for task in self.tasks if task.needs_stop)


@attrs.frozen(field_transformer=fields.keywords_after("initial"))
class Buffer:
    """The stock that the `source` machines fill and the `target` machines draw on.

    With neither, buffers join the machines in order. `safety_stock` is a priced target, not a rule.
    """

    capacity: float = attrs.field(converter=quantities.amount)
    initial: float = attrs.field(default=0.0, converter=quantities.amount)
    safety_stock: float = attrs.field(default=0.0, converter=quantities.amount)
    source: tuple[str, ...] = attrs.field(default=(), converter=fields.names, metadata={KEY: "from"})
    target: tuple[str, ...] = attrs.field(default=(), converter=fields.names, metadata={KEY: "to"})

    def __attrs_post_init__(self) -> None:
        if bool(self.source) != bool(self.target):
            raise InputError("it is missing.", "Give `from` and `to`, or neither.", at="to" if self.source else "from")
        if self.safety_stock > self.capacity:
            raise InputError("it is above `capacity`.", f"Use {self.capacity:g} or less.", at="safety_stock")
