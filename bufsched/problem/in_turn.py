"""With crews: time cut into cells, with the people on shift and the price of downtime in each."""

import numpy as np

from bufsched.problem.arrays import FIXED, InTurn, Records, records
from bufsched.problem.curves import edge_at, edges_of, within
from bufsched.problem.production import MachineCalendar
from bufsched.problem.roster import RosterArrays
from bufsched.problem.starts import StartTables

#: Every possible finish is an edge, as long as that gives no more cells than this for each step, or in all.
_CELLS_A_STEP, _CELLS = 3, 30_000


def _empty(dimensions: int, kind: type = np.float64) -> Records:
    return np.empty((0,) * dimensions, dtype=kind)


NO_TURNS = InTurn(
    time=_empty(1),
    cell=_empty(1, np.int64),
    allowed=_empty(2, np.int32),
    midnight=0.0,
    last_start=_empty(2),
    reach_back=_empty(2),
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


def in_turn_of(
    roster: RosterArrays, tables: StartTables, calendars: list[MachineCalendar], work: Records, step: float
) -> tuple[InTurn, list[int]]:
    """Also gives each machine's profile. Machines with the same hours and prices share one."""
    steps, until = roster.finish.shape[1], float(roster.edges[-1])
    starts = np.arange(steps + 1) * step
    is_allowed = tables.of_kind
    changes = [times for calendar in calendars for times in (calendar.edges, calendar.blackouts)]
    changes += [starts[np.append(is_allowed.any(axis=0), True)], roster.edges, work["start"], work["finish"]]
    time = edges_of(until, changes)
    finer = edges_of(until, [time, roster.finish[is_allowed]])
    time = finer if len(finer) <= max(_CELLS_A_STEP * steps, _CELLS) else time
    tier = roster.tier[:, :, np.searchsorted(roster.edges, (time[:-1] + time[1:]) / 2) - 1]

    keys = [b"".join(part.tobytes() for part in (c.edges, c.down, c.runs, c.blackouts)) for c in calendars]
    profiles = dict(zip(keys, calendars, strict=True))
    rows = {key: row for row, key in enumerate(profiles)}
    given = {key: work[key] for key in ("machine", "trade", "people", "needs_stop")}
    in_turn = InTurn(
        time=time,
        cell=edge_at(time, starts),
        allowed=tables.allowed,
        midnight=tables.midnight,
        last_start=tables.last_start,
        reach_back=tables.reach_back,
        finish=roster.finish,
        end=edge_at(time, roster.finish),
        size=np.ascontiguousarray(tier.sum(axis=1)),
        tier=np.ascontiguousarray(tier),
        wage=roster.wage,
        down=np.array([np.interp(time, calendar.edges, calendar.down) for calendar in profiles.values()]),
        runs=np.array([np.interp(time, calendar.edges, calendar.runs) for calendar in profiles.values()]),
        blocked=np.array([np.append(0, np.cumsum(within(time, c.blackouts))) for c in profiles.values()], np.int64),
        fixed=records(FIXED, len(work), first=edge_at(time, work["start"]), end=edge_at(time, work["finish"]), **given),
    )
    return in_turn, [rows[key] for key in keys]
