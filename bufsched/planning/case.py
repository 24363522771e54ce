"""A scenario beside its compiled problem, and the way from a schedule to a checked plan."""

import attrs

from bufsched.checker.check import assess
from bufsched.checker.rank import rank
from bufsched.milp.model import PlanModel
from bufsched.planning.run import relative_gap
from bufsched.plant.flowtimes import rate_changes
from bufsched.plant.plan import Plan
from bufsched.plant.rank import Rank
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario
from bufsched.problem.arrays import Bools, Problem, Schedule
from bufsched.problem.compiler import compile_problem
from bufsched.problem.labels import Labels, plan_of


@attrs.frozen(eq=False)
class Candidate:
    """A checked plan. Its `shift`, the sum of its hours from due times, settles a tie in `rank`."""

    schedule: Schedule
    result: Result
    rank: Rank[float]
    shift: float

    @property
    def cost(self) -> float:
        return self.rank.cost

    def beats(self, other: "Candidate") -> bool:
        return is_better((*self.rank, self.shift), (*other.rank, other.shift))


def is_better(own: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """Whether one rank is lower than another by more than rounding."""
    for ours, theirs in zip(own, other, strict=True):
        if relative_gap(ours, theirs) or relative_gap(theirs, ours):
            return ours < theirs
    return False


@attrs.frozen(eq=False)
class Case:
    scenario: Scenario
    problem: Problem
    labels: Labels

    def checked(self, schedule: Schedule) -> Candidate | None:
        """The priced plan, or None if it breaks a rule."""
        result = assess(self.scenario, plan_of(self.problem, self.labels, schedule), self.problem.step)
        if result.violations:
            return None
        shift = sum(abs(e.start - e.due) for m in result.machines for e in m.executions if not e.included_in)
        return Candidate(schedule, result, rank(self.scenario, result), shift)

    def model(self, *, allowed: Bools | None = None, with_shift: bool = False) -> PlanModel:
        times = rate_changes(self.scenario, self.problem.step)
        return PlanModel(self.problem, self.labels, times, allowed=allowed, with_shift=with_shift)


def case_of(scenario: Scenario, step: float, frozen: Plan | None = None, places: tuple[int, ...] = ()) -> Case:
    """The machines at these `places` keep their stops in `frozen`."""
    machines = [attrs.evolve(m, plan=frozen) if place in places else m for place, m in enumerate(scenario.machines)]
    planned = attrs.evolve(scenario, machines=machines) if places else scenario
    has_facts = scenario.carried.under_way.stops or any(machine.plan for machine in machines)
    return Case(scenario, *compile_problem(planned, step, assess(planned, Plan(), step) if has_facts else None))
