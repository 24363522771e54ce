"""A plant with crews: an interval for each execution, and a cumulative constraint for each trade.

Calendars are modelled in the way of PyJobShop: an execution's starts are parted into modes, in each of which its
pauses are the same. Here a mode also fixes the wages, and the production hours that have passed. Durations and
shifts must be whole steps. A stop is led by its first execution. In a line, an hour down is priced at the demand
that would be lost without stock.
"""

import functools
import math
from collections import Counter, defaultdict
from itertools import groupby

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.cpsat.chains import Chains, overlap, ticks
from bufsched.plant.layout import links, parts, trade_of
from bufsched.plant.units import DAY, WEEK
from bufsched.timing.hours import spans
from bufsched.timing.output import rate_steps

#: How far past the horizon an execution may finish.
OVERRUN = 4 * WEEK


class InTurn(Chains):
    most_overdue = 3 * DAY

    def __init__(self, scenario, first):
        self.scenario, self.step = scenario, first.step
        self.cells = math.ceil((scenario.horizon + OVERRUN) / self.step)
        #: For each trade and step: the people on shift, and the least wage among them.
        self.sizes = [sum(shift.size * self.is_on(shift.hours) for shift in crew.shifts) for crew in scenario.crews]
        self.wages = [
            np.min([np.where(self.is_on(shift.hours), shift.cost, math.inf) for shift in crew.shifts], axis=0)
            for crew in scenario.crews
        ]
        self.at_work, self.produced = defaultdict(list), {}
        self.modes = functools.cache(self.modes)
        super().__init__(scenario, first)

    def is_on(self, hours):
        edges = spans(self.scenario, hours, self.cells * self.step).ravel()
        return np.searchsorted(edges, (np.arange(self.cells) + 0.5) * self.step) % 2

    def modes(self, hours, trade, people, duration):
        """For each start that is allowed: steps to the finish, wages, idle steps before it, production steps in it."""
        works = np.flatnonzero(self.sizes[trade] >= people)
        length = round(duration / self.step)
        starts, ends = works[: len(works) - length + 1], works[length - 1 :] + 1
        paid = np.concatenate([[0], np.cumsum(self.wages[trade][works])]) * people * self.step
        produced = np.concatenate([[0], np.cumsum(self.is_on(hours))])
        wages = (paid[length:] - paid[:-length]).round(6)
        columns = (ends - starts, wages, starts - produced[starts], produced[ends] - produced[starts])
        return dict(zip(starts.tolist(), zip(*(column.tolist() for column in columns), strict=True), strict=True))

    def first_step(self, task):
        return int(np.argmax(self.sizes[trade_of(self.scenario, task)] >= task.crew))

    def longest(self, machine, task):
        return task.duration + WEEK / 2

    def add_length(self, machine, execution):
        model, task, trade = self.model, execution.task, trade_of(self.scenario, execution.task)
        table = self.modes(machine.hours if task.needs_stop else None, trade, task.crew, task.duration)
        starts = defaultdict(list)
        for start in execution.steps:
            if start in table:
                starts[table[start]].append(start)
        chosen = [model.new_bool_var("") for _ in starts]
        model.add_exactly_one([~execution.present, *chosen])
        for is_chosen, own in zip(chosen, starts.values(), strict=True):
            domain = cp_model.Domain.from_values(own)
            model.add_linear_expression_in_domain(execution.start, domain).only_enforce_if(is_chosen)

        def column(index):
            return cp_model.LinearExpr.weighted_sum(chosen, [mode[index] for mode in starts])

        def variable(expression):
            value = model.new_int_var(0, self.cells, "")
            model.add(value == expression)
            return value

        size = variable(column(0))
        end = variable(execution.start + size)
        execution.length = size * ticks(self.step)
        self.costs.append(column(1))
        interval = model.new_optional_interval_var(execution.start, size, end, execution.present, "")
        self.at_work[trade].append((interval, round(task.crew)))
        before = variable(execution.start - column(2))
        self.produced[execution] = before, variable(before + column(3)), end

    def add_close(self, task, overdue):
        self.pay_for(overdue, self.prices.overdue * task.priority)

    def precedence(self, execution):
        return execution.near

    def may_join(self, execution, leader):
        return execution.task is not leader.task and overlap(execution, leader)

    def add_stops(self, index, stopping):
        model, hourly = self.model, self.prices.downtimes[index] + self.lost_without(index)
        ends, sizes, downs = ({e: model.new_int_var(0, self.cells, "") for e in stopping} for _ in range(3))
        for execution in stopping:
            _, after, end = self.produced[execution]
            for leader, joins in execution.joins.items():
                model.add(leader.start <= execution.start).only_enforce_if(joins)
                model.add(ends[leader] >= end).only_enforce_if(joins)
                model.add(self.produced[leader][0] + downs[leader] >= after).only_enforce_if(joins)
            leads = execution.joins[execution]
            self.costs += [self.prices.stops[index] * leads, hourly * self.step * downs[execution]]
            yield model.new_optional_interval_var(execution.start, sizes[execution], ends[execution], leads, "")

    def lost_without(self, index):
        """What an hour without this machine costs its line. Machines between the same buffers share their work."""
        stages, rates = list(zip(*links(self.scenario), strict=True)), Counter()
        machines = self.scenario.machines
        line = next(part for part in parts(self.scenario) if index in part)
        own = {other: float(rate_steps(self.scenario, machines[other])[1].mean()) for other in line}
        for other, rate in own.items():
            rates[stages[other]] += rate
        return self.prices.lost_demand * max(min(rates.values()) - (rates[stages[index]] - own[index]), 0.0)

    def add_people(self):
        """A smaller shift is a fixed load. Off hours need none: whoever pauses there was at work just before."""
        for trade, at_work in self.at_work.items():
            most, start, away = round(self.sizes[trade].max()), 0, []
            for size, run in groupby(self.sizes[trade].tolist()):
                end = start + len(list(run))
                if 0 < size < most:
                    away.append((self.fixed(start, end), most - round(size)))
                start = end
            self.model.add_cumulative(*zip(*at_work, *away, strict=True), most)
