"""Which task can be in which stop, on some chain of windows from time zero to the horizon."""

from itertools import pairwise

import attrs
import numpy as np

from bufsched.windows.grid import Bools, Grid, Ints


@attrs.frozen(eq=False)
class Reach:
    """Possible stops, in order of step and size, and [stop, task] whether the task can be in it."""

    steps: Ints
    sizes: Ints
    fits: Bools


def everything(grid: Grid, allowed: Bools | None = None) -> Reach:
    """Each open stop, or each of those that [step, size] `allowed` marks, with all the tasks that are short enough."""
    steps, sizes = np.nonzero(grid.open if allowed is None else grid.open & allowed)
    return Reach(steps, sizes, (sizes[:, None] >= grid.size) & (grid.crew <= grid.crew_limit + 1e-9))


def pruned(grid: Grid, reach: Reach) -> Reach:
    """Drop what no valid plan uses. A stop needs a task of its own length, and losing one can cut other chains."""
    for _ in range(3):
        fits = on_some_chain(grid, reach)
        kept = (fits & (reach.sizes[:, None] == grid.size)).any(axis=1)
        used = fits.any(axis=1)
        reach = Reach(reach.steps[kept], reach.sizes[kept], fits[kept])
        if (kept == used).all():
            break
    return reach


def on_some_chain(grid: Grid, reach: Reach) -> Bools:
    """`reach.fits`, less the places that a task cannot get to, or cannot go on from."""
    fits = reach.fits.copy()
    if not len(reach.steps):
        return fits
    for task in np.flatnonzero(grid.calendar).tolist():
        first, last = grid.window(grid.calendar_dues(task), task)
        fits[:, task] &= np.searchsorted(first, reach.steps, "right") > np.searchsorted(last, reach.steps)
    # A task waits at least `rest` steps between executions, so that many steps can be handled at once.
    rest = np.maximum(((grid.every - grid.early) // grid.step).astype(np.int64), 1)
    scale = np.log2(rest).astype(np.int64) // 3
    for level in np.unique(scale[~grid.calendar]):
        tasks = np.flatnonzero(~grid.calendar & (scale == level))
        fits[:, tasks] = _chained(grid, reach, tasks, int(rest[tasks].min()))
    return fits


def _chained(grid: Grid, reach: Reach, tasks: Ints, rest: int) -> Bools:
    steps, firsts, place = np.unique(reach.steps, return_index=True, return_inverse=True)
    firsts = np.append(firsts, len(place))
    edges = np.append(np.unique(steps // rest, return_index=True)[1], len(steps)).tolist()
    blocks = [(a, b, slice(firsts[a], firsts[b])) for a, b in pairwise(edges)]
    finish = reach.steps * grid.step + grid.lengths[reach.sizes]
    opens, last = grid.window(finish[:, None] + grid.every[tasks], tasks)
    opens = np.searchsorted(steps, np.maximum(opens, (reach.steps + grid.spans[reach.sizes])[:, None]))
    closed = np.searchsorted(steps, last, "right")
    fits, columns = reach.fits[:, tasks], np.arange(len(tasks))

    # Backward: `onward` is the first place at or after each one from which the task can reach the horizon.
    onward = np.full((len(steps) + 1, len(tasks)), len(steps))
    for a, b, rows in reversed(blocks):
        fits[rows] &= (onward[opens[rows], columns] < closed[rows]) | (last[rows] == grid.count)
        alive = np.logical_or.reduceat(fits[rows], firsts[a:b] - firsts[a])
        onward[a:b] = np.where(alive, np.arange(a, b)[:, None], onward[b])
        onward[a:b] = np.minimum.accumulate(onward[a:b][::-1])[::-1]

    # Forward: `cover` is where the windows that have opened by each place end.
    cover = np.zeros_like(onward)
    first, last = grid.window(grid.first_due[tasks], tasks)
    cover[np.searchsorted(steps, first), columns] = np.searchsorted(steps, last, "right")
    for a, b, rows in blocks:
        cover[max(a - 1, 0) : b] = np.maximum.accumulate(cover[max(a - 1, 0) : b])
        fits[rows] &= cover[place[rows]] > place[rows, None]
        stop, column = np.nonzero(fits[rows])
        np.maximum.at(cover, (opens[rows][stop, column], column), closed[rows][stop, column])
    return fits
