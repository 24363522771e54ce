"""Ways to improve the best plan, and the loop that shares time among them by what they have lately gained."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable

import attrs
import numpy as np

from bufsched.backends.interface import ModelTooLarge
from bufsched.formulations.layout import Layout
from bufsched.planning.run import Run
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.best import Best, Candidate
from bufsched.planning.search.guides import bottleneck, likely_costs
from bufsched.planning.search.milp import completed
from bufsched.planning.search.neighbourhoods import Neighbourhood, model_around
from bufsched.planning.search.paths import Paths
from bufsched.planning.search.relaxation import Relaxation
from bufsched.windows.grid import Floats, Ints, Schedule

import os
DEBUG = os.environ.get("BSDEBUG")
#: The seconds that one small MILP should take. Neighbourhoods grow or shrink toward it.
_MILP_SECONDS = 1.0


class Improver:
    """What the threads of one search share: the plans that beams found, and each machine's relaxation."""

    def __init__(self, layout: Layout, best: Best) -> None:
        self.layout, self.best = layout, best
        self.count = max(grid.count for grid in layout.grids.values())
        self.relaxed: dict[int, Floats] = {}
        self.pool: dict[int, deque[tuple[Ints, Ints]]] = {place: deque(maxlen=12) for place in layout.grids}
        #: How many typical gaps between stops each kind of neighbourhood spans.
        self.reach = {"window": 3.0, "shift": 12.0, "mix": 20.0}
        self.width: dict[int, float] = defaultdict(lambda: 100.0)
        self.seconds: dict[str, float] = defaultdict(float)
        self.gain: dict[str, float] = defaultdict(float)
        self.busy: set[int] = set()
        self.own_relaxations: dict[int, Relaxation] = {}

    def work(self, run: Run, lane: int) -> None:
        """Improve until the run is over."""
        random = np.random.default_rng([run.seed, lane])
        moves: dict[str, Callable[[Run, np.random.Generator], None]] = {
            "beam": self.beam,
            "window": self.window,
            "shift": self.shift,
            "mix": self.mix,
        }
        while not run.is_over():
            name = min((m for m in moves if m != "beam" or not self.busy), key=lambda name: self.seconds[name] / self._merit(name))
            if name == "beam":
                self.busy.add(lane)
            before, began = self.best.plan.cost, time.monotonic()
            self.seconds[name] += 1.0  # Sends the other thread elsewhere meanwhile.
            moves[name](run, random)
            self.busy.discard(lane)
            self.seconds[name] += max(time.monotonic() - began, 0.05) - 1.0
            self.gain[name] = 0.7 * self.gain[name] + before - self.best.plan.cost
            if DEBUG:
                print(f"{time.monotonic() - run.began:5.1f} L{lane} {name:7} {time.monotonic() - began:4.1f}s {before:.1f} {self.best.plan.cost:.1f} {self.reach.get(name, 0):.1f} {self.note}")

    note = ""

    def _merit(self, name: str) -> float:
        usual = {"beam": 1.0 if self.layout.is_line else 3.0, "mix": 0.5}.get(name, 1.0)
        return usual * (1 + 2 * self.gain[name] / (sum(self.gain.values()) + 1e-9))

    def beam(self, run: Run, random: np.random.Generator) -> None:
        """Plan one machine afresh against the others, under a random view of the future."""
        layout, places = self.layout, list(self.layout.grids)
        known = self.best.plan
        neck = bottleneck(layout)
        place = neck if neck in places and random.random() < 0.4 else int(random.choice(places))
        grid = layout.grids[place]
        cost = likely_costs(layout, place, known.schedules)
        beams = Beams(Paths(grid, layout.prices.early, layout.prices.late), cost)
        relaxed = self.relaxed.get(place)
        if layout.is_line:
            relaxation = Relaxation(beams.paths, cost)
            relaxation.improve(40, run.part(0.05).is_over)
            relaxed = relaxation.onward
        weight = random.choice([0.0, 0.7, 1.0, 1.0, 1.0]) if relaxed is not None else 0.0
        view = View(random.uniform(0.1, 0.5) + (1 - weight) * random.uniform(1, 2), weight)
        outlook, began, width = beams.outlook(view, relaxed), time.monotonic(), int(self.width[place])
        if grid.crew_binds or random.random() < 0.3:
            found = beams.committed(outlook, width, run.is_over)
            spent = time.monotonic() - began
            if found:
                self.pool[place].append((found[0].steps, found[0].sizes(grid)))
                self._adopt(place, found[0])
            self.note = f"{place} C {view} {width} {found and found[1]}"
        else:
            runs = [(found.steps, found.sizes) for found in beams.deferred(outlook, width, run.is_over)]
            spent = time.monotonic() - began
            self.note = f"{place} D {view} {width} {runs and cost[runs[0][1], runs[0][0]].sum()}"
            if runs:
                self.pool[place].append(runs[0])
                mine = self.best.plan.schedules[place]
                if cost[runs[0][1], runs[0][0]].sum() < cost[mine.sizes(grid), mine.steps].sum() - 1e-9:
                    near = Neighbourhood(places=[place], loose=range(self.count), extra={place: runs})
                    self._solve(near, run, 4 * _MILP_SECONDS)
        affordable = run.remaining() / (6 * len(places)) / max(spent, 1e-3)
        self.width[place] = min(max(width * min(affordable, 2.5), 8), beams.widest())

    def _adopt(self, place: int, schedule: Schedule) -> None:
        self.best.offer({**self.best.plan.schedules, place: schedule})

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
        places = self._places(random)
        pools = {place: list(self.pool[place]) for place in places}
        extra = {p: [pool[i] for i in random.permutation(len(pool))[:4]] for p, pool in pools.items()}
        if any(extra.values()):
            self._adapt("mix", Neighbourhood(places=places, loose=self._steps("mix", random), extra=extra), run)
        else:
            self.seconds["mix"] += 1.0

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
        self.note += f" {problem.matrix.shape} {time.monotonic() - began:.2f}"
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
        self.note = self.note[-150:] if "View" in self.note[:12] else self.note[-30:]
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
