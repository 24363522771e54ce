"""The Gurobi adapter."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

import gurobipy
import numpy as np
from gurobipy import GRB

from bufsched.algebra import Problem
from bufsched.backends.adapter import Adapter, MaybeUnbounded, Watch, failure
from bufsched.backends.interface import ModelTooLarge, Options, Solution
from bufsched.backends.threads import solve_apart
from bufsched.errors import BackendError

_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
#: Each adapter's idle environments. They end with it, and are kept out here so that it can be pickled.
_IDLE: WeakKeyDictionary["Gurobi", list[Any]] = WeakKeyDictionary()


class Gurobi(Adapter):
    name = "gurobi"

    def _run(self, problem: Problem, options: Options, watch: Watch) -> Solution:
        def optimise() -> Solution:
            with self._environment() as env, gurobipy.Model(env=env) as model:
                return _optimise(model, problem, options, watch)

        try:
            # On the main thread Gurobi would take Ctrl-C for itself, and say so on standard output.
            return solve_apart(optimise, problem, watch)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                rows, columns = problem.matrix.shape
                raise ModelTooLarge(
                    f"This model has {columns:,} variables and {rows:,} constraints, and the licence that comes with "
                    "gurobipy allows 2,000 of each. Use the highs back end, shorten the horizon, or install a full "
                    "Gurobi licence."
                ) from None
            raise BackendError(f"Gurobi says: {error}. Check its licence, or use the highs back end.") from None

    @contextmanager
    def _environment(self) -> Iterator[Any]:
        """An environment takes a licence token and serves one thread at a time, so there is one for each caller."""
        idle = _IDLE.setdefault(self, [])
        try:
            env = idle.pop()
        except IndexError:
            env = gurobipy.Env(params={"OutputFlag": 0})  # Only a parameter given here silences its banner.
        try:
            yield env
        finally:
            idle.append(env)


def _load(model: Any, problem: Problem) -> Any:
    kinds = np.where(problem.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables = model.addMVar(len(problem.cost), lb=problem.lower, ub=problem.upper, obj=problem.cost, vtype=kinds)
    model.ObjCon = problem.offset
    equal = problem.row_lower == problem.row_upper
    for sense, side, chosen in (
        ("=", problem.row_lower, equal),
        (">", problem.row_lower, ~equal & np.isfinite(problem.row_lower)),
        ("<", problem.row_upper, ~equal & np.isfinite(problem.row_upper)),
    ):
        if chosen.any():
            model.addMConstr(problem.matrix[np.flatnonzero(chosen)], variables, sense, side[chosen])
    return variables


def _optimise(model: Any, problem: Problem, options: Options, watch: Watch) -> Solution:
    variables, is_mip = _load(model, problem), bool(problem.integer.any())
    if is_mip and options.start is not None:
        variables.Start = options.start
    model.Params.Threads, model.Params.MIPGap = 1, options.gap
    model.Params.Seed = options.seed % GRB.MAXINT
    model.Params.TimeLimit = min(watch.remaining(), GRB.INFINITY)

    def listen(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            watch.found(np.array(model.cbGetSolution(variables)))
        elif where == GRB.Callback.MIP and abs(bound := model.cbGet(GRB.Callback.MIP_OBJBND)) < GRB.INFINITY:
            watch.proved(bound)
        if watch.is_over():
            model.terminate()

    model.optimize(listen)
    return _solution(model, variables, is_mip)


def _solution(model: Any, variables: Any, is_mip: bool) -> Solution:
    message = _STATUS_NAMES.get(model.Status, str(model.Status))
    if model.Status in (GRB.NUMERIC, GRB.MEM_LIMIT):
        raise failure("gurobi", message)
    if model.Status == GRB.INFEASIBLE:
        return Solution(status="infeasible", message=message)
    if model.Status in (GRB.UNBOUNDED, GRB.INF_OR_UNBD):
        raise MaybeUnbounded
    proven = model.Status == GRB.OPTIMAL
    bound = getattr(model, "ObjBound", GRB.INFINITY) if is_mip else model.ObjVal if proven else GRB.INFINITY
    bound = bound if abs(bound) < GRB.INFINITY else None
    if not model.SolCount or not (is_mip or proven):
        return Solution(status="no_solution", bound=bound, message=message)
    return Solution(
        status="optimal" if proven else "feasible",
        values=np.array(variables.X),
        objective=model.ObjVal,
        bound=bound,
        message=message,
    )
