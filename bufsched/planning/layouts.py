"""From a scenario to the layout that the exact methods plan on."""

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from bufsched.checker.costing import maintenance_cost
from bufsched.checker.rules import check_machine
from bufsched.formulations.layout import Fixed, Layout
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.prices import prices_of
from bufsched.plant.scenario import Scenario
from bufsched.windows.grid import grid_of


def layout_of(scenario: Scenario, step: float) -> Layout:
    """Frozen machines and those that never stop are fixed. The others are planned."""
    machines = scenario.machines
    grids = {i: grid_of(scenario, m, step) for i, m in enumerate(machines) if m.plan is None and m.stopping_tasks}
    fixed = {i: _fixed(scenario, i, (m.plan or Plan()).of(m.name)) for i, m in enumerate(machines) if i not in grids}
    return Layout(scenario=scenario, step=step, prices=prices_of(scenario), grids=grids, fixed=fixed)


def fixing(layout: Layout, plan: Plan, places: Collection[int]) -> Layout:
    """The layout with the machines at these places fixed to a plan."""
    fixed = {i: _fixed(layout.scenario, i, plan.of(grid.machine)) for i, grid in layout.grids.items() if i in places}
    grids = {i: grid for i, grid in layout.grids.items() if i not in fixed}
    return attrs.evolve(layout, grids=grids, fixed={**layout.fixed, **fixed})


def _fixed(scenario: Scenario, place: int, stops: Sequence[Stop]) -> Fixed:
    walked, _ = check_machine(scenario, scenario.machines[place], stops, None)
    spans = np.reshape([(stop.start, stop.finish) for stop in walked.stops], (-1, 2))
    return Fixed(tuple(stops), spans, sum(maintenance_cost(scenario, prices_of(scenario), [walked]).values()))
