"""Beam moves that choose only the stops, and leave open which tasks are in them.

A task then keeps every window that some choice would give it, so no early choice is ever regretted. Crew
limits and the costs of executions are ignored: the tasks are put into the stops afterwards.
"""

import numpy as np

from bufsched.planning.search.beam import WAIT, States
from bufsched.planning.search.outlook import DOOMED, Outlook
from bufsched.planning.search.paths import NEVER
from bufsched.windows.grid import Bools, Floats, Ints


class Deferred:
    """A state holds two runs of steps for each task: where it can be done next, and where it can after that."""

    def __init__(self, outlook: Outlook, due: Floats) -> None:
        self.due = due
        self.outlook, self.grid = outlook, outlook.grid

    def start(self) -> States:
        due = self.due[None]
        first, last, value = self.outlook.window(np.arange(len(self.grid.tasks)), due)
        later = {"later_first": np.full_like(first, -1), "later_last": np.full_like(last, -1)}
        states: States = {"first": first, "last": last, "value": value, "later_value": np.full_like(value, NEVER)}
        return states | later | ({"due": due} if self.grid.calendar.any() else {})

    def weigh(self, states: States, step: int, sizes: Ints) -> tuple[Floats, Floats]:
        outlook, grid = self.outlook, self.grid
        soon = step + int(grid.spans[sizes].max(initial=1))
        near = states["first"].min(axis=0) < soon
        self.tasks = tasks = np.flatnonzero(near)
        last, later = states["last"][:, tasks], states["later_value"][:, tasks]
        self.is_open = is_open = states["first"][:, tasks] <= step
        wait = np.where(is_open, outlook.waiting(tasks, step, np.where(is_open, last, 0)), states["value"][:, tasks])
        states["value"][:, tasks] = wait
        waiting = states["value"][:, ~near].sum(axis=1, dtype=float)
        wait = np.minimum(wait, later)

        following = grid.next_due(tasks, step, sizes, states.get("due"))
        first, closes, value = outlook.window(tasks, following)
        free = np.minimum(step + grid.spans[sizes], grid.count)
        value = np.where((grid.size[tasks] > sizes[:, None]) | (closes < free[:, None]), np.float32(NEVER), value)
        self.sizes, self.following = sizes, (following, first, closes, value)

        closed = np.where(is_open & (last < grid.count), np.float32(0), np.float32(NEVER))
        stopping = np.full((len(last), len(sizes)), np.inf)
        stay, until = wait, step + 1
        for column, size in enumerate(sizes):
            rows = np.flatnonzero((closed[:, grid.size[tasks] == size] == 0).any(axis=1))
            if free[column] > until:
                until = free[column]
                stay = np.where(last < until, np.where(states["later_last"][:, tasks] < until, NEVER, later), wait)
            join = closed[rows] + (value[rows, column] if len(value) > 1 else value[0, column])
            stopping[rows, column] = np.minimum(stay[rows], join).sum(axis=1, dtype=float) + waiting[rows]
        return waiting + wait.sum(axis=1, dtype=float), stopping

    def apply(self, states: States, step: int, parent: Ints, size: Ints) -> tuple[States, Bools, Floats]:
        grid, after = self.grid, {name: values[parent] for name, values in states.items()}
        stopping = np.flatnonzero(size != WAIT)
        source, column = parent[stopping], np.searchsorted(self.sizes, size[stopping])
        pick = source if len(self.following[0]) > 1 else 0
        can = self.is_open[source] & (self.following[3][pick, column] < DOOMED)
        row, task = np.nonzero(can & (states["last"][source][:, self.tasks] < grid.count))
        due, first, last, value = (v[source[row] if len(v) > 1 else 0, column[row], task] for v in self.following)
        where = stopping[row] * len(grid.tasks) + self.tasks[task]
        flat = {name: values.ravel() for name, values in after.items()}

        # The new window extends the later run if they touch. Otherwise the better of the two is kept.
        old_first, old_last, old_value = (flat[name][where] for name in ("later_first", "later_last", "later_value"))
        touches = (first <= old_last + 1) & (last >= old_first - 1)
        replaces = ~touches & (value <= old_value)
        flat["later_first"][where] = np.where(
            replaces, first, np.where(touches, np.minimum(first, old_first), old_first)
        )
        flat["later_last"][where] = np.where(replaces, last, np.where(touches, np.maximum(last, old_last), old_last))
        flat["later_value"][where] = np.minimum(value, old_value)
        if "due" in flat:  # A calendar task gains nothing by waiting, so it takes the first stop that it can.
            dated = grid.calendar[self.tasks[task]]
            flat["due"][where[dated]] = due[dated]
            flat["last"][where[dated]], flat["value"][where[dated]] = -1, NEVER

        # The later run takes over when the present one ends, and joins it when they touch.
        later_first, later_last = flat["later_first"], flat["later_last"]
        merges = (later_first <= flat["last"] + 1) | (later_last == grid.count)
        moved = np.flatnonzero((later_last >= 0) & ((flat["last"] <= step) | merges))
        ended = (flat["last"][moved] <= step) | (later_last[moved] == grid.count)
        flat["first"][moved] = np.where(
            later_last[moved] == grid.count, grid.count, np.where(ended, later_first[moved], flat["first"][moved])
        )
        flat["last"][moved] = np.maximum(later_last[moved], flat["last"][moved])
        flat["value"][moved] = np.minimum(flat["later_value"][moved], flat["value"][moved])
        later_first[moved], later_last[moved], flat["later_value"][moved] = -1, -1, NEVER
        return after, np.zeros((len(parent), 0), dtype=bool), np.zeros(len(parent))

    def pressure(self, states: States, free: Ints) -> float:
        return 0.0
