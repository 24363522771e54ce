"""The HiGHS adapter."""

import math
from typing import Any

import highspy
import numpy as np

from bufsched.algebra import Problem
from bufsched.backends.adapter import Adapter, MaybeUnbounded, Watch, failure
from bufsched.backends.interface import Options, Solution
from bufsched.backends.threads import solve_apart
from bufsched.errors import BackendError

_STATUS = highspy.HighsModelStatus
_FAILURES = (
    _STATUS.kNotset,
    _STATUS.kLoadError,
    _STATUS.kModelError,
    _STATUS.kPresolveError,
    _STATUS.kSolveError,
    _STATUS.kPostsolveError,
    _STATUS.kMemoryLimit,
)
_FEASIBLE = 2
#: With a solution in hand, sub-MIP heuristics and restarts take several times as long as the branching itself.
_FROM_A_START = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}
#: Past this size, the interior-point method solves an LP about three times as fast.
_ROWS_FOR_SIMPLEX = 10_000


class Highs(Adapter):
    name = "highs"

    def _run(self, problem: Problem, options: Options, watch: Watch) -> Solution:
        # A thread's first solve fixes the size of its HiGHS pool for good, so the caller's thread is left alone.
        return solve_apart(lambda: _optimise(problem, options, watch), problem, watch)


def _optimise(problem: Problem, options: Options, watch: Watch) -> Solution:
    solver = highspy.Highs()  # A fresh one each time, since its LP clock never resets.
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", options.gap)
    solver.setOptionValue("random_seed", options.seed % 2**31)
    solver.setOptionValue("threads", 1)
    _load(solver, problem)
    is_mip = bool(problem.integer.any())
    # Inside a MILP the interior-point method can overrun the time limit by far, so it is kept to LPs.
    if not is_mip and problem.matrix.shape[0] > _ROWS_FOR_SIMPLEX:
        solver.setOptionValue("solver", "ipm")
    if is_mip and options.start is not None:
        start = highspy.HighsSolution()
        start.col_value = options.start
        solver.setSolution(start)
        for name, value in _FROM_A_START.items():
            solver.setOptionValue(name, value)
    _listen(solver, watch, is_mip)
    solver.setOptionValue("time_limit", 1e-3 if watch.is_over() else max(watch.remaining(), 1e-3))
    solver.run()
    return _solution(solver, is_mip)


def _load(solver: Any, problem: Problem) -> None:
    """As plain arrays: a HighsLp is filled number by number, which would keep Python from answering Ctrl-C."""
    matrix = problem.matrix
    height, width = matrix.shape
    status = solver.passModel(
        *(width, height, matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
        *(problem.offset, problem.cost, problem.lower, problem.upper, problem.row_lower, problem.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, problem.integer.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        raise BackendError("HiGHS rejected the model. Look for very large or very small quantities.")


def _listen(solver: Any, watch: Watch, is_mip: bool) -> None:
    def poll(event: Any) -> None:
        if is_mip:
            watch.proved(event.data_out.mip_dual_bound)
        if watch.is_over():
            event.interrupt()

    for hook in [solver.cbMipInterrupt] if is_mip else [solver.cbSimplexInterrupt, solver.cbIpmInterrupt]:
        hook.subscribe(poll)
    if is_mip:
        solver.cbMipImprovingSolution.subscribe(lambda event: watch.found(np.array(event.data_out.mip_solution)))


def _solution(solver: Any, is_mip: bool) -> Solution:
    status, info = solver.getModelStatus(), solver.getInfo()
    message = solver.modelStatusToString(status)
    if status in _FAILURES:
        raise failure("highs", message)
    if status == _STATUS.kInfeasible:
        return Solution(status="infeasible", message=message)
    if status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible):
        raise MaybeUnbounded
    proven = status == _STATUS.kOptimal
    bound = info.mip_dual_bound if is_mip else info.objective_function_value if proven else math.nan
    bound = bound if math.isfinite(bound) else None
    if info.primal_solution_status != _FEASIBLE:
        return Solution(status="no_solution", bound=bound, message=message)
    return Solution(
        status="optimal" if proven else "feasible",
        values=np.array(solver.getSolution().col_value),
        objective=info.objective_function_value,
        bound=bound,
        message=message,
    )
