"""Rule 8 under exact rules: the cheapest rates for given stops, and the check that rates can be run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bufsched.errors import BackendError
from bufsched.plant.prices import Prices
from bufsched.plant.result import Flow, Violation
from bufsched.plant.scenario import Scenario
from bufsched.plant.timeline import merged_times, rate_changes
from bufsched.plant.units import time_text

Floats = NDArray[np.float64]
#: For each machine, an array with a row (start, finish) for each stop.
Downtimes = Sequence[Floats]


def running_hours(time: Floats, downtimes: Downtimes) -> Floats:
    """[machine, interval]: the interval's length if the machine runs in it, else zero."""
    middle = (time[:-1] + time[1:]) / 2
    begun = [np.searchsorted(np.sort(stops[:, 0]), middle) for stops in downtimes]
    ended = [np.searchsorted(np.sort(stops[:, 1]), middle) for stops in downtimes]
    return np.asarray(np.equal(begun, ended) * np.diff(time))


def _limits(scenario: Scenario, time: Floats, downtimes: Downtimes) -> tuple[Floats, Floats]:
    """The least and the most that each machine can make in each interval."""
    running = running_hours(time, downtimes)
    return running * [[m.min_rate] for m in scenario.machines], running * [[m.rate or 0.0] for m in scenario.machines]


def _levels(scenario: Scenario, output: Floats) -> Floats:
    change = np.cumsum(output[:-1] - output[1:], axis=1)
    initial = np.array([buffer.initial for buffer in scenario.buffers])[:, None]
    return np.hstack([initial, initial + change])


def best_flow(scenario: Scenario, prices: Prices, step: float, downtimes: Downtimes) -> Flow:
    """The cheapest flow whose rates change only at the scenario's `rate_changes` and at the stops' ends."""
    ends = [stops.ravel() for stops in downtimes]
    time = merged_times(scenario.horizon, *ends, *([rate_changes(scenario, step)] if scenario.buffers else []))
    least, most = _limits(scenario, time, downtimes)
    if scenario.buffers:
        output = np.clip(_cheapest_output(scenario, prices, time, least, most), least, most)
    else:
        output = most if prices.lost_demand >= prices.production else least
    level = np.maximum(_levels(scenario, output).round(10), 0.0)
    return Flow(
        time=tuple(time.tolist()), output=tuple(map(tuple, output.tolist())), level=tuple(map(tuple, level.tolist()))
    )


def _cheapest_output(scenario: Scenario, prices: Prices, time: Floats, least: Floats, most: Floats) -> Floats:
    """A linear programme over outputs, then levels, then the stock beyond each priced threshold."""
    from scipy.optimize import linprog  # Slow to import, and a single machine never needs it.

    machines, count = most.shape
    buffers, width = machines - 1, np.diff(time)
    unit = max(float(most.max()), 1e-9)  # Keeps the solver's tolerances small against the flow.
    made = np.zeros_like(most)
    made[0] += prices.production
    made[-1] -= prices.lost_demand
    # Where stock is free, a trace of a price picks the flow that holds least.
    holding = prices.holding or 1e-9 * max(prices.lost_demand, prices.production) / float(width.max())
    costs = [made.ravel(), np.tile(holding * np.convolve(width, [0.5, 0.5]), buffers)]
    floor, ceiling = np.zeros((buffers, count + 1)), np.full((buffers, count + 1), np.inf)
    if prices.overflow is None:
        ceiling[:] = [[buffer.capacity] for buffer in scenario.buffers]
    floor[:, 0] = ceiling[:, 0] = [buffer.initial for buffer in scenario.buffers]
    net = sparse.kron(sparse.eye(buffers, machines, k=1) - sparse.eye(buffers, machines), sparse.eye(count))
    rise = sparse.kron(sparse.eye(buffers), sparse.eye(count, count + 1, k=1) - sparse.eye(count, count + 1))

    # A level can cross a threshold inside an interval, so a short flow samples each interval several times.
    samples = int(np.clip(2000 // count, 1, 8))
    points = np.linspace(0, count, count * samples + 1)
    left = np.minimum(points.astype(int), count - 1)
    pick = sparse.eye(count + 1, format="csr")
    sample = sparse.diags(1 - (points - left)) @ pick[left] + sparse.diags(points - left) @ pick[left + 1]
    weight = np.convolve(np.repeat(width / samples, samples), [0.5, 0.5])
    beyond: list[Any] = [sparse.csr_matrix((0, buffers * (count + 1)))]
    thresholds = [np.empty(0)]
    for index, buffer in enumerate(scenario.buffers):
        above = 0.0 if prices.overflow is None else prices.overflow - prices.holding
        below = prices.shortfall[index] if buffer.safety_stock else 0.0
        for sign, threshold, price in ((1, buffer.capacity, above), (-1, buffer.safety_stock, below)):
            if price > 0:
                beyond.append(sign * sparse.kron(sparse.eye(1, buffers, k=index), sample))
                thresholds.append(np.full(len(points), sign * threshold))
                costs.append(price * weight)
    limit = np.concatenate(thresholds)
    extra = len(limit)
    cost = np.concatenate(costs)
    lower = np.concatenate([least.ravel(), floor.ravel(), np.zeros(extra)])
    upper = np.concatenate([most.ravel(), ceiling.ravel(), np.full(extra, np.inf)])
    balance: Any = sparse.hstack([net, rise, sparse.csr_matrix((buffers * count, extra))])
    excess: Any = sparse.hstack([sparse.csr_matrix((extra, most.size)), sparse.vstack(beyond), -sparse.eye(extra)])
    bounds: Any = np.column_stack([lower, upper]) / unit
    scale = 1e3 / max(float(np.abs(cost).max()), 1e-12)
    answer: Any = linprog(cost * scale, excess, limit / unit, balance, np.zeros(buffers * count), bounds)
    if not answer.success:
        raise BackendError(f"The rates could not be priced ({answer.message}). Look for extreme rates or costs.")
    return np.asarray(answer.x[: most.size].reshape(most.shape) * unit)


def flow_violations(scenario: Scenario, flow: Flow, downtimes: Downtimes) -> list[Violation]:
    """The first moment at which each machine or buffer cannot do what the flow asks."""
    time, output = np.array(flow.time), np.array(flow.output)
    least, most = _limits(scenario, time, downtimes)
    level = _levels(scenario, output)
    slack = 1e-5 * max(float(most.max()), float(level.max(initial=0)), 1e-9)
    hard = scenario.costs.overflow is None
    ceiling = np.array([buffer.capacity if hard else np.inf for buffer in scenario.buffers])[:, None]
    faults = {
        "makes more than it can": output > most + slack,
        "makes less than its min_rate": output < least - slack,
        "lets its buffer fall below zero": level < -slack,
        "fills its buffer past capacity": level > ceiling + slack,
        "has a buffer level that does not balance": np.abs(level - np.reshape(flow.level, level.shape)) > slack,
    }
    violations = []
    for fault, where in faults.items():
        for index in np.flatnonzero(where.any(axis=1)):
            name, at = scenario.machines[index].name, float(time[where[index].argmax()])
            message = f"{name} {fault} at {time_text(scenario.start, at)}."
            violations.append(Violation(rule="flow", machine=name, task=None, time=at, message=message))
    return violations
