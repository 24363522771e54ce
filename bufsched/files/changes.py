"""Change values of a scenario document by dotted keys, such as "machines.A.tasks.Oil.every"."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

from bufsched.errors import InputError, Problems, suggestion
from bufsched.files.document import PARTS, file_keys
from bufsched.plant.crews import Crew, Shift
from bufsched.plant.equipment import Costs
from bufsched.plant.fields import Document
from bufsched.scenario.scenario import Scenario
from bufsched.tables.tasklist.options import TABLE_KEYS

_KINDS: dict[str, type] = {**PARTS, "costs": Costs}


def apply_changes(document: Document, changes: Mapping[str, Any], read_tasks: Callable[[Document], None]) -> None:
    """Set each key, or remove it if its value is None. `read_tasks` replaces a machine's task file by its tasks."""
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise InputError('changes: give a mapping of dotted keys to values, like {"buffers.0.capacity": 40}.')
    problems = Problems()
    for key, value in changes.items():
        with problems.at(f"cannot change {key}"):
            # A sweep's values often come from numpy.
            plain = value.tolist() if hasattr(value, "tolist") else copy.deepcopy(value)
            _set(document, Scenario, key.strip(), plain, read_tasks)
    problems.refuse()


def _set(table: Document, kind: type, path: str, value: Any, read_tasks: Callable[[Document], None]) -> None:
    key, _, rest = path.partition(".")
    if key not in file_keys(kind):
        raise InputError(f"{key!r} is an unknown key. {suggestion(key, file_keys(kind))}")
    if kind is Crew and key in file_keys(Shift) and table.get("shifts"):
        # A crew's own size, hours or cost is that of its first shift, the ordinary one.
        key, rest = "shifts", f"0.{path}"
    elif kind is Crew and key == "shifts" and not table.get("shifts"):
        table["shifts"] = [{own: table.pop(own) for own in file_keys(Shift) if own in table}]
    if not rest:
        table.pop(key, None) if value is None else table.update({key: value})
        return
    if key not in _KINDS or (key == "rate" and not isinstance(table.get(key), list)):
        raise InputError(f"`{key}` is one value, with no keys inside. End the key there.")
    if key == "tasks" and isinstance(table.get(key), str | dict):
        if rest in TABLE_KEYS:
            source = table[key] if isinstance(table[key], dict) else {"file": table[key]}
            table[key] = {**source, rest: value}
            return
        read_tasks(table)
    inner = table.setdefault(key, {} if key == "costs" else [])
    if key != "costs":
        inner, rest = _member(key, inner, rest)
    if not isinstance(inner, dict):
        raise InputError(f"`{key}` does not hold tables. Mend it in the scenario.")
    _set(inner, _KINDS[key], rest, value, read_tasks)


def _member(key: str, tables: Any, path: str) -> tuple[Any, str]:
    """The table that the start of `path` names, and the rest of `path`. A name goes before an index."""
    if not isinstance(tables, list) or not tables:
        raise InputError(f"the scenario has no list of {key}. Add one first.")
    named = {t["name"].strip(): t for t in tables if isinstance(t, dict) and isinstance(t.get("name"), str)}
    members = {str(index): table for index, table in enumerate(tables)} | named
    if path in members:
        raise InputError(f"this is a whole table. Add one of its keys: {', '.join(file_keys(_KINDS[key]))}.")
    # Names may hold dots, so take the longest that fits.
    if name := max((name for name in members if path.startswith(f"{name}.")), key=len, default=""):
        return members[name], path[len(name) + 1 :]
    head = path.partition(".")[0]
    indices = "index 0" if len(tables) == 1 else f"an index from 0 to {len(tables) - 1}"
    advice = f"{suggestion(head, named)} Or use {indices}." if named else f"Use {indices}."
    raise InputError(f"there is no {key.removesuffix('s')} {head!r}. {advice}")
