"""One machine's search under thesis rules: the best plan so far, and the MILPs that improve it."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from bufsched.algebra import Problem
from bufsched.algebra.variants import relaxed, with_fixed
from bufsched.backends import Solution
from bufsched.backends.bounds import credible_bound, refuted
from bufsched.plant.plan import Plan
from bufsched.run.outcome import relative_gap
from bufsched.run.run import Run
from bufsched.scenario.scenario import Scenario
from bufsched.thesis.base_model import BaseModel
from bufsched.thesis.groups import starts_and_leaders
from bufsched.thesis.proposed_model import ProposedModel
from bufsched.thesis.rules import check_thesis_machine
from bufsched.thesis.windows import Executions, Floats, executions_of

Built = BaseModel | ProposedModel
#: Solvers call a bound this close to the cost a proof, whatever the gap.
_PRECISION = 1e-5
#: Hours of room for an execution that is to stay where it is, since its start was rounded.
_ROUNDED = 1e-5


@attrs.define(kw_only=True)
class Search:
    """The search for a scenario's first machine. `cost` and `bound` are avoidable: the objective less `unavoidable`."""

    scenario: Scenario
    #: The length of a slot, or None in the base model.
    step: float | None
    #: Makes the model of these executions, or None if it would be too large.
    build: Callable[[Executions], Built | None]
    unavoidable: float = 0.0
    #: Told the cost and the bound whenever one of them improves.
    report: Callable[[float | None, float | None], None] = lambda cost, bound: None
    plan: Plan | None = None
    cost: float = math.inf
    bound: float = -math.inf
    is_infeasible: bool = False
    #: Set once a bound lay above a valid plan's cost. No bound is believed after that.
    warning: str = ""

    @property
    def executions(self) -> Executions:
        return executions_of(self.scenario, self.scenario.machines[:1])

    def is_proven(self, gap: float) -> bool:
        return self.plan is not None and relative_gap(self.cost, self.bound + _PRECISION) <= gap

    def is_valid(self, plan: Plan) -> bool:
        machine = self.scenario.machines[0]
        return not check_thesis_machine(self.scenario, machine, plan.of(machine.name), self.step)[1]

    def offer(self, plan: Plan, cost: float) -> None:
        if cost < self.cost and self.is_valid(plan):
            self.plan, self.cost = plan, cost
            self._tell()

    def raise_bound(self, bound: float | None) -> None:
        if bound is not None and bound > self.bound and not self.warning:
            self.bound = bound
            self._tell()

    def settle(self, cost: float) -> None:
        """Take the checker's price of the best plan, and hold the bound against it."""
        self.cost = cost
        bound = credible_bound(self.bound, cost)
        if bound is None:
            self.warning = refuted(self.bound, cost)
        self.bound = -math.inf if bound is None else bound

    def _tell(self) -> None:
        self.settle(self.cost)
        self.report(self.cost if self.plan else None, self.bound if self.bound > -math.inf else None)

    def problem_of(self, built: Built) -> Problem:
        problem = built.model.compile()
        return attrs.evolve(problem, offset=problem.offset - self.unavoidable)

    def solve(
        self, built: Built, problem: Problem, run: Run, *, elsewhere: float = -math.inf, warm: bool = True
    ) -> None:
        """Solve a model from the best plan so far. `elsewhere` bounds the cost of the plans that it leaves out."""

        def found(values: Floats) -> None:
            self.offer(built.plan(values), float(problem.cost @ values + problem.offset))

        def proved(bound: float) -> None:
            self.raise_bound(min(bound, elsewhere))

        start = self._completed(built, problem, self.plan, run).values if warm and self.plan else None
        solution = run.backend.solve(problem, run.options(start=start, on_solution=found, on_bound=proved))
        values = solution.values
        if values is not None and not self.is_valid(built.plan(values)):
            # A binary that is almost 1 lets a big-M part a group's starts, and an LP without it mends that.
            integers = np.flatnonzero(problem.integer)
            mended = relaxed(with_fixed(problem, integers, values[integers].round()))
            values = run.backend.solve(mended, run.options()).values
        if values is not None:
            found(values)
        if solution.bound is not None:
            proved(solution.bound)
        self.is_infeasible = solution.status == "infeasible" and elsewhere == math.inf and self.plan is None

    def _completed(self, built: Built, problem: Problem, plan: Plan, run: Run) -> Solution:
        """A value for every variable, at the best starts and rates for a plan's groups and slots."""
        return run.backend.solve(relaxed(with_fixed(problem, *built.decisions(plan))), run.options())

    def descend(self, reach: Floats, run: Run, band: int | None = None) -> None:
        """Solve small models, in which each execution stays within `reach` of the best plan, while that gains.

        With a `band`, only so many executions move at once, from the first in time to the last.
        """
        executions = self.executions
        size = band or max(len(executions), 1)
        stride = max(size // 2, 1)
        while True:
            before = self.cost
            for first in range(0, max(len(executions) - size, 0) + stride, stride):
                if not self.plan or run.is_over() or self.is_proven(run.gap):
                    return
                start, _ = starts_and_leaders(self.scenario.machines[0], executions, self.plan)
                moving = np.isin(np.arange(len(start)), np.argsort(start, kind="stable")[first : first + size])
                if not (built := self.build(executions.near(start, np.where(moving, reach, _ROUNDED)))):
                    return
                # A small model is solved well inside the gap, to leave the rest of it to the bound.
                self.solve(built, self.problem_of(built), attrs.evolve(run.part(0.6), gap=run.gap / 4))
            if relative_gap(before, self.cost) <= max(run.gap, 1e-3):
                return
