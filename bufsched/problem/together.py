"""The stops that a machine can make when its tasks start and end together."""

import math

import numpy as np

from bufsched.problem.arrays import EPSILON, Floats, Records, Together
from bufsched.problem.curves import offsets
from bufsched.problem.production import MachineCalendar

NO_STOPS = Together(np.empty(0), np.empty(0, dtype=np.int64), np.empty((0, 0)), np.empty((0, 0)))


def together_of(
    tasks: Records, machines: Records, calendars: list[MachineCalendar], given: list[Floats], step: float, steps: int
) -> Together:
    """Also fills in the tasks' and the machines' kinds."""
    kinds, tasks["kind"] = np.unique(tasks["machine"] + 1j * tasks["duration"], return_inverse=True)  # Sorts as pairs.
    owner, length = kinds.real.astype(np.int64), kinds.imag.copy()
    for field, column in offsets(np.bincount(owner, minlength=len(machines)), "kinds").items():
        machines[field] = column
    starts = np.arange(steps) * step
    cost, hours = np.empty((2, len(kinds), steps))
    for kind, place in enumerate(owner):
        own, ends = calendars[place], starts + length[kind]
        cost[kind] = np.interp(ends, own.edges, own.down) - np.interp(starts, own.edges, own.down)
        cost[kind] = (cost[kind] + machines[place].stop).round(9)
        hours[kind] = np.interp(ends, own.edges, own.runs) - np.interp(starts, own.edges, own.runs)
        for begins, until in np.vstack([own.blackouts, given[place]]):
            first = max(math.floor((begins - length[kind] + EPSILON) / step) + 1, 0)
            cost[kind, first : max(math.ceil((until - EPSILON) / step), 0)] = np.inf
    return Together(length, np.ceil((length - EPSILON) / step).astype(np.int64), cost, hours)


def put_overdue_first(together: Together, tasks: Records, machines: Records, windows: Records, step: float) -> None:
    """A window that closed before time zero becomes the machine's first possible stop, and no stop comes sooner."""
    overdue = windows["closes"][tasks["windows_from"]] < -EPSILON
    for place in np.unique(tasks["machine"][overdue]):
        own, machine = tasks[overdue & (tasks["machine"] == place)], machines[place]
        if len(possible := np.flatnonzero(np.isfinite(together.cost[own["kind"].max()]))):
            together.cost[machine["kinds_from"] : machine["kinds_to"], : possible[0]] = np.inf
            windows["opens"][own["windows_from"]] = windows["closes"][own["windows_from"]] = possible[0] * step
