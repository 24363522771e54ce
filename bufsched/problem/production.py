"""What machines make: the worth of their hours, and the limits on the flow of a line."""

from typing import NamedTuple

import attrs
import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import flow_order, links, parts
from bufsched.plant.plant import blackout_spans
from bufsched.problem.arrays import BUFFER, EPSILON, Floats, Ints, Lines, Records, records
from bufsched.problem.curves import edges_of, running_total, within
from bufsched.scenario.prices import Prices
from bufsched.scenario.scenario import Scenario
from bufsched.timing.flowtimes import calendar_changes
from bufsched.timing.hours import spans
from bufsched.timing.output import full_output, rate_steps


@attrs.frozen(eq=False)
class MachineCalendar:
    """One machine's time. The arrays after `edges` have an entry for each interval, or a running total at each edge."""

    #: Rows (start, end): its blackouts, and the stops that are not planned.
    blackouts: Floats
    given: Floats
    edges: Floats
    rate: Floats
    min_rate: Floats
    #: What being down costs. That includes what a lone machine would have earned, and what any loses past the horizon.
    down: Floats
    #: Production hours before the horizon.
    runs: Floats
    #: The part of the avoidable cost that no planned stop and no choice of rates changes.
    constant: float


class _Demand(NamedTuple):
    """A line's demand from the horizon on, as a running total at each of the times at which its pace changes."""

    time: Floats
    total: Floats


def calendars_of(scenario: Scenario, prices: Prices, work: Records, until: float, ends: Ints) -> list[MachineCalendar]:
    stops = work[work["needs_stop"]]
    given = np.column_stack([stops["start"], stops["finish"]])
    calendars = {}
    for part in parts(scenario):
        last = [scenario.machines[place] for place in part if ends[place, 0] < 0]
        later = _demand_past_horizon(scenario, [machine for machine in last if prices.margin and machine.rate], until)
        for place in part:
            machine_given = given[stops["machine"] == place]
            calendars[place] = _calendar(scenario, prices, place, machine_given, later, until, ends[place])
    return [calendars[place] for place in range(len(ends))]


def _demand_past_horizon(scenario: Scenario, last: list[Machine], until: float) -> _Demand:
    if not last:
        return _Demand(np.array([scenario.horizon]), np.zeros(1))
    time = edges_of(until, [calendar_changes(scenario, machine, until) for machine in last])
    time = np.append(scenario.horizon, time[time > scenario.horizon + EPSILON])
    return _Demand(time, np.sum([full_output(scenario, machine, time) for machine in last], axis=0))


def _calendar(
    scenario: Scenario, prices: Prices, place: int, given: Floats, later: _Demand, until: float, ends: Ints
) -> MachineCalendar:
    """`ends` are the buffers that the machine fills and draws on."""
    machine = scenario.machines[place]
    hours, (changes, rates) = spans(scenario, machine.hours, until), rate_steps(scenario, machine)
    edges = edges_of(until, [hours, np.asarray(changes), given, later.time])
    middle = (edges[:-1] + edges[1:]) / 2
    is_open, is_free, counts = within(edges, hours), ~within(edges, given), middle < scenario.horizon
    most = np.asarray(rates)[np.searchsorted(changes, middle) - 1] * is_open
    demand = most * counts
    rate = demand * is_free
    min_rate = np.minimum(machine.min_rate, rate)
    margin = prices.lost_demand - prices.production
    # A lone machine runs flat out if that pays, and else at its least rate.
    earns = margin * (rate if margin >= 0 else min_rate) if ends.max() < 0 else 0.0
    owed = margin * demand if ends[0] < 0 else 0.0 * demand
    loses_later = prices.margin * np.minimum(most, np.diff(np.interp(edges, later.time, later.total)) / np.diff(edges))
    # A stop that is under way is a fact, so a blackout bars only the time after it.
    blackouts = np.reshape(blackout_spans(scenario, machine), (-1, 2)).astype(float)
    blackouts = np.maximum(blackouts, given[given[:, 0] < 0, 1].max(initial=-np.inf))
    return MachineCalendar(
        blackouts=blackouts[blackouts[:, 0] < blackouts[:, 1]],
        given=given,
        edges=edges,
        rate=rate,
        min_rate=min_rate,
        down=running_total(edges, (prices.downtimes[place] * is_open + loses_later) * is_free + earns),
        runs=running_total(edges, is_open & counts),
        constant=float(np.diff(edges) @ (owed - earns + loses_later * ~is_free)),
    )


def buffer_ends(scenario: Scenario) -> Ints:
    """[machine]: the buffer that it fills and the one that it draws on."""
    return np.array(links(scenario), dtype=np.int64).T


def lines_of(scenario: Scenario, prices: Prices, calendars: list[MachineCalendar], line: Ints, ends: Ints) -> Lines:
    order = np.array([place for place in flow_order(scenario) if line[place] >= 0], dtype=np.int64)
    time = edges_of(scenario.horizon, [calendars[place].edges for place in order])
    rate, min_rate = np.zeros((2, len(calendars), len(time) - 1))
    for place in order:
        interval = np.searchsorted(calendars[place].edges, (time[:-1] + time[1:]) / 2) - 1
        rate[place], min_rate[place] = calendars[place].rate[interval], calendars[place].min_rate[interval]
    buffers = records(
        BUFFER,
        len(scenario.buffers),
        **{key: [getattr(b, key) for b in scenario.buffers] for key in ("capacity", "initial", "safety_stock")},
        shortfall=prices.shortfall,
    )
    fills = ends[:, 0]
    buffers["line"][fills[fills >= 0]] = line[fills >= 0]
    overflow = np.inf if prices.overflow is None else prices.overflow
    charges = map(float, (prices.production, prices.lost_demand, prices.holding, overflow))
    return Lines(time, rate, min_rate, order, buffers, *charges)
