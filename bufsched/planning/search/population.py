"""A few good plans, bred by beams: afresh, with some weeks of one plan opened up, or on the stops of several."""

import threading
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from bufsched.formulations.layout import Layout, Schedules
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.best import Best, Candidate
from bufsched.planning.search.guides import bottleneck, likely_costs
from bufsched.planning.search.neighbourhoods import near_stops, shifts_matter
from bufsched.planning.search.paths import Paths
from bufsched.planning.search.relaxation import Relaxation
from bufsched.windows.grid import Floats, Schedule

_SIZE = 6
#: Which view suits a machine cannot be told beforehand, so the first beams try unlike ones.
_OPENING = (View(2.0), View(0.35, 1.0), View(1.2, 0.0, True), View(3.5, 0.0, True))
#: Many narrow beams gain more than a few wide ones. Most are from one to four times this wide.
_WIDTH = 80
#: Up to this many states × tasks × sizes, a step costs little more than its calls to numpy.
_FREE_WORK = 10_000
#: The most tasks × steps × sizes for which a beam gets a relaxation of its own.
_RELAXED = 400_000


@attrs.frozen
class _Scope:
    """Any stop may open in `free`. Elsewhere, only within `radius` steps of the stops of `parents`."""

    parents: Sequence[Candidate]
    free: range
    radius: int


class Population:
    """Every plan that is bred is offered to `best`, and whatever else improves `best` joins in."""

    def __init__(self, layout: Layout, best: Best) -> None:
        self.layout, self.best = layout, best
        self.count = max(grid.count for grid in layout.grids.values())
        #: In order of cost.
        self.plans = [best.plan]
        #: A lone machine's [task, step] costs to come, from the relaxation behind the bound.
        self.relaxed: Floats | None = None
        self._newest = best.plan
        self._bred = 0
        #: How often beams fail to rejoin a plan's later stops. They are then left to run on to the horizon.
        self._rigidity = 0.0
        #: What the stops of each fresh beam on a lone machine cost, and its view.
        self._tried: list[tuple[float, View]] = []
        self._lock = threading.Lock()

    def pick(self, random: np.random.Generator, focus: float) -> Candidate:
        """A plan to work on. The higher `focus` is above 0, the likelier it is the best one."""
        if (best := self.best.plan) is not self._newest:
            self._newest = best
            self._admit(best, None)
        plans = self.plans
        return plans[int(len(plans) * random.random() ** (1.5 + 4 * focus))]

    def others(self, random: np.random.Generator) -> list[Candidate]:
        plans = self.plans
        return [plans[index] for index in random.permutation(len(plans))[:3]]

    def offer(self, schedules: Schedules, parent: Candidate | None) -> None:
        if child := self.best.offer(schedules):
            self._newest = child if self.best.plan is child else self._newest
            self._admit(child, parent)

    def _admit(self, child: Candidate, parent: Candidate | None) -> None:
        """A child competes with its parent and its near twins, and else displaces the worst. So plans stay unlike."""
        with self._lock:
            rivals = [plan for plan in self.plans if plan is parent or _are_alike(plan, child)]
            if all(child.cost <= rival.cost + 1e-9 for rival in rivals):
                others = [plan for plan in self.plans if plan not in rivals]
                self.plans = sorted([child, *others[: _SIZE - 1]], key=lambda plan: plan.cost)

    def breed(self, random: np.random.Generator, focus: float, is_over: Callable[[], bool]) -> None:
        """Make one plan."""
        self._bred += 1
        parent, radius, kind = self.pick(random, focus), int(random.integers(0, 3)), random.random()
        if self._bred <= 4 or kind < 0.12 * max(1 - focus, 0.3):
            scope = _Scope([parent], range(self.count), 0)
        elif random.random() < self._rigidity:
            scope = _Scope([parent], range(int(self.count * random.uniform(0, 0.9)), self.count), 0)
        elif kind < 0.27:
            scope = _Scope([parent, *self.others(random)], range(0), radius)
        else:
            length = int(self.count * random.uniform(0.05, 0.45)) + 1
            start = int(np.clip(random.integers(-length // 2, self.count - length // 2), 0, self.count - length))
            scope = _Scope([parent], range(start, start + length), radius)
        schedules = self._replanned(scope, random, is_over)
        if schedules is not parent.schedules:
            self.offer(schedules, None if len(scope.free) == self.count else parent)

    def _replanned(self, scope: _Scope, random: np.random.Generator, is_over: Callable[[], bool]) -> Schedules:
        """On a line, machines are planned in turn, each against the stops that the others have by then."""
        layout, parent = self.layout, scope.parents[0]
        schedules, neck = parent.schedules, bottleneck(layout)
        order = sorted(layout.grids, key=lambda place: abs(place - neck) + 1.3 * random.random())
        if len(scope.free) < self.count and random.random() < 0.3:
            order = [int(random.choice(order))]
        # Stops that are about to move should not always hold the earlier machines in place.
        hidden = set(order) if random.random() < 0.5 else set()
        for place in order:
            seen = {other: own.outside(scope.free) if other in hidden else own for other, own in schedules.items()}
            if found := self._beam(place, likely_costs(layout, place, seen), scope, random, is_over):
                schedules = {**schedules, place: found}
            hidden.discard(place)
        return schedules

    def _beam(
        self, place: int, cost: Floats, scope: _Scope, random: np.random.Generator, is_over: Callable[[], bool]
    ) -> Schedule | None:
        grid, prices = self.layout.grids[place], self.layout.prices
        allowed = np.any([near_stops(grid, plan.schedules[place], scope.radius) for plan in scope.parents], axis=0)
        allowed[scope.free.start : scope.free.stop] = True
        beams = Beams(Paths(attrs.evolve(grid, open=grid.open & allowed), prices.early, prices.late), cost)
        is_fresh = len(scope.free) == self.count and not self.layout.is_line
        view, relaxed = _any_view(random, random.random() < (0.5 if is_fresh else 0.15)), self.relaxed
        if is_fresh and len(self._tried) < len(_OPENING):
            view = _OPENING[len(self._tried)]
        elif is_fresh and random.random() < 0.6:
            view = min(self._tried, key=lambda tried: tried[0])[1]
            view = attrs.evolve(view, fair=view.fair * 2 ** random.normal(0, 0.3), smooth=bool(random.random() < 0.5))
        if view.relaxed and not is_fresh and grid.places <= _RELAXED:
            relaxation = Relaxation(beams.paths, cost)
            relaxation.improve(25, is_over)
            relaxed = relaxation.onward
        if view.relaxed and relaxed is None:
            view = _any_view(random, False)
        usual = _WIDTH if self.layout.is_line else max(_WIDTH, _FREE_WORK / (len(grid.tasks) * len(grid.lengths)))
        width = int(
            usual * (2 * 1.25 ** min(len(self._tried), 11) if is_fresh else min(self._bred, 4) ** random.random())
        )
        plan = beams.committed if grid.crew_binds or shifts_matter(self.layout, scope.parents[0]) else beams.deferred
        # Stops that lie well before the free steps stay as they are.
        since = scope.free.start - int(random.random() * min(grid.every.max(), grid.horizon) / grid.step)
        kept = scope.parents[0].schedules[place].outside(range(since, self.count))
        found = plan(beams.outlook(view, relaxed if view.relaxed else None), width, is_over, kept)
        if is_fresh:
            self._tried.append((float(cost[found.sizes(grid), found.steps].sum()) if found else np.inf, view))
        if scope.free.stop < self.count:
            self._rigidity += 0.15 * (0.85 * (found is None) - self._rigidity)
        return found


def _any_view(random: np.random.Generator, is_relaxed: bool) -> View:
    smooth = bool(random.random() < 0.6)
    if is_relaxed:
        return View(random.uniform(0.1, 0.8), random.uniform(0.8, 1.1), smooth)
    return View(1.2 * 3 ** random.random(), 0.0, smooth)


def _are_alike(one: Candidate, other: Candidate) -> bool:
    pairs = [(own.steps, other.schedules[place].steps) for place, own in one.schedules.items()]
    shared = sum(len(np.intersect1d(a, b, assume_unique=True)) for a, b in pairs)
    return shared >= 0.6 * sum(max(len(a), len(b)) for a, b in pairs)
