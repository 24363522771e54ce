"""Read one row of a task list as a Task."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from bufsched.errors import InputError
from bufsched.files.dates import date_readings, possible_orders
from bufsched.files.numerals import decimal_mark, number_readings
from bufsched.files.problems import quoted
from bufsched.files.table import Cell, Row, Table
from bufsched.plant.equipment import Task
from bufsched.plant.scenario import MAX_HORIZON
from bufsched.plant.units import span_text
from bufsched.tasklist import answers
from bufsched.tasklist.layout import Column, Layout
from bufsched.tasklist.lengths import CellError, Context, duration
from bufsched.tasklist.options import Reading, how
from bufsched.tasklist.remarks import Remarks
from bufsched.tasklist.times import Times
from bufsched.tasklist.words import is_blank, plain

_NO_DATE = re.compile(
    r"never( done)?|nunca|new|nuev[oa]|nov[oa]|unknown|desconocid[oa]|pend\w+|not (done|yet|recorded).*|no|nao"
    r"|(sin|sem|no) (registros?|fecha|datos?|dados|data|date|record|realizad[oa])|[-0/.: ]+|00?/0?1/1900|1/0/1900"
    r"|(1899-12-3[01]|1900-01-01|0?1/0?1/1900|0001-01-01)([ t][0:.]+)?"
)


class RowReader:
    """Reads the rows of one table, with what its columns settle: the decimal mark and the order of dates."""

    def __init__(
        self, table: Table, rows: list[Row], layout: Layout, reading: Reading, problems: Remarks, warnings: Remarks
    ) -> None:
        self.table, self.layout, self.reading = table, layout, reading
        self.problems, self.warnings = problems, warnings

        def cells(*keys: str) -> list[Cell]:
            return [row[column.index] for key in keys for column in layout.get(key, ()) for row in rows]

        self.decimal = reading.decimal or decimal_mark(cells("every", "duration", "man_hours", "crew", "cost"))
        self.times = Times(table, layout, reading, self.decimal, problems)
        self.dates = cells("last_done", "next_due")
        self.orders = [reading.date_order] if reading.date_order else possible_orders(self.dates)
        if not self.orders:  # The two columns may come from different sources.
            self.orders = possible_orders(cells("last_done"))
        stops = {plain(cell) for cell in cells("needs_stop")} - {""}
        self.is_ticked = bool(stops) and stops <= set(answers.TICKS)

    def value(self, row: Row, key: str, read: Callable[[Cell, Column], Any], remarks: Remarks | None = None) -> Any:
        """What the column for `key` says in this row. None if it is blank or cannot be read."""
        values = []
        for column in self.layout.get(key, ()):
            if not is_blank(cell := row[column.index]):
                with (remarks or self.problems).at(self.table, row, column.text, cell):
                    values.append(read(cell, column))
                    if values[-1] != values[0]:
                        first = self.layout[key][0].text
                        raise CellError(f"differs from {quoted(first)}. Pick one with {how('columns', first, key)}.")
        return values[0] if values else None

    def task(self, row: Row, name: str, every: float) -> tuple[Task, datetime | None] | None:
        """The row's task and its next due date, or None if the row has problems."""
        before = self.problems.count
        crew = self.value(row, "crew", lambda cell, _: answers.people(cell, self.decimal)) or self.reading.default_crew
        values = {
            "duration": self.times.duration(row, name, crew, crew_is_bad=self.problems.count > before),
            "crew": crew,
            "needs_stop": self.needs_stop(row),
            "last_done": self.value(row, "last_done", self.last_done),
            "anchor": self.value(row, "anchor", lambda cell, _: answers.anchor(cell)),
            # A cost matters to few plans, so one that cannot be read does not stop the rest.
            "cost": self.value(row, "cost", lambda cell, _: answers.money(cell, self.decimal), self.warnings),
            **{key: self.value(row, key, self.allowance) for key in ("tolerance", "max_early", "max_late")},
        }
        next_due = None if values["last_done"] is not None else self.value(row, "next_due", self.date)
        with self.problems.at(self.table, row):
            if self.problems.count == before and every and values["duration"]:
                task = Task(name, every, **{key: value for key, value in values.items() if value is not None})
                self.require_sense(row, task)
                return task, next_due
        return None

    def require_sense(self, row: Row, task: Task) -> None:
        for key in ("tolerance", "max_early", "max_late"):
            if (allowance := getattr(task, key)) and allowance.of(task.every) >= task.every:
                raise InputError(f"{key}: it is 100% of the period or more. Use less than {span_text(task.every)}.")
        if max(task.every, task.duration) > 2 * MAX_HORIZON:
            raise InputError("its period or duration is over 200 years. Check the value and its unit.")
        if task.duration >= task.every:
            subject = f"{quoted(task.name)} takes {span_text(task.duration)}, "
            self.warnings.add(self.table, row, "which is no less than its period. Check the units.", subject)

    def needs_stop(self, row: Row) -> bool | None:
        if "needs_stop" not in self.layout:
            return None
        column = self.layout["needs_stop"][0]
        words = column.header.words
        inverted = ("running" in words and "stop" not in words) or bool(
            re.match(r"(no|non|sin|sem|without)\b", plain(column.text))
        )
        if not is_blank(row[column.index]):
            answer: bool | None = self.value(row, "needs_stop", lambda c, _: answers.needs_stop(c, inverted=inverted))
            return answer
        if self.is_ticked:
            return inverted
        if column.cells:
            self.warnings.add(self.table, row, f"{column.text}: it is blank, so the task is taken to need a stop.")
        return None

    def allowance(self, cell: Cell, column: Column) -> object:
        return answers.allowance(cell, Context(column.header.unit, self.decimal), is_percent="%" in column.text)

    def last_done(self, cell: Cell, column: Column) -> datetime | float | None:
        if isinstance(cell, str) and (ago := re.fullmatch(r"-(.+[a-z])|(.+) ago|(?:hace|ha) (.+)", plain(cell))):
            return -duration(ago[1] or ago[2] or ago[3], Context(decimal=self.decimal))
        return self.date(cell, column)

    def date(self, cell: Cell, _: Column) -> datetime | None:
        # Excel shows a formula over an empty cell as day zero.
        if cell == timedelta() or _NO_DATE.fullmatch(plain(cell)):
            return None
        readings = date_readings(cell)
        found = {readings[order] for order in self.orders or readings if order in readings}
        fix = f"{how('date_order', 'dmy')} or --date-order mdy"
        if not readings or (number_readings(cell) and not found):
            raise CellError("is not a whole date. Write it like 2026-11-25, or leave it blank.")
        if not self.orders and len(set(readings.values())) + (len(readings) < 3) > 1:
            raise CellError("is in a column that mixes day-first and month-first dates. Write them like 2026-11-25.")
        if len(found) > 1:
            raise CellError(f"may be day first or month first, and no other date settles it. Pass {fix}.")
        if not found:
            raise CellError(f"is not a date in the order {' or '.join(self.orders)}. Write it like 2026-11-25.")
        if not 1900 < (moment := found.pop()).year < 2200:
            raise CellError("has a year that is out of range. Check it.")
        return moment

    def may_be_swapped(self) -> bool:
        """Excel, given dates in another country's order, swaps the days up to 12 and leaves the rest as text."""
        real = [cell for cell in self.dates if isinstance(cell, datetime)]
        typed = [date_readings(cell) for cell in self.dates if isinstance(cell, str) and cell]
        is_split = all(("dmy" in found) != ("mdy" in found) for found in typed if found) and any(typed)
        return is_split and all(cell.day <= 12 for cell in real) and any(cell.day != cell.month for cell in real)
