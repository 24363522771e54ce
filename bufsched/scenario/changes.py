"""Change a scenario by dotted keys, such as "machines.A.tasks.Oil.every": its file's tables, or the value itself."""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from bufsched.errors import Faults, InputError, located, suggestion
from bufsched.plant.crews import Crew, Shift
from bufsched.plant.equipment import Blackout, Buffer, Costs, DatedRate, Machine
from bufsched.plant.fields import Document, keys_of
from bufsched.plant.task import Task
from bufsched.scenario.scenario import Scenario

#: The keys that hold lists of tables. A machine's `rate` may be one.
PARTS: dict[str, type] = {
    "machines": Machine,
    "buffers": Buffer,
    "crews": Crew,
    "shifts": Shift,
    "tasks": Task,
    "blackouts": Blackout,
    "rate": DatedRate,
}
_KINDS: dict[str, type] = {**PARTS, "costs": Costs}
#: Told of a machine whose tasks are in a file, a key under `tasks` and its value. It sets a key that says how the file
#: is read, and returns True. For any other key it replaces the file by its tasks.
ChangeList = Callable[[Document, str, Any], bool]


@functools.cache
def file_keys(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    """The keys of a table. A crew with one shift gives that shift's keys itself."""
    return keys_of(kind) | keys_of(Shift) if kind is Crew else keys_of(kind)


def apply_changes(document: Document, changes: Mapping[str, Any], change_list: ChangeList | None = None) -> None:
    """Set each key, or remove it if its value is None."""
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise InputError('give a mapping of dotted keys to values, like {"buffers.0.capacity": 40}.', at="changes")
    faults = Faults()
    for key, value in changes.items():
        with faults.at(f"cannot change {key}"):
            # A sweep's values often come from numpy.
            plain = value.tolist() if hasattr(value, "tolist") else copy.deepcopy(value)
            _set(document, Scenario, key.strip(), plain, change_list)
    faults.refuse()


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Values are as the constructors take them. A part gets all its changes at once, as some are valid only so.

    So the order of the keys does not matter: whole parts are replaced first, and a renamed part keeps its old key.
    """
    whole_parts = [key for key in changes if key.strip().rpartition(".")[2] in _KINDS]
    whole_parts.sort(key=lambda key: key.count("."))
    table = _Opened(scenario)
    apply_changes(table, {key: changes[key] for key in (*whole_parts, *changes)})
    result: Scenario = table.closed()
    return result


class _Opened(dict[str, Any]):
    """A part of a scenario as the table that a file would have."""

    def __init__(self, part: Any) -> None:
        self.part, self.fields = part, keys_of(type(part))
        super().__init__({key: getattr(part, field.name) for key, field in self.fields.items()})

    def closed(self) -> Any:
        """The part as it has been changed. A key that was removed has its default again."""
        values = {}
        for key, field in self.fields.items():
            value = self.get(key, None if field.default is attrs.NOTHING else field.default)
            if value is not getattr(self.part, field.name):
                values[field.name] = _closed(key, value)
        return attrs.evolve(self.part, **values) if values else self.part


def _opened(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return list(map(_opened, value))
    return _Opened(value) if type(value) in _KINDS.values() else value


def _closed(place: str, value: Any) -> Any:
    with located(place):
        if isinstance(value, list) and any(isinstance(each, _Opened) for each in value):
            return [_closed(each.get("name", str(index)), each) for index, each in enumerate(value)]
        return value.closed() if isinstance(value, _Opened) else value


def _set(table: Document, kind: type, path: str, value: Any, change_list: ChangeList | None) -> None:
    key, _, rest = path.partition(".")
    if isinstance(table, _Opened):  # In Python a field also goes by its own name, such as `source` for `from`.
        key = next((known for known, field in table.fields.items() if field.name == key), key)
    if key not in file_keys(kind):
        raise InputError(f"{key!r} is an unknown key.", suggestion(key, file_keys(kind)))
    if kind is Crew and key in file_keys(Shift) and table.get("shifts"):
        # A crew's own size, hours or cost is that of its first shift, the ordinary one.
        key, rest = "shifts", f"0.{path}"
    elif kind is Crew and key == "shifts" and not table.get("shifts"):
        table["shifts"] = [{name: table.pop(name) for name in file_keys(Shift) if name in table}]
    if not rest:
        table[key] = value
        if value is None:
            del table[key]
        return
    if key not in _KINDS or (key == "rate" and not isinstance(table.get(key), list | tuple)):
        raise InputError(f"`{key}` is one value, with no keys inside.", "End the key there.")
    if change_list and key == "tasks" and isinstance(table.get(key), str | dict) and change_list(table, rest, value):
        return
    inner = table[key] = _opened(table.get(key, {} if key == "costs" else []))
    if key != "costs":
        inner, rest = _member(key, inner, rest)
    if not isinstance(inner, dict):
        raise InputError(f"`{key}` does not hold tables.", "Mend it in the scenario.")
    _set(inner, _KINDS[key], rest, value, change_list)


def _name(table: Any) -> object:
    if isinstance(table, _Opened):
        return getattr(table.part, "name", None)
    return table.get("name") if isinstance(table, dict) else None


def _member(key: str, tables: Any, path: str) -> tuple[Any, str]:
    """The table that the start of `path` names, and the rest of `path`. A name goes before an index."""
    if not isinstance(tables, list) or not tables:
        raise InputError(f"the scenario has no list of {key}.", "Add one first.")
    named = {name.strip(): table for table in tables if isinstance(name := _name(table), str)}
    members = {str(index): table for index, table in enumerate(tables)} | named
    if path in members:
        raise InputError("this is a whole table.", f"Add one of its keys: {', '.join(file_keys(_KINDS[key]))}.")
    # Names may hold dots, so take the longest that fits.
    if name := max((name for name in members if path.startswith(f"{name}.")), key=len, default=""):
        return members[name], path[len(name) + 1 :]
    head = path.partition(".")[0]
    indices = "index 0" if len(tables) == 1 else f"an index from 0 to {len(tables) - 1}"
    advice = f"{suggestion(head, named)} Or use {indices}." if named else f"Use {indices}."
    raise InputError(f"there is no {key.removesuffix('s')} {head!r}.", advice)
