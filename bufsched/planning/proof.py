"""Raising the bound: relaxations at any size, then the whole MILP where that can finish.

All of it does the same work on every run, and takes no plan from the other thread.
"""

import math
from contextlib import suppress
from itertools import islice

import attrs

from bufsched.algebra.expression import Floats
from bufsched.algebra.variants import relaxed
from bufsched.backends.interface import ModelTooLarge
from bufsched.bound.lower import rising_bounds
from bufsched.milp.model import PlanModel
from bufsched.milp.size import size_of
from bufsched.planning import budget
from bufsched.planning.incumbent import Incumbent
from bufsched.planning.stages import compiled_for, solve_in_stages
from bufsched.run.outcome import relative_gap
from bufsched.run.run import Run


class Proof:
    """`repeatable` keeps what does not depend on timing, and `shared` all that is known."""

    def __init__(self, repeatable: Incumbent, shared: Incumbent) -> None:
        self.repeatable, self.shared, self.case = repeatable, shared, repeatable.case
        self.size = size_of(self.case.problem)
        #: Whether the whole MILP was solved to the end. Its plan's checked price may still lie above the gap.
        self.is_exhausted = False
        #: Whether its linear relaxation was, which the other relaxation seldom beats.
        self.has_linear_bound = False

    def is_done(self, run: Run) -> bool:
        return self.is_exhausted or self.repeatable.is_proven(run.gap)

    def relax(self, run: Run, most: int | None = None) -> None:
        def is_over() -> bool:
            return run.is_over() or self.is_done(run)

        if not is_over():
            for bound in islice(rising_bounds(self.case.problem, self.repeatable.best.schedule, is_over), most):
                self.repeatable.raise_bound(bound)
                if is_over():
                    return

    def solve(self, run: Run) -> None:
        """The whole model's linear relaxation, and then the model itself, as far as each is worth its time."""
        if self.is_done(run) or run.is_over() or self.size > budget.LARGE:
            return
        whole, is_patient = self.case.model(), run.remaining() > budget.PATIENT
        with suppress(ModelTooLarge):
            if self.size > budget.EASY:
                seconds = math.inf if is_patient or self.size <= budget.LINEAR else budget.LINEAR_SECONDS
                self._linear(whole, run.part(budget.BOUND_SHARE).within(seconds))
            most = budget.MEDIUM if self.shared.is_proven(budget.NEAR) else budget.SMALL
            if not self.is_done(run) and (is_patient or self.size <= most):
                self._whole(whole, run, run if is_patient or self.size <= budget.EASY else run.part(budget.MILP_SHARE))

    def _linear(self, whole: PlanModel, run: Run) -> None:
        root = run.backend.solve(relaxed(compiled_for(whole.model, whole.weighted)), run.options())
        if root.status == "optimal" and root.objective is not None:
            self.repeatable.raise_bound(root.objective)
            self.has_linear_bound = True

    def _whole(self, whole: PlanModel, run: Run, patience: Run) -> None:
        def on_solution(values: Floats) -> None:
            self.shared.offer(whole.schedule(values))

        def on_bound(bound: float) -> None:
            if not whole.earlier_aims and relative_gap(bound, self.shared.bound or 0.0) > run.gap / 10:
                self.shared.raise_bound(bound)

        def should_stop() -> bool:
            """A gap that is still wide by now will not close, and the thread is of more use to the plan."""
            within_reach = max(budget.HOPELESS, 3 * run.gap)
            return run.is_over() or (patience.is_over() and not self.shared.is_proven(within_reach))

        # The checker can price a line a little above the model, so the model is solved a little closer.
        closer = attrs.evolve(run, gap=run.gap / 2 if len(self.case.problem.lines.order) else run.gap)
        start = whole.binaries(self.repeatable.best.schedule)
        listeners = {"on_solution": on_solution, "on_bound": on_bound, "should_stop": should_stop}
        solution, least = solve_in_stages(whole.model, [*whole.earlier_aims, whole.cost], start, closer, **listeners)
        if solution.values is not None and not self.repeatable.offer(whole.schedule(solution.values)):
            return  # A back end that returns a broken plan is not believed.
        if solution.values is not None and self.case.problem.has_crews and whole.flow:
            # In a line, only the model knows where it pays to stay down between two jobs.
            self.repeatable.offer(whole.schedule(solution.values), whole.stop_numbers(solution.values))
        if solution.bound is not None:
            self.repeatable.raise_bound(solution.bound, least)
            self.is_exhausted = solution.status == "optimal"

    def break_ties(self, incumbent: Incumbent, run: Run) -> bool:
        """Find the least shift among the plans that are as good as the best, if the model is small enough."""
        if self.size > (budget.TIES / 4 if len(self.case.problem.lines.order) else budget.TIES) or run.is_over():
            return False
        whole, best = self.case.model(with_shift=True), incumbent.best
        aims = best.rank.in_use(self.case.problem.prices.weights)
        for number, (aim, most) in enumerate(zip([*whole.earlier_aims, whole.cost], [*aims, best.cost], strict=True)):
            whole.model.add(f"no_worse_{number}", aim <= most + 1e-4 + 1e-8 * abs(most))
        with suppress(ModelTooLarge):
            start, exact = whole.binaries(best.schedule), attrs.evolve(run, gap=1e-6)
            aim = whole.cost if whole.shift is None else whole.shift
            solution, _ = solve_in_stages(whole.model, [aim], start, exact)
            if solution.values is not None:
                incumbent.offer(whole.schedule(solution.values))
                return True
        return False
