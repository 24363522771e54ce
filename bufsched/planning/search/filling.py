"""Put the tasks into given stops: each takes its cheapest path, and of those the one nearest its due times."""

import numpy as np

from bufsched.planning.search.paths import Paths
from bufsched.windows.grid import Bools, Floats, Ints, Schedule


def filled(paths: Paths, steps: Ints, sizes: Ints) -> Schedule | None:
    """A schedule on these stops, or on shorter ones. Tasks go their own ways, so it may break a crew limit."""
    grid = paths.grid
    if not len(steps):
        return grid.no_stops
    reward = 1e3 * (grid.horizon * max(paths.early, paths.late, 1.0) + grid.cost.sum())
    # Due times rest on each stop's length, so some task of that length must be in it. Rewards draw one in.
    for _ in range(3):
        sets_length, weight = sizes[:, None] == grid.size, np.ones(len(steps))
        for _ in range(3):
            if (holds := cheapest_places(paths, steps, sizes, -reward * weight[:, None] * sets_length)) is None:
                return None
            if (held := (holds & sets_length).any(axis=1)).all():
                # One reward for each stop is enough, and frees the other tasks.
                chosen = np.arange(len(grid.tasks)) == (holds * sets_length / grid.every).argmax(axis=1)[:, None]
                better = cheapest_places(paths, steps, sizes, -reward * chosen)
                return Schedule(steps, better if better is not None and better[chosen].all() else holds)
            weight[~held] *= 4
        assert holds is not None
        used = holds.any(axis=1)
        steps, sizes = steps[used], Schedule(steps, holds).sizes(grid)[used]
    return None


def cheapest_places(paths: Paths, steps: Ints, sizes: Ints, price: Floats) -> Bools | None:
    """[stop, task]: each task's cheapest path at this `price`, or None if one has no path."""
    grid, count = paths.grid, len(steps)
    tasks = np.arange(len(grid.tasks))
    early, late = (cost or 1e-4 * (max(paths.early, paths.late) or 1.0) for cost in (paths.early, paths.late))
    price = np.where(sizes[:, None] >= grid.size, price + grid.cost + 1e-7, np.inf)
    # Row 0 is time zero, and row s + 1 is the state after an execution in stop s.
    due = np.vstack([grid.first_due, (steps * grid.step + grid.lengths[sizes])[:, None] + grid.every])
    first, last = grid.window(due)
    cost, before = np.zeros(due.shape), np.zeros(due.shape, dtype=np.int64)
    dated, oldest = np.flatnonzero(grid.calendar), 0
    for stop, step in enumerate(steps.tolist()):
        while oldest < stop and last[oldest].max() < step:
            oldest += 1
        rows = slice(oldest, stop + 1)
        shift = step * grid.step - due[rows]
        total = cost[rows] + np.maximum(shift * late, -shift * early)
        total[(first[rows] > step) | (last[rows] < step)] = np.inf
        best = total.argmin(axis=0)
        cost[stop + 1], before[stop + 1] = total[best, tasks] + price[stop], best + oldest
        if len(dated):
            answered = due[before[stop + 1, dated], dated]
            due[stop + 1, dated] = np.maximum(answered + grid.every[dated], grid.second_due[dated])
            first[stop + 1, dated], last[stop + 1, dated] = grid.window(due[stop + 1, dated], dated)
    cost[last < grid.count] = np.inf
    row = cost.argmin(axis=0)
    if np.isinf(cost[row, tasks]).any():
        return None
    holds = np.zeros((count + 1, len(tasks)), dtype=bool)
    while row.any():
        holds[row, tasks] = True
        row = before[row, tasks]
    return holds[1:]
