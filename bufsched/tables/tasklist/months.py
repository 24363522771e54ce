"""How the months that a row names go with its period and its season, and the warnings where they do not."""

import itertools
from collections.abc import Sequence
from datetime import datetime, timedelta

import attrs

from bufsched.plant.seasons import optional_season, parts_of_a_year
from bufsched.plant.units import MONTH, YEAR, span_text
from bufsched.tables.tasklist.patterns import whole, whole_months
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.values.days import NamedDays, month_name
from bufsched.wording import quoted

#: A season is short if it lasts less than this share of the period. February is not, for monthly work.
_SHORT_SEASON = 0.9


def _tell(entry: Entry, text: str) -> None:
    entry.source.tell("note", entry.row, text, subject=f"{quoted(entry.name)} ")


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
    _tell(entry, f"is due only during {during}, which is shorter than its period, so it may miss a season. {fix}")


def tell_of_months_against_period(entry: Entry, days: NamedDays, every: float) -> None:
    """Several months are the schedule themselves, whatever the period. Two that adjoin may be meant as one window."""
    months, period = sorted(_months_in(days)), whole_months(every)
    if not months or period < 2:
        return
    gaps = sorted(later - earlier for earlier, later in itertools.pairwise([*months, months[0] + 12]))
    sets_the_phase = len(months) == 1 and 12 % period == 0
    are_a_period_apart = set(gaps[:-1]) == {period}  # The longest gap may be the rest between two seasons.
    fits = sets_the_phase or are_a_period_apart or len(months) * period == 12
    if not fits and period % 12 != 0:
        cause = f"cannot be due both every {span_text(period * MONTH)} and in the months that it names."
        _tell(entry, f"{cause} To go by the period, give a next due date in place of the months.")
    elif first := next((month for month in months if month % 12 + 1 in days.months), None):
        both = f"{month_name(first)} and {month_name(first % 12 + 1)}"
        _tell(entry, f"is due in both {both}. If it is done only once in those, name one of them.")


def tell_of_other_months(entry: Entry, in_period: NamedDays, in_columns: NamedDays, marks: Sequence[datetime]) -> None:
    said = [each for each in (_months_in(in_period), _months_in(in_columns), {mark.month for mark in marks}) if each]
    if any(first.isdisjoint(second) for first, second in itertools.combinations(said, 2)):
        _tell(entry, "has different months in different columns. Check its due dates, and keep only the right months.")


def months_out_of_season(days: NamedDays, marks: Sequence[datetime], slot_days: int, during: str) -> list[int]:
    """A named or marked month or week is out of season only if all its days are."""
    if not (during and (marks or _months_in(days))) or (season := optional_season(during)) is None:
        return []
    times = [[date] for date in days.dates] + [[(month, day) for day in range(1, 32)] for month in days.months]
    for mark in marks:
        times.append([(day.month, day.day) for day in (mark + timedelta(step) for step in range(slot_days))])
    return sorted({dates[0][0] for dates in times if not any(season.has(month, day) for month, day in dates)})


def joined_to_ranges(days: NamedDays) -> NamedDays:
    """For work that is monthly or more frequent, "Apr-Jun, Sep" is one season. "June, May-Sep" is not."""
    if not months_out_of_season(days, (), 0, ", ".join(days.seasons)):
        return days
    return attrs.evolve(days, seasons=(*days.seasons, *map(month_name, days.months)), months=())


def tell_of_months_out_of_season(entry: Entry, months: Sequence[int], during: str) -> None:
    names = ", ".join(map(month_name, months))
    _tell(entry, f"names a time in {names}, outside its season of {during}. Change one of the two.")


def _months_in(days: NamedDays) -> set[int]:
    return {*days.months, *(month for month, _ in days.dates)}
