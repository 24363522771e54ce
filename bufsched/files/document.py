"""Build a Scenario from the tables of a TOML document, naming every key that is wrong."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import Any, TypeVar, cast

import attrs

from bufsched.errors import Faults, InputError, suggestion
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


def build_scenario(document: Mapping[str, Any], faults: Faults) -> Scenario | None:
    """The scenario, with its task files already read and its plan files left out. None if it has problems."""
    return _build(Scenario, {key: value for key, value in document.items() if key != "format"}, "", faults)


def place_of(key: str, index: int, table: object) -> str:
    """How a message names one table of a list."""
    name = table.get("name") if isinstance(table, Mapping) else None
    is_named = key in ("machines", "tasks", "crews") and isinstance(name, str) and name.strip()
    return f"{key[:-1]} {name!r}" if is_named else f"{key}.{index}"


def _build(kind: type[_Part], table: object, place: str, faults: Faults) -> _Part | None:
    before, fields = len(faults), file_keys(cast(type, kind))
    if not isinstance(table, Mapping):
        faults.add(place, f"{table!r} is not a table.", f"Give keys and values, such as: {', '.join(fields)}.")
        return None
    values: dict[str, Any] = {}
    prefix = f"{place}: " if place else ""
    for key, value in table.items():
        if key not in fields:
            faults.add(prefix + key, "unknown key.", _advice_for(key, kind, fields))
        elif key in PARTS and (key != "rate" or (kind is Machine and isinstance(value, list))):
            values[key] = _build_list(key, value, prefix, faults)
        elif key == "costs":
            values[key] = _build(Costs, value, f"{prefix}costs", faults)
        elif key != "plan":
            with faults.at(place):
                values[fields[key].name] = _checked(key, fields[key], value)
    for key, field in fields.items():
        if key not in table and _is_needed(field, table):
            example = f"Add it, like {key} = {field.metadata[EXAMPLE]}." if EXAMPLE in field.metadata else "Add it."
            faults.add(prefix + key, "it is missing.", _SHAPES.get(key, example))
    if len(faults) == before:
        with faults.at(place):
            return kind(**values)
    return None


def _is_needed(field: "attrs.Attribute[Any]", table: Mapping[str, Any]) -> bool:
    if field.name == "every":
        return not {"on", "first_due"} & table.keys()
    return field.default is attrs.NOTHING or REQUIRED in field.metadata


def _build_list(key: str, tables: object, prefix: str, faults: Faults) -> list[Any]:
    if not isinstance(tables, list | tuple):
        faults.add(prefix + key, "it is not a list of tables.", _SHAPES[key])
        return []
    names = [table.get("name") for table in tables if isinstance(table, Mapping)]
    with faults.at(prefix.removesuffix(": ")):
        require_unique(key, (name.strip() for name in names if isinstance(name, str)))
    return [_build(PARTS[key], table, prefix + place_of(key, i, table), faults) for i, table in enumerate(tables)]


def _checked(key: str, field: "attrs.Attribute[Any]", value: Any) -> Any:
    # In code a plain number means hours. In a file it is a forgotten unit, unless it is zero.
    for item in value if key == "every" and isinstance(value, list) else [value]:
        if EXAMPLE in field.metadata and not isinstance(item, str | date) and (item != 0 or item is False):
            fault = "has no unit" if type(item) in (int, float) else "is the wrong kind of value"
            raise InputError(f"{item} {fault}.", f"Write it like {field.metadata[EXAMPLE]}.", at=key)
    convert: Callable[[Any], Any] | Any = field.converter
    if convert is not None:
        try:
            convert(value)
        except InputError as error:
            renamed = [fault._replace(place=key + fault.place.removeprefix(field.name)) for fault in error.faults]
            raise InputError.from_faults(renamed) from None
    return value


def _advice_for(key: str, kind: type, known: Collection[str]) -> str:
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
    return advice
