"""Check a plan against the exact rules, and price it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

import attrs

from bufsched.checker.costing import cost_without_maintenance, totals_and_cost
from bufsched.checker.crews import trade_load
from bufsched.checker.fixed_starts import check_fixed_starts, missing
from bufsched.checker.flow import best_flow, downtimes_of, flow_violations
from bufsched.checker.inspection import Inspection
from bufsched.checker.overdue import explained
from bufsched.checker.rank import overdue_hours
from bufsched.checker.remarks import late_by_law, left_out_with_no_history
from bufsched.checker.rules import walk
from bufsched.errors import InputError, suggestion
from bufsched.plant.daysoff import holiday_notes
from bufsched.plant.layout import trade_of
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.plant import MAX_HORIZON
from bufsched.plant.result import Flow, Result, Status, Violation
from bufsched.scenario.prices import prices_of
from bufsched.scenario.product import unit_of
from bufsched.scenario.scenario import Scenario
from bufsched.timing.staffing import Staffing
from bufsched.timing.step import step_of


def bare_result(scenario: Scenario, step: float, status: Status, message: str = "") -> Result:
    """A result that has no plan in it yet."""
    return Result(
        status=status,
        name=scenario.name,
        rules=scenario.rules,
        horizon=scenario.horizon,
        start=scenario.start,
        step=step,
        unit=unit_of(scenario),
        currency=scenario.currency,
        message=message,
        warnings=(*scenario.notes, *holiday_notes(scenario.holidays, scenario.start, scenario.horizon)),
    )


def inspected(scenario: Scenario, plan: Plan, step: float) -> dict[Inspection, Sequence[Stop]]:
    """Each machine's stops, checked against its frozen plan and the work to keep. Both sets of rules begin so."""
    given, kept = _by_machine(scenario, plan), _by_machine(scenario, scenario.carried.kept)
    staffing, stops = Staffing(scenario), dict[Inspection, Sequence[Stop]]()
    for machine in scenario.machines:
        at = Inspection(scenario, machine, staffing, step)
        stops[at] = given[machine.name] or (machine.plan or Plan()).of(machine.name)
        check_fixed_starts(at, stops[at], kept[machine.name])
    return stops


def with_verdict(result: Result, inspections: Iterable[Inspection], broken: Iterable[Violation]) -> Result:
    """The result with the rules that the inspections found broken, and some more, by machine and time."""
    order = {machine.name: index for index, machine in enumerate(result.machines)}
    violations = [violation for at in inspections for violation in at.violations] + list(broken)
    violations.sort(key=lambda violation: (order.get(violation.machine, 0), violation.time))
    return attrs.evolve(result, status="invalid" if violations else "feasible", violations=tuple(violations))


def assess_exact(
    scenario: Scenario, plan: Plan, step: float, *, flow: Flow | None = None, on_step: bool = True
) -> Result:
    """The `step` is only reported: rules and prices come from the scenario alone."""
    stops, under_way = inspected(scenario, plan, step_of(scenario)), _by_machine(scenario, scenario.carried.under_way)
    walks = {}
    for at, machine_stops in stops.items():
        # A frozen plan is a fact, and need not lie on this scenario's step.
        required_step = scenario.step if on_step and at.machine.plan is None else None
        walks[at] = walk(at, machine_stops, under_way[at.machine.name], required_step)
    by_trade = defaultdict(list)
    for at, walked in walks.items():
        for job in walked.jobs:
            by_trade[trade_of(scenario, job.task)].append((at, job))
    rosters = next(iter(stops)).staffing.rosters
    loads = [trade_load(roster, by_trade[trade], scenario.horizon) for trade, roster in enumerate(rosters)]
    late = [(at, each, walked.result.executions) for at, walked in walks.items() for each in walked.late]
    overdue = [explained(at, each, loads, executions) for at, each, executions in late]
    machines = tuple(walked.result for walked in walks.values())
    remarks = [remark for walked in walks.values() for remark in walked.remarks]
    result = attrs.evolve(
        bare_result(scenario, step, "feasible"),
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
    moves = len(missing(scenario.carried.previous.stops, chain(*stops.values()))) if prices.move else 0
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
    cost = attrs.evolve(cost, without_maintenance=cost_without_maintenance(scenario))
    result = attrs.evolve(result, flow=flow, totals=totals, cost=cost)
    return with_verdict(result, stops, flow_violations(scenario, flow, downtimes))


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
