"""What a beam knows of the future: each task's estimated cost from any window to the horizon."""

import numpy as np
from numpy.typing import NDArray

from bufsched.planning.search.paths import NEVER, Paths
from bufsched.windows.grid import Floats, Ints

Steps = NDArray[np.int32]
Values = NDArray[np.float32]
#: Estimates at or above this mean that a task is bound to miss a window.
DOOMED = NEVER / 10


class Outlook:
    """`stop_cost` is by [size, step]. `onward` is by [task, step], and is zero one step past the last."""

    def __init__(self, paths: Paths, stop_cost: Floats, onward: Floats) -> None:
        self.paths, self.grid, self.stop_cost = paths, paths.grid, stop_cost
        grid = self.grid
        self.onward: Values = onward.astype(np.float32)
        steps = np.arange(grid.count + 1, dtype=np.int32)
        self._last_chance: Steps = np.maximum.accumulate(np.where(self.onward < DOOMED, steps, -1), axis=1)
        # A window has this many steps or one more, so two look-ups in a table of minima cover it.
        self.width = np.clip(((grid.early + grid.late) // grid.step).astype(np.int64), 1, grid.count + 1)
        self._least = self.onward.copy()
        for row, width in zip(self._least, self.width.tolist(), strict=True):
            covered = 1
            while covered < width:
                more = min(covered, width - covered)
                row[:-more] = np.minimum(row[:-more], row[more:])
                covered += more

    def window(self, task: Ints, due: Floats) -> tuple[Steps, Steps, Values]:
        """The first step, last useful step and value of the windows around these due times."""
        first, last = self.grid.window(due, task)
        last = np.where(last < 0, -1, self._last_chance[task, last])
        value = np.minimum(self._least[task, first], self.onward[task, last])
        value = np.where(last == self.grid.count, 0, np.where(first <= last, value, NEVER))
        return first.astype(np.int32), last.astype(np.int32), value.astype(np.float32)

    def waiting(self, tasks: Ints, step: int, last: Steps) -> Values:
        """[state, task]: the value of open windows that end at `last`, once `step` has passed."""
        width = max(int(last.max(initial=0)) - step, 0)
        table = np.full((len(tasks), width + 1), NEVER, dtype=np.float32)
        np.minimum.accumulate(self.onward[tasks, step + 1 : step + 1 + width], axis=1, out=table[:, 1:])
        return table[np.arange(len(tasks)), np.maximum(last - step, 0)]
