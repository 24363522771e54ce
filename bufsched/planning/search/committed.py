"""Beam moves in which each task joins a stop, or passes it by, for good. They follow every exact rule."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bufsched.planning.search.beam import WAIT, States
from bufsched.planning.search.outlook import DOOMED, Outlook
from bufsched.planning.search.paths import NEVER
from bufsched.windows.grid import Bools, Floats, Ints


class Committed:
    """A state is every task's due time. A task joins a stop when that looks no dearer than waiting."""

    def __init__(self, outlook: Outlook, due: Floats) -> None:
        self.due = due
        self.outlook, self.grid = outlook, outlook.grid
        self.crew_binds = self.grid.crew_binds
        #: The steps that a task keeps the whole crew busy for.
        self.work = self.grid.spans[self.grid.size] * self.grid.crew / max(self.grid.crew_limit, 1e-9)

    def start(self) -> States:
        due = self.due[None]
        first, last, value = self.outlook.window(np.arange(len(self.grid.tasks)), due)
        return {"due": due, "first": first, "last": last, "value": value}

    def weigh(self, states: States, step: int, sizes: Ints) -> tuple[Floats, Floats]:
        outlook, grid = self.outlook, self.grid
        soon = step + int(grid.spans[sizes].max(initial=1))
        self.tasks = tasks = np.flatnonzero(states["first"].min(axis=0) < soon)
        due, last = states["due"][:, tasks], states["last"][:, tasks]
        is_open = states["first"][:, tasks] <= step
        wait = np.where(is_open, outlook.waiting(tasks, step, np.where(is_open, last, 0)), states["value"][:, tasks])
        states["value"][:, tasks] = wait
        self.paid = outlook.paths.shift(step - due / grid.step) + grid.cost[tasks]
        waiting = states["value"].sum(
            axis=1, dtype=float, where=np.isin(np.arange(len(grid.tasks)), tasks, invert=True)
        )
        if outlook.paths.late:
            wait = wait + (last < grid.count) * outlook.paths.late * np.maximum((step + 1) * grid.step - due, 0)

        # From here on, arrays are [state, size, task].
        following = grid.next_due(tasks, step, sizes, states["due"])
        self.following: tuple[NDArray[Any], ...] = (following, *outlook.window(tasks, following))
        free = step + grid.spans[sizes, None]
        too_long = (grid.size[tasks] > sizes[:, None]) | (self.following[2] < np.minimum(free, grid.count))
        join = np.where(is_open, self.paid, NEVER).astype(np.float32)[:, None]
        join = join + np.where(too_long, np.float32(NEVER), self.following[3])
        stay = np.where(last[:, None] < np.minimum(free, grid.count), np.float32(NEVER), wait[:, None])
        joins = (join <= stay) & (join < DOOMED) & (last < grid.count)[:, None]
        sets_length = grid.size[tasks] == sizes[:, None]
        if self.crew_binds:
            joins = self._within_crew(joins, stay - join, sets_length, last - step)
        self.sizes, self.joins = sizes, joins
        stopping = np.where(joins, join, stay).sum(axis=2, dtype=float) + waiting[:, None]
        return waiting + wait.sum(axis=1, dtype=float), np.where((joins & sets_length).any(axis=2), stopping, np.inf)

    def _within_crew(self, joins: Bools, gain: Floats, sets_length: Bools, slack: Ints) -> Bools:
        """Where too many tasks want a stop, keep one that sets its length, then those with the most to lose."""
        grid, crew = self.grid, self.grid.crew[self.tasks]
        crowded = np.nonzero(joins @ crew > grid.crew_limit + 1e-9)
        if not len(crowded[0]):
            return joins
        worth = np.maximum(self.outlook.stop_cost[grid.size[self.tasks], 0], 1e-9) / (slack[crowded[0]] + 1.0)
        rank = np.where(joins[crowded], (gain[crowded] + worth) / (crew + 1e-9), -1.0)
        rows = np.arange(len(rank))
        longest = np.where(sets_length[crowded[1]], rank, -1.0).argmax(axis=1)
        rank[rows, longest] = np.where(rank[rows, longest] >= 0, np.inf, -1.0)
        room, kept = np.full(len(rank), grid.crew_limit + 1e-9), np.zeros(rank.shape, dtype=bool)
        while True:
            rank[crew > room[:, None]] = -1.0
            best = rank.argmax(axis=1)
            takes = rank[rows, best] >= 0
            if not takes.any():
                break
            kept[rows, best] |= takes
            room -= takes * crew[best]
            rank[rows, best] = -1.0
        joins[crowded] = kept
        return joins

    def apply(self, states: States, step: int, parent: Ints, size: Ints) -> tuple[States, Bools, Floats]:
        after = {name: values[parent] for name, values in states.items()}
        stopping = np.flatnonzero(size != WAIT)
        source, column = parent[stopping], np.searchsorted(self.sizes, size[stopping])
        row, task = np.nonzero(self.joins[source, column])
        where = (stopping[row], self.tasks[task])
        for name, values in zip(("due", "first", "last", "value"), self.following, strict=True):
            after[name][where] = values[source[row] if len(values) > 1 else 0, column[row], task]
        holds = np.zeros(after["due"].shape, dtype=bool)
        holds[where] = True
        return after, holds, np.bincount(stopping[row], self.paid[source[row], task], len(parent)).astype(float)

    def pressure(self, states: States, free: Ints) -> Floats | float:
        """With a crew limit: by how many steps the work, taken in order of deadline, would run over."""
        if not self.crew_binds:
            return 0.0
        grid = self.grid
        order = np.argsort(states["last"], axis=1)
        last = np.take_along_axis(states["last"], order, axis=1)
        room = last + grid.spans[grid.size][order] - free[:, None]
        over = (self.work[order].cumsum(axis=1) - room).max(axis=1, where=last < grid.count, initial=0.0)
        return np.asarray(over * 10 * max(float(self.outlook.stop_cost[-1, 0]), 1.0))
