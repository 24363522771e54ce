"""The days and months that a row names."""

import attrs

from bufsched.plant.units import MONTH, WEEK, YEAR
from bufsched.tables.language import LANGUAGES

#: In place of a weekday, as in "last working day".
WORKDAY = 7
LAST = -1

_MONTH_NAMES = LANGUAGES["english"]["months"]
_DAY_NAMES = LANGUAGES["english"]["weekdays"]


@attrs.frozen
class NamedDays:
    weekdays: tuple[int, ...] = ()
    #: Pairs of an ordinal and a weekday, within the month.
    nth: tuple[tuple[int, int], ...] = ()
    monthdays: tuple[int, ...] = ()
    months: tuple[int, ...] = ()
    #: Pairs of a month and a day.
    dates: tuple[tuple[int, int], ...] = ()
    #: As a scenario writes them.
    seasons: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return any(attrs.astuple(self, recurse=False))

    def __or__(self, other: "NamedDays") -> "NamedDays":
        pairs = zip(attrs.astuple(self, recurse=False), attrs.astuple(other, recurse=False), strict=True)
        return NamedDays(*(tuple(dict.fromkeys(ours + theirs)) for ours, theirs in pairs))

    @property
    def implied_period(self) -> float | None:
        """How often these days come round."""
        if self.dates or self.months:
            return YEAR
        return MONTH if self.nth or self.monthdays else WEEK if self.weekdays else None


NO_DAYS = NamedDays()


def month_name(month: int) -> str:
    return str(_MONTH_NAMES[month - 1][:3].title())


def day_name(weekday: int) -> str:
    return "weekday" if weekday == WORKDAY else str(_DAY_NAMES[weekday].split()[0].title())
