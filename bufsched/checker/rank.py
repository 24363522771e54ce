"""Which of two checked plans is the better one."""

import math

from bufsched.checker.fixed_starts import missing
from bufsched.plant.plant import tasks_of
from bufsched.plant.rank import Rank
from bufsched.plant.result import Result
from bufsched.scenario.scenario import Scenario


def overdue_hours(scenario: Scenario, result: Result, *, statutory_only: bool = False) -> float:
    """The plan's overdue hours, each weighted by its task's priority."""
    if not result.overdue:
        return 0.0
    counted = [(machine, task) for machine, task in tasks_of(scenario) if task.statutory or not statutory_only]
    priority = {(machine.name, task.name): task.priority for machine, task in counted}
    return round(sum(late.hours * priority.get((late.machine, late.task), 0.0) for late in result.overdue), 9)


def rank(scenario: Scenario, result: Result) -> Rank[float]:
    """The lower rank is better, and a result with no plan ranks last. The cost is the avoidable one.

    What has a price is in the cost, and its own aim is zero. But statutory work ranks first whatever lateness is
    priced at, and so does all overdue work in a repair with the fewest moves.
    """
    if result.cost is None:
        return Rank._make(math.inf for _ in Rank._fields)
    costs, carried = scenario.costs, scenario.carried
    plan = result.plan if carried.previous.stops else None
    moved = missing(carried.previous.stops, plan.stops) if plan else []
    fewest_moves = bool(carried.previous.stops) and costs.move is None
    return Rank(
        frozen_moves=float(sum(start < carried.frozen_until for _, start in moved)),
        statutory_hours=overdue_hours(scenario, result, statutory_only=True),
        overdue_hours=overdue_hours(scenario, result) if costs.overdue is None or fewest_moves else 0.0,
        moves=float(len(moved)) if fewest_moves else 0.0,
        cost=result.cost.avoidable,
    )
