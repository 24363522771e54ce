"""The start of each row of a plan file, from `start_hours`, from `start`, or from both if they agree."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from bufsched.errors import Faults, InputError
from bufsched.plant.plant import MAX_HORIZON, offset
from bufsched.plant.units import DAY, EPSILON, MINUTE, calendar_time, time_text
from bufsched.scenario.scenario import Scenario
from bufsched.tables.dates import Dates, is_date, possible_orders
from bufsched.tables.numerals import decimal_mark, number_readings
from bufsched.tables.source import Source
from bufsched.tables.table import Cell, Row, text_of
from bufsched.wording import quoted


def other_time_zero(planned: datetime, given: datetime) -> str:
    zero = text_of(planned).replace(" ", "T")
    return (
        f"this plan counts its hours from {text_of(planned)}, but the scenario starts on {text_of(given)}. "
        f"Pass --start {zero}, or set start = {zero}."
    )


def read_starts(
    source: Source,
    entries: Sequence[tuple[Row, str, str]],
    scenario: Scenario,
    faults: Faults,
) -> dict[int, float]:
    """Hours from time zero, by row number. Each entry is a row, its machine and its stop's label."""
    rows = [row for row, _, _ in entries]
    numeric = [column.index for column in source.all_columns if column.header.unit == 1.0]
    mark = decimal_mark(source.cell(row, "start_hours") for row in rows)
    mark = mark or decimal_mark(row[index] for row in rows for index in numeric)
    hours: dict[int, float] = {}
    for row in rows:
        with faults.at(f"{source.table.place(row)}: start_hours"):
            if (cell := source.cell(row, "start_hours")) != "":
                hours[row.number] = _hours(cell, mark, source.table.separator, scenario.horizon)
            elif source.cell(row, "start") == "":
                raise InputError("it is missing. Give the hours from time zero, or a date under `start`.")
            elif scenario.start is None:
                raise InputError("it is missing, and a date needs `start` in the scenario. Give one or the other.")
    if scenario.start is None or "start" not in source.layout:
        return hours
    dates = _dates(source, rows, hours, scenario, faults)
    # A column formatted as dates alone was saved without its times of day.
    cells = [source.cell(row, "start") for row in rows]
    lost = DAY if all(isinstance(cell, str) and ":" not in cell for cell in cells) else MINUTE
    _require_agreement(source, rows, hours, dates, lost, scenario, faults)
    # A spreadsheet drops a date's seconds, which must not tear a row from the rest of its stop.
    exact = {(machine, label): hours[row.number] for row, machine, label in entries if row.number in hours and label}
    for row, machine, label in entries:
        if row.number in dates and row.number not in hours:
            start = offset(scenario, dates[row.number])
            near = exact.get((machine, label), start)
            hours[row.number] = near if abs(near - start) < MINUTE - EPSILON else start
    return hours


def _hours(cell: Cell, mark: str | None, separator: str, horizon: float) -> float:
    readings = number_readings(cell)
    if not readings or not abs(min(readings.values(), key=abs)) <= 2 * MAX_HORIZON:
        raise InputError(f"{quoted(cell)} is not a number of hours from time zero. Write one like 672 or 2074.8.")
    small, large = min(readings.values(), key=abs), max(readings.values(), key=abs)
    if small == large or abs(large) > 2 * horizon:
        return small
    if mark is None and separator == "," and "." in str(cell):
        mark = "."
    if mark is None:
        raise InputError(f"{quoted(cell)} may be {small:g} or {large:g}. Write {large:g}, or add a fourth decimal.")
    return readings[mark]


def _dates(
    source: Source,
    rows: Sequence[Row],
    hours: Mapping[int, float],
    scenario: Scenario,
    faults: Faults,
) -> dict[int, datetime]:
    clock = Dates(source.cells("start"), timezone=scenario.timezone)
    readings = {row.number: clock.readings(source.cell(row, "start")) for row in rows}
    dated = [column.index for column in source.all_columns if column.share(is_date) > 0.5]
    orders = possible_orders(row[index] for row in rows for index in dated) or ["dmy", "mdy"]

    def support(order: str) -> tuple[int, bool]:
        """How many dates fall on the day that their hours give, and whether all fall inside the horizon."""
        starts = {number: offset(scenario, found[order]) for number, found in readings.items() if order in found}
        agreeing = sum(abs(start - hours[number]) < DAY for number, start in starts.items() if number in hours)
        return agreeing, all(0 <= start < scenario.horizon for start in starts.values())

    best = max(map(support, orders))
    orders = [order for order in orders if support(order) == best]
    dates = {}
    for row in rows:
        found, cell = readings[row.number], source.cell(row, "start")
        values = {found[order] for order in orders if order in found}
        if len(values) == 1:
            dates[row.number] = values.pop()
        elif cell != "":
            cause = "may be day first or month first" if values else "is not a date like the others"
            fix = "Write it year first, like 2027-01-04 08:00" + (", or clear it" if row.number in hours else "")
            faults.add(f"{source.table.place(row)}: start", f"{quoted(cell)} {cause}. {fix}.")
    return dates


def _require_agreement(
    source: Source,
    rows: Sequence[Row],
    hours: Mapping[int, float],
    dates: Mapping[int, datetime],
    lost: float,
    scenario: Scenario,
    faults: Faults,
) -> None:
    assert scenario.start is not None
    gaps = {number: hours[number] - offset(scenario, moment) for number, moment in dates.items() if number in hours}
    wrong = {number: gap for number, gap in gaps.items() if not -MINUTE + EPSILON < gap < lost - EPSILON}
    if len(wrong) == len(gaps) > 1 and max(wrong.values()) - min(wrong.values()) < MINUTE:
        shift = round(min(wrong.values()) / MINUTE) * MINUTE
        if abs(shift) < MAX_HORIZON:
            mismatch = other_time_zero(calendar_time(scenario.start, -shift), scenario.start)
            faults.add("", f"{mismatch} Or clear start_hours to keep the dates, or start to keep the hours.")
            return
    for row in rows:
        if row.number in wrong:
            faults.add(
                source.table.place(row),
                f"start is {dates[row.number]:%Y-%m-%d %H:%M}, but start_hours is {hours[row.number]:.10g}, which is "
                f"{time_text(scenario.start, hours[row.number])}. Clear start_hours to keep the date, or clear start "
                "to keep the hours.",
            )
