"""Without crews: stops, and the executions that start and end together in them.

stop[k, d] is 1 if a stop of length d starts at step k, and execution[i, k, d] is 1 if task i is in it.

    Σ stop over those that cover a step ≤ 1
    execution[i, k, d] ≤ stop[k, d] ≤ Σ execution[i, k, d] over the tasks of duration d
"""

import numpy as np

from bufsched.milp.chain import Chain
from bufsched.milp.parts import DownSpans, GrowingModel
from bufsched.problem.arrays import Bools, Floats, Instance, Ints, Records, Schedule
from bufsched.problem.choices import executions_together, is_included, windows_of
from bufsched.problem.spans import ranges


class WorkTogether:
    """The binaries `stop` and `execution`. A link is a task in a stop, and belongs to one of each."""

    def __init__(self, growing: GrowingModel, allowed: Bools, exact_dues: bool) -> None:
        model, problem, together = growing.model, growing.problem, growing.problem.together
        self._growing, self._links = growing, executions_together(problem, allowed)
        is_new = _opens_an_execution(problem, self._links, exact_dues)
        self.executions, self._link_execution = self._links[is_new], np.cumsum(is_new) - 1
        places = problem.tasks["machine"][self._links["task"]] * problem.steps + self._links["step"]
        keys = places * len(together.length) + self._links["stop_kind"]
        _, first, self._link_stop = np.unique(keys, return_index=True, return_inverse=True)
        self._kind, self._step = self._links["stop_kind"][first], self._links["step"][first]
        self._machine, start, length = places[first] // problem.steps, self._step * problem.step, together.length

        labels = growing.by_machine(self._machine, start=start, length=length[self._kind])
        self.stop = model.add_variables("stop", labels, upper=1, integer=True)
        done = self.executions
        labels = growing.by_task(done["task"], start=done["step"] * problem.step, length=length[done["stop_kind"]])
        self.execution = model.add_variables("execution", labels, upper=1, integer=True)
        self.outages = DownSpans(self._machine, start, start + length[self._kind], self.stop)
        self.cost = (self.stop * together.cost[self._kind, self._step]).sum()

        starts = Chain((self._machine, self._step))
        self._stops_do_not_overlap(starts)
        self._executions_are_in_stops()
        self._crew_is_limited(starts)

    def _stops_do_not_overlap(self, starts: Chain) -> None:
        """Two stops overlap only if one covers the other's start, so a row for each possible start is enough."""
        growing, last = self._growing, self._step + self._growing.problem.together.steps[self._kind] - 1
        stop, row = ranges(starts.after(self._machine, self._step), starts.before(self._machine, last) + 1)
        labels = growing.by_machine(starts.owner, start=starts.time * growing.problem.step)
        growing.model.add("stops_do_not_overlap", starts.gather(self.stop[stop], row) <= 1, labels)

    def _executions_are_in_stops(self) -> None:
        model, stop, execution = self._growing.model, self.stop, self.execution
        host = stop[self._link_stop].sum_by(self._link_execution, len(execution))
        model.add("execution_needs_a_stop", execution <= host, execution.index)
        sets_length = self._links["stop_kind"] == self._growing.problem.tasks["kind"][self._links["task"]]
        longest = execution[self._link_execution[sets_length]].sum_by(self._link_stop[sets_length], len(stop))
        model.add("stop_lasts_as_its_longest_task", stop <= longest, stop.index)

    def _crew_is_limited(self, starts: Chain) -> None:
        growing, tasks, limit = self._growing, self._growing.problem.tasks, self._growing.problem.machines["crew"]
        rows = tasks[self.executions["task"]]
        crew = starts.gather(self.execution * rows["people"], starts.after(rows["machine"], self.executions["step"]))
        opened = starts.gather(self.stop, starts.after(self._machine, self._step))
        binds = (np.bincount(tasks["machine"], tasks["people"], len(limit)) > limit + 1e-9)[starts.owner]
        labels = growing.by_machine(starts.owner[binds], start=starts.time[binds] * growing.problem.step)
        growing.model.add("crew_limit", crew[binds] <= opened[binds] * limit[starts.owner[binds]], labels)

    def without(self, is_barred: Bools) -> Instance:
        """The problem less the stops whose columns are barred, as far as the search can be told of them.

        It takes a shorter stop to be possible wherever a longer one is, so only the longest at a step can go.
        """
        problem, barred = self._growing.problem, is_barred[self.stop.columns]
        longest = np.full((len(problem.machines), problem.steps), len(problem.together.length))
        longest[self._machine[barred], self._step[barred]] = -1
        np.maximum.at(longest, (self._machine[~barred], self._step[~barred]), self._kind[~barred])
        machine, kind = ranges(problem.machines["kinds_from"], problem.machines["kinds_to"])
        cost = np.where(kind[:, None] <= longest[machine], problem.together.cost, np.inf)
        return problem._replace(together=problem.together._replace(cost=cost))

    def binaries(self, schedule: Schedule) -> tuple[Ints, Floats]:
        problem, links = self._growing.problem, self._links
        longest = np.full((len(problem.machines), problem.steps), -1)
        rows = problem.tasks[schedule.task]
        np.maximum.at(longest, (rows["machine"], schedule.step), rows["kind"])
        stops = longest[self._machine, self._step] == self._kind
        is_done = np.isin(links["task"] * problem.steps + links["step"], schedule.task * problem.steps + schedule.step)
        executions = np.bincount(self._link_execution, is_done & stops[self._link_stop], len(self.execution))
        return np.append(self.stop.columns, self.execution.columns), np.append(stops, executions).astype(float)


def _opens_an_execution(problem: Instance, links: Records, exact_dues: bool) -> Bools:
    """Stop lengths that give a task the same next window share one execution, unless its finish matters in itself."""
    windows = windows_of(problem, links)
    windows, matters = windows[windows["source"] >= 0], np.zeros((2, len(links)), dtype=np.int64)
    matters[:, windows["source"]] = windows["first"], windows["last"]
    needs_finish = (is_included(problem) | exact_dues) & ~problem.tasks["dated"]
    needs_finish[problem.includers] = True
    keys = np.vstack([links["task"], links["step"], links["stop_kind"] * needs_finish[links["task"]], matters])
    return np.asarray(np.diff(keys, prepend=-1).any(axis=0))
