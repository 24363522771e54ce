"""The true cost of a plan and its flow under exact rules."""

from collections.abc import Sequence

import numpy as np

from bufsched.checker.flow import Downtimes, Floats, running_hours
from bufsched.plant.prices import Prices
from bufsched.plant.result import Cost, Flow, MachineResult, Totals
from bufsched.plant.scenario import Scenario


def area_above_zero(time: Floats, height: Floats) -> float:
    """The exact integral of max(height, 0), where height is linear between the times."""
    low, high = np.minimum(height[:-1], height[1:]), np.maximum(height[:-1], height[1:])
    crosses = (low < 0) & (high > 0)
    mean = np.where(crosses, high**2 / np.where(crosses, high - low, 1.0), np.maximum(low + high, 0.0)) / 2
    return float(mean @ np.diff(time))


def _tidy(value: float) -> float:
    return round(value, 9) + 0.0


def maintenance_cost(scenario: Scenario, prices: Prices, machines: Sequence[MachineResult]) -> dict[str, float]:
    """The terms that do not depend on the flow."""
    own_cost = {(m.name, task.name): task.cost for m in scenario.machines for task in m.tasks}
    done = [(m.name, e) for m in machines for e in m.executions if e.stop is not None]
    return {
        "downtime": prices.downtime * sum(m.metrics.downtime for m in machines),
        "stop": prices.stop * sum(m.metrics.stops for m in machines),
        "early": prices.early * sum(max(e.due - e.start, 0.0) for _, e in done),
        "late": prices.late * sum(max(e.start - e.due, 0.0) for _, e in done),
        "tasks": sum(own_cost[name, e.task] for name, e in done),
    }


def totals_and_cost(
    scenario: Scenario, prices: Prices, machines: Sequence[MachineResult], flow: Flow, downtimes: Downtimes
) -> tuple[Totals, Cost]:
    time = np.array(flow.time)
    rate = scenario.machines[-1].rate or 0.0
    demand = rate * float(running_hours(time, downtimes[-1:]).sum())
    delivered = sum(flow.output[-1])
    stock = overflow = shortfall = 0.0
    for buffer, levels, price in zip(scenario.buffers, flow.level, prices.shortfall, strict=True):
        level = np.array(levels)
        stock += area_above_zero(time, level)
        overflow += area_above_zero(time, level - buffer.capacity)
        shortfall += price * area_above_zero(time, buffer.safety_stock - level)
    totals = Totals(
        production=_tidy(sum(flow.output[0])),
        delivered=_tidy(delivered),
        lost_demand=_tidy(max(demand - delivered, 0.0)),
        planned_loss=_tidy(rate * scenario.horizon - demand),
        inventory=_tidy(stock - overflow),
        overflow=_tidy(overflow),
    )
    terms = {
        "lost_demand": prices.lost_demand * (totals.lost_demand + totals.planned_loss),
        "production": prices.production * totals.production,
        "holding": prices.holding * totals.inventory,
        "overflow": (prices.overflow or 0.0) * totals.overflow,
        "shortfall": shortfall,
        **maintenance_cost(scenario, prices, machines),
    }
    terms = {key: _tidy(value) for key, value in terms.items()}
    total = sum(terms.values())
    return totals, Cost(total=_tidy(total), avoidable=_tidy(total - prices.unavoidable), **terms)
