"""One machine without crews, indexed by time: a Boolean for each task and step, and each stop length and step."""

import math

from ortools.sat.python import cp_model

from benchmarks.cpsat.chains import TICKS, ticks
from bufsched import Plan, Stop
from bufsched.plant.plant import blackout_spans
from bufsched.plant.units import EPSILON
from bufsched.scenario.prices import prices_of
from bufsched.timing.recurrence import cycle_of


class Steps:
    is_exact = True

    def __init__(self, scenario, first):
        (self.machine,), self.horizon, self.step = scenario.machines, scenario.horizon, first.step
        self.model, self.prices = cp_model.CpModel(), prices_of(scenario)
        self.count = math.ceil(self.horizon / self.step - EPSILON)
        self.blackouts = blackout_spans(scenario, self.machine)
        self.cycles = {task: cycle_of(scenario, self.machine, task) for task in self.machine.stopping_tasks}
        self.lengths = sorted({task.duration for task in self.cycles})
        self.done = {task: {k: self.model.new_bool_var("") for k in self.reachable(task)} for task in self.cycles}
        self.stops, costs = [], []
        for k in range(self.count):
            costs += self.add_stops(k)
        for task, cycle in self.cycles.items():
            (self.floating_windows if cycle.dates is None else self.dated_windows)(task, cycle)
            costs += [task.cost * done for done in self.done[task].values()]
            if self.prices.early_for(task) or self.prices.late_for(task):
                costs += self.shifts(task, cycle)
        self.model.minimize(cp_model.LinearExpr.sum(costs))
        if first.plan:
            hinted = {(name, round(stop.start / self.step)) for stop in first.plan.stops for name in stop.tasks}
            for task, own in self.done.items():
                for k, done in own.items():
                    self.model.add_hint(done, (task.name, k) in hinted)

    def window(self, cycle, due):
        """Its steps, and whether it closes before the horizon and so must be answered."""
        first = max(math.ceil((due - cycle.early) / self.step - EPSILON), 0)
        last = min(math.floor((due + cycle.late) / self.step + EPSILON), self.count - 1)
        return range(first, last + 1), due + cycle.late < self.horizon - EPSILON

    def fits(self, k, length):
        return all(k * self.step >= end or k * self.step + length <= start for start, end in self.blackouts)

    def reachable(self, task):
        """The steps on some chain of windows from time zero."""
        cycle = self.cycles[task]
        dues = [cycle.first_due] if cycle.dates is None else cycle.dates
        steps = {k for due in dues for k in self.window(cycle, due)[0]}
        for k in (k for k in range(self.count) if k in steps and self.fits(k, task.duration)):
            yield k
            if cycle.dates is None:
                lengths = (task.duration, self.lengths[-1])
                soonest, latest = (self.window(cycle, cycle.after(k * self.step + length))[0] for length in lengths)
                steps.update(range(soonest.start, latest.stop))

    def add_stops(self, k):
        model, tasks = self.model, {task: own[k] for task, own in self.done.items() if k in own}
        stops = {length: model.new_bool_var("") for length in sorted({task.duration for task in tasks})}
        self.stops.append(stops)
        recent = range(max(k - math.ceil(self.lengths[-1] / self.step), 0), k + 1)
        model.add_at_most_one(y for j in recent for length, y in self.stops[j].items() if length > (k - j) * self.step)
        for task, done in tasks.items():
            model.add_bool_or([~done, *(y for length, y in stops.items() if length >= task.duration)])
        for length, y in stops.items():
            model.add_bool_or([~y, *(done for task, done in tasks.items() if task.duration == length)])
        if self.machine.crew is not None and tasks:
            model.add(sum(round(task.crew) * done for task, done in tasks.items()) <= round(self.machine.crew))
        return [(self.prices.stops[0] + self.prices.downtimes[0] * length) * y for length, y in stops.items()]

    def among(self, task, steps):
        own = self.done[task]
        return [own[k] for k in steps if k in own]

    def floating_windows(self, task, cycle):
        model = self.model
        steps, is_binding = self.window(cycle, cycle.first_due)
        if is_binding:
            model.add_bool_or(self.among(task, steps))
        for k, done in self.done[task].items():
            stops = {y: length for length, y in self.stops[k].items() if length >= task.duration}
            windows = {y: self.window(cycle, cycle.after(k * self.step + length)) for y, length in stops.items()}
            (soonest, _), (latest, always_binds) = (list(windows.values())[end] for end in (0, -1))
            opens = max(soonest.start, k + 1)
            model.add_at_most_one(self.among(task, range(k, opens)))
            if always_binds:
                model.add_bool_or([~done, *self.among(task, range(opens, latest.stop))])
            for y, (steps, is_binding) in windows.items():
                for too_early in self.among(task, range(opens, steps.start)):
                    model.add_bool_or([~done, ~y, ~too_early])
                if is_binding:
                    model.add_bool_or([~done, ~y, *self.among(task, range(max(steps.start, opens), steps.stop))])

    def dated_windows(self, task, cycle):
        """The windows must not overlap, which holds below a tolerance of 50%."""
        for steps, is_binding in (self.window(cycle, due) for due in cycle.dates):
            (self.model.add_exactly_one if is_binding else self.model.add_at_most_one)(self.among(task, steps))

    def shifts(self, task, cycle):
        """The next due time is carried from step to step, and each execution pays for its distance from it."""
        model, due, costs = self.model, ticks(cycle.first_due), []
        for k, done in self.done[task].items():
            now, following = ticks(k * self.step), model.new_int_var(0, ticks(3 * (self.horizon + cycle.every)), "")
            early, late = (model.new_int_var(0, ticks(most), "") for most in (cycle.early, cycle.late))
            model.add(late - early == now - due).only_enforce_if(done)
            costs += [self.prices.early_for(task) / TICKS * early, self.prices.late_for(task) / TICKS * late]
            finish = now + sum(ticks(length) * y for length, y in self.stops[k].items())
            model.add(following == (finish if cycle.dates is None else due) + ticks(cycle.every)).only_enforce_if(done)
            model.add(following == due).only_enforce_if(~done)
            due = following
        return costs

    def plan(self, solver):
        held = [
            [t.name for t, own in self.done.items() if k in own and solver.value(own[k])] for k in range(self.count)
        ]
        return Plan(Stop(self.machine.name, k * self.step, names) for k, names in enumerate(held) if names)
