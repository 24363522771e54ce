"""The incumbent: the best plan and bound so far. A plan gets in only through the rule checker."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bufsched.backends.bounds import credible_bound, refuted
from bufsched.planning.case import Candidate, Case, is_better
from bufsched.problem.arrays import Ints, Schedule
from bufsched.run.outcome import PRECISION, relative_gap


class _Settled(NamedTuple):
    """The proven least amounts of the aims in use before cost, and a bound on the cost of the plans that have them."""

    least: Sequence[float]
    cost: float


class Incumbent:
    """Safe to share between threads. What it is given, its `parent` is given too."""

    def __init__(
        self,
        case: Case,
        first: Candidate,
        parent: "Incumbent | None" = None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self.case, self.best, self.parent, self.on_change = case, first, parent, on_change
        self.warnings: list[str] = []
        #: How many seconds the last check took.
        self.check_seconds = 0.0
        self._weighted: float | None = None
        self._settled: _Settled | None = None
        self._weights = case.problem.prices.weights
        self._lock = threading.RLock()

    def offer(self, schedule: Schedule, numbers: Ints | None = None) -> Candidate | None:
        began = time.monotonic()
        if candidate := self.case.checked(schedule, numbers):
            self.keep(candidate)
        self.check_seconds = time.monotonic() - began
        return candidate

    def keep(self, candidate: Candidate) -> None:
        with self._lock:
            if candidate.beats(self.best):
                self.best = candidate
                self._changed()
        if self.parent:
            self.parent.keep(candidate)

    def prefer(self, candidate: Candidate) -> None:
        """Take a plan that ranks no worse, however far it is from the due times."""
        with self._lock:
            if not is_better(self.best.rank, candidate.rank):
                self.best = candidate
                self._changed()

    def raise_bound(self, bound: float, least_aims: Sequence[float] | None = None) -> None:
        """A bound on the cost with the weights of the earlier aims or, where those are proven least, on the cost."""
        with self._lock:
            if least_aims is None:
                self._weighted = bound if self._weighted is None else max(bound, self._weighted)
            elif self._settled is None or bound > self._settled.cost:
                self._settled = _Settled(least_aims, bound)
            self._changed()
        if self.parent:
            self.parent.raise_bound(bound, least_aims)

    def _changed(self) -> None:
        if (bound := self._claimed()) is not None and credible_bound(bound, self.best.cost) is None:
            self.warnings.append(refuted(bound, self.best.cost))
        self.on_change()

    def _claimed(self) -> float | None:
        if self.warnings:
            return None
        bounds = []
        if self._settled and self._has_least_aims():
            bounds.append(self._settled.cost)
        weights, amounts = self._weights.in_use(self._weights), self.best.rank.in_use(self._weights)
        # The best plan of all misses no more than this one of the last aim, if this one misses none before it.
        if self._weighted is not None and not any(amounts[:-1]):
            weight = weights[-1] * amounts[-1] if weights else 0.0
            if weight == 0 or self._weighted > weight:
                bounds.append(self._weighted - weight)
        return max(bounds, default=None)

    def _has_least_aims(self) -> bool:
        least = self._settled.least if self._settled else [0.0 for _ in self._weights.in_use(self._weights)]
        amounts = self.best.rank.in_use(self._weights)
        return all(amount <= proven + 1e-3 for amount, proven in zip(amounts, least, strict=True))

    @property
    def bound(self) -> float | None:
        """No plan on this step that is as good in the earlier aims has a lower avoidable cost."""
        with self._lock:
            bound = self._claimed()
            return None if bound is None else float(min(bound, self.best.cost))

    def is_proven(self, gap: float) -> bool:
        with self._lock:
            if (bound := self.bound) is None or not self._has_least_aims():
                return False
            return relative_gap(self.best.cost, bound) <= gap + PRECISION
