"""Replay a course against given outages, for many runs at once.

Rates are constant between events, so each run leaps from event to event on a clock of its own and there is no
time step. Arrays have one column for each run, and one row for each machine or buffer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.plant.units import EPSILON, Floats
from bufsched.studies.course import Course, LineCourse
from bufsched.studies.outages import Outages

Flags = NDArray[np.bool_]
#: Keeps a divisor from being zero.
_TINY = 1e-300
#: A planned rate of this share of the most is flat out, but for the solver's rounding.
_FLAT_OUT = 1 - 1e-7
#: The terms of the cost that every replay pays as planned.
_AS_PLANNED = ("downtime", "stop", "early", "late", "tasks", "labour", "overdue", "move")


@attrs.frozen(kw_only=True, eq=False)
class Replays:
    """One value for each run."""

    lost_demand: Floats
    starved: Floats
    downtime: Floats
    cost: Floats
    #: The part of `cost` that prices stock below the safety stock.
    shortfall: Floats
    #: [buffer, run]: the level at time zero, on average, and at the horizon.
    opening: Floats
    mean_level: Floats
    closing: Floats
    #: If asked for, by machine, [run, stop]: the demand lost beyond the plan from that stop until the line recovers.
    blame: tuple[Floats, ...]


def replay(
    course: Course, outages: Sequence[Outages], *, blaming: bool = False, opening: Floats | None = None
) -> Replays:
    """`opening` has each [buffer, run]'s level at time zero, where that is not the planned one."""
    blame = tuple(np.zeros_like(each.overrun) for each in outages) if blaming else ()
    sums = np.zeros((6, len(outages[0].edges)))
    mean_level, closing = np.zeros((2, len(course.scenario.buffers), sums.shape[1]))
    if opening is None:
        opening = np.outer([buffer.initial for buffer in course.scenario.buffers], np.ones(sums.shape[1]))
    for legs in course.lines:
        line = _Line(course, legs, outages, blame, opening[legs.buffers])
        while (line.clock < course.scenario.horizon).any():
            line.advance()
        sums += line.made, line.unmet, line.starved, line.stock.sum(axis=0), line.overflow, line.shortfall
        mean_level[legs.buffers], closing[legs.buffers] = line.stock / course.scenario.horizon, line.level
    made, unmet, starved, stock, overflow, shortfall = sums
    prices, planned = course.prices, course.cost
    unplanned = np.array([each.overrun.sum(axis=1) + each.repair for each in outages])
    terms = (
        prices.lost_demand * unmet,
        prices.production * made,
        prices.holding * (stock - overflow),
        (prices.overflow or 0.0) * overflow,
        shortfall,
        np.array(prices.downtimes) @ unplanned,
    )
    as_planned = sum(getattr(planned, term) for term in _AS_PLANNED) + prices.margin * course.totals.lost_past_horizon
    return Replays(
        lost_demand=np.maximum(unmet - course.totals.planned_loss, 0.0),
        starved=starved,
        downtime=unplanned.sum(axis=0) + sum(machine.metrics.downtime for machine in course.machines),
        cost=np.sum(terms, axis=0) + as_planned,
        shortfall=shortfall,
        opening=opening,
        mean_level=mean_level,
        closing=closing,
        blame=blame,
    )


class _Marks(NamedTuple):
    """[buffer, run]: where each level stands. A `full` one may be past its capacity, if overflow has a price."""

    empty: Flags
    full: Flags
    at_capacity: Flags
    #: Against the planned level.
    below: Flags
    above: Flags


class _Line:
    def __init__(
        self, course: Course, legs: LineCourse, outages: Sequence[Outages], blame: Sequence[Floats], opening: Floats
    ) -> None:
        self.legs = legs
        self.outages = outages = [outages[index] for index in legs.machines]
        self.blame = [blame[index] for index in legs.machines] if blame else []
        machines = [course.scenario.machines[index] for index in legs.machines]
        self.buffers = buffers = [course.scenario.buffers[index] for index in legs.buffers]
        self.shortfall_prices = [course.prices.shortfall[index] for index in legs.buffers]
        self.least = [machine.min_rate for machine in machines]
        runs = len(outages[0].edges)
        self.capacity = np.array([buffer.capacity for buffer in buffers])[:, None]
        self.hard = course.prices.overflow is None
        self.clock, self.leg = np.zeros(runs), np.zeros(runs, dtype=np.intp)
        self.level = opening
        #: Each level less its planned level.
        self.surplus = opening - np.array([buffer.initial for buffer in buffers])[:, None]
        #: Amounts closer than this are equal. It is far above rounding, and far below anything that matters.
        self.hair = 1e-12 * (float(legs.most.max()) * course.scenario.horizon + float(self.level.max(initial=0)))
        #: The place of the next edge in each machine's flattened edges, and its time.
        self.edge = np.array([np.arange(runs) * each.edges.shape[1] for each in outages])
        self.next_edge = np.array([each.edges[:, 0] for each in outages])
        self.up = np.ones((len(machines), runs), dtype=bool)
        self.recovering = np.zeros_like(self.up)
        self.made, self.unmet, self.starved, self.overflow, self.shortfall = np.zeros((5, runs))
        self.stock = np.zeros_like(self.level)

    def advance(self) -> None:
        """Take every run to its next event."""
        self._pass_edges()
        planned, most = self.legs.rate.take(self.leg, axis=1), self.legs.most.take(self.leg, axis=1)
        slope = planned[:-1] - planned[1:]
        empty, below = self.level <= self.hair, self.surplus < -self.hair
        above = (self.surplus > self.hair) & ~empty
        full = self.level >= self.capacity - self.hair
        at_capacity = full & (self.level <= self.capacity + self.hair)
        marks = _Marks(empty=empty, full=full, at_capacity=at_capacity, below=below, above=above)
        rate = self._rates(most, planned, slope, marks)
        rise = rate[:-1] - rate[1:]
        gain = rise - slope

        leg_end = self.legs.ends.take(self.leg)
        timed = np.minimum(leg_end, self.next_edge.min(axis=0))
        hours = timed - self.clock
        # How fast each level nears each mark, as a share of the way left. The fastest is reached first.
        pace = np.maximum(_pace(gain, -self.surplus, below | above), _pace(rise, -self.level, ~empty))
        pace = np.maximum(pace, _pace(rise, self.capacity - self.level, ~at_capacity))
        sooner = 1 / pace.max(axis=0, initial=_TINY)
        self.clock = np.where(sooner < hours, np.minimum(self.clock + sooner, timed), timed)
        hours = np.minimum(hours, sooner)

        if self.blame:
            self._blame_stops((planned[-1] - rate[-1]) * hours, below)
        self._count(most[-1], rate, rise, hours)
        self.level += rise * hours
        self.surplus += gain * hours
        self.leg = np.minimum(self.leg + (self.clock >= leg_end), len(self.legs.ends) - 1)

    def _pass_edges(self) -> None:
        """Times that all but coincide are one, as in the plan's flow. Else a trace of stock would change the rates."""
        for index, each in enumerate(self.outages):
            while (due := self.next_edge[index] <= self.clock + EPSILON).any():
                self.edge[index] += due
                self.up[index] ^= due
                self.next_edge[index] = each.edges.take(self.edge[index])

    def _rates(self, most: Floats, planned: Floats, slope: Floats, marks: _Marks) -> Floats:
        """The policy. Starvation passes down the line, and the call for stock up it."""
        rate = most * self.up
        able, spare = rate > 0, np.zeros_like(self.up[0])
        for index in range(len(slope)):
            rate[index + 1] = np.where(marks.empty[index], np.minimum(rate[index + 1], rate[index]), rate[index + 1])
            spare = (spare | marks.above[index]) & able[index + 1]
        # Where the plan holds the last machine back, only stock that the plan did not count on speeds it up.
        rate[-1] = np.where(spare, rate[-1], np.minimum(rate[-1], planned[-1]))
        ahead = _getting_ahead(rate, planned >= _FLAT_OUT * most, slope, marks)
        for index in reversed(range(len(slope))):
            taken = rate[index + 1]
            room = np.where(marks.full[index], taken * marks.at_capacity[index], np.inf)
            wanted = np.where(marks.below[index], np.inf, (taken + slope[index]) * ~marks.above[index])
            wanted = np.maximum(wanted, np.minimum(ahead[index], room))
            if self.hard:
                wanted = np.where(marks.full[index], np.minimum(wanted, taken), wanted)
            rate[index] = np.minimum(rate[index], np.maximum(wanted, self.least[index]))
        return rate

    def _count(self, demand: Floats, rate: Floats, rise: Floats, hours: Floats) -> None:
        self.made += rate[0] * hours
        self.unmet += (demand - rate[-1]) * hours
        self.starved += (demand - rate[-1]) * hours * self.up[-1]
        for index, buffer in enumerate(self.buffers):
            before = self.level[index]
            after = before + rise[index] * hours
            self.stock[index] += (before + after) / 2 * hours
            if not self.hard:
                self.overflow += _mean_above_zero(before - buffer.capacity, after - buffer.capacity) * hours
            if buffer.safety_stock:
                missing = _mean_above_zero(buffer.safety_stock - before, buffer.safety_stock - after)
                self.shortfall += self.shortfall_prices[index] * missing * hours

    def _blame_stops(self, lost: Floats, below: Flags) -> None:
        """A stop answers for losses until its machine runs again and every buffer after it is back on course."""
        last = len(self.blame) - 1
        losing, behind = lost > self.hair, np.zeros_like(self.up[0])
        for index in range(last, -1, -1):
            if index < last:
                behind |= below[index]
            self.recovering[index] &= behind | ~self.up[index]
            self.recovering[index] |= self.legs.stopped[index].take(self.leg)
            # While the last machine is down, nothing upstream is the cause.
            runs = np.flatnonzero(losing & self.recovering[index] & (self.up[last] != (index == last)))
            self.blame[index][runs, self.legs.latest_stop[index][self.leg[runs]]] += lost[runs]


def _getting_ahead(rate: Floats, is_flat_out: Flags, slope: Floats, marks: _Marks) -> Floats:
    """[buffer, run]: what its machine makes, whatever the plan's level, as long as there is room.

    A machine that the plan runs flat out goes on. Once its buffer is full, the next machine passes its output along.
    """
    ahead = rate[:-1] * is_flat_out[:-1]
    for index in range(1, len(ahead)):
        planned_rise = np.maximum(slope[index - 1], 0.0) * ~marks.above[index - 1]
        passed_along = (ahead[index - 1] - planned_rise) * marks.at_capacity[index - 1]
        ahead[index] = np.maximum(ahead[index], np.minimum(passed_along, rate[index]))
    return np.asarray(ahead)


def _pace(speed: Floats, distance: Floats, counts: Flags) -> Floats:
    return np.asarray(speed * counts / (distance + _TINY))


def _mean_above_zero(before: Floats, after: Floats) -> Floats:
    """The mean of max(height, 0) along a straight line between two heights."""
    over = np.maximum(before, 0.0) + np.maximum(after, 0.0)
    return np.asarray(over * over / (2 * (np.abs(before) + np.abs(after)) + _TINY))
