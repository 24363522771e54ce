"""Check a plan against a scenario's rules, and price it."""

import time
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import attrs

from bufsched.checker.costing import totals_and_cost
from bufsched.checker.crews import trade_load
from bufsched.checker.flow import best_flow, downtimes_of, flow_violations
from bufsched.checker.inspection import Inspection
from bufsched.checker.overdue import explained
from bufsched.checker.promises import check_promises, missing
from bufsched.checker.rank import overdue_hours
from bufsched.checker.remarks import late_by_law, left_out_with_no_history
from bufsched.checker.rules import walk
from bufsched.errors import InputError, suggestion
from bufsched.plant.daysoff import holiday_notes
from bufsched.plant.layout import trade_of
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.plant import MAX_HORIZON
from bufsched.plant.result import Flow, Result, Status
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario, chosen_method, require_scenario
from bufsched.thesis.checker import assess_thesis
from bufsched.timing.staffing import Staffing
from bufsched.timing.step import step_of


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
        warnings=(*scenario.notes, *holiday_notes(scenario.holidays, scenario.start, scenario.horizon)),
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
    """`check`, for a plan that was made on `step`. A given `flow` is verified and costed in place of the best one.

    Under exact rules that step is only reported: rules and prices come from the scenario alone.
    """
    given, kept = _by_machine(scenario, plan), _by_machine(scenario, scenario.carried.kept)
    staffing, own_step = Staffing(scenario), step if scenario.rules == "thesis" else step_of(scenario)
    inspections = [Inspection(scenario, machine, staffing, own_step) for machine in scenario.machines]
    stops = [given[m.name] or (m.plan or Plan()).of(m.name) for m in scenario.machines]
    for at, own in zip(inspections, stops, strict=True):
        check_promises(at, own, kept[at.machine.name])
    result = bare_result(scenario, step, "feasible")
    if scenario.rules == "thesis":
        whole = Plan(stop for own in stops for stop in own)
        machines, flow, totals, cost, broken = assess_thesis(scenario, whole, step, flat_out=flat_out, flow=flow)
        result = attrs.evolve(result, machines=machines, flow=flow, totals=totals, cost=cost, violations=tuple(broken))
    else:
        result = _assess_exact(scenario, result, inspections, stops, flow, scenario.step if on_step else None)
    order = {machine.name: index for index, machine in enumerate(scenario.machines)}
    violations = [violation for at in inspections for violation in at.violations] + list(result.violations)
    violations.sort(key=lambda violation: (order.get(violation.machine, 0), violation.time))
    return attrs.evolve(result, status="invalid" if violations else "feasible", violations=tuple(violations))


def _assess_exact(
    scenario: Scenario,
    result: Result,
    inspections: Sequence[Inspection],
    stops: Sequence[Sequence[Stop]],
    flow: Flow | None,
    step: float | None,
) -> Result:
    """The result with the plan and its cost in it. The rules that machines break are left with the inspections."""
    under_way = _by_machine(scenario, scenario.carried.under_way)
    # A frozen plan is a fact, and need not lie on this scenario's step.
    walks = {
        at: walk(at, own, under_way[at.machine.name], step if at.machine.plan is None else None)
        for at, own in zip(inspections, stops, strict=True)
    }
    by_trade = defaultdict(list)
    for at, walked in walks.items():
        for job in walked.jobs:
            by_trade[trade_of(scenario, job.task)].append((at, job))
    rosters = inspections[0].staffing.rosters
    loads = [trade_load(roster, by_trade[trade], scenario.horizon) for trade, roster in enumerate(rosters)]
    overdue = [
        explained(at, late, loads, walked.result.executions) for at, walked in walks.items() for late in walked.late
    ]
    machines = tuple(walked.result for walked in walks.values())
    remarks = [remark for walked in walks.values() for remark in walked.remarks]
    result = attrs.evolve(
        result,
        machines=machines,
        crews=tuple(load.by_week(scenario.horizon) for load in loads),
        overdue=tuple(sorted(overdue, key=lambda late: not late.statutory)),
        deferred=tuple(left for walked in walks.values() for left in walked.deferred),
    )
    missed = [(at.machine.name, *pair) for at, walked in walks.items() for pair in walked.missed_since.items()]
    first, last = late_by_law(result, scenario, missed), left_out_with_no_history(result, scenario)
    result = attrs.evolve(result, warnings=(*first, *result.warnings, *remarks, *last))
    prices, downtimes = prices_of(scenario), downtimes_of(result.machines)
    flow = flow or best_flow(scenario, prices, downtimes)
    moves = len(missing(scenario.carried.previous.stops, chain(*stops))) if prices.move else 0
    totals, cost = totals_and_cost(
        scenario,
        prices,
        result.machines,
        flow,
        downtimes,
        labour=sum(load.labour() for load in loads),
        overdue=(prices.overdue or 0.0) * overdue_hours(scenario, result),
        move=(prices.move or 0.0) * moves,
    )
    broken = tuple(flow_violations(scenario, flow, downtimes))
    return attrs.evolve(result, flow=flow, totals=totals, cost=cost, violations=broken)


def _by_machine(scenario: Scenario, plan: Plan) -> dict[str, list[Stop]]:
    """Each machine's stops. A name that the scenario does not have is refused."""
    tasks = {machine.name: dict.fromkeys(task.name for task in machine.tasks) for machine in scenario.machines}
    stops: dict[str, list[Stop]] = {name: [] for name in tasks}
    for stop in plan.stops:
        if stop.machine not in tasks:
            raise InputError(f"plan: there is no machine {stop.machine!r}. {suggestion(stop.machine, tasks)}")
        if unknown := [name for name in stop.tasks if name not in tasks[stop.machine]]:
            advice = suggestion(unknown[0], tasks[stop.machine])
            raise InputError(f"plan: machine {stop.machine!r} has no task {unknown[0]!r}. {advice}")
        for start in stop.starts or (stop.start,):
            if abs(start) > 2 * MAX_HORIZON:
                raise InputError(f"plan: a stop of {stop.machine!r} starts at hour {start:g}. Check its start.")
        stops[stop.machine].append(stop)
    return stops
