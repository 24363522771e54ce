"""Panels of the flow: buffer levels, production and consumption, lost demand and overflow."""

from collections.abc import Sequence

import attrs
import numpy as np

from bufsched.plant.layout import links
from bufsched.plant.result import Flow, Result
from bufsched.plant.units import DAY, EPSILON, WEEK, Floats
from bufsched.report.panel import Panel, TimeAxis, Trace, bars, curve_panel, line
from bufsched.report.style import BLUE, COLOURS, GREEN, GREY, INK, MUTED, ORANGE, PURPLE, RED, faded, plain
from bufsched.report.words import amount, units_text
from bufsched.scenario.product import unit_of
from bufsched.scenario.scenario import Scenario
from bufsched.timing.output import full_output, rate_steps
from bufsched.wording import some


@attrs.frozen
class Side:
    """The machines that fill a buffer, or those that draw on it."""

    indexes: list[int]
    name: str


def sides_of(scenario: Scenario) -> list[tuple[Side, Side]]:
    """For each buffer, who fills it and who draws on it."""

    def side(buffer: int, linked: Sequence[int]) -> Side:
        indexes = [index for index, end in enumerate(linked) if end == buffer]
        return Side(indexes, some(tuple(scenario.machines[index].name for index in indexes), 3).replace(", ", " + "))

    fills, draws = links(scenario)
    return [(side(buffer, fills), side(buffer, draws)) for buffer in range(len(scenario.buffers))]


def buffer_title(feeders: Side, takers: Side) -> str:
    return f"Buffer between {feeders.name} and {takers.name}"


def level_panels(scenario: Scenario, result: Result, flow: Flow, axis: TimeAxis) -> list[Panel]:
    """Each buffer's level against its capacity, over the stops of the machines on either side."""
    panels, time, ends = [], np.array(flow.time), np.array([0.0, flow.time[-1]])
    for buffer, level, sides in zip(scenario.buffers, flow.level, sides_of(scenario), strict=True):
        # A capacity that stands for "unlimited" would flatten the level.
        top = 1.08 * (max(*level, buffer.safety_stock, min(buffer.capacity, 20 * max(level) or np.inf)) or 1.0)
        traces = []
        for side, name, colour in zip(sides, _brief(*sides), (GREY, PURPLE), strict=True):
            spans = [(top / 2, stop.start, stop.finish) for i in side.indexes for stop in result.machines[i].stops]
            shade = {"color": faded(colour, 0.22), "line": {"width": 0}}
            traces += bars(axis, f"{name} stopped", spans, width=top, marker=shade)
        traces.append(line(axis, "Level", time, np.array(level), GREEN, filled=True))
        traces.append(line(axis, f"Capacity {amount(buffer.capacity)}", ends, np.full(2, buffer.capacity), INK, "dash"))
        if buffer.safety_stock:
            traces.append(line(axis, "Safety stock", ends, np.full(2, buffer.safety_stock), ORANGE, "dot"))
        panels.append(curve_panel(buffer_title(*sides), traces, units_text(result.unit), top, height=150))
    return panels


def rate_panels(scenario: Scenario, flow: Flow, axis: TimeAxis) -> list[Panel]:
    """For each buffer, what goes into it and what comes out."""

    def panel(feeders: Side, takers: Side) -> Panel:
        made = (f"{plain(feeders.name, 30)} {'make' if feeders.indexes[1:] else 'makes'}", feeders.indexes)
        taken = (f"{plain(takers.name, 30)} {'take' if takers.indexes[1:] else 'takes'}", takers.indexes)
        title = f"Production of {feeders.name} and consumption by {takers.name}"
        return _rate_panel(scenario, flow, axis, title, [made, taken])

    return [panel(*sides) for sides in sides_of(scenario)]


def output_panels(scenario: Scenario, flow: Flow, axis: TimeAxis) -> dict[str, Panel]:
    """By name, the output of each machine that has no line of its own in `rate_panels`."""
    drawn = {side.indexes[0] for sides in sides_of(scenario) for side in sides if len(side.indexes) == 1}
    panels = {}
    for index, machine in enumerate(scenario.machines):
        if machine.rate is not None and index not in drawn:
            title = f"Production of {machine.name}" if scenario.machines[1:] else "Production"
            lines = [(f"{plain(machine.name, 30)} makes", [index])]
            panels[machine.name] = _rate_panel(scenario, flow, axis, title, lines)
    return panels


def _rate_panel(
    scenario: Scenario, flow: Flow, axis: TimeAxis, title: str, lines: Sequence[tuple[str, list[int]]]
) -> Panel:
    """A line for each name, which sums the machines given with it."""
    time = np.array(flow.time)
    limits = [[rate_steps(scenario, scenario.machines[index])[1] for index in side] for _, side in lines]
    unit, hours = rate_unit([float(rate) for limit in limits for rates in limit for rate in rates])
    traces: list[Trace] = []
    for (name, side_line), colour in zip(lines, (BLUE, PURPLE), strict=False):
        rates = np.sum([flow.output[index] for index in side_line], axis=0) / np.diff(time) * hours
        traces.append(line(axis, name, time, np.append(rates, rates[-1]), colour, filled=not traces, stepped=True))
    fastest = max(sum(max(rates) for rates in limit) for limit in limits)
    return curve_panel(title, traces, f"{units_text(unit_of(scenario))} per {unit}", 1.08 * fastest * hours or 1.0)


def loss_panels(scenario: Scenario, result: Result, flow: Flow, axis: TimeAxis) -> list[Panel]:
    """Demand lost so far by all the last machines, and the stock above each buffer's capacity."""
    time, fills = np.array(flow.time), links(scenario)[0]
    lasts = [index for index, machine in enumerate(scenario.machines) if fills[index] < 0 and machine.rate is not None]
    if not lasts:
        return []
    losses = sum(_losses(scenario, result, index, time, flow.output[index]) for index in lasts)
    planned, starved = np.cumsum(np.insert(losses, 0, 0.0, axis=1), axis=1)
    traces: list[Trace] = []
    for buffer, level, (feeders, _) in zip(scenario.buffers, flow.level, sides_of(scenario), strict=True):
        at, excess = _above(time, np.array(level) - buffer.capacity)
        if excess.max() > 1e-6 or len(scenario.buffers) == 1:
            name = "Overflow" + (f" after {plain(feeders.name, 20)}" if flow.level[1:] else "")
            traces.append(line(axis, name, at, excess, COLOURS[(len(traces) + 1) % len(COLOURS)], filled=True))
    if not scenario.buffers:  # In a line it would dwarf the starvation that a plan can do something about.
        traces.append(line(axis, "Planned loss so far", time, planned, MUTED, "dot"))
    traces.append(line(axis, "Lost demand so far", time, starved, RED, filled=True))
    top = max(max(trace["y"]) for trace in traces)
    title = "Lost demand and overflow" if scenario.buffers else "Lost demand"
    return [curve_panel(title, traces, units_text(result.unit), 1.08 * top if top > 1e-4 else 1.0)]


def _losses(scenario: Scenario, result: Result, index: int, time: Floats, output: Sequence[float]) -> Floats:
    """What a last machine fails to make in each interval: a row for its own stops, and one for starvation."""
    machine, stops = scenario.machines[index], result.machines[index].stops
    # Under both rule sets, it is down for an interval that begins inside one of its stops.
    instants = time[:-1] + 2 * EPSILON
    begun = np.searchsorted(sorted(stop.start for stop in stops), instants)
    is_down = begun > np.searchsorted(sorted(stop.finish for stop in stops), instants)
    missing = np.maximum(np.diff(full_output(scenario, machine, time)) - output, 0.0)
    return np.array([missing * is_down, missing * ~is_down])


def _brief(feeders: Side, takers: Side) -> list[str]:
    """Both sides in words short enough for a legend of one line."""
    is_short = len(feeders.name) + len(takers.name) <= 20
    names = (side.name.replace(" + ", " or ") if side.indexes[1:] else side.name for side in (feeders, takers))
    return list(map(plain, names)) if is_short else ["Upstream", "Downstream"]


def rate_unit(rates: Sequence[float]) -> tuple[str, float]:
    """The unit of time, and its hours, in which these rates were most likely written."""
    units = (("hour", 1.0), ("day", DAY), ("week", WEEK))
    for name, hours in units:
        if all(abs(rate * hours * 10 - round(rate * hours * 10)) < 1e-6 for rate in rates):
            return name, hours
    return next((unit for unit in units if max(rates) * unit[1] >= 1), units[-1])


def _above(time: Floats, height: Floats) -> tuple[Floats, Floats]:
    """The part of a broken line that is above zero, with the times at which it crosses."""
    index = np.flatnonzero(height[:-1] * height[1:] < 0)
    crossings = time[index] + np.diff(time)[index] * height[index] / -np.diff(height)[index]
    return np.insert(time, index + 1, crossings), np.insert(np.maximum(height, 0.0), index + 1, 0.0)
