"""The report's charts as plotly figures, for a notebook.

Each function takes a scenario and a result that came from it, and raises InputError if there is nothing to draw.
"""

from collections.abc import Sequence

from bufsched.errors import InputError, suggestion
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario
from bufsched.report.panel import Panel, TimeAxis, stacked
from bufsched.report.style import Figure
from bufsched.report.timeline import timeline_of

__all__ = ["buffer_levels", "gantt", "losses", "production", "timeline"]

_NO_RATE = 'rate: this chart needs one. Give the machine a rate, like "80/week".'


def timeline(scenario: Scenario, result: Result) -> Figure:
    """Every chart of the report, on one time axis."""
    drawn = timeline_of(scenario, result)
    return _figure(drawn.panels, drawn.axis)


def gantt(scenario: Scenario, result: Result, *, machine: str | None = None) -> Figure:
    """The stops and tasks of every machine, or of one, with windows, due marks, groups and blackouts."""
    drawn = timeline_of(scenario, result)
    if machine is not None and machine not in drawn.gantts:
        raise InputError(f"machine: there is no machine {machine!r}. {suggestion(str(machine), drawn.gantts)}")
    return _figure([p for name, panels in drawn.gantts.items() if machine in (None, name) for p in panels], drawn.axis)


def buffer_levels(scenario: Scenario, result: Result) -> Figure:
    """Each buffer's level against its capacity."""
    drawn = timeline_of(scenario, result)
    return _figure(drawn.levels, drawn.axis, "buffers: a single machine has none to draw.")


def production(scenario: Scenario, result: Result) -> Figure:
    """The rates at which each buffer is filled and emptied, or at which a single machine runs."""
    drawn = timeline_of(scenario, result)
    return _figure(drawn.rates, drawn.axis, _NO_RATE)


def losses(scenario: Scenario, result: Result) -> Figure:
    """The demand lost so far, and the stock above capacity."""
    drawn = timeline_of(scenario, result)
    return _figure(drawn.losses, drawn.axis, _NO_RATE)


def _figure(panels: Sequence[Panel], axis: TimeAxis, why_empty: str = "") -> Figure:
    from plotly import graph_objects

    if not panels:
        raise InputError(why_empty)
    return graph_objects.Figure(stacked(panels, axis))
