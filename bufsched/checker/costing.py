"""The true cost of a plan and its flow under exact rules."""

import functools
from collections.abc import Sequence

import numpy as np

from bufsched.checker.flow import Downtimes, best_flow, full_rates, running_hours
from bufsched.checker.inspection import SLACK
from bufsched.plant.layout import is_planned, links, parts
from bufsched.plant.result import Cost, Flow, MachineResult, Totals
from bufsched.plant.spans import merged_times
from bufsched.plant.units import EPSILON, Floats
from bufsched.scenario.prices import Prices, prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.timing.flowtimes import calendar_changes
from bufsched.timing.recurrence import cycle_of


def area_above_zero(time: Floats, height: Floats) -> float:
    """The exact integral of max(height, 0), where height is linear between the times."""
    low, high = np.minimum(height[:-1], height[1:]), np.maximum(height[:-1], height[1:])
    crosses = (low < 0) & (high > 0)
    mean = np.where(crosses, high**2 / np.where(crosses, high - low, 1.0), np.maximum(low + high, 0.0)) / 2
    return float(mean @ np.diff(time))


def _tidy(value: float) -> float:
    return round(float(value), 9) + 0.0


def _maintenance_cost(scenario: Scenario, prices: Prices, machines: Sequence[MachineResult]) -> dict[str, float]:
    """The terms that depend on each machine's own plan alone. Work under way pays only for its downtime."""
    terms = dict.fromkeys(("downtime", "stop", "early", "late", "tasks"), 0.0)
    places = {machine.name: place for place, machine in enumerate(scenario.machines)}
    for result in machines:
        machine = scenario.machines[place := places[result.name]]
        terms["downtime"] += prices.downtimes[place] * result.metrics.downtime
        terms["stop"] += prices.stops[place] * sum(stop.start >= -SLACK for stop in result.stops)
        planned = {task.name: task for task in machine.tasks if is_planned(scenario, task)}
        done = [e for e in result.executions if e.task in planned and e.included_in is None and not e.under_way]
        terms["tasks"] += sum(planned[e.task].cost for e in done)
        priced = [task for task in planned.values() if prices.early_for(task) or prices.late_for(task)]
        cycles = {task.name: cycle_of(scenario, machine, task) for task in priced}
        for execution in done:
            if execution.task in cycles:
                first, last = cycles[execution.task].on_time(execution.due)
                terms["early"] += prices.early_for(planned[execution.task]) * max(first - execution.start, 0.0)
                terms["late"] += prices.late_for(planned[execution.task]) * max(execution.start - last, 0.0)
    return terms


def _lost_past_horizon(scenario: Scenario, downtimes: Downtimes) -> float:
    """What the stops lose after the horizon: in each hour, the lesser of the machine's rate and its line's demand."""
    fills, lost = links(scenario)[0], 0.0
    for part in parts(scenario):
        for place in part:
            stops = downtimes[place][downtimes[place][:, 1] > scenario.horizon + SLACK]
            if not len(stops) or scenario.machines[place].rate is None:
                continue
            places, until = [place, *(other for other in part if fills[other] < 0)], float(stops.max())
            changes = (calendar_changes(scenario, scenario.machines[each], until) for each in places)
            time = merged_times(until, np.append(stops, scenario.horizon), *changes)
            time = time[time > scenario.horizon - 2 * EPSILON]
            rates, hours_down = full_rates(scenario, time, places), np.diff(time) - running_hours(time, [stops])[0]
            lost += float(np.minimum(rates[0], rates[1:].sum(axis=0)) @ hours_down)
    return lost


def cost_without_maintenance(scenario: Scenario) -> float:
    """The total cost of the same plant with no work and no stops."""
    return _cost_with_no_stops(scenario) if any(machine.rate for machine in scenario.machines) else 0.0


@functools.lru_cache(maxsize=4)  # Every plan of a search asks, and a line takes a linear programme.
def _cost_with_no_stops(scenario: Scenario) -> float:
    prices, downtimes = prices_of(scenario), [np.empty((0, 2))] * len(scenario.machines)
    return totals_and_cost(scenario, prices, (), best_flow(scenario, prices, downtimes), downtimes)[1].total


def totals_and_cost(
    scenario: Scenario,
    prices: Prices,
    machines: Sequence[MachineResult],
    flow: Flow,
    downtimes: Downtimes,
    **other_terms: float,
) -> tuple[Totals, Cost]:
    time, made = np.array(flow.time), np.array([sum(output) for output in flow.output])
    is_last, is_first = (np.array(buffers) < 0 for buffers in links(scenario))
    rates = full_rates(scenario, time)[is_last]
    while_running = float((rates * running_hours(time, downtimes)[is_last]).sum())
    delivered = made[is_last].sum()
    stock = overflow = shortfall = 0.0
    for buffer, levels, price in zip(scenario.buffers, flow.level, prices.shortfall, strict=True):
        level = np.array(levels)
        stock += area_above_zero(time, level)
        overflow += area_above_zero(time, level - buffer.capacity)
        shortfall += price * area_above_zero(time, buffer.safety_stock - level)
    totals = Totals(
        production=_tidy(made[is_first].sum()),
        delivered=_tidy(delivered),
        lost_demand=_tidy(max(while_running - delivered, 0.0)),
        planned_loss=_tidy((rates * np.diff(time)).sum() - while_running),
        inventory=_tidy(stock - overflow),
        overflow=_tidy(overflow),
        lost_past_horizon=_tidy(_lost_past_horizon(scenario, downtimes)),
    )
    lost_inside = totals.lost_demand + totals.planned_loss
    terms = {
        "lost_demand": prices.lost_demand * lost_inside + prices.margin * totals.lost_past_horizon,
        "production": prices.production * totals.production,
        "holding": prices.holding * totals.inventory,
        "overflow": (prices.overflow or 0.0) * totals.overflow,
        "shortfall": shortfall,
        **_maintenance_cost(scenario, prices, machines),
        **other_terms,
    }
    terms = {key: _tidy(value) for key, value in terms.items()}
    total = sum(terms.values())
    return totals, Cost(total=_tidy(total), avoidable=_tidy(total - prices.unavoidable), **terms)
