"""How the months that a row names go with its period and its season, and the warnings where they do not."""

import functools
import itertools
from collections.abc import Sequence, Set
from datetime import datetime, timedelta

import attrs

from bufsched.plant.days import Days, optional_days
from bufsched.plant.seasons import optional_season, parts_of_a_year
from bufsched.plant.units import DAY, MONTH, YEAR, span_text
from bufsched.tables.tasklist.patterns import Pattern, whole, whole_months
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.values.days import NamedDays, month_name

#: A season is short if it lasts less than this share of the period. February is not, for monthly work.
_SHORT_SEASON = 0.9
_OTHER_MONTHS = "names different months in two places. Check its due dates, and keep only the right months."


def tell_of_short_season(entry: Entry, during: str, every: float, *, is_running: bool) -> None:
    """A season only holds work back, though "Annually in spring" is meant to bring it round each spring."""
    parts = parts_of_a_year(during)
    if all((end - begin) / timedelta(hours=1) >= _SHORT_SEASON * every for begin, end in parts):
        return
    years = whole(every, YEAR)
    period = f"Every {years} years" if years > 1 else "Annually"
    months = " and ".join(month_name((begin + (end - begin) / 2).month) for begin, end in parts)
    fix = f'To prevent that, name one month for each time that it is done, like "{period} in {months}".'
    if is_running:  # Named months would take the place of its running hours.
        fix = "If it must not wait for the next season, remove those months."
    cause = f"is due only during {during}, which is shorter than its period, so it may miss a season."
    entry.tell("note", f"{cause} {fix}")


def tell_of_open_end(entry: Entry, days: NamedDays, every: float) -> None:
    """Weekly work "from April" is not done in April alone. For rarer work, the month may say when it is due."""
    months, period = _months_in(days), round(every / MONTH)
    if days.open_ends == ("weekday",):
        is_wrong = every <= DAY  # As "Daily from Monday" is, and "Weekly from Monday" is not.
    elif months <= _months_of_ranges(days.seasons):
        is_wrong = False  # The season has both its ends.
    else:
        is_wrong = period == 0 or (period == 1 and len(months) == 1)
    if is_wrong:
        fix = 'Give both, like "Apr-Sep" or "Mon-Fri", or put a date like 2027-04-01 under Start date or End date.'
        entry.tell("problem", f"gives only one end of a span. {fix}")
    elif "up_to" in days.open_ends and len(months) == 1 and 1 < period < 12:
        cause = "is due in the month that it names, and goes on after it."
        entry.tell("note", f"{cause} If it ends then, give an End date instead.")


def tell_of_extra_first_day(entry: Entry, pattern: Pattern, during: str) -> None:
    """Named days that fall out of season become one on its first day, which is seldom one of them."""
    on = optional_days(pattern.on)
    if on is None or on.names_months or on.frequency not in ("WEEKLY", "MONTHLY"):
        return
    interval = on.interval_for(pattern.every)
    if not parts_of_a_year(during) or (interval == 1 and _names_each_first_day(on, during)):
        return
    fix = "Check its due dates."
    if rule := _rule_within(on, interval, during):
        fix = f'To have only the named days, write its period as "{rule}".'
    entry.tell("note", f"can also be due on the first day of its season, {during}, whichever day that is. {fix}")


@functools.lru_cache(maxsize=256)
def _names_each_first_day(on: Days, during: str) -> bool:
    """In seven leap years running, a date falls on each day of the week."""
    firsts = (begin.replace(year=begin.year + 4 * step) for begin, _ in parts_of_a_year(during) for step in range(7))
    return all(next(on.dates(first, 1), None) == first for first in firsts)


def _rule_within(on: Days, interval: int, during: str) -> str | None:
    """The RFC 5545 rule for these days in the season alone, if one says just that."""
    months = sorted(_months_of_ranges((during,)))
    are_whole = parts_of_a_year(during) == parts_of_a_year(", ".join(map(month_name, months)))
    is_one_rule = len(on.rules) == 1 and not (on.first or on.last or on.count)
    if not (are_whole and is_one_rule and (interval == 1 or on.frequency == "WEEKLY")):
        return None
    step = f";INTERVAL={interval}" if interval > 1 else ""
    return f"FREQ={on.frequency}{step}{on.rules[0]};BYMONTH={','.join(map(str, months))}"


def tell_of_months_against_period(entry: Entry, days: NamedDays, every: float) -> None:
    """Several months are the schedule themselves, whatever the period. Two that adjoin may be meant as one window."""
    months, period = sorted(_months_in(days)), whole_months(every)
    if period == 1 and (len(months) == 1 or (days.dates and len(months) == 2)):  # These may say when it is next due.
        cause = f"is monthly, but is due only in {', '.join(map(month_name, months))}."
        entry.tell(
            "note", f"{cause} To have it every month from then on, put the month in a column headed Start month."
        )
    if not months or period < 2:
        return
    gaps = sorted(later - earlier for earlier, later in itertools.pairwise([*months, months[0] + 12]))
    sets_the_phase = len(months) == 1 and 12 % period == 0
    are_a_period_apart = set(gaps[:-1]) == {period}  # The longest gap may be the rest between two seasons.
    fits = sets_the_phase or are_a_period_apart or len(months) * period == 12
    if not fits and period % 12 != 0:
        cause = f"cannot be due both every {span_text(period * MONTH)} and in the months that it names."
        entry.tell("note", f"{cause} To go by the period, give a next due date in place of the months.")
    elif first := next((month for month in months if month % 12 + 1 in days.months), None):
        both = f"{month_name(first)} and {month_name(first % 12 + 1)}"
        entry.tell("note", f"is due in both {both}. If it is done only once in those, name one of them.")


def tell_of_other_months(entry: Entry, cells: Sequence[NamedDays], marks: Sequence[datetime]) -> None:
    """Any two of these cells, and the marks, must have a month in common if they name any."""
    said = [each for each in (*map(_months_in, cells), {mark.month for mark in marks}) if each]
    if any(first.isdisjoint(second) for first, second in itertools.combinations(said, 2)):
        entry.tell("note", _OTHER_MONTHS)


def tell_of_other_seasons(entry: Entry, cells: Sequence[NamedDays]) -> None:
    """Frequent work must have the same months in each cell. "Apr-Jun, Sep" says one thing, and "June, May-Sep" two."""
    said: list[Set[int]] = []
    for days in cells:
        single, ranges = _months_in(days), _months_of_ranges(days.seasons)
        said += [single | ranges] if single.isdisjoint(ranges) else [single, ranges]
    if len({frozenset(months) for months in said if 0 < len(months) < 12}) > 1:
        entry.tell("note", _OTHER_MONTHS)


def tell_of_times_out_of_season(
    entry: Entry, days: NamedDays, marks: Sequence[datetime], slot_days: int, during: str
) -> None:
    """A named or marked month or week is out of season only if all its days are."""
    if not (marks or _months_in(days)) or (season := optional_season(during)) is None:
        return
    times = [[date] for date in days.dates] + [[(month, day) for day in range(1, 32)] for month in days.months]
    for mark in marks:
        times.append([(day.month, day.day) for day in (mark + timedelta(step) for step in range(slot_days))])
    if outside := sorted({dates[0][0] for dates in times if not any(season.has(month, day) for month, day in dates)}):
        cause = f"would be due in {', '.join(map(month_name, outside))}, outside its season of {during}."
        entry.tell("note", f"{cause} Change one of the two, or write the whole season in a column headed Season.")


def joined_to_ranges(days: NamedDays) -> NamedDays:
    """For monthly work, "Apr-Jun, Sep" is one season. "June, May-Sep" is not."""
    if not days.seasons or _months_of_ranges(days.seasons).issuperset(days.months):
        return days
    return attrs.evolve(days, seasons=(*days.seasons, *map(month_name, days.months)), months=())


def season_of(ranges: tuple[str, ...], months: Set[int]) -> str | None:
    """The ranges and the months together. Marks under May to Sep only repeat "15 May-15 Sep", and do not widen it."""
    if len(months) == 12 or months == _months_of_ranges(ranges):
        months = set()
    return ", ".join(dict.fromkeys([*ranges, *map(month_name, sorted(months))])) or None


def _months_in(days: NamedDays) -> set[int]:
    return {*days.months, *(month for month, _ in days.dates)}


@functools.lru_cache(maxsize=256)
def _months_of_ranges(ranges: tuple[str, ...]) -> frozenset[int]:
    season = optional_season(ranges or None)
    return frozenset(month for month in range(1, 13) for day in range(1, 32) if season and season.has(month, day))
