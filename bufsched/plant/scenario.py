"""A scenario: machines, their buffers and crews, their costs and its horizon."""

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
from bufsched.plant.equipment import Buffer, Costs, Machine, Task
from bufsched.plant.fields import SHARE, TIME, parts
from bufsched.plant.units import Allowance

#: Stated limits. The limit on steps is in `timeline`.
MAX_MACHINES = 1000
MAX_CREWS = 100
MAX_TASKS = 2000
MAX_HORIZON = 100 * units.YEAR

_INTERNAL = {fields.INTERNAL: True}

METHODS = ("independent", "sequential", "joint")


def _machines(values: Iterable[Machine]) -> tuple[Machine, ...]:
    return parts(values, Machine)


def _buffers(values: Iterable[Buffer]) -> tuple[Buffer, ...]:
    return parts(values, Buffer)


def _crews(values: Iterable[Crew]) -> tuple[Crew, ...]:
    return parts(values, Crew)


def _notes(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(values)


def _timezone(value: str | None) -> str | None:
    if value is None:
        return None
    name = fields.name(value)
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        advice = suggestion(name, sorted(available_timezones()))
        advice = advice if advice.startswith("Did") else 'Give its IANA name, like "America/Santiago".'
        raise InputError(f"{value!r} is not a time zone. {advice}") from None


def _costs(value: Costs | None) -> Costs:
    return Costs() if value is None else parts([value], Costs)[0]


@attrs.frozen(kw_only=True, field_transformer=fields.naming_keys)
class Scenario:
    """Machines that stand alone or are joined by buffers, and the crews that they share."""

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
    timezone: str | None = attrs.field(default=None, converter=_timezone)
    may_pause: bool = attrs.field(default=False, converter=fields.flag)
    #: Internal: what the readers skipped, assumed or ignored.
    notes: tuple[str, ...] = attrs.field(default=(), converter=_notes, eq=False, repr=False, metadata=_INTERNAL)
    #: Internal: what re-planning and `keep` bring from an earlier plan.
    carried: Carried = attrs.field(factory=Carried, repr=False, metadata=_INTERNAL)

    def __attrs_post_init__(self) -> None:
        from bufsched.plant.validation import require_valid  # It reads scenarios, so it imports this module.

        fields.require_choice("rules", self.rules, ("exact", "thesis"))
        require_valid(self)


def require_scenario(value: Scenario) -> Scenario:
    if not isinstance(value, Scenario):
        raise InputError('scenario: give a Scenario. To read one from a file, call bufsched.load("plant.toml").')
    return value


def offset(scenario: Scenario, instant: float | datetime | None) -> float:
    """An instant in hours from time zero. None means time zero."""
    return units.hours_from(scenario.start, instant)


def leeway(scenario: Scenario, machine: Machine, task: Task) -> tuple[float, float]:
    """How many hours early, and how many late, a task may start."""
    from bufsched.plant.recurrence import cycle_of  # It reads scenarios, so it imports this module.

    cycle = cycle_of(scenario, machine, task)
    return cycle.early, cycle.late


def blackout_spans(scenario: Scenario, machine: Machine) -> list[tuple[float, float]]:
    """A machine's blackouts in hours from time zero, in order."""
    return sorted((offset(scenario, b.start), offset(scenario, b.end)) for b in machine.blackouts)


def alone(scenario: Scenario, machine: Machine) -> Scenario:
    """The problem of planning one machine of a scenario for its own least downtime."""
    tasks = [attrs.evolve(task, cost=0.0) for task in machine.tasks]
    single = attrs.evolve(machine, tasks=tasks, rate=None, min_rate=0.0, costs=None)
    carried = scenario.carried.of(machine.name)
    return attrs.evolve(scenario, machines=[single], buffers=(), costs=None, carried=carried)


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
