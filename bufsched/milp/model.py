"""The whole MILP of a compiled problem, or of the part of it that some steps allow."""

import numpy as np

from bufsched.algebra import Expression, Model
from bufsched.algebra.expression import concatenate
from bufsched.milp.chain import Chain
from bufsched.milp.flow import FlowModel
from bufsched.milp.in_turn import WorkInTurn
from bufsched.milp.includes import Includes
from bufsched.milp.parts import GrowingModel
from bufsched.milp.stock_cuts import stock_covers_stops
from bufsched.milp.together import WorkTogether
from bufsched.milp.windows import Queue, opened_by, skip_at_horizon
from bufsched.plant.rank import Rank
from bufsched.problem.arrays import FROZEN, KEPT, Bools, Floats, Instance, Ints, Schedule, has_shift_prices
from bufsched.problem.choices import is_included, windows_of
from bufsched.problem.labels import Labels, sorted_schedule
from bufsched.problem.spans import ranges


class PlanModel:
    """The objective is the avoidable cost. Work starts only where [machine, step] `allowed` says, if that is given.

    `earlier_aims` come before `cost`, in order, and `weighted` is their sum with it.
    `shift` is the summed hours early and late. It exists if those are priced, or if `with_shift` asks for it.
    """

    def __init__(
        self,
        problem: Instance,
        labels: Labels,
        rate_changes: Floats,
        *,
        allowed: Bools | None = None,
        with_shift: bool = False,
    ) -> None:
        self.model, prices = Model(labels.name), problem.prices
        self._growing = growing = GrowingModel(self.model, problem, labels)
        allowed = np.ones((len(problem.machines), problem.steps), dtype=bool) if allowed is None else allowed
        with_shift = with_shift or has_shift_prices(problem)
        work = WorkInTurn(growing, allowed) if problem.has_crews else WorkTogether(growing, allowed, with_shift)
        self._work: WorkInTurn | WorkTogether = work
        queue, hours = self._executions_answer_windows(with_shift)
        weighted_hours = hours * problem.tasks["priority"]
        overdue, statutory = weighted_hours.sum(), weighted_hours[problem.tasks["statutory"]].sum()
        frozen, moved = self._wishes_are_met()

        cost = work.cost + (work.execution * problem.tasks["cost"][work.executions["task"]]).sum()
        cost += overdue * prices.overdue + moved * prices.move + problem.constant
        self.shift: Expression | None = None
        if with_shift:
            early, late = queue.shifts()
            self.shift = early.sum() + late.sum()
            cost += (early * problem.tasks["early_price"]).sum() + (late * problem.tasks["late_price"]).sum()
        self.flow: FlowModel | None = None
        if len(problem.lines.order):
            self.flow = flow = FlowModel(growing, work.outages, rate_changes)
            flow.stops_limit_output()
            flow.stock_balances()
            if not problem.has_crews:  # The cuts need whole stops, and with crews a stop is a run of many variables.
                stock_covers_stops(flow)
            cost += flow.cost()
        self.model.minimise(cost)
        self.cost = self.model.objective
        rank = Rank(frozen_moves=frozen, statutory_hours=statutory, overdue_hours=overdue, moves=moved, cost=self.cost)
        self.earlier_aims, weights = rank.in_use(prices.weights), prices.weights.in_use(prices.weights)
        self.weighted = sum((aim * weight for aim, weight in zip(self.earlier_aims, weights, strict=True)), self.cost)

    def _executions_answer_windows(self, with_shift: bool) -> tuple[Queue, Expression]:
        """The queue of the tasks' own executions, and each task's overdue hours."""
        growing, problem, work = self._growing, self._growing.problem, self._work
        includes = Includes(growing, work.executions, work.execution)
        done = np.append(work.executions, includes.executions)
        is_done = concatenate([work.execution, includes.included])
        windows = windows_of(problem, done)
        is_open = opened_by(windows, is_done)
        includes.cannot_be_declined(windows, is_open, done, is_done)

        # A window past the horizon matters only where an includer can answer it before it opens.
        is_near = np.minimum(windows["first"], windows["last"]) < problem.steps
        matters = (is_near | is_included(problem)[windows["task"]]) & np.isfinite(windows["due"])
        windows = windows[matters]
        included, is_left = includes.take(windows, is_open[matters])
        if with_shift:
            includes.answer_dates_in_order(included, done, is_done)
        is_left, unanswered = skip_at_horizon(growing, windows, is_left)
        task_queue = Queue(growing, windows, is_left, work.executions, work.execution)
        return task_queue, task_queue.keeps_its_windows() + included.keeps_its_windows() + unanswered

    def _wishes_are_met(self) -> tuple[Expression, Expression]:
        """How many frozen starts are missed, and how many announced ones in all. Kept ones must be met."""
        problem, done = self._growing.problem, self._work.executions
        task, _ = ranges(problem.tasks["wishes_from"], problem.tasks["wishes_to"])
        step, firmness = problem.wishes["step"], problem.wishes["firmness"]
        wishes = Chain((task, step))
        after, before = wishes.after(done["task"], done["step"]), wishes.before(done["task"], done["step"])
        missed = 1 - wishes.gather(self._work.execution, np.where(after == before, after, -1))[wishes.after(task, step)]
        kept = firmness == KEPT
        labels = self._growing.by_task(task[kept], start=step[kept] * problem.step)
        self.model.add("kept_executions_stay", missed[kept] == 0, labels)
        return missed[firmness == FROZEN].sum(), missed[~kept].sum()

    def schedule(self, values: Floats) -> Schedule:
        chosen = self._work.executions[self._work.execution.value(values) > 0.5]
        return sorted_schedule(chosen["task"], chosen["step"])

    def stop_numbers(self, values: Floats) -> Ints | None:
        """With crews, a schedule does not say through which idle gaps a machine stays down. This does."""
        return self._work.stop_numbers(values) if isinstance(self._work, WorkInTurn) else None

    def binaries(self, schedule: Schedule) -> tuple[Ints, Floats]:
        """The columns that settle a plan, and their values in this schedule."""
        return self._work.binaries(schedule)

    def without(self, is_barred: Bools) -> Instance:
        """The problem, for the search, less the starts whose columns must be zero."""
        return self._work.without(is_barred)
