"""The thesis's methods: the base model for each machine, or the proposed model against the last one's plan."""

import math
from collections.abc import Sequence

import attrs

from bufsched.backends.forgiving import Forgiving
from bufsched.errors import InputError
from bufsched.milp.formulation import Formulation
from bufsched.plant.plan import Plan
from bufsched.plant.units import span_text
from bufsched.run.outcome import Outcome, outcome_of
from bufsched.run.run import Run
from bufsched.run.signals import sigterm_as_ctrl_c
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.base_model import BaseModel, downtime_prices
from bufsched.thesis.checker import thesis_cost
from bufsched.thesis.proposed_model import ProposedModel
from bufsched.thesis.rules import check_thesis_machine
from bufsched.thesis.search import Search
from bufsched.thesis.stages import is_buildable, least_downtime, least_flow_cost, unplaceable_tasks
from bufsched.thesis.windows import executions_of

#: The share of the time that the last machine may take, when the first is still to be planned against it.
_DOWNSTREAM_SHARE = 0.3
_TOO_LARGE = (
    'The whole thesis model is too large to build. Shorten the horizon, lengthen the step, or set rules = "exact".'
)


def plan_thesis(scenario: Scenario, method: str, step: float, run: Run, start: Sequence[Plan] = ()) -> Outcome:
    """Plan a scenario under thesis rules. Valid plans in `start` are the ones to beat."""
    _require_frozen_plans_to_fit(scenario)
    backend = Forgiving(run.backend)
    planner = _plan_each_alone if method == "independent" or not scenario.buffers else _plan_in_turn
    outcome = planner(scenario, step, attrs.evolve(run, backend=backend), start)
    # A back end that never worked has searched nothing, and its own message says what to do.
    if backend.failures and (not backend.has_worked or outcome.status == "no_plan"):
        raise backend.failures[0]
    return attrs.evolve(outcome, warnings=backend.warnings() + outcome.warnings)


def _require_frozen_plans_to_fit(scenario: Scenario) -> None:
    for machine in scenario.machines:
        if machine.plan and (broken := check_thesis_machine(scenario, machine, machine.plan.of(machine.name), None)[1]):
            raise InputError(
                f"machines.{machine.name}.plan: the frozen plan does not fit this scenario. {broken[0].message} "
                f"Use the horizon and tasks that it was made for, or remove `plan` to plan {machine.name} afresh."
            )


def _plan_in_turn(scenario: Scenario, step: float, run: Run, start: Sequence[Plan]) -> Outcome:
    first, last = scenario.machines
    scenario, downstream = _with_last_frozen(scenario, run, start)
    notes = [] if last.plan else [f"{last.name} was planned first, and the bound holds given that plan."]
    if first.plan:
        plan = Plan(stop for machine in scenario.machines if machine.plan for stop in machine.plan.of(machine.name))
        total = thesis_cost(scenario, plan, step).total
        outcome = outcome_of(plan, total, total, 0.0, is_proven=downstream.is_proven(run.gap))
        return attrs.evolve(outcome, message=" ".join(notes), warnings=_warnings(downstream))
    search = least_flow_cost(scenario, step, run, start)
    if not is_buildable(search.executions, step):
        notes.append(_TOO_LARGE)
    if search.plan is None:
        return _no_plan(scenario, step, proven=search.is_infeasible)
    search.settle(thesis_cost(scenario, search.plan, step).avoidable)
    is_proven = downstream.is_proven(run.gap) and search.is_proven(run.gap)
    outcome = outcome_of(search.plan, search.cost, search.bound, prices_of(scenario).unavoidable, is_proven=is_proven)
    return attrs.evolve(outcome, message=" ".join(notes), warnings=_warnings(downstream, search))


def _warnings(*searches: Search) -> tuple[str, ...]:
    return tuple(search.warning for search in searches if search.warning)


def thesis_formulation(scenario: Scenario, method: str, step: float, run: Run) -> Formulation:
    """The model that a method solves last. The base case of a line holds both machines, and counts plain hours."""
    _require_frozen_plans_to_fit(scenario)
    is_base = method == "independent" or not scenario.buffers
    free = [machine for machine in scenario.machines[: None if is_base else 1] if machine.plan is None]
    if not is_buildable(executions_of(scenario, free), None if is_base else step):
        raise InputError(f"horizon: {_TOO_LARGE}")
    with sigterm_as_ctrl_c():
        return BaseModel(scenario) if is_base else ProposedModel(_with_last_frozen(scenario, run, ())[0], step)


def _with_last_frozen(scenario: Scenario, run: Run, start: Sequence[Plan]) -> tuple[Scenario, Search]:
    """The scenario with its last machine planned by the base model, unless it is frozen, and that search."""
    first, last = scenario.machines
    search = least_downtime(scenario, last, run if first.plan else run.part(_DOWNSTREAM_SHARE), start)
    return attrs.evolve(scenario, machines=[first, attrs.evolve(last, plan=last.plan or search.plan)]), search


def _plan_each_alone(scenario: Scenario, step: float, run: Run, start: Sequence[Plan]) -> Outcome:
    machines = sorted(scenario.machines, key=lambda machine: machine.plan is None)
    searches = [least_downtime(scenario, m, run.part(1 / (len(machines) - i)), start) for i, m in enumerate(machines)]
    constant, hourly = downtime_prices(scenario)
    cost = hourly * sum(search.cost for search in searches)
    bound = hourly * sum(search.bound for search in searches)
    summed = "The objective and the bound are hours of downtime, summed over both machines."
    message = summed if scenario.buffers else ""
    if hourly < 0:
        message = "The base model keeps downtime least, although at these prices a stop saves money."
    is_bounded = hourly >= 0 and math.isfinite(bound)
    is_proven = is_bounded and all(search.is_proven(run.gap) for search in searches)
    plan = Plan(stop for search in searches if search.plan for stop in search.plan.stops)
    outcome = outcome_of(plan, cost, bound if is_bounded else None, constant, is_proven=is_proven)
    return attrs.evolve(outcome, message=message, warnings=_warnings(*searches))


def _no_plan(scenario: Scenario, step: float, proven: bool) -> Outcome:
    names = ", ".join(unplaceable_tasks(scenario, step)[:5])
    fault = f"the windows of {names} are too narrow for a stop to hold its whole slots of {span_text(step)}"
    if proven:
        message = f"There is no plan: {fault}. Widen the tolerance, or shorten the step."
        return Outcome(status="infeasible", message=message)
    advice = "Allow more time, widen the tolerance, or shorten the step."
    message = f"No plan was found in time: ungrouped, {fault}. {advice}"
    return Outcome(status="no_plan", message=message)
