"""The course that a replay tries to hold: a plan's stops, with its cheapest rates in continuous time."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.checker.costing import totals_and_cost
from bufsched.checker.flow import Floats, best_flow, running_hours
from bufsched.plant.prices import Prices, prices_of
from bufsched.plant.result import Cost, MachineResult, Result, Totals
from bufsched.plant.scenario import Scenario


@attrs.frozen(kw_only=True, eq=False)
class Course:
    """Planned rates are constant in each leg, and no stop starts or finishes inside one."""

    scenario: Scenario
    prices: Prices
    machines: tuple[MachineResult, ...]
    totals: Totals
    cost: Cost
    #: [leg]: when it ends.
    ends: Floats
    #: [machine, leg]: the planned rate, whether a stop is planned, and the index of the latest stop to have begun.
    rate: Floats
    stopped: NDArray[np.bool_]
    latest_stop: NDArray[np.intp]


def under_exact_rules(scenario: Scenario) -> Scenario:
    """The same plant and prices with no slots, since a breakdown does not keep to them."""
    if scenario.rules == "exact" or not scenario.buffers:
        return attrs.evolve(scenario, rules="exact")
    prices = prices_of(scenario)
    costs = attrs.evolve(scenario.costs, downtime=prices.downtime, early=prices.early, late=prices.late)
    return attrs.evolve(scenario, rules="exact", costs=costs)


def with_safety_stocks(scenario: Scenario, stocks: Sequence[float]) -> Scenario:
    pairs = zip(scenario.buffers, stocks, strict=True)
    return attrs.evolve(scenario, buffers=[attrs.evolve(buffer, safety_stock=stock) for buffer, stock in pairs])


def course_of(scenario: Scenario, checked: Result) -> Course:
    """The course for the stops of a checked plan, at the rates that this scenario's prices call for."""
    prices = prices_of(scenario)
    downtimes = [np.reshape([(stop.start, stop.finish) for stop in m.stops], (-1, 2)) for m in checked.machines]
    flow = best_flow(scenario, prices, downtimes)
    totals, cost = totals_and_cost(scenario, prices, checked.machines, flow, downtimes)
    time, output = np.array(flow.time), np.array(flow.output)
    rate, stopped = output / np.diff(time), running_hours(time, downtimes) == 0
    latest = np.array([np.searchsorted(stops[:, 0], (time[:-1] + time[1:]) / 2) - 1 for stops in downtimes])
    # Most steps continue the one before, and each leg saved is an event saved in every replay.
    turns = (np.abs(np.diff(rate)) > 1e-11 * rate.max()) | np.diff(stopped) | (np.diff(latest) != 0)
    first = np.flatnonzero(np.append(True, turns.any(axis=0)))
    return Course(
        scenario=scenario,
        prices=prices,
        machines=checked.machines,
        totals=totals,
        cost=cost,
        ends=np.append(time[first[1:]], scenario.horizon),
        rate=rate[:, first],
        stopped=stopped[:, first],
        latest_stop=latest[:, first],
    )
