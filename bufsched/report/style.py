"""The look that all charts share, and users' text made inert for them."""

import textwrap
from typing import Any
from unicodedata import east_asian_width

import attrs

from bufsched.plant.schedule_text import describe
from bufsched.plant.task import Task
from bufsched.report.words import safe

#: A plotly figure, or the dictionary of one.
Figure = Any

INK, MUTED, GRID = "#1d2733", "#5d6b7a", "#e6eaee"
BLUE, ORANGE, GREEN, PURPLE, RED, GREY = "#1f63a8", "#e08a1e", "#1f8a70", "#8659b5", "#c62f3b", "#8c98a4"
#: For series in order. Red is kept for what is wrong.
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#4aa8d8", "#8a6240", "#c9679c", GREY)
#: For amounts from none to most. page.css has the same.
SHADES = ("#f3f5f8", "#dbe8f5", "#b0cdea", "#7aabd9", BLUE)
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

_AXIS = {"gridcolor": GRID, "linecolor": GREY, "zerolinecolor": GRID, "automargin": True, "title": {"standoff": 8}}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "colorway": COLOURS,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 60, "r": 20, "t": 40, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"},
        "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}, "align": "left"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}

# Plotly reads tags, %{…} templates and $…$ mathematics in its text, and decodes entities afterwards.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})


def plain(text: object, most: int = 200) -> str:
    """Users' text as plotly must be given it, to show it as written. Past `most` characters its middle is cut."""
    return _shortened(text, most).translate(_ENTITIES)


def _shortened(text: object, most: int) -> str:
    shown = safe(text)
    # Names that begin alike often differ at the end.
    return shown if len(shown) <= most else f"{shown[: most - most // 3 - 1]}…{shown[-(most // 3) :]}"


def schedule_text(task: Task) -> str:
    """The heart of a schedule, short enough to follow a name."""
    return _shortened(describe(attrs.evolve(task, includes=(), until=None, anchor="finish")), 36)


def label_lines(name: str) -> list[str]:
    """A name in at most two lines, so that a long one leaves the width of the page to the chart."""
    first, *rest = textwrap.wrap(safe(name), 28) or [""]
    return [first, _shortened(" ".join(rest), 22)] if rest else [first]


def label_width(text: str) -> float:
    """About how many pixels a line takes on an axis, in the widest of the fonts."""
    return sum(map(_sign_width, text))


def _sign_width(sign: str) -> float:
    if east_asian_width(sign) in "WF" or sign in "MW%@":
        return 11.0
    return 6.2 if sign.islower() or sign == " " else 7.6


def wrapped(text: str) -> str:
    """`plain` in lines that fit a tooltip."""
    return "<br>".join(map(plain, textwrap.wrap(safe(text), 64, max_lines=8, placeholder=" …")))


def solid(colour: str) -> dict[str, object]:
    # The outline keeps a stop of an hour visible on an axis of years.
    return {"color": colour, "line": {"color": colour, "width": 2}}


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5))},{opacity})"


def upright(x: float, name: str, colour: str, dash: str) -> Figure:
    """A marker line across a chart, named in the legend, where its label cannot collide with another."""
    span = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", **span, "name": name, "showlegend": True, "line": {"color": colour, "dash": dash}}
