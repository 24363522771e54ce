"""Random breakdowns and overruns: when a machine is down in each replay.

They do not depend on the flow, so the same draws can judge several stocks and sizes. Failures come at the same moments
under every plan, but for those that fall into a stop, so the draws can judge several plans too.
"""

import copy

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.plant.equipment import Machine
from bufsched.plant.result import MachineResult
from bufsched.plant.units import Floats
from bufsched.studies.working_time import WorkingTime

MAX_BREAKDOWNS = 100_000


@attrs.frozen(kw_only=True, eq=False)
class Outages:
    #: [run, edge]: the times at which the machine goes down and comes back, in turn. Each row ends in infinity.
    edges: Floats
    #: [run, stop]: the machine's hours that each stop takes beyond the plan.
    overrun: Floats
    #: [run]: the machine's hours that repairs take, inside the horizon and outside the stops.
    repair: Floats


def expected_breakdowns(machine: Machine, horizon: float) -> float:
    if machine.mtbf is None or machine.mttr is None:
        return 0.0
    count = horizon / machine.mtbf
    if count > MAX_BREAKDOWNS:
        raise InputError(
            f"machine {machine.name!r}: mtbf: about {count:,.0f} breakdowns in a replay is past the limit of "
            f"{MAX_BREAKDOWNS:,}. Check its unit, shorten the horizon, or count such short halts in `rate`."
        )
    return count


def draw_outages(
    machine: Machine,
    planned: MachineResult,
    stops: tuple[Floats, Floats],
    producing: WorkingTime,
    horizon: float,
    rng: np.random.Generator,
    *,
    in_a_row: bool,
) -> Outages:
    """Breakdowns around `stops`, the real starts and finishes of the planned ones.

    Runs begin in working order. But `in_a_row`, each begins with the repair that the run before it left unfinished.
    """
    starts, finishes = stops
    as_planned = np.reshape([(stop.start, stop.finish) for stop in planned.stops], (-1, 2)).T
    overrun = np.round(producing.between(starts, finishes) - producing.between(*as_planned), 9)
    stopped = _union(starts, finishes)
    unfinished = np.zeros(len(stopped))
    if in_a_row:
        before = _breakdowns(machine, stopped, producing, horizon, unfinished, copy.deepcopy(rng))
        for failure, mended in zip(*before, strict=True):
            unfinished = np.maximum(unfinished, np.roll((mended - horizon) * (failure < horizon), 1))
    fails, repaired = _breakdowns(machine, stopped, producing, horizon, unfinished, rng)
    edges = _union(np.column_stack([starts, *fails]), np.column_stack([finishes, *repaired]))
    repair = _hours(edges, producing, horizon) - _hours(stopped, producing, horizon)
    return Outages(edges=edges, overrun=overrun, repair=repair)


def _breakdowns(
    machine: Machine,
    stopped: Floats,
    producing: WorkingTime,
    horizon: float,
    unfinished: Floats,
    rng: np.random.Generator,
) -> tuple[list[Floats], list[Floats]]:
    """[breakdown][run]: the times of failure and of repair."""
    runs = len(stopped)
    if machine.mtbf is None or machine.mttr is None:
        return [], []
    rows, passed, clock = np.arange(runs), np.zeros(runs, dtype=np.intp), np.zeros(runs)
    fails, repaired, working_from = [], [], unfinished
    if unfinished.any():
        fails, repaired = [clock], [unfinished]
    while (clock < horizon).any():
        clock = producing.after(clock, rng.exponential(machine.mtbf, runs))
        while (behind := stopped[rows, passed] <= clock).any():
            passed += behind
        # A machine cannot fail in a stop or a repair. Lifetimes have no memory, so such a failure is simply left out.
        is_real = (passed % 2 == 0) & (clock >= working_from)
        fails.append(clock)
        repaired.append(clock + rng.exponential(machine.mttr, runs) * is_real)
        working_from = np.maximum(working_from, repaired[-1])
    return fails, repaired


def _union(starts: Floats, finishes: Floats) -> Floats:
    """The edges of the union of each row's spans."""
    starts, finishes = np.sort(starts, axis=1), np.sort(finishes, axis=1)
    joined = starts[:, 1:] <= finishes[:, :-1]
    starts[:, 1:][joined] = finishes[:, :-1][joined] = np.inf
    edges = np.hstack([starts, finishes, np.full((len(starts), 2), np.inf)])
    edges.sort(axis=1)
    return np.ascontiguousarray(edges[:, : np.isfinite(edges).sum(axis=1).max() + 2])


def _hours(edges: Floats, producing: WorkingTime, horizon: float) -> Floats:
    hours = np.zeros(len(edges))
    for start, end in zip(edges.T[::2], edges.T[1::2], strict=True):
        hours += producing.between(np.clip(start, 0, horizon), np.clip(end, 0, horizon))
    return hours
