"""The exact rules for one machine in OR-Tools CP-SAT: what a user might write in place of bufsched.

A Boolean for each task and step, and for each stop length and step, with the windows as clauses. It shares
bufsched's grid and its pruning of unreachable steps, so that the race is between the searches.
"""

import numpy as np
from ortools.sat.python import cp_model

from bufsched.planning.layouts import layout_of
from bufsched.plant.timeline import step_of
from bufsched.windows.grid import Schedule
from bufsched.windows.reach import everything, pruned

#: CP-SAT counts in whole numbers: hundredths of a cost, and quarters of an hour.
CENTS, TICKS = 100, 4
#: Its full portfolio of searches needs this many workers, and beats two of them even on two cores.
WORKERS = 8


class CpModel:
    def __init__(self, scenario):
        self.layout = layout = layout_of(scenario, step_of(scenario))
        self.grid = grid = layout.grids[0]
        self.model = model = cp_model.CpModel()
        reach = pruned(grid, everything(grid))
        self.stops = [{} for _ in range(grid.count)]
        self.done = [{} for _ in grid.tasks]
        for step, size, fits in zip(reach.steps.tolist(), reach.sizes.tolist(), reach.fits, strict=True):
            self.stops[step][size] = model.new_bool_var("")
            for task in np.flatnonzero(fits):
                if step not in self.done[task]:
                    self.done[task][step] = model.new_bool_var("")
        costs = [term for step in range(grid.count) for term in self.stops_at(step)]
        for task in range(len(grid.tasks)):
            (self.calendar_windows if grid.calendar[task] else self.chained_windows)(task)
            costs += [round(grid.cost[task] * CENTS) * done for done in self.done[task].values()]
            if layout.prices_shifts:
                costs += self.shifts(task)
        model.minimize(sum(costs))

    def stops_at(self, step):
        grid, model, stops = self.grid, self.model, self.stops[step]
        earlier = range(max(step - grid.spans[-1] + 1, 0), step + 1)
        model.add_at_most_one(y for k in earlier for size, y in self.stops[k].items() if k + grid.spans[size] > step)
        tasks = {task: done[step] for task, done in enumerate(self.done) if step in done}
        for task, done in tasks.items():
            model.add_bool_or([~done, *(y for size, y in stops.items() if size >= grid.size[task])])
        for size, y in stops.items():
            model.add_bool_or([~y, *(done for task, done in tasks.items() if grid.size[task] == size)])
        if grid.crew_binds and tasks:
            model.add(sum(int(grid.crew[task]) * done for task, done in tasks.items()) <= int(grid.crew_limit))
        cost = self.layout.stop_cost(step * grid.step, grid.lengths)
        return [round(cost[size] * CENTS) * y for size, y in stops.items()]

    def between(self, task, first, last):
        return [self.done[task][step] for step in range(first, last + 1) if step in self.done[task]]

    def chained_windows(self, task):
        grid, model = self.grid, self.model
        first, last = grid.window(grid.first_due[task], task)
        if last < grid.count:
            model.add_bool_or(self.between(task, first, last))
        for step, done in self.done[task].items():
            opens, closes = grid.window(step * grid.step + grid.lengths + grid.every[task], task)
            soonest = max(opens[grid.size[task]], step + 1)
            model.add_at_most_one(self.between(task, step, soonest - 1))
            if closes[-1] < grid.count:
                model.add_bool_or([~done, *self.between(task, soonest, closes[-1])])
            for size, y in self.stops[step].items():
                if size >= grid.size[task]:
                    for too_early in self.between(task, soonest, opens[size] - 1):
                        model.add_bool_or([~done, ~y, ~too_early])
                    if closes[size] < grid.count:
                        model.add_bool_or([~done, ~y, *self.between(task, max(opens[size], step + 1), closes[size])])

    def calendar_windows(self, task):
        """The windows must not overlap, which holds below a tolerance of 50%."""
        for first, last in zip(*self.grid.window(self.grid.calendar_dues(task), task), strict=True):
            add = self.model.add_exactly_one if last < self.grid.count else self.model.add_at_most_one
            add(self.between(task, first, last))

    def shifts(self, task):
        """The next due time is carried from step to step, and each execution pays for its distance from it."""
        grid, model, prices = self.grid, self.model, self.layout.prices
        early, late = (round(price * CENTS / TICKS) for price in (prices.early, prices.late))
        every, far = round(grid.every[task] * TICKS), round(3 * (grid.horizon + grid.every[task]) * TICKS)
        due, costs = round(grid.first_due[task] * TICKS), []
        for step, done in self.done[task].items():
            now, following = round(step * grid.step * TICKS), model.new_int_var(-far, far, "")
            costs.append(model.new_int_var(0, far * max(early, late), ""))
            model.add(costs[-1] >= early * (due - now)).only_enforce_if(done)
            model.add(costs[-1] >= late * (now - due)).only_enforce_if(done)
            length = sum(round(grid.lengths[size] * TICKS) * y for size, y in self.stops[step].items())
            model.add(following == (due if grid.calendar[task] else now + length) + every).only_enforce_if(done)
            model.add(following == due).only_enforce_if(~done)
            due = following
        return costs

    def plan(self, solver):
        holds = np.zeros((self.grid.count, len(self.done)), dtype=bool)
        for task, done in enumerate(self.done):
            holds[[step for step, chosen in done.items() if solver.value(chosen)], task] = True
        steps = np.flatnonzero(holds.any(axis=1))
        return self.layout.plan({0: Schedule(steps, holds[steps])})

    def solve(self, seconds, on_cost):
        """The best plan and the bound on its avoidable cost, or None and the bound."""
        offset = self.layout.constant - self.layout.prices.unavoidable

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self):
                on_cost(self.objective_value / CENTS + offset)

        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(seconds, 0.01)
        solver.parameters.num_workers = WORKERS
        solver.parameters.relative_gap_limit = 0.001
        found = solver.solve(self.model, Listener()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return self.plan(solver) if found else None, solver.best_objective_bound / CENTS + offset
