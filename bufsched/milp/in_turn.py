"""With crews: executions with starts of their own, and the stops that hold them.

execution[i, k] is 1 if task i starts at step k. stop[t] is 1 if a stop begins at t, and down[t] while it lasts.

    ends[t] = stop[t] − down[t] + down[t − 1] ≥ 0
    stop[t] ≤ Σ executions that start at t, and ends[t] ≤ Σ executions that finish at t
    Σ executions of a task under way at t ≤ down[t]
"""

import numpy as np

from bufsched.algebra import Expression
from bufsched.milp.chain import Chain
from bufsched.milp.parts import DownSpans, GrowingModel
from bufsched.milp.people import People
from bufsched.problem.arrays import Bools, Floats, Instance, Ints, Schedule
from bufsched.problem.choices import executions_in_turn, is_included
from bufsched.problem.curves import edge_at
from bufsched.problem.spans import ranges


class WorkInTurn:
    """The binaries `execution`, and `down` and `stop` at each time at which a machine's work can start or finish."""

    def __init__(self, growing: GrowingModel, allowed: Bools) -> None:
        model, problem = growing.model, growing.problem
        self._growing, self.executions = growing, executions_in_turn(problem, allowed)
        labels = growing.by_task(self.executions["task"], start=self.executions["step"] * problem.step)
        self.execution = model.add_variables("execution", labels, upper=1, integer=True)

        stopping = problem.tasks["needs_stop"][self.executions["task"]]
        self._held, self._is_done = self.executions[stopping], self.execution[stopping]
        machine, fixed = problem.tasks["machine"][self._held["task"]], problem.in_turn.fixed
        fixed = fixed[fixed["needs_stop"] & np.isin(fixed["machine"], machine)]
        points = (machine, self._held["step"] * problem.step), (machine, self._held["finish"])
        given = [(fixed["machine"], problem.in_turn.time[fixed[edge]]) for edge in ("first", "end")]
        self._times = times = Chain(*points, *given)
        self._first, self._end = (times.after(*edge) for edge in points)
        _, point = ranges(*(times.after(*edge) for edge in given))

        self.cost = self._stops_are_runs_of_downtime(np.bincount(point, minlength=len(times)) > 0)
        self._executions_are_in_stops()
        self.outages = DownSpans(times.owner, times.time, times.time + times.hours, self.down)
        people = People(growing, self.executions, self.execution)
        people.are_on_shift(times, self.down)
        people.fit_in_stops()
        people.do_a_task_once_at_a_time()
        self.cost += people.labour()

    def _stops_are_runs_of_downtime(self, is_given: Bools) -> Expression:
        """A stop begins with an execution and ends with one. Between those it may idle, but not into a blackout."""
        growing, model, times, turn = self._growing, self._growing.model, self._times, self._growing.problem.in_turn
        machines, until = growing.problem.machines[times.owner], times.time + times.hours
        profile, price = machines["profile"], np.zeros(len(times))
        for row in np.unique(profile):
            has_profile = profile == row
            before, after = np.interp([times.time[has_profile], until[has_profile]], turn.time, turn.down[row])
            price[has_profile] = after - before
        first = np.searchsorted(turn.time, times.time + 1e-5) - 1
        is_clear = turn.blocked[profile, edge_at(turn.time, until)] == turn.blocked[profile, first]
        given = np.diff(is_given.astype(float), prepend=0.0)

        labels = growing.by_machine(times.owner, time=times.time)
        self.down = model.add_variables("down", labels, lower=is_given, upper=(times.goes_on & is_clear) | is_given)
        stop_labels = growing.by_machine(times.owner, start=times.time)
        self.stop = model.add_variables("stop", stop_labels, upper=1, integer=True)
        self._ends = self.stop - times.change_of(self.down)
        starting, finishing = (times.gather(self._is_done, point) for point in (self._first, self._end))
        model.add("downtime_begins_with_a_stop", self._ends >= 0, labels)
        model.add("stop_begins_with_an_execution", self.stop <= starting + (given > 0), labels)
        model.add("stop_ends_with_an_execution", self._ends <= finishing + (given < 0), labels)
        # No optimum gains by parting two jobs that touch, but a modeller's row on the number of stops might.
        model.add("touching_stops_are_one", self._ends + self.down <= 1, labels)
        self._only_an_execution_prolongs_work_under_way(np.flatnonzero(given < 0))
        return (self.down * price + (self.stop - (given > 0)) * machines["stop"]).sum()

    def _only_an_execution_prolongs_work_under_way(self, ends: Ints) -> None:
        """A plan's stop begins with an execution, so it joins the stop under way only if that starts in time."""
        growing, times = self._growing, self._times
        machine = times.owner[ends]
        row, execution = np.nonzero((times.owner[self._first] == machine[:, None]) & (self._first <= ends[:, None]))
        joining = self._is_done[execution].sum_by(row, len(ends))
        labels = growing.by_machine(machine, time=times.time[ends])
        growing.model.add("stop_under_way_goes_on_with_an_execution", self.down[ends] <= joining, labels)

    def _executions_are_in_stops(self) -> None:
        """Covering each execution would be enough, but a relaxation would spread it thinly over one long, faint stop.

        So no stop may begin in the middle of an execution, and a task's share of a stop stays `taken` until that
        stop ends or the task's next window opens.
        """
        growing, model, times, tasks = self._growing, self._growing.model, self._times, self._growing.problem.tasks
        task, is_done = self._held["task"], self._is_done
        owners, first, count = np.unique(task, return_index=True, return_counts=True)
        owner, point = ranges(self._first[first], self._end[first + count - 1] + 1)
        points = Chain((owners[owner], point))
        labels = growing.by_task(points.owner, time=times.time[point])

        begins, ends = points.after(task, self._first), points.after(task, self._end)
        execution, row = ranges(begins, ends)
        under_way = points.gather(is_done[execution], row)
        goes_on = under_way - points.gather(is_done, begins)
        model.add("no_stop_begins_in_an_execution", goes_on + self.stop[point] <= self.down[point], labels)

        rests = (~tasks["dated"] & ~is_included(growing.problem))[task]
        rest = np.clip(tasks["rest"][task], 0.0, growing.problem.horizon)
        reopens = points.before(task, times.before(tasks["machine"][task], self._held["finish"] + rest))
        finished = points.gather(is_done * rests, ends) - points.gather(is_done * rests, reopens)
        taken = model.add_variables("taken", labels, upper=1)
        model.add("task_is_done_once_in_a_stop", points.change_of(taken) >= finished - self._ends[point], labels)
        model.add("execution_needs_a_stop", under_way + taken <= self.down[point], labels)

    def stop_numbers(self, values: Floats) -> Ints:
        """The stop of each execution in a solution, or 0. They may be apart by an idle gap."""
        numbers = np.zeros(len(self.executions), dtype=np.int64)
        stopping = self._growing.problem.tasks["needs_stop"][self.executions["task"]]
        numbers[stopping] = np.cumsum(self.stop.value(values) > 0.5)[self._first]
        return np.asarray(numbers[self.execution.value(values) > 0.5])

    def without(self, is_barred: Bools) -> Instance:
        """The problem less the starts whose columns are barred. Nor does work start where a stop may not."""
        problem, barred = self._growing.problem, is_barred[self.execution.columns]
        barred[problem.tasks["needs_stop"][self.executions["task"]]] |= is_barred[self.stop.columns][self._first]
        changed, row = np.unique(self.executions["task"][barred], return_inverse=True)
        tasks, allowed = problem.tasks.copy(), problem.in_turn.allowed
        task_starts = allowed[tasks["starts"][changed]]
        task_starts[task_starts != np.arange(problem.steps + 1)] = problem.steps
        task_starts[row, self.executions["step"][barred]] = problem.steps
        tasks["starts"][changed] = len(allowed) + np.arange(len(changed))
        allowed = np.vstack([allowed, np.minimum.accumulate(task_starts[:, ::-1], axis=1)[:, ::-1]])
        return problem._replace(tasks=tasks, in_turn=problem.in_turn._replace(allowed=allowed))

    def binaries(self, schedule: Schedule) -> tuple[Ints, Floats]:
        steps = self._growing.problem.steps
        keys = self.executions["task"] * steps + self.executions["step"]
        return self.execution.columns, np.isin(keys, schedule.task * steps + schedule.step).astype(float)
