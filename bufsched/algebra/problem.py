"""A model as plain arrays: what every solver is handed."""

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bufsched.algebra.expression import Floats, Ints

Bools = NDArray[np.bool_]

#: How far solvers let a value pass a limit, as a share of the amounts involved.
TOLERANCE = 1e-6


@attrs.frozen(eq=False, kw_only=True)
class Problem:
    """Minimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    offset: float
    matrix: "sparse.csr_array[np.float64]"
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools


def objective_of(problem: Problem, values: Floats) -> float:
    return float(problem.cost @ values + problem.offset)


def broken_rows(problem: Problem, values: Floats) -> Bools:
    """The rows that some values do not meet, to the solvers' precision."""
    activity = np.asarray(problem.matrix @ values)
    slack = TOLERANCE * (1 + abs(problem.matrix) @ np.abs(values))
    return np.asarray(np.abs(activity - np.clip(activity, problem.row_lower, problem.row_upper)) > slack)


def broken_columns(problem: Problem, values: Floats) -> Bools:
    """The values that lie outside their bounds, or should be whole numbers and are not."""
    is_outside = np.abs(values - np.clip(values, problem.lower, problem.upper)) > TOLERANCE * (1 + np.abs(values))
    return np.asarray(is_outside | (problem.integer & (np.abs(values - values.round()) > 10 * TOLERANCE)))


def empty_columns(problem: Problem) -> Ints:
    """The variables whose own bounds leave them no value."""
    return np.flatnonzero(np.where(problem.integer, np.ceil(problem.lower), problem.lower) > problem.upper)


def is_feasible(problem: Problem, values: Floats) -> bool:
    if not np.isfinite(values).all():
        return False
    return not broken_columns(problem, values).any() and not broken_rows(problem, values).any()


def nearest_to_zero(problem: Problem) -> Floats:
    """A value for each variable that is inside its bounds, for those that nothing else settles."""
    lower = np.where(problem.integer, np.ceil(problem.lower), problem.lower)
    return np.asarray(np.clip(0.0, lower, np.where(problem.integer, np.floor(problem.upper), problem.upper)))


def one_sided(problem: Problem) -> tuple[Ints, NDArray[np.str_], Floats]:
    """For libraries whose rows have one side: the row, the sense "<", ">" or "=", and the side of each.

    The problem's rows come first, in order. One with two different sides comes again at the end, with its upper one.
    """
    lower, upper = problem.row_lower, problem.row_upper
    has_lower = lower > -np.inf
    sense = np.where(lower == upper, "=", np.where(has_lower, ">", "<"))
    again = np.flatnonzero(has_lower & (lower < upper) & (upper < np.inf))
    return (
        np.append(np.arange(len(lower)), again),
        np.append(sense, np.full(len(again), "<")),
        np.append(np.where(has_lower, lower, upper), upper[again]),
    )
