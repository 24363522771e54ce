"""A quick price for a line's flow, a little above that of the best rates. The checker's is the true one.

One pass delivers as much as it can. A second, backward, finds the least stock that those deliveries need. A third
adds the stock that cannot be avoided, and prices it.
"""

from typing import Any

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.booking import list_stops
from bufsched.search.kernels import kernel
from bufsched.search.state import State


@kernel
def line_cost(problem: Instance, state: State, line: int) -> float:
    flow, size = state.flow, 0
    for machine in problem.lines.order:
        if problem.machines[machine].line == line:
            flow.members[size] = machine
            size += 1
            list_stops(problem, state, machine)
    for buffer in range(len(flow.in_line)):
        flow.in_line[buffer] = problem.lines.buffers[buffer].line == line
    intervals = _deliver_early(problem, state, size)
    state.status[0].effort += intervals * size
    _make_late(problem, state, size, intervals)
    return _price(problem, state, size, intervals)


@kernel
def _deliver_early(problem: Instance, state: State, size: int) -> int:
    """Cut time wherever a limit changes, and keep the buffers as full as is worth while. Gives the count of cuts."""
    flow, lines, stock, amounts = state.flow, problem.lines, state.flow.stock, state.flow.amounts
    for buffer in range(len(flow.in_line)):
        stock[0, buffer].level = lines.buffers[buffer].initial
    time, period, now = 0.0, 0, 0
    while time < problem.horizon:
        while lines.time[period + 1] <= time:
            period += 1
        until = lines.time[period + 1]
        for member in range(size):
            machine = flow.members[member]
            while flow.edges[machine, flow.passed[machine]] <= time:
                flow.passed[machine] += 1
            until = min(until, flow.edges[machine, flow.passed[machine]])
        flow.width[now] = until - time
        for buffer in range(len(flow.in_line)):
            stocked = stock[now, buffer]
            stocked.need = flow.reach[buffer] - stocked.level
            stocked.drawn = stocked.filled = stocked.most = stocked.least = 0.0
        for member in range(size - 1, -1, -1):  # What each machine is asked for.
            machine = flow.members[member]
            fills, draws = problem.machines[machine].fills, problem.machines[machine].draws
            amount = amounts[now, machine]
            hours = 0.0 if flow.passed[machine] % 2 else flow.width[now]
            amount.most, amount.least = hours * lines.rate[machine, period], hours * lines.min_rate[machine, period]
            amount.made = amount.most if fills < 0 else min(amount.most, max(stock[now, fills].need, 0.0))
            if draws >= 0:
                stock[now, draws].need += amount.made
        for member in range(size):  # What it can give.
            machine = flow.members[member]
            fills, draws = problem.machines[machine].fills, problem.machines[machine].draws
            amount = amounts[now, machine]
            supply = amount.most
            if fills >= 0:
                amount.made = max(min(amount.made, stock[now, fills].need - stock[now, fills].filled), amount.least)
            if draws >= 0:
                source = stock[now, draws]
                amount.made = min(amount.made, max(source.level + source.filled - source.drawn, 0.0))
                source.drawn += amount.made
                supply = min(supply, max(source.most, amount.made))
            if fills >= 0:
                target = stock[now, fills]
                target.filled, target.most = target.filled + amount.made, target.most + supply
                target.least += amount.least
        for buffer in range(len(flow.in_line)):
            stocked = stock[now, buffer]
            highest = max(flow.reach[buffer], stocked.level + stocked.least)
            stock[now + 1, buffer].level = min(stocked.level + stocked.filled - stocked.drawn, highest)
        time, now = until, now + 1
    return now


@kernel
def _target(problem: Instance, buffer: int, level: float) -> float:
    """The stock to keep for its own sake, of the `level` that can be had."""
    limits = problem.lines.buffers[buffer]
    return float(min(limits.safety_stock, level)) if limits.shortfall > problem.lines.holding else 0.0


@kernel
def _make_late(problem: Instance, state: State, size: int, intervals: int) -> None:
    flow, stock, amounts = state.flow, state.flow.stock, state.flow.amounts
    for buffer in range(len(flow.in_line)):
        stock[intervals, buffer].need = _target(problem, buffer, stock[intervals, buffer].level)
    for now in range(intervals - 1, -1, -1):
        for buffer in range(len(flow.in_line)):
            stock[now, buffer].need = stock[now + 1, buffer].need
        for member in range(size - 1, -1, -1):  # Each machine makes all it can of what is needed later.
            machine = flow.members[member]
            fills, draws = problem.machines[machine].fills, problem.machines[machine].draws
            amount = amounts[now, machine]
            if fills >= 0:
                target = stock[now, fills]
                amount.made = min(amount.most, max(target.need - _target(problem, fills, target.level), 0.0))
                target.need -= amount.made
            if draws >= 0:
                stock[now, draws].need += amount.made
        for member in range(size):  # What its buffer could not have held until now, it must have made sooner.
            machine = flow.members[member]
            fills, draws = problem.machines[machine].fills, problem.machines[machine].draws
            amount = amounts[now, machine]
            if fills >= 0 and draws >= 0:
                sooner = min(max(stock[now, draws].need - flow.reach[draws], 0.0), amount.made)
                amount.made -= sooner
                stock[now, draws].need -= sooner
                stock[now, fills].need += sooner


@kernel
def _price(problem: Instance, state: State, size: int, intervals: int) -> float:
    flow, lines, stock, amounts = state.flow, problem.lines, state.flow.stock, state.flow.amounts
    cost = 0.0
    for now in range(intervals):
        for buffer in range(len(flow.in_line)):
            stock[now, buffer].drawn, stock[now, buffer].is_settled = 0.0, False
        for member in range(size - 1, -1, -1):
            machine = flow.members[member]
            fills, draws = problem.machines[machine].fills, problem.machines[machine].draws
            made = amounts[now, machine].made
            if fills < 0:
                cost -= (lines.lost_demand - lines.production) * made
            else:
                stocked, then = stock[now, fills], stock[now + 1, fills]
                if not stocked.is_settled:
                    then.level = max(then.need, stocked.level + stocked.least - stocked.drawn)
                    stocked.filled, stocked.is_settled = then.level - stocked.level + stocked.drawn, True
                    cost += lines.production * (then.level - stocked.level)
                    cost += _stock_cost(problem, fills, stocked, then.level, flow.width[now])
                made = min(made, stocked.filled)
                stocked.filled -= made
            if draws >= 0:
                stock[now, draws].drawn += made
    return float(cost)


@kernel
def _stock_cost(problem: Instance, buffer: int, stock: Any, closing: float, hours: float) -> float:
    """Between two levels, the cheapest stock falls as fast as it can, and rises again at the last moment."""
    opening, fall, rise = stock.level, stock.drawn - stock.least, stock.most - stock.drawn
    if opening + closing == 0.0 and problem.lines.buffers[buffer].safety_stock == 0.0:
        return 0.0
    if fall + rise <= 0.0 or closing - opening >= rise:
        return _slope_cost(problem, buffer, opening, closing) * hours
    falling = min((opening - closing + rise) / (fall + rise), 1.0)
    low, rising = opening - fall * falling, 1.0 - falling
    target = _target(problem, buffer, min(opening, closing))
    if low < target and fall > 0.0 and rise > 0.0:
        low, falling, rising = target, (opening - target) / fall, (closing - target) / rise
    cost = falling * _slope_cost(problem, buffer, low, opening) + rising * _slope_cost(problem, buffer, low, closing)
    return float(hours * (cost + (1.0 - falling - rising) * _slope_cost(problem, buffer, low, low)))


@kernel
def _slope_cost(problem: Instance, buffer: int, one: float, other: float) -> float:
    """The mean hourly cost of a level that goes straight from one value to the other."""
    lines, limits = problem.lines, problem.lines.buffers[buffer]
    cost = lines.holding * (one + other) / 2
    if limits.safety_stock > 0.0:
        cost += limits.shortfall * _mean_above_zero(limits.safety_stock - one, limits.safety_stock - other)
    if lines.overflow < np.inf:
        cost += (lines.overflow - lines.holding) * _mean_above_zero(one - limits.capacity, other - limits.capacity)
    return float(cost)


@kernel
def _mean_above_zero(one: float, other: float) -> float:
    low, high = min(one, other), max(one, other)
    if high <= 0.0:
        return 0.0
    return (low + high) / 2 if low >= 0.0 else high * high / (high - low) / 2
