"""The problems and warnings of a task list. One cause is one message, with its count and its first rows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import attrs

from bufsched.errors import InputError
from bufsched.tables.table import Cell, Row, Table, text_of
from bufsched.tables.tasklist.listing import Remark
from bufsched.tables.tasklist.questions import NO_FIX, CellError, Fix
from bufsched.wording import quoted

FIRST_ROWS = 8
#: Whoever is handed the plan should see what it leaves out.
_NAMED_ROWS = 100
#: A skipped row's whole message is its subject.
_LEFT_OUT = "."


@attrs.frozen
class _Case:
    sheet: str
    number: int
    place: str
    subject: str
    fix: Fix
    #: What sets this row apart from the others with its cause, such as the cell.
    detail: str


class Remarks:
    def __init__(self) -> None:
        self._causes: dict[tuple[str, str], dict[tuple[str, str], _Case]] = defaultdict(dict)
        self.count = 0

    def add(
        self,
        table: Table,
        row: Row,
        cause: str,
        subject: str = "",
        fix: Fix = NO_FIX,
        *,
        detail: str = "",
        column: str = "",
    ) -> None:
        """The message is `subject`, `cause` and `fix`. Rows with the same `column` and `cause` are told together."""
        self.count += 1
        case = _Case(table.name, row.number, table.place(row), subject, fix, detail)
        self._causes[column, cause].setdefault((case.place, subject), case)

    def add_left_out(self, table: Table, row: Row, name: str, cause: str, fix: Fix = NO_FIX, why: str = "") -> None:
        """`why` is the cause as it holds for this row."""
        self.add(
            table, row, _LEFT_OUT, f"skipped {quoted(name)}: {why or cause}", fix, detail=quoted(name), column=cause
        )

    def tell(self, cause: str, fix: Fix = NO_FIX) -> None:
        """A remark on the whole file."""
        self.count += 1
        self._causes["", cause]["", ""] = _Case("", 0, "", "", fix, "")

    @contextmanager
    def at(self, table: Table, row: Row, header: str = "", cell: Cell = "") -> Iterator[None]:
        """Note an error raised inside, and carry on after the block."""
        try:
            yield
        except CellError as error:
            shown = quoted(text_of(cell))
            subject = f"{header or 'a column with no header'}: {shown} "
            self.add(table, row, error.cause, subject, error.fix, detail=shown, column=header)
        except InputError as error:
            for line in str(error).split("\n"):
                self.add(table, row, line)

    @contextmanager
    def anywhere(self) -> Iterator[None]:
        """Likewise, for an error that has no row."""
        try:
            yield
        except InputError as error:
            for line in str(error).split("\n"):
                self.tell(line)

    def clear(self) -> None:
        """Forget the messages. The count goes on, since it tells whether anything has gone wrong."""
        self._causes.clear()

    def lines(self) -> list[str]:
        """One message for each cause."""
        return [remark.text for remark in self._remarks(list(self._groups()))]

    def questions(self) -> tuple[Remark, ...]:
        """The same, but apart where the rows of one cause need different answers, as two unknown words do."""
        apart: dict[tuple[int, str, Fix], list[_Case]] = defaultdict(list)
        for index, (cause, cases) in enumerate(self._groups()):
            for case in cases:
                apart[index, cause, case.fix if case.fix.choices else NO_FIX].append(case)
        return tuple(self._remarks([(cause, cases) for (_, cause, _), cases in apart.items()]))

    def _groups(self) -> Iterator[tuple[str, list[_Case]]]:
        for (_, cause), cases in self._causes.items():
            sheets = list(dict.fromkeys(case.sheet for case in cases.values()))
            yield cause, sorted(cases.values(), key=lambda case: (sheets.index(case.sheet), case.number))

    def _remarks(self, groups: list[tuple[str, list[_Case]]]) -> Iterator[Remark]:
        sheets = {sheet: rank for rank, sheet in enumerate(dict.fromkeys(cases[0].sheet for _, cases in groups))}
        for cause, cases in sorted(groups, key=lambda group: (sheets[group[1][0].sheet], group[1][0].number)):
            first = cases[0]
            said = f"{first.place}: {first.subject}{cause}".removeprefix(": ")
            others = _others(cases, _NAMED_ROWS if cause == _LEFT_OUT else FIRST_ROWS)
            text = " ".join(filter(None, (said, first.fix.text, others)))
            yield Remark(
                text=text,
                question=f"{said} {others}".strip() if first.fix.choices else text,
                choices=first.fix.choices,
                sheet=first.sheet or None,
                rows=tuple(dict.fromkeys(case.number for case in cases if case.number)),
            )


def _others(cases: list[_Case], most: int) -> str:
    """The count, and the next rows. Rows that show something new come first."""
    first, rest = cases[0], cases[1:]
    if not rest:
        return ""
    fresh = {case.detail: case for case in reversed(rest) if case.detail != first.detail}
    chosen = sorted(range(len(rest)), key=lambda index: fresh.get(rest[index].detail) is not rest[index])[:most]
    shown = [
        (str(case.number) if case.sheet == first.sheet else case.place)
        + (f" ({case.detail})" if case.detail != first.detail else "")
        for case in (rest[index] for index in sorted(chosen))
    ]
    return f"The same goes for {len(cases):,} rows in all: {first.number}, {', '.join(shown)}" + (
        ", …" if len(rest) > most else "."
    )
