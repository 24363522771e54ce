"""From a scenario to a step and a first checked plan on it, or to the reason why there is none."""

import math
import time
from collections.abc import Sequence

import attrs
import numpy as np

from bufsched.checker.check import assess_exact
from bufsched.errors import BackendError, InputError
from bufsched.planning.case import Candidate, Case, case_of
from bufsched.planning.explain import explain
from bufsched.planning.first import NoSchedule, first_schedule
from bufsched.plant.plan import Plan
from bufsched.plant.plant import blackout_spans
from bufsched.plant.units import MINUTE, span_text
from bufsched.problem.arrays import Floats, Schedule
from bufsched.run.outcome import Outcome
from bufsched.run.run import Run
from bufsched.scenario.scenario import Scenario
from bufsched.timing.step import FINE_STEPS, STEPS, step_of

#: What more executions could mend, so that a partial plan may show it.
_GAPS = ("too_late", "missed", "left_overdue", "overdue_first")


@attrs.frozen(eq=False)
class Opening:
    case: Case
    first: Candidate
    check_seconds: float


def opening_of(scenario: Scenario, run: Run, plans: Sequence[Plan] = ()) -> Opening | Outcome:
    """A step that the user did not choose is no rule, so finer ones are tried before "infeasible"."""
    if refusal := _broken_already(scenario):
        return refusal
    case = coarse = case_of(scenario, step_of(scenario), plans=plans)
    found = failure = first_schedule(case, run)
    if isinstance(failure, NoSchedule) and failure.status == "infeasible" and may_change_step(scenario):
        steps = _finer_steps(case)
        for done, step in enumerate(steps):
            case = case_of(scenario, step)
            found = first_schedule(case, run.part(1 / (len(steps) - done + 1)))
            if isinstance(found, Schedule):
                break
    if isinstance(found, Schedule):
        return opened(case, found)
    name = scenario.machines[found.machine].name
    if isinstance(failure, NoSchedule) and failure.status == "infeasible":
        message = explain(scenario, failure, coarse.step, run)
        if found.status != "infeasible":
            message += f"\nThe time ran out before steps of {span_text(case.problem.step)} were settled."
        elif case is not coarse:
            message += f"\nFiner steps, down to {span_text(case.problem.step)}, leave no plan either."
        return Outcome(status=found.status, message=message)
    if run.interrupt.is_set():
        return Outcome(status="no_plan", message="The run was interrupted before its first plan.")
    advice = "Allow more time, or ease its tolerances, blackouts or crew limit."
    return Outcome(status="no_plan", message=f"The time limit came before {name} had a plan. {advice}")


def may_change_step(scenario: Scenario) -> bool:
    return not scenario.step and not scenario.crews


def opened(case: Case, schedule: Schedule) -> Opening:
    began = time.monotonic()
    if candidate := case.checked(schedule):
        return Opening(case, candidate, time.monotonic() - began)
    raise BackendError("A plan failed the rule checker, so none is returned. Please report this, with the scenario.")


def _broken_already(scenario: Scenario) -> Outcome | None:
    """What frozen machines, kept executions and work under way break before anything is planned."""
    frozen, carried = {machine.name for machine in scenario.machines if machine.plan}, scenario.carried
    if not (frozen or carried.kept.stops or carried.under_way.stops):
        return None
    free = attrs.evolve(carried.kept, stops=[stop for stop in carried.kept.stops if stop.machine not in frozen])
    violations = assess_exact(scenario, free, step_of(scenario)).violations
    if not (broken := [v for v in violations if v.machine in frozen or v.rule not in _GAPS]):
        return None
    lead = "The executions to keep break the rules. Move them, or leave them out."
    if broken[0].machine in frozen:
        lead = f"The plan that freezes {broken[0].machine} breaks the rules. Mend it, or remove its `plan` key."
    return Outcome(status="infeasible", message="\n".join([lead, *(v.message for v in broken[:10])]))


def _finer_steps(case: Case) -> list[float]:
    """A few steps that divide the case's, down to the one that divides all its times, or to the finest allowed.

    The rules bound differences between starts, so if any plan exists, one exists on that last step.
    """
    problem, scenario = case.problem, case.scenario
    times: list[Floats] = [np.array([problem.step]), problem.seasons.ravel()]
    times += [problem.windows[key] for key in ("opens", "closes")]
    times += [problem.tasks[key] for key in ("duration", "every", "early", "late")]
    times += [np.ravel(blackout_spans(scenario, machine)) for machine in scenario.machines]
    minutes = np.concatenate(times) / MINUTE
    minutes = minutes[np.isfinite(minutes)]
    common = math.gcd(*map(int, np.round(minutes))) if np.allclose(minutes, np.round(minutes), 0, 1e-4) else 1
    whole, steps = round(problem.step / MINUTE), [problem.step]
    for size in sorted({common, *(round(step / MINUTE) for step in (*STEPS, *FINE_STEPS))}, reverse=True):
        is_finer = common <= size and size * MINUTE < problem.step and whole % size == 0
        if is_finer and _is_allowed(scenario, size * MINUTE):
            steps = steps[:-1] if len(steps) > 2 and steps[-2] <= 6 * size * MINUTE else steps
            steps.append(size * MINUTE)
    return steps[1:]


def _is_allowed(scenario: Scenario, step: float) -> bool:
    try:
        step_of(attrs.evolve(scenario, step=step))
    except InputError:
        return False
    return True
