"""Warn where a row's period, its season and the months that it names do not agree."""

from collections.abc import Collection
from datetime import timedelta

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
        fix = "If it must not wait for the next, clear its season."
    _tell(entry, f"is due only during {during}, which is shorter than its period, so it may miss a season. {fix}")


def tell_of_several_months(entry: Entry, days: NamedDays, every: float) -> None:
    """Several months are the schedule themselves, whatever the period. Those that adjoin may be meant as a window."""
    months, period = {*days.months, *(month for month, _ in days.dates)}, whole_months(every)
    if len(months) < 2 or period < 2:
        return
    if period % 12 != 0 and len(months) * period != 12:
        cause = f"is due in each month that it names, which is not every {span_text(period * MONTH)}."
        _tell(entry, f"{cause} To go by the period, name only the first month.")
    elif any(month % 12 + 1 in days.months for month in days.months):
        _tell(entry, "is due in each month that it names, though some adjoin. If one job will do for those, name one.")


def tell_of_days_out_of_season(entry: Entry, days: NamedDays, marked_months: Collection[int], during: str) -> None:
    """A month is out of season only if all its days are."""
    named: list[tuple[int, Collection[int]]] = [(month, [day]) for month, day in days.dates]
    named += [(month, range(1, 32)) for month in (*days.months, *marked_months)]
    season = optional_season(during) if named and during else None
    if season is None:
        return
    if outside := {month for month, its_days in named if not any(season.has(month, day) for day in its_days)}:
        names = ", ".join(map(month_name, sorted(outside)))
        _tell(entry, f"names a time in {names}, outside its season of {during}. Change one of the two.")
