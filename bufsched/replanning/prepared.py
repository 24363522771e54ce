"""A re-plan that is ready to solve, and how its result is explained."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from bufsched.errors import forgiven
from bufsched.planning.budget import MENDING
from bufsched.plant.plan import Plan
from bufsched.plant.result import FROZEN_BUT, Change, Result
from bufsched.replanning.history import Previous, TaskOrigin
from bufsched.replanning.pairs import pairs_of
from bufsched.replanning.past import Past
from bufsched.replanning.reasons import Reasons
from bufsched.replanning.repair import repaired, without_frozen_plans
from bufsched.replanning.today import Today
from bufsched.run.run import new_run
from bufsched.scenario.scenario import Scenario
from bufsched.wording import count

_RELEASED = (
    "A frozen machine's plan no longer keeps the rules, after what was done and missed. It was changed as little as "
    "possible, and the list of changes says how."
)


@attrs.frozen
class Replanning:
    """A re-plan that is ready to solve. `scenarios` start today; a task list without crews has one for each machine."""

    scenarios: Sequence[Scenario]
    previous: Previous
    today: Today
    past: Past
    origins: tuple[TaskOrigin, ...]
    initials: tuple[float, ...]

    @property
    def end(self) -> float:
        """Where the previous plan ended."""
        return self.previous.result.horizon - self.today.elapsed

    def solve(
        self, *, method: str | None = None, start: Plan | Iterable[Plan] = (), keep: Plan | None = None, **settings: Any
    ) -> Result:
        """The keywords are those of `bufsched.solve`."""
        run, choices = new_run(**settings), {"method": method, "start": start, "keep": keep}
        least_seconds = min(run.remaining(), MENDING)
        result = repaired(self.scenarios, self.end, run, **choices)
        # A frozen machine's plan may have been overtaken by events. Then it holds only as firmly as the rest.
        off_plan = {*self.past.off_plan, *(job.key for job in self.past.pending if job.execution.start < 0)}
        every_task = {(m.name, task.name) for each in self.scenarios for m in each.machines for task in m.tasks}
        for released in (off_plan, every_task):
            if result.machines or result.interrupted:
                break
            scenarios = [without_frozen_plans(scenario, released) for scenario in self.scenarios]
            if scenarios != list(self.scenarios):
                again = repaired(scenarios, self.end, run.at_least(least_seconds), **choices)
                if again.machines:
                    result = attrs.evolve(again, warnings=(*again.warnings, _RELEASED))
        return self.explained(result)

    def explained(self, result: Result) -> Result:
        """A result for `scenarios`, with its changes and the compliance."""
        if not result.machines:
            return attrs.evolve(result, compliance=self.past.compliance)
        changes: tuple[Change, ...] = ()
        failures: list[str] = []
        with forgiven("The list of changes", failures):
            pairs = pairs_of(self.past, result)
            changes = Reasons(self.scenarios, self.past, self.today, result, pairs, self.end).changes()
        warnings = (*result.warnings, *failures)
        if broken := sum(change.reason.startswith(FROZEN_BUT) for change in changes):
            warnings += (f"{count(broken, 'frozen execution')} had to change. The list of changes says why.",)
        return attrs.evolve(result, changes=changes, compliance=self.past.compliance, warnings=warnings)
