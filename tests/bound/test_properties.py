"""The bound against the MILP, which has its own tests against brute force."""

import itertools

import pytest
from hypothesis import assume, given, settings, strategies as st

from bufsched.bound import tuning
from bufsched.bound.lower import rising_bounds
from tests.milp.solving import ALL_KINDS, built, compiled, solved
from tests.strategies import medium, with_crews, with_hours

LONGER = {"medium": with_hours(medium()), "crews_medium": with_crews(with_hours(medium(count=(1,))))}
EXAMPLES = 6


@pytest.mark.hypothesis
@pytest.mark.parametrize("kind", [*ALL_KINDS, *LONGER])
def test_no_plan_costs_less_than_the_bound(kind, monkeypatch):
    @settings(max_examples=EXAMPLES // 2 if kind in ("sparse_lines", *LONGER) else EXAMPLES)
    @given({**ALL_KINDS, **LONGER}[kind], st.sampled_from([None, None, 20]))
    def holds(scenario, most_shares):
        model, (problem, _) = built(scenario), compiled(scenario)
        model.model.minimise(model.weighted)
        model.earlier_aims = []
        found = solved(model)
        assume(found)
        (least,), values = found
        with monkeypatch.context() as patch:
            if most_shares:  # As in a problem that is too large for single steps, or to be tuned all at once.
                patch.setattr(tuning, "MOST_SHARES", most_shares)
                patch.setattr(tuning, "MOST_SHARES_A_MACHINE", most_shares)
            bounds = list(itertools.islice(rising_bounds(problem, model.schedule(values), lambda: False), 60))
        assert bounds == sorted(bounds)
        # The MILP may understate the cost of stock by a trace.
        assert bounds[-1] <= least + (2e-2 if scenario.buffers else 1e-4)

    holds()
