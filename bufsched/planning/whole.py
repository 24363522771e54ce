"""The whole MILP of a method under the exact rules, as `build` hands it out."""

import attrs
import numpy as np

from bufsched.algebra import Expression
from bufsched.algebra.expression import Floats, Ints
from bufsched.checker.check import assess_exact
from bufsched.errors import InputError
from bufsched.milp.formulation import time_label
from bufsched.milp.size import size_of
from bufsched.planning.case import Case, case_of
from bufsched.planning.first import first_schedule
from bufsched.planning.methods import case_after_last_machines, require_method
from bufsched.planning.opening import may_change_step, opened, opening_of
from bufsched.planning.threads import improve
from bufsched.plant.plan import Plan
from bufsched.plant.result import Flow, flow_of
from bufsched.plant.spans import merged_times
from bufsched.problem.arrays import Bools, Schedule
from bufsched.problem.labels import plan_of, schedule_of
from bufsched.run.outcome import Outcome
from bufsched.run.run import Run
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.timing.step import step_of

#: The most nonzeros in a model that is built for a modeller.
MAX_WHOLE_MODEL = 50_000_000
#: The share of the time in which a step that has a plan is looked for.
_OPENING_SHARE = 0.1


class WholeModel:
    """The objective is the total cost, with a weight on each aim that comes before it. `aims` lists them all apart."""

    def __init__(self, scenario: Scenario, method: str, run: Run) -> None:
        require_method(scenario, method)
        if method != "joint" and (method == "independent" or not scenario.buffers):
            raise InputError(
                f"method: {method} has a model for each machine alone. Use joint, on a scenario of one machine."
            )
        _require_small(case := case_of(scenario, step_of(scenario)))
        if method == "sequential" or may_change_step(scenario):
            opening = opening_of(scenario, run.part(_OPENING_SHARE))
            if not isinstance(opening, Outcome):
                case = case_after_last_machines(opening, run)[0] if method == "sequential" else opening.case
            elif method == "sequential":
                raise InputError(f"method: sequential needs a plan of the last machine first. {opening.message}")
            _require_small(case)
        self._case, self._whole, self.step = case, case.model(), case.step
        self.model = self._whole.model
        self.model.minimise(self._whole.weighted + prices_of(scenario).unavoidable)
        self.aims: list[Expression] = [*self._whole.earlier_aims, self._whole.cost]

    def plan(self, values: Floats) -> Plan:
        """With the solution's own stops."""
        schedule = self._whole.schedule(values)
        return plan_of(self._case.problem, self._case.labels, schedule, self._whole.stop_numbers(values))

    def plain_plan(self, values: Floats) -> Plan:
        """The same starts, with no machine left idle inside a stop unless that plainly saves money."""
        return plan_of(self._case.problem, self._case.labels, self._whole.schedule(values))

    def binaries(self, plan: Plan) -> tuple[Ints, Floats] | None:
        """The columns that settle a plan, and their values. None if one of its starts is not on the step."""
        case = self._case
        if (schedule := schedule_of(case.problem, case.labels, plan)) is None:
            return None
        columns, values = self._whole.binaries(schedule)
        if not case.problem.has_crews:
            return columns, values
        # The starts alone would leave a solver free to join stops, by keeping a machine down for days.
        machines, stop = assess_exact(case.scenario, plan, case.step).machines, self.model["stop"]
        begins = {(machine.name, round(max(each.start, 0.0), 4)) for machine in machines for each in machine.stops}
        starts = np.maximum(stop.index["start"], 0.0).round(4)
        places = zip(stop.index["machine"].tolist(), starts.tolist(), strict=True)
        return np.append(columns, stop.columns), np.append(values, [place in begins for place in places])

    def has_starts(self, plan: Plan, values: Floats) -> bool:
        """Whether a solution has just these starts. With crews, the model lacks those that are not sensible."""
        schedule = schedule_of(self._case.problem, self._case.labels, plan)
        return schedule is not None and all(map(np.array_equal, schedule, self._whole.schedule(values)))

    def times(self) -> dict[str, Floats]:
        """Lost demand adds up to the horizon, so every stretch can change all of it."""
        return {name: time_label(block.index) for name, block in self.model.variables.items() if name != "unmet"}

    def searched(self, is_barred: Bools, run: Run, start: Plan | None) -> Outcome:
        """What `solve` finds without the starts whose columns are barred. It knows nothing else of added rows."""
        case = self._case
        if is_barred.any():
            case = attrs.evolve(case, problem=self._whole.without(is_barred))
        first = schedule_of(case.problem, case.labels, start) if start is not None else None
        if first is None:
            found = first_schedule(case, run)
            if not isinstance(found, Schedule):
                return Outcome(status="no_plan")
            first = found
        outcome = improve(opened(case, first), run, "search")
        if is_barred.any() and case.problem.has_crews:  # That also barred work inside a stop that had begun.
            return attrs.evolve(outcome, status="feasible", bound=None, gap=None)
        return outcome

    def flow(self, values: Floats, best: Flow) -> Flow:
        """The solution's own rates in the lines, and the `best` ones elsewhere."""
        if (model_flow := self._whole.flow) is None:
            return best
        time = merged_times(self._case.problem.horizon, model_flow.time, np.array(best.time))
        rows = [
            (model_flow.time, model_flow.made[p].value(values)) if p in model_flow.made else (best.time, row)
            for p, row in enumerate(best.output)
        ]
        output = [np.diff(np.interp(time, times, np.cumsum([0.0, *made]))) for times, made in rows]
        level = [np.interp(time, model_flow.time, level.value(values)) for level in model_flow.level]
        return flow_of(time, np.maximum(output, 0.0), np.maximum(level, 0.0))


def _require_small(case: Case) -> None:
    if (size := size_of(case.problem)) > MAX_WHOLE_MODEL:
        raise InputError(
            f"horizon: the whole MILP has about {size:,} nonzeros, past the limit of {MAX_WHOLE_MODEL:,}. "
            "Shorten the horizon or lengthen the step. `solve` has no such limit."
        )
