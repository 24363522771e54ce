"""The report's sections on machines and buffers. A few are shown together, and many open on demand."""

from collections.abc import Sequence

from bufsched.plant.result import MachineResult, Result
from bufsched.report import words
from bufsched.report.gantt import MOST_EXECUTIONS, too_frequent
from bufsched.report.listings import MOST_ROWS, capped, stop_table
from bufsched.report.overview import anchor
from bufsched.report.page import Block, Chart, Fold, Heading, ReportTable, Text
from bufsched.report.panel import Panel, TimeAxis, stacked
from bufsched.report.timeline import Timeline, timeline_of
from bufsched.report.words import amount
from bufsched.scenario.scenario import Scenario
from bufsched.wording import count, some

FEW_MACHINES = 4
#: What one file holds over all its closed sections, so that it stays small enough to mail and quick to open.
_MOST_EXECUTIONS_A_PAGE, _MOST_STOPS_A_PAGE = 30_000, 20_000
_ZOOM_HINT = "Drag across a chart to zoom them all, and double-click to go back. Point at a bar for details."


def page_timeline(scenarios: Sequence[Scenario], result: Result) -> Timeline:
    if len(result.machines) <= FEW_MACHINES:
        return timeline_of(scenarios, result)
    hidden = too_frequent(result.machines, _MOST_EXECUTIONS_A_PAGE)
    hidden.update(*(too_frequent([machine], MOST_EXECUTIONS) for machine in result.machines))
    return timeline_of(scenarios, result, hidden=hidden)


def chart_blocks(panels: Sequence[Panel], axis: TimeAxis, *, under: str = "") -> list[Block]:
    """Charts whose time axes line up. None repeats the heading that they stand `under`."""
    margin = max((panel.margin for panel in panels), default=0)
    figures = [(stacked([panel], axis, margin=margin, titled=False), panel.title) for panel in panels]
    return [Chart(figure, "" if title == under else title, shares_time=True) for figure, title in figures]


def machine_blocks(result: Result, timeline: Timeline) -> list[Block]:
    return _together(result, timeline) if len(result.machines) <= FEW_MACHINES else _on_demand(result, timeline)


def _together(result: Result, timeline: Timeline) -> list[Block]:
    blocks: list[Block] = [Heading("Timeline"), Text(_ZOOM_HINT, "hint")]
    blocks += _left_out(sorted(f"{task} ({machine})" for machine, task in timeline.hidden))
    blocks += chart_blocks(timeline.panels[len(timeline.loads) :], timeline.axis)
    blocks.append(Heading("Stops"))
    for index, machine in enumerate(result.machines):
        blocks.append(Heading(f"Machine {machine.name}", 3, anchor(index)))
        blocks += _stops(result, machine, timeline.axis, MOST_ROWS)
    return blocks


def _on_demand(result: Result, timeline: Timeline) -> list[Block]:
    blocks: list[Block] = [Heading("Machines"), Text(f"Open a machine for its chart and stops. {_ZOOM_HINT}", "hint")]
    most = MOST_ROWS if words.stop_count(result) <= _MOST_STOPS_A_PAGE else _MOST_STOPS_A_PAGE // len(result.machines)
    for index, machine in enumerate(result.machines):
        output = timeline.outputs.get(machine.name)
        inside = _left_out(sorted(task for name, task in timeline.hidden if name == machine.name))
        panels = [*timeline.gantts[machine.name], *([output] if output else [])]
        inside += chart_blocks(panels, timeline.axis, under=f"Machine {machine.name}")
        inside += _stops(result, machine, timeline.axis, most)
        blocks.append(Fold(machine.name, inside, _summary(result, machine), anchor(index)))
    if timeline.losses:
        blocks += [Heading("Flow"), *chart_blocks(timeline.losses, timeline.axis)]
    for level, rates in zip(timeline.levels, timeline.rates, strict=True):
        blocks.append(Fold(level.title, chart_blocks([level, rates], timeline.axis, under=level.title)))
    return blocks


def _summary(result: Result, machine: MachineResult) -> str:
    said = [count(machine.metrics.stops, "stop"), f"{amount(machine.metrics.downtime)} h of downtime"]
    if late := sum(late.machine == machine.name for late in result.overdue):
        said.append(f"{late:,} overdue")
    if broken := sum(violation.machine == machine.name for violation in result.violations):
        said.append(count(broken, "broken rule"))
    return " · ".join(said)


def _left_out(names: list[str]) -> list[Block]:
    text = f"Too frequent to draw, and listed in plan.xlsx: {some(tuple(names), 12)}."
    return [Text(text, "note")] if names else []


def _stops(result: Result, machine: MachineResult, axis: TimeAxis, most: int) -> list[Block]:
    if not machine.stops:
        return [Text("No stops.")]
    table = stop_table(result, machine)
    if not axis.start and axis.unit_hours > 1:  # Ties each row to its place on the charts.
        places = (f"{stop.start / axis.unit_hours:.1f}" for stop in machine.stops)
        rows = [(row[0], place, *row[1:]) for row, place in zip(table.rows, places, strict=True)]
        table = ReportTable(("Stop", axis.unit.capitalize(), *table.columns[1:]), rows)
    return capped(table, "plan.xlsx", most)
