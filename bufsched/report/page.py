"""The offline HTML page that every report is built on.

    render("Title", [Headlines([Headline("Cost", "1,200")]), Heading("Stops"), Chart(figure)])

All text is escaped here, except inside a figure: pass users' names through `plain` there.
"""

from collections.abc import Sequence
from importlib.metadata import version
from typing import ClassVar, Literal

import attrs

from bufsched.report import words
from bufsched.report.style import TEMPLATE, Figure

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
    anchor: str = ""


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
class ReportTable:
    """Floats are rounded, None is empty, and numbers stand on the right. `strong` rows, by index, are bold."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    strong: Sequence[int] = ()
    #: Printed in small type.
    dense: bool = False
    #: Text of up to this many characters stays on one line.
    BRIEF: ClassVar[int] = 22

    def is_wordy(self) -> bool:
        """Whether a column besides the last holds text that may wrap."""
        return any(isinstance(value, str) and len(value) > self.BRIEF for row in self.rows for value in row[:-1])

    def texts(self) -> tuple[list[list[str]], list[bool]]:
        """The cells as they are shown, and for each column whether it holds numbers."""
        rows = [[words.cell(value) for value in row] for row in self.rows]
        return rows, [words.are_numbers(row[index] for row in rows) for index in range(len(self.columns))]


@attrs.frozen
class Square:
    """A cell of a Grid. `shade` runs from 0 to 4, and `note` is its tooltip."""

    text: str
    shade: int
    flagged: bool
    note: str


@attrs.frozen
class GridRow:
    """`name` links to the Fold or Heading that has this `anchor`."""

    name: str
    anchor: str
    squares: Sequence[Square]
    total: str


@attrs.frozen
class Grid:
    """Shaded squares. Each of the `bands` above the columns has a name, and the number of squares under it."""

    bands: Sequence[tuple[str, int]]
    columns: Sequence[str]
    rows: Sequence[GridRow]


@attrs.frozen
class Fold:
    """A section that opens on demand. Its charts are drawn only then."""

    title: str
    blocks: Sequence["Block"]
    note: str = ""
    anchor: str = ""


Block = Headlines | Heading | Text | Chart | ReportTable | Grid | Fold


def render(title: str, blocks: Sequence[Block], *, subtitle: str = "") -> str:
    """One HTML file that holds everything it needs."""
    from plotly.offline import get_plotlyjs

    plotly = get_plotlyjs() if _has_chart(blocks) else ""
    return filled("page.html", title=title, subtitle=subtitle, blocks=blocks, plotly=plotly)


def filled(template: str, **values: object) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bufsched.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": words.cell, "figure_data": _figure_data}
    return environment.get_template(template).render(version=version("bufsched"), **values)


def _has_chart(blocks: Sequence[Block]) -> bool:
    return any(isinstance(block, Chart) or (isinstance(block, Fold) and _has_chart(block.blocks)) for block in blocks)


def _figure_data(figure: Figure) -> str:
    """A figure as JSON that cannot end the script element which holds it."""
    from plotly.io.json import to_json_plotly

    parts = figure if isinstance(figure, dict) else figure.to_dict()
    layout = {"height": 380, **parts.get("layout", {}), "template": TEMPLATE}
    text: str = to_json_plotly({"data": parts["data"], "layout": layout}, engine="json")
    return text.replace("<", "\\u003c")
