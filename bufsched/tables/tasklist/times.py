"""A row's period and duration, each of which may be spread over several columns."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import attrs

from bufsched.disk.text import folded
from bufsched.plant.units import DAY, MINUTE, MONTH, span_text
from bufsched.tables.asking import choices_for
from bufsched.tables.columns import Column
from bufsched.tables.keys import KEYS
from bufsched.tables.language import PERIODS, is_blank, phrase, plain
from bufsched.tables.numerals import number_readings
from bufsched.tables.questions import CellError, offer
from bufsched.tables.source import Source
from bufsched.tables.table import Cell, Row, text_of
from bufsched.tables.tasklist.layout import DEFAULT_DURATIONS
from bufsched.tables.values.answers import yes_or_no
from bufsched.tables.values.days import TIME_OF_DAY
from bufsched.tables.values.intervals import offer_meanings, unit_of
from bufsched.tables.values.lengths import Context, duration
from bufsched.tables.values.periods import Period, is_meter, one_period, period, period_in_throughput
from bufsched.wording import quoted

_Time = TypeVar("_Time", float, Period)
#: Two columns agree within this share, so that a month is 30 days.
_SLACK = 0.03
_WORKDAYS = offer("workday", {time: f"A day is {time} of work" for time in ("24 h", "8 h", "10 h", "12 h")})
_DEFAULT_CREWS = offer("default_crew", {size: f"Each has a crew of {size}" for size in (1, 2, 3, 4)})


def ticked(source: Source, row: Row, key: str) -> list[Column]:
    cells = ((column, row[column.index]) for column in source.layout.get(key, ()))
    return [column for column, cell in cells if not is_blank(cell) and yes_or_no(cell) is not False]


def period_text(source: Source, row: Row) -> str:
    """The period as the row words it."""
    words = [text_of(row[column.index]) for column in source.columns("every", "every_unit")]
    return " ".join(" ".join(words + [column.text for column in ticked(source, row, "ticks")]).split())


def period_in(source: Source, row: Row, rate: float | None) -> Period | None:
    """None if there is no fixed period, or it cannot be read. `rate` is the machine's, if it is known."""
    if rate and (columns := source.columns("every")) and folded(period_text(source, row)) not in source.reading.periods:
        with source.at(row, columns[0]):
            context = attrs.evolve(source.context(columns[0], row[columns[0].index]), unit=None)
            if by_throughput := period_in_throughput(period_text(source, row), rate, context):
                if days := re.fullmatch(r"(\d\d?) ?t", plain(row[columns[0].index])):  # Tonnes, or German days.
                    choices = offer_meanings(row[columns[0].index], f"{days[1]} days")
                    source.tell_cell("doubt", row, columns[0], "was read as tonnes made, and may mean days.", choices)
                return by_throughput
    found = _read(source, row, "every", _period)
    for column in ticked(source, row, "ticks"):
        with source.at(row, column):
            if each := _ticked_period(source, row, column):
                found.append((column, each))
    if len(found) < 2:
        return found[0][1] if found else None
    if (agreed := one_period([each for _, each in found], _SLACK)) is None:
        _disagree(source, row, "every", [(column, each.hours) for column, each in found])
    return agreed


def _ticked_period(source: Source, row: Row, column: Column) -> Period | None:
    """A period in place of the tick, as "3M" under Monthly, is the row's own."""
    cell, context = row[column.index], Context(words=source.reading.periods)
    with suppress(CellError):
        if yes_or_no(cell) is None and (own := period(cell, context)) and own.calendar and not own.days:
            return own
    if yes_or_no(cell) is None and re.search(r"\d", text_of(cell)):
        source.tell_cell("doubt", row, column, 'was taken as a tick. For another period, write one like "3 months".')
    return period(column.text, context)


def has_duration(source: Source, row: Row) -> bool:
    cells = (row[column.index] for column in source.columns("duration", "man_hours"))
    return source.reading.default_duration is not None or not all(map(is_blank, cells))


def duration_in(source: Source, row: Row, crew: float | None, *, crew_is_bad: bool) -> float | None:
    before = source.remarks.problem_count
    found = _read(source, row, "duration", _duration)
    if [column.header.unit for column, _ in found] == [1.0, MINUTE] and found[0][1] % 1 == 0 and found[1][1] < 1:
        return found[0][1] + found[1][1]  # Whole hours in one column, and minutes in the next.
    if any(abs(hours / found[0][1] - 1) > _SLACK for _, hours in found):
        _disagree(source, row, "duration", found)
    if found or source.remarks.problem_count > before:
        return found[0][1] if found else None
    for column, work in _read(source, row, "man_hours", _duration):
        if not crew and not crew_is_bad:
            people = [match.column for match in source.candidates("crew")]
            source.asked.update(people)
            choices = choices_for(source, "crew", people) + _DEFAULT_CREWS
            source.tell_cell("problem", row, column, "is in man-hours, and the number of people is missing.", choices)
        return work / crew if crew else None
    has_column = source.columns("duration", "man_hours")  # If not, that is told once, at the header.
    if source.reading.default_duration is None and source.remarks.problem_count == before and has_column:
        subject = f"{has_column[0].text}: {quoted(source.text(row, 'name'))} "
        source.tell("problem", row, "has no duration above zero. Fill it in.", DEFAULT_DURATIONS, subject=subject)
    return source.reading.default_duration


def _read(
    source: Source, row: Row, key: str, read: Callable[[Source, Row, Column, Context], _Time | None]
) -> list[tuple[Column, _Time]]:
    found = []
    unit = source.reading.period_unit if key == "every" else source.reading.duration_unit
    for column in source.columns(key):
        with source.at(row, column):
            if time := read(source, row, column, source.context(column, row[column.index], unit)):
                if (time.hours if isinstance(time, Period) else time) < 0:
                    raise CellError("is negative. Use a time above zero.")
                found.append((column, time))
    return found


def _unit_cell(source: Source, row: Row, key: str) -> Cell:
    units = list(dict.fromkeys(row[column.index] for column in source.columns(key) if not is_blank(row[column.index])))
    if units[1:]:
        raise CellError("has two units beside it. Clear one.")
    return units[0] if units else ""


def _period(source: Source, row: Row, column: Column, context: Context) -> Period | None:
    cell, unit = row[column.index], _unit_cell(source, row, "every_unit")
    both = f"{text_of(cell)} {text_of(unit)}".strip()
    if folded(both) in context.words:
        return period(both, context)
    if number_readings(cell) and is_meter(column.text) and not column.header.unit and unit == "":
        return None
    _require_one_sense(source, row, column, unit, context)
    size = unit_of(unit, context, is_period=True)
    if unit == "" or not (number_readings(cell) or is_blank(cell)):
        found = period(cell, context)
    elif is_blank(cell):  # "Monthly" needs no number, but "months" does.
        return period(unit, context) if not size or plain(unit) in PERIODS else None
    elif size is None and folded(text_of(unit)) in context.words:
        return None
    else:
        found = period(cell, attrs.evolve(context, unit=size)) if size else period(both, context)
    if found and found.days and TIME_OF_DAY.search(plain(cell)):
        source.tell_cell("note", row, column, "names a time of day, which was not used. The plan picks the hour.")
    if found and plain(cell) in context.letters:
        letters = [f"{letter.upper()} as {span_text(hours)}" for letter, hours in sorted(context.letters.items())]
        source.tell_table("note", f"in {column.name} it read {', '.join(letters)}. --period gives another meaning.")
    says_running = any(phrase(name).search(plain(unit)) for name in ("in_use", "hours_in_use"))
    has_meter = source.columns("meter", "last_meter", "next_meter")
    if found and found.counted and (says_running or has_meter or "running" in column.header.words):
        return attrs.evolve(found, is_running=True)
    return found


def _require_one_sense(source: Source, row: Row, column: Column, unit: Cell, context: Context) -> None:
    """Beside "Monthly", a number may count the months, or may restate the period in days."""
    count, size = min(number_readings(row[column.index]).values(), default=0.0), PERIODS.get(plain(unit))
    if count > 1 and size and any(abs(size / count / each - 1) < 0.1 for each in (DAY, MONTH)):
        senses = {time: f"Every {time}" for time in (span_text(size), span_text(count * size))}
        choices = offer("periods", senses, f"{text_of(row[column.index])} {text_of(unit)}")
        raise CellError(f"beside {quoted(unit)} may be {span_text(count * size)} or {span_text(size)}.", choices)
    for other in source.columns("every") if count and unit == "" and context.unit is None else ():
        if plain(row[other.index]) in PERIODS:
            as_unit = source.choice(f"The {other.name} is its unit", "every_unit", other.handle)
            as_period = source.choice(f"The {other.name} is the whole period", "every", other.handle)
            raise CellError("has no unit.", (as_unit, as_period))


def _duration(source: Source, row: Row, column: Column, context: Context) -> float | None:
    cell, unit = row[column.index], _unit_cell(source, row, "duration_unit")
    if is_blank(cell):
        return None
    if unit != "" and number_readings(cell):
        if (size := unit_of(unit, context, is_period=False)) is None:
            raise CellError(f"has the unknown unit {quoted(unit)}. Use min, h or days.")
        context = attrs.evolve(context, unit=size)
    hours = duration(cell, context)
    if source.reading.workday is None and hours != duration(cell, attrs.evolve(context, workday=1.0)):
        cause = "counts days, and each was read as 24 h of work, which is three shifts. How long is a day's work?"
        source.tell_cell("question", row, column, cause, _WORKDAYS)
    return hours


def _disagree(source: Source, row: Row, key: str, found: list[tuple[Column, float]]) -> None:
    subject = " and ".join(f"{quoted(column.text)} gives {span_text(hours)}" for column, hours in found)
    text, choices = f", which disagree about {KEYS[key].means}. Clear one.", source.pick_one(key)
    if key == "every" and "ticks" in source.layout:
        text, choices = ", which disagree. Tick one, or give each its own row.", ()
    source.tell("problem", row, text, choices, subject=subject)
