"""The problems and warnings of a task list. A fault that repeats down a column is told a few times, then counted."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from bufsched.errors import InputError
from bufsched.files.problems import quoted
from bufsched.files.table import Cell, Row, Table, text_of
from bufsched.tasklist.lengths import CellError

_IN_FULL = 5
_LISTED = 20


class Remarks:
    def __init__(self) -> None:
        self._groups: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
        self.count = 0

    def add(self, table: Table, row: Row, message: str, subject: str = "") -> None:
        """Rows that differ only in `subject` are the same fault."""
        self.count += 1
        self._groups[table.name, message].append((row.number, f"{table.place(row)}: {subject}{message}"))

    @contextmanager
    def at(self, table: Table, row: Row, header: str = "", cell: Cell = "") -> Iterator[None]:
        """Note an error raised inside, and carry on after the block."""
        try:
            yield
        except CellError as error:
            self.add(table, row, str(error), f"{header or 'a column with no header'}: {quoted(text_of(cell))} ")
        except InputError as error:
            for line in str(error).split("\n"):
                self.add(table, row, line)

    def lines(self) -> list[str]:
        order = {sheet: rank for rank, sheet in enumerate(dict.fromkeys(sheet for sheet, _ in self._groups))}
        told = []
        for (sheet, _), entries in self._groups.items():
            for position, (number, line) in enumerate(entries[:_IN_FULL], 1):
                if position == _IN_FULL and (rest := [str(number) for number, _ in entries[_IN_FULL:]]):
                    more = f" and {len(rest) - _LISTED:,} more" if len(rest) > _LISTED else ""
                    line += f" The same goes for row{'s' * (len(rest) > 1)} {', '.join(rest[:_LISTED])}{more}."
                told.append((order[sheet], number, line))
        return [line for _, _, line in sorted(told, key=lambda entry: entry[:2])]
