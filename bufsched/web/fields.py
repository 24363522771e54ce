"""The fields of the settings form: each is a key of the scenario file, and a way to write its value as text."""

import re
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from typing import Any

import attrs

from bufsched import InputError
from bufsched.plant.quantities import word_in
from bufsched.plant.units import moment

_DAY = timedelta(days=1)


def sentence(text: str) -> str:
    """The library's messages follow a place and a colon, so they begin in lower case."""
    return text[:1].upper() + text[1:]


def _joined(value: Any) -> str:
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def _number(text: str) -> float:
    if not re.fullmatch(r"-?\d+(\.\d+)?", text):
        raise InputError("Give a plain number, like 150 or 2.5.")
    return float(text) if "." in text else int(text)


def _amount(text: str) -> float | str:
    """A plain number, or one with a unit, which the scenario then checks."""
    return text if word_in(text) else _number(text)


def _hourly(text: str) -> str:
    """The label says "an hour", so a bare number needs no unit."""
    return f"{text}/h" if re.fullmatch(r"-?[\d.]+", text) else text


def _day(text: str) -> date:
    return moment(text).date()


def _names(text: str) -> str | list[str]:
    names = [name.strip() for name in text.split(";") if name.strip()]
    return names if len(names) > 1 else text.strip("; ")


def _holidays_text(value: Any) -> str:
    """The file's `to` is the first day back at work. The form has the last day off, as planners say it."""
    if isinstance(value, list):
        return ", ".join(map(_holidays_text, value))
    if isinstance(value, Mapping) and value.keys() == {"from", "to"}:
        return f"{value['from']} to {_day(str(value['to'])) - _DAY}"
    return str(value)


def _holidays(text: str) -> Any:
    entries = [_holiday(entry.strip()) for entry in re.split("[,;]", text) if entry.strip()]
    return entries[0] if len(entries) == 1 and isinstance(entries[0], str) else entries


def _holiday(text: str) -> Any:
    if not text[0].isdigit():
        return next((code for code, name in countries().items() if name.lower() == text.lower()), text)
    first, _, last = text.partition(" to ")
    if last and not _day(first) <= _day(last) < date.max:
        raise InputError(f"{text!r} ends before it begins. Give the first day off, and then the last.")
    return {"from": _day(first), "to": _day(last) + _DAY} if last else _day(first)


@attrs.frozen
class Field:
    key: str
    label: str
    #: The value of a text that is not blank. A blank text removes the key.
    parse: Callable[[str], Any] = str
    hint: str = ""
    placeholder: str = ""
    #: The id of the page's list of suggestions, or "date" for a calendar.
    offers: str = ""
    write: Callable[[Any], str] = _joined

    def show(self, value: Any) -> str:
        return "" if value is None else self.write(value)


BY_DATE = "changes by date"


def _rate_text(value: Any) -> str:
    return BY_DATE if isinstance(value, list) else str(value)


CALENDAR = (
    Field("name", "Name", hint="The title of the reports."),
    Field("start", "Start", _day, "The plan's first day.", offers="date", write=lambda value: str(value)[:10]),
    Field("horizon", "Horizon", hint="How far to plan.", offers="horizons"),
    Field("tolerance", "Tolerance", str, "How far a task may move: a share of its period, or a time.", "5%", "shares"),
    Field(
        "holidays",
        "Holidays",
        _holidays,
        "A country, days and runs of days, like: Chile, 2027-05-20, 2027-12-24 to 2028-01-02",
        "none",
        "countries",
        _holidays_text,
    ),
)
#: It stands for the `hours` of every machine that has none of its own.
RUNS = Field("hours", "Production hours", str, "A stop outside them is no downtime.", "round the clock", "runs")
COSTS = (
    Field("currency", "Currency", hint="Shown beside costs, like USD or €."),
    Field("costs.downtime", "Downtime, an hour", _hourly, "For each machine that is stopped in its production hours."),
    Field("costs.stop", "A stop", _number, "For stopping and restarting, however long."),
    Field("costs.overdue", "Overdue work, an hour", _hourly, "Left blank, overdue work is avoided at any cost."),
    Field("costs.move", "Moving a job in a re-plan", _number, "Left blank, as few as possible move."),
    Field("costs.lost_demand", "A unit not delivered", _number, "Needed with buffers."),
    Field("costs.holding", "A unit in a buffer", hint="With its time, like 0.5/day."),
)
MACHINE = (
    Field("hours", "Its own production hours", placeholder="as above", offers="runs"),
    Field("rate", "Rate, like 120/h", write=_rate_text),
    Field("costs.downtime", "Its own downtime cost an hour", _hourly),
)
TRADE = Field("name", "Trade", offers="trades")
SHIFT = (
    Field("hours", "Hours", placeholder="at any hour", offers="shifts-hours"),
    Field("size", "People", _number, placeholder="unlimited"),
    Field("cost", "Cost of a person-hour", _hourly, placeholder="none"),
)
BUFFER = (
    Field("from", "Filled by", _names, offers="machines"),
    Field("to", "Drawn on by", _names, offers="machines"),
    Field("capacity", "Capacity", _amount),
    Field("initial", "Level at the start", _amount, placeholder="0"),
    Field("safety_stock", "Safety stock", _amount, placeholder="0"),
)


def countries() -> dict[str, str]:
    """The countries whose holidays are known, by their codes."""
    from holidays.registry import COUNTRIES

    return {entry[1]: name.replace("_", " ").title() for name, entry in COUNTRIES.items()}
