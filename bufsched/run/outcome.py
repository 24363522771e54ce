"""What a method found, and how near to its bound that is."""

import math

import attrs

from bufsched.plant.plan import Plan
from bufsched.plant.result import Result, Status

#: A row may be missed by about a millionth, so a solver's proof can fall short of the checker's price by this share.
PRECISION = 1e-6


def relative_gap(cost: float, bound: float) -> float:
    """The gap between an avoidable cost and its bound. Differences within solver precision are zero."""
    difference = cost - bound
    return 0.0 if difference <= 1e-6 + 1e-8 * abs(cost) else difference / max(abs(cost), abs(bound) * 1e-9)


@attrs.frozen(kw_only=True)
class Outcome:
    """What a method found. `objective` and `bound` are on the scale of the total cost."""

    status: Status
    plan: Plan | None = None
    #: The checker's result for `plan`, where the method has it already.
    checked: Result | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    message: str = ""
    #: What went wrong on the way without costing the plan, such as a back end that failed.
    warnings: tuple[str, ...] = ()


def outcome_of(plan: Plan | None, cost: float, bound: float | None, unavoidable: float, *, is_proven: bool) -> Outcome:
    """For a plan with this avoidable cost and bound. A bound of minus infinity is none."""
    outcome = Outcome(status="optimal" if is_proven else "feasible", plan=plan, objective=cost + unavoidable)
    if bound is None or not math.isfinite(bound):
        return outcome
    return attrs.evolve(outcome, bound=bound + unavoidable, gap=relative_gap(cost, bound))
