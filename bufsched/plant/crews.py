"""The people: each crew is one trade, and works in shifts."""

from collections.abc import Iterable, Sequence

import attrs

from bufsched.errors import InputError
from bufsched.plant import fields
from bufsched.plant.fields import RATE
from bufsched.plant.weekly import Hours, optional_hours

#: The trade of a task that takes no people.
NO_TRADE = "none"
MAX_SHIFTS = 50


@attrs.frozen(field_transformer=fields.naming_keys)
class Shift:
    """`size` people, each paid `cost` for an hour worked. No `hours` means always, and no `size` unlimited."""

    hours: Hours | None = attrs.field(default=None, converter=optional_hours)
    size: float | None = attrs.field(default=None, converter=fields.optional_amount)
    cost: float = attrs.field(default=0.0, converter=fields.rate, metadata=RATE)


@attrs.frozen(init=False, field_transformer=fields.naming_keys)
class Crew:
    """The people of one trade. For a single shift, give its `size`, `hours` and `cost` in place of `shifts`."""

    name: str = attrs.field(converter=fields.name)
    shifts: tuple[Shift, ...] = ()

    def __init__(
        self,
        name: str,
        shifts: Iterable[Shift] = (),
        *,
        size: float | None = None,
        hours: str | Sequence[str] | Hours | None = None,
        cost: float | str | None = None,
    ) -> None:
        listed = fields.parts(shifts, Shift)
        given = [key for key, value in (("size", size), ("hours", hours), ("cost", cost)) if value is not None]
        if listed and given:
            raise InputError(
                "this crew has `shifts`, and each has its own.", f"Move `{given[0]}` into a shift.", at=given[0]
            )
        if len(listed) > MAX_SHIFTS:
            raise InputError(
                f"{len(listed)} is past the limit of {MAX_SHIFTS}.", "Merge those of one size.", at="shifts"
            )
        self.__attrs_init__(name, listed or (Shift(hours, size, cost or 0.0),))
        if self.name.casefold() == NO_TRADE:
            raise InputError(f'"{NO_TRADE}" is the trade of tasks that take no people.', "Use another name.", at="name")
