"""One table as it is read: its columns' keys, the values in its cells, and where its remarks go."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, cast

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.errors import Choice
from bufsched.plant.units import DAY
from bufsched.tables.assignment import Match, Sign, assigned, fellows, matches_of, rivals
from bufsched.tables.blocks import TableBlock
from bufsched.tables.cells import restored
from bufsched.tables.columns import Column, Layout, Parser, Value, columns_of
from bufsched.tables.dates import Dates
from bufsched.tables.keys import KEYS
from bufsched.tables.language import is_blank
from bufsched.tables.numerals import decimal_mark
from bufsched.tables.options import HEADINGS, Reading
from bufsched.tables.questions import CellError, Choices, offer
from bufsched.tables.remarks import Case, Cause, Level, Remarks
from bufsched.tables.table import Cell, Row, Table, text_of
from bufsched.tables.values.answers import Status, status_of
from bufsched.tables.values.lengths import Context
from bufsched.wording import quoted

_AMOUNT_KEYS = ("every", "duration", "man_hours", "crew", "cost", "usage")
_DATE_KEYS = ("last_done", "completed", "next_due", "first_due", "until", "done")


@attrs.frozen
class Schema:
    """A kind of table: its keys, how their cells show them, and the option that names its columns."""

    keys: Sequence[str]
    signs: Mapping[str, Sign] = attrs.Factory(dict)
    option: str = ""
    #: Columns that go together by their headers, as a year's months do, and so are not weighed one by one.
    groups: Callable[[list[Column]], Layout] = lambda _: {}


@functools.lru_cache(maxsize=100_000, typed=True)
def name_in(cell: Cell) -> str:
    return "" if is_blank(cell) else tidy(restored(text_of(cell)))


class Source:
    def __init__(self, table: Table, block: TableBlock, schema: Schema, reading: Reading, remarks: Remarks) -> None:
        self.table, self.block, self.schema, self.reading, self.remarks = table, block, schema, reading, remarks
        site = Context(decimal=".", words=reading.periods, seasons=reading.seasons, workday=reading.workday or DAY)
        self.all_columns = columns_of(block, reading.today, site)
        #: The sheets that an answer about its columns is for, where other sheets have other headers.
        self.scope: Sequence[str] = ()
        self.takes_headings = False
        self.ignored = [column for header in reading.ignore for column in self.headed(header)]
        #: What the user says of each key. An empty list means that no column holds it.
        self.named = self._named()
        self.layout: Layout = {key: columns for key, columns in self.named.items() if columns}
        self.layout |= {key: columns for key, columns in schema.groups(self.unused).items() if columns}
        keys = [key for key in schema.keys if key not in self.named]
        self.matches = [match for column in self.unused for match in matches_of(column, keys, schema.signs)]
        #: The pairs that were taken, each with the other columns that might as well hold its key.
        self.taken: dict[Match, list[Match]] = {}
        self._weigh()
        #: The unused columns that a remark has named already.
        self.asked: set[Column] = set()
        #: The keys that it cannot be read without, and has been asked for.
        self.missing: set[str] = set()
        #: The keys that were read though no header names them.
        self.inferred: set[str] = set()
        self._parsed: dict[tuple[Column, object, Cell], Any] = {}
        self._indices: dict[tuple[str, ...], list[int]] = {}
        self._remembered: dict[tuple[object, ...], Any] = {}

    def headed(self, handle: str) -> list[Column]:
        """The first column with this header, or else this letter."""
        found = [column for column in self.all_columns if folded(column.text) == folded(handle)]
        is_letter = re.fullmatch("A?[A-Z]", handle) and handle not in self.reading.headers
        return (found or [column for column in self.all_columns if is_letter and column.letter == handle])[:1]

    def _named(self) -> Layout:
        """An answer holds on the sheets that have its header. One for this sheet alone comes before the others."""
        given, sheet = getattr(self.reading, self.schema.option, {}), f"{folded(self.table.name)}!"
        own = {name.rpartition("!")[2]: handles for name, handles in given.items() if folded(name).startswith(sheet)}
        claimed = [column for handles in own.values() for handle in handles for column in self.headed(handle)]
        named: Layout = {}
        for key, handles in ({name: handles for name, handles in given.items() if "!" not in name} | own).items():
            barred = self.ignored if key in own else self.ignored + claimed
            found = [column for handle in handles for column in self.headed(handle) if column not in barred]
            if found or handles in ((), (HEADINGS,)):
                named[key] = found if KEYS[key].several else found[-1:]
            if key == "machine" and not found:
                self.takes_headings = handles == (HEADINGS,)
        return named

    def _weigh(self) -> None:
        winners = assigned(self.matches)
        self.layout |= {winner.key.name: [winner.column] for winner in winners}
        for winner in winners:
            key = winner.key.name
            together = [winner, *fellows(winner, self.candidates(key))]
            self.layout[key] = sorted((match.column for match in together), key=lambda column: column.index)
        for winner in winners:
            key, sign = winner.key.name, self.schema.signs.get(winner.key.name)
            others = self.candidates(key)
            self.taken[winner] = rivals(winner, others, sign(winner.column) if sign and others else 0.0)
        for winner, others in list(self.taken.items()):
            if others and not winner.form and (not winner.is_half or winner.key.several):
                del self.taken[winner], self.layout[winner.key.name]

    @property
    def unused(self) -> list[Column]:
        used = {column for columns in (*self.layout.values(), self.ignored) for column in columns}
        return [column for column in self.all_columns if column not in used and (column.text or column.counts)]

    def is_settled(self, key: str) -> bool:
        """Whether a column holds this key, or the user has said that none does."""
        return key in self.layout or key in self.named

    def candidates(self, key: str) -> list[Match]:
        """The unused columns that may hold a key, the likeliest first."""
        unused = set(self.unused)
        found = [match for match in self.matches if match.key.name == key and match.column in unused]
        return sorted(found, key=lambda match: -match.score)

    def names_of(self, key: str) -> list[str]:
        """How an answer for this table writes a key."""
        return [f"{sheet}!{key}" for sheet in self.scope] or [key]

    def choice(self, label: str, key: str, handle: str | list[str], **more: object) -> Choice:
        """The answer that a column holds a key."""
        return Choice(label, {self.schema.option: dict.fromkeys(self.names_of(key), handle), **more})

    def columns(self, *keys: str) -> list[Column]:
        return [column for key in keys for column in self.layout.get(key, ())]

    def cells(self, *keys: str) -> set[Cell]:
        indices = [column.index for column in self.columns(*keys)]
        return {row[index] for row in self.block.rows for index in indices} if indices else set()

    def cell(self, row: Row, key: str) -> Cell:
        return row[self.layout[key][0].index] if key in self.layout else ""

    def text(self, row: Row, key: str) -> str:
        """The text under the first column for `key`, or "" if it is blank."""
        return name_in(self.cell(row, key))

    def status(self, cell: Cell) -> Status | None:
        own: Any = self.reading.statuses.get(folded(text_of(cell))) if self.reading.statuses else None
        return own or status_of(cell)

    @functools.cached_property
    def decimal(self) -> str | None:
        return self.reading.decimal or decimal_mark(self.cells(*_AMOUNT_KEYS))

    def context(self, column: Column, cell: Cell, unit: float | None = None) -> Context:
        # A program that separates cells with commas writes decimal points.
        mark = self.decimal or ("." if self.table.separator == "," and "," not in text_of(cell) else None)
        return attrs.evolve(column.context, decimal=mark, unit=column.header.unit or unit)

    def read(self, row: Row, column: Column, parse: Parser[Value], level: Level = "problem") -> Value | None:
        """What a cell says. None if it is blank or cannot be read. A long table has few different cells."""
        cell = row[column.index]
        known = (column, parse, cell)
        if known not in self._parsed:
            try:
                self._parsed[known] = None if is_blank(cell) else parse(cell, self.context(column, cell))
            except CellError as error:
                self._parsed[known] = error
        value: Value | CellError = self._parsed[known]
        if isinstance(value, CellError):
            self.tell_cell(level, row, column, str(value), value.choices)
            return None
        return value

    def value(self, row: Row, key: str, parse: Parser[Value], level: Level = "problem") -> Value | None:
        """What the columns for `key` say in this row. They must agree."""
        first = None
        for column in self.layout.get(key, ()):
            value = self.read(row, column, parse, level)
            if first is None:
                first = value
            elif value not in (None, first):
                self.tell_cell(level, row, column, f"differs from {self.layout[key][0].name}.", self.pick_one(key))
        return first

    def remembered(self, row: Row, keys: tuple[str, ...], read: Callable[..., Value], *more: object) -> Value:
        """`read(self, row, *more)`, which depends on these keys' cells alone. It is not kept if it made remarks."""
        if keys not in self._indices:
            self._indices[keys] = [column.index for column in self.columns(*keys)]
        known = (keys, more, *[row[index] for index in self._indices[keys]])
        if known in self._remembered:
            return cast(Value, self._remembered[known])
        before = self.remarks.count
        value = read(self, row, *more)
        if self.remarks.count == before:
            self._remembered[known] = value
        return value

    @contextmanager
    def at(self, row: Row, column: Column) -> Iterator[None]:
        """Note an error raised inside as a problem with this cell."""
        try:
            yield
        except CellError as error:
            self.tell_cell("problem", row, column, str(error), error.choices)

    @contextmanager
    def quietly(self) -> Iterator[Remarks]:
        """The remarks made inside are set aside, and the user is not told them."""
        kept, self.remarks = self.remarks, Remarks()
        yield self.remarks
        self.remarks = kept

    @contextmanager
    def only_asking(self) -> Iterator[None]:
        """Of the remarks made inside, only the questions and the problems that have answers are kept."""
        with self.quietly() as made:
            yield
        for cause, cases in made.causes.items():
            for case in cases:
                if case.choices and cause.level in ("problem", "question"):
                    self.remarks.add(cause, case)

    def pick_one(self, key: str) -> Choices:
        return tuple(self.choice(f"Go by {column.name}", key, column.handle) for column in self.columns(key))

    @functools.cached_property
    def _dates(self) -> dict[str, Dates]:
        reading = self.reading
        together = Dates(self.cells(*_DATE_KEYS), reading.date_order, reading.timezone)
        if together.are_dotted:
            choices = offer("date_order", {"mdy": "The month comes first"})
            self.tell_table("note", "dates like 03.04.2026 were read with the day first.", choices)
        if together.may_be_swapped():
            cause = "some dates are text, and the rest all have days up to 12."
            self.tell_table("doubt", f"{cause} A spreadsheet may have swapped their day and month. Check them.")
        if together.have_offsets and not reading.timezone:
            cause = "some times have an offset from UTC, and were taken as written."
            self.tell_table("note", f"{cause} To read them on the plant's clock, give its zone with --timezone.")
        # Columns that no one order fits may come from different sources.
        return {
            column.text: together if together.orders else Dates(self.cells(key), None, reading.timezone)
            for key in _DATE_KEYS
            for column in self.columns(key)
        }

    @property
    def date_order(self) -> str | None:
        """The order of day and month, if the table's dates settle it."""
        orders = {tuple(dates.orders) for dates in self._dates.values()}
        return orders.pop()[0] if orders in ({("dmy",)}, {("mdy",)}) else None

    def date(self, cell: Cell, context: Context) -> datetime | None:
        return self._dates[context.header.text].read(cell)

    def tell(self, level: Level, row: Row, text: str, choices: Choices = (), *, subject: str = "") -> None:
        """The message is `subject` and `text`. Rows with the same text are told together."""
        self.remarks.add(Cause(level, text), Case(self.table.name, row.number, subject, "", choices))

    def tell_table(self, level: Level, text: str, choices: Choices = ()) -> None:
        self.tell(level, self.block.header, text, choices)

    def tell_of(self, columns: Iterable[Column], level: Level, text: str, choices: Choices = ()) -> None:
        """A remark on these columns, after which no other asks about them."""
        self.asked.update(columns)
        self.tell_table(level, text, choices)

    def tell_cell(self, level: Level, row: Row, column: Column, text: str, choices: Choices = ()) -> None:
        shown, name = quoted(text_of(row[column.index])), column.text or f"column {column.letter}"
        case = Case(self.table.name, row.number, f"{name}: {shown} ", shown, choices)
        self.remarks.add(Cause(level, text, name), case)
