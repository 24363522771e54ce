"""The Gurobi adapter."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

import gurobipy
import numpy as np
from gurobipy import GRB

from bufsched.algebra import Problem
from bufsched.algebra.native.gurobipy import STATUS_NAMES, emit
from bufsched.algebra.problem import one_sided
from bufsched.backends.adapter import Adapter, MaybeUnbounded, Watch, failure
from bufsched.backends.interface import ModelTooLarge, Options, Solution
from bufsched.backends.settings import Settings, refused_value, unknown_option, unsound_option
from bufsched.backends.threads import solve_apart
from bufsched.errors import BackendError

_PARAMETERS = {name.casefold(): name for name in dir(GRB.Param) if name[0].isupper()}
#: Each adapter's idle environments. They end with it, and are kept out here so that it can be pickled.
_IDLE: WeakKeyDictionary["Gurobi", list[Any]] = WeakKeyDictionary()


class Gurobi(Adapter):
    name = "gurobi"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        for name, value in settings.parameters.items():
            if name.casefold() not in _PARAMETERS:
                raise unknown_option("Gurobi", name, _PARAMETERS.values())
            if name.casefold() == "cutoff":
                raise unsound_option("Gurobi", name)
            with gurobipy.Env(empty=True) as env:  # It takes no licence until it is started.
                env.setParam("OutputFlag", 0)
                try:
                    env.setParam(name, value)
                except (gurobipy.GurobiError, TypeError, OverflowError) as error:
                    raise refused_value("Gurobi", name, value, str(error)) from None

    def _run(self, problem: Problem, options: Options, watch: Watch) -> Solution:
        def optimise() -> Solution:
            with self._environment() as env, emit(problem, None, env) as model:
                return _optimise(model, problem, options, watch, self._settings)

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
            # Only a parameter given here silences its banner.
            log = self._settings.log
            env = gurobipy.Env(params={"LogToConsole": 0, "LogFile": str(log)} if log else {"OutputFlag": 0})
        try:
            yield env
        finally:
            idle.append(env)


def _optimise(model: Any, problem: Problem, options: Options, watch: Watch, settings: Settings) -> Solution:
    variables, is_mip = model.getVars(), bool(problem.integer.any())
    if is_mip and options.start is not None:
        model.setAttr("Start", variables, options.start.tolist())
    model.Params.Threads, model.Params.MIPGap = 1, options.gap
    model.Params.Seed = options.seed % GRB.MAXINT
    for name, value in settings.parameters.items():
        model.setParam(name, value)
    model.Params.TimeLimit = min(watch.remaining(), model.Params.TimeLimit, GRB.INFINITY)

    def listen(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            watch.found(np.array(model.cbGetSolution(variables)))
        elif where == GRB.Callback.MIP and abs(bound := model.cbGet(GRB.Callback.MIP_OBJBND)) < GRB.INFINITY:
            watch.proved(bound)
        if watch.is_over():
            model.terminate()

    model.optimize(listen)
    return _solution(model, problem, is_mip)


def _solution(model: Any, problem: Problem, is_mip: bool) -> Solution:
    message = STATUS_NAMES.get(model.Status, str(model.Status))
    if model.Status in (GRB.NUMERIC, GRB.MEM_LIMIT):
        raise failure("gurobi", message)
    if model.Status == GRB.INFEASIBLE:
        return Solution(status="infeasible", message=message)
    if model.Status in (GRB.UNBOUNDED, GRB.INF_OR_UNBD):
        raise MaybeUnbounded
    proven = model.Status == GRB.OPTIMAL
    bound = model.ObjVal if proven and not is_mip else GRB.INFINITY
    if is_mip:
        bound = getattr(model, "ObjBound", GRB.INFINITY)
    bound = bound if abs(bound) < GRB.INFINITY else None
    if not model.SolCount or not (is_mip or proven):
        return Solution(status="no_solution", bound=bound, message=message)
    duals = None
    if not is_mip:
        duals = np.bincount(one_sided(problem)[0], model.getAttr("Pi"), problem.matrix.shape[0]).astype(float)
    return Solution(
        status="optimal" if proven else "feasible",
        values=np.array(model.getAttr("X")),
        objective=model.ObjVal,
        bound=bound,
        message=message,
        duals=duals,
    )
