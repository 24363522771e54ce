"""From the keys of a task's schedule to its `Cycle`."""

import functools
import math
import zlib
from datetime import datetime

import attrs

from bufsched.plant.equipment import Machine
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.plant import Plant
from bufsched.plant.seasons import season_spans
from bufsched.plant.task import UNKNOWN, Task
from bufsched.plant.units import DAY, EPSILON, MINUTE, MONTH, SECOND, WEEK, YEAR, Allowance, Floats, hours_from
from bufsched.timing import duedates
from bufsched.timing.cycle import Cycle

#: A task that is due all day is on time up to the day's last second.
ALL_DAY = DAY - SECOND
#: Where a history is unknown, first executions are spread over this share of their period.
_SPREAD = 0.9
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def cycle_of(plant: Plant, machine: Machine, task: Task) -> Cycle:
    usage = usage_of(machine) if isinstance(task.every, RunningPeriod) else 1.0
    key, tolerance, zero = (machine.name, task.name), machine.tolerance or plant.tolerance, plant.start
    if task.last_done == UNKNOWN and not task.on:
        added = plant.carried.added.get(key, 0.0)
        cycle = _with_no_history(task, tolerance, usage, zero, plant.horizon, added, machine.name)
    else:
        cycle = _cycle(task, tolerance, usage, zero, plant.horizon)
    for includer in machine.includers[task.name]:
        # In a re-plan, `served` knows which dates had opened when an includer began. Its finish does not tell.
        is_recorded = cycle.dates is not None and (machine.name, includer.name) in plant.carried.on_record
        if includer.known_last_done is not None and not is_recorded:
            cycle = _after_includer(cycle, task, zero, hours_from(zero, includer.known_last_done))
    served = plant.carried.served.get(key)
    if served is None or cycle.dates is None:
        return cycle
    return _dated(cycle, cycle.dates[cycle.dates > served + EPSILON])


def own_dates(plant: Plant, machine: Machine, task: Task, until: float) -> Floats:
    """A dated task's due times by its own keys, up to a time that may lie past the horizon."""
    tolerance = machine.tolerance or plant.tolerance
    dates = _cycle(task, tolerance, usage_of(machine), plant.start, until).dates
    assert dates is not None
    return dates


def _after_includer(cycle: Cycle, task: Task, zero: datetime | None, done: float) -> Cycle:
    """The last execution of a task that includes this one did this one too, unless its own keys tell of later work."""
    if cycle.dates is not None:
        return _dated(cycle, cycle.dates[cycle.dates - cycle.early > done + EPSILON])
    if cycle.first_period:
        is_news = done + cycle.every > cycle.first_opens
    elif task.first_due is not None or task.run_since is not None:
        is_news = done >= cycle.first_opens
    else:
        is_news = done > hours_from(zero, task.known_last_done) and cycle.after(done) > cycle.first_due
    return attrs.evolve(cycle, first_due=cycle.after(done), first_period=None) if is_news else cycle


@functools.lru_cache(maxsize=1 << 15)
def _with_no_history(
    task: Task, inherited: Allowance, usage: float, zero: datetime | None, horizon: float, added: float, machine: str
) -> Cycle:
    """The first execution starts in the period that follows the day on which the task was `added`."""
    cycle = _cycle(attrs.evolve(task, last_done=added, anchor="finish"), inherited, usage, zero, horizon)
    opens = cycle.allowed(added)
    if opens == math.inf:
        return attrs.evolve(cycle, first_due=math.inf)
    closes = min(opens + cycle.every, cycle.until)
    if cycle.seasons is not None:
        closes = float(cycle.seasons[cycle.seasons[:, 1] > opens + EPSILON, 1].min(initial=closes + MINUTE) - MINUTE)
    # A machine's tasks count from one day of the year, which its name picks, so that they tend to meet.
    phase = opens + (zlib.crc32(machine.encode()) % 365 * DAY) % max(_SPREAD * (closes - opens), MINUTE)
    if task.anchor == "calendar":  # Its dates must be known in advance, so they follow from that phase.
        first_due = opens + (phase - opens) // DAY * DAY
        return _cycle(attrs.evolve(task, last_done=None, first_due=first_due), inherited, usage, zero, horizon)
    if opens < horizon - MINUTE and horizon - EPSILON <= closes <= horizon + WEEK:
        closes = horizon - MINUTE
    closes = max(closes, opens)
    return attrs.evolve(cycle, first_due=closes, first_period=(opens, closes), phase=min(phase, closes))


def _dated(cycle: Cycle, dates: Floats) -> Cycle:
    return attrs.evolve(cycle, dates=dates, first_due=float(dates[0]) if len(dates) else math.inf)


def usage_of(machine: Machine) -> float:
    """The share of the time that a machine runs."""
    return machine.usage or (machine.hours.per_week / WEEK if machine.hours else 1.0)


def period_of(task: Task, usage: float) -> float:
    """A task's period in hours, on a machine that runs this share of the time."""
    if isinstance(task.every, RunningPeriod):
        return task.every.at(usage)
    return task.every or (task.on.unit * task.on.interval_for(None) if task.on else math.inf)


@functools.lru_cache(maxsize=1 << 15)
def _cycle(task: Task, inherited: Allowance, usage: float, zero: datetime | None, horizon: float) -> Cycle:
    every = _kept_by_law(task, period_of(task, usage))
    tolerance = task.tolerance or (Allowance() if task.on and task.on.names_weekdays else inherited)
    period = 0.0 if task.is_one_off else every
    early, late = (task.max_early or tolerance).of(period), (task.max_late or tolerance).of(period)
    until = math.inf if task.until is None else hours_from(zero, task.until)
    first = first_due_of(task, usage, zero)
    # Work that floats and comes round every day cannot keep to its days when nobody is at work.
    never_late = task.is_never_late and (every > DAY or task.on is not None or task.anchor == "calendar")
    cycle = Cycle(
        every=every,
        early=early,
        late=0.0 if task.statutory and not task.max_late else late,
        first_due=first,
        until=until,
        never_late=never_late,
        statutory=never_late and task.statutory,
        # Rounds that have waited for the same shift cannot all start in its first minute.
        grace=0.0 if task.needs_stop or task.statutory else late + (ALL_DAY if task.on or never_late else 0.0),
    )
    if task.during and zero:
        # Far enough for the due time that follows an execution which starts at the horizon.
        reach = max(horizon, first) + early + task.duration + (0.0 if task.is_one_off else 2 * every)
        since = min(first, hours_from(zero, task.known_last_done), 0.0)
        years = zero.year + math.floor(since / YEAR) - 2, zero.year + math.ceil(reach / YEAR) + 3
        cycle = attrs.evolve(cycle, seasons=season_spans(task.during, zero, *years))
    if task.on and zero:
        cycle = attrs.evolve(cycle, span=ALL_DAY)
        return _dated(cycle, duedates.on_named_days(task, cycle, zero, horizon))
    if task.is_one_off or task.anchor == "calendar":
        return _dated(cycle, duedates.at_fixed_periods(cycle, horizon))
    return attrs.evolve(cycle, first_due=cycle.allowed(first))


def first_due_of(task: Task, usage: float, zero: datetime | None, read_at: float = 0.0) -> float:
    """What a task's own dates say, with its hour meter read at `read_at`."""
    if task.first_due is not None:
        return hours_from(zero, task.first_due)
    last_done = hours_from(zero, task.known_last_done)
    if isinstance(task.every, RunningPeriod) and task.run_since is not None:
        by_meter = read_at + (task.every.on_the_meter - task.run_since) / usage
        return min(by_meter, last_done + _kept_by_law(task, task.every.calendar))
    return last_done + _kept_by_law(task, period_of(task, usage))


def _kept_by_law(task: Task, period: float) -> float:
    """A law counts calendar months. So for floating statutory work, whole months are as short as they can be."""
    if not task.statutory or task.on or task.anchor == "calendar" or period == math.inf:
        return period
    months = round(period / MONTH)
    if abs(period - months * MONTH) > EPSILON:
        return period
    years, rest = divmod(months, 12)
    return DAY * (365 * years + min(sum((2 * _MONTH_DAYS)[first : first + rest]) for first in range(12)))


def leeway(plant: Plant, machine: Machine, task: Task) -> tuple[float, float]:
    """How many hours early, and how many late, a task may start."""
    cycle = cycle_of(plant, machine, task)
    return cycle.early, cycle.late
