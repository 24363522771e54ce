"""A back end whose failures cost a search one step, and not the plan in hand."""

from collections.abc import Callable
from typing import Any

import attrs

from bufsched.algebra import Problem
from bufsched.backends.interface import Backend, Options, Solution
from bufsched.errors import BoundWarning, BufschedError


class Forgiving:
    """Answers "no solution" where its back end raises, and keeps the error. A listener's own errors pass through."""

    def __init__(self, backend: Backend, *handled: type[Exception]) -> None:
        """Errors of the `handled` kinds pass through too, since the caller has its own answer to them."""
        self._passing: tuple[type[Exception], ...] = (BoundWarning, *handled)
        self._backend, self.name = backend, backend.name
        self.failures: list[Exception] = []
        #: Whether the back end has ever answered, or told of a solution.
        self.has_worked = False

    def solve(self, problem: Problem, options: Options) -> Solution:
        callers: list[Exception] = []

        def marking(listener: Callable[..., Any] | None) -> Callable[..., Any] | None:
            def call(*told: object) -> Any:
                self.has_worked |= bool(told)
                try:
                    return listener and listener(*told)
                except Exception as error:
                    callers.append(error)
                    raise

            return listener and call

        names = ("should_stop", "on_solution", "on_bound")
        listeners: dict[str, Any] = {name: marking(getattr(options, name)) for name in names}
        try:
            solution = self._backend.solve(problem, attrs.evolve(options, **listeners))
        except Exception as error:
            if callers or isinstance(error, self._passing):
                raise
            self.failures.append(error)
            return Solution(status="no_solution", message=str(error))
        self.has_worked = True
        return solution

    def warnings(self) -> tuple[str, ...]:
        """One sentence about the first failure, or none."""
        if not self.failures:
            return ()
        first = self.failures[0]
        reason = first if isinstance(first, BufschedError) else f"{type(first).__name__}: {first}"
        return (f"The {self.name} back end failed during the run, which went on from the best plan so far. {reason}",)
