"""What the parts of the model hand to one another."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.algebra import Expression, Model
from bufsched.problem.arrays import Floats, Instance, Ints
from bufsched.problem.labels import Labels

Index = dict[str, NDArray[Any]]


@attrs.frozen(eq=False)
class GrowingModel:
    """A model while it is being written, with its problem and the names for its labels."""

    model: Model
    problem: Instance
    labels: Labels

    def by_machine(self, machine: Ints, **more: NDArray[Any]) -> Index:
        return {"machine": np.array(self.labels.machines, dtype=object)[machine], **more}

    def by_task(self, task: Ints, **more: NDArray[Any]) -> Index:
        names = np.array(self.labels.tasks, dtype=object)[task]
        return self.by_machine(self.problem.tasks["machine"][task], task=names, **more)

    def by_trade(self, trade: Ints, **more: NDArray[Any]) -> Index:
        return {"trade": np.array([*self.labels.trades, "none"], dtype=object)[trade], **more}


@attrs.frozen(eq=False)
class DownSpans:
    """Spans in which a machine is down if `chosen` is 1. The chosen ones of a machine never overlap."""

    machine: Ints
    start: Floats
    finish: Floats
    chosen: Expression

    def of(self, machine: int) -> "DownSpans":
        is_its = self.machine == machine
        return DownSpans(self.machine[is_its], self.start[is_its], self.finish[is_its], self.chosen[is_its])
