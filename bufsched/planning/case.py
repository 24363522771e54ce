"""A scenario beside its compiled problem, and the way from a schedule to a checked plan."""

from collections.abc import Sequence

import attrs

from bufsched.checker.check import assess_exact
from bufsched.checker.rank import rank
from bufsched.milp.model import PlanModel
from bufsched.plant.plan import Plan
from bufsched.plant.rank import Rank
from bufsched.plant.result import Result
from bufsched.plant.task import UNKNOWN
from bufsched.problem.arrays import Bools, Instance, Ints, Schedule
from bufsched.problem.compiler import compile_problem
from bufsched.problem.labels import Labels, plan_of
from bufsched.run.outcome import relative_gap
from bufsched.scenario.scenario import Scenario
from bufsched.timing.flowtimes import rate_changes
from bufsched.timing.recurrence import cycle_of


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


def is_better(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """Whether one rank is lower than another by more than rounding."""
    for ours, theirs in zip(one, other, strict=True):
        if relative_gap(ours, theirs) or relative_gap(theirs, ours):
            return ours < theirs
    return False


@attrs.frozen(eq=False)
class Case:
    scenario: Scenario
    problem: Instance
    labels: Labels
    #: New starts are multiples of it. The problem's own step is finer where given starts lie in between.
    step: float

    def checked(self, schedule: Schedule, numbers: Ints | None = None) -> Candidate | None:
        """The priced plan, or None if it breaks a rule. `numbers` are as in `plan_of`."""
        result = assess_exact(self.scenario, plan_of(self.problem, self.labels, schedule, numbers), self.step)
        if result.violations:
            return None
        return Candidate(schedule, result, rank(self.scenario, result), _shift(self.scenario, result))

    def model(self, *, allowed: Bools | None = None, with_shift: bool = False) -> PlanModel:
        times = rate_changes(self.scenario, self.step)
        return PlanModel(self.problem, self.labels, times, allowed=allowed, with_shift=with_shift)


def _shift(scenario: Scenario, result: Result) -> float:
    total = 0.0
    for machine, planned in zip(scenario.machines, result.machines, strict=True):
        unknown = {t.name: cycle_of(scenario, machine, t) for t in machine.tasks if t.last_done == UNKNOWN and not t.on}
        for each in planned.executions:
            first, last = unknown[each.task].on_time(each.due) if each.task in unknown else (each.due, each.due)
            total += 0.0 if each.included_in else max(first - each.start, each.start - last, 0.0)
    return total


def case_of(
    scenario: Scenario,
    step: float,
    frozen: Plan | None = None,
    places: tuple[int, ...] = (),
    plans: Sequence[Plan] = (),
) -> Case:
    """The machines at these `places` keep their stops in `frozen`. The starts in `plans` need not be sensible."""
    machines = [attrs.evolve(m, plan=frozen) if place in places else m for place, m in enumerate(scenario.machines)]
    planned = attrs.evolve(scenario, machines=machines) if places else scenario
    has_facts = scenario.carried.under_way.stops or any(machine.plan for machine in machines)
    facts = assess_exact(planned, Plan(), step) if has_facts else None
    return Case(scenario, *compile_problem(planned, step, facts, plans), step)
