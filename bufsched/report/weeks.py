"""A plan by weeks. They run for 168 h from time zero, and a reader counts them from 1."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bufsched.plant.equipment import Machine
from bufsched.plant.result import Result, TimedStop
from bufsched.plant.units import EPSILON, WEEK, Floats, calendar_time
from bufsched.report.words import is_overdue
from bufsched.scenario.scenario import Scenario, machines_of
from bufsched.timing.hours import spans


def week_count(result: Result) -> int:
    return max(math.ceil((result.horizon - EPSILON) / WEEK), 1)


def week_of(result: Result, hours: float) -> int:
    """The index of the week that holds an instant. What lies outside the horizon goes with the nearest week."""
    return min(max(math.floor((hours + EPSILON) / WEEK), 0), week_count(result) - 1)


def weeks_between(result: Result, start: float, finish: float) -> range:
    return range(week_of(result, start), week_of(result, max(start, finish - 2 * EPSILON)) + 1)


def week_text(result: Result, week: int) -> str:
    """Such as "Week 2, 11 Jan to 17 Jan 2027"."""
    begins, ends = week * WEEK, min((week + 1) * WEEK, result.horizon)
    if not result.start:
        return f"Week {week + 1}, hours {begins:,.0f} to {ends:,.0f}"
    first, last = calendar_time(result.start, begins), calendar_time(result.start, ends - 1 / 3600)
    return f"Week {week + 1}, {first.day} {first:%b} to {last.day} {last:%b %Y}"


def month_bands(result: Result, size: int = 1) -> list[tuple[str, int]]:
    """Each month, or each year of a long plan, with how many columns of `size` weeks begin in it."""
    if not result.start:
        return []
    days = [calendar_time(result.start, week * WEEK) for week in range(0, week_count(result), size)]
    names = (f"{day:%b %Y}" if size == 1 else f"{day:%Y}" for day in days)
    return [(name, len(list(run))) for name, run in groupby(names)]


def weeks_text(weeks: Iterable[int], most: int = 6) -> str:
    """Such as "weeks 1-3, 7", from their numbers."""
    ordered = sorted(set(weeks))
    runs = [[week for _, week in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    rest = f" and {sum(map(len, runs[most:]))} more" if runs[most:] else ""
    return f"week{'s' if ordered[1:] else ''} {', '.join(texts[:most])}{rest}" if ordered else ""


def hours_run(scenario: Scenario, machine: Machine, times: ArrayLike) -> Floats:
    """A machine's production hours from time zero up to each of these times."""
    edges = spans(scenario, machine.hours, float(np.max(times, initial=0.0)) + 1)
    if not len(edges):
        return np.zeros(np.shape(times))
    ends = np.cumsum(edges[:, 1] - edges[:, 0])
    run = np.column_stack([np.append(0.0, ends[:-1]), ends])
    return np.asarray(np.interp(np.asarray(times, dtype=float), edges.ravel(), run.ravel()))


@attrs.define
class Tally:
    """What happens on one machine in one week, or in several."""

    stops: int = 0
    downtime: float = 0.0
    executions: int = 0
    overdue: int = 0


def tallies(scenarios: Sequence[Scenario], result: Result, size: int = 1) -> dict[str, list[Tally]]:
    """For each machine, a tally of every `size` weeks. A stop counts in each week that it touches."""
    tallied = {m.name: [Tally() for _ in range(0, week_count(result), size)] for m in result.machines}
    machines = machines_of(scenarios)
    for (scenario, machine), planned in zip(machines, result.machines, strict=True):
        weeks = tallied[machine.name]
        pieces = [piece for stop in planned.stops for piece in _pieces(result, stop, size)]
        run = hours_run(scenario, machine, np.reshape([piece[1:] for piece in pieces], (-1, 2)))
        for (index, _, _), hours in zip(pieces, (run[:, 1] - run[:, 0]).tolist(), strict=True):
            weeks[index].stops += 1
            weeks[index].downtime += hours
        for execution in planned.executions:
            tally = weeks[week_of(result, execution.start) // size]
            tally.executions += 1
            if is_overdue(execution):
                tally.overdue += 1
    for late in result.overdue:
        if not late.done:
            tallied[late.machine][week_of(result, late.due) // size].overdue += 1
    return tallied


def _pieces(result: Result, stop: TimedStop, size: int) -> list[tuple[int, float, float]]:
    """A stop cut at the edges of the tallies, as (tally, start, finish)."""
    weeks = weeks_between(result, stop.start, stop.finish)
    indexes = range(weeks[0] // size, weeks[-1] // size + 1)
    edges = [stop.start, *(index * size * WEEK for index in indexes[1:]), stop.finish]
    return list(zip(indexes, edges, edges[1:], strict=False))
