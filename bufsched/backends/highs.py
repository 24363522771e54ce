"""The HiGHS adapter."""

import math
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from bufsched.algebra import Problem
from bufsched.algebra.native.highspy import FEASIBLE, emit
from bufsched.backends.adapter import Adapter, MaybeUnbounded, Watch, failure
from bufsched.backends.interface import Options, Solution
from bufsched.backends.settings import Settings, refused_value, unknown_option, unsound_option
from bufsched.backends.threads import solve_apart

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
_UNSOUND = ("objective_bound", "solve_relaxation")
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

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        require_highs_options(settings.parameters)

    def _run(self, problem: Problem, options: Options, watch: Watch) -> Solution:
        # A thread's first solve fixes the size of its HiGHS pool for good, so the caller's thread is left alone.
        return solve_apart(lambda: _optimise(problem, options, watch, self._settings), problem, watch)


def require_highs_options(parameters: Mapping[str, object]) -> None:
    for name, value in parameters.items():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        if name in _UNSOUND:
            raise unsound_option("HiGHS", name)
        if solver.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            raise unknown_option("HiGHS", name, (known for known in dir(solver.getOptions()) if known[0] != "_"))
        if solver.setOptionValue(name, _text(value)) != highspy.HighsStatus.kOk:
            raise refused_value("HiGHS", name, value)


def _text(value: object) -> str:
    """HiGHS reads any option from text."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _optimise(problem: Problem, options: Options, watch: Watch, settings: Settings) -> Solution:
    solver = emit(problem, None)  # A fresh one each time, since its LP clock never resets.
    solver.setOptionValue("mip_rel_gap", options.gap)
    solver.setOptionValue("random_seed", options.seed % 2**31)
    solver.setOptionValue("threads", 1)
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
    if settings.log:
        solver.setOptionValue("output_flag", True)
        solver.setOptionValue("log_to_console", False)
        solver.setOptionValue("log_file", str(settings.log))  # It adds to the file.
    for name, given in settings.parameters.items():
        solver.setOptionValue(name, _text(given))
    seconds = 0.0 if watch.is_over() else min(watch.remaining(), solver.getOptionValue("time_limit")[1])
    solver.setOptionValue("time_limit", max(seconds, 1e-3))
    solver.run()
    return _solution(solver, is_mip)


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
    linear_bound = info.objective_function_value if proven else math.nan
    bound = info.mip_dual_bound if is_mip else linear_bound
    bound = bound if math.isfinite(bound) else None
    if info.primal_solution_status != FEASIBLE:
        return Solution(status="no_solution", bound=bound, message=message)
    solution = solver.getSolution()
    return Solution(
        status="optimal" if proven else "feasible",
        values=np.array(solution.col_value),
        objective=info.objective_function_value,
        bound=bound,
        message=message,
        duals=np.array(solution.row_dual) if proven and not is_mip else None,
    )
