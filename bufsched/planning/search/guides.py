"""What a stop on one machine of a line is likely to cost, given the others' stops. It steers the beams."""

from collections.abc import Mapping

import numpy as np

from bufsched.formulations.layout import Layout, Schedules
from bufsched.windows.grid import Floats


def bottleneck(layout: Layout) -> int:
    """The slowest machine. Of several, the last."""
    rates = [machine.rate or 0.0 for machine in layout.scenario.machines]
    return len(rates) - 1 - int(np.argmin(rates[::-1]))


def stop_grid(layout: Layout, place: int) -> tuple[Floats, Floats]:
    """The start and length of every stop, shaped to make [size, step] tables."""
    grid = layout.grids[place]
    return np.arange(grid.count, dtype=float)[None] * grid.step, grid.lengths[:, None]


def spans_of(layout: Layout, schedules: Schedules) -> dict[int, Floats]:
    planned = {place: schedule.spans(layout.grids[place]) for place, schedule in schedules.items()}
    return {place: fixed.spans for place, fixed in layout.fixed.items()} | planned


def bridging_cost(layout: Layout, place: int, served: int, starts: Floats, hours: Floats, margin: float) -> Floats:
    """The least cost of keeping machine `served` running through so many hours of another's stop.

    Stock is built just in time and then drawn down, which costs in the square of the hours. Beyond the point
    where that is dearer than the `margin` on a unit, or than the buffers or the time allow, demand is lost.
    """
    machines, prices = layout.scenario.machines, layout.prices
    own, pace = machines[place].rate or 0.0, machines[served].rate or 0.0
    if own <= pace:
        return margin * own * hours
    curve = prices.holding * pace * own / (own - pace) / 2
    bridged = np.minimum(hours, margin * pace / (2 * curve)) if curve else hours
    if prices.overflow is None:
        between = layout.scenario.buffers[min(place, served) : max(place, served)]
        bridged = np.minimum(bridged, sum(buffer.capacity for buffer in between) / pace)
    if place < served:
        bridged = np.minimum(bridged, (own - pace) * starts / pace)
    return np.asarray(curve * bridged**2 + margin * pace * (hours - bridged))


def likely_costs(layout: Layout, place: int, schedules: Schedules) -> Floats:
    """[size, step]: a stop's own cost and its likely effect on the flow. Machines without a schedule never stop."""
    starts, lengths = stop_grid(layout, place)
    cost = layout.stop_cost(starts, lengths)
    if not layout.is_line:
        return cost
    neck, margin = bottleneck(layout), max(layout.prices.lost_demand - layout.prices.production, 0.0)
    spans = {other: own for other, own in spans_of(layout, schedules).items() if other != place}
    finishes = starts + layout.hours_lost(starts, lengths)
    cost = cost + bridging_cost(layout, place, neck, starts, _exposed(spans, place, neck, starts, finishes), margin)

    # A stop also shelters the simultaneous stops of machines that are further from the bottleneck.
    for other, own in spans.items():
        if not min(other, neck) <= place <= max(other, neck):
            continue
        own = np.minimum(own, layout.scenario.horizon)
        first = np.searchsorted(starts[0], own[:, 0] - lengths.max())
        steps = first[:, None, None] + np.arange(int((np.diff(own).max(initial=0) + lengths.max()) / layout.step) + 2)
        inside, steps = steps < starts.size, np.minimum(steps, starts.size - 1)
        begins, ends = own[:, 0, None, None], own[:, 1, None, None]
        shared = (np.clip(steps * layout.step + edge, begins, ends) for edge in (0.0 * lengths, lengths))
        hours = _exposed(spans, other, neck, begins, ends)
        left = hours - _exposed(spans, other, neck, *shared)
        before, after = (bridging_cost(layout, other, neck, begins, h, margin) for h in (hours, left))
        np.subtract.at(cost, (np.arange(len(lengths))[:, None], steps), (before - after) * inside)
    return cost + _forced_stock_cost(layout, place, spans, starts, finishes)


def _exposed(spans: Mapping[int, Floats], place: int, neck: int, starts: Floats, finishes: Floats) -> Floats:
    """The hours of each stop in which all the machines from this one to the bottleneck run."""
    shelters = [own for other, own in spans.items() if other != place and min(place, neck) <= other <= max(place, neck)]
    edges = np.concatenate([np.zeros((1, 2)), *shelters]).ravel()
    order = np.argsort(edges, kind="stable")
    stopped = np.cumsum(1 - 2 * (order % 2))[:-1] > 0
    down = np.append(0.0, np.cumsum(np.diff(edges[order]) * stopped))
    sheltered = np.interp(finishes, edges[order], down) - np.interp(starts, edges[order], down)
    return np.asarray(np.maximum(finishes - starts - sheltered, 0))


def _forced_stock_cost(layout: Layout, place: int, spans: Mapping[int, Floats], starts: Floats, ends: Floats) -> Floats:
    """A first machine with a `min_rate` piles up stock during the bottleneck's stop, until it is used or stops."""
    machines, horizon = layout.scenario.machines, layout.scenario.horizon
    if place == 0 or place != bottleneck(layout) or not machines[0].min_rate or 0 not in spans:
        return np.zeros(1)
    stock = machines[0].min_rate * _exposed({0: spans[0]}, place, 0, starts, ends)
    relief = np.append(spans[0][:, 0], horizon)
    wait = relief[np.searchsorted(relief, np.minimum(ends, horizon))] - ends
    drain = max((machines[place].rate or 0.0) - machines[0].min_rate, 1e-12)
    return np.asarray(layout.prices.holding * stock * np.minimum(wait, stock / drain / 2))
