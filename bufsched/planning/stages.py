"""Solve a MILP aim by aim on the run's back end: each is held at its least while the next is minimised."""

import copy
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from bufsched.algebra import Expression, Model, Problem
from bufsched.algebra.expression import Floats, Ints
from bufsched.algebra.variants import with_fixed
from bufsched.backends import Solution
from bufsched.backends.adapter import no_worse_than, without_variables
from bufsched.run.run import Run

#: How far a settled aim may slip: at least so much, and this share of its largest weight. A slip that lets a variable
#: move by about the solver's own tolerance leads HiGHS to cut off the best plan, and to call a worse one optimal.
_LEAST_SLACK, _SLACK_SHARE = 1e-4, 1e-5


def solve_in_stages(
    model: Model, aims: Sequence[Expression], start: tuple[Ints, Floats] | None, run: Run, **listeners: Any
) -> tuple[Solution, list[float]]:
    """The last stage's solution, and the least values of the aims before it that were proven.

    If a stage ends unproven, its values come back with no objective or bound. `start` is some columns' values.
    `on_bound` hears only the last stage.
    """
    problem, values = compiled_for(model, aims[0]), None
    if not len(problem.cost):
        solution = without_variables(compiled_for(model, aims[-1]))
        return solution, [] if solution.values is None else [float(aim.value(problem.cost)[0]) for aim in aims[:-1]]
    least: list[float] = []
    for stage, aim in enumerate(aims):
        staged = compiled_for(model, aim) if stage else problem
        problem, is_last = attrs.evolve(problem, cost=staged.cost, offset=staged.offset), stage == len(aims) - 1
        if values is None and start is not None:
            values = run.backend.solve(with_fixed(problem, *start), run.options(gap=0.0)).values
        if run.is_over():
            break
        options = listeners if is_last else {**listeners, "on_bound": None, "gap": 0.0}
        solution = no_worse_than(problem, run.backend.solve(problem, run.options(start=values, **options)), values)
        if is_last or solution.values is None:
            return solution, least
        values = solution.values
        if solution.status != "optimal":
            break
        least.append(float(problem.cost @ values) + problem.offset)
        problem = _held(problem, least[-1])
    return _unproven(values), least


def compiled_for(model: Model, aim: Expression) -> Problem:
    """The model with another objective. The model itself stays as it is."""
    model.arrays()  # The copy then shares them.
    other = copy.copy(model)
    other.minimise(aim)
    return other.compile()


def _unproven(values: Floats | None) -> Solution:
    return Solution(status="no_solution" if values is None else "feasible", values=values)


def _held(problem: Problem, value: float) -> Problem:
    """The problem with its objective held at `value`. An aim that is met in full needs no row, and so no slack."""
    columns = np.flatnonzero(problem.cost)
    weights = problem.cost[columns]
    ideal = np.where(weights > 0, problem.lower[columns], problem.upper[columns])
    if value <= float(weights @ ideal) + problem.offset + 1e-9:
        return with_fixed(problem, columns, ideal)
    row: Any = sparse.csr_array(problem.cost[None])
    slack = max(_LEAST_SLACK, _SLACK_SHARE * float(np.abs(weights).max())) + 1e-8 * abs(value)
    return attrs.evolve(
        problem,
        matrix=sparse.vstack([problem.matrix, row], format="csr"),
        row_lower=np.append(problem.row_lower, -np.inf),
        row_upper=np.append(problem.row_upper, value - problem.offset + slack),
    )
