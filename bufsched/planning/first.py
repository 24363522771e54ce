"""A first schedule that keeps every rule, or the proof that there is none."""

from itertools import count
from typing import Literal

import attrs
import numpy as np

from bufsched.backends.interface import ModelTooLarge
from bufsched.milp.size import size_of
from bufsched.planning import budget
from bufsched.planning.case import Case, case_of
from bufsched.planning.stages import solve_in_stages
from bufsched.plant.plan import Plan
from bufsched.plant.task import UNKNOWN
from bufsched.plant.units import MINUTE, WEEK
from bufsched.problem.arrays import ANNOUNCED, FROZEN, KEPT, Instance, Schedule
from bufsched.problem.labels import sorted_schedule
from bufsched.run.run import Run
from bufsched.scenario.scenario import Scenario, alone
from bufsched.search.annealer import Annealer
from bufsched.search.backtracking import backtrack
from bufsched.timing.recurrence import cycle_of


@attrs.frozen
class NoSchedule:
    """`machine` is one that has none. `until` is a time before which that already shows, if it is proven."""

    status: Literal["infeasible", "no_plan"]
    machine: int
    until: float


def first_schedule(case: Case, run: Run) -> Schedule | NoSchedule:
    """Placing each task in turn is usually enough. Where rules are tight, three methods take ever longer turns."""
    problem, annealer = case.problem, _begun(case.problem, run)
    if annealer is None:
        return NoSchedule("no_plan", 0, problem.horizon)
    if len(problem.wishes):
        run = run.at_least(budget.MENDING)
    for attempt in count():
        for machine in annealer.broken_machines():
            if run.is_over():
                return NoSchedule("no_plan", machine, problem.horizon)
            found = _for_one_machine(case, machine, attempt, run)
            if isinstance(found, Schedule):
                annealer.load(_spliced(case, annealer.present(), found, machine))
            elif found.status == "infeasible":
                return found
        annealer.mend(budget.TIGHT_EFFORT << attempt, run.is_over)
        if not annealer.broken_machines():
            return annealer.present()
    raise AssertionError


def _begun(problem: Instance, run: Run) -> Annealer | None:
    """Each task placed in turn, keeping to an earlier plan as far as the rules allow. None if the user stopped it."""
    weakest = np.full(len(problem.tasks), ANNOUNCED)
    mending = run.at_least(budget.MENDING)

    def is_over() -> bool:
        """Effort bounds mending, so that a busy computer finds the same plan. Uncompiled, that could take minutes."""
        return run.interrupt.is_set() or (mending.is_over() and not annealer.compiled.ready())

    while True:
        annealer = Annealer(problem, 0)
        if not annealer.begin(run.interrupt.is_set, weakest):
            return None  # With crews, a plan that lacks most of its work would still keep every rule.
        if len(problem.wishes):  # The other two methods would not try to keep to the earlier plan.
            annealer.mend(budget.TIGHT_EFFORT * (1 + len(annealer.broken_machines())), is_over)
        # Lateness breaks no rule with crews, but it can weigh so much that mending keeps a start that is too early.
        # Such a task gives up its announced starts, and then its frozen ones.
        giving_way = [index for index in annealer.broken_tasks() if weakest[index] != KEPT]
        if not problem.has_crews or not giving_way:
            return annealer
        weakest[giving_way] = np.where(weakest[giving_way] == ANNOUNCED, FROZEN, KEPT)


def _for_one_machine(case: Case, machine: int, attempt: int, run: Run) -> Schedule | NoSchedule:
    problem = case.problem
    if problem.has_crews:  # Only kept work can leave no plan, and all machines share the people.
        verdict = _by_milp(case, run.within(budget.TIGHT_SECONDS * 2**attempt))
        return verdict if isinstance(verdict, Schedule) else NoSchedule(verdict, machine, problem.horizon)
    found = backtrack(problem, machine, budget.TIGHT_STOPS * 4**attempt, run.is_over)
    until = min(found.until, problem.horizon)
    if found.schedule is not None or found.is_exhausted:
        return found.schedule or NoSchedule("infeasible", machine, until)
    # A shorter horizon only drops rules, so a machine with no plan for its first weeks has none at all.
    until = min(until * 1.5**attempt, problem.horizon)
    single = case_of(shortened(alone(case.scenario, case.scenario.machines[machine]), until), problem.step)
    verdict = _by_milp(single, run.within(budget.TIGHT_SECONDS * 2**attempt)) if attempt else "no_plan"
    if isinstance(verdict, Schedule) and until == problem.horizon:
        return Schedule(verdict.task + problem.machines[machine].tasks_from, verdict.step)
    return NoSchedule("infeasible" if verdict == "infeasible" else "no_plan", machine, until)


def shortened(scenario: Scenario, horizon: float) -> Scenario:
    """The scenario up to a sooner horizon, with no wishes but the executions that must be kept before it."""
    # A first period that ends just after a horizon counts as inside it, and that must not add a rule.
    cycles = (cycle_of(scenario, m, task) for m in scenario.machines for task in m.tasks if task.last_done == UNKNOWN)
    for end in sorted(cycle.first_due for cycle in cycles):
        if horizon - MINUTE <= end <= horizon + WEEK:
            horizon = min(end + 2 * MINUTE, scenario.horizon)
    kept = Plan(stop for stop in scenario.carried.kept.stops if stop.start < horizon)
    return attrs.evolve(scenario, horizon=horizon, carried=attrs.evolve(scenario.carried, kept=kept, previous=Plan()))


def _by_milp(case: Case, run: Run) -> Schedule | Literal["infeasible", "no_plan"]:
    if size_of(case.problem) > budget.ANY_PLAN or run.is_over():
        return "no_plan"
    whole = case.model()
    try:
        solution = solve_in_stages(whole.model, [whole.cost * 0.0], None, run)[0]
    except ModelTooLarge:
        return "no_plan"
    if solution.values is not None:
        return whole.schedule(solution.values)
    return "infeasible" if solution.status == "infeasible" else "no_plan"


def _spliced(case: Case, schedule: Schedule, found: Schedule, machine: int) -> Schedule:
    if case.problem.has_crews:  # All machines share the people, so all were planned again.
        return found
    kept = case.problem.tasks["machine"][schedule.task] != machine
    return sorted_schedule(np.append(schedule.task[kept], found.task), np.append(schedule.step[kept], found.step))
