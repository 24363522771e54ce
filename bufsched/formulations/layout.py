"""A scenario made ready for planning under the exact rules: each machine is on its grid, or fixed."""

from collections.abc import Mapping

import attrs
import numpy as np

from bufsched.plant.plan import Plan, Stop
from bufsched.plant.prices import Prices
from bufsched.plant.scenario import Scenario
from bufsched.windows.grid import Floats, Grid, Schedule

#: Schedules by the machine's place in the line.
Schedules = Mapping[int, Schedule]


@attrs.frozen(eq=False)
class Fixed:
    """A machine whose stops are given: a row (start, finish) for each, and their cost apart from the flow."""

    stops: tuple[Stop, ...]
    spans: Floats
    cost: float


@attrs.frozen(eq=False, kw_only=True)
class Layout:
    scenario: Scenario
    step: float
    prices: Prices
    grids: Mapping[int, Grid]
    fixed: Mapping[int, Fixed]

    @property
    def is_line(self) -> bool:
        return bool(self.scenario.buffers)

    @property
    def prices_shifts(self) -> bool:
        return self.prices.early > 0 or self.prices.late > 0

    def plan(self, schedules: Schedules) -> Plan:
        planned = [stop for index, grid in self.grids.items() for stop in schedules[index].stops(grid)]
        return Plan(planned + [stop for fixed in self.fixed.values() for stop in fixed.stops])

    def hours_lost(self, starts: Floats, lengths: Floats) -> Floats:
        """The part of each stop that lies before the horizon."""
        return np.minimum(lengths, self.scenario.horizon - starts)

    def stop_cost(self, starts: Floats, lengths: Floats) -> Floats:
        """What stops cost in themselves. With no buffer, that includes their whole effect on the flow."""
        own = self.prices.stop + self.prices.downtime * lengths
        return own + self._worth_of_an_hour * self.hours_lost(starts, lengths)

    @property
    def constant(self) -> float:
        """The part of the total cost that depends on no planned stop and, on a line, on no rate."""
        cost = sum(fixed.cost for fixed in self.fixed.values())
        if self.is_line:
            return cost
        horizon = self.scenario.horizon
        down = sum(float(np.diff(np.minimum(fixed.spans, horizon)).sum()) for fixed in self.fixed.values())
        demand = (self.scenario.machines[0].rate or 0.0) * horizon
        return cost + self.prices.lost_demand * demand - self._worth_of_an_hour * (horizon - down)

    @property
    def _worth_of_an_hour(self) -> float:
        """What a lone machine gains by running: it runs flat out if that pays, and else at its least rate."""
        if self.is_line:
            return 0.0
        machine, margin = self.scenario.machines[0], self.prices.lost_demand - self.prices.production
        return margin * ((machine.rate or 0.0) if margin >= 0 else machine.min_rate)
