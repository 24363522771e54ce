"""Year grids: the columns headed by months or weeks, and the day on which each begins."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import attrs

from bufsched.tables.dates import MONTHS, date_readings, possible_orders
from bufsched.tables.language import plain, says

_FEWEST = 4
_MONTHS_IN_YEAR = 12
_WEEKS_IN_MONTH = 5
_HALF_YEAR = timedelta(weeks=26)
#: Fewer bare numbers than a half year's weeks are more likely the days of a month, or something else.
_WEEK_COUNTS = (26, *range(32, 160))
_INITIALS = ("jfmamjjasond", "efmamjjasond")


@attrs.frozen
class Slot:
    """A month, a week of the year, or with both a week of that month. `monday` is set if a date heads the week."""

    year: int | None = None
    month: int | None = None
    week: int | None = None
    monday: datetime | None = None

    @property
    def days(self) -> int:
        """How many days work that is marked here may start on. Every month has 28."""
        return 7 if self.week or self.monday else 28

    def begins(self, year: int) -> datetime:
        year = self.year or year
        if self.month:
            return datetime(year, self.month, min(7 * (self.week or 1) - 6, 28))
        return self.monday or datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=(self.week or 1) - 1)


def slot_of(text: str) -> Slot | None:
    """The slot in "Mar", "mar-27", "03/2027", "KW 12" or "Jan W2". Words from a heading above are passed over."""
    tokens = re.findall(r"[a-z]+|\d+", plain(text)) if len(text) < 60 else []
    words = [token for token in tokens if token.isalpha()]
    numbers = [token for token in tokens if token.isdigit()]
    year = next((int(token) for token in numbers if re.fullmatch(r"20\d\d", token)), None)
    small = [int(token) for token in numbers if len(token) < 3]
    month = next((MONTHS[word] for word in words if word in MONTHS), None)
    is_week = any(says("week_header", word.removesuffix("s") or word) for word in words)
    if len(small) > 1 or len(numbers) > len(small) + bool(year):
        return None
    if month and not small:
        return Slot(year, month)
    if month and not year and not is_week and re.fullmatch(r"[a-z]+\.?[-/' ]*[23]\d", plain(text)):
        return Slot(2000 + small[0], month)
    if small and 1 <= small[0] <= 53 and (month or is_week):
        return Slot(year, month, small[0])
    return Slot(year, small[0]) if year and small and not words and 1 <= small[0] <= _MONTHS_IN_YEAR else None


def slots_of(headers: Sequence[str]) -> dict[int, Slot]:
    """The grid among these headers, by column. It is empty if they hold none."""
    if sum(map(bool, headers)) < _FEWEST:
        return {}
    slots = _dated(headers) or {index: slot for index, text in enumerate(headers) if (slot := slot_of(text))}
    if len(slots) < _FEWEST:
        return _bare(headers)
    weeks = [slot.week for slot in slots.values()]
    if max(week or 0 for week in weeks) > _WEEKS_IN_MONTH:
        if all(slot.month and slot.week for slot in slots.values()) and weeks[1] == (weeks[0] or 0) + 7:  # Days, then.
            return {index: attrs.evolve(slot, week=((slot.week or 1) + 6) // 7) for index, slot in slots.items()}
        # The weeks run through the year, whatever is above them.
        return {index: attrs.evolve(slot, month=None) for index, slot in slots.items() if slot.week}
    if weeks.count(1) == _MONTHS_IN_YEAR and not any(slot.month for slot in slots.values()):
        return _within_months(list(slots), [week or 1 for week in weeks])
    return slots


def _dated(headers: Sequence[str]) -> dict[int, Slot]:
    """Columns headed by dates that are a month or a week apart."""
    texts = {index: text for index, text in enumerate(headers) if not text.isdigit() and date_readings(text)}
    for order in possible_orders(texts.values()) if len(texts) >= _FEWEST else ():
        with suppress(KeyError):
            dates = {index: date_readings(text)[order] for index, text in texts.items()}
            gaps = {(later - earlier).days for earlier, later in itertools.pairwise(dates.values())}
            if gaps == {7}:
                return {index: Slot(day.year, monday=day) for index, day in dates.items()}
            if gaps <= {28, 29, 30, 31}:
                return {index: Slot(day.year, day.month) for index, day in dates.items()}
    return {}


def _bare(headers: Sequence[str]) -> dict[int, Slot]:
    """Columns headed by the months' initials, or by numbers alone."""
    letters = "".join(plain(text) if len(plain(text)) == 1 else "?" for text in headers)
    for initials in _INITIALS:
        if (at := letters.find(initials)) >= 0:
            return {at + index: Slot(month=index + 1) for index in range(_MONTHS_IN_YEAR)}
    found = {i: int(match[1]) for i, text in enumerate(headers) if (match := re.fullmatch(r"(?:\D+ )?(\d\d?)", text))}
    numbers = list(found.values())
    if numbers.count(1) == _MONTHS_IN_YEAR and min(numbers) == 1 and max(numbers) <= _WEEKS_IN_MONTH:
        return _within_months(list(found), numbers)
    if numbers != list(range(1, len(numbers) + 1)):
        return {}
    if len(numbers) == _MONTHS_IN_YEAR:
        return {index: Slot(month=number) for index, number in found.items()}
    return {index: Slot(week=number) for index, number in found.items()} if len(numbers) in _WEEK_COUNTS else {}


def _within_months(columns: list[int], weeks: list[int]) -> dict[int, Slot]:
    months = itertools.accumulate(week == 1 for week in weeks)
    return {index: Slot(None, int(month) or 1, week) for index, month, week in zip(columns, months, weeks, strict=True)}


def beginnings(slots: Sequence[Slot], year: int | None, today: datetime) -> list[datetime]:
    """The first day of each slot. A grid may run over the new year. With no year, it is today's."""
    first, last = (slot.begins(today.year) for slot in (slots[0], slots[-1]))
    year = year or today.year - (last < first > today)
    days: list[datetime] = []
    for slot in slots:
        year = slot.year or year
        if days and slot.begins(year) < days[-1] - _HALF_YEAR:
            year, slot = year + 1, attrs.evolve(slot, year=None)
        days.append(slot.begins(year))
    return days
