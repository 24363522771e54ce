"""The slots of the proposed model: when the first machine is down, and what flows through the buffer."""

import numpy as np

from bufsched.algebra import Expression, Model
from bufsched.plant.result import Flow
from bufsched.scenario.prices import Prices
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.groups import Groups, distinct
from bufsched.thesis.slots import placements_of, slots_taken
from bufsched.thesis.windows import Floats


def previous(series: Expression) -> Expression:
    """Each entry's predecessor, with zero before the first."""
    return series.sum_by(np.arange(len(series)) + 1, len(series))


class Slots:
    """Each stop picks its first slot, which confines its start and decides the slots in which the machine is down.

    An execution too short to take a slot needs no placement: the start times alone tie it to its leader.
    """

    def __init__(self, groups: Groups, step: float, count: int) -> None:
        self.groups, self.count = groups, count
        self.placements = placements = placements_of(groups.executions, groups.pairs, step)
        self.index = groups.labels(placements.execution, placements.leader) | {"slot": placements.first}
        # A member's placement follows from its leader's and from `joins`, so it need not be integer.
        self.placed = groups.model.add_variables("placed", self.index, upper=1, integer=placements.pair < 0)
        self.down = groups.model.add_variables("down", {"slot": np.arange(count)}, upper=1)
        self.long = np.flatnonzero(slots_taken(groups.executions.duration, step))
        _stops_pick_a_slot(self)
        _slots_lie_inside_stops(self)
        _down_in_covered_slots(self)


def _stops_pick_a_slot(slots: Slots) -> None:
    groups, placements, placed, long = slots.groups, slots.placements, slots.placed, slots.long
    model, pairs = groups.model, groups.pairs
    leading = placed.sum_by(np.where(placements.pair < 0, placements.execution, -1), len(groups.executions))
    model.add("leader_picks_one_slot", leading[long] == groups.leads[long], groups.labels(long))
    joined = np.flatnonzero(np.isin(pairs.member, long))
    index = groups.labels(pairs.member[joined], pairs.leader[joined])
    picked = placed.sum_by(placements.pair, len(pairs))
    model.add("member_picks_one_slot", picked[joined] == groups.joins[joined], index)
    members = np.flatnonzero(placements.pair >= 0)
    sample, row = distinct(placements.stop[members], groups.executions.task[placements.execution[members]])
    index = {key: labels[members[sample]] for key, labels in slots.index.items() if key != "execution"}
    rows = placed[members].sum_by(row, len(sample)) <= placed[placements.stop[members[sample]]]
    model.add("member_shares_leaders_slot", rows, index)


def _slots_lie_inside_stops(slots: Slots) -> None:
    groups, placements, long = slots.groups, slots.placements, slots.long
    earliest = (slots.placed * placements.earliest).sum_by(placements.execution, len(groups.executions))[long]
    latest = (slots.placed * placements.latest).sum_by(placements.execution, len(groups.executions))[long]
    groups.model.add("starts_by_first_slot", groups.start[long] <= latest, groups.labels(long))
    groups.model.add("lasts_through_last_slot", groups.start[long] >= earliest, groups.labels(long))


def _down_in_covered_slots(slots: Slots) -> None:
    groups, placements, down = slots.groups, slots.placements, slots.down
    placement, slot = placements.coverage(slots.count)
    covers, execution = slots.placed[placement], placements.execution[placement]
    stops = covers.sum_by(np.where(placements.pair[placement] < 0, slot, -1), slots.count)
    groups.model.add("down_only_in_a_stop", down <= stops, down.index)
    # Separate stops may overlap, but never two that hold the same task.
    sample, row = distinct(groups.executions.task[execution], slot)
    index = {"task": groups.index["task"][execution[sample]], "slot": slot[sample]}
    groups.model.add("down_in_every_stop", down[slot[sample]] >= covers.sum_by(row, len(sample)), index)


class Stock:
    """What is made, lost and held in each slot. `running` is 1 where the first machine is up."""

    def __init__(self, model: Model, scenario: Scenario, step: float, running: Expression, demand: Floats) -> None:
        first, buffer = scenario.machines[0], scenario.buffers[0]
        self.step, self.demand, self.initial = step, demand, buffer.initial
        self.least, self.most = first.min_rate * step, first.plain_rate * step
        index = {"slot": np.arange(len(demand))}
        self.made = model.add_variables("made", index)
        self.lost = model.add_variables("lost", index, upper=demand)
        self.held = model.add_variables("held", index, upper=buffer.capacity)
        self.overflow = model.add_variables("overflow", index, upper=0 if scenario.costs.overflow is None else np.inf)
        self.level = self.held + self.overflow
        model.add("makes_at_most_rate", self.made <= running * self.most, index)
        model.add("makes_at_least_min_rate", self.made >= running * self.least, index)
        opening = previous(self.level) + np.eye(1, len(demand))[0] * buffer.initial
        model.add("stock_balances", self.level == opening + self.made + self.lost - demand, index)

    def cost(self, prices: Prices) -> Expression:
        storage = prices.holding * self.held + (prices.overflow or 0.0) * self.overflow
        return (prices.lost_demand * self.lost + prices.production * self.made + self.step * storage).sum()

    def flow(self, values: Floats) -> Flow:
        made, delivered, level = (
            tuple(np.maximum(series.value(values), 0.0).tolist())
            for series in (self.made, self.demand - self.lost, self.level)
        )
        time = tuple((np.arange(len(self.demand) + 1) * self.step).tolist())
        return Flow(time=time, output=(made, delivered), level=((self.initial, *level),))
