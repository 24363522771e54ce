"""The offline HTML page that every report is built on.

    render("Title", [Headlines([Headline("Cost", "1,200")]), Heading("Stops"), Table(columns, rows), Chart(figure)])

All text is escaped here, except inside a figure: pass users' names through `plain` there.
"""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Literal

import attrs

from bufsched.report import words
from bufsched.report.style import COLOURS, TEMPLATE, Figure, plain

__all__ = ["COLOURS", "Block", "Chart", "Heading", "Headline", "Headlines", "Table", "Text", "plain", "render"]

Tone = Literal["", "good", "warning", "bad", "info", "note", "hint"]


@attrs.frozen
class Headline:
    """One large figure, with a small note under it."""

    label: str
    value: str
    note: str = ""
    tone: Tone = ""


@attrs.frozen
class Headlines:
    figures: Sequence[Headline]


@attrs.frozen
class Heading:
    text: str
    level: Literal[2, 3] = 2


@attrs.frozen
class Text:
    """A paragraph. "note" makes it small print, "hint" also keeps it off paper, and other tones make a banner."""

    text: str
    tone: Tone = ""


@attrs.frozen
class Chart:
    """A plotly figure, given the shared look. Charts with `shares_time` zoom together."""

    figure: Figure
    title: str = ""
    shares_time: bool = False


@attrs.frozen
class Table:
    """Floats are rounded, None is empty, and numbers stand on the right. `strong` rows, by index, are bold."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    strong: Sequence[int] = ()


Block = Headlines | Heading | Text | Chart | Table


def render(title: str, blocks: Sequence[Block], *, subtitle: str = "") -> str:
    """One HTML file that holds everything it needs."""
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bufsched.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": words.cell, "are_numbers": words.are_numbers, "figure_data": _figure_data}
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        blocks=[(type(block).__name__, block) for block in blocks],
        plotly=get_plotlyjs() if any(isinstance(block, Chart) for block in blocks) else "",
        version=version("bufsched"),
    )


def _figure_data(figure: Figure) -> str:
    """A figure as JSON that cannot end the script element which holds it."""
    from plotly.io.json import to_json_plotly

    parts = figure if isinstance(figure, dict) else figure.to_dict()
    layout = {"height": 380, **parts.get("layout", {}), "template": TEMPLATE}
    text: str = to_json_plotly({"data": parts["data"], "layout": layout}, engine="json")
    return text.replace("<", "\\u003c")
