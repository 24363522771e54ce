"""A plan: which tasks share which stop, and when each stop starts."""

from collections.abc import Iterable

import attrs

from bufsched.plant import fields, units


def _names(tasks: Iterable[str]) -> tuple[str, ...]:
    return (tasks,) if isinstance(tasks, str) else tuple(tasks)


@attrs.frozen(field_transformer=fields.naming_keys)
class Stop:
    """Tasks of one machine that start together, `start` hours after time zero.

    `label` is the stop's name in a plan file. Stops of a machine that share a label were meant as one
    group, so the checker reports them if their starts differ.
    """

    machine: str
    start: float = attrs.field(converter=units.hours)
    tasks: tuple[str, ...] = attrs.field(converter=_names)
    label: str | None = attrs.field(default=None, eq=False, kw_only=True)


def _in_order(stops: Iterable[Stop]) -> tuple[Stop, ...]:
    return tuple(sorted(stops, key=lambda stop: (stop.machine, stop.start)))


@attrs.frozen
class Plan:
    """The stops of one or more machines, sorted by machine name and start."""

    stops: tuple[Stop, ...] = attrs.field(default=(), converter=_in_order)

    def of(self, machine: str) -> tuple[Stop, ...]:
        """One machine's stops, in order of time."""
        return tuple(stop for stop in self.stops if stop.machine == machine)
