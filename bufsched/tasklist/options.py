"""What a user can say about how a task list is read: as keywords, as command flags, or in the `tasks` table."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, TypedDict

import attrs

from bufsched.errors import InputError, located, suggestion
from bufsched.files.dates import ORDERS
from bufsched.files.problems import Problems
from bufsched.files.text import folded
from bufsched.plant import fields, units

#: What a column can hold. A task's keys come first.
COLUMN_KEYS = (
    *("name", "every", "duration", "tolerance", "max_early", "max_late", "last_done", "anchor", "crew", "cost"),
    *("needs_stop", "machine", "every_unit", "duration_unit", "man_hours", "next_due", "active", "component", "code"),
)
#: As a period's meaning, it leaves those rows out.
SKIP = "skip"
#: As the machine column, it takes machines from the headings between the rows.
HEADINGS = "headings"
#: As the machine, it joins all the listed machines into one.
ALL = "*"


class ListOptions(TypedDict, total=False):
    """The keywords that say how a task list is read."""

    sheet: str | Sequence[str] | None
    machine: str | Sequence[str] | None
    columns: Mapping[str, str] | None
    periods: Mapping[str, str] | None
    date_order: str | None
    default_duration: str | timedelta | None
    default_crew: float | None
    period_unit: str | None
    duration_unit: str | None
    decimal: str | None
    encoding: str | None


TABLE_KEYS = ("file", *ListOptions.__annotations__)


@attrs.frozen(kw_only=True)
class Reading:
    """The options, checked. Times and units are in hours, and a period of None skips its rows."""

    sheet: tuple[str, ...] = ()
    machine: tuple[str, ...] = ()
    columns: Mapping[str, str] = attrs.Factory(dict)
    periods: Mapping[str, float | None] = attrs.Factory(dict)
    date_order: str | None = None
    default_duration: float | None = None
    default_crew: float | None = None
    period_unit: float | None = None
    duration_unit: float | None = None
    decimal: str | None = None
    encoding: str | None = None


def reading_of(*layers: Mapping[str, Any]) -> Reading:
    """The options of all the layers. A later layer overrides an earlier one."""
    problems = Problems()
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
    if key in ("columns", "periods"):
        if not isinstance(value, Mapping) or not all(isinstance(part, str) for item in value.items() for part in item):
            example = '{ name = "Job" }' if key == "columns" else '{ Bianual = "2 years" }'
            raise InputError(f"give a table of text values, like {example}.")
        if key == "periods":
            return {folded(word): _period(word, meaning) for word, meaning in value.items()}
        if unknown := [name for name in value if name not in COLUMN_KEYS]:
            raise InputError(f"{unknown[0]}: unknown key. {suggestion(unknown[0], COLUMN_KEYS)}")
        return dict(value)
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
    if key != "encoding" and text not in (choices := ORDERS if key == "date_order" else (".", ",")):
        raise InputError(f"{value!r} is unknown. Use one of: {', '.join(map(repr, choices))}.")
    return text


def _period(word: str, meaning: str) -> float | None:
    with located(word):
        return None if meaning.strip().lower() == SKIP else fields.length(meaning)


def how(key: str, value: str | int, inner: str | None = None) -> str:
    """How to give an option, on the command line and in a scenario's `tasks` table."""
    if inner is not None:
        return f'--{key[:-1]} "{inner}={value}" (in a scenario: {key} = {{ "{inner}" = "{value}" }})'
    flag = f"--{key.replace('_', '-')} " + (str(value) if str(value).isalnum() else f'"{value}"')
    return f"{flag} (in a scenario: {key} = " + (f"{value})" if isinstance(value, int) else f'"{value}")')
