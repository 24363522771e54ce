"""The stops that a machine can make when its tasks start and end together."""

import math

import numpy as np

from bufsched.problem.arrays import EPSILON, Ints, Records, Together
from bufsched.problem.production import MachineCalendar

NO_STOPS = Together(np.empty(0), np.empty(0, dtype=np.int64), np.empty((0, 0)), np.empty((0, 0)))


def together_of(
    tasks: Records, machines: Records, calendars: list[MachineCalendar], step: float, steps: int
) -> tuple[Together, Ints, Ints]:
    """The kinds of stop, each task's kind, and each kind's machine."""
    kinds, of_task = np.unique(np.column_stack([tasks["machine"], tasks["duration"]]), axis=0, return_inverse=True)
    owner, length = kinds[:, 0].astype(np.int64), kinds[:, 1].copy()
    starts = np.arange(steps) * step
    cost, hours = np.empty((2, len(kinds), steps))
    for kind, place in enumerate(owner):
        calendar, ends = calendars[place], starts + length[kind]
        cost[kind] = np.interp(ends, calendar.edges, calendar.down) - np.interp(starts, calendar.edges, calendar.down)
        cost[kind] = (cost[kind] + machines[place].stop).round(9)
        hours[kind] = np.interp(ends, calendar.edges, calendar.runs) - np.interp(starts, calendar.edges, calendar.runs)
        for begins, until in np.vstack([calendar.blackouts, calendar.given]):
            first = max(math.floor((begins - length[kind] + EPSILON) / step) + 1, 0)
            cost[kind, first : max(math.ceil((until - EPSILON) / step), 0)] = np.inf
    return Together(length, np.ceil((length - EPSILON) / step).astype(np.int64), cost, hours), of_task, owner


def with_overdue_first(
    together: Together, tasks: Records, machines: Records, windows: Records, step: float
) -> tuple[Together, Records]:
    """A window that closed before time zero becomes the machine's first possible stop, and no stop comes sooner."""
    cost, windows = together.cost.copy(), windows.copy()
    is_overdue = windows["closes"][tasks["windows_from"]] < -EPSILON
    for place in np.unique(tasks["machine"][is_overdue]):
        overdue, machine = tasks[is_overdue & (tasks["machine"] == place)], machines[place]
        if len(possible := np.flatnonzero(np.isfinite(cost[overdue["kind"].max()]))):
            cost[machine["kinds_from"] : machine["kinds_to"], : possible[0]] = np.inf
            windows["opens"][overdue["windows_from"]] = windows["closes"][overdue["windows_from"]] = possible[0] * step
    return together._replace(cost=cost), windows
