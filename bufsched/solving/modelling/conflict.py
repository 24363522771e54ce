"""A few rows that cannot hold together: an irreducible infeasible set, found on any back end.

Rows are taken in doubling numbers until they have no solution. Then ever smaller groups of them are left out wherever
the rest still have none. These are the additive method and the deletion filter, as Guieu and Chinneck (1999) give them.
The linear relaxation is tried first, since its duals point straight at the rows to blame.
"""

import warnings
from collections.abc import Iterator

import attrs
import numpy as np

from bufsched.algebra import Problem
from bufsched.algebra.expression import Floats, Ints
from bufsched.algebra.problem import TOLERANCE, nearest_to_zero
from bufsched.algebra.reduction import part_of, rows_alone
from bufsched.algebra.variants import relaxed, with_slack
from bufsched.backends import ModelTooLarge
from bufsched.errors import BackendError
from bufsched.run.run import Run
from bufsched.solving.modelling.stretches import solve_part

_FIRST_ROWS = 64
#: Bounds are passed along rows only so often, since the solver is the quicker on long chains.
_ROUNDS = 4
#: Shares of the time that is left: for all the relaxations, and for one set of rows.
_RELAXATIONS, _ONE_SET = 0.6, 0.25


def conflicting_rows(problem: Problem, time: Floats, added: Ints, run: Run) -> Ints:
    """No rows if the problem has a solution. The `added` rows come first, and then the rest by their `time`."""
    problem = attrs.evolve(problem, cost=np.zeros_like(problem.cost), offset=0.0)
    terms, latest = problem.matrix.tocoo(), np.zeros(len(problem.row_lower))
    np.fmax.at(latest, terms.row, time[terms.col])
    latest[added] = -np.inf
    order = np.argsort(latest, kind="stable")
    rows = _by_duals(problem, order, len(added), run.part(_RELAXATIONS))
    if rows is None:
        rows = _by_doubling(problem, order, len(added), run)
    return _fewest(problem, rows, run) if len(rows) else rows


def _doubling(order: Ints, added: int) -> Iterator[Ints]:
    count = _FIRST_ROWS
    while added + count < len(order):
        yield order[: added + count]
        count *= 2
    yield order


def _by_duals(problem: Problem, order: Ints, added: int, run: Run) -> Ints | None:
    """Let the added rows be missed, by as little as can be. The rows that have a price then are those that force it."""
    for rows in _doubling(order, added):
        soft = with_slack(relaxed(rows_alone(problem, rows)), np.arange(added or len(rows)), 1.0)
        try:
            found = solve_part(soft, run)
        except ModelTooLarge:
            return None
        if found.status != "optimal" or found.duals is None:
            return None
        if found.objective is not None and found.objective > TOLERANCE:
            blamed = rows[np.abs(found.duals) > TOLERANCE**2]
            return blamed if _can_hold(problem, blamed, run) is False else None
    return None


def _by_doubling(problem: Problem, order: Ints, added: int, run: Run) -> Ints:
    for rows in _doubling(order, added):
        can_hold = _can_hold(problem, rows, run if len(rows) == len(order) else run.part(_ONE_SET))
        if can_hold is False:
            return rows
    if can_hold is None:
        raise BackendError(
            "The run ended before it was known whether the model has a solution. Allow more time with "
            "`time_limit`, or shorten the horizon."
        )
    return order[:0]


def _fewest(problem: Problem, rows: Ints, run: Run) -> Ints:
    size, is_settled = len(rows), True
    while size > 1 and not run.is_over():
        size, is_settled = (min(size, len(rows)) + 1) // 2, True
        for first in reversed(range(0, len(rows), size)):
            others = np.delete(rows, slice(first, first + size))
            can_hold = _can_hold(problem, others, run.part(_ONE_SET))
            is_settled &= can_hold is not None
            if can_hold is False:
                rows = others
    if size > 1 or not is_settled:
        warnings.warn("These rows cannot hold together, but fewer might do: the time limit came first.", stacklevel=4)
    return rows


def _can_hold(problem: Problem, rows: Ints, run: Run) -> bool | None:
    """None if time ran out."""
    if run.is_over():
        return None
    subproblem = rows_alone(problem, rows)
    every_row, every_column = np.arange(len(rows)), np.ones(len(subproblem.cost), dtype=bool)
    part = part_of(subproblem, every_row, every_column, nearest_to_zero(subproblem), rounds=_ROUNDS)
    if part is None:
        return False
    if not len(part.problem.row_lower):
        return True
    status = solve_part(part.problem, run).status
    return None if status == "no_solution" else status != "infeasible"
