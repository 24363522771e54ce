"""Build a Scenario from the tables of a TOML document, naming every key that is wrong."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import Any, TypeVar, cast

import attrs

from bufsched.errors import InputError, Problems, suggestion
from bufsched.plant.crews import Crew
from bufsched.plant.equipment import Blackout, Buffer, Costs, DatedRate, Machine, require_unique
from bufsched.plant.fields import EXAMPLE, REQUIRED
from bufsched.plant.task import Task
from bufsched.scenario.changes import PARTS, file_keys
from bufsched.scenario.scenario import Scenario

_Part = TypeVar("_Part")
_SHAPES = {
    "machines": "Start each machine with a line [[machines]].",
    "buffers": "Start each buffer with a line [[buffers]].",
    "crews": "Start each crew with a line [[crews]].",
    "shifts": 'Write shifts = [{ hours = "Mon-Fri 07:00-15:00", size = 4 }].',
    "tasks": 'Write tasks = [{ name = "Oil", every = "4 weeks", duration = "2 h" }], or tasks = "tasks.csv".',
    "blackouts": "Write blackouts = [{ from = 2027-03-01, to = 2027-03-08 }].",
}


def build_scenario(document: Mapping[str, Any], problems: Problems) -> Scenario | None:
    """The scenario, with its task files already read and its plan files left out. None if it has problems."""
    return _build(Scenario, {key: value for key, value in document.items() if key != "format"}, "", problems)


def place_of(key: str, index: int, table: object) -> str:
    """How a message names one table of a list."""
    name = table.get("name") if isinstance(table, Mapping) else None
    is_named = key in ("machines", "tasks", "crews") and isinstance(name, str) and name.strip()
    return f"{key[:-1]} {name!r}" if is_named else f"{key}.{index}"


def _build(kind: type[_Part], table: object, place: str, problems: Problems) -> _Part | None:
    before, fields = len(problems), file_keys(cast(type, kind))
    if not isinstance(table, Mapping):
        problems.add(place, f"{table!r} is not a table. Give keys and values, such as: {', '.join(fields)}.")
        return None
    values: dict[str, Any] = {}
    prefix = f"{place}: " if place else ""
    for key, value in table.items():
        if key not in fields:
            problems.add(place, _unknown(key, kind, fields))
        elif key in PARTS and (key != "rate" or (kind is Machine and isinstance(value, list))):
            values[key] = _build_list(key, value, prefix, problems)
        elif key == "costs":
            values[key] = _build(Costs, value, f"{prefix}costs", problems)
        elif key != "plan":
            with problems.at(place):
                values[fields[key].name] = _checked(key, fields[key], value)
    for key, field in fields.items():
        if key not in table and _is_needed(field, table):
            example = f"Add it, like {key} = {field.metadata[EXAMPLE]}." if EXAMPLE in field.metadata else "Add it."
            problems.add(place, f"{key}: it is missing. {_SHAPES.get(key, example)}")
    if len(problems) == before:
        with problems.at(place):
            return kind(**values)
    return None


def _is_needed(field: "attrs.Attribute[Any]", table: Mapping[str, Any]) -> bool:
    if field.name == "every":
        return not {"on", "first_due"} & table.keys()
    return field.default is attrs.NOTHING or REQUIRED in field.metadata


def _build_list(key: str, tables: object, prefix: str, problems: Problems) -> list[Any]:
    if not isinstance(tables, list | tuple):
        problems.add(prefix + key, f"it is not a list of tables. {_SHAPES[key]}")
        return []
    names = [table.get("name") for table in tables if isinstance(table, Mapping)]
    with problems.at(prefix.removesuffix(": ")):
        require_unique(key, (name.strip() for name in names if isinstance(name, str)))
    return [_build(PARTS[key], table, prefix + place_of(key, i, table), problems) for i, table in enumerate(tables)]


def _checked(key: str, field: "attrs.Attribute[Any]", value: Any) -> Any:
    # In code a plain number means hours. In a file it is a forgotten unit, unless it is zero.
    for item in value if key == "every" and isinstance(value, list) else [value]:
        if EXAMPLE in field.metadata and not isinstance(item, str | date) and (item != 0 or item is False):
            fault = "has no unit" if type(item) in (int, float) else "is the wrong kind of value"
            raise InputError(f"{key}: {item} {fault}. Write it like {field.metadata[EXAMPLE]}.")
    convert: Callable[[Any], Any] | Any = field.converter
    if convert is not None:
        try:
            convert(value)
        except InputError as error:
            raise InputError(key + str(error).removeprefix(field.name)) from None
    return value


def _unknown(key: str, kind: type, known: Collection[str]) -> str:
    homes = {
        Scenario: "at the top of the file, above the first [table]",
        Machine: "under [[machines]]",
        Task: "in a task",
        Buffer: "under [[buffers]]",
        Crew: "under [[crews]]",
        Costs: "under [costs]",
    }
    advice = suggestion(key, [*known, "format"] if kind is Scenario else known)
    elsewhere = [home for other, home in homes.items() if key in file_keys(other)]
    if elsewhere and kind not in (Blackout, DatedRate):
        advice += f" `{key}` belongs {' or '.join(elsewhere)}."
    return f"{key}: unknown key. {advice}"
