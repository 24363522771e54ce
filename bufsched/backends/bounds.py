"""The test that every lower bound must pass."""

import warnings

from bufsched.errors import BoundWarning

#: How far solvers' tolerances can lift a bound: an amount, and a share of the cost.
_AMOUNT, _SHARE = 1e-4, 1e-6


def credible_bound(bound: float, cost: float) -> float | None:
    """The bound, or None and a warning if a solution costs less. Lowering it would turn a fault into a proof."""
    if not is_refuted(bound, cost):
        return min(bound, cost)
    warnings.warn(refuted(bound, cost), BoundWarning, stacklevel=2)
    return None


def is_refuted(bound: float, cost: float) -> bool:
    return not bound <= cost + _AMOUNT + _SHARE * abs(cost)  # Written so, NaN is refuted too.


def is_within(gap: float, bound: float, cost: float) -> bool:
    return cost - bound <= _AMOUNT + (gap + _SHARE) * abs(cost)


def refuted(bound: float, cost: float) -> str:
    return (
        f"A lower bound of {bound:,.10g} lay above a plan that costs {cost:,.10g}, so it was dropped. "
        "The plan is valid, but not proven the best. Please report this, with the scenario and the back end."
    )
