"""What every built MILP offers to the code that solves it."""

from typing import Protocol

from bufsched.algebra import Model
from bufsched.algebra.expression import Floats
from bufsched.plant.plan import Plan
from bufsched.plant.result import Flow


class Formulation(Protocol):
    """A model whose objective is the scenario's total cost, and the way back from its solutions."""

    @property
    def model(self) -> Model: ...

    def plan(self, values: Floats) -> Plan:
        """The stops of every machine, frozen ones included."""

    def flow(self, values: Floats) -> Flow | None:
        """The solution's own rates, or None if the model has none."""
