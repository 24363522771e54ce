"""Solve a modeller's model: whole, or by the search and stretches of time."""

import attrs
import numpy as np

from bufsched.algebra.expression import Floats
from bufsched.algebra.problem import empty_columns, is_feasible
from bufsched.backends import Solution
from bufsched.errors import BackendError
from bufsched.planning.stages import solve_in_stages
from bufsched.run.run import Run
from bufsched.solving.modelling.extended import Extended
from bufsched.solving.modelling.searching import ModelSearch


def solved(extended: Extended, start: Floats | None, run: Run, *, search: bool) -> tuple[Solution, tuple[str, ...]]:
    """The solution, and what went wrong on the way without costing it. `start` comes from a `Completion`."""
    aims, problem = extended.aims(), extended.model.arrays()
    if len(empty_columns(problem)):
        return Solution(status="infeasible"), ()
    stage, heard = "search" if search else "whole model", list[Floats]()

    def on_solution(values: Floats) -> None:
        heard[:] = [values]
        run.report(stage, float(aims[-1].value(values)[0]))

    searching = ModelSearch(extended, run, on_solution) if search else None
    try:
        solution = searching.solve(start) if searching else None
        if solution is None:
            first, columns = searching.best if searching else start, np.flatnonzero(problem.integer)
            decisions = None if first is None else (columns, first[columns].round())
            # The checker can price a line a little above the model, so the model is solved a little closer.
            closer = attrs.evolve(run, gap=run.gap / 2) if extended.exact and extended.scenario.buffers else run
            solution = solve_in_stages(extended.model, aims, decisions, closer, on_solution=on_solution)[0]
        failures: tuple[str, ...] = ()
    except BackendError as error:
        if not heard:
            raise
        solution, failures = Solution(status="feasible", values=heard[0]), (str(error),)
    if not searching:
        model_values = None if start is None else start[: len(problem.cost)]
        if solution.values is None and model_values is not None and is_feasible(problem, model_values):
            # The time ran out before the solver was given it.
            solution = Solution(status="feasible", values=model_values)
        return solution, failures
    values = searching.best if solution.values is None else solution.values
    bounds = [bound for bound in (solution.bound, searching.bound) if bound is not None]
    status = solution.status if values is None else "feasible"
    return Solution(status=status, values=values, bound=max(bounds, default=None)), (*searching.warnings, *failures)
