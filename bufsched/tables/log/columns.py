"""Find the tables of a done log, and which column holds what."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs

from bufsched.disk.text import MEGABYTE, folded, read_bytes
from bufsched.errors import InputError
from bufsched.tables.dates import date_readings
from bufsched.tables.language import says
from bufsched.tables.reading import read_tables
from bufsched.tables.table import Cell, Row, Table, text_of
from bufsched.tables.tasklist import answers
from bufsched.tables.tasklist.headers import header_of
from bufsched.tables.tasklist.words import is_blank
from bufsched.wording import quoted

MAX_BYTES = 50 * MEGABYTE
MAX_ROWS = 600_000

#: How far down a sheet the header may be, and how many rows are looked at to tell what a column holds.
_TITLE_ROWS = 60
_SAMPLE = 500
#: The columns that say, in a plan file, which execution a row is.
_OF_A_PLAN = ("start", "start_hours", "finish", "finish_hours")
_OF_A_CLOCK = {"time", "done", "end", "actual"}
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d)? ?([ap]\.? ?m\.?)?", re.IGNORECASE)


@attrs.frozen(kw_only=True)
class LogTable:
    """Where several columns may name the machine or the task, the likeliest comes first."""

    table: Table
    header: Row
    rows: Sequence[Row]
    machines: Sequence[int]
    tasks: Sequence[int]
    #: The date of finishing or a tick; the time of day, where it has its own column; and whether the order is closed.
    done: int | None
    clock: int | None = None
    status: int | None = None
    #: An export from a maintenance system also lists repairs, and may have a row for each person on an order.
    is_export: bool = False
    plan: dict[str, int] = attrs.Factory(dict)

    def heading(self, column: int | None) -> str:
        return text_of(self.header[column])


def bare_table(table: Table, *, has_machines: bool = True) -> LogTable:
    """Rows of machine, task and date with no header."""
    if has_machines:
        header = Row(0, ["machine", "task", "done"])
        return LogTable(table=table, header=header, rows=table.rows, machines=[0], tasks=[1], done=2)
    return LogTable(table=table, header=Row(0, ["task", "done"]), rows=table.rows, machines=[], tasks=[0], done=1)


def log_tables(file: Path, notes: list[str]) -> list[LogTable]:
    tables = read_tables(
        read_bytes(file, MAX_BYTES), lambda text: bool(header_of(text).ranks), most_rows=MAX_ROWS, prefer=["executions"]
    )
    visible = [table for table in tables if table.rows and not table.hidden] or tables
    found = [(table, _headed(table, notes) or _unheaded(table)) for table in visible]
    if not any(log for _, log in found):
        raise InputError(
            "no header names both the tasks and their dates of finishing. A done log needs columns such as Machine, "
            "Task and Done. Head yours so."
        )
    left_out = [table.name for table, log in found if not log]
    notes += [f"sheet {name!r} was left out: it has no columns of tasks and dates." for name in left_out]
    return [log for _, log in found if log]


def _unheaded(table: Table) -> LogTable | None:
    first = table.rows[0] if table.rows else Row(0, [])
    dated = [index for index in (1, 2) if date_readings(first[index])]
    return bare_table(table, has_machines=dated[-1] == 2) if dated else None


def _headed(table: Table, notes: list[str]) -> LogTable | None:
    for index, header in enumerate(table.rows[:_TITLE_ROWS]):
        if any(date_readings(cell) for cell in header.cells):
            continue
        rows = [row for row in table.rows[index + 1 :] if row.cells != header.cells]
        if log := _Columns(table, header, rows).log(notes):
            return log
    return None


class _Columns:
    def __init__(self, table: Table, header: Row, rows: list[Row]) -> None:
        self.table, self.header, self.rows = table, header, rows
        self.texts = [text_of(cell) for cell in header.cells]

    def headed(self, *keys: str) -> list[int]:
        """The columns that may hold one of these keys, the best fit first."""
        ranks = [header_of(text).ranks for text in self.texts]
        fitting = (
            (fits[key], order, i) for order, key in enumerate(keys) for i, fits in enumerate(ranks) if key in fits
        )
        return list(dict.fromkeys(index for *_, index in sorted(fitting)))

    def mostly(self, column: int, test: Callable[[Cell], object]) -> bool:
        cells = [row[column] for row in self.rows if not is_blank(row[column])][:_SAMPLE]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def log(self, notes: list[str]) -> LogTable | None:
        machines = self.headed("machine")
        naming = dict.fromkeys(self.headed("name") + self.headed("code"))
        tasks = [index for index in naming if index not in machines[:1]]
        if not tasks or len(set(self.texts) - {""}) < 2:
            return None
        keys = {folded(text).replace(" ", "_"): index for index, text in enumerate(self.texts)}
        found = LogTable(
            table=self.table, header=self.header, rows=self.rows, machines=machines, tasks=tasks, done=None
        )
        if "start_hours" in keys:
            marks = [i for i in self.headed("completed") if i not in (keys.get(key) for key in _OF_A_PLAN)]
            if not marks:
                raise InputError("it is a plan with no `done` column. Add one, with a date or an x for each job done.")
            plan = {key: keys[key] for key in _OF_A_PLAN if key in keys}
            return attrs.evolve(found, done=keys.get("done", marks[0]), plan=plan)
        done = next(self._dates_of_finishing(notes), None)
        marks = [i for i in self.headed("completed") if i != done and not self.mostly(i, date_readings)]
        active = [index for index in self.headed("active") if index not in machines]
        statuses = [index for index in active if "status" in header_of(self.texts[index]).words]
        status = next(iter(statuses + [i for i in marks if self.mostly(i, says_whether_done)]), None)
        if done is None and not statuses:
            done, status = next(iter(marks), None), None
        if done is None and status is None:
            return None
        is_export = bool(statuses or self.headed("order"))
        return attrs.evolve(found, done=done, clock=self._clock_beside(done), status=status, is_export=is_export)

    def _dates_of_finishing(self, notes: list[str]) -> Iterator[int]:
        """The columns that may say when work was finished, the likeliest first."""
        dated = [index for index in range(len(self.texts)) if self.mostly(index, _is_like_a_date)]
        named = self.headed("completed") + self.headed("last_done")
        yield from (index for index in named if index in dated)
        yield from (index for index in named if all(is_blank(row[index]) for row in self.rows))
        # In a log, though not in a task list, "End date" and a bare "Date" say so too.
        words = [header_of(text).words for text in self.texts]
        yield from (index for index in dated if "end" in words[index] and words[index] <= {"date", *_OF_A_CLOCK})
        yield from (index for index, header_words in enumerate(words) if header_words == {"date"})
        others = [index for index in dated if index not in self.headed("next_due", "first_due")]
        if len(others) == 1:
            notes.append(f"column {quoted(self.texts[others[0]])} is taken to say when work was finished.")
            yield others[0]

    def _clock_beside(self, done: int | None) -> int | None:
        if done is None or done + 1 == len(self.texts):
            return None
        header = header_of(self.texts[done + 1])
        is_time = says("clock_header", folded(self.texts[done + 1])) or (header.words and header.words <= _OF_A_CLOCK)
        return done + 1 if is_time and self.mostly(done + 1, lambda cell: _CLOCK.fullmatch(text_of(cell))) else None


def _is_like_a_date(cell: Cell) -> bool:
    return bool(date_readings(cell) or re.search(r"\d[-/.]\d+[-/.]\d", text_of(cell)))


def says_whether_done(cell: Cell) -> bool:
    return is_done(cell) is not None


def is_done(cell: Cell) -> bool | None:
    """What a tick or a status says. None if the cell is neither."""
    status = answers.status_of(cell)
    return answers.yes_or_no(cell) if status is None else status == "done"
