"""A row's period and duration, each of which may be spread over several columns."""

from collections.abc import Callable

import attrs

from bufsched.files.numerals import number_readings
from bufsched.files.problems import quoted
from bufsched.files.table import Cell, Row, Table, text_of
from bufsched.files.text import folded
from bufsched.plant.units import DAY, MINUTE, MONTH, span_text
from bufsched.tasklist.answers import yes_or_no
from bufsched.tasklist.layout import Column, Layout
from bufsched.tasklist.lengths import CellError, Context, duration
from bufsched.tasklist.options import Reading, how
from bufsched.tasklist.periods import is_meter, period, unit_of
from bufsched.tasklist.remarks import Remarks
from bufsched.tasklist.words import PERIODS, is_blank, plain


@attrs.frozen
class Times:
    table: Table
    layout: Layout
    reading: Reading
    decimal: str | None
    problems: Remarks

    def period_text(self, row: Row) -> str:
        """The period as the row words it."""
        columns = [*self.layout.get("every", ()), *self.layout.get("every_unit", ())]
        words = [text_of(row[column.index]) for column in columns] + [column.text for column in self._ticked(row)]
        return " ".join(" ".join(words).split())

    def period(self, row: Row) -> float | None:
        """Hours, or None if there is no fixed period or it cannot be read."""
        found = self._read(row, "every", self._period)
        for column in self._ticked(row):
            with self.problems.at(self.table, row, "the ticked column", column.text):
                if hours := period(column.text, Context(words=self.reading.periods)):
                    found.append((column, hours))
        return self._agreed(row, "every", found)

    def duration(self, row: Row, name: str, crew: float | None, *, crew_is_bad: bool) -> float | None:
        before = self.problems.count
        found = self._read(row, "duration", self._duration)
        if [column.header.unit for column, _ in found] == [1.0, MINUTE] and found[0][1] % 1 == 0 and found[1][1] < 1:
            return found[0][1] + found[1][1]  # Whole hours in one column, and minutes in the next.
        if found or self.problems.count > before:
            return self._agreed(row, "duration", found)
        for column, work in self._read(row, "man_hours", self._duration):
            if crew:
                return work / crew
            with self.problems.at(self.table, row, column.text, row[column.index]):
                if not crew_is_bad:
                    fix = f"Give it in a column headed People, or pass {how('default_crew', 1)}"
                    raise CellError(f"is in man-hours, and the number of people is missing. {fix}.")
            return None
        has_column = self.layout.keys() & {"duration", "man_hours"}  # If not, that is told once, at the header.
        if self.reading.default_duration is None and self.problems.count == before and has_column:
            fix = f"Fill it in, or pass {how('default_duration', '1 h')}."
            self.problems.add(self.table, row, f"has no duration above zero. {fix}", f"{quoted(name)} ")
        return self.reading.default_duration

    def _ticked(self, row: Row) -> list[Column]:
        columns = self.layout.get("ticks", ())
        return [c for c in columns if not is_blank(row[c.index]) and yes_or_no(row[c.index]) is not False]

    def _read(
        self, row: Row, key: str, read: Callable[[Row, Column, Context], float | None]
    ) -> list[tuple[Column, float]]:
        found = []
        default = self.reading.period_unit if key == "every" else self.reading.duration_unit
        for column in self.layout.get(key, ()):
            cell, header = row[column.index], column.header
            with self.problems.at(self.table, row, column.text, cell):
                context = Context(header.unit or default, self._mark(cell), self.reading.periods, header.is_count)
                if hours := read(row, column, context):
                    if hours < 0:
                        raise CellError("is negative. Use a time above zero.")
                    found.append((column, hours))
        return found

    def _mark(self, cell: Cell) -> str | None:
        # A program that separates cells with commas writes decimal points.
        return self.decimal or ("." if self.table.separator == "," and "," not in text_of(cell) else None)

    def _unit_cell(self, row: Row, key: str) -> Cell:
        return next((row[c.index] for c in self.layout.get(key, ()) if not is_blank(row[c.index])), "")

    def _period(self, row: Row, column: Column, context: Context) -> float | None:
        cell, unit = row[column.index], self._unit_cell(row, "every_unit")
        both = f"{text_of(cell)} {text_of(unit)}".strip()
        if folded(both) in context.words:
            return context.words[folded(both)]
        if number_readings(cell) and is_meter(column.text) and not column.header.unit and unit == "":
            return None
        self._require_one_sense(row, column, unit, context)
        if unit == "" or not (number_readings(cell) or is_blank(cell)):
            return period(cell, context)
        size = unit_of(unit, context, is_period=True)
        if is_blank(cell):  # "Monthly" needs no number, but "months" does.
            return period(unit, context) if not size or plain(unit) in PERIODS else None
        if size is None and folded(text_of(unit)) in context.words:
            return None
        return period(cell, attrs.evolve(context, unit=size)) if size else period(both, context)

    def _require_one_sense(self, row: Row, column: Column, unit: Cell, context: Context) -> None:
        """Beside "Monthly", a number may count the months, or may restate the period in days."""
        count = min(number_readings(row[column.index]).values(), default=0.0)
        if (
            count > 1
            and (size := PERIODS.get(plain(unit)))
            and any(abs(size / count / s - 1) < 0.1 for s in (DAY, MONTH))
        ):
            both = f"{text_of(row[column.index])} {text_of(unit)}"
            raise CellError(
                f"beside {quoted(unit)} may be {span_text(count * size)} or {span_text(size)}. Clear it, or give "
                f"its meaning, like {how('periods', span_text(size), both)}."
            )
        for other in self.layout["every"] if count and unit == "" and context.unit is None else ():
            if plain(row[other.index]) in PERIODS:
                raise CellError(
                    f"has no unit. If {quoted(other.text)} gives it, pass {how('columns', other.text, 'every_unit')}. "
                    f"If that column is the whole period, pass {how('columns', other.text, 'every')}."
                )

    def _duration(self, row: Row, column: Column, context: Context) -> float | None:
        cell, unit = row[column.index], self._unit_cell(row, "duration_unit")
        if is_blank(cell):
            return None
        if unit != "" and number_readings(cell):
            if (size := unit_of(unit, context, is_period=False)) is None:
                raise CellError(f"has the unknown unit {quoted(unit)}. Use min, h or days.")
            context = attrs.evolve(context, unit=size)
        return duration(cell, context)

    def _agreed(self, row: Row, key: str, found: list[tuple[Column, float]]) -> float | None:
        """The first column's value, if the others say much the same: a month is near enough to 30 days."""
        for column, hours in found[1:]:
            first, value = found[0]
            if abs(hours - value) > 0.03 * value:
                fix = "Tick one, or give each its own row"
                if "ticks" not in self.layout:
                    fix = f"Clear one, or pick the column with {how('columns', first.text, key)}"
                subject = f"{quoted(first.text)} gives {span_text(value)} and {quoted(column.text)} {span_text(hours)}"
                self.problems.add(self.table, row, f", which disagree. {fix}.", subject)
        return found[0][1] if found else None
