"""Small MILPs around a known plan: free a few weeks, let the stops near them move a little, and fix the rest."""

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from bufsched.formulations.exact import ExactModel, flow_times
from bufsched.formulations.layout import Layout
from bufsched.formulations.line import Stretch
from bufsched.planning.layouts import fixing
from bufsched.planning.search.best import Candidate
from bufsched.windows.grid import Bools, Grid, Schedule
from bufsched.windows.reach import Reach, everything, pruned

#: Shifts that can cost less than this share of a plan are left out of its neighbourhoods, which halves their size.
_NEGLIGIBLE = 0.004


@attrs.frozen(kw_only=True)
class Neighbourhood:
    """Ranges are in steps. Outside `loose`, every task stays where it is."""

    places: Collection[int]
    #: Here tasks may change stops, and stops may shrink, vanish or move by `radius` steps.
    loose: range
    radius: int = 0
    #: Here any stop may open.
    free: range = range(0)
    #: More plans whose stops may open inside `loose`.
    others: Sequence[Candidate] = ()


def model_around(layout: Layout, around: Candidate, near: Neighbourhood, *, with_shift: bool = False) -> ExactModel:
    """The model of a neighbourhood. The plan that it surrounds is one of its solutions."""
    if others := [place for place in layout.grids if place not in near.places]:
        layout = fixing(layout, layout.plan(around.schedules), others)
    if not with_shift and not shifts_matter(layout, around):
        layout = attrs.evolve(layout, prices=attrs.evolve(layout.prices, early=0.0, late=0.0))
    reaches = {place: _reach(grid, around.schedules[place], near, place) for place, grid in layout.grids.items()}
    return ExactModel(layout, reaches, _stretch(layout, reaches, around, near), with_shift=with_shift)


def shifts_matter(layout: Layout, plan: Candidate) -> bool:
    """Whether it would cost much to move each of a plan's executions to the dearer end of its window."""
    most = 0.0
    for place, grid in layout.grids.items():
        dearest = np.maximum(layout.prices.early * grid.early, layout.prices.late * grid.late)
        most += float(plan.schedules[place].holds.sum(axis=0) @ dearest)
    return most > _NEGLIGIBLE * abs(plan.cost)


def near_stops(grid: Grid, schedule: Schedule, radius: int) -> Bools:
    """[step, size]: the stops within `radius` steps of one in the schedule, and no longer than it."""
    allowed: Bools = np.zeros_like(grid.open)
    shorter = np.arange(len(grid.lengths)) <= schedule.sizes(grid)[:, None]
    for move in range(-radius, radius + 1):
        np.logical_or.at(allowed, np.clip(schedule.steps + move, 0, grid.count - 1), shorter)
    return allowed


def _reach(grid: Grid, schedule: Schedule, near: Neighbourhood, place: int) -> Reach:
    allowed, sizes = near_stops(grid, schedule, near.radius), schedule.sizes(grid)
    allowed[schedule.steps] |= len(near.free) > 0 or near.radius > 0
    for other in near.others:
        allowed |= near_stops(grid, other.schedules[place], 0)
    # On a fine grid, a sample of the steps leaves nearly as much freedom.
    allowed[near.free.start : near.free.stop : near.free.step] = True
    allowed[: near.loose.start] = allowed[near.loose.stop :] = False
    allowed[schedule.steps, sizes] = True
    reach = everything(grid, allowed)
    pinned = (reach.steps < near.loose.start) | (reach.steps >= near.loose.stop)
    reach.fits[pinned] = schedule.holds[np.searchsorted(schedule.steps, reach.steps[pinned])]
    return pruned(grid, reach)


def _stretch(layout: Layout, reaches: Mapping[int, Reach], around: Candidate, near: Neighbourhood) -> Stretch | None:
    """The flow around the loose steps, held to the known plan's levels at both ends."""
    if not layout.is_line or around.result.flow is None:
        return None
    known, level = np.array(around.result.flow.time), np.array(around.result.flow.level)
    stops = [stop for machine in around.result.machines for stop in machine.stops]
    margin = 4 * max((stop.finish - stop.start for stop in stops), default=0.0) + 2 * layout.step
    first = max(int(np.searchsorted(known, near.loose.start * layout.step - margin)) - 1, 0)
    last = min(int(np.searchsorted(known, near.loose.stop * layout.step + margin)), len(known) - 1)
    time = flow_times(layout, reaches)
    inner = time[(time > known[first] + 1e-5) & (time < known[last] - 1e-5)]
    closing = level[:, last] if last < len(known) - 1 else None
    return Stretch(np.concatenate([known[[first]], inner, known[[last]]]), level[:, first], closing, False)
