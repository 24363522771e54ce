"""Marker lines for the charts of studies."""

from bufsched.report.style import Figure


def upright(x: float, name: str, colour: str, dash: str) -> Figure:
    """A marker line across a chart, named in the legend, where its label cannot collide with another."""
    span = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", **span, "name": name, "showlegend": True, "line": {"color": colour, "dash": dash}}
