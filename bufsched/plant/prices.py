"""A scenario's costs with every default filled in."""

import attrs

from bufsched.plant.equipment import Costs
from bufsched.plant.scenario import Scenario
from bufsched.plant.units import WEEK


@attrs.frozen
class Prices:
    """Prices for each unit, stop or hour. `overflow` is None where capacity is hard."""

    lost_demand: float
    production: float
    stop: float
    holding: float
    overflow: float | None
    shortfall: tuple[float, ...]
    downtime: float
    early: float
    late: float
    #: The cost of making all that is demanded. No plan avoids it: avoidable = total − unavoidable.
    unavoidable: float


def prices_of(scenario: Scenario) -> Prices:
    costs = scenario.costs
    if len(scenario.machines) == 1 and costs == Costs():
        costs = Costs(downtime=1.0)
    # The thesis weighs stop length and shift at 1 a week.
    fallback = 1 / WEEK if scenario.rules == "thesis" and scenario.buffers else 0.0
    return Prices(
        lost_demand=costs.lost_demand or 0.0,
        production=costs.production or 0.0,
        stop=costs.stop or 0.0,
        holding=costs.holding or 0.0,
        overflow=costs.overflow,
        shortfall=tuple(_shortfall_price(scenario, index) for index in range(len(scenario.buffers))),
        downtime=fallback if costs.downtime is None else costs.downtime,
        early=fallback if costs.early is None else costs.early,
        late=fallback if costs.late is None else costs.late,
        unavoidable=(costs.production or 0.0) * (scenario.machines[-1].rate or 0.0) * scenario.horizon,
    )


def _shortfall_price(scenario: Scenario, index: int) -> float:
    """The price of a unit-hour below one buffer's safety stock.

    Left out, it is above `holding`, so the stock is kept, but by so little that starving the line to keep
    a unit does not pay over the time that the buffer needs to refill after the longest stop upstream.
    """
    costs = scenario.costs
    if costs.shortfall is not None:
        return costs.shortfall
    upstream = scenario.machines[: index + 1]
    demand = scenario.machines[-1].rate or 0.0
    surplus = min(machine.rate or 0.0 for machine in upstream) - demand
    longest = max((task.duration for machine in upstream for task in machine.stopping_tasks), default=0.0)
    missing = sum(buffer.safety_stock for buffer in scenario.buffers) + longest * demand
    refill = longest + missing / surplus if surplus > 0 and missing > 0 else scenario.horizon
    margin = max((costs.lost_demand or 0.0) - (costs.production or 0.0), 0.0)
    return (costs.holding or 0.0) + margin / min(refill, scenario.horizon)
