"""Solve one exact model on the run's back end, from a known plan."""

from typing import Any

import attrs

from bufsched.algebra import Problem
from bufsched.algebra.variants import with_fixed
from bufsched.backends import Solution
from bufsched.formulations.exact import ExactModel
from bufsched.formulations.layout import Schedules
from bufsched.planning.run import Run


def completed(exact: ExactModel, problem: Problem, schedules: Schedules, run: Run) -> Solution:
    """The values that all the model's variables take for these schedules."""
    return run.backend.solve(with_fixed(problem, *exact.binaries(schedules)), run.options(gap=0.0))


def solve_from(exact: ExactModel, start: Schedules | None, run: Run, offset: float = 0.0, **options: Any) -> Solution:
    """Solve with `offset` added to the objective, so that the gap is measured on the right scale."""
    problem = exact.model.compile()
    problem = attrs.evolve(problem, offset=problem.offset + offset)
    if not len(problem.cost):
        return Solution(status="optimal", values=problem.cost, objective=problem.offset, bound=problem.offset)
    values = None if start is None else completed(exact, problem, start, run).values
    if run.is_over():
        return Solution(status="no_solution")
    return run.backend.solve(problem, run.options(start=values, **options))
