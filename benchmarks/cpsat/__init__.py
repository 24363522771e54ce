"""The rules in OR-Tools CP-SAT: what a user might write in place of bufsched.

Each model has `model`, `plan(solver)` and `is_exact`, which says that it holds every plan at its true cost, so that
its bound counts. They cover what the benchmark instances use, and every plan is priced again by the checker.
"""

from ortools.sat.python import cp_model

from benchmarks.cpsat.in_turn import InTurn
from benchmarks.cpsat.steps import Steps
from benchmarks.cpsat.together import Together

#: Its full portfolio of searches needs this many workers, and beats two of them even on two cores.
WORKERS = 8


def model_of(contestant, scenario, first):
    """`first` is bufsched's first result. It gives the step, and its plan is the hint."""
    return (Steps if contestant == "cpsat-steps" else InTurn if scenario.crews else Together)(scenario, first)


def complete_hint(model, seconds):
    """Give every variable its value in the hinted plan, since a partial hint may be lost. Returns that plan's cost."""
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"The CP-SAT model does not hold bufsched's first plan. {model.validate()}")
    if status == cp_model.UNKNOWN:
        return None
    values = list(solver.response_proto.solution)
    model.clear_hints()
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)
    return solver.objective_value


def solve(built, seconds, seed, on_cost):
    """The status, the best plan or None, and a bound or None. `on_cost` hears of each plan, at the model's price."""

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            on_cost(self.objective_value)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(seconds, 0.01)
    solver.parameters.num_workers, solver.parameters.random_seed = WORKERS, seed
    solver.parameters.relative_gap_limit = 0.001
    status = solver.solve(built.model, Listener())
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "infeasible" if status == cp_model.INFEASIBLE and built.is_exact else "no_plan", None, None
    if not built.is_exact:
        return "feasible", built.plan(solver), None
    return "optimal" if status == cp_model.OPTIMAL else "feasible", built.plan(solver), solver.best_objective_bound
