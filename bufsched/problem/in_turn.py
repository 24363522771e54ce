"""People on shift, and when work that pauses with them finishes."""

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.plant.hours import stints
from bufsched.plant.scenario import MAX_HORIZON, Scenario
from bufsched.plant.units import WEEK
from bufsched.problem.arrays import EPSILON, FIXED, Floats, InTurn, Records, records
from bufsched.problem.curves import edge_at, edges_of, running_total, within
from bufsched.problem.production import Calendar

#: Every possible finish is an edge, as long as that gives no more cells than this for each step, or in all.
_CELLS_A_STEP, _CELLS = 3, 30_000
#: Stands for a shift of unlimited size. It is finite, so that differences of sizes are defined.
_UNLIMITED = 1e9


def _empty(dimensions: int, kind: type = np.float64) -> Records:
    return np.empty((0,) * dimensions, dtype=kind)


NO_TURNS = InTurn(
    time=_empty(1),
    cell=_empty(1, np.int64),
    allowed=_empty(2, np.int64),
    finish=_empty(2),
    end=_empty(2, np.int64),
    size=_empty(2),
    tier=_empty(3),
    wage=_empty(2),
    down=_empty(2),
    runs=_empty(2),
    blocked=_empty(2, np.int64),
    fixed=records(FIXED, 0),
)


@attrs.frozen(eq=False)
class Roster:
    """The people of each trade between `edges`, and when each kind of work that starts at each step finishes."""

    edges: Floats
    tier: Floats
    wage: Floats
    allowed: Records
    finish: Floats


def roster_of(scenario: Scenario, tasks: Records, step: float, steps: int, least: float) -> Roster:
    """A roster that reaches at least `least`, and past every finish. Also fills in the tasks' kinds."""
    keys = np.column_stack([tasks["trade"], tasks["people"], tasks["duration"]])
    kinds, tasks["kind"] = np.unique(keys, axis=0, return_inverse=True)
    starts, beyond = np.arange(steps) * step, WEEK + tasks["duration"].max(initial=0.0)
    allowed, finish = np.empty((len(kinds), steps + 1), dtype=np.int64), np.empty((len(kinds), steps))
    while beyond < 4 * MAX_HORIZON:
        edges, tier, wage = _people(scenario, max(steps * step + beyond, least))
        size, interval = tier.sum(axis=1), np.searchsorted(edges, starts + EPSILON) - 1
        for kind, (trade, people, duration) in enumerate(kinds):
            works = size[int(trade)] >= max(people - 1e-9, 1e-9)
            worked = running_total(edges, works)
            target = np.interp(starts, edges, worked) + duration
            if target[-1] > worked[-1] - EPSILON:
                break
            last = np.searchsorted(worked, target - EPSILON)
            finish[kind] = edges[last] - np.maximum(worked[last] - target, 0.0)
            marks = np.append(np.where(works[interval], np.arange(steps), steps), steps)
            allowed[kind] = np.minimum.accumulate(marks[::-1])[::-1]
        else:
            return Roster(edges, tier, wage, allowed, finish.round(9))
        beyond *= 4
    raise InputError("crews: some task would never finish in its trade's hours. Add hours, or shorten the task.")


def _people(scenario: Scenario, until: float) -> tuple[Floats, Floats, Floats]:
    on_shift = [[stints(scenario, shift, until) for shift in crew.shifts] for crew in scenario.crews]
    edges = edges_of(until, [own for crew in on_shift for own in crew])
    wages = [sorted({shift.cost or 0.0 for shift in crew.shifts}) for crew in scenario.crews]
    wage = np.zeros((len(wages) + 1, max(map(len, wages))))
    tier = np.zeros((*wage.shape, len(edges) - 1))
    tier[-1, 0] = _UNLIMITED
    for trade, crew in enumerate(scenario.crews):
        wage[trade] = np.pad(wages[trade], (0, wage.shape[1] - len(wages[trade])), mode="edge")
        for shift, own in zip(crew.shifts, on_shift[trade], strict=True):
            size = _UNLIMITED if shift.size is None else shift.size
            tier[trade, wages[trade].index(shift.cost or 0.0)] += size * within(edges, own)
    return edges, tier, wage


def in_turn_of(roster: Roster, machines: Records, calendars: list[Calendar], work: Floats, step: float) -> InTurn:
    """`work` is given: rows (machine, trade, people, start, finish, needs a stop). Also fills in the profiles."""
    steps, until = roster.finish.shape[1], float(roster.edges[-1])
    starts = np.arange(steps + 1) * step
    is_allowed = roster.allowed[:, :-1] == np.arange(steps)
    time = edges_of(
        until,
        [
            starts[np.append(is_allowed.any(axis=0), True)],
            roster.edges,
            work[:, 3:5],
            *(t for c in calendars for t in (c.edges, c.blackouts)),
        ],
    )
    finer = edges_of(until, [time, roster.finish[is_allowed]])
    time = finer if len(finer) <= max(_CELLS_A_STEP * steps, _CELLS) else time
    tier = roster.tier[:, :, np.searchsorted(roster.edges, (time[:-1] + time[1:]) / 2) - 1]

    profiles: dict[bytes, Calendar] = {}
    keys = [b"".join(part.tobytes() for part in (c.edges, c.down, c.runs, c.blackouts)) for c in calendars]
    profiles.update(zip(keys, calendars, strict=True))
    machines["profile"] = list(map({key: row for row, key in enumerate(profiles)}.get, keys))
    machine, trade, people, start, finish, needs_stop = work.T
    cells = {"first": edge_at(time, start), "end": edge_at(time, finish)}
    return InTurn(
        time=time,
        cell=edge_at(time, starts),
        allowed=roster.allowed,
        finish=roster.finish,
        end=edge_at(time, roster.finish),
        size=np.ascontiguousarray(tier.sum(axis=1)),
        tier=np.ascontiguousarray(tier),
        wage=roster.wage,
        down=np.array([np.interp(time, own.edges, own.down) for own in profiles.values()]),
        runs=np.array([np.interp(time, own.edges, own.runs) for own in profiles.values()]),
        blocked=np.array([np.append(0, np.cumsum(within(time, c.blackouts))) for c in profiles.values()], np.int64),
        fixed=records(FIXED, len(work), machine=machine, trade=trade, people=people, needs_stop=needs_stop, **cells),
    )
