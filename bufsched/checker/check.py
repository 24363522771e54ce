"""Check a plan against a scenario's rules, and price it."""

import time

import attrs
import numpy as np

from bufsched.checker.costing import totals_and_cost
from bufsched.checker.flow import best_flow, flow_violations
from bufsched.checker.rules import check_machine
from bufsched.errors import InputError, suggestion
from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.prices import prices_of
from bufsched.plant.result import Flow, Result, Status, Violation
from bufsched.plant.scenario import MAX_HORIZON, Scenario, chosen_method, require_scenario
from bufsched.plant.timeline import step_of
from bufsched.plant.units import time_text
from bufsched.thesis.checker import assess_thesis


def check(scenario: Scenario, plan: Plan | None = None, *, method: str | None = None) -> Result:
    """Price a plan at its best rates, and list every rule that it breaks in `violations`.

    A frozen machine that the plan leaves out keeps its frozen stops. `method` matters under thesis rules only,
    where "independent" prices the base case, with the first machine running flat out.
    """
    began = time.monotonic()
    if plan is not None and not isinstance(plan, Plan):
        raise InputError("plan: give a Plan, such as `result.plan` or what bufsched.read_plan() returns.")
    flat_out = chosen_method(require_scenario(scenario), method) == "independent"
    result = assess(scenario, plan or Plan(), step_of(scenario), flat_out=flat_out)
    return attrs.evolve(result, method=method, seconds=time.monotonic() - began)


def bare_result(scenario: Scenario, step: float, status: Status, message: str = "") -> Result:
    """A result that has no plan in it yet."""
    return Result(
        status=status,
        name=scenario.name,
        rules=scenario.rules,
        horizon=scenario.horizon,
        start=scenario.start,
        step=step,
        message=message,
    )


def assess(
    scenario: Scenario,
    plan: Plan,
    step: float,
    *,
    flat_out: bool = False,
    flow: Flow | None = None,
    on_step: bool = True,
) -> Result:
    """`check` on a known step. A given `flow` is verified and costed in place of the best one."""
    _require_known_names(scenario, plan)
    stops = [plan.of(m.name) or (m.plan or Plan()).of(m.name) for m in scenario.machines]
    violations = [v for m, own in zip(scenario.machines, stops, strict=True) for v in _edits(scenario, m, own)]
    if scenario.rules == "thesis":
        whole = Plan(stop for own in stops for stop in own)
        machines, flow, totals, cost, broken = assess_thesis(scenario, whole, step, flat_out=flat_out, flow=flow)
        violations += broken
    else:
        # A frozen plan is a fact, and need not lie on this scenario's step.
        walks = [
            check_machine(scenario, machine, own, step if on_step and machine.plan is None else None)
            for machine, own in zip(scenario.machines, stops, strict=True)
        ]
        machines = tuple(machine for machine, _ in walks)
        downtimes = [np.reshape([(stop.start, stop.finish) for stop in m.stops], (-1, 2)) for m in machines]
        prices = prices_of(scenario)
        flow = flow or best_flow(scenario, prices, step, downtimes)
        violations += [v for _, broken_here in walks for v in broken_here] + flow_violations(scenario, flow, downtimes)
        totals, cost = totals_and_cost(scenario, prices, machines, flow, downtimes)
    order = {machine.name: index for index, machine in enumerate(scenario.machines)}
    violations.sort(key=lambda violation: (order.get(violation.machine, 0), violation.time))
    result = bare_result(scenario, step, "invalid" if violations else "feasible")
    return attrs.evolve(result, machines=machines, flow=flow, totals=totals, cost=cost, violations=tuple(violations))


def _require_known_names(scenario: Scenario, plan: Plan) -> None:
    tasks = {machine.name: dict.fromkeys(task.name for task in machine.tasks) for machine in scenario.machines}
    for stop in plan.stops:
        if stop.machine not in tasks:
            raise InputError(f"plan: there is no machine {stop.machine!r}. {suggestion(stop.machine, tasks)}")
        if unknown := [name for name in stop.tasks if name not in tasks[stop.machine]]:
            advice = suggestion(unknown[0], tasks[stop.machine])
            raise InputError(f"plan: machine {stop.machine!r} has no task {unknown[0]!r}. {advice}")
        if abs(stop.start) > 2 * MAX_HORIZON:
            raise InputError(f"plan: a stop of {stop.machine!r} starts at hour {stop.start:g}. Check its start.")


def _edits(scenario: Scenario, machine: Machine, stops: tuple[Stop, ...]) -> list[Violation]:
    """What only an edited plan can break: a group torn apart, or a frozen machine changed."""
    violations = []

    def broken(rule: str, task: str, start: float, fault: str) -> None:
        message = f"{task} at {time_text(scenario.start, start)} {fault}."
        violations.append(Violation(rule=rule, machine=machine.name, task=task, time=start, message=message))

    first: dict[str, Stop] = {}
    for stop in stops:
        if stop.label is not None and (other := first.setdefault(stop.label, stop)).start != stop.start:
            rest = f"{', '.join(other.tasks)} at {time_text(scenario.start, other.start)}"
            broken("group_start", ", ".join(stop.tasks), stop.start, f"shares stop {stop.label} with {rest}")
    if machine.plan is not None:
        given, frozen = (
            sorted((task, stop.start) for stop in own for task in stop.tasks)
            for own in (stops, machine.plan.of(machine.name))
        )
        for own, others, fault in ((given, frozen, "is not in"), (frozen, given, "is missing from")):
            # Files round starts, so look on both sides of the nearest thousandth of an hour.
            known = {(task, round(start * 1000) + side) for task, start in others for side in (-1, 0, 1)}
            for task, start in own:
                if (task, round(start * 1000)) not in known:
                    broken("frozen", task, start, f"{fault} the plan that freezes {machine.name}")
    return violations
