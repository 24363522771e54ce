"""Drop the stops and executions that the relaxation shows to be in no plan below a given cost."""

import numpy as np

from bufsched.planning.search.paths import NEVER
from bufsched.planning.search.relaxation import Relaxation
from bufsched.windows.grid import Floats, Grid, Ints
from bufsched.windows.reach import Reach, pruned


def narrowed(relaxation: Relaxation, reach: Reach, most: float) -> Reach:
    """What is left of `reach` for plans whose stops and executions cost at most `most`.

    A plan costs the sum of its tasks' paths, plus the shares of the tasks that are absent from its stops. So a
    stop costs, above the bound, for each task either that task's detour to it or its share of it.
    """
    grid = relaxation.paths.grid
    share = relaxation.prices(np.arange(len(grid.tasks)), slice(None))[:, reach.sizes, reach.steps].T
    for _ in range(4):
        detour, slack = np.where(reach.fits, 0.0, NEVER), most - relaxation.credit + 1e-6 * max(abs(most), 1.0)
        for task in np.flatnonzero(~grid.calendar).tolist():
            own = reach.fits[:, task]
            through, least = _through(
                grid, task, reach.steps[own], reach.sizes[own], share[own, task] + grid.cost[task]
            )
            detour[own, task], slack = through - least, slack - least
        for task in np.flatnonzero(grid.calendar).tolist():
            price = np.where(reach.fits[:, task], share[:, task] + grid.cost[task], NEVER)
            for steps, _ in relaxation.paths.windows(task):
                slack -= price[slice(*np.searchsorted(reach.steps, [steps.start, steps.stop]))].min(initial=NEVER)
        # Under a crew limit, a price also holds the crew's share, which an absent task does not leave unpaid.
        either = np.minimum(detour, share * (not grid.crew_binds))
        fits = reach.fits & (either.sum(axis=1, keepdims=True) - either + detour <= slack)
        if fits.sum() > 0.98 * reach.fits.sum():
            break
        kept = pruned(grid, Reach(reach.steps, reach.sizes, fits))
        width = len(grid.lengths)
        share = share[np.searchsorted(reach.steps * width + reach.sizes, kept.steps * width + kept.sizes)]
        reach = kept
    return reach


def _through(grid: Grid, task: int, steps: Ints, sizes: Ints, prices: Floats) -> tuple[Floats, float]:
    """The cost of a task's cheapest path through each of its stops, and of its cheapest path of all."""
    first, last = grid.window(steps * grid.step + grid.lengths[sizes] + grid.every[task], task)
    stops = list(zip(steps.tolist(), np.maximum(first, steps + 1).tolist(), (last + 1).tolist(), prices, strict=True))
    opens, closes = grid.window(grid.first_due[task], task)
    before, onward, after = np.full(grid.count + 1, NEVER), np.full(grid.count + 1, NEVER), []
    before[opens : closes + 1] = onward[-1] = 0.0
    for step, start, end, price in stops:
        np.minimum(before[start:end], before[step] + price, out=before[start:end])
    for step, start, end, price in reversed(stops):
        after.append(price + onward[start:end].min(initial=NEVER))
        onward[step] = min(onward[step], after[-1])
    return before[steps] + after[::-1], float(onward[opens : closes + 1].min(initial=NEVER))
