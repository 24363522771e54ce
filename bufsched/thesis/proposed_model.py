"""The thesis's proposed model in a tight form: the first machine against the last one's fixed plan."""

import numpy as np

from bufsched.algebra import Model
from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Plan
from bufsched.plant.result import Flow
from bufsched.scenario.prices import Prices, prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.cuts import add_cuts
from bufsched.thesis.groups import Groups, let_ungrouped_move, starts_and_leaders
from bufsched.thesis.line import Slots, Stock
from bufsched.thesis.slots import ROUNDING, first_slot, is_running, slot_count, slots_taken
from bufsched.thesis.windows import Executions, Floats, Ints, executions_of, stop_lengths


class ProposedModel:
    """The model for a line whose last machine is frozen. `executions` may narrow the first one's reach."""

    def __init__(
        self, scenario: Scenario, step: float, executions: Executions | None = None, *, cuts: bool = True
    ) -> None:
        first, last = scenario.machines
        prices, count = prices_of(scenario), slot_count(scenario.horizon, step)
        free = [] if first.plan else [first]
        self.model = model = Model(scenario.name)
        self.groups = groups = Groups(model, free, executions or executions_of(scenario, free))
        early, late = let_ungrouped_move(groups)
        self.slots = Slots(groups, step, count)
        running = _frozen_running(first, step, count, feeds=True) - self.slots.down
        demand = last.plain_rate * step * _frozen_running(last, step, count, feeds=False)
        self.stock = Stock(model, scenario, step, running, demand)
        if cuts and len(self.slots.placements):
            add_cuts(self.slots, self.stock)
        upkeep = prices.downtime * groups.downtime + (prices.early * early + prices.late * late).sum()
        model.minimise(self.stock.cost(prices) + upkeep + _frozen_upkeep(first, prices))
        self._frozen = [stop for machine in scenario.machines if machine.plan for stop in machine.plan.of(machine.name)]

    def plan(self, values: Floats) -> Plan:
        return Plan([*self.groups.stops(values), *self._frozen])

    def flow(self, values: Floats) -> Flow:
        return self.stock.flow(values)

    def times(self) -> dict[str, Floats]:
        return self.groups.times() | {"placed": self.slots.placements.latest}

    def decisions(self, plan: Plan) -> tuple[Ints, Floats]:
        """The columns of the variables that say who groups where, and their values in a plan."""
        groups, placements = self.groups, self.slots.placements
        start, leader = starts_and_leaders(groups.machines[0], groups.executions, plan)
        joins = leader[groups.pairs.member] == groups.pairs.leader
        slot = first_slot(start, self.stock.step)
        placed = (leader[placements.execution] == placements.leader) & (slot[placements.execution] == placements.first)
        return np.append(groups.joins.columns, self.slots.placed.columns), np.append(joins, placed).astype(float)


def _frozen_running(machine: Machine, step: float, count: int, feeds: bool) -> Floats:
    """1 in each slot that a machine's frozen plan, if it has one, leaves it running.

    It is down in the slots that begin during a stop. A feeding machine whose stops all hold their slots is down
    in just those.
    """
    plan = machine.plan or Plan()
    start, length = np.array([stop.start for stop in plan.of(machine.name)]), stop_lengths(machine, plan)
    first, taken = first_slot(start, step), slots_taken(length, step)
    if feeds and ((first + taken) * step <= start + length + ROUNDING)[taken > 0].all():
        return is_running(first, first + taken, count)
    return is_running(first, first_slot(start + length, step), count)


def _frozen_upkeep(machine: Machine, prices: Prices) -> float:
    """The price of a frozen plan's stop lengths, and of the shifts of its ungrouped executions."""
    plan = machine.plan or Plan()
    every = {task.name: task.period for task in machine.tasks}
    due, cost = dict(every), 0.0
    for stop, length in zip(plan.of(machine.name), stop_lengths(machine, plan).tolist(), strict=True):
        shift = stop.start - due[stop.tasks[0]] if len(stop.tasks) == 1 else 0.0
        cost += prices.downtime * length + max(prices.late * shift, -prices.early * shift)
        due.update({name: stop.start + length + every[name] for name in stop.tasks})
    return cost
