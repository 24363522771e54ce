"""Solve a MILP a stretch of time at a time.

`forward` finds a first solution by relax-and-fix (Dillenberger, Escudero, Wollensak and Zhang, 1994): it solves a
stretch with the past fixed and the future relaxed, keeps its first half, and moves on. `sweep` is fix-and-optimise
(Helber and Sahling, 2010): it solves one stretch after another with all the rest fixed.

A stretch is measured in integer variables, in their order of time. It shrinks when the solver runs out of time or its
licence forbids the size, and grows when the solver is quick.
"""

from collections.abc import Callable

import attrs
import numpy as np

from bufsched.algebra import Problem
from bufsched.algebra.expression import Floats
from bufsched.algebra.problem import Bools, broken_rows, is_feasible, nearest_to_zero, objective_of
from bufsched.algebra.reduction import part_of
from bufsched.backends import ModelTooLarge, Solution
from bufsched.backends.adapter import without_variables
from bufsched.run.outcome import relative_gap
from bufsched.run.run import Run

#: The integer variables in the first stretch, and the fewest in any.
_FIRST_SIZE, _LEAST_SIZE = 1200, 20
_GROWTH, _SHRINKAGE = 1.2, 0.7
#: At first a stretch gets this share of the run's time, but at least so many seconds, and at most so many.
_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.03, 2.0, 20.0
#: One that is solved in this share of its seconds is quick, and in that share of those, very quick.
_QUICK = 0.3
_GAP = 1e-5
#: A running total can change only along unbroken runs of columns, so gaps up to this long are freed too.
_BRIDGE = 32


class Stretches:
    """`time` is the hour of each column. One with NaN is free in every stretch, and one at −∞ only by its rows."""

    def __init__(self, problem: Problem, time: Floats, run: Run) -> None:
        self.problem, self._time, self._run = problem, time, run
        self._is_timeless, self._by_column = np.isnan(time), problem.matrix.tocsc()
        self._decisions = np.sort(time[problem.integer & ~self._is_timeless])
        self._size, self._random = float(_FIRST_SIZE), np.random.default_rng(run.seed)
        self._seconds = min(max(_SHARE * run.remaining(), _LEAST_SECONDS), _MOST_SECONDS)

    def covers_all(self) -> bool:
        return self._size >= len(self._decisions)

    def forward(self, share: float) -> Solution:
        """A first solution. It aims to take this `share` of the time that is left, and takes more if it has to."""
        problem, run, count = self.problem, self._run, len(self._decisions)
        values, planned, first, reopened = nearest_to_zero(problem), run.part(share), 0, 0
        if broken_rows(problem, values)[np.diff(problem.matrix.indptr) == 0].any():  # No stretch would have such a row.
            return Solution(status="infeasible")
        while not run.is_over():
            size = int(self._size)
            begin, end = max(first - reopened, 0), first + size
            even_share = planned.remaining() * size / 2 / max(count - first, size)
            seconds = min(max(even_share, self._seconds / 2), self._seconds)
            found = self._solve(begin, end, values, seconds, is_future_known=False)
            if found.status == "infeasible":
                if not begin:  # Nothing was fixed, so this was a relaxation of the whole.
                    return found
                reopened = max(2 * reopened, size // 2)
            elif found.values is None:
                self._seconds *= _GROWTH
            elif end >= count:
                return Solution(status="feasible", values=found.values)
            else:
                values, first, reopened = found.values, first + size // 2, 0
        return Solution(status="no_solution")

    def sweep(self, values: Floats, on_gain: Callable[[Floats], None], is_enough: Callable[[], bool]) -> Floats:
        """The best solution after one pass from a feasible one. It ends early if a stretch grows to cover it all."""
        first, before = -int(self._random.integers(int(self._size) // 2)), values
        while not (self._run.is_over() or self.covers_all() or is_enough()):
            size = int(self._size)
            found = self._solve(max(first, 0), first + size, values, self._seconds, is_future_known=True)
            if found.values is not None and self._is_better(found.values, values):
                on_gain(values := found.values)
            if first + size >= len(self._decisions):
                break
            first += size // 2
        if values is before:  # Only longer stretches can help now.
            self._seconds *= 2
            self._size *= _GROWTH
        return values

    def _is_better(self, values: Floats, best: Floats) -> bool:
        has_gained = relative_gap(objective_of(self.problem, best), objective_of(self.problem, values)) > 0
        return has_gained and is_feasible(self.problem, values)

    def _solve(self, begin: int, end: int, values: Floats, seconds: float, *, is_future_known: bool) -> Solution:
        """The stretch between two places in the order of decisions. The solution has a value for every column."""
        opens = self._decisions[begin] if begin else -np.finfo(float).max
        closes = self._decisions[end - 1] if end < len(self._decisions) else np.inf
        unknown = np.zeros(len(values), dtype=bool) if is_future_known else self._time > closes
        free = self._with_followers(self._is_timeless | ((self._time >= opens) & (self._time <= closes))) & ~unknown
        rows = np.unique(self._by_column[:, np.flatnonzero(free)].indices).astype(np.int64)
        if (part := part_of(self.problem, rows, free, values, unknown)) is None:
            return Solution(status="infeasible")
        run, start = self._run.within(seconds), values[part.columns] if is_future_known else None
        try:
            found = solve_part(part.problem, run, gap=_GAP, start=start)
        except ModelTooLarge:
            if self._size <= _LEAST_SIZE:
                raise
            found = Solution(status="no_solution")
        if found.status not in ("optimal", "infeasible"):
            self._size = max(self._size * _SHRINKAGE, _LEAST_SIZE)
        elif found.status == "optimal" and run.remaining() > (1 - _QUICK) * seconds:
            self._size *= _GROWTH if run.remaining() < (1 - _QUICK**2) * seconds else _GROWTH**3
        return attrs.evolve(found, values=None if found.values is None else part.whole(found.values))

    def _with_followers(self, free: Bools) -> Bools:
        """Continuous variables follow from the decisions, so those that share a row with a free one are free too."""
        rows = np.unique(self._by_column[:, np.flatnonzero(free)].indices)
        follows = np.zeros(len(free), dtype=bool)
        follows[self.problem.matrix[rows].indices] = True
        follows &= ~self.problem.integer
        place = np.arange(len(free))
        before = np.maximum.accumulate(np.where(follows, place, -len(free) - _BRIDGE))
        after = np.minimum.accumulate(np.where(follows, place, 2 * len(free) + _BRIDGE)[::-1])[::-1]
        return np.asarray(free | (~self.problem.integer & (after - before <= _BRIDGE)))


def solve_part(problem: Problem, run: Run, **options: object) -> Solution:
    """A part may have nothing left to decide, and a user's back end need not expect that."""
    if not len(problem.cost):
        return without_variables(problem)
    return run.backend.solve(problem, run.options(**options))
