"""The thesis's methods: the base model for each machine, or the proposed model against the last one's plan."""

import math
from collections.abc import Sequence

import attrs

from bufsched.errors import InputError
from bufsched.milp.formulation import Formulation
from bufsched.planning.run import Outcome, Run, relative_gap
from bufsched.plant.plan import Plan
from bufsched.plant.prices import prices_of
from bufsched.plant.result import Status
from bufsched.plant.scenario import Scenario
from bufsched.plant.units import span_text
from bufsched.thesis.base_model import BaseModel, downtime_prices
from bufsched.thesis.checker import assess_thesis
from bufsched.thesis.proposed_model import ProposedModel
from bufsched.thesis.stages import (
    is_buildable,
    least_downtime,
    least_flow_cost,
    unplaceable_tasks,
)
from bufsched.thesis.windows import executions_of

#: The share of the time that the last machine may take, when the first is still to be planned against it.
_DOWNSTREAM_SHARE = 0.3
_TOO_LARGE = (
    'The whole thesis model is too large to build. Shorten the horizon, lengthen the step, or set rules = "exact".'
)


def plan_thesis(scenario: Scenario, method: str, step: float, run: Run, start: Sequence[Plan] = ()) -> Outcome:
    """Plan a scenario under thesis rules. Valid plans in `start` are the ones to beat."""
    if method == "independent" or not scenario.buffers:
        return _plan_each_alone(scenario, run, start)
    first, last = scenario.machines
    scenario, downstream_is_proven = _with_last_frozen(scenario, run, start)
    notes = [] if last.plan else [f"{last.name} was planned first, and the bound holds given that plan."]
    if first.plan:
        plan = Plan(stop for machine in scenario.machines if machine.plan for stop in machine.plan.of(machine.name))
        total = assess_thesis(scenario, plan, step)[3].total
        status: Status = "optimal" if downstream_is_proven else "feasible"
        return Outcome(status=status, plan=plan, objective=total, bound=total, gap=0.0, message=" ".join(notes))
    search = least_flow_cost(scenario, step, run, start)
    if not is_buildable(search.executions, step):
        notes.append(_TOO_LARGE)
    if search.plan is None:
        return _no_plan(scenario, step, proven=search.is_infeasible)
    bound, unavoidable = min(search.bound, search.cost), prices_of(scenario).unavoidable
    return Outcome(
        status="optimal" if downstream_is_proven and search.is_proven(run.gap) else "feasible",
        plan=search.plan,
        objective=search.cost + unavoidable,
        bound=bound + unavoidable if math.isfinite(bound) else None,
        gap=relative_gap(search.cost, bound) if math.isfinite(bound) else None,
        message=" ".join(notes),
    )


def thesis_formulation(scenario: Scenario, method: str, step: float, run: Run) -> Formulation:
    """The model that a method solves last. The base case of a line holds both machines, and counts plain hours."""
    is_base = method == "independent" or not scenario.buffers
    free = [machine for machine in scenario.machines[: None if is_base else 1] if machine.plan is None]
    if not is_buildable(executions_of(scenario, free), None if is_base else step):
        raise InputError(f"horizon: {_TOO_LARGE}")
    return BaseModel(scenario) if is_base else ProposedModel(_with_last_frozen(scenario, run, ())[0], step)


def _with_last_frozen(scenario: Scenario, run: Run, start: Sequence[Plan]) -> tuple[Scenario, bool]:
    """The scenario with its last machine planned by the base model, and whether that plan is proven."""
    first, last = scenario.machines
    if last.plan:
        return scenario, True
    search = least_downtime(scenario, last, run if first.plan else run.part(_DOWNSTREAM_SHARE), start)
    return attrs.evolve(scenario, machines=[first, attrs.evolve(last, plan=search.plan)]), search.is_proven(run.gap)


def _plan_each_alone(scenario: Scenario, run: Run, start: Sequence[Plan]) -> Outcome:
    machines = sorted(scenario.machines, key=lambda machine: machine.plan is None)
    searches = [least_downtime(scenario, m, run.part(1 / (len(machines) - i)), start) for i, m in enumerate(machines)]
    constant, hourly = downtime_prices(scenario)
    cost = hourly * sum(search.cost for search in searches)
    bound = hourly * sum(min(search.bound, search.cost) for search in searches)
    message = "The objective and the bound are hours of downtime, summed over both machines." * bool(scenario.buffers)
    if hourly < 0:
        message = "The base model keeps downtime least, although at these prices a stop saves money."
    is_bounded = hourly >= 0 and math.isfinite(bound)
    return Outcome(
        status="optimal" if is_bounded and all(search.is_proven(run.gap) for search in searches) else "feasible",
        plan=Plan(stop for search in searches if search.plan for stop in search.plan.stops),
        objective=constant + cost,
        bound=constant + bound if is_bounded else None,
        gap=relative_gap(cost, bound) if is_bounded else None,
        message=message,
    )


def _no_plan(scenario: Scenario, step: float, proven: bool) -> Outcome:
    names = ", ".join(unplaceable_tasks(scenario, step)[:5])
    fault = f"the windows of {names} are too narrow for a stop to hold its whole slots of {span_text(step)}"
    if proven:
        return Outcome(
            status="infeasible", message=f"There is no plan: {fault}. Widen the tolerance, or shorten the step."
        )
    message = (
        f"No plan was found in time: ungrouped, {fault}. Allow more time, widen the tolerance, or shorten the step."
    )
    return Outcome(status="no_plan", message=message)
