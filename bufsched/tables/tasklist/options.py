"""What a user can say about how a task list is read: as keywords, as command flags, or in the `tasks` table."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, TypedDict

import attrs

from bufsched.disk.text import folded
from bufsched.errors import Faults, InputError, located, suggestion
from bufsched.plant import fields, units
from bufsched.plant.periods import optional_usage
from bufsched.plant.seasons import optional_season
from bufsched.tables.dates import ORDERS

#: What a column can hold, and that in a planner's words.
COLUMN_KEYS = {
    "name": "the task's name",
    "every": "the period",
    "duration": "the duration",
    "machine": "the machine",
    "site": "the machine's site",
    "component": "the component",
    "code": "the task's code",
    "order": "the work order's number",
    "active": "the status",
    "every_unit": "the period's unit",
    "duration_unit": "the duration's unit",
    "man_hours": "the man-hours",
    "crew": "the number of people",
    "trade": "the trade",
    "priority": "the priority",
    "needs_stop": "whether it needs a stop",
    "cost": "the cost",
    "last_done": "when it was last done",
    "completed": "when the work order was completed",
    "next_due": "when it is next due",
    "first_due": "when its schedule begins",
    "until": "when its schedule ends",
    "anchor": "whether it is fixed or floating",
    "on": "the days or months that it is due in",
    "during": "its season",
    "season_start": "the first month of its season",
    "season_end": "the last month of its season",
    "tolerance": "the tolerance",
    "max_early": "how early it may start",
    "max_late": "how late it may start",
    "statutory": "whether the law requires it",
    "usage": "how much the machine runs",
    "run_since": "the running hours since it was last done",
    "meter": "the hour meter today",
    "last_meter": "the hour meter when it was last done",
    "next_meter": "the hour meter when it is next due",
    "includes": "the tasks that it includes",
    "included_in": "the tasks that include it",
}
#: As a period's meaning, it leaves those rows out.
SKIP = "skip"
#: As the machine column, it takes machines from the headings between the rows.
HEADINGS = "headings"
#: As the machine, it joins all the listed machines into one.
ALL = "*"
#: The machine of the rows that name none, in a list where others do.
NO_MACHINE = "No machine"
#: The crew that does every trade which has no crew of its own.
EVERYONE = "Crew"

_CHOICES = {
    "date_order": ORDERS,
    "decimal": (".", ","),
    "priority_order": ("rank", "weight"),
    "blank_machine": ("above", "none"),
    "several_machines": ("split", "whole"),
    "blank_dates": ("start", "unknown"),
}


class ReadingOptions(TypedDict, total=False):
    """The keywords that say how a task list is read."""

    sheet: str | Sequence[str] | None
    machine: str | Sequence[str] | None
    columns: Mapping[str, str] | None
    periods: Mapping[str, str] | None
    seasons: Mapping[str, str] | None
    date_order: str | None
    default_duration: str | timedelta | None
    default_crew: float | None
    default_trade: str | None
    period_unit: str | None
    duration_unit: str | None
    decimal: str | None
    encoding: str | None
    usage: str | None
    priority_order: str | None
    blank_machine: str | None
    several_machines: str | None
    blank_dates: str | None


class ListOptions(ReadingOptions, total=False):
    """Those, and the keywords that give a bare list the hours and crews which a scenario file would."""

    shift: str | Sequence[str] | None
    crew: float | str | Sequence[float | str] | Mapping[str, float | str] | None
    runs: str | Sequence[str] | None
    holidays: str | date | Sequence[str | date] | None


TABLE_KEYS = ("file", *ReadingOptions.__annotations__)
PLANT_KEYS = tuple(key for key in ListOptions.__annotations__ if key not in TABLE_KEYS)


@attrs.frozen(kw_only=True)
class Reading:
    """The options, checked. Times and units are in hours, and a period of None skips its rows."""

    sheet: tuple[str, ...] = ()
    machine: tuple[str, ...] = ()
    columns: Mapping[str, str] = attrs.Factory(dict)
    periods: Mapping[str, float | None] = attrs.Factory(dict)
    seasons: Mapping[str, str] = attrs.Factory(dict)
    date_order: str | None = None
    default_duration: float | None = None
    default_crew: float | None = None
    default_trade: str | None = None
    period_unit: float | None = None
    duration_unit: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    #: The share of the time that machines run, unless the list says.
    usage: float | None = None
    priority_order: str | None = None
    blank_machine: str | None = None
    several_machines: str | None = None
    blank_dates: str | None = None


def reading_of(*layers: Mapping[str, Any]) -> Reading:
    """The options of all the layers. A later layer overrides an earlier one."""
    problems = Faults()
    values: dict[str, Any] = {}
    for key, value in (item for layer in layers for item in layer.items()):
        with problems.at(key):
            if key not in TABLE_KEYS[1:]:
                raise InputError(f"unknown key. {suggestion(key, TABLE_KEYS)}")
            if value is not None:
                value = _checked(key, value)
                values[key] = values.get(key, {}) | value if isinstance(value, dict) else value
    problems.refuse()
    return Reading(**values)


def _checked(key: str, value: Any) -> Any:
    if key in ("sheet", "machine"):
        return tuple(map(fields.name, value if isinstance(value, list | tuple) else [value]))
    if key in ("columns", "periods", "seasons"):
        return _checked_table(key, value)
    if key == "usage":
        return optional_usage(fields.name(value))
    if key == "default_trade":
        return fields.name(value)
    if key == "default_duration":
        return fields.length(value if isinstance(value, str | timedelta) else str(value))
    if key == "default_crew":
        if not fields.amount(value):
            raise InputError("it is zero. Give the number of people.")
        return float(value)
    text = fields.name(value).lower()
    if key.endswith("_unit"):
        try:
            return units.hours(f"1 {text}")
        except InputError:
            raise InputError(f"{value!r} is not a unit. Use min, h, days, weeks, months or years.") from None
    text = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd", "comma": ",", "point": "."}.get(text, text)
    if key != "encoding" and text not in (choices := _CHOICES[key]):
        raise InputError(f"{value!r} is unknown. Use one of: {', '.join(map(repr, choices))}.")
    return text


def _checked_table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(part, str) for item in value.items() for part in item):
        example = {"columns": 'name = "Job"', "periods": 'Bianual = "2 years"', "seasons": 'Summer = "Jun-Aug"'}
        raise InputError(f"give a table of text values, like {{ {example[key]} }}.")
    if key == "periods":
        return {folded(word): _period(word, meaning) for word, meaning in value.items()}
    if key == "seasons":
        return {folded(word): folded(str(optional_season(months))) for word, months in value.items()}
    if unknown := [name for name in value if name not in COLUMN_KEYS]:
        raise InputError(f"{unknown[0]}: unknown key. {suggestion(unknown[0], COLUMN_KEYS)}")
    return dict(value)


def _period(word: str, meaning: str) -> float | None:
    with located(word):
        return None if meaning.strip().lower() == SKIP else fields.length(meaning)
