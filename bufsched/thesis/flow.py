"""The flow through the buffer under thesis rules, slot by slot."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from bufsched.errors import BackendError, InputError
from bufsched.plant.result import Flow, MachineResult, Violation, flow_of
from bufsched.plant.units import EPSILON, Floats, time_text
from bufsched.scenario.prices import Prices
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.rules import holds_its_slots, slots_begun, slots_inside


@attrs.frozen(kw_only=True, eq=False)
class Line:
    """For each slot: the least and the most that the first machine makes, and what the last asks for."""

    step: float
    least: Floats
    most: Floats
    demand: Floats
    initial: float
    capacity: float
    #: The highest level allowed: the capacity where that is hard.
    ceiling: float

    @property
    def time(self) -> Floats:
        return np.arange(len(self.demand) + 1, dtype=np.float64) * self.step

    def levels(self, made: Floats, delivered: Floats) -> Floats:
        return np.cumsum(np.append(self.initial, made - delivered))

    def flow(self, made: Floats, delivered: Floats) -> Flow:
        level = np.maximum(self.levels(made, delivered).round(9), 0.0)
        return flow_of(self.time, [made, delivered], [level])


def line_of(scenario: Scenario, machines: tuple[MachineResult, ...], step: float, flat_out: bool) -> Line:
    (first, last), (buffer,) = scenario.machines, scenario.buffers
    count = math.floor((scenario.horizon + EPSILON) / step) + 1

    def running_hours(down: Iterable[range]) -> Floats:
        hours = np.full(count, step)
        for slots in down:
            hours[max(slots.start, 0) : max(slots.stop, 0)] = 0.0
        return hours

    # A plan that does not fit the proposed model's slots, such as one from the base model, takes the base case's.
    fits = not flat_out and all(holds_its_slots(stop, step) for stop in machines[0].stops)
    feeding = running_hours((slots_inside if fits else slots_begun)(stop, step) for stop in machines[0].stops)
    return Line(
        step=step,
        least=first.min_rate * feeding,
        most=first.plain_rate * feeding,
        demand=last.plain_rate * running_hours(slots_begun(stop, step) for stop in machines[1].stops),
        initial=buffer.initial,
        capacity=buffer.capacity,
        ceiling=buffer.capacity if scenario.costs.overflow is None else math.inf,
    )


def flat_out_flow(line: Line) -> Flow:
    """The base case: the first machine makes all it can, unless a hard capacity blocks it."""
    made, delivered, level = np.zeros_like(line.most), np.zeros_like(line.most), line.initial
    for slot, (most, demand) in enumerate(zip(line.most, line.demand, strict=True)):
        made[slot] = min(most, max(line.ceiling - level + demand, 0.0))
        delivered[slot] = min(demand, max(level + made[slot], 0.0))
        level += made[slot] - delivered[slot]
    return line.flow(made, delivered)


def cheapest_flow(line: Line, prices: Prices) -> Flow:
    """A linear programme over what is made, delivered, held and held beyond capacity in each slot."""
    from scipy.optimize import linprog  # Slow to import, and a single machine never needs it.

    count = len(line.demand)
    unit = max(float(line.most.max()), float(line.demand.max()), 1e-9)  # Keeps the solver's tolerances small.
    # Where stock is free, a trace of a price picks the flow that holds least.
    holding = prices.holding * line.step or 1e-9 * max(prices.lost_demand, prices.production)
    overflow = max((prices.overflow or 0.0) * line.step, holding)
    cost = np.repeat([prices.production, -prices.lost_demand, holding, overflow], count)
    lower = np.concatenate([line.least, np.zeros(3 * count)])
    upper = np.concatenate([line.most, line.demand, np.repeat([line.capacity, line.ceiling - line.capacity], count)])
    rise = sparse.eye(count) - sparse.eye(count, k=-1)
    balance: Any = sparse.hstack([-sparse.eye(count), sparse.eye(count), rise, rise])
    opening = np.eye(1, count)[0] * line.initial / unit
    bounds: Any = np.column_stack([lower, upper]) / unit
    scale = 1e3 / max(float(np.abs(cost).max()), 1e-12)
    answer: Any = linprog(cost * scale, A_eq=balance, b_eq=opening, bounds=bounds)
    if not answer.success:
        raise BackendError(f"The rates could not be priced ({answer.message}). Look for extreme rates or costs.")
    made, delivered, _, _ = np.clip(answer.x * unit, lower, upper).reshape(4, count)
    return line.flow(made, delivered)


def slot_violations(scenario: Scenario, line: Line, flow: Flow) -> list[Violation]:
    """The first slot in which each machine, or the buffer, cannot do what the flow asks."""
    count = len(line.demand)
    if [len(series) for series in (*flow.output, *flow.level)] != [count, count, count + 1]:
        raise InputError(f"flow: under thesis rules it needs both machines' output in each of {count} slots.")
    made, delivered = np.array(flow.output)
    level = line.levels(made, delivered)
    slack = 1e-5 * max(float(line.most.max()), float(line.demand.max()), float(level.max()), 1e-9)
    first, last = (machine.name for machine in scenario.machines)
    faults = [
        (first, "makes more than it can", made > line.most + slack),
        (first, "makes less than its min_rate", made < line.least - slack),
        (last, "makes more than it can", delivered > line.demand + slack),
        (last, "makes less than nothing", delivered < -slack),
        (first, "lets its buffer fall below zero", level < -slack),
        (first, "fills its buffer past capacity", level > line.ceiling + slack),
        (first, "has a buffer level that does not balance", np.abs(level - flow.level[0]) > slack),
    ]
    violations = []
    for name, fault, where in faults:
        if where.any():
            at = float(where.argmax()) * line.step
            message = f"{name} {fault} at {time_text(scenario.start, at)}."
            violations.append(Violation(rule="flow", machine=name, task=None, time=at, message=message))
    return violations
