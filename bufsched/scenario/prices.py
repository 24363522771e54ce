"""A scenario's costs with every default filled in."""

import attrs
import numpy as np

from bufsched.plant.equipment import Costs
from bufsched.plant.layout import flow_order, links, parts
from bufsched.plant.task import Task
from bufsched.plant.units import WEEK
from bufsched.scenario.scenario import Scenario
from bufsched.timing.output import demand_of, full_output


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
    #: None where overdue hours or moves have no price, and are ranked ahead of the cost instead.
    overdue: float | None = None
    move: float | None = None
    #: `downtime` and `stop` for each machine: its own, or else the plant's.
    downtimes: tuple[float, ...] = ()
    stops: tuple[float, ...] = ()

    @property
    def margin(self) -> float:
        """What a lost unit costs: its price less the making that is saved, and never less than nothing."""
        return max(self.lost_demand - self.production, 0.0)

    def early_for(self, task: Task) -> float:
        return self.early if task.early is None else task.early

    def late_for(self, task: Task) -> float:
        return self.late if task.late is None else task.late


def prices_of(scenario: Scenario) -> Prices:
    costs = scenario.costs
    machine_costs = [machine.costs for machine in scenario.machines]
    if not scenario.buffers and {attrs.evolve(costs, overdue=None, move=None), *machine_costs} == {Costs()}:
        costs = attrs.evolve(costs, downtime=1.0)
    # The thesis weighs stop length and shift at 1 a week.
    fallback = 1 / WEEK if scenario.rules == "thesis" and scenario.buffers else 0.0
    downtime = fallback if costs.downtime is None else costs.downtime
    return Prices(
        lost_demand=costs.lost_demand or 0.0,
        production=costs.production or 0.0,
        stop=costs.stop or 0.0,
        holding=costs.holding or 0.0,
        overflow=costs.overflow,
        shortfall=_shortfall_prices(scenario),
        downtime=downtime,
        early=fallback if costs.early is None else costs.early,
        late=fallback if costs.late is None else costs.late,
        unavoidable=costs.production * demand_of(scenario) if costs.production else 0.0,
        overdue=costs.overdue,
        move=costs.move,
        downtimes=tuple(downtime if each.downtime is None else each.downtime for each in machine_costs),
        stops=tuple((costs.stop or 0.0) if each.stop is None else each.stop for each in machine_costs),
    )


def _shortfall_prices(scenario: Scenario) -> tuple[float, ...]:
    """The price of a unit-hour below each buffer's safety stock.

    Left out, it is above `holding`, so the stock is kept, but by so little that starving the line to keep
    a unit does not pay over the time that the buffer needs to refill after the longest stop upstream.
    """
    costs, horizon, count = scenario.costs, scenario.horizon, len(scenario.buffers)
    if costs.shortfall is not None or not count:
        return (costs.shortfall or 0.0,) * count
    fills, draws = links(scenario)
    rates = [full_output(scenario, machine, np.array([horizon]))[0] / horizon for machine in scenario.machines]
    supply, longest = np.zeros(count), np.zeros(count)
    for index in flow_order(scenario):
        if (filled := fills[index]) >= 0:
            drawn, tasks = draws[index], scenario.machines[index].stopping_tasks
            supply[filled] += rates[index] if drawn < 0 else min(rates[index], supply[drawn])
            longest[filled] = max(longest[filled], longest[drawn] if drawn >= 0 else 0, *(t.duration for t in tasks))
    margin = max((costs.lost_demand or 0.0) - (costs.production or 0.0), 0.0)
    prices = [0.0] * count
    for part in parts(scenario):
        buffers = {fills[index] for index in part} - {-1}
        demand = sum(rates[index] for index in part if fills[index] < 0)
        for buffer in buffers:
            surplus = supply[buffer] - demand
            missing = sum(scenario.buffers[other].safety_stock for other in buffers) + longest[buffer] * demand
            refill = longest[buffer] + missing / surplus if surplus > 0 and missing > 0 else horizon
            prices[buffer] = float((costs.holding or 0.0) + margin / min(refill, horizon))
    return tuple(prices)
