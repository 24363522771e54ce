"""A time zone's changes of clock, as RFC 5545 writes them, and times that such a change skips."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

_DAY, _SECOND = timedelta(days=1), timedelta(seconds=1)


def on_the_clock(start: datetime, finish: datetime, timezone: str) -> tuple[datetime, datetime]:
    """Local times that exist. Work that starts in the hour that spring skips is put back by it, at the same length."""
    zone = ZoneInfo(timezone)
    first, last = (time.replace(tzinfo=zone).astimezone(UTC) for time in (start, finish))
    if first.astimezone(zone).replace(tzinfo=None) != start:
        last = first + (finish - start)
    return first.astimezone(zone).replace(tzinfo=None), last.astimezone(zone).replace(tzinfo=None)


def zone_lines(timezone: str, first: datetime, last: datetime) -> list[str]:
    """The VTIMEZONE that covers these local times.

    Section 3.6.5 dates each change by the clock before it. icalendar's own `from_tzid` uses the clock after it.
    """
    from icalendar import Timezone, TimezoneDaylight, TimezoneStandard

    zone, component = ZoneInfo(timezone), Timezone(TZID=timezone)
    since = first.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=UTC) - 2 * _DAY
    before = _offset(since, zone)
    for change in (since, *_changes(since, last.replace(tzinfo=UTC) + 2 * _DAY, zone)):
        local, after = change.astimezone(zone), _offset(change, zone)
        period = TimezoneDaylight() if (local.dst() or timedelta()) > timedelta() else TimezoneStandard()
        period.add("DTSTART", (change + before).replace(tzinfo=None))
        period.add("TZOFFSETFROM", before)
        period.add("TZOFFSETTO", after)
        period.add("TZNAME", local.tzname())
        component.add_component(period)
        before = after
    text: str = component.to_ical().decode()
    return text.replace("\r\n ", "").splitlines()


def _offset(moment: datetime, zone: ZoneInfo) -> timedelta:
    return moment.astimezone(zone).utcoffset() or timedelta()


def _changes(day: datetime, until: datetime, zone: ZoneInfo) -> Iterator[datetime]:
    while day < until:
        early, late = day, day + _DAY
        if _offset(early, zone) != _offset(late, zone):
            while late - early > _SECOND:
                middle = early + (late - early) // _SECOND // 2 * _SECOND
                early, late = (middle, late) if _offset(middle, zone) == _offset(day, zone) else (early, middle)
            yield late
        day += _DAY
