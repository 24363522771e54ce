"""The parts of a scenario: tasks, machines, buffers and costs.

Quantities may be given as text with a unit. A plain number means hours, or an amount per hour, or for a
tolerance a share of the period; that is also how they are stored.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Literal, TypeVar

import attrs

from bufsched.errors import InputError, suggestion
from bufsched.plant import fields, units
from bufsched.plant.fields import INSTANT, RATE, SHARE, TIME
from bufsched.plant.plan import Plan
from bufsched.plant.units import Allowance

_Part = TypeVar("_Part")


def parts(values: Iterable[_Part], kind: type[_Part]) -> tuple[_Part, ...]:
    """`values` as a tuple, refused unless each is a `kind`."""
    listed = tuple(values) if isinstance(values, Iterable) else None
    if listed is None or not all(isinstance(value, kind) for value in listed):
        raise InputError(f"give a list of {kind.__name__} values.")
    return listed


def require_unique(key: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{key}: duplicate name {repeated[0]!r}. Give each one its own name.")


@attrs.frozen(field_transformer=fields.naming_keys)
class Task:
    """Work that is due `every` so often and takes `duration`."""

    name: str = attrs.field(converter=fields.name)
    every: float = attrs.field(converter=fields.length, metadata=TIME)
    duration: float = attrs.field(converter=fields.length, metadata=TIME)
    tolerance: Allowance | None = attrs.field(
        default=None, converter=fields.optional_allowance, metadata=SHARE, kw_only=True
    )
    max_early: Allowance | None = attrs.field(
        default=None, converter=fields.optional_allowance, metadata=SHARE, kw_only=True
    )
    max_late: Allowance | None = attrs.field(
        default=None, converter=fields.optional_allowance, metadata=SHARE, kw_only=True
    )
    last_done: float | datetime | None = attrs.field(
        default=None, converter=fields.optional_instant, metadata=INSTANT, kw_only=True
    )
    anchor: Literal["finish", "calendar"] = attrs.field(default="finish", kw_only=True)
    crew: float = attrs.field(default=1.0, converter=fields.amount, kw_only=True)
    cost: float = attrs.field(default=0.0, converter=fields.amount, kw_only=True)
    needs_stop: bool = attrs.field(default=True, converter=fields.flag, kw_only=True)

    def __attrs_post_init__(self) -> None:
        fields.require_choice("anchor", self.anchor, ("finish", "calendar"))


@attrs.frozen(field_transformer=fields.naming_keys)
class Blackout:
    """A period in which a machine may not be stopped. `end` is exclusive."""

    start: float | datetime = attrs.field(converter=units.instant, metadata=INSTANT)
    end: float | datetime = attrs.field(converter=units.instant, metadata=INSTANT)


def _tasks(values: Iterable[Task]) -> tuple[Task, ...]:
    return parts(values, Task)


def _blackouts(values: Iterable[Blackout]) -> tuple[Blackout, ...]:
    return parts(values, Blackout)


@attrs.frozen(field_transformer=fields.naming_keys)
class Machine:
    """A machine and its tasks. A `plan` freezes it. Only `stress` reads `mtbf`, `mttr` and `overrun`."""

    name: str = attrs.field(converter=fields.name)
    tasks: tuple[Task, ...] = attrs.field(default=(), converter=_tasks)
    rate: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE, kw_only=True)
    min_rate: float = attrs.field(default=0.0, converter=fields.rate, metadata=RATE, kw_only=True)
    tolerance: Allowance | None = attrs.field(
        default=None, converter=fields.optional_allowance, metadata=SHARE, kw_only=True
    )
    crew: float | None = attrs.field(default=None, converter=fields.optional_amount, kw_only=True)
    blackouts: tuple[Blackout, ...] = attrs.field(default=(), converter=_blackouts, kw_only=True)
    plan: Plan | None = attrs.field(default=None, kw_only=True)
    mtbf: float | None = attrs.field(default=None, converter=fields.optional_length, metadata=TIME, kw_only=True)
    mttr: float | None = attrs.field(default=None, converter=fields.optional_length, metadata=TIME, kw_only=True)
    overrun: float = attrs.field(default=0.0, converter=fields.share, metadata=SHARE, kw_only=True)

    def __attrs_post_init__(self) -> None:
        names = [task.name for task in self.tasks]
        require_unique("tasks", names)
        if self.rate == 0:
            raise InputError('rate: a machine must make something. Use a rate above zero, like "80/week".')
        if self.min_rate > (self.rate or 0) * (1 + 1e-12):
            raise InputError("min_rate: it is above `rate`. Lower it, or raise `rate`.")
        if (self.mtbf is None) != (self.mttr is None):
            raise InputError("mtbf, mttr: breakdowns need both keys. Give both, or neither.")
        if self.plan is not None and not isinstance(self.plan, Plan):
            raise InputError("plan: give a Plan, for instance from bufsched.read_plan().")
        for stop in self.plan.of(self.name) if self.plan else ():
            if unknown := [task for task in stop.tasks if task not in names]:
                raise InputError(f"plan: there is no task {unknown[0]!r}. {suggestion(unknown[0], names)}")

    @property
    def stopping_tasks(self) -> tuple[Task, ...]:
        """The tasks that need a stop."""
        return tuple(task for task in self.tasks if task.needs_stop)


@attrs.frozen(field_transformer=fields.naming_keys)
class Buffer:
    """The stock between two machines. `safety_stock` is a priced target, not a rule."""

    capacity: float = attrs.field(converter=fields.amount)
    initial: float = attrs.field(default=0.0, converter=fields.amount)
    safety_stock: float = attrs.field(default=0.0, converter=fields.amount, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.safety_stock > self.capacity:
            raise InputError(f"safety_stock: it is above `capacity`. Use {self.capacity:g} or less.")


@attrs.frozen(kw_only=True, field_transformer=fields.naming_keys)
class Costs:
    """Prices. The first three are for each unit or stop, and the rest are per time as well."""

    lost_demand: float | None = attrs.field(default=None, converter=fields.optional_amount)
    production: float | None = attrs.field(default=None, converter=fields.optional_amount)
    stop: float | None = attrs.field(default=None, converter=fields.optional_amount)
    holding: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    overflow: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    shortfall: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    downtime: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    early: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    late: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)

    def __attrs_post_init__(self) -> None:
        if self.overflow is not None and self.overflow < (self.holding or 0) * (1 - 1e-12):
            raise InputError("overflow: it is cheaper than `holding`. Raise it to that price or above.")
