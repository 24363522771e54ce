"""The time-grid MILP of the exact rules, over all stops or over a chosen few."""

from collections.abc import Mapping

import numpy as np

from bufsched.algebra import Expression, Model
from bufsched.formulations import stops as rules
from bufsched.formulations.layout import Layout, Schedules
from bufsched.formulations.line import Line, Stretch
from bufsched.plant.plan import Plan
from bufsched.plant.result import Flow
from bufsched.plant.timeline import merged_times, rate_changes
from bufsched.windows.choices import choices_of
from bufsched.windows.grid import Floats, Ints
from bufsched.windows.reach import Reach, everything, pruned


def whole_reach(layout: Layout) -> dict[int, Reach]:
    return {index: pruned(grid, everything(grid)) for index, grid in layout.grids.items()}


def flow_times(layout: Layout, reaches: Mapping[int, Reach]) -> Floats:
    """Every time at which the rates of some plan may change. No plan is cheaper in reality than on these."""
    ends = [fixed.spans.ravel() for fixed in layout.fixed.values()]
    for index, reach in reaches.items():
        ends += [reach.steps * layout.step, reach.steps * layout.step + layout.grids[index].lengths[reach.sizes]]
    return merged_times(layout.scenario.horizon, rate_changes(layout.scenario, layout.step), *ends)


class ExactModel:
    """The objective is the total cost. With a `stretch`, only that part of the flow is counted.

    `shift` is the summed hours early and late. It exists if those are priced, or if `with_shift` asks for it.
    """

    def __init__(
        self,
        layout: Layout,
        reaches: Mapping[int, Reach],
        stretch: Stretch | None = None,
        *,
        with_shift: bool = False,
        stock_cuts: bool = True,
    ) -> None:
        self.layout, self.model = layout, Model(layout.scenario.name)
        exact_dues = with_shift or layout.prices_shifts
        self.choices = {i: choices_of(grid, reaches[i], exact_dues=exact_dues) for i, grid in layout.grids.items()}
        count = max((grid.count for grid in layout.grids.values()), default=1)
        self.stops = stops = rules.Stops(self.model, list(self.choices.values()), layout.step, count)
        rules.stops_do_not_overlap(stops)
        rules.executions_are_in_stops(stops)
        rules.crew_is_limited(stops)
        windows = rules.answered_windows(stops) if exact_dues else rules.open_windows(stops)
        rules.executions_answer_windows(stops, windows)

        cost = (stops.stop * layout.stop_cost(stops.stop_step * layout.step, stops.stop_length)).sum()
        cost += (stops.execution * stops.of_tasks("cost")[stops.task]).sum() + layout.constant
        self.shift: Expression | None = None
        if exact_dues:
            early, late = rules.shifts(stops, windows)
            self.shift = early + late
            cost += early * layout.prices.early + late * layout.prices.late
        self.line: Line | None = None
        if layout.is_line:
            opening = np.array([buffer.initial for buffer in layout.scenario.buffers])
            planned = {i: (c, stops.stop[stops.stop_machine == m]) for m, (i, c) in enumerate(self.choices.items())}
            self.line = Line(self.model, layout, stretch or Stretch(flow_times(layout, reaches), opening), planned)
            self.line.stops_limit_output()
            self.line.stock_balances()
            if stock_cuts:
                self.line.stock_covers_stops()
            cost += self.line.cost()
        self.model.minimise(cost)

    def schedules(self, values: Floats) -> Schedules:
        chosen = self.stops.execution.value(values) > 0.5
        machine = self.stops.task_machine[self.stops.task]
        return {index: c.schedule(chosen[machine == m]) for m, (index, c) in enumerate(self.choices.items())}

    def binaries(self, schedules: Schedules) -> tuple[Ints, Floats]:
        """The columns of the stops and executions, and their values in these schedules."""
        chosen = [c.chosen(schedules[index]) for index, c in self.choices.items()]
        values = np.concatenate([np.empty(0), *(stops for stops, _ in chosen), *(done for _, done in chosen)])
        return np.concatenate([self.stops.stop.columns, self.stops.execution.columns]), np.asarray(values, dtype=float)

    def plan(self, values: Floats) -> Plan:
        return self.layout.plan(self.schedules(values))

    def flow(self, values: Floats) -> Flow | None:
        return self.line.flow(values) if self.line else None
