"""Where a job's schedule starts from: its next-due date, its last completion, or the day that it began."""

from datetime import datetime, time, timedelta

import attrs

from bufsched.plant.days import optional_days
from bufsched.plant.units import DAY, WEEK
from bufsched.tables.tasklist.jobs import ListedJob
from bufsched.tables.tasklist.patterns import EVERY_DAY, Pattern, keeping_day
from bufsched.wording import quoted

#: A next-due date this near to last done plus the period agrees with it: months differ in length.
_SLACK_SHARE, _SLACK_MOST = 0.1, 3 * DAY


def fixed(job: ListedJob, pattern: Pattern) -> Pattern:
    """A fixed schedule keeps its day of the month, and a daily one misses no day."""
    if pattern.every == DAY:
        return attrs.evolve(pattern, on=EVERY_DAY)
    known = [job.next_due, job.origin, job.served, job.last_done]
    dates = [day for day in known if isinstance(day, datetime)]
    if isinstance(job.last_done, float) and not dates:
        return pattern
    day = dates[0] if dates else job.entry.source.reading.today
    if (day + timedelta(1)).day == 1:  # A short month's last day may stand for a later one.
        day = max(dates or [day], key=lambda each: each.day)
    on = keeping_day(pattern.every, day)
    if dates or not on:
        return attrs.evolve(pattern, on=on)
    # With no date it was last done at the start, so it is due on the first such day about a period later.
    return attrs.evolve(pattern, on=on, origin=_midnight(day + timedelta(hours=pattern.every - _SLACK_MOST)))


def first_due_of(job: ListedJob, pattern: Pattern, *, is_fixed: bool) -> datetime | None:
    """The task's `first_due`, or None if its last completion, or the start, says enough."""
    last = job.last_done if isinstance(job.last_done, datetime) else None
    if due := listed_due(job):
        opening = _opening(due, pattern)
        if due == job.next_due:
            _check_named(job, due, _midnight(opening), pattern)
        _check_due(job, due, pattern, job.served if is_fixed and job.served else last)
        return opening
    if job.origin and last and is_fixed and not job.served:
        # The last completion answered the due time nearest to it.
        since = last + timedelta(hours=DAY if pattern.on and pattern.every <= WEEK else pattern.every / 2)
        return attrs.evolve(pattern, origin=_midnight(job.origin) if pattern.on else job.origin).first_from(since)
    if last:
        return pattern.first_from(_midnight(last) + timedelta(1)) if pattern.origin else None
    # A month or week that has begun is still open.
    since = _midnight(job.entry.source.reading.today) - timedelta(pattern.days - 1)
    return pattern.first_from(since) if pattern.origin or pattern.days > 1 else None


def listed_due(job: ListedJob) -> datetime | None:
    """The date on which the list says that the job is next due, or begins, unless a completion has overtaken it."""
    last = job.last_done if isinstance(job.last_done, datetime) else datetime.min
    if job.next_due and job.next_due <= last:
        job.entry.source.tell(
            "note", job.entry.row, "its next due date is not after its last completion, so it was not used."
        )
    begins = None if isinstance(job.last_done, float) else job.origin
    return next((day for day in (job.next_due, begins) if day and day > last), None)


def _opening(due: datetime, pattern: Pattern) -> datetime:
    """Where the list marks whole months or weeks, a date stands for the one that it falls in."""
    if pattern.days > 7:
        return due.replace(day=1)
    if pattern.days > 1 and (days := optional_days(pattern.on)):
        week_start = next(days.dates(_midnight(due) - timedelta(pattern.days - 1), 1), due)
        if week_start < due:
            return week_start
    return due


def _check_named(job: ListedJob, due: datetime, opening: datetime, pattern: Pattern) -> None:
    source, row, days = job.entry.source, job.entry.row, optional_days(pattern.on)
    if not days:
        return
    if next(days.dates(opening, 1), due) > due:
        source.tell("note", row, "its due date is not one of the days that it names, so the next of those was taken.")
    elif pattern.origin and pattern.origin < due < pattern.first_from(opening):
        cause = "its due date is out of step with the months or weeks that it names."
        source.tell("note", row, f"{cause} The due date wins, and the later ones are counted from it.")


def _check_due(job: ListedJob, due: datetime, pattern: Pattern, last: datetime | None) -> None:
    source, row, days = job.entry.source, job.entry.row, optional_days(pattern.on)
    slack = min(_SLACK_SHARE * pattern.every, _SLACK_MOST) + DAY * (pattern.every > DAY)
    if days and (days.names_weekdays or len(days.rules) > 1 or pattern.days > 1):  # These are not evenly spaced.
        slack = pattern.every
    if last and abs((due - last) / timedelta(hours=1) - pattern.every) > slack:
        facts = (
            f"{quoted(job.entry.name)} is next due on {due:%Y-%m-%d}, and was last done on {job.last_done:%Y-%m-%d}. "
        )
        choice = source.choice("Go by the last completion", "next_due" if due == job.next_due else "first_due", "")
        source.tell("note", row, "That disagrees with its period. The next due date wins.", (choice,), subject=facts)


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment.date(), time())
