"""The cheapest rates of machines that are joined by buffers."""

import numpy as np

from bufsched.checker.programme import Part, solve_rates
from bufsched.plant.timeline import merged_times
from bufsched.plant.units import Floats


def cheapest_rates(part: Part, allowed: Floats) -> tuple[Floats, Floats]:
    time = merged_times(part.time[-1], part.time, allowed)
    rates, _ = solve_rates(part, time, int(np.clip(2000 // len(time), 1, 8)))
    return time, rates
