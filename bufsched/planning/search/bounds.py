"""A lower bound on the avoidable cost of a whole layout, from one relaxation for each planned machine."""

import math

import numpy as np

from bufsched.formulations.layout import Layout, Schedules
from bufsched.planning.search.guides import bridging_cost, spans_of, stop_grid
from bufsched.planning.search.paths import Paths
from bufsched.planning.search.relaxation import Relaxation
from bufsched.windows.grid import Floats


class Charges:
    """Costs for each stop, and a constant, whose sum no plan's avoidable cost is below.

    On a line, each unit that is not delivered costs the margin between `lost_demand` and `production`. The last
    machine's stops are charged 1 − `share` of that. The rest, and the holding cost, is charged to the stops of
    one machine `upstream`: each must be bridged by stock, or else loses demand.
    """

    def __init__(self, layout: Layout, upstream: int = 0, share: float = 0.0) -> None:
        self.layout, self.upstream, self.share = layout, upstream, share
        self.margin = layout.prices.lost_demand - layout.prices.production if layout.is_line else 0.0
        self.last = len(layout.scenario.machines) - 1

    def on_flow(self, place: int, starts: Floats, lengths: Floats) -> Floats:
        hours, margin = self.layout.hours_lost(starts, lengths), max(self.margin, 0.0)
        if place == self.last:
            return (1 - self.share) * margin * (self.layout.scenario.machines[-1].rate or 0.0) * hours
        if place == self.upstream:
            return bridging_cost(self.layout, place, self.last, starts, hours, self.share * margin)
        return 0.0 * hours

    def table(self, place: int) -> Floats:
        """[size, step]"""
        starts, lengths = stop_grid(self.layout, place)
        return self.layout.stop_cost(starts, lengths) + self.on_flow(place, starts, lengths)

    def of_spans(self, spans: dict[int, Floats]) -> float:
        return sum(float(self.on_flow(i, own[:, 0], own[:, 1] - own[:, 0]).sum()) for i, own in spans.items())

    def constant(self) -> float:
        layout, scenario = self.layout, self.layout.scenario
        if not layout.is_line:
            return layout.constant - layout.prices.unavoidable
        own, pace = (scenario.machines[place].rate or 0.0 for place in (self.upstream, self.last))
        initial = [buffer.initial for buffer in scenario.buffers]
        short = max(pace - own, 0.0) * scenario.horizon - sum(initial[self.upstream :])
        flow = self.share * max(self.margin, 0.0) * short + min(self.margin, 0.0) * pace * scenario.horizon
        return layout.constant + flow - layout.prices.production * sum(initial) + self.of_spans(spans_of(layout, {}))


def best_charges(layout: Layout, schedules: Schedules) -> Charges:
    """The charges that make the most of a known plan, and so probably give the highest bound."""
    planned = {place: schedule.spans(layout.grids[place]) for place, schedule in schedules.items()}
    shares = [0.0, *np.geomspace(0.01, 1, 25).tolist()]
    options = [Charges(layout, place, share) for place in range(len(layout.scenario.buffers)) for share in shares]
    return max(options, key=lambda charges: charges.constant() + charges.of_spans(planned), default=Charges(layout))


class Bound:
    """`value` rises as the `relaxations` are improved."""

    def __init__(self, charges: Charges) -> None:
        layout, self.constant = charges.layout, charges.constant()
        self.relaxations = {
            place: Relaxation(Paths(grid, layout.prices.early, layout.prices.late), charges.table(place))
            for place, grid in layout.grids.items()
        }

    @property
    def value(self) -> float:
        return self.constant + sum(self.rounded(relaxation) for relaxation in self.relaxations.values())

    @staticmethod
    def rounded(relaxation: Relaxation) -> float:
        """Where every cost is a multiple of one amount, so is the optimum."""
        unit = relaxation.unit
        return math.ceil(relaxation.best / unit - 1e-6) * unit if unit else relaxation.best
