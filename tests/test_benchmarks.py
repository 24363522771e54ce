"""The race prices every plan itself, and names the targets that a run misses."""

import attrs
import pytest

from benchmarks import tables
from benchmarks.contestants import Entry, can_enter, run


def test_the_search_and_the_whole_model_agree_on_a_small_instance():
    for contestant in ("highs", "whole"):
        entry = run(contestant, "one-9-35w", 600)
        assert [entry.cost, entry.bound, entry.trace[-1][1]] == pytest.approx([684] * 3, rel=1e-3)


def test_cpsat_enters_on_single_machines_alone():
    assert [can_enter("cpsat", name) for name in ("one-30-52w", "line-2x20-52w")] == [True, False]


def test_each_missed_target_is_named():
    good = Entry(60.0, 450.0, 400.0, [(0.5, 600.0), (9.0, 450.0)], 300.0)
    bad = Entry(70.0, 500.0, None, [(6.0, 500.0)], 3000.0)
    rival = {("one-30-52w", "cpsat"): attrs.evolve(good, cost=490.0)}
    assert list(tables.misses({("one-30-52w", "highs"): good} | rival, 60)) == []
    assert len(list(tables.misses({("one-30-52w", "highs"): bad} | rival, 60))) == 6
