"""result.json: a Result as plain data, and back."""

import functools
import json
import math
import types
import typing
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

import attrs

from bufsched.disk.formats import require_format
from bufsched.disk.text import MEGABYTE, PathLike, as_path, decode, read_bytes
from bufsched.errors import InputError, located
from bufsched.plant import result as parts, units
from bufsched.plant.result import ADDED_LATER, Result
from bufsched.wording import quoted

FORMAT = 2
MAX_BYTES = 200 * MEGABYTE

#: The hours that get a calendar date beside them, under the same key with `_date` added.
_DATED = {
    parts.TimedStop: ("start", "finish"),
    parts.Execution: ("start", "finish", "due", "earliest", "latest"),
    parts.Violation: ("time",),
    parts.Overdue: ("due",),
    parts.Deferred: ("due", "latest"),
    parts.Change: ("before", "after"),
}
#: The keys of a result or a history that hold hours from time zero, and how far those can be with a date to show.
_TIMES = {*(key for keys in _DATED.values() for key in keys), "horizon", "age", "restart", "served", "planned"}
_FURTHEST = 1_000 * units.YEAR


def result_to_dict(result: Result) -> dict[str, Any]:
    """A result as the data of result.json."""
    return {"format": FORMAT, **plain(result, result.start)}


def plain(value: Any, start: datetime | None) -> Any:
    """A value as JSON holds it. With `start`, the times in `_DATED` get their dates too."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, tuple | list):
        return [plain(item, start) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    if not attrs.has(type(value)):
        return value.item() if hasattr(value, "item") else value  # json refuses numpy's integers and booleans.
    data = {field.name: plain(getattr(value, field.name), start) for field in attrs.fields(type(value))}
    if start is not None:
        for key in _DATED.get(type(value), ()):
            data[f"{key}_date"] = None if data[key] is None else units.calendar_time(start, data[key]).isoformat()
    return data


def result_from_dict(data: Mapping[str, Any], *, whole: bool = False) -> Result:
    """The Result that `result_to_dict` made this data from. Keys that it does not know are ignored.

    If it must be `whole`, a lost key is refused. Otherwise it has its default.
    """
    if not isinstance(data, Mapping) or "format" not in data or "status" not in data:
        raise InputError("this is not a bufsched result. Give the result.json that `--out` writes.")
    require_format(data["format"], FORMAT)
    result: Result = typed(data, Result, "", whole=whole and data["format"] == FORMAT)
    if result.step <= 0 or result.horizon <= 0:
        raise InputError("its step and its horizon must be above zero. Write the file again with `--out`.")
    return result


def read_result(path: PathLike) -> Result:
    """The result saved in a result.json."""
    file = as_path(path)
    with located(str(file)):
        return parse_result(read_bytes(file, MAX_BYTES))


def parse_result(content: bytes, *, whole: bool = False) -> Result:
    text = decode(content)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}. Write it again with `--out`.") from None
    return result_from_dict(data, whole=whole)


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def typed(value: Any, kind: Any, key: str, *, whole: bool = False) -> Any:
    """`value` as the annotated type `kind`."""
    if kind is float and key.rpartition(".")[2] in _TIMES and type(value) in (int, float) and abs(value) > _FURTHEST:
        raise InputError(f"{key}: hour {quoted(value)} is out of range. Write the file again with `--out`.")
    is_unlimited = value == math.inf and "available" in key
    if kind is float and type(value) in (int, float) and (abs(value) < 1e300 or is_unlimited):
        return float(value)
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if kind in (int, str, bool) and type(value) is kind:
        return value
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return None if value is None else typed(value, arguments[0], key, whole=whole)
    if origin is Literal and value in arguments:
        return value
    if origin is tuple and isinstance(value, list | tuple):
        return tuple(typed(item, arguments[0], f"{key}.{index}", whole=whole) for index, item in enumerate(value))
    if kind is datetime and isinstance(value, str):
        with located(key):
            return units.moment(value)
    if origin is None and attrs.has(kind) and isinstance(value, Mapping):
        values = {}
        if kind is parts.CrewLoad and isinstance(value.get("available"), list):  # JSON has no infinity, so it is null.
            value = {**value, "available": [math.inf if hours is None else hours for hours in value["available"]]}
        for field in attrs.fields(kind):
            inner = f"{key}.{field.name}".lstrip(".")
            if field.name in value:
                values[field.name] = typed(value[field.name], _hints(kind)[field.name], inner, whole=whole)
            elif field.default is attrs.NOTHING or (whole and field.metadata != ADDED_LATER):
                raise InputError(f"{inner}: it is missing. Write the file again with `--out`.")
        return kind(**values)
    raise InputError(f"{key}: {quoted(value)} does not belong here. Write the file again with `--out`.")
