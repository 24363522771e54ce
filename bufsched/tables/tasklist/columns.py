"""A table's columns: each header, and a sample of the cells that bear it out or not."""

from collections.abc import Callable

import attrs

from bufsched.disk.text import folded
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Cell
from bufsched.tables.tasklist.blocks import TableBlock
from bufsched.tables.tasklist.headers import Header, header_of
from bufsched.tables.tasklist.questions import CellError
from bufsched.tables.tasklist.words import is_blank

_SAMPLE = 500


@attrs.frozen(eq=False)
class Column:
    index: int
    text: str
    header: Header
    #: Some of its cells that are not blank.
    cells: list[Cell]

    def share(self, test: Callable[[Cell], object]) -> float:
        """The share of the cells for which `test` gives something other than None or an error."""

        def passes(cell: Cell) -> bool:
            try:
                return test(cell) is not None
            except CellError:
                return False

        passing = {cell for cell in set(self.cells) if passes(cell)}
        return sum(cell in passing for cell in self.cells) / max(len(self.cells), 1)

    def mostly(self, test: Callable[[Cell], object]) -> bool:
        return self.share(test) > 0.5

    @property
    def is_numeric(self) -> bool:
        return self.mostly(lambda cell: number_readings(cell) or None)


#: The columns for each key. Besides the keys that a user can name, `ticks` are columns headed by a period, `grid` by
#: months or weeks and `weekdays` by weekdays, and `machine_code` tells apart machines that share a name.
Layout = dict[str, list[Column]]


def columns_of(block: TableBlock) -> list[Column]:
    """A header that comes again beyond an empty column heads a list of values to pick from, and is left out."""
    columns: list[Column] = []
    before_gap: set[str] = set()
    for index, text in enumerate(block.headers):
        cells = [row[index] for row in block.rows if not is_blank(row[index])][:_SAMPLE]
        if not text and not cells:
            before_gap = {folded(column.text) for column in columns if column.header.ranks}
        columns.append(Column(index, text, Header({}) if folded(text) in before_gap else header_of(text), cells))
    return columns
