"""The cases of a sweep: each named case at each point of a grid."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from typing import Any

import attrs

from bufsched.errors import InputError
from bufsched.plant.result import Result
from bufsched.plant.units import span_text
from bufsched.scenario.scenario import Scenario

MAX_CASES = 10_000

Changes = Mapping[str, Any]
Grid = Mapping[str, Iterable[Any]]
#: Makes a case's scenario from the changes at one point of the grid.
Builder = Callable[[Changes], Scenario]


@attrs.frozen(kw_only=True)
class SweepCase:
    """One row of a sweep. It has a `result`, or else `error` says why not.

    `group` is the named case, and `changes` the point of the grid. `reused` means that the result was read from
    an earlier sweep, and `file` is where it is saved, relative to the sweep's folder.
    """

    name: str
    group: str
    changes: Changes
    scenario: Scenario | None = attrs.field(default=None, repr=False)
    result: Result | None = attrs.field(default=None, repr=False)
    error: str = ""
    reused: bool = False
    file: str | None = None

    def name_without(self, key: str) -> str:
        """What this case shares with the others along one axis of the grid."""
        return case_name(self.group, {other: value for other, value in self.changes.items() if other != key})


def require_changes(place: str, changes: object) -> None:
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise InputError(f'{place}: give a mapping with dotted keys, such as "buffers.0.capacity".')


def expand(named: Mapping[str, Builder], grid: Grid) -> list[SweepCase]:
    """A case whose values are bad is kept, with its error. If all are bad, the sweep itself is."""
    axes = {key: _axis(key, values) for key, values in grid.items()}
    if (count := len(named) * math.prod(map(len, axes.values()))) > MAX_CASES:
        raise InputError(f"{count:,} cases is past the limit of {MAX_CASES:,}. Use fewer values, or split the sweep.")
    cases = []
    for group, build in named.items():
        for values in itertools.product(*axes.values()):
            changes = dict(zip(axes, values, strict=True))
            case = SweepCase(name=case_name(group, changes), group=group, changes=changes)
            try:
                cases.append(attrs.evolve(case, scenario=build(changes)))
            except InputError as error:
                cases.append(attrs.evolve(case, error=str(error)))
    if all(case.error for case in cases):
        raise InputError("\n".join(list(dict.fromkeys(case.error for case in cases))[:5]))
    return cases


def case_name(group: str, changes: Changes) -> str:
    return ", ".join(filter(None, [group, *(f"{key}={shown(value)}" for key, value in changes.items())]))


def shown(value: object) -> str | int | float:
    """A changed value, as a table or JSON can hold it."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, timedelta):
        return span_text(value.total_seconds() / 3600)
    return value.isoformat() if isinstance(value, date) else str(value)


def _axis(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key}: {values!r} is one value. Give a list of them, like [10, 20, 40].")
    first = itertools.islice(values, MAX_CASES + 1)
    listed = [value.tolist() if hasattr(value, "tolist") else value for value in first]
    if not listed:
        raise InputError(f"{key}: it has no values. Give some, like [10, 20, 40].")
    return list({repr(value): value for value in listed}.values())
