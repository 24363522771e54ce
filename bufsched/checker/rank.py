"""Which of two checked plans is the better one."""

import math

from bufsched.checker.promises import missing
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario


def overdue_hours(scenario: Scenario, result: Result) -> float:
    """The plan's overdue hours, each weighted by its task's priority."""
    if not result.overdue:
        return 0.0
    priority = {(machine.name, task.name): task.priority for machine in scenario.machines for task in machine.tasks}
    return round(sum(late.hours * priority[late.machine, late.task] for late in result.overdue), 6)


def rank(scenario: Scenario, result: Result) -> tuple[float, float, float, float]:
    """Frozen executions moved, weighted overdue hours, moves, and avoidable cost. The lower rank is better.

    What has a price is in the cost, and its own place is zero. But a repair with the fewest moves does overdue work
    first, whatever that is priced at. A result with no plan ranks last.
    """
    if result.cost is None:
        return math.inf, math.inf, math.inf, math.inf
    costs, carried = scenario.costs, scenario.carried
    plan = result.plan if carried.previous.stops else None
    moved = missing(carried.previous.stops, plan.stops) if plan else []
    fewest_moves = bool(carried.previous.stops) and costs.move is None
    return (
        float(sum(start < carried.frozen_until for _, _, start in moved)),
        overdue_hours(scenario, result) if costs.overdue is None or fewest_moves else 0.0,
        float(len(moved)) if fewest_moves else 0.0,
        result.cost.avoidable,
    )
