"""What a scenario carries over from an earlier plan."""

from collections.abc import Mapping

import attrs

from bufsched.plant.plan import Plan


@attrs.frozen(kw_only=True)
class Carried:
    #: Executions that must be in the plan at these starts.
    kept: Plan = attrs.field(factory=Plan)
    #: Executions announced before. Each one that the new plan lacks is one move.
    previous: Plan = attrs.field(factory=Plan)
    #: Previous executions that start before this time move only if a rule forces them to.
    frozen_until: float = 0.0
    #: Work that began before time zero and is not finished. It holds its machine and its people.
    under_way: Plan = attrs.field(factory=Plan)
    #: By machine and task: the last of a dated task's due times that is already done.
    served: Mapping[tuple[str, str], float] = attrs.field(factory=dict, hash=False)
    #: The machines and tasks whose last work is on record, so that `served` allows for what that work included.
    on_record: frozenset[tuple[str, str]] = frozenset()
    #: By machine and task: when a task with an unknown history joined the plan, if that was not at time zero.
    added: Mapping[tuple[str, str], float] = attrs.field(factory=dict, hash=False)

    def of(self, machine: str) -> "Carried":
        """The part that concerns one machine."""
        kept, previous, under_way = (Plan(plan.of(machine)) for plan in (self.kept, self.previous, self.under_way))
        return attrs.evolve(self, kept=kept, previous=previous, under_way=under_way)
