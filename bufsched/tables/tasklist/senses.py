"""Whether a column's cells bear its header out, for the headers that have more than one sense."""

import re
from collections.abc import Mapping, Sequence

from bufsched.plant.units import MONTH
from bufsched.tables.dates import date_readings
from bufsched.tables.language import says
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Cell, text_of
from bufsched.tables.tasklist import answers
from bufsched.tables.tasklist.columns import Column
from bufsched.tables.tasklist.days import NamedDays
from bufsched.tables.tasklist.daywords import days_in, names_a_season
from bufsched.tables.tasklist.grid import slot_of
from bufsched.tables.tasklist.headers import LOOSE
from bufsched.tables.tasklist.intervals import unit_of
from bufsched.tables.tasklist.lengths import Context
from bufsched.tables.tasklist.periods import is_meter
from bufsched.tables.tasklist.words import plain

_DATES = ("last_done", "completed", "next_due", "first_due", "until")
_AMOUNTS = ("usage", "run_since", "meter", "last_meter", "next_meter")


def suits(key: str, column: Column, columns: Sequence[Column]) -> bool:
    rank, words = column.header.ranks[key], column.header.words
    if key == "needs_stop":
        return _says_stop(column)
    if key == "every" and not words:  # "Days" may also list the days of the week.
        return column.is_numeric
    if key == "active":
        return "asset" not in words or column.mostly(lambda c: None if number_readings(c) else answers.yes_or_no(c))
    if key == "crew":
        return column.mostly(lambda cell: answers.people(cell, "."))
    if key == "trade":
        return not column.is_numeric or not rank
    if key in _AMOUNTS or (key in ("duration", "man_hours") and rank and not column.header.unit):
        is_amount = column.mostly(lambda cell: re.match(r"[-~.,]?\d", text_of(cell)))
        return (is_amount and (key != "usage" or rank < 2 or counts_hours(columns))) or (
            key == "duration" and not column.cells
        )
    if key in _DATES and (rank or key not in ("last_done", "next_due") or column.header.unit):
        is_slot = column.header.unit and key != "last_done"
        return column.mostly(
            lambda cell: _is_dated(cell) or (is_slot and (number_readings(cell) or slot_of(text_of(cell)))) or None
        )
    if key == "every_unit" and "type" in words:  # It may say "calendar" or "meter".
        return column.mostly(lambda cell: unit_of(cell, Context(), is_period=True))
    if key == "anchor" and rank:  # "Calendar" alone is set against "meter", not against "floating".
        return column.share(answers.anchor) == 1 and not all(says("calendar", plain(cell)) for cell in column.cells)
    if key == "anchor":
        return not column.mostly(lambda cell: _is_dated(cell) or None)
    if key == "on" and rank:
        is_one = says("one_day", plain(column.text)) or says("one_month", plain(column.text))
        is_sure = bool(
            words & {"on", "due", "preferred"} and column.header.unit and column.cells
        )  # As "On days" is, and "Days" is not.
        return is_one if column.is_numeric else is_sure or column.mostly(lambda cell: named_days(cell, column))
    if key == "during" and rank:
        return column.mostly(lambda cell: _is_season(cell) or None)
    if key == "site" and "unit" in words:  # A unit of the business, or of time.
        return not column.mostly(
            lambda cell: unit_of(cell, Context(), is_period=True) or is_meter(cell) or len(text_of(cell)) < 3 or None
        )
    if key == "includes":
        return not column.mostly(answers.yes_or_no)
    return key != "tolerance" or not is_sap_tolerance(column, columns)


def _says_stop(column: Column) -> bool:
    if "status" in column.header.words:  # A work order has a status too.
        return column.mostly(lambda cell: None if answers.yes_or_no(cell) is not None else answers.needs_stop(cell))
    is_amount = column.header.unit or column.header.per or column.mostly(lambda cell: re.match(r"\d", text_of(cell)))
    is_binary = not (column.header.unit or column.header.per) and all(
        answers.yes_or_no(c) is not None for c in column.cells
    )
    return is_binary or (
        not is_amount and (column.header.ranks["needs_stop"] < LOOSE or column.mostly(answers.needs_stop))
    )


def _is_dated(cell: Cell) -> bool:
    return bool(
        re.search(r"\d[-/. ]\w+[-/. ]\d", text_of(cell))
        or date_readings(cell)
        or (says("no_date", plain(cell)) and answers.yes_or_no(cell) is None)
    )


def _is_season(cell: Cell) -> bool:
    text = plain(cell)
    return (
        names_a_season(text)
        or says("all_year", text)
        or (not number_readings(cell) and bool(days_in(text, {}, of_months=True).seasons))
    )


def counts_hours(columns: Sequence[Column]) -> bool:
    """Whether some period is in hours. If none is, "Hours per week" is the labour and not the machine's usage."""
    periods = [
        column
        for column in columns
        if column.header.ranks.keys() & {"every", "every_unit"} or "unit" in column.header.words
    ]
    words = {
        word
        for column in periods
        for cell in (column.text, *column.cells)
        for word in re.findall("[a-z]+", plain(cell))
    }
    return any(unit_of(word, Context(), is_period=True) == 1.0 for word in words)


def named_days(cell: Cell, column: Column, seasons: Mapping[str, str] | None = None) -> NamedDays:
    return days_in(plain(cell), seasons or {}, of_months=column.header.unit == MONTH)


def is_sap_tolerance(column: Column, columns: Sequence[Column]) -> bool:
    """SAP's tolerance says how late a completion may be before the plan shifts. It is no window to start in."""
    is_sided = bool(re.search(r"\( ?[-+] ?\)|(?<![-+/])[-+]$", column.text))
    return "tolerance" in column.header.words and (
        is_sided or any("sap" in other.header.words or says("sap_header", plain(other.text)) for other in columns)
    )
