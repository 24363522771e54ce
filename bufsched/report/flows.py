"""Panels of the flow: buffer levels, production and consumption, lost demand and overflow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bufsched.plant.result import Flow, Result
from bufsched.plant.scenario import Scenario
from bufsched.plant.units import DAY, EPSILON, WEEK
from bufsched.report.panel import Panel, TimeAxis, Trace, bars
from bufsched.report.style import BLUE, COLOURS, GREEN, GREY, INK, MUTED, ORANGE, PURPLE, RED, faded, plain
from bufsched.report.words import amount

Floats = NDArray[np.float64]


def level_panels(scenario: Scenario, result: Result, flow: Flow, axis: TimeAxis) -> list[Panel]:
    """Each buffer's level against its capacity, over the stops of the machine that feeds it."""
    panels, time, ends = [], np.array(flow.time), np.array([0.0, flow.time[-1]])
    for index, (buffer, level) in enumerate(zip(scenario.buffers, flow.level, strict=False)):
        feeder, taker = result.machines[index : index + 2]
        # A capacity that stands for "unlimited" would flatten the level.
        top = 1.08 * (max(*level, buffer.safety_stock, min(buffer.capacity, 20 * max(level) or np.inf)) or 1.0)
        traces = []
        for machine, name, colour in zip((feeder, taker), _brief(feeder.name, taker.name), (GREY, PURPLE), strict=True):
            spans = [(top / 2, stop.start, stop.finish) for stop in machine.stops]
            shade = {"color": faded(colour, 0.22), "line": {"width": 0}}
            traces += bars(axis, f"{name} stopped", spans, width=top, marker=shade)
        traces.append(line(axis, "Level", time, np.array(level), GREEN, filled=True))
        traces.append(line(axis, f"Capacity {amount(buffer.capacity)}", ends, np.full(2, buffer.capacity), INK, "dash"))
        if buffer.safety_stock:
            traces.append(line(axis, "Safety stock", ends, np.full(2, buffer.safety_stock), ORANGE, "dot"))
        panels.append(flow_panel(f"Buffer between {feeder.name} and {taker.name}", traces, "units", top, height=150))
    return panels


def rate_panels(scenario: Scenario, flow: Flow, axis: TimeAxis) -> list[Panel]:
    """What goes into each buffer and what comes out, or the output of a machine that stands alone."""
    machines, time = scenario.machines, np.array(flow.time)
    fastest = max(machine.rate or 0.0 for machine in machines)
    if not fastest:
        return []
    unit, hours = rate_unit([machine.rate or 0.0 for machine in machines])
    rates = np.array(flow.output) / np.diff(time) * hours
    rates = np.column_stack([rates, rates[:, -1]])
    panels = []
    for index in range(max(len(scenario.buffers), 1)):
        names = [machine.name for machine in machines[index : index + 2]]
        traces = [line(axis, f"{plain(names[0], 30)} makes", time, rates[index], BLUE, filled=True, stepped=True)]
        title = "Production"
        if len(names) == 2:
            traces.append(line(axis, f"{plain(names[1], 30)} takes", time, rates[index + 1], PURPLE, stepped=True))
            title = f"Production of {names[0]} and consumption by {names[1]}"
        panels.append(flow_panel(title, traces, f"units per {unit}", 1.08 * fastest * hours))
    return panels


def loss_panels(scenario: Scenario, result: Result, flow: Flow, axis: TimeAxis) -> list[Panel]:
    """Demand lost so far, and the stock above each buffer's capacity."""
    rate, time = scenario.machines[-1].rate, np.array(flow.time)
    if not rate:
        return []
    # Under both rule sets, the last machine is down for an interval that begins inside one of its stops.
    stops, instants = result.machines[-1].stops, time[:-1] + 2 * EPSILON
    begun = np.searchsorted(sorted(stop.start for stop in stops), instants)
    is_down = begun > np.searchsorted(sorted(stop.finish for stop in stops), instants)
    missing = np.maximum(rate * np.diff(time) - flow.output[-1], 0.0)
    planned, starved = (np.append(0.0, np.cumsum(missing * where)) for where in (is_down, ~is_down))
    traces = []
    for index, (buffer, level) in enumerate(zip(scenario.buffers, flow.level, strict=False)):
        at, excess = _above(time, np.array(level) - buffer.capacity)
        if excess.max() > 1e-6 or len(scenario.buffers) == 1:
            name = "Overflow" + (f" after {plain(result.machines[index].name, 20)}" if flow.level[1:] else "")
            traces.append(line(axis, name, at, excess, COLOURS[(index + 1) % len(COLOURS)], filled=True))
    if not scenario.buffers:  # In a line it would dwarf the starvation that a plan can do something about.
        traces.append(line(axis, "Planned loss so far", time, planned, MUTED, "dot"))
    traces.append(line(axis, "Lost demand so far", time, starved, RED, filled=True))
    top = max(max(trace["y"]) for trace in traces)
    title = "Lost demand and overflow" if scenario.buffers else "Lost demand"
    return [flow_panel(title, traces, "units", 1.08 * top if top > 1e-4 else 1.0)]


def _brief(feeder: str, taker: str) -> tuple[str, str]:
    """Two machines in words short enough for a legend of one line."""
    return (plain(feeder), plain(taker)) if len(feeder) + len(taker) <= 20 else ("Upstream", "Downstream")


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


def line(
    axis: TimeAxis,
    name: str,
    time: Floats,
    values: Floats,
    colour: str,
    dash: str = "solid",
    *,
    filled: bool = False,
    stepped: bool = False,
) -> Trace:
    values = values.round(6) + 0.0
    # Points inside a flat stretch add nothing but size.
    keep = np.ones(len(values), dtype=bool)
    keep[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:])
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": axis.each(time[keep].tolist()),
        "y": values[keep].tolist(),
        "line": {"color": colour, "width": 1.4, "dash": dash, "shape": "hv" if stepped else "linear"},
        "hovertemplate": f"{name}: %{{y:,.2f}}<br>%{{x}}<extra></extra>",
    }
    return trace | ({"fill": "tozeroy", "fillcolor": faded(colour, 0.16)} if filled else {})


def flow_panel(title: str, traces: list[Trace], unit: str, top: float, height: int = 110) -> Panel:
    label = {"text": unit, "font": {"size": 11, "color": MUTED}}
    yaxis = {"title": label, "range": [-0.03 * top, top], "nticks": 5, "tickfont": {"size": 11}}
    return Panel(title=title, height=height, traces=traces, yaxis=yaxis)
