"""Converters for the fields of a scenario. Each error names its key."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import Any, TypeVar

import attrs

from bufsched.errors import InputError, located
from bufsched.plant import units

#: Field metadata: an example of the quantity. A file must give such a field with its unit.
EXAMPLE = "example"
#: Field metadata: a file must give this field, though it has a default so that the one before it can have one.
REQUIRED = "required"
#: Field metadata: no file may give this field.
INTERNAL = "internal"
#: Field metadata: its key in a file, if that is not its name. `from` is a reserved word in Python.
KEY = "key"
TIME = {EXAMPLE: '"8 h" or "4 weeks"'}
RATE = {EXAMPLE: '"80/week" or "2.5/h"'}
SHARE = {EXAMPLE: '"5%"'}
INSTANT = {EXAMPLE: '"-20 days" or, with `start`, a date such as 2027-01-04'}

#: A table of a scenario file, as TOML gives it.
Document = dict[str, Any]

_Part = TypeVar("_Part")
_Fields = list["attrs.Attribute[Any]"]


def naming_keys(_: type, fields: _Fields) -> _Fields:
    """An attrs field transformer that puts the field's name in front of its converter's errors."""

    def named(key: str, convert: Any) -> Callable[[object], object]:
        def converter(value: object) -> object:
            try:
                return convert(value)
            except InputError:  # Entering `located` only now makes a large plant load much faster.
                with located(key):
                    raise

        return converter

    return [f.evolve(converter=named(f.name, f.converter)) if f.converter else f for f in fields]


def keywords_after(last: str) -> Callable[[type, _Fields], _Fields]:
    """`naming_keys`, for a class whose fields after this one can be given only by name."""

    def transform(kind: type, fields: _Fields) -> _Fields:
        count = [field.name for field in fields].index(last) + 1
        return naming_keys(kind, [*fields[:count], *(field.evolve(kw_only=True) for field in fields[count:])])

    return transform


def keys_of(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    """A part's fields, by their keys in a file."""
    in_files = [field for field in attrs.fields(kind) if INTERNAL not in field.metadata]
    return {field.metadata.get(KEY, field.name): field for field in in_files}


def not_negative(amount: float, given: object) -> float:
    if amount < 0:
        raise InputError(f"{given!r} is negative.", "Use zero or more.")
    return amount


def name(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{value!r} is not a name.", "Give some text, in quotes.")
    return value.strip()


def names(values: str | Iterable[str]) -> tuple[str, ...]:
    """One name or a list of them."""
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        return (name(values),)
    return tuple(dict.fromkeys(map(name, values)))


def parts(values: Iterable[_Part], kind: type[_Part]) -> tuple[_Part, ...]:
    """`values` as a tuple, refused unless each is a `kind`."""
    listed = tuple(values) if isinstance(values, Iterable) else None
    if listed is None or not all(isinstance(value, kind) for value in listed):
        raise InputError(f"give a list of {kind.__name__} values.")
    return listed


def flag(value: bool) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{value!r} is neither true nor false.", "Write true or false, with no quotes.")
    return value


def amount(value: float) -> float:
    return not_negative(units.number(value), value)


def optional_amount(value: float | None) -> float | None:
    return None if value is None else amount(value)


def length(value: float | str | timedelta) -> float:
    result = units.hours(value)
    if result < 1 / 3600:
        raise InputError(f"{value!r} is {'negative' if result < 0 else 'too short'}.", "Use a time above zero.")
    return result


def optional_length(value: float | str | timedelta | None) -> float | None:
    return None if value is None else length(value)


def rate(value: float | str) -> float:
    return not_negative(units.per_hour(value), value)


def optional_rate(value: float | str | None) -> float | None:
    return None if value is None else rate(value)


def share(value: float | str) -> float:
    return not_negative(units.fraction(value), value)


def optional_allowance(value: units.Allowance | float | str | timedelta | None) -> units.Allowance | None:
    return None if value is None else units.allowance(value)


def optional_instant(value: float | str | timedelta | date | None) -> float | datetime | None:
    return None if value is None else units.instant(value)


def optional_moment(value: str | date | None) -> datetime | None:
    return None if value is None else units.moment(value)


def require_choice(key: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{value!r} is unknown.", f"Use one of: {', '.join(choices)}.", at=key)
