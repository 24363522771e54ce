"""Check a plan against the thesis's rules, and price it by the thesis's objective."""

import attrs
import numpy as np

from bufsched.checker.check import bare_result, inspected, with_verdict
from bufsched.checker.flow import downtimes_of, flow_violations, running_hours
from bufsched.plant.plan import Plan
from bufsched.plant.result import Cost, Flow, MachineResult, Result, Totals, Violation, flow_of
from bufsched.plant.spans import merged_times
from bufsched.scenario.prices import Prices, prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.flow import Line, cheapest_flow, flat_out_flow, line_of, slot_violations
from bufsched.thesis.rules import check_thesis_machine


def assess_thesis(
    scenario: Scenario, plan: Plan, step: float, *, flat_out: bool = False, flow: Flow | None = None
) -> Result:
    """Time, price and check every machine's stops. A given `flow` is verified and costed in place of the best one."""
    stops, prices, first = inspected(scenario, plan, step), prices_of(scenario), scenario.machines[0]
    # Only the proposed model ties stops to slots. A frozen plan is a fact, and may come from another step.
    confined = bool(scenario.buffers) and not flat_out and first.plan is None
    walks = [
        check_thesis_machine(scenario, at.machine, machine_stops, step if confined and at.machine is first else None)
        for at, machine_stops in stops.items()
    ]
    machines = tuple(machine for machine, _ in walks)
    if scenario.buffers:
        line = line_of(scenario, machines, step, flat_out)
        flow = flow or (flat_out_flow(line) if flat_out else cheapest_flow(line, prices))
        totals, broken = _totals(scenario, line, flow), slot_violations(scenario, line, flow)
        cost = _objective(prices, machines[0], totals)
    else:
        flow, totals, cost, broken = _price_alone(scenario, prices, machines[0], flow)
    result = bare_result(scenario, step, "feasible")
    result = attrs.evolve(result, machines=machines, flow=flow, totals=totals, cost=cost)
    return with_verdict(result, stops, [*(violation for _, found in walks for violation in found), *broken])


def thesis_cost(scenario: Scenario, plan: Plan, step: float) -> Cost:
    cost = assess_thesis(scenario, plan, step).cost
    assert cost is not None
    return cost


def _tidy(value: float) -> float:
    return round(float(value), 8) + 0.0


def _cost(prices: Prices, **terms: float) -> Cost:
    total = sum(terms.values())
    tidied = {key: _tidy(value) for key, value in terms.items()}
    return Cost(total=_tidy(total), avoidable=_tidy(total - prices.unavoidable), **tidied)


def _totals(scenario: Scenario, line: Line, flow: Flow) -> Totals:
    made, delivered = (sum(output) for output in flow.output)
    closing = np.array(flow.level[0][1:])
    held, beyond = np.minimum(closing, line.capacity).sum(), np.maximum(closing - line.capacity, 0.0).sum()
    return Totals(
        production=_tidy(made),
        delivered=_tidy(delivered),
        lost_demand=_tidy(max(line.demand.sum() - delivered, 0.0)),
        planned_loss=_tidy(scenario.machines[-1].plain_rate * line.time[-1] - line.demand.sum()),
        inventory=_tidy(held * line.step),
        overflow=_tidy(beyond * line.step),
        inventory_sum=_tidy(held),
        overflow_sum=_tidy(beyond),
    )


def _objective(prices: Prices, first: MachineResult, totals: Totals) -> Cost:
    """Equation 6.1. The last machine's plan is data there, so neither its stops nor its shifts are charged."""
    shifts = [e.start - e.due for e in first.executions if e.stop and len(set(first.stops[e.stop - 1].tasks)) == 1]
    return _cost(
        prices,
        lost_demand=prices.lost_demand * totals.lost_demand,
        production=prices.production * totals.production,
        holding=prices.holding * totals.inventory,
        overflow=(prices.overflow or 0.0) * totals.overflow,
        downtime=prices.downtime * first.metrics.downtime,
        early=prices.early * sum(max(-shift, 0.0) for shift in shifts),
        late=prices.late * sum(max(shift, 0.0) for shift in shifts),
    )


def _price_alone(
    scenario: Scenario, prices: Prices, machine: MachineResult, flow: Flow | None
) -> tuple[Flow, Totals, Cost, list[Violation]]:
    """The base model has no slots and sees only summed stop length, so every price applies to that."""
    rate, downtime = scenario.machines[0].plain_rate, machine.metrics.downtime
    (stops,) = downtimes_of([machine])
    time = merged_times(scenario.horizon, stops.ravel())
    most = rate * running_hours(time, [stops])[0]
    broken = flow_violations(scenario, flow, [stops]) if flow else []
    flow = flow or flow_of(time, [most], [])
    made = _tidy(sum(flow.output[0]))
    totals = Totals(
        production=made,
        delivered=made,
        lost_demand=_tidy(max(most.sum() - made, 0.0)),
        planned_loss=_tidy(rate * scenario.horizon - most.sum()),
        inventory=0.0,
        overflow=0.0,
        inventory_sum=0.0,
        overflow_sum=0.0,
    )
    cost = _cost(
        prices,
        lost_demand=prices.lost_demand * rate * downtime,
        production=prices.production * rate * (scenario.horizon - downtime),
        downtime=prices.downtime * downtime,
    )
    return flow, totals, cost, broken
