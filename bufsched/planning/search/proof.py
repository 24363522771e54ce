"""The lane that raises the bound: relaxations at any size, then the whole MILP where that can finish."""

import time
from contextlib import suppress

import attrs
import numpy as np

from bufsched.algebra.variants import relaxed
from bufsched.backends.interface import ModelTooLarge
from bufsched.formulations.exact import ExactModel, flow_times
from bufsched.formulations.layout import Layout
from bufsched.planning.run import Run, relative_gap
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.best import Best
from bufsched.planning.search.bounds import Bound, best_charges
from bufsched.planning.search.improve import Improver
from bufsched.planning.search.milp import solve_from
from bufsched.planning.search.narrowing import narrowed
from bufsched.planning.search.neighbourhoods import near_stops, shifts_matter
from bufsched.planning.search.polish import polish
from bufsched.planning.search.population import Population
from bufsched.windows.grid import Floats
from bufsched.windows.reach import Reach, everything, pruned

#: The most ways to put a task in a stop for which the whole MILP is always tried, for which it is tried if the gap
#: is narrow, and for which its linear relaxation is solved.
_EASY, _WHOLE, _LINEAR = 3_000, 12_000, 30_000
#: With this many seconds left, both are tried up to the largest of those sizes, and never given up.
_PATIENT = 240.0
#: The most flow intervals in any of those.
_WHOLE_FLOW = 12_000
#: The most ways for a second whole MILP, which breaks ties.
_WHOLE_TIES, _WHOLE_TIES_ON_A_LINE = 3_000, 300
#: The gap above which a line's whole MILP is given up after a fifth of the time.
_HOPELESS = 0.025
#: Listing those ways is not even begun above this many tasks × steps × sizes.
_LISTED = 3_000_000


class Proof:
    """`objective` is set once the lane's own plan is proven to be within the gap."""

    def __init__(self, layout: Layout, best: Best, improver: Improver) -> None:
        self.layout, self.best, self.improver = layout, best, improver
        self.objective: float | None = None
        self.reaches: dict[int, Reach] | None = None

    def attempt(self, run: Run) -> bool:
        if run.is_over():
            return False
        with self.improver.interpreter:
            self.bound = Bound(best_charges(self.layout, self.best.plan.schedules))
            self.best.raise_bound(self.bound.value)
            if sum(grid.places for grid in self.layout.grids.values()) <= _LISTED:
                self.reaches = {place: pruned(grid, everything(grid)) for place, grid in self.layout.grids.items()}
            if not self._is_small(150):
                self._prepare(run)
        with suppress(ModelTooLarge):
            self._solve(run)
        if self.objective is None:
            self._keep_relaxing(run.part(0.4))
        if self.objective is None and self.best.is_within(run.gap):
            self.objective = self.best.plan.cost
        return self.objective is not None

    def _prepare(self, run: Run) -> None:
        """A good plan and a good bound, which between them rule out many stops."""
        self._beam(run, View(2.0, 0.0, True))
        if self.layout.is_line and self._is_small(_EASY):
            return
        for _ in range(5 if self._is_small(_WHOLE) else 3):
            self._relax(run)
        self._beam(run, View(0.3, 1.0))
        if not self.layout.is_line and self.reaches and self._is_small(5 * _WHOLE) and not run.is_over():
            most = self.best.plan.cost - self.bound.constant
            self.reaches = {0: narrowed(self.bound.relaxations[0], self.reaches[0], most)}

    def catch_up(self, run: Run) -> None:
        """The other lane's plan is within the gap, but depends on timing. Breed one that does not, if there is time."""
        if run.is_over():
            return
        population, random = Population(self.layout, self.best), np.random.default_rng(run.seed)
        population.relaxed = self.improver.population.relaxed
        while not run.is_over() and not self.best.is_within(run.gap):
            population.breed(random, 0.5, run.is_over)
        if self.best.is_within(run.gap):
            self.objective = self.best.plan.cost

    def _solve(self, run: Run) -> None:
        """The whole model's linear relaxation, and then the model itself, as far as each is worth its time."""
        is_line, is_patient = self.layout.is_line, run.remaining() > _PATIENT
        if self.best.is_within(run.gap) or not self._is_small(_WHOLE if is_line and not is_patient else _LINEAR):
            return
        exact = ExactModel(self.layout, self.reaches or {})
        if not self._is_small(150 if is_line else _EASY):
            self._round(exact, run.part(0.5))
        is_near = (self.best.parent or self.best).is_within(0.1) and self._is_small(_WHOLE)
        if not (self.best.is_within(run.gap) or run.is_over()) and (is_near or is_patient or self._is_small(_EASY)):
            may_give_up = is_line and not is_patient and not self._is_small(_EASY // 3)
            self._whole(exact, run, run.part(0.2) if may_give_up else run)

    def _keep_relaxing(self, run: Run) -> None:
        """Raise the bound in turns with the beams, until it stalls."""
        values = [self.bound.value]
        while not run.is_over() and not self.best.is_within(run.gap) and len(values) <= 25:
            began = time.monotonic()
            with self.improver.interpreter:
                self._relax(run)
            values.append(self.bound.value)
            if len(values) > 4 and relative_gap(values[-1], values[-5]) < 1e-3:
                return
            if run.threads > 1:
                self.improver.work(run.within(time.monotonic() - began), 0)

    def _is_small(self, most: int) -> bool:
        if self.reaches is None or sum(int(reach.fits.sum()) for reach in self.reaches.values()) > most:
            return False
        return len(flow_times(self.layout, self.reaches)) * len(self.layout.scenario.buffers) <= _WHOLE_FLOW

    def _relax(self, run: Run) -> None:
        for relaxation in self.bound.relaxations.values():
            if run.is_over() or self.best.is_within(run.gap):
                return
            relaxation.improve(20, run.is_over)
            self.best.raise_bound(self.bound.value)
            if not self.layout.is_line:
                self.improver.population.relaxed = relaxation.onward

    def _beam(self, run: Run, view: View) -> None:
        """On a lone machine, a beam comes to the optimum or near it."""
        if self.layout.is_line or self.best.is_within(run.gap) or run.is_over():
            return
        relaxation = self.bound.relaxations[0]
        if view.relaxed and relaxation.onward is None:
            return
        beams = Beams(relaxation.paths, relaxation.stop_cost)
        is_strict = beams.grid.crew_binds or shifts_matter(self.layout, self.best.plan)
        plan = beams.committed if is_strict else beams.deferred
        if found := plan(beams.outlook(view, relaxation.onward if view.relaxed else None), 200, run.is_over):
            self.best.offer({0: found})

    def _whole(self, exact: ExactModel, run: Run, patience: Run) -> None:
        best = self.best
        watched = best.parent or best  # What the solver tells on the way depends on timing.

        def on_solution(values: Floats) -> None:
            watched.offer(exact.schedules(values))

        def on_bound(bound: float) -> None:
            if relative_gap(bound, watched.plan.cost) == 0 and bound > (watched.bound or 0.0) * (1 + 1e-4):
                watched.raise_bound(bound)

        def should_stop() -> bool:
            """A gap that is still wide by now will not close, and the thread is of more use to the plan."""
            return run.is_over() or (patience.is_over() and not watched.is_within(max(_HOPELESS, 3 * run.gap)))

        # Pricing can add a little to the model's cost, so the model is solved a little closer.
        closer = attrs.evolve(run, gap=run.gap * (0.8 if self.layout.is_line else 1.0))
        listeners = {"on_solution": on_solution, "on_bound": on_bound, "should_stop": should_stop}
        solution = solve_from(exact, best.plan.schedules, closer, -self.layout.prices.unavoidable, **listeners)
        found = None if solution.values is None else best.offer(exact.schedules(solution.values))
        # A back end that returns a broken plan, or a bound above a known plan, is not believed.
        if solution.bound is None or (found is None and solution.values is not None):
            return
        if relative_gap(solution.bound, watched.plan.cost) > 1e-5:
            return
        best.raise_bound(solution.bound)
        if best.is_within(run.gap):
            self.objective = best.plan.cost
        elif solution.status == "optimal" and solution.objective is not None:
            self.objective = solution.objective

    def _round(self, exact: ExactModel, run: Run) -> None:
        """The linear relaxation's bound. For one machine of a line, a good plan is among the stops that it uses."""
        root = run.backend.solve(relaxed(exact.model.compile()), run.options())
        if root.status != "optimal" or root.values is None or root.objective is None:
            return
        if relative_gap(bound := root.objective - self.layout.prices.unavoidable, self.best.plan.cost) == 0:
            self.best.raise_bound(bound)
        if len(self.layout.grids) > 1 or not self.layout.is_line or self.best.is_within(run.gap):
            return
        used = exact.stops.stop_step[exact.stops.stop.value(root.values) > 1e-3]
        ((place, grid),) = self.layout.grids.items()
        allowed = near_stops(grid, self.best.plan.schedules[place], 0)
        allowed[used] = True
        few = ExactModel(self.layout, {place: pruned(grid, everything(grid, allowed))})
        solution = solve_from(few, self.best.plan.schedules, run, -self.layout.prices.unavoidable)
        if solution.values is not None:
            self.best.offer(few.schedules(solution.values))

    def polish(self, run: Run) -> bool:
        """After a proof, break ties over the whole problem if it is small enough."""
        if self.objective is None or not self._is_small(_WHOLE_TIES_ON_A_LINE if self.layout.is_line else _WHOLE_TIES):
            return False
        if self.best.plan.shift and not run.is_over():
            polish(ExactModel(self.layout, self.reaches or {}, with_shift=True), self.best, run)
        return True
