"""The thesis's base model: the least summed stop length, each group counted once."""

import numpy as np

from bufsched.algebra import Model
from bufsched.plant.plan import Plan
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.groups import Groups, keep_ungrouped_on_time, starts_and_leaders
from bufsched.thesis.windows import Executions, Floats, Ints, executions_of, stop_lengths


def downtime_prices(scenario: Scenario) -> tuple[float, float]:
    """The base model's objective with no downtime, and for each hour of it. On a line it counts plain hours."""
    if scenario.buffers:
        return 0.0, 1.0
    prices, rate = prices_of(scenario), scenario.machines[0].plain_rate
    return prices.unavoidable, prices.downtime + rate * (prices.lost_demand - prices.production)


class BaseModel:
    """The base model of every machine that is not frozen. `executions` may narrow their reach."""

    def __init__(self, scenario: Scenario, executions: Executions | None = None) -> None:
        free = [machine for machine in scenario.machines if machine.plan is None]
        frozen = [(machine, machine.plan) for machine in scenario.machines if machine.plan]
        self.model = Model(scenario.name)
        self.groups = Groups(self.model, free, executions or executions_of(scenario, free))
        self._frozen = [stop for machine, plan in frozen for stop in plan.of(machine.name)]
        keep_ungrouped_on_time(self.groups)
        given = sum(float(stop_lengths(machine, plan).sum()) for machine, plan in frozen)
        constant, hourly = downtime_prices(scenario)
        self.model.minimise(constant + hourly * (self.groups.downtime + given))

    def plan(self, values: Floats) -> Plan:
        return Plan([*self.groups.stops(values), *self._frozen])

    def flow(self, values: Floats) -> None:
        return None

    def times(self) -> dict[str, Floats]:
        return self.groups.times()

    def decisions(self, plan: Plan) -> tuple[Ints, Floats]:
        """The columns of the integer variables, and their values in a single machine's plan."""
        groups = self.groups
        _, leader = starts_and_leaders(groups.machines[0], groups.executions, plan)
        return groups.joins.columns, np.asarray(leader[groups.pairs.member] == groups.pairs.leader, dtype=float)

    def break_ties(self, downtime: float) -> None:
        """Among the plans with no more than this downtime, look for the one closest to the due times."""
        model, groups = self.model, self.groups
        moved = model.add_variables("moved", groups.index)
        model.add("moved_later", moved >= groups.shift, groups.index)
        model.add("moved_earlier", moved >= -groups.shift, groups.index)
        model.add("downtime_stays_least", groups.downtime <= downtime + 1e-6)
        model.minimise(moved)
