"""`check`: price a plan under its scenario's rules, and list those that it breaks."""

import time

import attrs

from bufsched.checker.check import assess_exact
from bufsched.errors import InputError
from bufsched.plant.plan import Plan
from bufsched.plant.result import Flow, Result
from bufsched.scenario.scenario import Scenario, chosen_method, require_scenario
from bufsched.thesis.checker import assess_thesis
from bufsched.timing.step import step_of


def check(scenario: Scenario, plan: Plan | None = None, *, method: str | None = None) -> Result:
    """Price a plan at its best rates, and list every rule that it breaks in `violations`.

    A frozen machine that the plan leaves out keeps its frozen stops. `method` matters under thesis rules only,
    where "independent" prices the base case, with the first machine running flat out.
    """
    began = time.monotonic()
    if plan is not None and not isinstance(plan, Plan):
        raise InputError("plan: give a Plan, such as `result.plan` or what bufsched.read_plan() returns.")
    flat_out = chosen_method(require_scenario(scenario), method) == "independent"
    result = assess(scenario, plan or Plan(), step_of(scenario), flat_out=flat_out)
    return attrs.evolve(result, method=method, seconds=time.monotonic() - began)


def assess(scenario: Scenario, plan: Plan, step: float, *, flat_out: bool = False, flow: Flow | None = None) -> Result:
    """`check`, for a plan that was made on `step`. A given `flow` is verified and costed in place of the best one."""
    if scenario.rules == "thesis":
        return assess_thesis(scenario, plan, step, flat_out=flat_out, flow=flow)
    return assess_exact(scenario, plan, step, flow=flow)
