"""A task: what is done, by whom, and when it falls due."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Final, Literal

import attrs

from bufsched.errors import InputError, suggestion
from bufsched.plant import fields
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.days import Days, optional_days
from bufsched.plant.fields import INSTANT, RATE, SHARE, TIME
from bufsched.plant.periods import RunningPeriod, optional_period, optional_run_since
from bufsched.plant.seasons import Season, optional_season
from bufsched.plant.units import Allowance

#: A task's `last_done` where nobody knows it.
UNKNOWN: Final = "unknown"


def _last_done(value: float | str | timedelta | date | None) -> float | datetime | Literal["unknown"] | None:
    if isinstance(value, str) and value.strip().casefold() == UNKNOWN:
        return UNKNOWN
    return fields.optional_instant(value)


def _duration(value: float | str | timedelta | None) -> float:
    if value is None:
        raise InputError("it is missing.", 'Add it, like duration = "8 h".')
    return fields.length(value)


def _trade(value: str | None) -> str | None:
    name = None if value is None else fields.name(value)
    return NO_TRADE if name and name.casefold() == NO_TRADE else name


def _priority(value: float) -> float:
    if (weight := fields.amount(value)) == 0:
        raise InputError("it weighs each overdue hour, so with 0 the task would never be done.", "Use more, like 0.1.")
    return weight


def _until(value: float | str | timedelta | date | None) -> float | datetime | None:
    """A date with no time of day holds to its end."""
    is_day = type(value) is date or (isinstance(value, str) and re.fullmatch(r"\s*\d+-\d+-\d+\s*", value))
    moment = fields.optional_instant(value)
    return moment.replace(hour=23, minute=59, second=59) if is_day and isinstance(moment, datetime) else moment


@attrs.frozen(field_transformer=fields.keywords_after("duration"))
class Task:
    """Work that takes `duration`, and is due `every` so often, `on` named days, or once at `first_due`."""

    name: str = attrs.field(converter=fields.name)
    every: float | RunningPeriod | None = attrs.field(default=None, converter=optional_period, metadata=TIME)
    duration: float = attrs.field(default=None, converter=_duration, metadata={**TIME, fields.REQUIRED: True})
    tolerance: Allowance | None = attrs.field(default=None, converter=fields.optional_allowance, metadata=SHARE)
    max_early: Allowance | None = attrs.field(default=None, converter=fields.optional_allowance, metadata=SHARE)
    max_late: Allowance | None = attrs.field(default=None, converter=fields.optional_allowance, metadata=SHARE)
    last_done: float | datetime | Literal["unknown"] | None = attrs.field(
        default=None, converter=_last_done, metadata=INSTANT
    )
    anchor: Literal["finish", "calendar"] = "finish"
    crew: float = attrs.field(default=1.0, converter=fields.amount)
    cost: float = attrs.field(default=0.0, converter=fields.amount)
    needs_stop: bool = attrs.field(default=True, converter=fields.flag)
    trade: str | None = attrs.field(default=None, converter=_trade)
    priority: float = attrs.field(default=1.0, converter=_priority)
    on: Days | None = attrs.field(default=None, converter=optional_days)
    first_due: float | datetime | None = attrs.field(default=None, converter=fields.optional_instant, metadata=INSTANT)
    until: float | datetime | None = attrs.field(default=None, converter=_until, metadata=INSTANT)
    during: Season | None = attrs.field(default=None, converter=optional_season)
    run_since: float | None = attrs.field(
        default=None, converter=optional_run_since, metadata={fields.EXAMPLE: '"320 h"'}
    )
    includes: tuple[str, ...] = attrs.field(default=(), converter=fields.names)
    statutory: bool = attrs.field(default=False, converter=fields.flag)
    may_pause: bool = attrs.field(default=False, converter=fields.flag)
    early: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)
    late: float | None = attrs.field(default=None, converter=fields.optional_rate, metadata=RATE)

    def __attrs_post_init__(self) -> None:
        fields.require_choice("anchor", self.anchor, ("finish", "calendar"))
        if self.is_one_off and self.first_due is None:
            raise InputError(
                "it is missing.", 'Add it, like every = "4 weeks", or give `first_due` for a job done once.', at="every"
            )
        for key in ("last_done", "run_since"):
            if self.first_due is not None and getattr(self, key) is not None:
                raise InputError(f"it stands in place of `{key}`.", "Give one of the two.", at="first_due")
        if self.run_since is not None and not isinstance(self.every, RunningPeriod):
            raise InputError('it needs a period in running hours, like every = "500 running hours".', at="run_since")
        if self.run_since is not None and self.last_done == UNKNOWN:
            raise InputError(
                'it is "unknown", but `run_since` says when the task is due.', "Remove one.", at="last_done"
            )
        if self.statutory and self.max_late not in (None, Allowance()) and self.every and not self.on:
            raise InputError("a statutory task is never late.", "Remove `max_late`, or `statutory`.", at="max_late")
        if self.on is not None:
            if isinstance(self.every, RunningPeriod):
                raise InputError(
                    "named days cannot follow running hours.", "Remove `on`, or give a plain period.", at="on"
                )
            self.on.require_a_date(self.every)
        for key in ("tolerance", "max_early", "max_late") if self.is_one_off else ():
            if getattr(self, key) and getattr(self, key).share:
                raise InputError(
                    "a job done once has no period to take a share of.", 'Give a time, like "3 days".', at=key
                )

    @property
    def is_one_off(self) -> bool:
        return self.every is None and self.on is None

    @property
    def known_last_done(self) -> float | datetime | None:
        return None if isinstance(self.last_done, str) else self.last_done

    @property
    def is_never_late(self) -> bool:
        """Whether its own keys allow it no time after it is due."""
        return self.statutory or (self.max_late or self.tolerance) == Allowance()

    @property
    def period(self) -> float:
        """`every` in hours, where it is known to be a plain period, as under the thesis rules."""
        assert isinstance(self.every, float)
        return self.every


def includers_among(machine_tasks: Sequence[Task]) -> dict[str, tuple[Task, ...]]:
    """For each task, all the tasks that include it, directly or along a chain, in their order."""
    tasks = {task.name: task for task in machine_tasks}
    found: dict[str, list[Task]] = {name: [] for name in tasks}
    for task in machine_tasks:
        reached_from: dict[str, str] = {}
        waiting = [task.name]
        while waiting:
            outer = waiting.pop()
            for name in tasks[outer].includes:
                if name not in tasks:
                    advice = suggestion(name, (other for other in tasks if other != outer))
                    raise InputError(f"this machine has no task {name!r}.", advice, at=f"task {outer!r}: includes")
                if name not in reached_from:
                    reached_from[name] = outer
                    found[name].append(task)
                    waiting.append(name)
        if task.name in reached_from:
            loop = [task.name]
            while len(loop) == 1 or loop[0] != task.name:
                loop.insert(0, reached_from[loop[0]])
            raise InputError(
                f"it is a loop, {' → '.join(loop)}.", "Remove one of these.", at=f"task {task.name!r}: includes"
            )
    return {name: tuple(outer) for name, outer in found.items()}
