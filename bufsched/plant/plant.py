"""A plant: machines, their buffers and crews, their costs and its horizon."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

import attrs

from bufsched.errors import InputError, suggestion
from bufsched.plant import fields, units
from bufsched.plant.carried import Carried
from bufsched.plant.crews import Crew
from bufsched.plant.daysoff import Holidays, holidays_from
from bufsched.plant.equipment import Buffer, Costs, Machine
from bufsched.plant.fields import SHARE, TIME, parts
from bufsched.plant.task import Task
from bufsched.plant.units import Allowance

MAX_HORIZON = 100 * units.YEAR
_LONGEST_CURRENCY = 20
_INTERNAL = {fields.INTERNAL: True}


def _machines(values: Iterable[Machine]) -> tuple[Machine, ...]:
    return parts(values, Machine)


def _buffers(values: Iterable[Buffer]) -> tuple[Buffer, ...]:
    return parts(values, Buffer)


def _crews(values: Iterable[Crew]) -> tuple[Crew, ...]:
    return parts(values, Crew)


def _notes(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(values)


def optional_timezone(value: str | None) -> str | None:
    if value is None:
        return None
    name = fields.name(value)
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        advice = suggestion(name, sorted(available_timezones()))
        advice = advice if advice.startswith("Did") else 'Give its IANA name, like "America/Santiago".'
        raise InputError(f"{value!r} is not a time zone.", advice) from None


def _currency(value: str | None) -> str | None:
    if value is None:
        return None
    if len(name := fields.name(value)) > _LONGEST_CURRENCY:
        raise InputError(f"{name!r} is too long to stand beside a figure.", 'Give a code or a sign, like "USD" or "€".')
    return name


def _costs(value: Costs | None) -> Costs:
    return Costs() if value is None else parts([value], Costs)[0]


@attrs.frozen(kw_only=True, field_transformer=fields.naming_keys)
class Plant:
    """The fields of a `Scenario`. The code that checks a scenario reads it as a plant, and so need not import it."""

    horizon: float = attrs.field(converter=fields.length, metadata=TIME)
    machines: tuple[Machine, ...] = attrs.field(converter=_machines)
    buffers: tuple[Buffer, ...] = attrs.field(default=(), converter=_buffers)
    costs: Costs = attrs.field(default=None, converter=_costs)
    name: str = attrs.field(default="scenario", converter=fields.name)
    start: datetime | None = attrs.field(default=None, converter=fields.optional_moment)
    rules: Literal["exact", "thesis"] = "exact"
    step: float | None = attrs.field(default=None, converter=fields.optional_length, metadata=TIME)
    tolerance: Allowance = attrs.field(default=Allowance(share=0.05), converter=units.allowance, metadata=SHARE)
    crews: tuple[Crew, ...] = attrs.field(default=(), converter=_crews)
    holidays: Holidays = attrs.field(default=(), converter=holidays_from)
    timezone: str | None = attrs.field(default=None, converter=optional_timezone)
    may_pause: bool = attrs.field(default=False, converter=fields.flag)
    currency: str | None = attrs.field(default=None, converter=_currency)
    #: Internal: what the readers skipped, assumed or ignored.
    notes: tuple[str, ...] = attrs.field(default=(), converter=_notes, eq=False, repr=False, metadata=_INTERNAL)
    #: Internal: what re-planning and `keep` bring from an earlier plan.
    carried: Carried = attrs.field(factory=Carried, repr=False, metadata=_INTERNAL)


def tasks_of(plant: Plant) -> list[tuple[Machine, Task]]:
    """Every task, with its machine."""
    return [(machine, task) for machine in plant.machines for task in machine.tasks]


def offset(plant: Plant, instant: float | datetime | None) -> float:
    """An instant in hours from time zero. None means time zero."""
    return units.hours_from(plant.start, instant)


def blackout_spans(plant: Plant, machine: Machine) -> list[tuple[float, float]]:
    """A machine's blackouts in hours from time zero, in order."""
    return sorted((offset(plant, b.start), offset(plant, b.end)) for b in machine.blackouts)
