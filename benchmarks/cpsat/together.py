"""One machine without crews, with intervals. A stop is led by its longest task, and the others start with it."""

import math

from benchmarks.cpsat.chains import Chains, overlap, ticks


class Together(Chains):
    most_overdue = 0.0

    def first_step(self, task):
        return 0

    def longest(self, machine, task):
        return max(other.duration for other in machine.stopping_tasks)

    def add_length(self, machine, execution):
        task = execution.task
        execution.length = self.model.new_int_var(ticks(task.duration), ticks(self.longest(machine, task)), "")

    def add_close(self, task, overdue):
        self.model.add(overdue <= 0)

    def precedence(self, execution):
        return -execution.task.duration, execution.task.name

    def may_join(self, execution, leader):
        is_longer = self.precedence(leader) < self.precedence(execution)
        return is_longer and overlap(execution, leader)

    def add_stops(self, index, stopping):
        model = self.model
        for execution in stopping:
            for leader, joins in execution.joins.items():
                model.add(execution.start == leader.start).only_enforce_if(joins)
                model.add(execution.length == ticks(leader.task.duration)).only_enforce_if(joins)
            leads, hours = execution.joins[execution], execution.task.duration
            self.costs.append((self.prices.stops[index] + self.prices.downtimes[index] * hours) * leads)
            yield model.new_optional_fixed_size_interval_var(execution.start, math.ceil(hours / self.step), leads, "")

    def add_people(self):
        for machine in (machine for machine in self.scenario.machines if machine.crew is not None):
            own = self.executions[machine.name]
            moments = [self.model.new_optional_fixed_size_interval_var(e.start, 1, e.present, "") for e in own]
            self.model.add_cumulative(moments, [round(e.task.crew) for e in own], round(machine.crew))
