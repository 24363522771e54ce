"""A model for people to read: a table of its blocks, and its rows as equations."""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from bufsched.algebra.expression import Floats, Ints
from bufsched.algebra.names import Names
from bufsched.algebra.problem import Problem
from bufsched.errors import InputError, suggestion

_WIDTH = 110
#: A longer sum is cut short, unless every row is asked for.
_MOST_TERMS = 12
#: Joins the words of a term while lines are wrapped.
_TIE = "\N{NO-BREAK SPACE}"


class Block(NamedTuple):
    name: str
    keys: tuple[str, ...]
    size: int
    #: How many of its variables are integers, or how many nonzeros its rows have.
    count_: int


class Summary(NamedTuple):
    name: str
    variables: Sequence[Block]
    rows: Sequence[Block]


def _heading(summary: Summary) -> str:
    width, integers = sum(b.size for b in summary.variables), sum(b.count_ for b in summary.variables)
    height, nonzeros = sum(b.size for b in summary.rows), sum(b.count_ for b in summary.rows)
    sizes = f"{width:,} variables ({integers:,} integer), {height:,} rows, {nonzeros:,} nonzeros"
    return f"{summary.name or 'model'}: {sizes}"


def _tables(summary: Summary) -> list[list[tuple[str, str, str, str]]]:
    """The variables and the rows, each under its header."""
    headers = ("Variables", "Labels", "Size", "Integer"), ("Rows", "Labels", "Size", "Nonzeros")
    return [
        [header, *((b.name, ", ".join(b.keys), f"{b.size:,}", f"{b.count_:,}") for b in blocks if b.size)]
        for header, blocks in zip(headers, (summary.variables, summary.rows), strict=True)
    ]


def _empty_blocks(summary: Summary) -> str:
    names = [block.name for block in (*summary.variables, *summary.rows) if not block.size]
    return f"Empty here: {', '.join(names)}" if names else ""


def as_text(summary: Summary) -> str:
    tables = _tables(summary)
    widths = [max(len(line[column]) for table in tables for line in table) for column in range(4)]
    form = "{{:<{}}}  {{:<{}}}  {{:>{}}}  {{:>{}}}".format(*widths)
    parts = ["\n".join(form.format(*line) for line in table) for table in tables]
    return "\n\n".join([_heading(summary), *parts, textwrap.fill(_empty_blocks(summary), _WIDTH)]).rstrip()


def as_html(summary: Summary) -> str:
    lines = []
    for table in _tables(summary):
        for number, line in enumerate(table):
            tag = "td" if number else "th"
            cells = zip(line, ("left", "left", "right", "right"), strict=True)
            shown = (f'<{tag} style="text-align:{side}">{html.escape(text)}</{tag}>' for text, side in cells)
            lines.append(f"<tr>{''.join(shown)}</tr>")
    heading, empty = html.escape(_heading(summary)), html.escape(_empty_blocks(summary))
    return f"<p><b>{heading}</b></p><table>{''.join(lines)}</table><p>{empty}</p>"


@attrs.frozen(eq=False)
class Equations:
    """Writes parts of a problem. `columns` and `rows` give each block's places, of which `limit` are shown."""

    problem: Problem
    names: Names
    columns: Mapping[str, Ints]
    rows: Mapping[str, Ints]
    limit: int | None

    def whole(self) -> str:
        priced = np.flatnonzero(self.problem.cost)
        terms = self._terms(priced, self.problem.cost[priced])
        if self.problem.offset:
            terms.append(_signed(self.problem.offset))
        blocks = [self._block(name, "rows") for name, places in self.rows.items() if len(places)]
        blocks += [self._block(name, "variables") for name, places in self.columns.items() if len(places)]
        return "\n\n".join([_wrapped("minimise:", terms), *blocks])

    def named(self, names: Iterable[str]) -> str:
        """Each name is that of a block, of a row or of a variable."""
        rows = {name: row for row, name in enumerate(self.names.rows)}
        lines = []
        for name in names:
            if name in self.rows or name in self.columns:
                lines.append(self._block(name, "rows" if name in self.rows else "variables"))
            elif name in rows:
                lines.append(self._row(rows[name]))
            elif name in self.names.columns:
                lines.append(self._domain(self.names.columns.index(name)))
            else:
                advice = suggestion(str(name), [*self.rows, *self.columns])
                raise InputError(f"The model has no block or row {name!r}. {advice}")
        return "\n".join(lines)

    def _block(self, name: str, kind: str) -> str:
        places, write = (self.rows[name], self._row) if kind == "rows" else (self.columns[name], self._domain)
        if not len(places):
            return f"{name} has no {kind} in this model."
        lines = [write(place) for place in places[: self.limit].tolist()]
        if len(lines) < len(places):
            lines.append(f"... and {len(places) - len(lines):,} more")
        return "\n".join(lines)

    def _row(self, row: int) -> str:
        matrix, lower, upper = self.problem.matrix, self.problem.row_lower[row], self.problem.row_upper[row]
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        relation, side = ("<=", upper) if lower == -np.inf else ("=" if lower == upper else ">=", lower)
        terms = self._terms(matrix.indices[entries].astype(np.int64), matrix.data[entries]) or ["0"]
        return _wrapped(f"{self.names.rows[row]}:", [*terms, f"{relation} {_number(side)}"])

    def _domain(self, column: int) -> str:
        lower, upper = _number(self.problem.lower[column]), _number(self.problem.upper[column])
        kind = ", integer" if self.problem.integer[column] else ""
        return f"{lower} <= {self.names.columns[column]} <= {upper}{kind}"

    def _terms(self, columns: Ints, weights: Floats) -> list[str]:
        """What is added comes before what is taken away."""
        order = np.argsort(weights < 0, kind="stable")
        if self.limit is None or len(order) <= _MOST_TERMS:
            return [self._term(columns[place], weights[place]) for place in order]
        half = _MOST_TERMS // 2
        first, last = (self._terms(columns[part], weights[part]) for part in (order[:half], order[-half:]))
        return [*first, f"... {len(order) - 2 * half:,} more ...", *last]

    def _term(self, column: int, weight: float) -> str:
        factor = _signed(weight).removesuffix(" 1")
        return f"{factor} {self.names.columns[column]}"


def _number(value: float) -> str:
    return f"{value + 0.0:.10g}"


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_number(abs(value))}"


def _wrapped(head: str, terms: Sequence[str]) -> str:
    """Lines break only between terms."""
    body = " ".join(term.replace(" ", _TIE) for term in terms).removeprefix(f"+{_TIE}") or "0"
    text = textwrap.fill(f"{head} {body}", _WIDTH, subsequent_indent="    ", break_long_words=False)
    return text.replace(_TIE, " ")
