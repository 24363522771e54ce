"""How close the bound comes to known optima, in a fixed number of rounds."""

from itertools import islice

import numpy as np
import pytest

import bufsched
from bufsched.bound.lower import rising_bounds
from bufsched.problem.arrays import Schedule
from tests.milp.solving import compiled

NO_PLAN = Schedule(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))


def bounds(name, is_over=bool):
    return rising_bounds(compiled(bufsched.load(f"benchmarks/instances/{name}.toml"))[0], NO_PLAN, is_over)


@pytest.mark.parametrize(
    ("name", "optimum", "share"),
    [("one-5-35w", 177, 0.97), ("one-9-35w", 684, 0.99), ("orp-chalmers-125", 762, 0.94), ("crew-3x4-6w", 2790, 0.99)],
)
def test_it_comes_near_the_optimum(name, optimum, share):
    assert share * optimum <= max(islice(bounds(name), 500)) <= optimum


def test_it_repeats_and_rounds_up_to_the_unit_of_cost():
    first, second = (list(islice(bounds("one-5-35w"), 50)) for _ in range(2))
    assert first == second
    assert first[-1] == round(first[-1]) > first[1]


def test_it_ends_when_it_stalls_or_is_told_to():
    assert len(list(islice(bounds("crew-3x4-6w"), 2000))) < 2000
    assert len(list(bounds("one-100-52w", lambda: True))) == 1
