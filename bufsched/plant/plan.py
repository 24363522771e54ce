"""A plan: which tasks share which stop, and when each stop starts."""

import bisect
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

from bufsched.errors import InputError
from bufsched.plant import fields, units


def _names(tasks: Iterable[str]) -> tuple[str, ...]:
    return (tasks,) if isinstance(tasks, str) else tuple(tasks)


def _starts(starts: Iterable[float | str] | None) -> tuple[float, ...] | None:
    return None if starts is None else tuple(map(units.hours, starts))


@attrs.frozen(field_transformer=fields.naming_keys)
class Stop:
    """Tasks of one machine that share a stop, from `start` hours after time zero.

    With crews, `starts[k]` is the own start of `tasks[k]`. It is None if they all begin at `start`.

    `label` is the stop's name in a plan file. Stops of a machine that share a label were meant as one
    group, so without crews the checker reports them if their starts differ.
    """

    machine: str
    start: float = attrs.field(converter=units.hours)
    tasks: tuple[str, ...] = attrs.field(converter=_names)
    label: str | None = attrs.field(default=None, eq=False, kw_only=True)
    starts: tuple[float, ...] | None = attrs.field(default=None, converter=_starts, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.starts is not None and len(self.starts) != len(self.tasks):
            raise InputError(
                f"there are {len(self.starts)} for {len(self.tasks)} tasks.", "Give one for each.", at="starts"
            )
        if self.starts is not None and all(start == self.start for start in self.starts):
            object.__setattr__(self, "starts", None)  # So that equal stops compare equal.

    @property
    def executions(self) -> tuple[tuple[str, float], ...]:
        """Each task with its own start."""
        return tuple(zip(self.tasks, self.starts or [self.start] * len(self.tasks), strict=True))


def _in_order(stops: Iterable[Stop]) -> tuple[Stop, ...]:
    return tuple(sorted(stops, key=lambda stop: (stop.machine, stop.start, stop.tasks)))


@attrs.frozen
class Plan:
    """The stops of one or more machines, sorted by machine name and start."""

    stops: tuple[Stop, ...] = attrs.field(default=(), converter=_in_order)

    def of(self, machine: str) -> tuple[Stop, ...]:
        """One machine's stops, in order of time."""
        first = bisect.bisect_left(self.stops, machine, key=lambda stop: stop.machine)
        return self.stops[first : bisect.bisect_right(self.stops, machine, key=lambda stop: stop.machine)]


def stop_of(machine: str, executions: Sequence[tuple[str, float]], label: str | None = None) -> Stop:
    """The stop that holds these executions, each a task and its start."""
    tasks, starts = zip(*executions, strict=True)
    return Stop(machine, min(starts), tasks, label=label, starts=starts)


class ExecutionKey(NamedTuple):
    """Which execution is meant. Starts that round to the same second are the same start."""

    machine: str
    task: str
    second: int


def key_of(machine: str, task: str, start: float) -> ExecutionKey:
    return ExecutionKey(machine, task, _second_of(start))


def is_same_time(one: float, other: float) -> bool:
    return one == other or (math.isfinite(one - other) and _second_of(one) == _second_of(other))


def _second_of(hours: float) -> int:
    return round(round(hours, 6) * 3600)  # Files hold six decimals, so a start and its saved copy round alike.


def starts_in(stops: Iterable[Stop]) -> dict[ExecutionKey, float]:
    """The start of each execution in these stops."""
    return {key_of(stop.machine, task, start): start for stop in stops for task, start in stop.executions}
