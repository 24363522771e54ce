"""The days that a task's `on` names, as RFC 5545 rules that python-dateutil expands."""

import functools
import heapq
import itertools
import re
from collections.abc import Iterator, Sequence
from datetime import datetime

import attrs

from bufsched.errors import InputError
from bufsched.plant import daynames, rfc5545, units
from bufsched.plant.seasons import month_day

_UNITS = {"DAILY": units.DAY, "WEEKLY": units.WEEK, "MONTHLY": units.MONTH, "YEARLY": units.YEAR}
#: How far `every` may lie from a whole interval, as a share of it: "4 weeks" is a month, but a month is not 4 weeks.
_ROUNDING = {"DAILY": 0.0, "WEEKLY": 0.005, "MONTHLY": 0.08, "YEARLY": 0.02}
_UNIT_NAMES = {"DAILY": "day", "WEEKLY": "week", "MONTHLY": "month", "YEARLY": "year"}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "last": -1, "1st": 1, "2nd": 2, "3rd": 3, "4th": 4}
_SHORTEST_MONTH = 28
_EXAMPLES = '"day 15", "last day", "first Thursday", "Tue, Sat", "15 March" or "FREQ=MONTHLY;BYDAY=2TU"'


@attrs.frozen
class Days:
    """The union of some `rules`, which share their `frequency`. The other fields come from an RFC 5545 text."""

    text: str = attrs.field(eq=False)
    frequency: str = attrs.field(repr=False)
    rules: tuple[str, ...] = attrs.field(repr=False)
    interval: int | None = attrs.field(default=None, repr=False)
    first: datetime | None = attrs.field(default=None, repr=False)
    last: datetime | None = attrs.field(default=None, repr=False)
    count: int | None = attrs.field(default=None, repr=False)

    def __str__(self) -> str:
        return self.text

    @property
    def unit(self) -> float:
        """The nominal hours of one day, week, month or year, whichever the rules repeat by."""
        return _UNITS[self.frequency]

    @property
    def unit_name(self) -> str:
        return _UNIT_NAMES[self.frequency]

    @property
    def words(self) -> str:
        """The days as they read after "on". It is empty if the rules name none."""
        if "=" in self.text or not self.rules[0]:
            return rfc5545.in_words(self.rules[0])
        text = re.sub(r"(?i)^(?:on|every|each) ", "", self.text)
        return f"the {text[0].lower()}{text[1:]}" if text.lower().partition(" ")[0] in _ORDINALS else text

    @property
    def names_weekdays(self) -> bool:
        return any("BYDAY" in rule for rule in self.rules)

    @property
    def names_months(self) -> bool:
        return any("BYMONTH=" in rule for rule in self.rules)

    def interval_for(self, every: float | None) -> int:
        """`every` as a count of the rules' own unit."""
        if every is None:
            return self.interval or 1
        count = max(round(every / self.unit), 1)
        is_whole = abs(every - count * self.unit) <= _ROUNDING[self.frequency] * count * self.unit + units.EPSILON
        # "Mon-Fri" may well be called daily, and "day 1, 15" fortnightly.
        several = len(self.rules) > 1 or "," in self.rules[0]
        if not (is_whole or (several and every < self.unit)) or self.interval not in (None, count):
            fitting = self.interval or count
            raise InputError(
                f"{units.span_text(every)} does not fit on = {self.text!r}.",
                f'Use every = "{fitting} {self.unit_name}{"s" if fitting > 1 else ""}", or name other days.',
                at="every",
            )
        return count

    def require_a_date(self, every: float | None) -> None:
        """A rule's own first day and its interval may step over all the days that it names."""
        interval = self.interval_for(every)
        rule = f"FREQ={self.frequency};INTERVAL={interval}{self.rules[0]}"
        if self.first and not rfc5545.ever_fires(rule, self.first):
            raise InputError(
                f"{self.text!r} gives no date: every {interval} {self.unit_name}s from DTSTART, it never meets "
                "the days that it names.",
                "Change DTSTART or the interval.",
                at="on",
            )

    def dates(self, since: datetime, interval: int) -> Iterator[datetime]:
        """The matching midnights from `since` on, in its own week, month or year and every `interval` after."""
        streams = [rfc5545.expand(f"FREQ={self.frequency};INTERVAL={interval}{rule}", since) for rule in self.rules]
        return (day for day, _ in itertools.groupby(heapq.merge(*streams)))


def optional_days(value: Days | str | Sequence[str] | None) -> Days | None:
    if value is None or isinstance(value, Days):
        return value
    text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"{value!r} does not name days.", f"Write it like {_EXAMPLES}.")
    return _read(text.strip())


@functools.lru_cache(maxsize=1024)
def _read(text: str) -> Days:
    if "=" in text:
        return Days(text, **rfc5545.read_rule(text))
    try:
        frequency, rules = _in_words(daynames.tidy(text))
    except InputError as error:
        raise InputError(f"cannot read {text!r}: {error} Name days like {_EXAMPLES}.") from None
    return Days(text, frequency, tuple(dict.fromkeys(rules)))


def _in_words(text: str) -> tuple[str, list[str]]:
    text = re.sub(r"^(?:on|every|each) | (?:of|in) (?:the|each|every) (?:month|year)$|\bthe ", "", text)
    words = re.findall(r"[^\W\d]+", text)
    if any(map(daynames.is_month, words)):
        return "YEARLY", _yearly(text)
    if re.search(r"\d", text) or set(words) & {*_ORDINALS, "fifth"}:
        return "MONTHLY", _monthly(text)
    days = daynames.weekdays(text)
    return ("DAILY", [""]) if text in ("daily", "day") else ("WEEKLY", [f";BYDAY={_codes(days)}"])


def _yearly(text: str) -> list[str]:
    """ "15 march, 15 september", or a day of the month in some months: "first monday of march, june"."""
    days, *months = re.split(r" (?:of|in) ", text)
    if len(months) == 1 and not any(map(daynames.is_month, re.findall(r"[^\W\d]+", days))):
        chosen = [daynames.month(word) for word in re.split(daynames.AND, months[0])]
        return [f";BYMONTH={month}{rule}" for month in chosen for rule in _monthly(days)]
    dates = [month_day(item, 0) for item in re.split(daynames.AND, text)]
    if not all(day for _, day in dates):
        raise InputError("it names a month but no day in it. A season goes under `during`.")
    return [f";BYMONTH={month}{_day_of_month(day)}" for month, day in dates]


def _monthly(text: str) -> list[str]:
    rules, noun = [], "day"
    # Backwards, so that "first and third monday" lends its weekday to "first".
    for item in reversed(re.split(daynames.AND, text)):
        ordinal, _, named = item.partition(" ")
        if ordinal in _ORDINALS and (noun := named or noun) != "day":
            if noun in ("weekday", "working day", "workday", "business day"):
                rules.append(f";BYDAY={_codes(range(5))};BYSETPOS={_ORDINALS[ordinal]}")
            else:
                rules.append(f";BYDAY={_ORDINALS[ordinal]}{_codes([daynames.weekday(noun)])}")
        elif ordinal in _ORDINALS:
            rules.append(f";BYMONTHDAY={_ORDINALS[ordinal]}")
        elif found := re.fullmatch(r"(?:days? )?(\d{1,4})(?:st|nd|rd|th)?(?: day)?", item):
            rules.append(_day_of_month(int(found[1])))
        elif ordinal in ("fifth", "5th"):
            raise InputError(f"most months have no {item}.", 'Use "last".')
        else:
            raise InputError(f"{item!r} is not a day of the month.")
    return rules[::-1]


def _day_of_month(day: int) -> str:
    if not 1 <= day <= 31:
        raise InputError(f"no month has a day {day}.")
    if day <= _SHORTEST_MONTH:
        return f";BYMONTHDAY={day}"
    # The last of these that the month has.
    return f";BYMONTHDAY={','.join(map(str, range(_SHORTEST_MONTH, day + 1)))};BYSETPOS=-1"


def _codes(days: Sequence[int]) -> str:
    return ",".join(daynames.WEEKDAYS[day][:2].upper() for day in days)
