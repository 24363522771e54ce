"""A beam search through time. At each step, every kept state waits or opens a stop, and the best go on."""

from collections.abc import Callable
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.planning.search.outlook import DOOMED, Outlook
from bufsched.windows.grid import Bools, Floats, Ints, Schedule

#: Arrays with a row for each state. `first` and `last` hold each task's window.
States = dict[str, NDArray[Any]]
#: The size that stands for opening no stop.
WAIT = -1
#: For the stops that were opened at each step: the stop before, the step, the size and the tasks.
_History = list[tuple[Ints, Ints, Ints, NDArray[np.uint8]]]


class Moves(Protocol):
    """How tasks take to stops."""

    outlook: Outlook

    def start(self) -> States:
        """The one state to begin with."""

    def weigh(self, states: States, step: int, sizes: Ints) -> tuple[Floats, Floats]:
        """The estimated cost to come if each state waits, and [state, size] if it stops, less the stop's own."""

    def apply(self, states: States, step: int, parent: Ints, size: Ints) -> tuple[States, Bools, Floats]:
        """The states after the moves last weighed, the tasks in each new stop, and what those tasks cost."""

    def pressure(self, states: States, free: Ints) -> Floats | float:
        """A surcharge on states that are heading for more work than fits."""


@attrs.frozen(eq=False)
class Found:
    """A run of stops that keeps the rules before step `reached`. `holds` is [stop, task], packed into bits."""

    reached: int
    cost: float
    steps: Ints
    sizes: Ints
    holds: NDArray[np.uint8]

    def schedule(self, tasks: int) -> Schedule:
        return Schedule(self.steps, np.unpackbits(self.holds, axis=1, count=tasks).astype(bool))


def search(moves: Moves, width: int, is_over: Callable[[], bool], keep: int = 1, since: int = 0) -> list[Found]:
    """The `keep` cheapest runs from step `since` to the horizon, or as far as any gets. None if time runs out."""
    outlook, grid = moves.outlook, moves.outlook.grid
    states = moves.start()
    cost, free, node = np.zeros(1), np.zeros(1, dtype=np.int64), np.full(1, -1)
    history: _History = []
    mixer = np.random.default_rng(0).integers(1, 2**62, (2, len(grid.tasks)))
    stride = -(-grid.count // 1100) if width > 8 else grid.count
    step, made = since, 0
    next_open = np.append(np.flatnonzero(grid.open.any(axis=1)), grid.count)
    while step < grid.count:
        if is_over():
            return []
        sizes = np.flatnonzero(grid.open[step]) if free.min() <= step else np.empty(0, dtype=np.int64)
        waiting, stopping = moves.weigh(states, step, sizes)
        stopping = np.where((free <= step)[:, None], stopping + outlook.stop_cost[sizes, step], np.inf)
        score = (cost[:, None] + np.column_stack([waiting, stopping])).ravel()
        best = np.flatnonzero(score < DOOMED)
        if len(best) > 2 * width:
            best = best[np.argpartition(score[best], 2 * width)[: 2 * width]]
        if not len(best):
            return _traced(history, step, [(float(cost[0]), int(node[0]))])
        parent, move = np.divmod(best, len(sizes) + 1)
        size = np.append(WAIT, sizes)[move]
        states, holds, paid = moves.apply(states, step, parent, size)
        stops = size != WAIT
        cost = cost[parent] + paid + stops * outlook.stop_cost[size, step]
        free, node = np.maximum(free[parent], step + np.where(stops, grid.spans[size], 1)), node[parent]

        # States with the same windows have the same future, so only the cheapest of them is kept.
        order = np.argsort(score[best] + moves.pressure(states, free), kind="stable")
        mark = states["last"] @ mixer[0] + states.get("later_last", states["first"]) @ mixer[1] + free
        kept = order[np.sort(np.unique(mark[order], return_index=True)[1])[:width]]
        states = {name: values[kept] for name, values in states.items()}
        cost, free, node = cost[kept], free[kept], node[kept]
        if len(new := np.flatnonzero(stops[kept])):
            history.append((node[new], np.full(len(new), step), size[kept[new]], np.packbits(holds[kept[new]], axis=1)))
            node[new] = made + np.arange(len(new))
            made += len(new)
        step = _next_step(states, free, step, stride, grid.count)
        step = int(next_open[np.searchsorted(next_open, step)])
    finished = np.flatnonzero((states["last"] >= grid.count).all(axis=1))
    if not len(finished):
        return _traced(history, grid.count - 1, [(float(cost[0]), int(node[0]))])
    ends = [(float(cost[i]), int(node[i])) for i in finished[np.argsort(cost[finished])[:keep]]]
    return _traced(history, grid.count, ends)


def _next_step(states: States, free: Ints, step: int, stride: int, count: int) -> int:
    """On a fine grid, only steps at which a window opens or closes, or a stop ends, are sure to be looked at."""
    following = min((step // stride + 1) * stride, count)
    if following > step + 1:
        for events in (states["first"], states["last"], free[free > step + 1] if stride < count else free[:0]):
            following = min(following, int(events.min(where=events > step, initial=count)))
    return following


def _traced(history: _History, reached: int, ends: list[tuple[float, int]]) -> list[Found]:
    none = np.empty(0, dtype=np.int64)
    if not history:
        return [Found(reached, cost, none, none, np.empty((0, 0), dtype=np.uint8)) for cost, _ in ends]
    before, steps, sizes, holds = (np.concatenate(column) for column in zip(*history, strict=True))
    found = []
    for cost, node in ends:
        trail = []
        while node >= 0:
            trail.append(node)
            node = before[node]
        trail.reverse()
        found.append(Found(reached, cost, steps[trail], sizes[trail], holds[trail]))
    return found
