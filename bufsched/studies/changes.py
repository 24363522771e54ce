"""A scenario with some values changed, by dotted keys such as "buffers.0.capacity" or "machines.A.rate"."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import attrs

from bufsched.errors import InputError, located, suggestion
from bufsched.plant.crews import Crew, Shift
from bufsched.plant.fields import keys_of
from bufsched.scenario.scenario import Scenario

_LISTS = ("machines", "buffers", "tasks", "blackouts", "crews", "shifts", "rate")


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Values are as the constructors take them, and None restores a default.

    A part gets all its changes at once, since `rate` and `min_rate`, say, may be valid only together.
    """
    result: Scenario = _changed_part(scenario, {key.strip(): value for key, value in changes.items()})
    return result


def _changed_part(part: Any, changes: Mapping[str, Any]) -> Any:
    fields = {field.name: field for field in keys_of(type(part)).values()} | keys_of(type(part))
    values: dict[str, Any] = {}
    deeper: dict[str, dict[str, Any]] = defaultdict(dict)
    for path, value in changes.items():
        key, _, rest = path.partition(".")
        if isinstance(part, Crew) and key in keys_of(Shift):  # As in a file, it is that of the first shift.
            key, rest = "shifts", f"0.{path}"
        if key not in fields:
            raise InputError(f"{key!r} is an unknown key. {suggestion(key, keys_of(type(part)))}")
        if not rest:
            default = fields[key].default
            values[fields[key].name] = default if value is None and default is not attrs.NOTHING else value
        elif key == "costs" or (key in _LISTS and isinstance(getattr(part, key), tuple)):
            deeper[key][rest] = value
        else:
            raise InputError(f"`{key}` is one value, with no keys inside. End the key there.")
    for key, inner in deeper.items():
        with located(key):
            values[key] = (_changed_list if key in _LISTS else _changed_part)(
                values.get(key, getattr(part, key)), inner
            )
    return attrs.evolve(part, **values)


def _changed_list(parts: Any, changes: Mapping[str, Any]) -> list[Any]:
    members = list(parts)
    if not members:
        raise InputError("the scenario has none. Add one first.")
    named = {member.name: index for index, member in enumerate(members) if hasattr(member, "name")}
    places = {str(index): index for index in range(len(members))} | named
    own: dict[int, dict[str, Any]] = defaultdict(dict)
    for path, value in changes.items():
        # Names may hold dots, so take the longest that fits.
        place = max((place for place in places if path.startswith(f"{place}.")), key=len, default=None)
        if place is None and path in places:
            keys = ", ".join(keys_of(type(members[0])))
            raise InputError(f"{path}: this is a whole table. Add one of its keys: {keys}.")
        if place is None:
            head = path.partition(".")[0]
            raise InputError(f"there is no {head!r}. {suggestion(head, named or places)}")
        own[places[place]][path[len(place) + 1 :]] = value
    for index, inner in own.items():
        with located(getattr(members[index], "name", str(index))):
            members[index] = _changed_part(members[index], inner)
    return members
