"""All the panels of a plan, by kind."""

from collections.abc import Sequence

import attrs

from bufsched.errors import InputError
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario
from bufsched.report.flows import level_panels, loss_panels, rate_panels
from bufsched.report.gantt import gantt_panels, too_frequent
from bufsched.report.panel import Panel, TimeAxis, time_axis

#: One scenario, or the unconnected machines of a task list.
Scenarios = Scenario | Sequence[Scenario]


def each_scenario(scenario: Scenarios) -> tuple[Scenario, ...]:
    return (scenario,) if isinstance(scenario, Scenario) else tuple(scenario)


@attrs.frozen(kw_only=True)
class Timeline:
    axis: TimeAxis
    #: By machine name.
    gantts: dict[str, list[Panel]]
    levels: list[Panel]
    rates: list[Panel]
    losses: list[Panel]
    #: The (machine, task) pairs that are too frequent to draw.
    hidden: set[tuple[str, str]]

    @property
    def panels(self) -> list[Panel]:
        return [*(panel for own in self.gantts.values() for panel in own), *self.levels, *self.rates, *self.losses]


def require_plan_of(scenario: Scenarios, result: Result) -> None:
    """Refuse a result that has no plan, or that came from some other scenario."""
    if not result.machines:
        raise InputError(f"result: it has no plan to show (its status is {result.status}). {result.message}".strip())
    machines = [machine for own in each_scenario(scenario) for machine in own.machines]
    if [machine.name for machine in machines] != [machine.name for machine in result.machines] or any(
        {execution.task for execution in planned.executions} - {task.name for task in machine.tasks}
        for machine, planned in zip(machines, result.machines, strict=True)
    ):
        raise InputError("result: its machines and tasks are not this scenario's. Give the scenario that it came from.")


def timeline_of(scenario: Scenarios, result: Result) -> Timeline:
    require_plan_of(scenario, result)
    scenarios, axis, hidden = each_scenario(scenario), time_axis(result), too_frequent(result)
    # Unconnected machines have no flow between them.
    line, flow = scenarios[0], result.flow if len(scenarios) == 1 else None
    return Timeline(
        axis=axis,
        gantts={m.name: gantt_panels(own, m, result, axis, hidden) for own in scenarios for m in own.machines},
        levels=level_panels(line, result, flow, axis) if flow else [],
        rates=rate_panels(line, flow, axis) if flow else [],
        losses=loss_panels(line, result, flow, axis) if flow else [],
        hidden=hidden,
    )
