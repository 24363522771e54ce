"""A study file: a scenario, named cases and a grid."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from bufsched.disk.formats import read_toml, require_format
from bufsched.disk.text import as_path
from bufsched.errors import InputError, located, suggestion
from bufsched.files.listscenario import is_task_list
from bufsched.plant import fields
from bufsched.plant.equipment import require_unique

FORMAT = 1


@attrs.frozen(kw_only=True)
class Study:
    name: str
    scenario: Path
    #: For each name: the case's scenario file, and its changes.
    cases: dict[str, tuple[Path, dict[str, Any]]] = attrs.field(factory=dict)
    grid: dict[str, Any] = attrs.field(factory=dict)


def read_study(file: Path) -> Study | None:
    """The study in a file, or None if the file is a scenario or a task list."""
    if is_task_list(file):
        return None
    with located(str(file)):
        try:
            document = read_toml(file)
        except InputError:
            return None  # `load` says what is wrong.
        if "machines" in document or not document.keys() & {"scenario", "cases", "grid"}:
            return None
        require_format(document.get("format", FORMAT), FORMAT)
        _require_keys(document, ("format", "name", "scenario", "cases", "grid"))
        base = _scenario_file(file, document.get("scenario"))
        tables = document.get("cases", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("cases: write each case as a [[cases]] table with a name.")
        cases = []
        for index, table in enumerate(tables):
            with located(f"cases.{index}"):
                _require_keys(table, ("name", "scenario", "set"))
                case_file = _scenario_file(file, table["scenario"]) if "scenario" in table else base
                cases.append((_name(table, ""), (case_file, _dotted("set", table.get("set", {})))))
        require_unique("cases", (name for name, _ in cases))
        grid = _dotted("grid", document.get("grid", {}))
        return Study(name=_name(document, file.stem.strip() or "study"), scenario=base, cases=dict(cases), grid=grid)


def _name(table: Mapping[str, Any], default: str) -> str:
    with located("name"):
        return fields.name(table.get("name", default))


def _require_keys(table: Iterable[str], known: tuple[str, ...]) -> None:
    if unknown := [key for key in table if key not in known]:
        raise InputError("\n".join(f"{key!r} is an unknown key. {suggestion(key, known)}" for key in unknown))


def _scenario_file(study: Path, name: object) -> Path:
    if not isinstance(name, str) or not name.strip():
        raise InputError('scenario: name the file that the cases change, like scenario = "plant.toml".')
    return study.parent / as_path(name.replace("\\", "/"))


def _dotted(place: str, table: object) -> dict[str, Any]:
    """TOML nests a dotted key unless it is in quotes. Both spellings mean the same here."""
    if not isinstance(table, dict):
        raise InputError(f"{place}: give a table with dotted keys, such as buffers.0.capacity.")
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{rest}": inner for rest, inner in _dotted(place, value).items()}
        else:
            flat[key] = value
    return flat
