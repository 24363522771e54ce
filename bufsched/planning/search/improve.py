"""Ways to improve the best plan, and the loop that shares time among them by what they have lately gained."""

import math
import threading
import time

import attrs
import numpy as np

from bufsched.backends.interface import ModelTooLarge
from bufsched.formulations.layout import Layout
from bufsched.planning.run import Run
from bufsched.planning.search.best import Best, Candidate
from bufsched.planning.search.milp import completed
from bufsched.planning.search.neighbourhoods import Neighbourhood, model_around
from bufsched.planning.search.population import Population
from bufsched.windows.grid import Schedule

#: The seconds that one small MILP should take. Neighbourhoods grow or shrink toward it.
_MILP_SECONDS = 0.7


class Improver:
    """What the threads of one search share."""

    def __init__(self, layout: Layout, best: Best, run: Run) -> None:
        self.run, self.allowed = run, run.remaining() + 1e-9
        self.random = np.random.default_rng(run.seed).spawn(2)
        self.layout, self.best, self.population = layout, best, Population(layout, best)
        self.count = self.population.count
        #: Held for work in numpy. Two threads of that slow each other down, where a solver runs beside it freely.
        self.interpreter = threading.Lock()
        #: How many typical gaps between stops each kind of neighbourhood spans.
        self.reach = {"window": 3.0, "shift": 12.0, "mix": 20.0} | ({"solo": 6.0} if len(layout.grids) > 1 else {})
        #: Where the next one begins, as a share of the horizon. Sweeping wastes less than jumping about.
        self.position = {kind: self.random[0].random() for kind in self.reach}
        self.seconds = dict.fromkeys(["beam", *self.reach], 0.0)
        self.gain = dict(self.seconds)
        #: The MILPs since one last improved the best plan.
        self.misses = 0

    def work(self, run: Run, lane: int) -> None:
        """Improve until the run is over, or the plan is within the gap."""
        random = self.random[lane]
        while not run.is_over() and not self.best.is_within(run.gap):
            before, began = self.best.plan.cost, time.monotonic()
            # While the best plan still gains, it has nearly all the effort.
            focus = 1 - self.run.remaining() / self.allowed + 3 * (self.misses < 8 and self.layout.is_line)
            name = min(self.seconds, key=self._turn)
            if name == "beam" and self.interpreter.acquire(blocking=False):
                try:
                    self.population.breed(random, focus, run.is_over)
                finally:
                    self.interpreter.release()
            else:
                name = min(self.reach, key=self._turn)
                around = self.population.pick(random, focus)
                spent = self._solve(around, self._neighbourhood(name, random), run)
                factor = float(np.clip((_MILP_SECONDS / spent) ** 0.3, 0.7, 1.3))
                self.reach[name] = min(max(self.reach[name] * factor, 0.5), 4 * self._stops())
                self.misses = 0 if self.best.plan.cost < before else self.misses + 1
            spent = max(time.monotonic() - began, 0.02)
            self.seconds[name] += spent
            self.gain[name] = 0.8**spent * self.gain[name] + max(before - self.best.plan.cost, 0.0)

    def _turn(self, name: str) -> float:
        """The time that a move has had, against the time that it deserves."""
        usual = {"beam": 2.0 if self.layout.is_line else 6.0, "mix": 0.4, "solo": 0.6, "window": 0.8}.get(name, 1.0)
        return (self.seconds[name] + 0.5) / usual / (1 + 2 * self.gain[name] / (sum(self.gain.values()) + 1e-9))

    def _stops(self) -> int:
        return max(1, *(len(schedule.steps) for schedule in self.best.plan.schedules.values()))

    def _neighbourhood(self, kind: str, random: np.random.Generator) -> Neighbourhood:
        """In a window any stop may open. In a shift each may move a little. In a mix, other plans' stops may open."""
        places = list(self.layout.grids)
        most = {"solo": 1, "window": 2}.get(kind, 4)
        first = int(random.integers(0, max(len(places) - most, 0) + 1))
        places = places[first : first + most]
        share = self.reach[kind] / self._stops()
        radius = int(random.integers(1, 3 + int(2 * share))) if kind == "shift" else 0
        length = min(math.ceil(share * self.count / max(radius / 2, 1)), self.count)
        start = int(np.clip(self.position[kind] * self.count - length // 2, 0, self.count - length))
        self.position[kind] = (self.position[kind] + random.uniform(0.5, 0.9) * length / self.count) % 1
        if kind in ("window", "solo"):
            loose = range(max(start - 3 * length, 0), start + 4 * length)
            return Neighbourhood(places=places, loose=loose, free=range(start, start + length, -(-length // 200)))
        others = self.population.others(random) if kind == "mix" else []
        return Neighbourhood(places=places, loose=range(start, start + length), radius=radius, others=others)

    def _solve(self, around: Candidate, near: Neighbourhood, run: Run) -> float:
        """Solve a neighbourhood of a plan, and return the time that it took."""
        began, was_best = time.monotonic(), around is self.best.plan
        run = run.within(4 * _MILP_SECONDS)
        exact = model_around(self.layout, around, near)
        problem = exact.model.compile()
        try:
            known = completed(exact, problem, around.schedules, run)
            if known.objective is None or run.is_over():
                return math.inf
            problem = attrs.evolve(problem, offset=problem.offset + around.cost - known.objective)
            solution = run.backend.solve(problem, run.options(start=known.values, gap=1e-4))
        except ModelTooLarge:
            return math.inf
        if solution.values is not None and (solution.objective or 0.0) < around.cost - 1e-6 * abs(around.cost):
            found, latest = exact.schedules(solution.values), self.best.plan
            self.population.offer({**around.schedules, **found}, around)
            if was_best and latest is not around:  # The other thread has moved on, so try the change on its plan too.
                spliced = {place: _spliced(latest.schedules[place], new, near.loose) for place, new in found.items()}
                self.population.offer({**latest.schedules, **spliced}, latest)
        return time.monotonic() - began


def _spliced(old: Schedule, new: Schedule, steps: range) -> Schedule:
    kept, taken = ((s.steps >= steps.start) & (s.steps < steps.stop) for s in (old, new))
    joined = np.concatenate([old.steps[~kept], new.steps[taken]])
    order = np.argsort(joined)
    return Schedule(joined[order], np.concatenate([old.holds[~kept], new.holds[taken]])[order])
