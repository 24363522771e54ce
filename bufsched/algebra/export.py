"""A model as the text of an LP or a free-format MPS file."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from bufsched.algebra.model import Model
from bufsched.algebra.names import CONSTANT
from bufsched.algebra.problem import Problem
from bufsched.errors import InputError, suggestion

FORMATS = ("lp", "mps")
#: Both formats read this as infinity.
_HUGE = 1e30
_LINE_WIDTH = 200


def model_text(model: Model, form: str) -> str:
    """The model in the format "lp" or "mps", with names made from its blocks and their labels."""
    if form not in FORMATS:
        raise InputError(f"A model cannot be written as {form!r}. {suggestion(form, FORMATS)}")
    write = _lp_lines if form == "lp" else mps_lines
    return "\n".join(write(model.arrays(), *model.names()))


def _number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(min(max(value, -_HUGE), _HUGE) + 0.0).removesuffix(".0")


def _senses(problem: Problem) -> list[tuple[str, float]]:
    """Each row as E, G or L with its right-hand side. A row with two sides is given by its lower one."""
    has_lower = problem.row_lower > -math.inf
    senses = np.select([problem.row_lower == problem.row_upper, has_lower], ["E", "G"], "L")
    return list(zip(senses.tolist(), np.where(has_lower, problem.row_lower, problem.row_upper).tolist(), strict=True))


def mps_lines(problem: Problem, title: str, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    senses = _senses(problem)
    yield f"NAME {title} FREE"  # CBC reads fixed columns without that word.
    yield "ROWS\n N cost"
    yield from (f" {sense} {row}" for row, (sense, _) in zip(rows, senses, strict=True))
    yield "COLUMNS"
    yield from _mps_columns(problem, columns, rows)
    if problem.offset:
        yield f" {CONSTANT} cost {_number(float(problem.offset))}"
    yield "RHS"
    yield from (f" RHS {row} {_number(side)}" for row, (_, side) in zip(rows, senses, strict=True) if side)
    width = problem.row_upper - problem.row_lower
    if ranged := np.flatnonzero(np.isfinite(width) & (width > 0)).tolist():
        yield "RANGES"
        yield from (f" RANGE {rows[row]} {_number(float(width[row]))}" for row in ranged)
    yield "BOUNDS"
    for domain in _domains(problem, columns):
        yield from _mps_bounds(*domain)
    if problem.offset:
        yield from _mps_bounds(CONSTANT, 1.0, 1.0, False)
    yield "ENDATA\n"


def _mps_bounds(name: str, low: float, high: float, integer: bool) -> Iterator[str]:
    """PuLP lets MI and PL set both bounds, so each comes before the line for the other one."""
    if low == high:
        yield f" FX BOUND {name} {_number(low)}"
    elif low == -math.inf and high == math.inf:
        yield f" FR BOUND {name}"
    else:
        if low == -math.inf:
            yield f" MI BOUND {name}"
        if high == math.inf and integer:  # Some readers would supply an upper bound of their own.
            yield f" PL BOUND {name}"
        if low > -math.inf and (low or high < 0):
            yield f" LO BOUND {name} {_number(low)}"
        if high < math.inf:
            yield f" UP BOUND {name} {_number(high)}"


def _domains(problem: Problem, columns: Sequence[str]) -> Iterator[tuple[str, float, float, bool]]:
    return zip(columns, problem.lower.tolist(), problem.upper.tolist(), problem.integer.tolist(), strict=True)


def _mps_columns(problem: Problem, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    matrix = problem.matrix.tocsc()
    distinct, which = np.unique(matrix.data.astype(float), return_inverse=True)
    numbers = [_number(value) for value in distinct.tolist()]
    entries = zip(matrix.indices.tolist(), which.tolist(), strict=True)
    terms = [f"{rows[row]} {numbers[value]}" for row, value in entries]
    among_integers = False
    spans = pairwise(matrix.indptr.tolist())
    costs, is_integer = problem.cost.tolist(), problem.integer.tolist()
    for name, cost, integer, (first, end) in zip(columns, costs, is_integer, spans, strict=True):
        if integer != among_integers:
            among_integers = integer
            yield f" MARKER 'MARKER' '{'INTORG' if integer else 'INTEND'}'"
        if cost or first == end:
            yield f" {name} cost {_number(cost)}"
        if first < end:
            yield f" {name} " + f"\n {name} ".join(terms[first:end])
    if among_integers:
        yield " MARKER 'MARKER' 'INTEND'"


def _lp_lines(problem: Problem, title: str, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    def terms(places: list[int], weights: list[float]) -> list[str]:
        pairs = zip(places, weights, strict=True)
        return [f"{_signed(weight)} {columns[place]}" for place, weight in pairs] or [f"0 {CONSTANT}"]

    yield f"\\ {title}\nMinimize"
    priced = np.flatnonzero(problem.cost)
    objective = terms(priced.tolist(), problem.cost[priced].tolist()) if len(priced) else []
    yield from _wrapped(["cost:", *objective, f"{_signed(float(problem.offset))} {CONSTANT}"])
    yield "Subject To"
    places, weights = problem.matrix.indices.tolist(), problem.matrix.data.tolist()
    spans = pairwise(problem.matrix.indptr.tolist())
    for row, (sense, side), (first, end) in zip(rows, _senses(problem), spans, strict=True):
        relation = {"E": "=", "G": ">=", "L": "<="}[sense]
        yield from _wrapped([f"{row}:", *terms(places[first:end], weights[first:end]), f"{relation} {_number(side)}"])
    yield f"Bounds\n {CONSTANT} = 1"
    domains = list(_domains(problem, columns))
    for name, low, high, _ in domains:
        floor = "-inf" if low == -math.inf else _number(low)
        yield f" {name} >= {floor}" if high == math.inf else f" {floor} <= {name} <= {_number(high)}"
    if problem.integer.any():
        yield "Generals"
        yield from (f" {name}" for name, _, _, integer in domains if integer)
    yield "End\n"


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_number(abs(value))}"


def _wrapped(pieces: Sequence[str]) -> Iterator[str]:
    line = f" {pieces[0]}"
    for piece in pieces[1:]:
        if len(line) + len(piece) > _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {piece}"
    yield line
