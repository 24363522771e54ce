"""Who supplies whom in a line."""

import numpy as np

from bufsched.problem.arrays import Bools, Instance


def downstream(problem: Instance, buffer: int) -> tuple[Bools, Bools, Bools]:
    """A buffer and all that follow it; the machines that supply those from outside; and the last machines after it."""
    fills, draws = problem.machines["fills"], problem.machines["draws"]
    follows = np.arange(len(problem.lines.buffers) + 1) == buffer  # The extra entry stands for no buffer.
    for place in problem.lines.order:
        follows[fills[place]] |= follows[draws[place]] and fills[place] >= 0
    return follows[:-1], follows[fills] & ~follows[draws], follows[draws] & (fills < 0)
