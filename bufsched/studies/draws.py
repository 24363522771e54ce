"""Seeded outages in batches, so that memory does not grow with the number of runs."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario
from bufsched.studies.outages import Outages, draw_outages, expected_breakdowns

#: A batch this wide keeps its working arrays in the processor's cache.
_WIDEST_BATCH = 5000
_OUTAGES_IN_A_BATCH = 2_000_000


class Stream(IntEnum):
    """Independent draws from one seed. A choice always looks better on the draws that it was made on."""

    JUDGING = 0
    CHOOSING = 1


def batches(scenario: Scenario, checked: Result, runs: int, seed: int, stream: Stream) -> Iterator[list[Outages]]:
    pairs = list(zip(scenario.machines, checked.machines, strict=True))
    outages = sum(len(timed.stops) + expected_breakdowns(machine, scenario.horizon) + 10 for machine, timed in pairs)
    width = int(np.clip(_OUTAGES_IN_A_BATCH // outages, 1, _WIDEST_BATCH))
    for first in range(0, runs, width):
        yield [
            draw_outages(
                machine,
                timed.stops,
                scenario.horizon,
                min(width, runs - first),
                np.random.default_rng([stream, first, index, seed]),
            )
            for index, (machine, timed) in enumerate(pairs)
        ]
