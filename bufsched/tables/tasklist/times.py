"""A row's period and duration, each of which may be spread over several columns."""

from collections.abc import Callable
from typing import TypeVar

import attrs

from bufsched.disk.text import folded
from bufsched.plant.units import DAY, MINUTE, MONTH, span_text
from bufsched.tables.language import phrase
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.tasklist.columns import Column
from bufsched.tables.tasklist.intervals import unit_of
from bufsched.tables.tasklist.lengths import Context, duration
from bufsched.tables.tasklist.periods import Period, is_meter, one_period, period
from bufsched.tables.tasklist.questions import CellError, Fix, choices, offer
from bufsched.tables.tasklist.source import Source
from bufsched.tables.tasklist.throughput import period_in_throughput
from bufsched.tables.tasklist.words import PERIODS, is_blank, plain
from bufsched.wording import quoted

_Time = TypeVar("_Time", float, Period)
#: Two columns agree within this share, so that a month is 30 days.
_SLACK = 0.03
_DEFAULT_DURATIONS = {time: f"Such tasks take {time}" for time in ("1 h", "15 min", "30 min", "2 h", "4 h", "8 h")}


def offer_duration(lead: str) -> Fix:
    return offer(lead, "default_duration", _DEFAULT_DURATIONS)


@attrs.frozen
class Times:
    source: Source
    #: A long list has few different periods, and to read one is slow.
    _known: dict[str, Period] = attrs.field(factory=dict, init=False)

    def period_text(self, row: Row) -> str:
        """The period as the row words it."""
        columns = self.source.columns("every", "every_unit")
        words = [text_of(row[c.index]) for c in columns] + [c.text for c in self.source.ticked(row, "ticks")]
        return " ".join(" ".join(words).split())

    def period(self, row: Row, rate: float | None) -> Period | None:
        """None if there is no fixed period, or it cannot be read. `rate` is the machine's, if it is known."""
        if rate and (columns := self.source.columns("every")):
            with self.source.at(row, columns[0]):
                context = Context(decimal=self._mark(row[columns[0].index]), words=self.source.reading.periods)
                is_defined = folded(text := self.period_text(row)) in context.words
                if not is_defined and (by_throughput := period_in_throughput(text, rate, context)):
                    return by_throughput
        cells = repr([row[column.index] for column in self.source.columns("every", "every_unit", "ticks")])
        before = self.source.problems.count
        found = self._known.get(cells) or self._agreed_period(row)
        if found and self.source.problems.count == before:
            self._known[cells] = found
        return found

    def _agreed_period(self, row: Row) -> Period | None:
        source = self.source
        found = self._read(row, "every", self._period)
        for column in source.ticked(row, "ticks"):
            with source.problems.at(source.table, row, "the ticked column", column.text):
                if each := period(column.text, Context(words=source.reading.periods)):
                    found.append((column, each))
        if len(found) < 2:
            return found[0][1] if found else None
        if (agreed := one_period([each for _, each in found], _SLACK)) is None:
            self._disagree(row, "every", [(column, each.hours) for column, each in found])
        return agreed

    def has_duration(self, row: Row) -> bool:
        cells = (row[column.index] for column in self.source.columns("duration", "man_hours"))
        return self.source.reading.default_duration is not None or not all(map(is_blank, cells))

    def duration(self, row: Row, name: str, crew: float | None, *, crew_is_bad: bool) -> float | None:
        source, problems = self.source, self.source.problems
        before = problems.count
        found = self._read(row, "duration", self._duration)
        if [column.header.unit for column, _ in found] == [1.0, MINUTE] and found[0][1] % 1 == 0 and found[1][1] < 1:
            return found[0][1] + found[1][1]  # Whole hours in one column, and minutes in the next.
        if any(abs(hours / found[0][1] - 1) > _SLACK for _, hours in found):
            self._disagree(row, "duration", found)
        if found or problems.count > before:
            return found[0][1] if found else None
        for column, work in self._read(row, "man_hours", self._duration):
            if crew:
                return work / crew
            with source.at(row, column):
                if not crew_is_bad:
                    sizes = {
                        size: f"Such tasks take {size} {'people' if size > 1 else 'person'}" for size in range(1, 5)
                    }
                    fix = offer("Give it in a column headed People, or pass", "default_crew", sizes)
                    spare = {
                        c.text: f"The column {quoted(c.text)} counts the people" for c in source.unused if c.is_numeric
                    }
                    fix |= Fix("", choices("columns", spare, "crew"))
                    raise CellError("is in man-hours, and the number of people is missing.", fix)
            return None
        has_column = source.columns("duration", "man_hours")  # If not, that is told once, at the header.
        if source.reading.default_duration is None and problems.count == before and has_column:
            fix = offer_duration("Fill it in, or pass")
            problems.add(source.table, row, "has no duration above zero.", f"{quoted(name)} ", fix)
        return source.reading.default_duration

    def _read(
        self, row: Row, key: str, read: Callable[[Row, Column, Context], _Time | None]
    ) -> list[tuple[Column, _Time]]:
        found = []
        reading = self.source.reading
        default = reading.period_unit if key == "every" else reading.duration_unit
        for column in self.source.columns(key):
            header, mark = column.header, self._mark(row[column.index])
            context = Context(header.unit or default, mark, reading.periods, header.is_count, reading.seasons)
            with self.source.at(row, column):
                if time := read(row, column, context):
                    if (time.hours if isinstance(time, Period) else time) < 0:
                        raise CellError("is negative. Use a time above zero.")
                    found.append((column, time))
        return found

    def _mark(self, cell: Cell) -> str | None:
        # A program that separates cells with commas writes decimal points.
        return self.source.decimal or ("." if self.source.table.separator == "," and "," not in text_of(cell) else None)

    def _unit_cell(self, row: Row, key: str) -> Cell:
        return next((row[c.index] for c in self.source.columns(key) if not is_blank(row[c.index])), "")

    def _period(self, row: Row, column: Column, context: Context) -> Period | None:
        cell, unit = row[column.index], self._unit_cell(row, "every_unit")
        both = f"{text_of(cell)} {text_of(unit)}".strip()
        if folded(both) in context.words:
            return period(both, context)
        if number_readings(cell) and is_meter(column.text) and not column.header.unit and unit == "":
            return None
        self._require_one_sense(row, column, unit, context)
        size = unit_of(unit, context, is_period=True)
        if unit == "" or not (number_readings(cell) or is_blank(cell)):
            found = period(cell, context)
        elif is_blank(cell):  # "Monthly" needs no number, but "months" does.
            return period(unit, context) if not size or plain(unit) in PERIODS else None
        elif size is None and folded(text_of(unit)) in context.words:
            return None
        else:
            found = period(cell, attrs.evolve(context, unit=size)) if size else period(both, context)
        says_running = any(phrase(name).search(plain(unit)) for name in ("in_use", "hours_in_use"))
        if found and found.counted and (says_running or "running" in column.header.words):
            return attrs.evolve(found, is_running=True)
        return found

    def _require_one_sense(self, row: Row, column: Column, unit: Cell, context: Context) -> None:
        """Beside "Monthly", a number may count the months, or may restate the period in days."""
        count = min(number_readings(row[column.index]).values(), default=0.0)
        if (
            count > 1
            and (size := PERIODS.get(plain(unit)))
            and any(abs(size / count / s - 1) < 0.1 for s in (DAY, MONTH))
        ):
            both = f"{text_of(row[column.index])} {text_of(unit)}"
            senses = {time: f"Every {time}" for time in (span_text(size), span_text(count * size))}
            fix = offer("Clear it, or give its meaning, like", "periods", senses, both)
            raise CellError(f"beside {quoted(unit)} may be {span_text(count * size)} or {span_text(size)}.", fix)
        for other in self.source.columns("every") if count and unit == "" and context.unit is None else ():
            if plain(row[other.index]) in PERIODS:
                name = quoted(other.text)
                gives = offer(f"If {name} gives it, pass", "columns", {other.text: f"{name} is the unit"}, "every_unit")
                whole = {other.text: f"{name} is the whole period"}
                raise CellError(
                    "has no unit.", gives | offer("If that column is the whole period, pass", "columns", whole, "every")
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

    def _disagree(self, row: Row, key: str, found: list[tuple[Column, float]]) -> None:
        fix = Fix("Tick one, or give each its own row.")
        if not self.source.columns("ticks"):
            labels = {column.text: f"Go by the column {quoted(column.text)}" for column, _ in found}
            fix = offer("Clear one, or pick the column with", "columns", labels, key)
        subject = " and ".join(f"{quoted(column.text)} gives {span_text(hours)}" for column, hours in found)
        self.source.problems.add(self.source.table, row, ", which disagree.", subject, fix, column=key)
