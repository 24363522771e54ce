"""Whether a column's cells bear its header out: for each kind of key, the share of them that its parser accepts."""

import re
from collections.abc import Callable
from datetime import timedelta

from bufsched.plant.units import MONTH, WEEK
from bufsched.tables.blocks import is_value
from bufsched.tables.columns import Column
from bufsched.tables.dates import date_readings, is_date
from bufsched.tables.language import AMBIGUOUS, PERIODS, plain, says
from bufsched.tables.numerals import number_readings
from bufsched.tables.table import Cell, text_of
from bufsched.tables.values import answers
from bufsched.tables.values.days import NamedDays, days_in, names_a_season
from bufsched.tables.values.grid import slot_of
from bufsched.tables.values.intervals import unit_of
from bufsched.tables.values.lengths import Context, duration
from bufsched.tables.values.periods import is_meter, period

#: In place of a share, it overrules any header.
VETO = -1.0
#: Times that are all this many hours or more may be times of day.
EARLIEST_TIME_OF_DAY = 5

_CODE = re.compile(r"[A-Z]{0,4}[-_ .]?\d[\d.-]*|[a-z]{0,4}[-_]?\d[\w-]*|(?=.*\d)(?:[\da-f-]{12,}|[A-Z\d._#,;|/-]+)")
_CLOCK = re.compile(r"(\d+):\d\d(?::(\d\d))? ?([ap]\.? ?m\.?)?", re.IGNORECASE)
#: Beside periods in hours, a bare number is a meter's reading unless, as Excel's day, it is this near the start.
_NEAR = timedelta(days=800)


def is_wording(cell: Cell) -> bool:
    """Whether a cell is a name in words. PM-001 is not, nor is "K11 K12"."""
    text = text_of(cell)
    is_coded = _CODE.fullmatch(text) or all(map(_CODE.fullmatch, text.split()))
    is_answer = len(text) > 1 and answers.yes_or_no(cell) is not None
    return bool(re.search(r"[^\W\d_]", text)) and not (is_coded or is_answer or is_value(cell) or is_date(cell))


def _is_amount(cell: Cell) -> bool:
    return bool(re.match(r"[-~.,]?\d", text_of(cell))) and not is_date(cell)


def answered(column: Column) -> float:
    return column.share(lambda cell: answers.yes_or_no(cell) is not None)


def clocks(column: Column) -> list[tuple[int, bool]]:
    """For each cell like 1:30:00, its whole hours and whether it has seconds. Empty unless most cells are so."""
    found = []
    for cell in column.counts.elements():
        if isinstance(cell, timedelta):
            found.append((cell // timedelta(hours=1), cell.seconds % 60 > 0))
        elif clock := _CLOCK.fullmatch(text_of(cell)):
            found.append((int(clock[1]), int(clock[2] or 0) > 0))
    return found if 2 * len(found) > column.counts.total() else []


def holds_units(column: Column, *, is_period: bool = True) -> bool:
    def is_unit(cell: Cell) -> object:
        text, is_headed = plain(cell), "unit" in column.header.words
        # Beside "Monthly", 30 may be its days and not a count of months, unless the header says "unit".
        if not is_headed and (text in PERIODS or (len(text) == 1 and text != "h" and not column.header.fits("every"))):
            return False
        is_use = is_period and is_meter(cell) and not re.search(r"\d", text)
        return is_use or (is_headed and text in column.context.words) or unit_of(cell, Context(), is_period=is_period)

    return column.share(is_unit) > 0.5


def counts_hours(column: Column) -> bool:
    """Whether some period of its table is in hours. If none is, "Hours per week" is labour, not a machine's usage."""
    periods = [other for other in column.beside if other.header.words & {"frequency", "interval", "unit", "schedule"}]
    texts = {plain(cell) for other in periods for cell in (other.text, *other.counts)}
    return any(unit_of(word, Context(), is_period=True) == 1.0 for word in re.findall("[a-z]+", " ".join(texts)))


def named_days(cell: Cell, context: Context) -> NamedDays:
    return days_in(plain(cell), context.seasons, of_months=context.header.unit == MONTH)


def is_sap_tolerance(column: Column) -> bool:
    """SAP's tolerance says how late a completion may be before the plan shifts. It is no window to start in."""
    is_sided = re.search(r"\( ?[-+] ?\)|(?<![-+/])[-+]$", column.text)
    is_sap = any("sap" in other.header.words or says("sap_header", plain(other.text)) for other in column.beside)
    return "tolerance" in column.header.words and bool(is_sided or is_sap)


def _machines(column: Column) -> float:
    if answered(column) == 1:
        return 0.0 if column.header.words == {"machine"} else VETO
    return 1.0 if column.counts else 0.0


def _places(column: Column) -> float:
    """A "unit" is one of the business, or of time."""
    return 0.0 if holds_units(column) else column.share(lambda cell: len(text_of(cell)) > 2)


def _periods(column: Column) -> float:
    if column.header.unit and not column.numbers and not column.header.words & {"frequency", "interval"}:
        return 0.0  # "Days" may list the days of the week.
    return column.share(lambda cell: number_readings(cell) or plain(cell) in AMBIGUOUS or column.tried(cell, period))


def _durations(column: Column) -> float:
    """Times to the second were measured, from an order's opening to its closing. They are no estimates."""
    if 2 * sum(has_seconds for _, has_seconds in clocks(column)) > column.counts.total():
        return 0.0
    return max(column.share(_is_amount), column.parsed(duration))


def _dates(column: Column) -> float:
    def is_dated(cell: Cell) -> object:
        if number_readings(cell) and column.header.unit:  # As under "Due month".
            return max(number_readings(cell).values()) <= 53
        if number_readings(cell) and may_be_meter:
            return any(abs(day - column.today) < _NEAR for day in date_readings(cell).values())
        says_none = says("no_date", plain(cell)) and answers.yes_or_no(cell) is None
        is_slot = column.header.unit and slot_of(text_of(cell))
        return date_readings(cell) or re.search(r"\d[-/. ]\w+[-/. ]\d", text_of(cell)) or says_none or is_slot

    may_be_meter = "date" not in column.header.words and counts_hours(column)
    return column.share(is_dated)


def _stops(column: Column) -> float:
    if "status" in column.header.words:  # A work order has a status too, and so has a machine that was scrapped.
        is_retired = column.share(lambda cell: answers.status_of(cell) == "retired")
        return 0.0 if is_retired else column.parsed(answers.needs_stop) - answered(column) - column.share(_is_amount)
    return VETO if answered(column) < 1 and column.share(_is_amount) > 0.5 else column.parsed(answers.needs_stop)


def _statuses(column: Column) -> float:
    """Running beside stopped says which tasks need a stop."""
    is_mixed = _stops(column) > 0.5 and column.share(lambda cell: says("stopped", plain(cell)))
    return 0.0 if is_mixed else max(answered(column), column.share(answers.status_of))


def _anchors(column: Column) -> float:
    """All cells must be understood. "Calendar" alone is set against "meter", not against "floating"."""
    if column.share(is_date) > 0.5:
        return VETO
    return column.parsed(answers.anchor) == 1 and column.share(lambda cell: says("calendar", plain(cell))) < 1


def _days(column: Column) -> float:
    """Under "Day" a number is a day of the month. Under "Days" it is a period, and under "Due month" a first date."""
    if column.numbers and not column.header.words & {"weekday", "monthday"}:
        return 1.0 if says("one_day", plain(column.text)) or says("one_month", plain(column.text)) else VETO
    return column.parsed(named_days)


def _is_season(cell: Cell, context: Context) -> bool | None:
    if names_a_season(plain(cell)) or says("all_year", plain(cell)):
        return True
    days = days_in(plain(cell), context.seasons, of_months=True)
    return True if not number_readings(cell) and (days.seasons or (days.months and context.unit)) else None


def _usages(column: Column) -> float:
    is_said = column.header.words & {"usage", "running"}
    return column.share(_is_amount) if is_said or (counts_hours(column) and (column.header.per or 0) <= WEEK) else 0.0


def _readings(column: Column) -> float:
    is_said = column.header.unit or column.header.words & {"meter", "running"}
    return column.share(_is_amount) if is_said or (counts_hours(column) and _dates(column) <= 0.5) else 0.0


SUITS: dict[str, Callable[[Column], float]] = {
    "any": lambda _: 1.0,
    "names": lambda column: column.share(is_wording),
    "machines": _machines,
    "places": _places,
    "periods": _periods,
    "period_units": lambda column: column.share(
        lambda cell: unit_of(cell, Context(), is_period=True) or is_meter(cell)
    ),
    "durations": _durations,
    "work": lambda column: column.share(_is_amount),
    "people": lambda column: column.parsed(answers.people),
    "trades": lambda column: bool(column.counts) and not column.numbers,
    "priorities": lambda column: column.parsed(answers.priority),
    "stops": _stops,
    "statuses": _statuses,
    "answers": answered,
    "dates": _dates,
    "finishes": lambda column: _dates(column) if column.counts else 1.0,
    "clocks": lambda column: bool(clocks(column)),
    "anchors": _anchors,
    "days": _days,
    "seasons": lambda column: column.parsed(_is_season),
    "allowances": lambda column: VETO if is_sap_tolerance(column) else column.parsed(answers.allowance),
    "usages": _usages,
    "readings": _readings,
    "references": lambda column: 1 - answered(column),
}
