"""Weekly patterns of hours, such as "Mon-Fri 07:00-15:00"."""

import re
from collections.abc import Iterator, Sequence

import attrs

from bufsched.errors import InputError
from bufsched.plant import daynames
from bufsched.plant.units import DAY, WEEK

_CLOCK = r"\d{1,2}(?:[:.h]\d\d|\d\d)?(?: ?[ap]m)?"
_RANGE = re.compile(rf"(?<![\d:.])({_CLOCK})-({_CLOCK})(?![\d:])")
_ALWAYS = ("24/7", "24x7", "always")


@attrs.frozen
class Hours:
    """A week's stints. Each is its start, in hours from Monday's midnight, and its length."""

    stints: tuple[tuple[float, float], ...] = attrs.field(repr=False)
    text: str = attrs.field(eq=False)

    def __str__(self) -> str:
        return self.text

    @property
    def per_week(self) -> float:
        """The hours that it covers in a week with no holiday."""
        # Starting from last week's reach counts a Sunday night that overlaps Monday morning once.
        reach, total = max(start + length for start, length in self.stints) - WEEK, 0.0
        for start, length in self.stints:
            total += max(start + length - max(start, reach), 0.0)
            reach = max(reach, start + length)
        return total


def optional_hours(value: Hours | str | Sequence[str] | None) -> Hours | None:
    """Hours from one pattern or a list of them."""
    if value is None or isinstance(value, Hours):
        return value
    texts = list(value) if isinstance(value, list | tuple) else [value]
    if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
        raise InputError(f"{value!r} is not a weekly pattern.", 'Write it like "Mon-Fri 07:00-15:00", or as a list.')
    stints: set[tuple[float, float]] = set()
    for text in map(str, texts):
        try:
            stints.update(_stints(daynames.tidy(text)))
        except InputError as error:
            raise InputError(f'cannot read {text!r}: {error} Write hours like "Mon-Fri 07:00-15:00".') from None
    return Hours(tuple(sorted(stints)), "; ".join(str(text).strip() for text in texts))


def _stints(text: str) -> Iterator[tuple[float, float]]:
    """Days hold for each range of times after them, so "mon 7-12, 13-17; sat 8-12" is three stints."""
    if text in _ALWAYS:
        text = "daily"
    *ranges, rest = _RANGE.split(text if re.search(r"\d", text) else f"{text} 00:00-24:00")
    if rest.strip(" ,;.h"):
        raise InputError("each group of days needs a start and an end time after it.")
    days = tuple(range(7))
    for words, opens, closes in zip(ranges[::3], ranges[1::3], ranges[2::3], strict=True):
        if named := re.sub(rf"^{daynames.AND}|\bfrom$", "", words.strip()).strip(" ,:"):
            days = daynames.weekdays(named)
        start, end = _clock(opens), _clock(closes)
        if start == DAY:
            raise InputError("a stint cannot start at 24:00, which is 00:00 of the next day.")
        if end <= start <= 12 and (opens + closes).isdigit() and len(closes) == 1:
            raise InputError(f"{opens}-{closes} may end in the afternoon or the next morning.")
        for day in days:
            yield day * DAY + start, end - start if end > start else end + DAY - start


def _clock(text: str) -> float:
    digits, half = re.sub(r"\D", "", text), text[-2:] if text.endswith("m") else ""
    hour, minute = (int(digits), 0) if len(digits) <= 2 else divmod(int(digits), 100)
    if minute > 59 or hour + minute / 60 > DAY or (half and not 1 <= hour <= 12):
        raise InputError(f"{text} is not a time of day.")
    return (hour % 12 + (12 if half == "pm" else 0) if half else hour) + minute / 60
