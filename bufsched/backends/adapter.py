"""What the built-in adapters share, so that the edge cases mean the same on every solver."""

import math
import threading
import time
from collections.abc import Callable

import attrs
import numpy as np

from bufsched.algebra import Problem
from bufsched.algebra.expression import Floats
from bufsched.algebra.problem import is_feasible, objective_of
from bufsched.backends.bounds import credible_bound, is_within
from bufsched.backends.interface import Options, Solution
from bufsched.backends.settings import Settings
from bufsched.errors import BackendError

#: The clocks of a run and of one call in it agree to within so many seconds.
_MOMENT = 0.1


class MaybeUnbounded(Exception):
    """The solver found no optimum, and may not know whether there is any solution."""


class Watch:
    """One call's clock and listeners. Solvers swallow what a callback raises, so it is kept for afterwards."""

    def __init__(self, options: Options, deadline: float) -> None:
        self._options, self._deadline = options, deadline
        self._values: Floats | None = None
        self._bound = -math.inf
        # The solver's thread and the caller's both come here, and the listeners hear one at a time.
        self._turn, self._is_open = threading.Lock(), True
        self.error: BaseException | None = None

    def remaining(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def is_out_of_time(self) -> bool:
        """A solver that has the same time limit is then about to end by itself."""
        return self.remaining() < _MOMENT

    def is_over(self) -> bool:
        asked = self._guarded(self._options.should_stop)
        return bool(asked) or self.error is not None or not self._is_open or self.remaining() <= 0

    def found(self, values: Floats) -> None:
        self._values = values
        self._guarded(self._options.on_solution, values)

    def proved(self, bound: float) -> None:
        if self._bound < bound < math.inf:
            self._bound = bound
            self._guarded(self._options.on_bound, bound)

    def close(self) -> None:
        """From here on the solver is asked to stop, and no listener hears of it."""
        self._is_open = False
        with self._turn:
            pass

    def best(self, problem: Problem) -> Solution:
        """What the solver has told so far."""
        values, bound = self._values, self._bound if self._bound > -math.inf else None
        message = "Stopped before the solver answered."
        if values is None or not is_feasible(problem, values):
            return Solution(status="no_solution", bound=bound, message=message)
        objective = objective_of(problem, values)
        return Solution(status="feasible", values=values, objective=objective, bound=bound, message=message)

    def _guarded(self, listener: Callable[..., object] | None, *arguments: object) -> object:
        try:
            with self._turn:
                return listener(*arguments) if listener and self._is_open and not self.error else None
        except BaseException as error:
            self.error = self.error or error
            return None


class Adapter:
    """A back end. A subclass is given a problem that has variables, some time, and a feasible start or none.

    However its solver fails, the caller gets a BackendError.
    """

    name: str

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()

    def solve(self, problem: Problem, options: Options) -> Solution:
        deadline = time.monotonic() + options.time_limit
        if options.start is not None:
            start = np.array(options.start, dtype=float)
            usable = start.shape == problem.cost.shape and is_feasible(problem, start)
            options = attrs.evolve(options, start=start if usable else None)
        solution = self._answer(problem, options, deadline)
        solution = no_worse_than(problem, solution, options.start)
        if solution.bound is None or solution.objective is None:
            return solution
        bound = credible_bound(solution.bound, solution.objective)
        # The user's own options may have let the solver stop at a wider gap.
        is_proven = bound is not None and is_within(options.gap, bound, solution.objective)
        return attrs.evolve(solution, bound=bound, status=solution.status if is_proven else "feasible")

    def _run(self, problem: Problem, options: Options, watch: Watch) -> Solution:
        raise NotImplementedError

    def _answer(self, problem: Problem, options: Options, deadline: float) -> Solution:
        if (problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any():
            return Solution(status="infeasible", message="A lower bound is above its upper bound.")
        if not len(problem.cost):
            return without_variables(problem)
        watch = Watch(options, deadline)
        try:
            if watch.is_over():
                return Solution(status="no_solution", message="Stopped before the solver began.")
            return self._run(problem, options, watch)
        except MaybeUnbounded:
            if not problem.cost.any():
                return Solution(status="infeasible", message="Infeasible")
        except BackendError:
            raise
        except Exception as error:
            raise failure(self.name, f"{type(error).__name__}: {error}") from error
        finally:
            if watch.error:
                raise watch.error
        # Without costs nothing is unbounded, so this tells the two cases apart.
        costless = attrs.evolve(problem, cost=np.zeros_like(problem.cost))
        any_point = self._answer(costless, Options(should_stop=options.should_stop), deadline)
        if any_point.values is not None:
            raise BackendError("The model is unbounded. Give every variable that you added a bound.")
        return attrs.evolve(any_point, bound=None)


def without_variables(problem: Problem) -> Solution:
    if not is_feasible(problem, np.empty(0)):
        return Solution(status="infeasible", message="A row without variables does not hold.")
    least, duals = problem.offset, np.zeros(len(problem.row_lower))
    return Solution(status="optimal", values=np.empty(0), objective=least, bound=least, duals=duals)


def failure(solver: str, reason: str) -> BackendError:
    return BackendError(f"The {solver} solver failed ({reason}). Shorten the horizon, or try another back end.")


def no_worse_than(problem: Problem, solution: Solution, start: Floats | None) -> Solution:
    """A solver that is stopped early may not have looked at a feasible start yet, and a user's own may never do."""
    if start is None or solution.status == "optimal":
        return solution
    objective = objective_of(problem, start)
    if solution.values is not None and objective_of(problem, solution.values) <= objective:
        return solution
    return attrs.evolve(solution, status="feasible", values=start, objective=objective)
