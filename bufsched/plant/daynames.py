"""The names of weekdays and months, as hours, schedules and seasons spell them."""

import re

from bufsched.errors import InputError, suggestion

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
#: What parts the items of a list, once `tidy` has run.
AND = r"\s*(?:,\s*and\b|[,;&+/]|\band\b)\s*"

_GROUPS = {
    **dict.fromkeys(("daily", "day", "all week"), range(7)),
    **dict.fromkeys(("weekday", "weekdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, 7)),
}


def tidy(text: str) -> str:
    """Lower case, with single spaces, and a bare hyphen for every way of writing a range."""
    plain = " ".join(text.lower().split())
    return re.sub(r" ?[-–—−] ?| (?:to|through|thru) ", "-", plain)


def _index(word: str, names: tuple[str, ...]) -> int | None:
    stem = word.strip().removesuffix(".")
    found = [i for i, name in enumerate(names) if name.lower().startswith(stem) or stem == f"{name.lower()}s"]
    return found[0] if len(found) == 1 and len(stem) > 1 else None


def is_month(word: str) -> bool:
    return len(word) > 2 and _index(word, MONTHS) is not None


def month(word: str) -> int:
    """A month's number, from 1."""
    if (index := _index(word, MONTHS)) is None:
        raise InputError(f"{word!r} is not a month.", suggestion(word, (name[:3] for name in MONTHS)))
    return index + 1


def weekday(word: str) -> int:
    """A weekday's number, with Monday as 0."""
    if (index := _index(word, WEEKDAYS)) is None:
        raise InputError(f"{word!r} is not a weekday.", suggestion(word, (name[:3] for name in WEEKDAYS)))
    return index


def weekdays(text: str) -> tuple[int, ...]:
    """The days in a tidy text such as "mon-wed, sat". A range may run over the weekend, as "fri-mon" does."""
    days: set[int] = set()
    for item in re.split(AND, text.removeprefix("every ").removeprefix("each ")):
        if item in _GROUPS:
            days.update(_GROUPS[item])
            continue
        for word in item.split(" "):
            ends = [weekday(end) for end in word.split("-")]
            if len(ends) > 2:  # "mon-wed-fri" lists three days.
                days.update(ends)
            else:
                days.update((ends[0] + ahead) % 7 for ahead in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))
