"""One chain of the search, driven in calls that are short enough for a clock and for Ctrl-C."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bufsched.problem.arrays import Floats, Instance, Ints, Schedule
from bufsched.search import jobs
from bufsched.search.state import NONE, empty_state, schedule_in
from bufsched.search.tuning import IN_TURN, QUENCH, ROUNDING, Tuning
from bufsched.search.uncompiled import plain_problem, plain_state

if TYPE_CHECKING:
    from bufsched.search.compiled import Compiled

#: The effort of one call, which is some milliseconds when compiled.
CALL = 500_000
#: The most effort with which one late task looks for room.
_PUSH_EFFORT = 10 * CALL
#: How many tasks one call places.
_BATCH = 20
#: Up to so many tasks × steps, a first plan is made sooner than the compiled code can be loaded.
_SMALL = 150_000
_NOTHING = np.empty(0, dtype=np.int64)


def is_large(problem: Instance) -> bool:
    """Whether a pass over the plan takes long unless the search is compiled."""
    return len(problem.tasks) * problem.steps > _SMALL


def compiled_search(problem: Instance) -> "Compiled":
    return Annealer(problem, 0).compiled


class Annealer:
    """Its course depends on the problem, the seed and the calls made, and not on time or on being compiled."""

    def __init__(self, problem: Instance, seed: int, tuning: Tuning | None = None) -> None:
        self.problem, self.tuning = problem, tuning or (IN_TURN if problem.has_crews else Tuning())
        self.state = empty_state(problem, seed)
        self._may_load = True

    @cached_property
    def compiled(self) -> "Compiled":
        from bufsched.search.compiled import Compiled  # A small first plan need not wait for numba.

        return Compiled(jobs.work, (self.problem, self.state, self.tuning, 0, _NOTHING, 0.0, 0))

    def _do(self, job: int, items: Ints = _NOTHING, temperature: float = 0.0, effort: int = 0) -> None:
        if (self._may_load or job not in jobs.OF_A_FIRST_PLAN) and (work := self.compiled.ready()):
            work(self.problem, self.state, self.tuning, job, np.ascontiguousarray(items), temperature, int(effort))
        else:
            jobs.work(self._plain, plain_state(self.state), self.tuning, job, items.tolist(), temperature, int(effort))

    @cached_property
    def _plain(self) -> Instance:
        return plain_problem(self.problem)

    def begin(self, is_over: Callable[[], bool], weakest: Ints | None = None) -> bool:
        """Make a first plan from what earlier plans ask for, and say whether every task had its turn.

        It may break rules, which later moves can mend. `weakest` is, by task, the least firm wish that it begins with.
        """
        problem, tasks = self.problem, self.problem.tasks
        self._may_load = is_large(problem)
        owner = np.repeat(np.arange(len(tasks)), tasks["wishes_to"] - tasks["wishes_from"])
        order = np.lexsort((problem.wishes["step"], problem.wishes["firmness"]))
        if weakest is not None:
            order = order[(problem.wishes["firmness"] <= weakest[owner])[order]]
        self._do(jobs.LOAD, (owner * problem.steps + problem.wishes["step"])[order])
        # With crews the scarce thing is a free hand in a narrow window. Without, a long stop can take in short tasks.
        key = tasks["early"] + tasks["late"] - tasks["duration"] if problem.has_crews else -tasks["duration"]
        is_overdue = problem.windows["closes"][tasks["windows_from"]] <= problem.windows["opens"][tasks["windows_from"]]
        order = np.lexsort((tasks["every"], key, ~is_overdue, tasks["includers_to"] - tasks["includers_from"]))
        is_whole = self._each(jobs.EXTEND, order, _BATCH, is_over)
        self._do(jobs.PRICE)
        return is_whole

    def load(self, schedule: Schedule) -> None:
        """Go on from a schedule, and forget the best one so far."""
        state, self.state = self.state, empty_state(self.problem, 0)
        self.state.status["random_state"], self.state.flow.reach[:] = state.status["random_state"], state.flow.reach
        self._do(jobs.LOAD, schedule.task * self.problem.steps + schedule.step)
        self._do(jobs.PRICE)
        if self._may_load:
            self._do(jobs.PRICE_FLOW)

    def replan_machines(self, is_over: Callable[[], bool]) -> None:
        """Plan each machine afresh, where that is no worse."""
        self._each(jobs.REPLAN, np.unique(self.problem.tasks["machine"]), 1, is_over)

    def replan_tasks(self, is_over: Callable[[], bool]) -> None:
        """The same for each task by itself."""
        self._each(jobs.REROUTE, np.arange(len(self.problem.tasks)), _BATCH, is_over)

    def reroute(self, index: int, surcharge: Floats, tie_price: float) -> None:
        """Give a task the path with the least surcharge, and then nearest its due times, if that costs no more."""
        status = self.state.status[0]
        self.state.surcharge[:], status.tie_price = surcharge, tie_price
        total, status.cost = status.cost, 0.0  # A small change would be lost in the total.
        best, status.best = status.best, -np.inf
        self._do(jobs.REROUTE, np.array([index]), temperature=ROUNDING)
        status.cost, status.best, status.tie_price = status.cost + total, best, 0.0

    def pack(self, executions: Schedule, begin: int, end: int) -> None:
        """Put these executions of different tasks back to back, in their order, from the step `begin` up to `end`."""
        status = self.state.status[0]
        status.begin, status.end = begin, end
        self._do(jobs.PACK, executions.task * self.problem.steps + executions.step)

    def pull_forward(self, is_over: Callable[[], bool]) -> None:
        """Until no overdue execution can start sooner, with nothing else changed, and make the plan better."""
        before = None
        while not is_over() and (before is None or not np.array_equal(before, self.state.starts)):
            before = self.state.starts.copy()
            self._each(jobs.PULL, self._late_tasks(), 1, is_over)

    def push_aside(self, is_over: Callable[[], bool]) -> None:
        """Plan each late task again, and then let it take the place of others, while that gains anything."""
        cost = np.inf
        while not is_over() and self.cost < cost - 1e-12 * abs(self.cost):
            cost = self.cost
            self._each(jobs.REROUTE, self._late_tasks(), 1, is_over)
            self._each(jobs.PUSH, self._late_tasks(), 1, is_over, self._allowed(_PUSH_EFFORT))

    def _allowed(self, effort: int) -> int:
        """Uncompiled, a call makes only one move."""
        return effort if self.compiled.ready() else 1

    def _late_tasks(self) -> Ints:
        """Those with the dearest lateness come first."""
        late = np.flatnonzero(self.state.paths["late_at"] != NONE)
        return late[np.argsort(-self.state.paths["cost"][late], kind="stable")]

    def _each(self, job: int, items: Ints, batch: int, is_over: Callable[[], bool], effort: int = 0) -> bool:
        for first in range(0, len(items), batch):
            if is_over():
                return False
            self._do(job, items[first : first + batch], effort=effort)
        return True

    def anneal(self, progress: float, effort: int = CALL, warmth: float = 1.0) -> None:
        """One call, at this share of a round of geometric cooling. From the round's end on, the temperature is zero."""
        hot, cold = self.tuning.hot, self.tuning.cold
        temperature = hot * (cold / hot) ** (progress / (1 - QUENCH)) if progress <= 1 - QUENCH else 0.0
        self._do(jobs.ANNEAL, temperature=warmth * temperature, effort=self._allowed(effort))

    def round(self, effort: int, least_calls: int, is_over: Callable[[], bool]) -> None:
        calls = max(effort // CALL, least_calls)
        for call in range(calls):
            if not is_over():
                self.anneal(call / (calls - 1), effort // calls)

    def mend(self, effort: int, is_over: Callable[[], bool]) -> None:
        """Move until no rule is broken, or the effort is spent."""
        status = self.state.status[0]
        until = status.effort + effort
        while status.broken and status.effort < until and not is_over():
            self._do(jobs.MEND, temperature=self.tuning.cold, effort=self._allowed(min(CALL, until - status.effort)))

    def broken_tasks(self) -> Ints:
        return np.flatnonzero(self.state.paths["broken"])

    def broken_machines(self) -> list[int]:
        return sorted(set(self.problem.tasks["machine"][self.broken_tasks()].tolist()))

    @property
    def cost(self) -> float:
        """Of the plan in hand: the avoidable cost, with the weights of whatever comes before it."""
        return float(self.state.status[0].cost) + self.problem.constant

    @property
    def best_cost(self) -> float:
        """Infinity until some plan has kept every rule."""
        return float(self.state.status[0].best) + self.problem.constant

    def best(self) -> Schedule:
        return schedule_in(self.state, best=True)

    def starts_of(self, index: int) -> NDArray[np.int32]:
        path = self.state.paths[index]
        return self.state.starts[path.first : path.first + path.count]

    def present(self) -> Schedule:
        return schedule_in(self.state, best=False)
