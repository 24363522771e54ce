"""The plant at a glance: its machines by weeks, and each trade's load against its capacity."""

import math
from collections.abc import Sequence

import numpy as np

from bufsched.plant.result import CrewLoad, Result
from bufsched.plant.units import WEEK
from bufsched.report.listings import capacity_of
from bufsched.report.page import Grid, GridRow, Square
from bufsched.report.panel import Panel, TimeAxis, Trace, curve_panel, line
from bufsched.report.style import BLUE, INK, RED, SHADES, TEMPLATE, Figure, plain
from bufsched.report.weeks import Tally, month_bands, tallies, week_count, week_text
from bufsched.report.words import amount, percent
from bufsched.scenario.scenario import Scenario
from bufsched.wording import count

#: More squares than this do not fit across a screen, so each then stands for several weeks.
_MOST_SQUARES = 54


def anchor(index: int) -> str:
    """The id of a machine's section."""
    return f"machine-{index + 1}"


def weeks_a_square(result: Result) -> int:
    return math.ceil(week_count(result) / _MOST_SQUARES)


def darkest_from(tallied: dict[str, list[Tally]]) -> float:
    """The downtime that gets the darkest shade. One long overhaul should not make every other week look alike."""
    hours = [tally.downtime for weeks in tallied.values() for tally in weeks if tally.downtime]
    return float(np.quantile(hours, 0.95)) if hours else 1.0


def shade_of(tally: Tally, darkest: float) -> int:
    return min(1 + math.floor((len(SHADES) - 2) * tally.downtime / darkest), len(SHADES) - 1) if tally.stops else 0


def plant_grid(scenarios: Sequence[Scenario], result: Result) -> Grid:
    size = weeks_a_square(result)
    tallied, firsts = tallies(scenarios, result, size), range(0, week_count(result), size)
    darkest = darkest_from(tallied)
    names = [week_text(result, week) if size == 1 else f"From week {week + 1}" for week in firsts]

    def square(name: str, tally: Tally) -> Square:
        hours = f"{max(tally.downtime, 1):.0f}" if tally.downtime > 1e-6 else "0"
        said = [count(tally.executions, "execution"), f"{amount(tally.downtime)} h of downtime"]
        note = f"{name}: {', '.join(said)}" + (f", {tally.overdue} overdue" if tally.overdue else "")
        mark = "·" if tally.executions else ""
        text = hours if tally.stops else mark
        return Square(text, shade_of(tally, darkest), bool(tally.overdue), note)

    rows = [
        GridRow(m.name, anchor(index), list(map(square, names, tallied[m.name])), f"{m.metrics.downtime:,.0f}")
        for index, m in enumerate(result.machines)
    ]
    return Grid(month_bands(result, size), ["Week", *(str(week + 1) for week in firsts), "Total"], rows)


def grid_figure(grid: Grid) -> Figure:
    """The grid as a plotly figure."""
    weeks, places = [int(column) for column in grid.columns[1:-1]], list(range(len(grid.rows)))
    shades: Trace = {
        "type": "heatmap",
        "name": "Downtime",
        "x": weeks,
        "y": places,
        "z": [[square.shade for square in row.squares] for row in grid.rows],
        "text": [[square.text for square in row.squares] for row in grid.rows],
        "hovertext": [[square.note for square in row.squares] for row in grid.rows],
        "colorscale": [[index / (len(SHADES) - 1), colour] for index, colour in enumerate(SHADES)],
    }
    shades |= {"zmin": 0, "zmax": len(SHADES) - 1, "xgap": 1, "ygap": 1, "showscale": False}
    shades |= {"texttemplate": "%{text}", "textfont": {"size": 9}, "hoverinfo": "text"}
    late = [(w, y) for y, row in enumerate(grid.rows) for w, s in zip(weeks, row.squares, strict=True) if s.flagged]
    flags: Trace = {"type": "scatter", "mode": "markers", "name": "Overdue", "hoverinfo": "skip", "showlegend": True}
    flags |= {"x": [x for x, _ in late], "y": [y for _, y in late]}
    flags |= {"marker": {"symbol": "square-open", "size": 15, "color": RED, "line": {"width": 2}}}
    names = {"tickvals": places, "ticktext": [plain(row.name, 30) for row in grid.rows]}
    layout = {
        "template": TEMPLATE,
        "height": 110 + 18 * len(places),
        "xaxis": {"title": {"text": "Week, with its hours of downtime"}, "showgrid": False, "zeroline": False},
        "yaxis": names | {"range": [len(places) - 0.5, -0.5], "showgrid": False, "zeroline": False},
    }
    return {"data": [shades, flags] if late else [shades], "layout": layout}


def load_panels(result: Result, axis: TimeAxis) -> list[Panel]:
    return [_load_panel(result, crew, axis) for crew in result.crews]


def _load_panel(result: Result, crew: CrewLoad, axis: TimeAxis) -> Panel:
    edges = np.minimum(np.arange(len(crew.used) + 1) * WEEK, result.horizon)
    capacity = capacity_of(crew)
    causes = {number - 1 for late in result.overdue if late.trade == crew.name for number in late.weeks}

    def note(week: int) -> str:
        used = f"{week_text(result, week)}<br>{amount(crew.used[week])} person-hours"
        if capacity and capacity[week]:
            return f"{used} of {amount(capacity[week])} ({percent(crew.used[week] / capacity[week])})"
        return used

    def columns(name: str, weeks: list[int], colour: str) -> Trace:
        return {
            "type": "bar",
            "name": name,
            "x": axis.each((edges[week] + edges[week + 1]) / 2 for week in weeks),
            "y": [crew.used[week] for week in weeks],
            "width": [axis.length(0.86 * (edges[week + 1] - edges[week])) for week in weeks],
            "marker": {"color": colour, "line": {"width": 0}},
            "hovertext": list(map(note, weeks)),
            "hoverinfo": "text",
        }

    weeks = range(len(crew.used))
    kinds = (("Planned", False, BLUE), ("In a week that causes overdue work", True, RED))
    traces = [
        columns(name, marked, colour)
        for name, is_cause, colour in kinds
        if (marked := [week for week in weeks if (week in causes) == is_cause])
    ]
    if capacity:
        traces.append(line(axis, "On shift", edges, np.array([*capacity, capacity[-1]]), INK, stepped=True))
    return curve_panel(crew.name, traces, "person-hours", 1.08 * max(*crew.used, *capacity, 1.0))
