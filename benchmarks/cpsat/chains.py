"""What the interval models share: each task is a chain of optional executions, and each leads a stop or joins one.

A whole year of choices would not get through presolve, so on a large instance an execution stays near its hinted
start and may join only the nearest others. These models therefore give no bound.
"""

import heapq
import math
from collections import defaultdict

import attrs
from ortools.sat.python import cp_model

from bufsched import Plan, Stop
from bufsched.plant.layout import is_planned
from bufsched.plant.plant import blackout_spans
from bufsched.plant.units import DAY, EPSILON
from bufsched.scenario.prices import prices_of
from bufsched.timing.recurrence import cycle_of

#: CP-SAT counts in whole numbers. A start is a step, and other times are in this many parts of an hour.
TICKS = 20
#: Each execution may choose among so many days and so many stops: an even share of this total, or else the least.
CHOICES, LEAST_CHOICES = 60_000, 12


def ticks(hours):
    return round(hours * TICKS)


def choices(executions):
    return max(int(CHOICES / executions), LEAST_CHOICES)


@attrs.define(eq=False)
class Execution:
    task: object
    #: The steps at which it may start.
    steps: range
    #: Its step in the hint, or else where it would follow on.
    near: int
    #: The hint's own execution, if it has this one.
    hinted: object
    #: Variables. One that is not present starts at the horizon. `length` runs to the finish that restarts the clock.
    present: object = None
    start: object = None
    length: object = None
    #: The executions whose stop it may be in, itself among them, each with its Boolean.
    joins: dict = attrs.field(factory=dict)


class Chains:
    """A subclass times each execution, says who may join whom, and adds the stops and the people."""

    is_exact = False

    def __init__(self, scenario, first):
        self.scenario, self.step, self.is_hinted = scenario, first.step, bool(first.machines)
        self.model, self.prices, self.costs = cp_model.CpModel(), prices_of(scenario), []
        self.count = math.ceil(scenario.horizon / self.step - EPSILON)
        hinted = defaultdict(list)
        for machine in first.machines:
            for execution in machine.executions:
                hinted[machine.name, execution.task].append(execution)
        planned = [(m, task) for m in scenario.machines for task in m.tasks if is_planned(scenario, task)]
        usual = sum(scenario.horizon / cycle_of(scenario, *pair).every for pair in planned)
        self.days = choices(usual)
        self.executions = defaultdict(list)
        for machine, task in planned:
            cycle = cycle_of(scenario, machine, task)
            chain = list(self.chain(machine, task, cycle, hinted[machine.name, task.name]))
            self.add_chain(machine, cycle, chain)
            self.executions[machine.name] += chain
        for index, machine in enumerate(scenario.machines):
            stopping = [execution for execution in self.executions[machine.name] if execution.task.needs_stop]
            self.add_choices_of_stop(stopping)
            blackouts = [
                self.fixed(math.floor(start / self.step), math.ceil(end / self.step))
                for start, end in blackout_spans(scenario, machine)
            ]
            self.model.add_no_overlap([*self.add_stops(index, stopping), *blackouts])
        self.add_people()
        self.model.minimize(cp_model.LinearExpr.sum(self.costs))

    def fixed(self, start, end):
        return self.model.new_fixed_size_interval_var(start, end - start, "")

    def chain(self, machine, task, cycle, hinted):
        """As many executions as fit if each comes as early as it may."""
        soonest, latest, near = cycle.first_due, max(cycle.first_due, 0.0), cycle.first_due
        reach = self.days * DAY / 2 if self.is_hinted else math.inf
        for number in range(self.count):
            own = hinted[number] if number < len(hinted) else None
            if cycle.dates is not None:
                soonest = latest = near = cycle.dates[number]
            near = own.start if own else near
            first = math.ceil(max(soonest - cycle.early, near - reach, 0) / self.step - EPSILON)
            last = math.floor(
                min(max(latest + cycle.late + self.most_overdue, near), near + reach) / self.step + EPSILON
            )
            if first >= self.count:
                return
            yield Execution(task, range(first, min(last + 1, self.count)), round(near / self.step), own)
            soonest = cycle.after(first * self.step + task.duration)
            latest = cycle.after(last * self.step + self.longest(machine, task))
            near = cycle.after(own.finish if own else near + task.duration)

    def add_chain(self, machine, cycle, chain):
        model, due, before, step = self.model, ticks(cycle.first_due), None, ticks(self.step)
        for execution in chain:
            steps, execution.present = execution.steps, model.new_bool_var("")
            domain = cp_model.Domain.from_intervals([[steps.start, steps.stop - 1], [self.count, self.count]])
            start = execution.start = model.new_int_var_from_domain(domain, "")
            model.add(start < self.count).only_enforce_if(execution.present)
            model.add(start == self.count).only_enforce_if(~execution.present)
            if before:
                model.add_implication(execution.present, before.present)
            if self.is_hinted:
                model.add_hint(start, execution.near if execution.hinted else self.count)
            self.add_length(machine, execution)
            model.add(start * step >= due - ticks(cycle.early)).only_enforce_if(execution.present)
            close = due + ticks(cycle.late)
            if not before:  # A window waits for the first possible start.
                close = max(close, self.first_step(execution.task) * step)
            self.add_close(execution.task, start * step - close)
            self.costs.append(execution.task.cost * execution.present)
            early, late = self.prices.early_for(execution.task), self.prices.late_for(execution.task)
            for price, shift in ((early, due - start * step), (late, start * step - due)):
                if price:
                    self.pay_for(shift, price).only_enforce_if(execution.present)
            due = (start * step + execution.length if cycle.dates is None else due) + ticks(cycle.every)
            before = execution
        if before:
            self.add_close(before.task, ticks(self.scenario.horizon) - due - ticks(cycle.late))

    def pay_for(self, excess, hourly):
        """Charge for a number of ticks where it is above zero."""
        paid = self.model.new_int_var(0, ticks(2 * self.scenario.horizon), "")
        self.costs.append(hourly / TICKS * paid)
        return self.model.add(paid >= excess)

    def add_choices_of_stop(self, stopping):
        model, leaders, most = self.model, {}, choices(sum(map(len, self.executions.values())))
        for execution in sorted(stopping, key=self.precedence):
            execution.joins[execution] = model.new_bool_var("")
            if execution.hinted:
                leaders.setdefault(execution.hinted.stop, execution)
        for execution in stopping:
            others = [other for other in stopping if other is not execution and self.may_join(execution, other)]
            nearest = heapq.nsmallest(most, others, key=lambda other, e=execution: abs(other.near - e.near))
            hinted = execution.hinted and leaders[execution.hinted.stop]
            for leader in (*nearest, hinted):
                if leader and leader not in execution.joins:
                    execution.joins[leader] = model.new_bool_var("")
                    model.add_implication(execution.joins[leader], leader.joins[leader])
            model.add_exactly_one([~execution.present, *execution.joins.values()])
            for leader, joins in execution.joins.items() if self.is_hinted else ():
                model.add_hint(joins, leader is hinted)

    def plan(self, solver):
        stops = defaultdict(list)
        for name, executions in self.executions.items():
            for execution in (execution for execution in executions if solver.value(execution.present)):
                leader = next((other for other, joins in execution.joins.items() if solver.value(joins)), execution)
                stops[name, leader].append((solver.value(execution.start) * self.step, execution.task.name))
        return Plan(
            Stop(name, min(own)[0], [task for _, task in own], starts=[start for start, _ in own])
            for (name, _), own in stops.items()
        )


def overlap(first, second):
    return first.steps.start < second.steps.stop and second.steps.start < first.steps.stop
