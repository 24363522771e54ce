"""The report's charts as plotly figures, for a notebook.

Each function takes a scenario and a result that came from it, and raises InputError if there is nothing to draw.
"""

from collections.abc import Sequence

from bufsched.errors import InputError, suggestion
from bufsched.plant.result import Result
from bufsched.report.gantt import MOST_EXECUTIONS, gantt_panels, too_frequent
from bufsched.report.overview import grid_figure, load_panels, plant_grid
from bufsched.report.panel import Panel, TimeAxis, stacked, time_axis
from bufsched.report.style import Figure
from bufsched.report.timeline import require_plan_of, require_result, timeline_of
from bufsched.scenario.scenario import Scenario, machines_of, scenarios_of

__all__ = ["buffer_levels", "crew_load", "gantt", "losses", "overview", "production", "timeline"]

_NO_RATE = 'rate: this chart needs one. Give the machine a rate, like "80/week".'


def timeline(scenario: Scenario, result: Result) -> Figure:
    """Every chart of the report, on one time axis."""
    drawn = timeline_of(_scenarios_behind(result, scenario), result)
    return _figure(drawn.panels, drawn.axis)


def overview(scenario: Scenario, result: Result) -> Figure:
    """The machines by weeks, with their hours of downtime and their overdue work."""
    from plotly import graph_objects

    return graph_objects.Figure(grid_figure(plant_grid(_scenarios_behind(result, scenario), result)))


def crew_load(scenario: Scenario, result: Result) -> Figure:
    """Each trade's person-hours in each week, against those that it has on shift."""
    _scenarios_behind(result, scenario)
    axis = time_axis(result)
    return _figure(load_panels(result, axis), axis, "crews: this chart needs them. Add a [[crews]] table.")


def gantt(scenario: Scenario, result: Result, *, machine: str | None = None) -> Figure:
    """The stops and tasks of every machine, or of one, with windows, due marks, groups, off hours and blackouts."""
    scenarios = _scenarios_behind(result, scenario)
    if machine is not None and machine not in (names := [planned.name for planned in result.machines]):
        raise InputError(f"machine: there is no machine {machine!r}. {suggestion(str(machine), names)}")
    axis = time_axis(result)
    hidden = too_frequent([planned for planned in result.machines if machine in (None, planned.name)], MOST_EXECUTIONS)
    chosen = [(each, m) for each, m in machines_of(scenarios) if machine in (None, m.name)]
    return _figure([panel for each, m in chosen for panel in gantt_panels(each, m, result, axis, hidden)], axis)


def buffer_levels(scenario: Scenario, result: Result) -> Figure:
    """Each buffer's level against its capacity."""
    drawn = timeline_of(_scenarios_behind(result, scenario), result)
    return _figure(drawn.levels, drawn.axis, "buffers: a single machine has none to draw, nor have lone ones.")


def production(scenario: Scenario, result: Result) -> Figure:
    """The rates at which each buffer is filled and emptied, and at which each lone or parallel machine runs."""
    drawn = timeline_of(_scenarios_behind(result, scenario), result)
    return _figure([*drawn.rates, *drawn.outputs.values()], drawn.axis, _NO_RATE)


def losses(scenario: Scenario, result: Result) -> Figure:
    """The demand lost so far, and the stock above capacity."""
    drawn = timeline_of(_scenarios_behind(result, scenario), result)
    return _figure(drawn.losses, drawn.axis, _NO_RATE)


def _scenarios_behind(result: Result, given: Scenario) -> list[Scenario]:
    require_result(result)
    require_plan_of(scenarios := scenarios_of(given), result)
    return scenarios


def _figure(panels: Sequence[Panel], axis: TimeAxis, why_empty: str = "") -> Figure:
    from plotly import graph_objects

    if not panels:
        raise InputError(why_empty)
    return graph_objects.Figure(stacked(panels, axis))
