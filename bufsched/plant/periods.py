"""Periods that count running hours, or what a machine makes in them."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import timedelta

import attrs

from bufsched.errors import InputError
from bufsched.plant import fields, quantities, units

_RUNNING = re.compile(r"\b(?:running|run|operating)[ -]?(?=h)|(?<=\d)running ", re.IGNORECASE)


@attrs.frozen
class RunningPeriod:
    """So many `running` hours, so many `calendar` hours, or so much `throughput`, whichever comes first."""

    running: float
    calendar: float = math.inf
    throughput: float = math.inf
    #: What its machine makes in a running hour. The machine fills it in.
    rate: float | None = None

    @property
    def on_the_meter(self) -> float:
        """The running hours after which the task is due."""
        return min(self.running, self.throughput / self.rate) if self.rate else self.running

    def at(self, usage: float) -> float:
        """The period in hours, for a machine that runs this share of the time."""
        return min(self.on_the_meter / usage, self.calendar)


_Length = float | str | timedelta


def optional_period(value: RunningPeriod | _Length | Sequence[_Length] | None) -> float | RunningPeriod | None:
    """A plain period in hours, or one that counts running hours. Of a list, whichever comes first."""
    if value is None or isinstance(value, RunningPeriod):
        return value
    running = calendar = throughput = math.inf
    for item in [value] if isinstance(value, str) or not isinstance(value, Sequence) else value:
        if isinstance(item, str) and _RUNNING.search(item):
            running = min(running, running_hours(item, fields.length))
        elif isinstance(item, str) and _is_throughput(item):
            throughput = min(throughput, _throughput(item))
        else:
            calendar = min(calendar, fields.length(item))
    if running == calendar == throughput == math.inf:
        raise InputError("the list is empty.", 'Write it like ["6 months", "500 running hours"].')
    return calendar if running == throughput == math.inf else RunningPeriod(running, calendar, throughput)


def _is_throughput(text: str) -> bool:
    word = quantities.word_in(text)
    return bool(word) and (quantities.is_known_unit(word) or not units.looks_like_time_unit(word))


def _throughput(text: str) -> float:
    if (made := quantities.amount(text)) == 0:
        raise InputError(f"{text!r} is nothing.", "Use an amount above zero.")
    return made


def running_hours(value: _Length, read: Callable[[_Length], float] = units.hours) -> float:
    """Hours from "320 h" or "320 running hours"."""
    return read(_RUNNING.sub("", value) if isinstance(value, str) else value)


def optional_run_since(value: _Length | None) -> float | None:
    return None if value is None else fields.not_negative(running_hours(value), value)


def optional_usage(value: float | str | None) -> float | None:
    """The share of the time that a machine runs, from "80 h/week", "50%" or a number such as 0.5."""
    if value is None:
        return None
    if isinstance(value, str) and (found := re.fullmatch(r"(.+?)\s*(?:/|\bper\b|\ba\b)\s*([^\W\d]+)\s*", value)):
        run = found[1] if re.search(r"[^\W\d]", found[1]) else f"{found[1]} h"
        share = running_hours(run) * units.per_hour(f"1/{found[2]}")
    elif isinstance(value, str) and "%" not in value:
        raise InputError(f"{value!r} is not running hours for each day, week or month.", 'Write it like "80 h/week".')
    else:
        share = units.fraction(value)
    if not 0 < share <= 1 + 1e-9:
        fault = "more than round the clock" if share > 0 else "no running at all"
        raise InputError(f"{value!r} is {fault}.", 'Write it like "80 h/week".')
    return min(share, 1.0)
