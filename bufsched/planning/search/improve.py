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

import os
DEBUG = os.environ.get("BSDEBUG")
#: The seconds that one small MILP should take. Neighbourhoods grow or shrink toward it.
_MILP_SECONDS = 1.0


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
        self.reach = {"window": 3.0, "shift": 12.0, "mix": 20.0}
        self.seconds = dict.fromkeys(["beam", *self.reach], 0.0)
        self.gain = dict(self.seconds)

    def work(self, run: Run, lane: int) -> None:
        """Improve until the run is over."""
        random = self.random[lane]
        milps = {"window": self.window, "shift": self.shift, "mix": self.mix}
        while not run.is_over():
            # With a second thread for the MILPs, beams go on without a break.
            names = ["beam"] if run.threads > 1 and lane == 0 else ["beam", *milps]
            name = min(names, key=self._turn)
            if name == "beam" and not self.interpreter.acquire(timeout=0.1 if len(names) == 1 else 0):
                if len(names) == 1:
                    continue
                name = min(milps, key=self._turn)
            before, began = self.best.plan.cost, time.monotonic()
            if name == "beam":
                try:
                    self.population.breed(random, 1 - self.run.remaining() / self.allowed, run.is_over)
                finally:
                    self.interpreter.release()
            else:
                milps[name](run, random)
            spent = max(time.monotonic() - began, 0.02)
            self.seconds[name] += spent
            self.gain[name] = 0.7**spent * self.gain[name] + before - self.best.plan.cost
            if DEBUG:
                print(f"{time.monotonic() - run.began:5.1f} L{lane} {name:7} {spent:4.2f}s {before:.1f} {self.best.plan.cost:.1f} {self.reach.get(name, 0):.1f} {[round(p.cost) for p in self.population.plans]}")

    def _turn(self, name: str) -> float:
        """The time that a move has had, against the time that it deserves."""
        usual = {"beam": 2.0 if self.layout.is_line else 6.0, "mix": 0.5}.get(name, 1.0)
        return (self.seconds[name] + 0.5) / usual / (1 + 2 * self.gain[name] / (sum(self.gain.values()) + 1e-9))

    def window(self, run: Run, random: np.random.Generator) -> None:
        """Any stop may open in a few weeks, and tasks may change stops around them."""
        free = self._steps("window", random)
        loose = range(max(free.start - 3 * len(free), 0), free.stop + 3 * len(free))
        stride = -(-len(free) // 120)
        free = range(free.start, free.stop, stride)
        self._adapt("window", Neighbourhood(places=self._places(random), loose=loose, free=free), run)

    def shift(self, run: Run, random: np.random.Generator) -> None:
        """Every stop of a long stretch may move a little."""
        near = Neighbourhood(places=self._places(random), loose=self._steps("shift", random), radius=int(random.integers(1, 4)))
        self._adapt("shift", near, run)

    def mix(self, run: Run, random: np.random.Generator) -> None:
        """The stops of other good plans may open too."""
        plans = self.population.plans
        others = [plans[index] for index in random.permutation(len(plans))[:4]]
        self._adapt("mix", Neighbourhood(places=self._places(random), loose=self._steps("mix", random), others=others), run)

    def _places(self, random: np.random.Generator) -> list[int]:
        places = list(self.layout.grids)
        return random.permutation(places)[:3].tolist() if len(places) > 3 else places

    def _steps(self, kind: str, random: np.random.Generator) -> range:
        stops = max(len(schedule.steps) for schedule in self.best.plan.schedules.values())
        length = min(math.ceil(self.reach[kind] * self.count / max(stops, 1)), self.count)
        start = int(np.clip(random.integers(-length // 2, self.count - length // 2), 0, self.count - length))
        return range(start, start + length)

    def _adapt(self, kind: str, near: Neighbourhood, run: Run) -> None:
        spent = self._solve(near, run, 3 * _MILP_SECONDS)
        stops = max(len(schedule.steps) for schedule in self.best.plan.schedules.values())
        factor = float(np.clip((_MILP_SECONDS / spent) ** 0.3, 0.7, 1.3))
        self.reach[kind] = min(max(self.reach[kind] * factor, 0.5), max(stops, 1))

    def _solve(self, near: Neighbourhood, run: Run, seconds: float) -> float:
        """Solve a neighbourhood of the best plan, and return the time that it took."""
        began, around = time.monotonic(), self.best.plan
        run = attrs.evolve(run, deadline=min(run.deadline, began + seconds))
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
            self._merge(around, dict(exact.schedules(solution.values)), near)
        return time.monotonic() - began

    def _merge(self, around: Candidate, found: dict[int, Schedule], near: Neighbourhood) -> None:
        """Offer the new plan. If the other thread has moved on meanwhile, also try the change on top of its plan."""
        latest = self.best.plan
        self.best.offer({**around.schedules, **found})
        if latest is not around:
            spliced = {place: _spliced(latest.schedules[place], new, near.loose) for place, new in found.items()}
            self.best.offer({**latest.schedules, **spliced})


def _spliced(old: Schedule, new: Schedule, steps: range) -> Schedule:
    kept, taken = ((s.steps >= steps.start) & (s.steps < steps.stop) for s in (old, new))
    joined = np.concatenate([old.steps[~kept], new.steps[taken]])
    order = np.argsort(joined)
    return Schedule(joined[order], np.concatenate([old.holds[~kept], new.holds[taken]])[order])
