"""All the panels of a plan, by kind."""

from collections.abc import Sequence

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.plant.result import Result
from bufsched.report.flows import buffer_title, level_panels, loss_panels, output_panels, rate_panels, sides_of
from bufsched.report.gantt import MOST_EXECUTIONS, gantt_panels, too_frequent
from bufsched.report.overview import load_panels
from bufsched.report.panel import Panel, TimeAxis, bars, curve_panel, line, time_axis
from bufsched.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, solid, wrapped
from bufsched.report.words import units_text
from bufsched.scenario.product import unit_of
from bufsched.scenario.scenario import Scenario
from bufsched.wording import some


@attrs.frozen(kw_only=True)
class Timeline:
    axis: TimeAxis
    loads: list[Panel]
    #: By machine name.
    gantts: dict[str, list[Panel]]
    outputs: dict[str, Panel]
    #: One for each buffer.
    levels: list[Panel]
    rates: list[Panel]
    losses: list[Panel]
    #: The (machine, task) pairs that are too frequent to draw.
    hidden: set[tuple[str, str]]

    @property
    def panels(self) -> list[Panel]:
        gantts = (panel for panels in self.gantts.values() for panel in panels)
        return [*self.loads, *gantts, *self.levels, *self.rates, *self.outputs.values(), *self.losses]


def require_result(result: object) -> Result:
    if not isinstance(result, Result):
        raise InputError("result: give a Result, such as what bufsched.solve() returns.")
    return result


def require_plan_of(scenarios: Sequence[Scenario], result: Result) -> None:
    """Refuse a result that has no plan, or that came from some other scenario."""
    if not require_result(result).machines:
        raise InputError(f"result: it has no plan to show (its status is {result.status}). {result.message}".strip())
    machines = [machine for scenario in scenarios for machine in scenario.machines]
    if [machine.name for machine in machines] != [machine.name for machine in result.machines] or any(
        {execution.task for execution in planned.executions} - {task.name for task in machine.tasks}
        for machine, planned in zip(machines, result.machines, strict=True)
    ):
        raise InputError("result: its machines and tasks are not this scenario's. Give the scenario that it came from.")


def timeline_of(
    scenarios: Sequence[Scenario], result: Result, *, hidden: set[tuple[str, str]] | None = None
) -> Timeline:
    """By default, no more executions are drawn than a browser can show at once."""
    axis = time_axis(result)
    hidden = too_frequent(result.machines, MOST_EXECUTIONS) if hidden is None else hidden
    # Machines that were planned apart have no flow between them.
    first, flow = scenarios[0], result.flow if len(scenarios) == 1 else None
    return Timeline(
        axis=axis,
        loads=load_panels(result, axis),
        gantts={m.name: gantt_panels(each, m, result, axis, hidden) for each in scenarios for m in each.machines},
        outputs=output_panels(first, flow, axis) if flow else {},
        levels=level_panels(first, result, flow, axis) if flow else [],
        rates=rate_panels(first, flow, axis) if flow else [],
        losses=loss_panels(first, result, flow, axis) if flow else [],
        hidden=hidden,
    )


def overlay_of(scenario: Scenario, results: Sequence[Result]) -> tuple[list[Panel], TimeAxis]:
    """Several methods' plans together: each machine's stops in a row for each method, then each buffer's levels."""
    axis = max(map(time_axis, results), key=lambda each: each.last)
    colours = {"independent": ORANGE, "sequential": GREEN, "joint": BLUE, "present": PURPLE}
    plans = [
        (str(result.method).replace("_", " "), colours.get(str(result.method), GREY), result) for result in results
    ]
    ticks = {"tickvals": list(range(len(plans))), "ticktext": [name for name, _, _ in plans], "ticklabelstandoff": 6}
    yaxis = ticks | {"range": [len(plans) - 0.4, -0.6], "zeroline": False}
    panels = []
    for index, machine in enumerate(scenario.machines):
        traces = []
        for row, (name, colour, result) in enumerate(plans):
            stops = result.machines[index].stops
            spans = [(row, stop.start, stop.finish) for stop in stops]
            notes = [f"{axis.text(stop.start)}<br>{wrapped(some(stop.tasks, 12))}" for stop in stops]
            traces += bars(axis, name, spans, width=0.6, marker=solid(colour), hovertext=notes, showlegend=False)
        title = f"Stops of machine {machine.name}"
        panels.append(Panel(title=title, height=22 * len(plans), traces=traces, yaxis=yaxis, margin=96))
    for index, sides in enumerate(sides_of(scenario)):
        flows = [(name, colour, result.flow) for name, colour, result in plans if result.flow]
        traces = [line(axis, name, np.array(f.time), np.array(f.level[index]), colour) for name, colour, f in flows]
        top = 1.08 * max(max(flow.level[index]) for _, _, flow in flows) or 1.0
        panels.append(curve_panel(buffer_title(*sides), traces, units_text(unit_of(scenario)), top, height=170))
    return panels, axis
