"""An includer's execution also answers the pending window of each task that it includes.

included ≤ Σ the includers' executions, and each of those ≤ included + idle
"""

import numpy as np

from bufsched.algebra import Expression
from bufsched.milp.chain import Chain
from bufsched.milp.parts import GrowingModel
from bufsched.milp.windows import Queue
from bufsched.problem.arrays import Records, records
from bufsched.problem.choices import EXECUTION, is_included
from bufsched.problem.spans import ranges


class Includes:
    """`included` is 1 where a task is done by an includer that starts at some step and finishes at some time."""

    def __init__(self, growing: GrowingModel, executions: Records, execution: Expression) -> None:
        problem, tasks = growing.problem, growing.problem.tasks
        self._growing = growing
        task, entry = ranges(tasks["includers_from"], tasks["includers_to"])
        above = problem.includers[entry]
        pair, doer = ranges(np.searchsorted(executions["task"], above), np.searchsorted(executions["task"], above + 1))
        task, step = task[pair], executions["step"][doer]
        # Includers that start together count once, with the later finish. A dated task has no use for the finish.
        finish = executions["finish"][doer] * ~tasks["dated"][task]
        chain = Chain((task * problem.steps + step, finish))
        owner, at = np.divmod(chain.owner, problem.steps)
        self.executions = records(EXECUTION, len(chain), task=owner, step=at, finish=chain.time)
        labels = growing.by_task(owner, start=at * problem.step, finish=chain.time)
        self.included = growing.model.add_variables("included", labels, upper=1, integer=tasks["dated"][owner])

        point = chain.after(task * problem.steps + step, finish)
        self._doers, self._doer_task, self._doer_step = execution[doer], task, step
        growing.model.add("included_needs_an_includer", self.included <= chain.gather(self._doers, point), labels)
        row, later = ranges(point, np.searchsorted(chain.owner, chain.owner[point], "right"))
        self._serves = self.included[later].sum_by(row, len(point))
        self._labels = growing.by_task(task, start=step * problem.step, by=np.array(growing.labels.tasks)[above[pair]])

    def cannot_be_declined(self, windows: Records, is_open: Expression, done: Records, is_done: Expression) -> None:
        """An includer does nothing only for a floating task that has ended, or a dated one with no open date.

        `idle` is 1 in those cases, and less in all others. `done` are the own and the included executions.
        """
        growing, tasks = self._growing, self._growing.problem.tasks
        chain = Chain((self._doer_task, self._doer_step))
        part = tasks["dated"] / (tasks["windows_to"] - tasks["windows_from"])
        ended = is_open * (np.isinf(windows["due"]) & ~tasks["dated"][windows["task"]])
        change = chain.gather(ended, chain.after(windows["task"], windows["since"]))
        change -= chain.gather(is_open * part[windows["task"]], chain.after(windows["task"], windows["first"]))
        change += chain.gather(is_done * part[done["task"]], chain.after(done["task"], done["step"] + 1))
        labels = growing.by_task(chain.owner, time=chain.time * growing.problem.step)
        idle = growing.model.add_variables("idle", labels)
        growing.model.add("idle_adds_up", chain.change_of(idle - tasks["dated"][chain.owner]) == change, labels)
        is_idle = idle[chain.after(self._doer_task, self._doer_step)]
        growing.model.add("includer_does_the_task", self._doers <= self._serves + is_idle, self._labels)

    def answer_dates_in_order(self, passed: Queue, done: Records, is_done: Expression) -> None:
        """A dated task's n-th execution answers its n-th date, whether it is its own or an includer's.

        Only its own executions pay for being early or late. So where several dates are open at once, the model would
        otherwise pass on the one that is dearest. `answers` is 1 where an includer's start takes a date.
        """
        growing, model, problem = self._growing, self._growing.model, self._growing.problem
        dates = np.flatnonzero(problem.tasks["dated"][passed.windows["task"]])
        visits = np.flatnonzero(problem.tasks["dated"][self.executions["task"]])
        windows, task, step = passed.windows[dates], self.executions["task"][visits], self.executions["step"][visits]
        starts, included = Chain((task, step)), self.included[visits]
        last = np.full(len(windows), problem.steps) if problem.has_crews else windows["last"]
        date, start = starts.between(windows["task"], windows["first"], last)
        labels = growing.by_task(task[start], due=windows["due"][date], start=step[start] * problem.step)
        answers = model.add_variables("answers", labels, upper=1, integer=True)
        labels = growing.by_task(windows["task"], due=windows["due"])
        model.add("passed_date_is_answered", answers.sum_by(date, len(dates)) == passed.is_open[dates], labels)

        labels = growing.by_task(task, start=step * problem.step)
        before = model.add_variables("done_before", labels)
        earlier = starts.gather(is_done, starts.after(done["task"], done["step"] + 1))
        model.add("done_before_adds_up", starts.change_of(before) == earlier, labels)
        # Dates count from 1, so that a start which takes none has the number 0.
        number = np.arange(len(dates)) - np.searchsorted(windows["task"], windows["task"]) + 1
        taken = starts.gather(answers * number[date], start)
        most = np.bincount(windows["task"], minlength=len(problem.tasks))[task] + 1
        model.add("includer_answers_one_date", starts.gather(answers, start) == included, labels)
        model.add("includer_answers_no_later_date", taken <= before + included, labels)
        model.add("includer_answers_no_earlier_date", taken >= before + 1 - (1 - included) * most, labels)

    def take(self, windows: Records, is_open: Expression) -> tuple[Queue, Expression]:
        """The queue of the windows that are `passed` to includers, and `is_open` less those."""
        growing, problem, task = self._growing, self._growing.problem, windows["task"]
        is_floating, can_pass = ~problem.tasks["dated"][task], is_included(problem)[task]
        # A floating task's first window may close after those that follow it, so it has a copy for each step.
        is_first = can_pass & is_floating & (windows["source"] < 0)
        starts, firsts = Chain((self.executions["task"], self.executions["step"])), np.flatnonzero(is_first)
        last = starts.before(task[firsts], windows["last"][firsts] + problem.steps * problem.has_crews)
        copy, point = ranges(np.searchsorted(starts.owner, task[firsts]), last + 1)
        which = np.append(firsts[copy], np.flatnonzero(can_pass & ~is_first))
        spanned = windows[which]
        spanned["first"] = np.where(is_floating[which], spanned["since"], spanned["first"])
        copies = spanned[: len(copy)]
        copies["first"] = copies["last"] = starts.time[point]
        copies["closes"] = np.minimum(copies["closes"], copies["last"] * problem.step)

        labels = growing.by_task(spanned["task"], due=spanned["due"], start=spanned["first"] * problem.step)
        passed = growing.model.add_variables("passed", labels, upper=1, integer=~is_floating[which])
        is_left = is_open - passed.sum_by(which, len(windows))
        labels = growing.by_task(task[can_pass], due=windows["due"][can_pass])
        growing.model.add("only_open_windows_are_passed", is_left[can_pass] >= 0, labels)
        return Queue(growing, spanned, passed, self.executions, self.included, "included_"), is_left
