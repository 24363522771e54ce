"""Panels over time, and the figure that stacks them on one axis.

Figures are plain dictionaries here, since plotly's own classes take seconds to validate a large plan.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import attrs
import numpy as np

from bufsched.plant.result import Result
from bufsched.plant.units import DAY, WEEK, Floats, calendar_time, time_text
from bufsched.report.style import GREY, MUTED, TEMPLATE, faded, plain
from bufsched.report.words import amount

Trace = dict[str, Any]

_LEGEND, _TITLE, _TICKS = 28, 24, 30


@attrs.frozen(kw_only=True)
class TimeAxis:
    """Dates where there is a calendar. Otherwise weeks, days or hours from time zero."""

    start: datetime | None
    first: float
    last: float
    unit: str
    unit_hours: float

    def at(self, hours: float) -> str | float:
        return calendar_time(self.start, hours).isoformat(" ") if self.start else round(hours / self.unit_hours, 6)

    def each(self, times: Iterable[float]) -> list[str | float]:
        return [self.at(hours) for hours in times]

    def length(self, hours: float) -> float:
        """A bar's length. Plotly counts milliseconds on an axis of dates."""
        return round(hours * 3.6e6) if self.start else round(hours / self.unit_hours, 6)

    def text(self, hours: float) -> str:
        """An instant for a tooltip, in the hours of the plan's files and in the axis's own unit."""
        if self.start or self.unit_hours == 1:
            return time_text(self.start, hours)
        return f"{time_text(None, hours)} ({self.unit} {amount(hours / self.unit_hours)})"

    def layout(self) -> dict[str, Any]:
        margin = (self.last - self.first) / 125
        shared = {
            "tickfont": {"size": 11},
            "range": self.each((self.first - margin, self.last + margin)),
            "showline": True,
            "automargin": False,
        }
        if not self.start:
            return shared | {"type": "linear", "tickprefix": f"{self.unit} ", "zeroline": False, "tickangle": 0}
        formats = [(None, 8.6e7, "%d %b %H:%M"), (8.6e7, 2e9, "%-d %b %Y"), (2e9, None, "%b %Y")]
        stops = [{"dtickrange": [low, high], "value": value} for low, high, value in formats]
        return shared | {"type": "date", "tickformatstops": stops, "hoverformat": "%a %Y-%m-%d %H:%M", "tickangle": 0}


def time_axis(result: Result) -> TimeAxis:
    """The horizon, and as much on either side as its stops need."""
    stops = [stop for machine in result.machines for stop in machine.stops]
    units = (("week", WEEK), ("day", DAY))
    unit, size = next(((name, size) for name, size in units if result.horizon >= 5 * size), ("hour", 1.0))
    return TimeAxis(
        start=result.start,
        # One mistyped year in an edited plan should not squeeze all the rest into a corner.
        first=max(min([0.0, *(stop.start for stop in stops)]), -result.horizon / 4),
        last=min(max([result.horizon, *(stop.finish for stop in stops)]), 1.25 * result.horizon),
        unit=unit,
        unit_hours=size,
    )


@attrs.frozen(kw_only=True)
class Panel:
    """Traces over time. `title` is plain text, `height` is in pixels, and `margin` is what the labels need."""

    title: str
    height: int
    traces: list[Trace]
    yaxis: dict[str, Any]
    margin: int = 64


def bars(axis: TimeAxis, name: str, spans: Sequence[tuple[float, float, float]], **style: Any) -> list[Trace]:
    """A trace of horizontal bars, each given as (y, start, finish), or no trace if there are none."""
    if not spans:
        return []
    bar = {
        "type": "bar",
        "name": name,
        "orientation": "h",
        "y": [y for y, _, _ in spans],
        "base": axis.each(start for _, start, _ in spans),
        "x": [axis.length(finish - start) for _, start, finish in spans],
        "hoverinfo": "text" if "hovertext" in style else "skip",
    }
    if "hovertext" not in style:
        return [bar | style]
    # A bar one pixel wide is hard to point at. The points of an unseen line answer from nearby.
    middles = [(y, (start + finish) / 2) for y, start, finish in spans]
    unseen = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "legendgroup": name}
    return [
        bar | style | {"legendgroup": name},
        *marks(axis, f"{name} (tooltips)", middles, hovertext=style["hovertext"], **unseen),
    ]


def marks(axis: TimeAxis, name: str, points: Sequence[tuple[float, float]], **style: Any) -> list[Trace]:
    """A trace of markers, each given as (y, time), or no trace if there are none."""
    if not points:
        return []
    scatter = {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": axis.each(time for _, time in points),
        "y": [y for y, _ in points],
        "hoverinfo": "text" if "hovertext" in style else "skip",
    }
    return [scatter | style]


def line(
    axis: TimeAxis,
    name: str,
    time: Floats,
    values: Floats,
    colour: str,
    dash: str = "solid",
    *,
    filled: bool = False,
    stepped: bool = False,
) -> Trace:
    values = values.round(6) + 0.0
    # Points inside a flat stretch add nothing but size.
    keep = np.ones(len(values), dtype=bool)
    keep[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:])
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": axis.each(time[keep].tolist()),
        "y": values[keep].tolist(),
        "line": {"color": colour, "width": 1.4, "dash": dash, "shape": "hv" if stepped else "linear"},
        "hovertemplate": f"{name}: %{{y:,.2f}}<br>%{{x}}<extra></extra>",
    }
    return trace | ({"fill": "tozeroy", "fillcolor": faded(colour, 0.16)} if filled else {})


def curve_panel(title: str, traces: list[Trace], unit: str, top: float, height: int = 110) -> Panel:
    label = {"text": plain(unit), "font": {"size": 11, "color": MUTED}}
    yaxis = {"title": label, "range": [-0.03 * top, top], "nticks": 5, "tickfont": {"size": 11}}
    return Panel(title=title, height=height, traces=traces, yaxis=yaxis)


def stacked(panels: Sequence[Panel], axis: TimeAxis, *, margin: int = 0, titled: bool = True) -> dict[str, Any]:
    """One figure with the panels from top to bottom, each under its own legend. They zoom together."""
    above = _LEGEND + (_TITLE if titled else 0)
    inner = sum(panel.height + above + _TICKS for panel in panels) - above - _TICKS
    data: list[Trace] = []
    layout: dict[str, Any] = {
        "template": TEMPLATE,
        "height": inner + above + _TICKS,
        # Fixed margins keep separate figures in line with one another.
        "margin": {
            "l": max(margin, *(p.margin for p in panels)),
            "r": 24,
            "t": above,
            "b": _TICKS,
            "autoexpand": False,
        },
        "barmode": "overlay",
        "hovermode": "closest",
        "showlegend": True,
        "modebar": {"bgcolor": "white", "color": GREY, "activecolor": MUTED},
        "annotations": [],
    }
    depth = 0
    for index, panel in enumerate(panels):
        n = str(index + 1) if index else ""
        top, bottom = 1 - depth / inner, max(1 - (depth + panel.height) / inner, 0.0)
        depth += panel.height + above + _TICKS
        data += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}", "legend": f"legend{n}"} for trace in panel.traces]
        layout[f"xaxis{n}"] = axis.layout() | {"anchor": f"y{n}"} | ({"matches": "x"} if index else {})
        fixed = {"anchor": f"x{n}", "domain": [bottom, top], "fixedrange": True, "automargin": False}
        layout[f"yaxis{n}"] = panel.yaxis | fixed
        place = {"x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout[f"legend{n}"] = place | {
            "orientation": "h",
            "font": {"size": 11},
            "tracegroupgap": 0,
            "traceorder": "normal",
        }
        if titled:
            title = {"text": f"<b>{plain(panel.title)}</b>", "font": {"size": 14}, "yshift": _LEGEND - 2}
            layout["annotations"].append(place | title | {"xref": "paper", "yref": "paper", "showarrow": False})
    return {"data": data, "layout": layout}
