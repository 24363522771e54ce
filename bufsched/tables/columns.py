"""A table's columns: each header, and a sample of the cells that bear it out or not."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import TypeVar, cast

import attrs

from bufsched.disk.text import folded
from bufsched.tables.blocks import TableBlock
from bufsched.tables.headers import Header, header_of
from bufsched.tables.language import is_blank
from bufsched.tables.numerals import number_readings
from bufsched.tables.questions import CellError
from bufsched.tables.table import Cell, text_of
from bufsched.tables.values.intervals import letters_among
from bufsched.tables.values.lengths import Context
from bufsched.wording import quoted

Value = TypeVar("Value")
Parser = Callable[[Cell, Context], Value]
_SAMPLE = 300


@attrs.frozen(eq=False)
class Column:
    index: int
    header: Header
    #: Its cells in the table's first rows, blank or not.
    cells: list[Cell]
    #: How often each value comes among its first cells that are not blank.
    counts: Counter[Cell]
    #: Enough to try its cells with.
    context: Context
    #: All the table's columns, and the day that the plan starts on.
    beside: list["Column"] = attrs.field(repr=False)
    today: datetime
    _tried: dict[tuple[object, Cell], object] = attrs.field(factory=dict, init=False, repr=False)

    @property
    def text(self) -> str:
        return self.header.text

    @property
    def letter(self) -> str:
        before, last = divmod(self.index, 26)
        return (chr(ord("A") + before - 1) if before else "") + chr(ord("A") + last)

    @property
    def handle(self) -> str:
        """How an option names it: by its header, or by its letter if another has that header too."""
        return self.text if self.text and sum(other.text == self.text for other in self.beside) == 1 else self.letter

    @property
    def samples(self) -> str:
        return ", ".join(quoted(text_of(cell)[:30]) for cell in itertools.islice(self.counts, 3))

    @property
    def name(self) -> str:
        return f"column {quoted(self.text) if self.handle == self.text else self.letter}"

    def __str__(self) -> str:
        return f"{self.name} ({self.samples or 'empty'})"

    def share(self, test: Callable[[Cell], object]) -> float:
        """The share of the cells for which `test` is true."""
        return sum(count for cell, count in self.counts.items() if test(cell)) / max(self.counts.total(), 1)

    def parsed(self, read: Parser[object]) -> float:
        """The share of the cells that a parser accepts."""
        return self.share(lambda cell: self.tried(cell, read) is not None)

    def tried(self, cell: Cell, read: Parser[Value]) -> Value | None:
        if (read, cell) not in self._tried:
            try:
                self._tried[read, cell] = read(cell, self.context)
            except CellError:
                self._tried[read, cell] = None
        return cast("Value | None", self._tried[read, cell])

    @functools.cached_property
    def numbers(self) -> list[float]:
        """Its cells in rising order, if most are bare numbers."""
        found = sorted(max(each.values()) for each in map(number_readings, self.counts.elements()) if each)
        return found if 2 * len(found) > self.counts.total() else []


#: The columns for each key.
Layout = dict[str, list[Column]]


def columns_of(block: TableBlock, today: datetime, site: Context) -> list[Column]:
    """A header that comes again beyond an empty column heads a list of values to pick from, and is left out."""
    columns: list[Column] = []
    before_gap: set[str] = set()
    rows = [row for row in block.rows if len(row.merged) < 2 or len(set(row.cells) - {""}) > 2]  # Without headings.
    body = list(itertools.islice((row for row in rows if len(set(row.cells) - {""}) > 1), _SAMPLE))
    for index, text in enumerate(block.headers):
        cells = (row.cells[index] for row in rows if index < len(row.cells) and row.cells[index] != "")
        counts = Counter(itertools.islice((cell for cell in cells if not is_blank(cell)), _SAMPLE))
        if not text and not counts:
            before_gap = {folded(column.text) for column in columns}
        header = Header(text, frozenset({"other"})) if text and folded(text) in before_gap else header_of(text)
        context = attrs.evolve(site, unit=header.unit, header=header, letters=letters_among(counts))
        columns.append(Column(index, header, [row[index] for row in body], counts, context, columns, today))
    return columns
