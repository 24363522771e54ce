"""Each window is answered by an execution of its task, or passed to an includer, or skipped at the horizon.

A task's windows and executions come in the same order, so it is enough to count them up to each time t.

    waiting[t] = windows opened − executions ≥ 0
    ahead[t] − overdue[t] = executions − windows closed
    early[t] − late[t] = executions − due times
"""

import attrs
import numpy as np

from bufsched.algebra import Expression
from bufsched.algebra.expression import concatenate
from bufsched.milp.chain import Chain
from bufsched.milp.parts import GrowingModel
from bufsched.problem.arrays import EPSILON, Floats, Ints, Records
from bufsched.problem.choices import is_included
from bufsched.problem.spans import ranges


@attrs.frozen(eq=False)
class Queue:
    """Windows, and the executions that answer them in order. `is_open` and `is_done` are 1 for those that come about.

    A task's windows open and close in the same order, so running counts say as much as a variable for every pair
    of successive executions would, in far fewer columns.
    """

    growing: GrowingModel
    windows: Records
    is_open: Expression
    executions: Records
    is_done: Expression
    #: Begins the names of its blocks.
    prefix: str = ""

    def keeps_its_windows(self) -> Expression:
        """Returns each task's overdue hours. Without crews there are none: being late is forbidden."""
        problem, model, windows = self.growing.problem, self.growing.model, self.windows
        task, step = self.executions["task"], self.executions["step"]
        # A window that closes before any execution lands on a point before time zero.
        chain = Chain((task, step), (np.unique(windows["task"]), -1))
        labels = self.growing.by_task(chain.owner, time=chain.time * problem.step)
        done = chain.gather(self.is_done, chain.after(task, step))
        opened = chain.gather(self.is_open, chain.after(windows["task"], windows["first"]))
        waiting = model.add_variables(f"{self.prefix}waiting", labels)
        model.add(f"{self.prefix}not_too_early", chain.change_of(waiting) == opened - done, labels)
        if problem.has_crews:
            return self._overdue_hours()
        closed = chain.gather(self.is_open, chain.before(windows["task"], windows["last"]))
        ahead = model.add_variables(f"{self.prefix}ahead", labels)
        model.add(f"{self.prefix}not_too_late", chain.change_of(ahead) == done - closed, labels)
        return ahead.sum_by(chain.owner, len(problem.tasks)) * 0.0

    def shifts(self) -> tuple[Expression, Expression]:
        """Each task's hours early and late. A task that is due all day is late only once that day is over."""
        queue = self._with_chosen_phases()
        due, span = queue.windows["due"], self.growing.problem.tasks["span"][queue.windows["task"]]
        chain, early, late = queue._counts("shift_from_due", "early", "late", due)
        hours_early = self._area(chain, early)
        if span.any():
            chain, _, late = queue._counts("shift_from_end_of_day", "before_end_of_day", "after_end_of_day", due + span)
        return hours_early, self._area(chain, late)

    def _with_chosen_phases(self) -> "Queue":
        """Where a history is unknown, the model may bring the first due time forward to any start before it."""
        growing, windows, executions = self.growing, self.windows, self.executions
        free = np.flatnonzero(windows["due"] <= growing.problem.tasks["phased_by"][windows["task"]])
        if not len(free):
            return self
        task, starts = windows["task"][free], Chain((executions["task"], executions["step"]))
        last = starts.before(task, windows["due"][free] / growing.problem.step)
        which, point = ranges(np.searchsorted(starts.owner, task), last + 1)
        sooner = windows[free[which]]
        sooner["due"] = starts.time[point] * growing.problem.step
        phase = growing.model.add_variables("phase", growing.by_task(sooner["task"], due=sooner["due"]), upper=1)
        is_left = self.is_open - phase.sum_by(free[which], len(windows))
        growing.model.add("one_phase_is_chosen", is_left[free] >= 0, growing.by_task(task))
        return attrs.evolve(self, windows=np.append(windows, sooner), is_open=concatenate([is_left, phase]))

    def _overdue_hours(self) -> Expression:
        """Each task's area between the running counts of closed windows and of executions."""
        windows, step = self.windows, self.growing.problem.step
        overtaking, until = self._overtaking()
        task = windows["task"][overtaking]
        chain, _, overdue = self._counts("not_too_late", "ahead", "overdue", windows["closes"], exact_for=task)
        if len(overtaking):
            closed, until = windows["closes"][overtaking] / step, until / step
            which, point = ranges(chain.after(task, closed), chain.after(task, until))
            self._is_overdue_until_answered(overtaking[which], chain.time[point], overdue[point])
        return self._area(chain, overdue)

    def _overtaking(self) -> tuple[Ints, Floats]:
        """The windows that close before one which they may follow, and the last time at which one of those closes.

        Only never-late work has them, since its windows close early where days off follow.
        """
        windows, tasks = self.windows, self.growing.problem.tasks
        until = np.full(len(windows), -np.inf)
        if not self.prefix:  # Windows that are passed to includers stay in order.
            for task in np.flatnonzero(tasks["never_late"] & ~tasks["dated"]):
                places = np.flatnonzero(windows["task"] == task)
                places = places[np.argsort(windows["first"][places], kind="stable")]
                latest = np.append(-np.inf, np.maximum.accumulate(windows["closes"][places]))
                until[places] = latest[np.searchsorted(windows["first"][places], windows["since"][places])]
        overtaking = np.flatnonzero(until > windows["closes"] + EPSILON)
        return overtaking, until[overtaking]

    def _is_overdue_until_answered(self, window: Ints, at: Floats, overdue: Expression) -> None:
        """The counts alone would pair such a window with the execution before it, and so miss that it is waiting."""
        growing, pending, executions = self.growing, self.windows[window], self.executions
        starts = Chain((executions["task"], executions["step"]))
        done = starts.gather(self.is_done, starts.after(executions["task"], executions["step"]))
        row, start = starts.between(pending["task"], pending["since"], at)
        is_waiting = self.is_open[window] - done[start].sum_by(row, len(pending))
        labels = growing.by_task(pending["task"], due=pending["due"], time=at * growing.problem.step)
        growing.model.add("overtaking_window_is_overdue", overdue >= is_waiting, labels)

    def _counts(
        self, rows: str, ahead: str, behind: str, time: Floats, exact_for: Ints | None = None
    ) -> tuple[Chain, Expression, Expression]:
        """By how much the running count of executions is ahead of that of the windows' times, and behind it."""
        problem, model, owner = self.growing.problem, self.growing.model, self.windows["task"]
        tasks, task, step = problem.tasks, self.executions["task"], self.executions["step"]
        # A time is shared between the steps around it. That is exact unless two can fall inside one step.
        crowded = tasks["dated"] | is_included(problem) | (tasks["rest"] < problem.step)
        if exact_for is not None:
            crowded[exact_for] = True
        exact = np.round(time / problem.step, 9)
        before = np.where(crowded[owner], exact, np.floor(exact))
        after = np.where(crowded[owner], exact, np.ceil(exact))
        chain = Chain((owner, before), (owner, after), (task, step))
        passed = chain.gather(self.is_open * (1 - (exact - before)), chain.after(owner, before))
        passed += chain.gather(self.is_open * (exact - before), chain.after(owner, after))
        done = chain.gather(self.is_done, chain.after(task, step))

        labels = self.growing.by_task(chain.owner, time=chain.time * problem.step)
        most = np.where(chain.goes_on, np.inf, 0)
        more, fewer = (model.add_variables(self.prefix + name, labels, upper=most) for name in (ahead, behind))
        model.add(self.prefix + rows, chain.change_of(more - fewer) == done - passed, labels)
        return chain, more, fewer

    def _area(self, chain: Chain, count: Expression) -> Expression:
        """For each task, a count times the hours for which it holds."""
        problem = self.growing.problem
        return (count * (chain.hours * problem.step)).sum_by(chain.owner, len(problem.tasks))


def opened_by(windows: Records, is_done: Expression) -> Expression:
    """One for each window that comes about, and zero for the others."""
    caused = np.flatnonzero(windows["source"] >= 0)
    return is_done[windows["source"][caused]].sum_by(caused, len(windows)) + (windows["source"] < 0)


def skip_at_horizon(growing: GrowingModel, windows: Records, is_left: Expression) -> tuple[Expression, Expression]:
    """`is_left` less the windows that get no execution, and each task's overdue hours up to the horizon."""
    problem, model = growing.problem, growing.model
    optional: Ints = np.flatnonzero((windows["last"] == problem.steps) | problem.has_crews)
    task, is_known = windows["task"][optional], windows["source"][optional] < 0
    labels = growing.by_task(task, due=windows["due"][optional])
    skipped = model.add_variables("skipped", labels, upper=1, integer=is_known)
    model.add("only_open_windows_are_skipped", skipped <= is_left[optional], labels)
    dated = np.flatnonzero(is_known[:-1] & is_known[1:] & (task[:-1] == task[1:]))
    labels = {key: values[dated] for key, values in labels.items()}
    model.add("calendar_dates_are_skipped_last", skipped[dated] <= skipped[dated + 1], labels)
    hours = np.maximum(problem.horizon - windows["closes"][optional], 0.0) if problem.has_crews else 0.0
    return is_left - skipped.sum_by(optional, len(windows)), (skipped * hours).sum_by(task, len(problem.tasks))
