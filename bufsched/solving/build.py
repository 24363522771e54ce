"""`build`, and what a modeller can do with the model that it returns."""

import warnings
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from bufsched.algebra import Expression, Model
from bufsched.algebra.export import model_text
from bufsched.algebra.expression import Floats
from bufsched.algebra.native import values_in
from bufsched.algebra.problem import broken_columns, broken_rows, empty_columns
from bufsched.backends import Solution
from bufsched.backends.bounds import credible_bound, is_refuted, refuted
from bufsched.backends.registry import BackendChoice
from bufsched.disk.atomic import write_files
from bufsched.disk.text import PathLike, as_path
from bufsched.errors import InputError
from bufsched.planning.whole import WholeModel
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.plan import Plan
from bufsched.plant.result import Progress, Result
from bufsched.plant.units import span_text
from bufsched.run.outcome import PRECISION, Outcome, outcome_of, relative_gap
from bufsched.run.run import Run, new_run
from bufsched.run.signals import catching_ctrl_c
from bufsched.scenario.scenario import Scenario, chosen_method, require_scenario
from bufsched.solving.check import assess
from bufsched.solving.modelling.completion import Completion
from bufsched.solving.modelling.conflict import conflicting_rows
from bufsched.solving.modelling.extended import Extended
from bufsched.solving.modelling.relaxation import Relaxation, relaxation_of, value_in
from bufsched.solving.modelling.solving import solved
from bufsched.solving.solve import result_of
from bufsched.thesis.methods import thesis_formulation
from bufsched.timing.step import step_of

_PADDED = (
    "The model's cost lies above the checker's price of its plan, so there is no bound. An added row may be met by "
    "raising a variable that only caps the true amount, such as `early`, `late` or `overflow`, and not by the plan."
)
_UNWATCHED = (
    "The plan leaves work overdue. With crews only the objective keeps work on time, and you have changed it. "
    "If you replaced it, use `model.minimise(model.objective + ...)` to keep that aim."
)


def build(
    scenario: Scenario,
    *,
    method: str | None = None,
    backend: BackendChoice = "highs",
    time_limit: float = 60.0,
    seed: int = 0,
) -> "BuiltModel":
    """The MILP that a method solves. The other options matter only where the last machine is planned first."""
    run = new_run(backend, time_limit, 1e-6, seed)
    method, step = chosen_method(require_scenario(scenario), method), step_of(scenario)
    if scenario.rules == "thesis":
        extended = Extended(scenario, method, step, thesis_formulation(scenario, method, step, run))
    else:
        whole = WholeModel(scenario, method, run)
        extended = Extended(scenario, method, whole.step, whole)
    tasks = list(dict.fromkeys(task.name for machine in scenario.machines for task in machine.tasks))
    extended.model.known_labels.update(
        machine=[machine.name for machine in scenario.machines],
        task=tasks,
        leader_task=tasks,
        member_task=tasks,
        trade=[*(crew.name for crew in scenario.crews), NO_TRADE],
    )
    extended.model.arrays()  # So that handing it over is only a copy.
    return BuiltModel(extended)


def model_form(path: PathLike) -> str:
    form = as_path(path).suffix.lower().lstrip(".")
    if form not in ("lp", "mps"):
        raise InputError(f"{path}: the ending chooses the format. End the name in .lp or .mps.")
    return form


class BuiltModel:
    """What `build` returns. Add variables and rows to `model`, or change its objective, then solve or export it."""

    def __init__(self, extended: Extended) -> None:
        self._extended = extended
        self._last: Floats | None = None

    @property
    def model(self) -> Model:
        return self._extended.model

    def export(self, path: PathLike) -> None:
        """Write the model with readable names, as LP or MPS by the file's ending."""
        file = as_path(path)
        write_files(file.parent, {file.name: model_text(self.model, model_form(file))})

    def solve(
        self,
        *,
        backend: BackendChoice = "highs",
        time_limit: float = 60.0,
        gap: float | str = 0.001,
        seed: int = 0,
        progress: Callable[[Progress], None] | None = None,
        start: Plan | None = None,
        search: bool = False,
    ) -> Result:
        """Solve the model as it stands: whole or, with `search`, a stretch of time at a time.

        Under exact rules it can `start` from a plan.
        """
        run, extended = new_run(backend, time_limit, gap, seed, progress), self._extended
        with catching_ctrl_c(run.interrupt):
            first, notes = (None, ()) if start is None else self._started(start, run)
            for note in notes:
                warnings.warn(note, stacklevel=2)
            solution, more_notes = solved(extended, first, run, search=search)
            outcome = self._outcome(solution, run.gap, search)
            if outcome.checked and outcome.checked.overdue and not extended.is_cost():
                more_notes += (_UNWATCHED,)
            outcome = attrs.evolve(outcome, warnings=(*notes, *outcome.warnings, *more_notes))
            result = result_of(extended.scenario, extended.method, extended.step, run, outcome)
        self._last = solution.values
        return result

    def result(self, native: object) -> Result:
        """The checked and priced plan in a solved model of PuLP, HiGHS or Gurobi, or in an array of values.

        That model may have been changed since it was handed over, so the result has no bound.
        """
        extended, problem, names = self._extended, self.model.arrays(), self.model.names()
        values = values_in(native, problem, names)
        if len(wrong := np.flatnonzero(broken_columns(problem, values))):
            domain = self.model.show(names.columns[wrong[0]])
            raise InputError(f"This is no plan: a value is {values[wrong[0]]:g} where {domain}. Solve it as a MILP.")
        checked, self._last = extended.checked(values), values
        notes = self._rows_broken_by(values, "The solution")
        return attrs.evolve(
            checked,
            method=extended.method,
            objective=extended.objective(values, checked) + extended.unavoidable(),
            warnings=(*checked.warnings, *notes),
        )

    def value(self, expression: Expression) -> Floats:
        """The entries' values in the solution that `solve` or `result` had last."""
        if self._last is None:
            raise InputError(
                "There is no solution yet. `solve` or `result` must find one first. A relaxation has its own `value`."
            )
        return value_in(self.model, expression, self._last)

    def relax(self, *, backend: BackendChoice = "highs", time_limit: float = 60.0) -> Relaxation:
        """Solve the model with no variable held to whole numbers."""
        run = new_run(backend, time_limit, 0.0, 0)
        with catching_ctrl_c(run.interrupt):
            return relaxation_of(self.model, run)

    def conflict(self, *, backend: BackendChoice = "highs", time_limit: float = 60.0) -> list[str]:
        """The names of a few rows that cannot all hold, though any fewer of them can. Empty if it has a solution."""
        run, problem, names = new_run(backend, time_limit, 0.0, 0), self.model.arrays(), self.model.names()
        if len(empty := empty_columns(problem)):
            return [names.columns[empty[0]]]
        with catching_ctrl_c(run.interrupt):
            rows = conflicting_rows(problem, self._extended.times(), self._extended.added_rows(), run)
        return [names.rows[row] for row in rows.tolist()]

    def _started(self, start: Plan, run: Run) -> tuple[Floats | None, Sequence[str]]:
        """The values of a plan, with those that say by how much it misses added rows, and what is wrong with it."""
        extended = self._extended
        if extended.exact is None:
            raise InputError("start: the thesis's models take none. Leave it out.")
        if not isinstance(start, Plan):
            raise InputError("start: give a Plan, such as `result.plan`.")
        if extended.exact.binaries(start) is None:
            raise InputError(
                f"start: give a Plan whose starts lie on the step, which is {span_text(extended.step)}, and inside "
                "the horizon."
            )
        violations = assess(extended.scenario, start, extended.step).violations
        if violations and not extended.removed():
            return None, [f"start: a plan that breaks {len(violations)} rule(s) is not used. {violations[0].message}"]
        completion = Completion(extended)
        values = completion.of(start, run)
        if values is not None and extended.exact.has_starts(start, values):
            return values, self._rows_broken_by(values[: completion.width], "start: the plan")
        reason = "the time ran out first" if run.is_over() else "the model cannot hold its starts"
        return None, [f"start: the plan is not used, since {reason}."]

    def _rows_broken_by(self, values: Floats, subject: str) -> list[str]:
        broken = np.flatnonzero(broken_rows(self.model.arrays(), values))
        if not len(broken):
            return []
        return [f"{subject} breaks {len(broken):,} row(s) of the model, such as {self.model.names().rows[broken[0]]}."]

    def _outcome(self, solution: Solution, gap: float, has_searched: bool) -> Outcome:
        """Where the objective is the cost, the status and the gap come from the checker's price."""
        extended = self._extended
        if solution.status == "infeasible":
            advice = "`conflict()` names rows that cannot hold together."
            if len(empty := empty_columns(self.model.arrays())):
                advice = f"The bounds of {self.model.names().columns[empty[0]]} leave it no value."
            elif not len(extended.added_rows()):
                advice = "`solve` on the scenario says why."
            return Outcome(status="infeasible", message=f"The model has no solution. {advice}")
        if solution.values is None:
            advice = "Allow more time." if has_searched else "Allow more time, or give `search=True`."
            return Outcome(status="no_plan", message=f"A limit came before any plan. {advice}")
        checked, unavoidable = extended.checked(solution.values), extended.unavoidable()
        objective = extended.objective(solution.values, checked)
        outcome = Outcome(status="feasible", plan=checked.plan, checked=checked, objective=objective + unavoidable)
        if checked.violations and (removed := extended.removed()):
            message = f"Without {', '.join(removed)}, the model's plan breaks the scenario's rules."
            return attrs.evolve(outcome, status="invalid", message=message)
        if solution.bound is None or checked.violations:
            return outcome
        if len(extended.added_rows()) and is_refuted(solution.bound, objective):
            return attrs.evolve(outcome, warnings=(_PADDED,))
        if (bound := credible_bound(solution.bound, objective)) is None:
            return attrs.evolve(outcome, warnings=(refuted(solution.bound, objective),))
        is_proven = relative_gap(objective, bound) <= gap + PRECISION
        bounded = outcome_of(checked.plan, objective, bound, unavoidable, is_proven=is_proven)
        return attrs.evolve(bounded, checked=checked)
