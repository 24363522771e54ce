"""Whole schedules for one machine from beam searches, under different views of the future."""

from collections.abc import Callable

import attrs
import numpy as np

from bufsched.planning.search import beam
from bufsched.planning.search.committed import Committed
from bufsched.planning.search.deferred import Deferred
from bufsched.planning.search.filling import filled
from bufsched.planning.search.outlook import DOOMED, Outlook
from bufsched.planning.search.paths import NEVER, Paths, fair_shares
from bufsched.windows.grid import Floats, Schedule

#: The most numbers that a beam handles in one step.
_MOST_WORK = 1_500_000
_Kind = type[Committed | Deferred]


@attrs.frozen
class View:
    """How to estimate a task's cost to come: weights on its fair share, and on its share in the relaxation."""

    fair: float | Floats = 2.0
    relaxed: float = 0.0
    #: Whether the last executions, too, are paid by the hour.
    smooth: bool = False


class Beams:
    """`stop_cost` is by [size, step]."""

    def __init__(self, paths: Paths, stop_cost: Floats) -> None:
        self.paths, self.grid = paths, paths.grid
        # Where stops are free, a trace of a price still keeps them few.
        self.stop_cost = stop_cost + 1e-6 * (np.abs(stop_cost).max() or 1.0) * (1 + np.arange(len(stop_cost)))[:, None]
        grid, shares = self.grid, fair_shares(self.grid, self.stop_cost)
        onward, total = Paths(grid, 0.0, 0.0).cheapest(lambda tasks, steps: np.ones(1))
        #: The tasks that cannot reach the horizon, even with the machine to themselves.
        self.stuck = np.flatnonzero((total >= DOOMED) | ((total > 0) & (grid.crew > grid.crew_limit + 1e-9)))
        self.blocked = onward >= DOOMED
        sample = shares(np.arange(len(grid.tasks)), slice(0, grid.count, -(-grid.count // 50)))
        self.price = sample[np.arange(len(grid.tasks)), grid.size].mean(axis=1)

    def widest(self) -> int:
        return int(np.clip(_MOST_WORK // (len(self.grid.tasks) * (len(self.grid.lengths) + 4)), 8, 20_000))

    def outlook(self, view: View, relaxed: Floats | None = None) -> Outlook:
        """Far from the horizon, counting whole executions misleads, so a fair share is paid by the hour."""
        grid = self.grid
        cycle = grid.every + ~grid.calendar * (grid.lengths[grid.size] + grid.late * (self.paths.late == 0))
        left = (grid.horizon - np.arange(grid.count + 1) * grid.step)[None].astype(np.float32) / cycle[:, None]
        final = left <= ((grid.every + grid.late) / cycle)[:, None]
        onward = left + 0.5 if view.smooth else np.where(final, 1.0, np.maximum(left + 0.5, 2.0))
        onward[grid.calendar] = np.maximum(np.ceil(left - (grid.late / cycle)[:, None]), 1)[grid.calendar]
        onward *= (view.fair * self.price + grid.cost * (relaxed is None or view.relaxed < 0.5))[:, None]
        if relaxed is not None:
            onward += view.relaxed * np.minimum(relaxed, 1e20)
        onward[self.blocked] = NEVER
        onward[:, -1] = 0.0
        return Outlook(self.paths, self.stop_cost, onward)

    def committed(
        self, outlook: Outlook, width: int, is_over: Callable[[], bool], kept: Schedule | None = None
    ) -> Schedule | None:
        """A valid schedule that begins with the `kept` stops, if the beam gets through."""
        kept = kept or self.grid.no_stops
        for found in self.runs(Committed, outlook, width, is_over, kept)[:1]:
            if found.reached == self.grid.count:
                return kept.then(found.schedule(len(self.grid.tasks)))
        return None

    def deferred(
        self, outlook: Outlook, width: int, is_over: Callable[[], bool], kept: Schedule | None = None
    ) -> Schedule | None:
        """The same for a machine whose crew limit cannot bind. The choice of stops ignores what shifts cost."""
        kept = kept or self.grid.no_stops
        for found in self.runs(Deferred, outlook, width, is_over, kept):
            steps, sizes = np.append(kept.steps, found.steps), np.append(kept.sizes(self.grid), found.sizes)
            if found.reached == self.grid.count and (schedule := filled(self.paths, steps, sizes)):
                return schedule
        return None

    def runs(
        self,
        kind: _Kind,
        outlook: Outlook,
        width: int,
        is_over: Callable[[], bool],
        kept: Schedule,
    ) -> list[beam.Found]:
        """What a beam adds after the `kept` stops."""
        grid = self.grid
        since = int((kept.steps + grid.spans[kept.sizes(grid)]).max(initial=0))
        moves, lives = kind(outlook, kept.dues(grid)), 5 + (grid.count - since) // 50
        return beam.search(moves, min(width, self.widest()), is_over, since=since, lives=lives)
