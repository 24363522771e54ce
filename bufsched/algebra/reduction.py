"""A part of a problem as a small problem of its own, so that only its free columns reach a solver."""

import attrs
import numpy as np
from scipy import sparse

from bufsched.algebra.expression import Floats, Ints
from bufsched.algebra.problem import TOLERANCE, Bools, Problem

#: Bounds are passed along rows for at most so many rounds, and fewer if that would visit more nonzeros than this.
_MOST_ROUNDS, _MOST_VISITS = 400, 4_000_000
#: Bounds that are this close fix their variable.
_NO_ROOM = 1e-9
#: A larger term, such as from a bound of 1e20, would round away the rest of its row. It counts as infinite.
_HUGE = 1e8


@attrs.frozen(eq=False)
class Part:
    """`problem` has these `columns` of a whole one. `values` has a value for each of the whole one's."""

    problem: Problem
    columns: Ints
    values: Floats

    def whole(self, amounts: Floats) -> Floats:
        values = self.values.copy()
        values[self.columns] = np.where(self.problem.integer, amounts.round(), amounts)
        return values


def part_of(
    problem: Problem, rows: Ints, free: Bools, values: Floats, unknown: Bools | None = None, rounds: int = _MOST_ROUNDS
) -> Part | None:
    """These rows over the `free` columns, less all that follows from them at once. None if they cannot hold.

    The other columns keep their `values`, except those that are `unknown`: each row takes the best for it of theirs.
    """
    first = _substituted(problem, rows, free, values, np.zeros_like(free) if unknown is None else unknown)
    lower, upper = implied_bounds(first.problem, rounds)
    if (lower > upper + _slack(lower, upper)).any():
        return None
    is_open = upper - lower > _NO_ROOM
    every_row = np.arange(len(rows))
    second = _substituted(first.problem, every_row, is_open, np.where(is_open, 0.0, upper), np.zeros_like(is_open))
    inner = second.problem
    least, most = _activity(inner.matrix, inner.lower, inner.upper)
    if (least > inner.row_upper + _slack(least)).any() or (most < inner.row_lower - _slack(most)).any():
        return None
    can_bind = (least < inner.row_lower - _NO_ROOM) | (most > inner.row_upper + _NO_ROOM)
    kept = np.flatnonzero(can_bind & (np.diff(inner.matrix.indptr) > 0))
    row_lower, row_upper = inner.row_lower[kept], inner.row_upper[kept]
    inner = attrs.evolve(inner, matrix=inner.matrix[kept], row_lower=row_lower, row_upper=row_upper)
    values = first.values.copy()
    values[first.columns[~is_open]] = upper[~is_open]
    return Part(inner, first.columns[is_open], values)


def rows_alone(problem: Problem, rows: Ints) -> Problem:
    """These rows, over the columns that they use."""
    is_used = np.zeros(len(problem.cost), dtype=bool)
    is_used[problem.matrix[rows].indices] = True
    return _substituted(problem, rows, is_used, np.zeros(len(is_used)), np.zeros_like(is_used)).problem


def implied_bounds(problem: Problem, rounds: int) -> tuple[Floats, Floats]:
    """Bounds that every solution keeps: a term is limited by its row's sides, less the most that the others can give.

    This is the bound propagation of Brearley, Mitra and Williams (1975).
    """
    terms = problem.matrix.tocoo()
    row, column, weight = terms.row.astype(np.int64), terms.col, terms.data
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for _ in range(min(rounds, 2 + _MOST_VISITS // (terms.nnz + 1))):
        ends = weight * lower[column], weight * upper[column]
        at_most = (problem.row_upper[row] - _others(row, np.minimum(*ends), -np.inf)) / weight
        at_least = (problem.row_lower[row] - _others(row, np.maximum(*ends), np.inf)) / weight
        new_lower, new_upper = lower.copy(), upper.copy()
        np.maximum.at(new_lower, column, np.where(weight > 0, at_least, at_most))
        np.minimum.at(new_upper, column, np.where(weight > 0, at_most, at_least))
        new_lower = np.where(problem.integer, np.ceil(new_lower - 10 * TOLERANCE), new_lower)
        new_upper = np.where(problem.integer, np.floor(new_upper + 10 * TOLERANCE), new_upper)
        has_moved = (new_lower > lower + TOLERANCE).any() or (new_upper < upper - TOLERANCE).any()
        # Bounds that cross by rounding alone would push each other further apart with every round.
        is_crossed = new_lower > new_upper
        if (new_lower > new_upper + _slack(new_lower, new_upper)).any():
            return new_lower, new_upper
        settled = np.clip(new_upper, lower, upper)
        lower, upper = np.where(is_crossed, settled, new_lower), np.where(is_crossed, settled, new_upper)
        if not has_moved:
            break
    return lower, upper


def _others(row: Ints, amount: Floats, endless: float) -> Floats:
    """For each term, the sum of the other amounts in its row. Those that are huge or infinite are `endless`."""
    is_endless = np.abs(amount) > _HUGE
    finite = np.where(is_endless, 0.0, amount)
    return np.where(np.bincount(row, is_endless)[row] > is_endless, endless, np.bincount(row, finite)[row] - finite)


def _activity(matrix: "sparse.csr_array[np.float64]", lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can add up to."""
    terms = matrix.tocoo()
    ends = terms.data * lower[terms.col], terms.data * upper[terms.col]
    least, most = (np.bincount(terms.row, end, matrix.shape[0]) for end in (np.minimum(*ends), np.maximum(*ends)))
    return least.astype(float), most.astype(float)


def _slack(*amounts: Floats) -> Floats:
    size = np.maximum.reduce([np.where(np.isfinite(amount), np.abs(amount), 0.0) for amount in amounts])
    return np.asarray(10 * TOLERANCE * (1 + size))


def _substituted(problem: Problem, rows: Ints, free: Bools, values: Floats, unknown: Bools) -> Part:
    matrix, columns = problem.matrix[rows], np.flatnonzero(free)
    held = np.where(free | unknown, 0.0, values)
    least, most = _activity(matrix, np.where(unknown, problem.lower, held), np.where(unknown, problem.upper, held))
    selected = Problem(
        cost=problem.cost[columns],
        offset=problem.offset + float(problem.cost @ held),
        matrix=matrix[:, columns],
        row_lower=problem.row_lower[rows] - most,
        row_upper=problem.row_upper[rows] - least,
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        integer=problem.integer[columns],
    )
    return Part(selected, columns, values)
