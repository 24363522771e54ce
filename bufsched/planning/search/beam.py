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
#: How many earlier fronts are kept to go back to.
_SAVED = 25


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


@attrs.frozen(eq=False)
class _Front:
    """The states before a step, with each one's cost, first free step and latest stop in the history."""

    step: int
    states: States
    cost: Floats
    free: Ints
    node: Ints

    def copy(self) -> "_Front":
        return attrs.evolve(self, states={name: values.copy() for name, values in self.states.items()})


def search(moves: Moves, width: int, is_over: Callable[[], bool], *, since: int = 0, lives: int = 1) -> list[Found]:
    """The cheapest few runs from step `since` to the horizon, or as far as any gets. None if time runs out.

    Beams die of putting dear tasks off until they collide. While it has `lives`, a dead one starts again from
    further and further back, keener to do the work, and calms down once it is past that point.
    """
    grid, beam = moves.outlook.grid, _Beam(moves, width)
    front = _Front(since, moves.start(), np.zeros(1), np.zeros(1, dtype=np.int64), np.full(1, -1))
    saved, spacing = [front.copy()], max(2 * int(grid.spans.max()), grid.count // 200)
    furthest, failures = front, 0
    while front.step < grid.count:
        if is_over():
            return []
        failures *= front.step <= furthest.step + spacing
        if following := beam.advance(front, 1.6**failures):
            front = following
            if lives > 1 and front.step >= saved[-1].step + spacing:
                saved = [*saved[-_SAVED:], front.copy()]
            continue
        furthest, failures, lives = max(furthest, front, key=lambda dead: dead.step), failures + 1, lives - 1
        if not lives or failures > 6:
            return beam.traced(furthest, furthest.step, [0])
        saved = saved[:1] + [old for old in saved[1:] if old.step <= furthest.step - spacing * 1.7**failures]
        front = saved[-1].copy()
    finished = np.flatnonzero((front.states["last"] >= grid.count).all(axis=1))
    if not len(finished):
        return beam.traced(front, grid.count - 1, [0])
    return beam.traced(front, grid.count, finished[np.argsort(front.cost[finished])[:3]].tolist())


class _Beam:
    def __init__(self, moves: Moves, width: int) -> None:
        self.moves, self.width, self.grid = moves, width, moves.outlook.grid
        #: For the stops that were opened at each step: the stop before, the step, the size and the tasks.
        self.history: list[tuple[Ints, Ints, Ints, NDArray[np.uint8]]] = []
        self.made = 0
        self.mixer = np.random.default_rng(0).integers(1, 2**62, (2, len(self.grid.tasks)))
        self.stride = -(-self.grid.count // 1100) if width > 8 else self.grid.count
        self.open_steps = np.append(np.flatnonzero(self.grid.open.any(axis=1)), self.grid.count)

    def advance(self, front: _Front, haste: float) -> _Front | None:
        """The best states after one step, with the cost to come weighed by `haste`. None if all are doomed."""
        moves, grid, width, step, free = self.moves, self.grid, self.width, front.step, front.free
        stop_cost = moves.outlook.stop_cost[:, step]
        sizes = np.flatnonzero(grid.open[step]) if free.min() <= step else np.empty(0, dtype=np.int64)
        waiting, stopping = moves.weigh(front.states, step, sizes)
        stopping = np.where((free <= step)[:, None], haste * stopping + stop_cost[sizes], np.inf)
        score = (front.cost[:, None] + np.column_stack([haste * waiting, stopping])).ravel()
        best = np.flatnonzero(score < DOOMED)
        if len(best) > 2 * width:
            best = best[np.argpartition(score[best], 2 * width)[: 2 * width]]
        if not len(best):
            return None
        parent, move = np.divmod(best, len(sizes) + 1)
        size = np.append(WAIT, sizes)[move]
        states, holds, paid = moves.apply(front.states, step, parent, size)
        stops = size != WAIT
        cost = front.cost[parent] + paid + stops * stop_cost[size]
        free = np.maximum(free[parent], step + np.where(stops, grid.spans[size], 1))

        # States with the same windows have the same future, so only the cheapest of them is kept.
        order = np.argsort(score[best] + moves.pressure(states, free), kind="stable")
        mark = states["last"] @ self.mixer[0] + states.get("later_last", states["first"]) @ self.mixer[1] + free
        kept = order[np.sort(np.unique(mark[order], return_index=True)[1])[:width]]
        states, node = {name: values[kept] for name, values in states.items()}, front.node[parent[kept]]
        if len(new := np.flatnonzero(stops[kept])):
            tasks = np.packbits(holds[kept[new]], axis=1)
            self.history.append((node[new], np.full(len(new), step), size[kept[new]], tasks))
            node[new] = self.made + np.arange(len(new))
            self.made += len(new)
        step = _next_step(states, free[kept], step, self.stride, grid.count)
        return _Front(
            int(self.open_steps[np.searchsorted(self.open_steps, step)]), states, cost[kept], free[kept], node
        )

    def traced(self, front: _Front, reached: int, rows: list[int]) -> list[Found]:
        if not self.history:
            none = np.empty(0, dtype=np.int64)
            return [Found(reached, float(front.cost[0]), none, none, np.empty((0, 0), dtype=np.uint8))]
        before, steps, sizes, holds = (np.concatenate(column) for column in zip(*self.history, strict=True))
        found = []
        for row in rows:
            trail, node = [], front.node[row]
            while node >= 0:
                trail.append(node)
                node = before[node]
            trail.reverse()
            found.append(Found(reached, float(front.cost[row]), steps[trail], sizes[trail], holds[trail]))
        return found


def _next_step(states: States, free: Ints, step: int, stride: int, count: int) -> int:
    """On a fine grid, only steps at which a window opens or closes, or a stop ends, are sure to be looked at."""
    following = min((step // stride + 1) * stride, count)
    if following > step + 1:
        for events in (states["first"], states["last"], free[free > step + 1] if stride < count else free[:0]):
            following = min(following, int(events.min(where=events > step, initial=count)))
    return following
