"""Random breakdowns and overruns: when a machine is down in each replay.

They do not depend on the flow, so the same draws can judge several safety stocks.
"""

import attrs
import numpy as np

from bufsched.checker.flow import Floats
from bufsched.errors import InputError
from bufsched.plant.equipment import Machine
from bufsched.plant.result import TimedStop

MAX_BREAKDOWNS = 50_000


@attrs.frozen(kw_only=True, eq=False)
class Outages:
    #: [run, edge]: the times at which the machine goes down and comes back, in turn. Each row ends in infinity.
    edges: Floats
    #: [run, stop]: the hours by which each stop outlasts its planned length.
    overrun: Floats
    #: [run]: the hours of repair inside the horizon and outside the stops.
    repair: Floats


def expected_breakdowns(machine: Machine, horizon: float) -> float:
    if machine.mtbf is None or machine.mttr is None:
        return 0.0
    count = horizon / (machine.mtbf + machine.mttr)
    if count > MAX_BREAKDOWNS:
        raise InputError(
            f"machine {machine.name!r}: mtbf: about {count:,.0f} breakdowns in a replay is past the limit of "
            f"{MAX_BREAKDOWNS:,}. Check its unit, shorten the horizon, or count such short halts in `rate`."
        )
    return count


def draw_outages(
    machine: Machine, stops: tuple[TimedStop, ...], horizon: float, runs: int, rng: np.random.Generator
) -> Outages:
    starts, finishes, overrun = _actual_stops(machine, stops, runs, rng)
    stopped = _union(starts, finishes)
    fails, repaired = _breakdowns(machine, stopped, horizon, rng)
    edges = _union(np.hstack([starts, fails]), np.hstack([finishes, repaired]))
    return Outages(edges=edges, overrun=overrun, repair=_hours(edges, horizon) - _hours(stopped, horizon))


def _actual_stops(
    machine: Machine, stops: tuple[TimedStop, ...], runs: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Each task overruns on its own, and a stop waits while the one before it is still overrunning."""
    duration = {task.name: task.duration for task in machine.tasks}
    starts, finishes, overrun = np.zeros((3, runs, len(stops)))
    free, planned_free = np.full(runs, -np.inf), -np.inf
    for index, stop in enumerate(stops):
        if machine.overrun:
            lengths = np.array([duration[task] for task in stop.tasks])
            drawn = lengths * (1 + rng.exponential(machine.overrun, (runs, len(lengths))))
            overrun[:, index] = np.maximum(drawn.max(axis=1, initial=0) - (stop.finish - stop.start), 0)
        # Stops that overlap in the plan, as the thesis rules allow, keep that overlap.
        wait = np.maximum(free - max(stop.start, planned_free), 0)
        starts[:, index] = stop.start + wait
        finishes[:, index] = stop.finish + wait + overrun[:, index]
        free, planned_free = np.maximum(free, finishes[:, index]), max(planned_free, stop.finish)
    return starts, finishes, overrun


def _breakdowns(machine: Machine, stopped: Floats, horizon: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """[run, breakdown]: the times of failure and of repair."""
    runs = len(stopped)
    if machine.mtbf is None or machine.mttr is None:
        return np.empty((runs, 0)), np.empty((runs, 0))
    rows, passed, clock = np.arange(runs), np.zeros(runs, dtype=np.intp), np.zeros(runs)
    fails, repaired = [], []
    while (clock < horizon).any():
        failure = clock + rng.exponential(machine.mtbf, runs)
        while (behind := stopped[rows, passed] <= failure).any():
            passed += behind
        # A machine cannot fail in a stop. Lifetimes have no memory, so it simply starts afresh at the stop's end.
        void = passed % 2 == 1
        clock = np.where(void, stopped[rows, passed], failure + rng.exponential(machine.mttr, runs))
        fails.append(failure)
        repaired.append(np.where(void, failure, clock))
    return np.stack(fails, axis=1), np.stack(repaired, axis=1)


def _union(starts: Floats, finishes: Floats) -> Floats:
    """The edges of the union of each row's spans."""
    starts, finishes = np.sort(starts, axis=1), np.sort(finishes, axis=1)
    joined = starts[:, 1:] <= finishes[:, :-1]
    starts[:, 1:][joined] = finishes[:, :-1][joined] = np.inf
    edges = np.sort(np.hstack([starts, finishes, np.full((len(starts), 2), np.inf)]), axis=1)
    return np.ascontiguousarray(edges[:, : np.isfinite(edges).sum(axis=1).max() + 2])


def _hours(edges: Floats, horizon: float) -> Floats:
    inside = np.clip(edges, 0, horizon)
    return np.asarray((inside[:, 1::2] - inside[:, ::2]).sum(axis=1))
