"""A seeded share of the generated plants. `python -m tests.mixed 2000` draws fresh ones."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

from tests.mixed.life import live


@pytest.mark.parametrize("share", range(2))
@settings(max_examples=25)
@given(seed=st.integers(0, 2**31))
def test_a_plant_that_mixes_all_features_is_planned_week_after_week(share, seed):
    with tempfile.TemporaryDirectory() as folder:
        live(2 * seed + share, Path(folder))
