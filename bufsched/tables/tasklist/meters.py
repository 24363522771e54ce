"""Running hours: how much each machine runs, and how long it has run since a task was last done."""

import math
from collections.abc import Iterable

import attrs

from bufsched.plant.periods import RunningPeriod
from bufsched.plant.quantities import unit_in
from bufsched.tables.questions import offer, offer_to_ignore
from bufsched.tables.tasklist.jobs import ListedJob
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.values.answers import running_hours, usage
from bufsched.wording import quoted

_USAGES = offer("usage", {f"{hours} h/week": f"Machines run {hours} hours a week" for hours in (80, 40, 120, 168)})
#: Readings of one meter that are within this share of each other were taken on different days.
_SLACK = 0.05


@attrs.frozen
class Use:
    """The share of the time that a machine runs, and its hour meter today. One row may give them for all its tasks."""

    usage: float | None = None
    meter: float | None = None
    #: Its highest rate, if a scenario gives one.
    rate: float | None = None


def uses_of(entries: Iterable[Entry]) -> dict[str | None, Use]:
    uses: dict[str | None, Use] = {}
    for entry in entries:
        source, row = entry.source, entry.row
        known = uses.setdefault(entry.machine, Use())
        share, meter = source.value(row, "usage", usage), source.value(row, "meter", running_hours)
        if share and known.usage and not math.isclose(share, known.usage, rel_tol=0.01):
            column, cause = source.layout["usage"][0], "differs from its machine's earlier rows. Give each machine one."
            source.tell_cell("problem", row, column, cause, offer_to_ignore(column.handle))
        if meter is not None and known.meter not in (None, meter):
            cause = "is a second reading of its machine's meter. Of two that are near, the higher counts. Check both."
            source.tell_cell("doubt", row, source.layout["meter"][0], cause)
        if share or meter is not None:
            uses[entry.machine] = Use(known.usage or share, _latest(known.meter, meter))
    return uses


def _latest(first: float | None, second: float | None) -> float | None:
    """Of two readings that are far apart, the first stands."""
    if first is None or second is None:
        return second if first is None else first
    return max(first, second) if math.isclose(first, second, rel_tol=_SLACK) else first


def running_of(job: ListedJob, use: Use) -> tuple[RunningPeriod | None, float | None]:
    """The job's period if it counts running hours, and those run since it was last done."""
    source, row, period = job.entry.source, job.entry.row, job.period
    if not period or not period.counted:
        return None, None
    since = source.value(row, "run_since", running_hours)
    if since is None:
        since = _by_the_meter(job.entry, period.counted, use)
    is_running, subject = period.is_running or since is not None, f"the period of {quoted(job.entry.name)} "
    if period.throughput and not unit_in(use.rate):
        cause = "is taken to count what its machine makes. If so, give the machine's `rate` that unit."
        source.tell("doubt", row, cause, subject=subject)
    elif use.usage is None and not period.throughput:
        cause = "is in hours, and its machine has no usage, so it is planned as if the machine never rested."
        if is_running:
            cause = "counts running hours, and its machine has no usage, so it runs in all its hours, or at any hour."
        source.tell("note", row, f"{cause} Give a column of usage.", _USAGES, subject=subject)
    if use.usage is None and not is_running:
        return None, None
    if period.throughput:
        return RunningPeriod(math.inf, period.calendar or math.inf, period.throughput, use.rate), since
    return RunningPeriod(period.counted, period.calendar or math.inf), since


def _by_the_meter(entry: Entry, period: float, use: Use) -> float | None:
    source, row = entry.source, entry.row
    own, last, due = (source.value(row, key, running_hours) for key in ("meter", "last_meter", "next_meter"))
    now = _latest(own, use.meter)
    if now is None or (last is None and due is None):
        for column in source.columns("meter", "last_meter", "next_meter"):
            if source.read(row, column, running_hours) is not None:
                cause = "was not used: it takes the meter today, and at the last or next service, to tell what is due."
                source.tell_cell("note", row, column, cause)
        return None
    if due is not None and due - now > period:
        cause = "is further off than its period, so the task counts as just done. Was the meter replaced?"
        source.tell_cell("doubt", row, source.layout["next_meter"][0], cause)
    if due is not None:
        return max(period - (due - now), 0.0)
    assert last is not None
    if last > now:
        source.tell_cell("problem", row, source.layout["last_meter"][0], "is above the meter today. Check both.")
    elif now - last > 3 * period:
        source.tell_cell("doubt", row, source.layout["last_meter"][0], "is over three periods ago. Check both meters.")
    return max(now - last, 0.0)
