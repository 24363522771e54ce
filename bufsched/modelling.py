"""The whole MILP of a scenario, for modellers who want to read it, add to it or solve it elsewhere."""

from collections.abc import Callable

import attrs

from bufsched.algebra import Model
from bufsched.algebra.export import model_text
from bufsched.algebra.expression import Floats
from bufsched.backends import Backend, Solution
from bufsched.checker.check import assess
from bufsched.errors import InputError
from bufsched.files.atomic import write_files
from bufsched.files.text import PathLike, as_path
from bufsched.milp.formulation import Formulation
from bufsched.planning.exact import exact_formulation
from bufsched.planning.run import Outcome, catching_ctrl_c, relative_gap
from bufsched.planning.solve import new_run, result_of
from bufsched.plant.prices import prices_of
from bufsched.plant.result import Progress, Result
from bufsched.plant.scenario import Scenario, chosen_method, require_scenario
from bufsched.plant.timeline import step_of
from bufsched.thesis.methods import thesis_formulation


def build(
    scenario: Scenario,
    *,
    method: str | None = None,
    backend: str | Backend = "highs",
    time_limit: float = 60.0,
    seed: int = 0,
) -> "BuiltModel":
    """The MILP that a method solves. The other options matter only where the last machine is planned first."""
    run = new_run(backend, time_limit, 1e-6, seed)
    method, step = chosen_method(require_scenario(scenario), method), step_of(scenario)
    formulate = thesis_formulation if scenario.rules == "thesis" else exact_formulation
    return BuiltModel(scenario, method, step, formulate(scenario, method, step, run))


def model_form(path: PathLike) -> str:
    form = as_path(path).suffix.lower().lstrip(".")
    if form not in ("lp", "mps"):
        raise InputError(f"{path}: the ending chooses the format. End the name in .lp or .mps.")
    return form


class BuiltModel:
    """What `build` returns. Add variables and rows to `model`, or change its objective, then solve or export it."""

    def __init__(self, scenario: Scenario, method: str, step: float, formulation: Formulation) -> None:
        self._scenario, self._method, self._step, self._formulation = scenario, method, step, formulation
        self._total_cost = formulation.model.objective

    @property
    def model(self) -> Model:
        return self._formulation.model

    def export(self, path: PathLike) -> None:
        """Write the model with readable names, as LP or MPS by the file's ending."""
        file = as_path(path)
        write_files(file.parent, {file.name: model_text(self.model, model_form(file))})

    def solve(
        self,
        *,
        backend: str | Backend = "highs",
        time_limit: float = 60.0,
        gap: float | str = 0.001,
        seed: int = 0,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve the model as it stands, with no search around it. The result has the model's own rates."""
        run, scenario = new_run(backend, time_limit, gap, seed, progress), self._scenario
        is_cost = self.model.objective is self._total_cost and self._method != "independent"
        unavoidable = prices_of(scenario).unavoidable if is_cost else 0.0
        problem = self.model.compile()
        problem = attrs.evolve(problem, offset=problem.offset - unavoidable)

        def on_solution(values: Floats) -> None:
            run.report("whole model", float(problem.cost @ values) + problem.offset)

        with catching_ctrl_c(run.interrupt):
            solution = run.backend.solve(problem, run.options(on_solution=on_solution))
            return result_of(scenario, self._method, self._step, run, self._outcome(solution, unavoidable))

    def _outcome(self, solution: Solution, unavoidable: float) -> Outcome:
        if solution.status == "infeasible":
            message = "The model has no solution. If you added no rows, `solve` on the scenario says why."
            return Outcome(status="infeasible", message=message)
        if solution.values is None or solution.objective is None:
            return Outcome(status="no_plan", message="A limit came before any plan. Allow more time, or use `solve`.")
        plan, flow = self._formulation.plan(solution.values), self._formulation.flow(solution.values)
        bound = None if solution.bound is None else min(solution.bound, solution.objective)
        return Outcome(
            status="optimal" if solution.status == "optimal" else "feasible",
            plan=plan,
            checked=assess(self._scenario, plan, self._step, flat_out=self._method == "independent", flow=flow),
            objective=solution.objective + unavoidable,
            bound=None if bound is None else bound + unavoidable,
            gap=None if bound is None else relative_gap(solution.objective, bound),
        )
