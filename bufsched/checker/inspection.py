"""What every part of the check of one machine needs: the scenario's calendars, and a place to note broken rules."""

from functools import cached_property
from typing import NamedTuple

from bufsched.plant.equipment import Machine
from bufsched.plant.plan import ExecutionKey, starts_in
from bufsched.plant.plant import blackout_spans
from bufsched.plant.result import Violation
from bufsched.plant.task import Task
from bufsched.plant.units import EPSILON, time_text
from bufsched.scenario.scenario import Scenario
from bufsched.timing.staffing import Staffing

#: Hours of rounding that a plan file may carry.
SLACK = 10 * EPSILON


class Job(NamedTuple):
    """An execution that a plan holds, with its finish worked out. `stop` counts the machine's stops from 1."""

    task: Task
    start: float
    finish: float
    stop: int | None = None
    under_way: bool = False


class Inspection:
    """One machine under check. `step` is the scenario's, given or automatic."""

    def __init__(self, scenario: Scenario, machine: Machine, staffing: Staffing, step: float) -> None:
        self.scenario, self.machine, self.staffing, self.step = scenario, machine, staffing, step
        self.tasks = {task.name: task for task in machine.tasks}
        self.blackouts = blackout_spans(scenario, machine)
        self.violations: list[Violation] = []

    @cached_property
    def held_starts(self) -> dict[ExecutionKey, str]:
        """Whether an earlier plan's execution is "frozen" or "kept"."""
        carried, name = self.scenario.carried, self.machine.name
        frozen = [key for key, start in starts_in(carried.previous.of(name)).items() if start < carried.frozen_until]
        return dict.fromkeys(frozen, "frozen") | dict.fromkeys(starts_in(carried.kept.of(name)), "kept")

    def when(self, time: float) -> str:
        return time_text(self.scenario.start, time)

    def broken(self, rule: str, task: str | None, time: float, message: str) -> None:
        violation = Violation(rule=rule, machine=self.machine.name, task=task, time=time, message=message)
        self.violations.append(violation)
