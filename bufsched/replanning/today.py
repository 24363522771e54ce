"""Where today lies: in the calendar, in the previous plan and in the scenario."""

from datetime import date, datetime, time, timedelta

import attrs

from bufsched.errors import InputError, located
from bufsched.plant import units
from bufsched.plant.units import DAY, EPSILON, calendar_time, hours_from, time_text
from bufsched.replanning.history import Previous

Instant = str | float | date | timedelta


@attrs.frozen
class Today:
    """The new time zero. All times in a re-plan are hours from it."""

    #: None where the plans have no calendar.
    start: datetime | None
    #: Hours since the previous plan's time zero, and since the scenario's.
    elapsed: float
    shift: float
    #: Work that finishes after this is in the future. A bare date allows for that whole day.
    latest: float

    def hours(self, instant: float | datetime) -> float:
        """Hours from today to a date, or to an offset from the scenario's time zero."""
        if not isinstance(instant, datetime):
            return instant - self.shift
        if self.start is None:
            raise InputError("a date needs a plan with dates. Add --start with the first plan's date.")
        return hours_from(self.start, instant)

    def is_midnight(self, hours: float) -> bool:
        return self.start is not None and calendar_time(self.start, hours).time() == time()

    def text(self, hours: float) -> str:
        return time_text(self.start, hours).removesuffix(" 00:00")


def today_of(given: Instant, start: datetime | None, previous: Previous, notes: list[str]) -> Today:
    """`start` is the scenario's time zero. Where it or the plan has no date, the first plan is taken to begin there."""
    with located("today"):
        instant = units.instant(date.today() if given == "today" else given)
        if start is None:
            if isinstance(instant, datetime):
                raise InputError(
                    "it is a date, and the plan has none. Add --start with the first plan's date, or give the time "
                    'since then, like "4 weeks".'
                )
            today = Today(None, instant - previous.history.age, instant, 0.0)
        else:
            today = _dated(instant, start, previous, notes)
        if today.elapsed < -EPSILON:
            zero = today.text(-today.elapsed) if start else f"hour {previous.history.age:g}"
            raise InputError(f"it is before the previous plan's start, {zero}. Give a later one, or an earlier folder.")
    if today.elapsed > previous.result.horizon + EPSILON:
        end = today.text(previous.result.horizon - today.elapsed)
        notes.append(f"The previous plan ended at {end}, so what fell due since then is overdue unless it is listed.")
    return today


def _dated(instant: float | datetime, start: datetime, previous: Previous, notes: list[str]) -> Today:
    try:
        now = instant if isinstance(instant, datetime) else calendar_time(start, instant)
    except OverflowError:
        raise InputError("it is out of range. Give a date, like 2027-02-01.") from None
    zero = previous.result.start or calendar_time(start, previous.history.age)
    # A time such as 14:37 would put every earlier start off the steps.
    steps = hours_from(zero, now) / previous.result.step
    today = now if abs(steps - round(steps)) < EPSILON else now.replace(minute=0, second=0, microsecond=0)
    if today != now:
        notes.append(f"The plan starts at the whole hour, {today:%Y-%m-%d %H:%M}.")
    latest = DAY - EPSILON if now.time() == time() else hours_from(today, now)
    return Today(today, hours_from(zero, today), hours_from(start, today), latest)
