"""The best plan and bound so far. A plan gets in only through the rule checker."""

import threading
from collections.abc import Callable

import attrs

from bufsched.checker.check import assess
from bufsched.formulations.layout import Layout, Schedules
from bufsched.planning.run import relative_gap
from bufsched.plant.result import Result


@attrs.frozen(eq=False)
class Candidate:
    """A valid plan. `cost` is its avoidable cost, and `shift` its summed hours from the due times."""

    schedules: Schedules
    result: Result
    cost: float
    shift: float

    def beats(self, other: "Candidate | None") -> bool:
        if other is None or relative_gap(other.cost, self.cost) > 0:
            return True
        return relative_gap(self.cost, other.cost) == 0 and self.shift < other.shift - 1e-6


def checked(layout: Layout, schedules: Schedules) -> Candidate | None:
    """The priced plan, or None if it breaks a rule."""
    result = assess(layout.scenario, layout.plan(schedules), layout.step)
    if result.violations or result.cost is None:
        return None
    shift = sum(abs(e.start - e.due) for machine in result.machines for e in machine.executions)
    return Candidate(schedules, result, result.cost.avoidable, shift)


class Best:
    """Safe to share between threads. What is offered to it is also offered to its `parent`."""

    def __init__(self, layout: Layout, *, parent: "Best | None" = None, on_change: Callable[[], None] = lambda: None):
        self.layout, self.parent, self.on_change = layout, parent, on_change
        self.candidate: Candidate | None = None
        self.bound: float | None = None
        self._lock = threading.Lock()

    @property
    def plan(self) -> Candidate:
        if self.candidate is None:
            raise LookupError("There is no plan yet.")
        return self.candidate

    def offer(self, schedules: Schedules) -> Candidate | None:
        candidate = checked(self.layout, schedules)
        if candidate:
            self.keep(candidate)
        return candidate

    def keep(self, candidate: Candidate) -> None:
        with self._lock:
            if candidate.beats(self.candidate):
                self.candidate = candidate
                self.on_change()
        if self.parent:
            self.parent.keep(candidate)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if self.bound is None or bound > self.bound:
                self.bound = bound
                self.on_change()
        if self.parent:
            self.parent.raise_bound(bound)

    def is_within(self, gap: float) -> bool:
        return self.candidate is not None and self.bound is not None and relative_gap(self.plan.cost, self.bound) <= gap
