"""The course that a replay tries to hold: a plan's stops, with its cheapest rates in continuous time."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.checker.costing import totals_and_cost
from bufsched.checker.flow import best_flow, downtimes_of, full_rates, running_hours
from bufsched.errors import InputError
from bufsched.plant.layout import flow_order, links, parts
from bufsched.plant.result import Cost, Flow, MachineResult, Result, Totals
from bufsched.plant.units import Floats
from bufsched.scenario.prices import Prices, prices_of
from bufsched.scenario.scenario import Scenario


@attrs.frozen(kw_only=True, eq=False)
class LineCourse:
    """One line, or one lone machine. In each leg all rates are constant, and no stop starts or finishes."""

    #: Indexes into the scenario, upstream first.
    machines: list[int]
    buffers: list[int]
    #: [leg]: when it ends.
    ends: Floats
    #: [machine, leg]: the planned rate, and the most that it can make, which is nothing outside its hours.
    rate: Floats
    most: Floats
    #: [machine, leg]: whether a stop is planned, and the index of the latest stop to have begun.
    stopped: NDArray[np.bool_]
    latest_stop: NDArray[np.intp]


@attrs.frozen(kw_only=True, eq=False)
class Course:
    scenario: Scenario
    prices: Prices
    machines: tuple[MachineResult, ...]
    totals: Totals
    cost: Cost
    #: Machines with no rate are in none.
    lines: tuple[LineCourse, ...]


def lines_of(scenario: Scenario, command: str = "stress") -> list[list[int]]:
    """The machines of each line that makes something, upstream first. Any other layout is refused."""
    fills, draws = links(scenario)
    faults = []
    for buffer in range(len(scenario.buffers)):
        for verb, ends in (("fill", fills), ("draw on", draws)):
            names = [repr(machine.name) for machine, end in zip(scenario.machines, ends, strict=True) if end == buffer]
            if len(names) > 1:
                parallel = f"{', '.join(names)} {verb} it"
                faults.append(f"buffers.{buffer}: {command} cannot replay parallel machines: {parallel}.")
    if faults:
        fix = "It replays lines and lone machines. Use a copy with one machine of their joint rate in each place."
        raise InputError("\n".join([*faults, fix]))
    rank = {machine: place for place, machine in enumerate(flow_order(scenario))}
    return [sorted(part, key=rank.__getitem__) for part in parts(scenario) if scenario.machines[part[0]].rate]


def line_through(scenario: Scenario, buffer: int) -> list[int]:
    """The machines of the line in which a buffer stands, upstream first."""
    source = links(scenario)[0].index(buffer)
    return next(line for line in lines_of(scenario) if source in line)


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
    downtimes = downtimes_of(checked.machines)
    flow = best_flow(scenario, prices, downtimes)
    assert checked.cost is not None
    terms = {key: getattr(checked.cost, key) for key in ("labour", "overdue", "move")}
    totals, cost = totals_and_cost(scenario, prices, checked.machines, flow, downtimes, **terms)
    lines = tuple(_line_course(scenario, line, flow, downtimes) for line in lines_of(scenario))
    return Course(scenario=scenario, prices=prices, machines=checked.machines, totals=totals, cost=cost, lines=lines)


def _line_course(scenario: Scenario, machines: list[int], flow: Flow, downtimes: Sequence[Floats]) -> LineCourse:
    time, own_stops = np.array(flow.time), [downtimes[index] for index in machines]
    rate = np.array([flow.output[index] for index in machines]) / np.diff(time)
    most, stopped = full_rates(scenario, time, machines), running_hours(time, own_stops) == 0
    latest = np.array([np.searchsorted(stops[:, 0], (time[:-1] + time[1:]) / 2) - 1 for stops in own_stops])
    # Most steps continue the one before, and each leg saved is an event saved in every replay.
    turns = (np.abs(np.diff(rate)) > 1e-11 * rate.max()) | np.diff(stopped) | (np.diff(latest) != 0)
    first = np.flatnonzero(np.append(True, (turns | (np.diff(most) != 0)).any(axis=0)))
    fills = links(scenario)[0]
    return LineCourse(
        machines=machines,
        buffers=[fills[index] for index in machines[:-1]],
        ends=np.append(time[first[1:]], scenario.horizon),
        rate=rate[:, first],
        most=most[:, first],
        stopped=stopped[:, first],
        latest_stop=latest[:, first],
    )
