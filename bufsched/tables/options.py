"""What a user can say about how a table is read: as keywords, as flags, in the `tasks` table or in a profile."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial, reduce
from typing import Any, TypedDict

import attrs

from bufsched.disk.formats import read_toml
from bufsched.disk.text import PathLike, as_path, folded
from bufsched.errors import Faults, InputError, located, suggestion
from bufsched.plant import fields, units
from bufsched.plant.periods import optional_usage
from bufsched.plant.seasons import optional_season
from bufsched.tables.dates import ORDERS
from bufsched.tables.keys import LIST_KEYS, LOG_KEYS
from bufsched.tables.questions import listed, merged
from bufsched.tables.values.intervals import SKIP

#: As the machine column, it takes machines from the headings between the rows.
HEADINGS = "headings"
#: As the machine, it joins all the listed machines into one.
ALL = "*"
#: The machine of the rows that name none, in a list where others do.
NO_MACHINE = "No machine"

_SPELLINGS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd", "comma": ",", "point": "."}


class ReadingOptions(TypedDict, total=False):
    """The keywords that say how a task list is read."""

    profile: PathLike | None
    sheet: str | Sequence[str] | None
    machine: str | Sequence[str] | None
    columns: Mapping[str, str | Sequence[str]] | None
    done_columns: Mapping[str, str | Sequence[str]] | None
    ignore: str | Sequence[str] | None
    headers: Sequence[str] | None
    periods: Mapping[str, str] | None
    seasons: Mapping[str, str] | None
    statuses: Mapping[str, str] | None
    trades: Mapping[str, str] | None
    date_order: str | None
    default_duration: str | timedelta | None
    default_crew: float | None
    default_trade: str | None
    period_unit: str | None
    duration_unit: str | None
    workday: str | timedelta | None
    decimal: str | None
    encoding: str | None
    usage: str | None
    priority_order: str | None
    blank_machine: str | None
    several_machines: str | None
    blank_dates: str | None
    strict: bool | None


class ListOptions(ReadingOptions, total=False):
    """Those, and the keywords that give a bare list the hours and crews which a scenario file would."""

    shift: str | Sequence[str] | None
    crew: float | str | Sequence[float | str] | Mapping[str, float | str] | None
    runs: str | Sequence[str] | None
    holidays: str | date | Sequence[str | date] | None


TABLE_KEYS = ("file", *ReadingOptions.__annotations__)
PLANT_KEYS = tuple(key for key in ListOptions.__annotations__ if key not in TABLE_KEYS)


def _names(value: object) -> tuple[str, ...]:
    return tuple(map(fields.name, listed(value)))


def _length(value: object) -> float:
    return fields.length(value if isinstance(value, str | timedelta) else str(value))


def _workday(value: object) -> float:
    if (hours := _length(value)) > units.DAY:
        raise InputError('it is longer than a day. Write it like "8 h".')
    return hours


def _people(value: Any) -> float:
    if not fields.amount(value):
        raise InputError("it is zero. Give the number of people.")
    return float(value)


def _unit(value: object) -> float:
    try:
        return units.hours(f"1 {fields.name(value).lower()}")
    except InputError:
        raise InputError(f"{value!r} is not a unit. Use min, h, days, weeks, months or years.") from None


def _one_of(*choices: str) -> Callable[[object], str]:
    def check(value: object) -> str:
        text = fields.name(value).lower()
        if _SPELLINGS.get(text, text) not in choices:
            raise InputError(f"{value!r} is unknown. Use one of: {', '.join(map(repr, choices))}.")
        return _SPELLINGS.get(text, text)

    return check


def _meanings(example: str, check: Callable[[str], object], value: object) -> dict[str, object]:
    if not isinstance(value, Mapping) or not all(isinstance(part, str) for item in value.items() for part in item):
        raise InputError(f"give a table of text values, like {{ {example} }}.")
    meanings = {}
    for word, meaning in value.items():
        with located(word):
            meanings[folded(word)] = check(meaning)
    return meanings


def _period(meaning: str) -> float | None:
    return None if meaning.strip().lower() == SKIP else fields.length(meaning)


def _columns(keys: Collection[str], value: object) -> dict[str, tuple[str, ...]]:
    columns = {name: tuple(listed(headers)) for name, headers in value.items()} if isinstance(value, Mapping) else None
    if columns is None or not all(isinstance(text, str) for name in columns for text in (name, *columns[name])):
        raise InputError('give a table of text values, like { name = "Job" }.')
    for key in (name.rpartition("!")[2] for name in columns):
        if key not in keys:
            raise InputError(f"{key}: unknown key. {suggestion(key, keys)}")
    return {name: tuple(filter(None, headers)) for name, headers in columns.items()}


def _option(check: Callable[[Any], object], default: Any = None) -> Any:
    return attrs.field(default=default, metadata={"check": check})


@attrs.frozen(kw_only=True)
class Reading:
    """The options, checked. Times and units are in hours, and a period of None skips its rows."""

    sheet: tuple[str, ...] = _option(_names, ())
    machine: tuple[str, ...] = _option(_names, ())
    columns: Mapping[str, tuple[str, ...]] = _option(partial(_columns, LIST_KEYS), {})
    done_columns: Mapping[str, tuple[str, ...]] = _option(partial(_columns, LOG_KEYS), {})
    ignore: tuple[str, ...] = _option(_names, ())
    #: Those of the list that a profile was made from.
    headers: tuple[str, ...] = _option(_names, ())
    periods: Mapping[str, float | None] = _option(partial(_meanings, 'Bianual = "2 years"', _period), {})
    seasons: Mapping[str, str] = _option(
        partial(_meanings, 'Summer = "Jun-Aug"', lambda months: folded(str(optional_season(months)))), {}
    )
    statuses: Mapping[str, str] = _option(
        partial(_meanings, 'Parked = "open"', _one_of("active", "retired", "open", "done", "cancelled")), {}
    )
    trades: Mapping[str, str] = _option(partial(_meanings, '"Mech + Elec" = "Mechanical"', fields.name), {})
    date_order: str | None = _option(_one_of(*ORDERS))
    default_duration: float | None = _option(_length)
    default_crew: float | None = _option(_people)
    default_trade: str | None = _option(fields.name)
    period_unit: float | None = _option(_unit)
    duration_unit: float | None = _option(_unit)
    workday: float | None = _option(_workday)
    decimal: str | None = _option(_one_of(".", ","))
    encoding: str | None = _option(lambda value: fields.name(value).lower())
    #: The share of the time that machines run, unless the list says.
    usage: float | None = _option(lambda value: optional_usage(fields.name(value)))
    priority_order: str | None = _option(_one_of("rank", "weight"))
    blank_machine: str | None = _option(_one_of("above", "none"))
    several_machines: str | None = _option(_one_of("split", "whole"))
    blank_dates: str | None = _option(_one_of("start", "unknown"))
    strict: bool = _option(fields.flag, False)
    #: The options as they were given, with the profile's.
    given: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    #: The plan's start, which tells what has ended and which year a grid is for, and the plant's time zone.
    today: datetime = datetime.min
    timezone: str | None = None

    def answered(self, options: Mapping[str, Any]) -> "Reading":
        return attrs.evolve(reading_of(self.given, options), today=self.today, timezone=self.timezone)


def reading_of(*layers: Mapping[str, Any]) -> Reading:
    """The options of all the layers. A later layer overrides an earlier one, and any overrides the profile."""
    given: dict[str, Any] = reduce(merged, ({k: v for k, v in layer.items() if v is not None} for layer in layers), {})
    if "profile" in given:
        with located("profile"):
            path = as_path(given.pop("profile"))
        with located(str(path)):
            saved = {key: value for key, value in read_toml(path).items() if key not in ("file", "profile")}
            given = merged(reading_of(saved).given, given)
    faults, values = Faults(), {}
    for key, value in given.items():
        with faults.at(key):
            if key not in TABLE_KEYS[1:]:
                raise InputError(f"unknown key. {suggestion(key, TABLE_KEYS)}")
            values[key] = attrs.fields_dict(Reading)[key].metadata["check"](value)
    faults.refuse()
    return Reading(**values, given=given)
