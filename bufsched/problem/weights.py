"""The weights that put the aims of a plan's rank into one objective. They guide, and the checker's rank decides."""

import numpy as np

from bufsched.plant.rank import Rank
from bufsched.problem.arrays import FROZEN, KEPT, Instance, Records, WeightedPrices
from bufsched.problem.production import MachineCalendar
from bufsched.scenario.prices import Prices
from bufsched.scenario.scenario import Scenario

#: Each aim weighs this many times a later one. The first counts in the dearest single execution.
_MOVE_TO_COST, _OVERDUE_TO_MOVE, _STATUTORY_TO_OVERDUE = 4.0, 4.0, 1000.0
_FROZEN_TO_OVERDUE, _FROZEN_TO_STATUTORY, _BROKEN_TO_FROZEN = 2000.0, 100.0, 100.0
#: How much heavier each weight is where the aims must keep their order, even at the cost of a search that wanders.
_STRICTER = Rank(frozen_moves=1e7, statutory_hours=1e4, overdue_hours=1e3, moves=10.0, cost=1.0)


def weighted_prices(
    scenario: Scenario, prices: Prices, tasks: Records, calendars: list[MachineCalendar], wage: float
) -> WeightedPrices:
    has_crews = bool(scenario.crews)
    counts_moves = bool(scenario.carried.previous.stops) and prices.move is None
    counts_overdue = has_crews and (prices.overdue is None or counts_moves)
    counts_statutory = has_crews and any(task.statutory for machine in scenario.machines for task in machine.tasks)
    counts_frozen = scenario.carried.frozen_until > 0
    move = _MOVE_TO_COST * (_dearest(prices, tasks, calendars, wage) + (prices.move or 0.0))
    overdue = _OVERDUE_TO_MOVE * move + (prices.overdue or 0.0)
    statutory = _STATUTORY_TO_OVERDUE * overdue if counts_statutory else 0.0
    frozen = max(_FROZEN_TO_OVERDUE * overdue, _FROZEN_TO_STATUTORY * statutory) if has_crews else overdue
    return WeightedPrices(
        overdue=float(prices.overdue or 0.0) if has_crews else 0.0,
        move=float(prices.move or 0.0),
        weights=Rank(
            frozen_moves=frozen if counts_frozen else 0.0,
            statutory_hours=statutory,
            overdue_hours=overdue if counts_overdue else 0.0,
            moves=move if counts_moves else 0.0,
            cost=1.0,
        ),
        broken=frozen * _BROKEN_TO_FROZEN if counts_frozen else frozen,
    )


def _dearest(prices: Prices, tasks: Records, calendars: list[MachineCalendar], wage: float) -> float:
    """About the most that one execution can cost. Work that pauses keeps its machine down for longer than it lasts."""
    hourly = np.array([(np.diff(c.down) / np.diff(c.edges) + prices.lost_demand * c.rate).max() for c in calendars])
    hours = tasks["duration"] * (hourly[tasks["machine"]] + wage * tasks["people"])
    shift = tasks["early"] * tasks["early_price"] + tasks["late"] * tasks["late_price"]
    return float((hours + shift + tasks["cost"]).max(initial=0.0)) + max(prices.stops) or 1.0


def with_strict_weights(problem: Instance) -> Instance:
    """The problem in which a minute of one aim outweighs what one task can change of the next."""
    prices = problem.prices
    weights = Rank(*(weight * factor for weight, factor in zip(prices.weights, _STRICTER, strict=True)))
    return with_prices(problem, prices._replace(weights=weights, broken=prices.broken * _STRICTER.frozen_moves))


def with_prices(problem: Instance, prices: WeightedPrices) -> Instance:
    """The problem at these prices, which its tasks and wishes then carry."""
    tasks, wishes, weights = problem.tasks.copy(), problem.wishes.copy(), prices.weights
    statutory = np.where(tasks["statutory"], weights.statutory_hours, 0.0)
    tasks["overdue_price"] = tasks["priority"] * (prices.overdue + weights.overdue_hours + statutory)
    frozen = np.where(wishes["firmness"] == FROZEN, weights.frozen_moves, 0.0)
    wishes["price"] = np.where(wishes["firmness"] == KEPT, prices.broken, prices.move + weights.moves + frozen)
    return problem._replace(prices=prices, tasks=tasks, wishes=wishes)
