"""The aims by which plans are compared, in their order."""

from typing import Generic, NamedTuple, TypeVar

Amount = TypeVar("Amount")


class Rank(NamedTuple, Generic[Amount]):
    """An amount for each aim: a plan's value, its weight in the search, or its expression in a MILP.

    Of two plans, the better one has less of the first aim in which they differ. Hours are weighted by priority.
    """

    frozen_moves: Amount
    statutory_hours: Amount
    overdue_hours: Amount
    moves: Amount
    cost: Amount

    @property
    def before_cost(self) -> tuple[Amount, ...]:
        return self[:-1]

    def in_use(self, weights: "Rank[float]") -> list[Amount]:
        """The amounts of the aims before cost that have a weight, in order."""
        return [amount for amount, weight in zip(self.before_cost, weights.before_cost, strict=True) if weight]
