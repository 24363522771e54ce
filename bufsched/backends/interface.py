"""What every back end is given, and what it must return."""

import math
from collections.abc import Callable
from typing import Literal, Protocol

import attrs

from bufsched.algebra import Problem
from bufsched.algebra.expression import Floats
from bufsched.errors import BackendError


class ModelTooLarge(BackendError):
    """The solver's licence does not allow a problem of this size. A smaller one may still be solved."""


@attrs.frozen(kw_only=True, eq=False)
class Options:
    """How to solve. A back end of your own may ignore all but `time_limit` and `gap`."""

    #: Wall-clock seconds for the whole call, passing the problem to the solver included.
    time_limit: float = math.inf
    #: Stop once objective − bound <= gap × |objective|, the offset included.
    gap: float = 1e-4
    seed: int = 0
    #: A value for every variable. It is a hint: one that is not feasible is ignored.
    start: Floats | None = None
    #: Polled during the solve. Once it is true, return the best solution so far.
    should_stop: Callable[[], bool] | None = None
    #: Told the values of each better solution, where the solver offers them.
    on_solution: Callable[[Floats], None] | None = None
    #: Told each better bound, where the solver offers it.
    on_bound: Callable[[float], None] | None = None


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    """`optimal` is proven to the gap, and `infeasible` is proven. The other two mean that a limit came first."""

    status: Literal["optimal", "feasible", "infeasible", "no_solution"]
    values: Floats | None = None
    objective: float | None = None
    #: A valid lower bound on the objective, the offset included, or None.
    bound: float | None = None
    #: The solver's own words.
    message: str = ""
    #: For a linear programme that was solved, if the solver gives them: the objective's rise with each row's side.
    duals: Floats | None = None


class Backend(Protocol):
    """A solver. It prints nothing, uses one thread, and may be called from two threads at once."""

    @property
    def name(self) -> str:
        """What results and messages call it."""

    def solve(self, problem: Problem, options: Options) -> Solution:
        """Minimise the problem. Reaching a limit is no error: the solution's status says so."""
