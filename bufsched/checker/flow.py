"""What machines can make around their stops: the cheapest flow for a plan, and the check that a flow can be run."""

from collections.abc import Sequence

import numpy as np

from bufsched.checker.programme import JoinedMachines
from bufsched.checker.rates import cheapest_rates
from bufsched.plant.layout import links, parts
from bufsched.plant.result import Flow, MachineResult, Violation, flow_of
from bufsched.plant.spans import covering, merged_times
from bufsched.plant.units import Floats, time_text
from bufsched.scenario.prices import Prices
from bufsched.scenario.scenario import Scenario
from bufsched.timing.flowtimes import calendar_changes, rate_changes
from bufsched.timing.hours import spans
from bufsched.timing.output import rate_steps
from bufsched.timing.step import step_of

#: For each machine, an array with a row (start, finish) for each stop.
Downtimes = Sequence[Floats]


def downtimes_of(machines: Sequence[MachineResult]) -> list[Floats]:
    return [np.reshape([(stop.start, stop.finish) for stop in machine.stops], (-1, 2)) for machine in machines]


def _middles(time: Floats) -> Floats:
    return (time[:-1] + time[1:]) / 2


def running_hours(time: Floats, downtimes: Downtimes) -> Floats:
    """[machine, interval]: the interval's length if the machine is in no stop, else zero."""
    return np.array([(covering(stops, _middles(time)) == 0) * np.diff(time) for stops in downtimes])


def full_rates(scenario: Scenario, time: Floats, places: Sequence[int] | None = None) -> Floats:
    """[machine, interval]: the rate in the machine's hours, and zero outside them, for all or some machines."""
    machines = scenario.machines if places is None else [scenario.machines[place] for place in places]
    middle, rates = _middles(time), np.zeros((len(machines), len(time) - 1))
    for row, machine in zip(rates, machines, strict=True):
        if machine.rate is not None:
            changes, values = rate_steps(scenario, machine)
            is_on = covering(spans(scenario, machine.hours, float(time[-1])), middle)
            row[:] = np.asarray(values)[np.searchsorted(changes, middle, "right") - 1] * is_on
    return rates


def _limits(scenario: Scenario, time: Floats, downtimes: Downtimes, places: Sequence[int]) -> tuple[Floats, Floats]:
    """The lowest and the highest rate of these machines in each interval."""
    most = full_rates(scenario, time, places) * (running_hours(time, [downtimes[place] for place in places]) > 0)
    return np.minimum(most, [[scenario.machines[place].min_rate] for place in places]), most


def _filling(scenario: Scenario) -> Floats:
    """[buffer, machine]: 1 where the machine fills the buffer, and −1 where it draws on it."""
    buffers, (fills, draws) = np.arange(len(scenario.buffers))[:, None], links(scenario)
    return np.select([buffers == np.array(fills), buffers == np.array(draws)], [1.0, -1.0], 0.0)


def _levels(scenario: Scenario, output: Floats) -> Floats:
    initial = np.array([buffer.initial for buffer in scenario.buffers])[:, None]
    return np.hstack([initial, initial + np.cumsum(_filling(scenario) @ output, axis=1)])


def _changes(scenario: Scenario, downtimes: Downtimes) -> list[Floats]:
    """When each machine's limits change. The stops of many machines that make nothing would only pad the flow."""
    is_alone = len(scenario.machines) == 1
    return [
        np.append(calendar_changes(scenario, machine), stops if machine.rate is not None or is_alone else [])
        for machine, stops in zip(scenario.machines, downtimes, strict=True)
    ]


def _output_on(fine: Floats, time: Floats, rates: Floats) -> Floats:
    """What is made between the `fine` times, at rates that hold between some of them."""
    return np.asarray(rates[:, np.searchsorted(time, _middles(fine)) - 1] * np.diff(fine))


def best_flow(scenario: Scenario, prices: Prices, downtimes: Downtimes) -> Flow:
    """The cheapest flow whose rates change only at the scenario's `rate_changes` and at the stops' ends."""
    machines, filling = scenario.machines, _filling(scenario)
    changes = _changes(scenario, downtimes)
    allowed = rate_changes(scenario, step_of(scenario)) if scenario.buffers else np.empty(0)
    solved = []
    for places in parts(scenario):
        if machines[places[0]].rate is None:
            continue
        time = merged_times(scenario.horizon, *(changes[place] for place in places))
        least, most = _limits(scenario, time, downtimes, places)
        if len(places) == 1:
            solved.append((places, time, most if prices.lost_demand >= prices.production else least))
            continue
        inside = np.flatnonzero(filling[:, places].any(axis=1))
        buffers, shortfall = [scenario.buffers[b] for b in inside], [prices.shortfall[b] for b in inside]
        part = JoinedMachines(prices, buffers, shortfall, filling[inside][:, places], time, least, most)
        solved.append((places, *cheapest_rates(part, allowed)))
    time = merged_times(scenario.horizon, *changes, *(own_time for _, own_time, _ in solved))
    output = np.zeros((len(machines), len(time) - 1))
    for places, own_time, rates in solved:
        output[places] = _output_on(time, own_time, rates)
    level = np.maximum(_levels(scenario, output).round(10), 0.0)
    return flow_of(time, output, level)


def flow_violations(scenario: Scenario, flow: Flow, downtimes: Downtimes) -> list[Violation]:
    """The first moment at which each machine or buffer cannot do what the flow asks."""
    time, output, everyone = np.array(flow.time), np.array(flow.output), range(len(scenario.machines))
    # A given flow may run straight through a change of a limit, so it is judged between all such changes.
    fine = merged_times(scenario.horizon, time, *_changes(scenario, downtimes))
    least, most = (rates * np.diff(fine) for rates in _limits(scenario, fine, downtimes, everyone))
    made = _output_on(fine, time, output / np.diff(time))
    level = _levels(scenario, output)
    slack = 1e-5 * max(float(most.max()), float(level.max(initial=0)), 1e-9)
    hard = scenario.costs.overflow is None
    ceiling = np.array([buffer.capacity if hard else np.inf for buffer in scenario.buffers])[:, None]
    fillers = _filling(scenario).argmax(axis=1).tolist()
    unbalanced = np.abs(level - np.reshape(flow.level, level.shape)) > slack
    faults = {
        "makes more than it can": (everyone, fine, made > most + slack),
        "makes less than its min_rate": (everyone, fine, made < least - slack),
        "lets its buffer fall below zero": (fillers, time, level < -slack),
        "fills its buffer past capacity": (fillers, time, level > ceiling + slack),
        "has a buffer level that does not balance": (fillers, time, unbalanced),
    }
    violations = []
    for fault, (places, times, where) in faults.items():
        for row in np.flatnonzero(where.any(axis=1)):
            name, at = scenario.machines[places[row]].name, float(times[where[row].argmax()])
            message = f"{name} {fault} at {time_text(scenario.start, at)}."
            violations.append(Violation(rule="flow", machine=name, task=None, time=at, message=message))
    return violations
