"""plan.ics: a plan's events as an RFC 5545 calendar."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from bufsched.plant.event import Event
from bufsched.plant.result import Result
from bufsched.report.calendar.events import bookings_of
from bufsched.report.calendar.zones import on_the_clock, zone_lines
from bufsched.report.words import safe

_PRODUCT = "PRODID:-//bufsched//Maintenance plan//EN"
#: The most octets in a line, less the space that opens a continued one.
_LINE = 74


def plan_ics(result: Result, start: datetime, *, timezone: str | None = None) -> bytes | None:
    """The calendar of a fresh plan."""
    return calendar_of(result.name, [booking.event for booking in bookings_of(result, start)], timezone)


def calendar_of(name: str, events: Sequence[Event], timezone: str | None) -> bytes | None:
    """None for no events, since a calendar must hold some. With no zone, times are local wherever it is opened."""
    if not events:
        return None
    # The lines are written here because icalendar takes seconds over a plant's year, and reads C:\New as two lines.
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", _PRODUCT, f"X-WR-CALNAME:{_text(name)}"]
    if timezone:
        first, last = min(event.start for event in events), max(event.finish for event in events)
        lines += [f"X-WR-TIMEZONE:{timezone}", *zone_lines(timezone, first, last)]
    stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    for event in events:
        lines += _event_lines(event, stamp, timezone)
    return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))


def sequences_in(calendar: bytes) -> dict[str, int]:
    """The revision of each event in a calendar that bufsched wrote, by id."""
    text = re.sub(r"\r?\n[ \t]", "", calendar.decode("utf-8", "replace"))
    found = (
        (re.search(r"^UID:(\S+)", event, re.MULTILINE), re.search(r"^SEQUENCE:(\d{1,10})", event, re.MULTILINE))
        for event in text.split("\nBEGIN:VEVENT")[1:]
    )
    return {uid[1]: int(sequence[1]) for uid, sequence in found if uid and sequence}


def zone_in(calendar: bytes) -> str | None:
    found = re.search(rb"^TZID:(\S+)", calendar, re.MULTILINE)
    return found[1].decode("utf-8", "replace") if found else None


def _event_lines(event: Event, stamp: str, timezone: str | None) -> Iterator[str]:
    start, finish = on_the_clock(event.start, event.finish, timezone) if timezone else (event.start, event.finish)
    zone = f";TZID={timezone}" if timezone else ""
    yield "BEGIN:VEVENT"
    yield f"UID:{event.uid}"
    yield f"DTSTAMP:{stamp}"
    yield f"SEQUENCE:{event.sequence}"
    yield f"DTSTART{zone}:{start:%Y%m%dT%H%M%S}"
    yield f"DTEND{zone}:{finish:%Y%m%dT%H%M%S}"
    # Some calendars go on showing a cancelled event like any other.
    yield f"SUMMARY:{'Cancelled: ' if event.cancelled else ''}{_text(event.summary)}"
    if event.description:
        yield "DESCRIPTION:" + "\\n".join(map(_text, event.description))
    if event.cancelled:
        yield "STATUS:CANCELLED"
    yield f"TRANSP:{'OPAQUE' if event.is_stop and not event.cancelled else 'TRANSPARENT'}"
    yield "END:VEVENT"


def _text(text: str) -> str:
    return safe(text).replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,")


def _folded(line: str) -> bytes:
    rest, pieces = line.encode("utf-8", "replace"), []
    while len(rest) > _LINE:
        cut = _LINE
        while rest[cut] & 0xC0 == 0x80:  # Never inside a character.
            cut -= 1
        pieces.append(rest[:cut])
        rest = rest[cut:]
    return b"\r\n ".join([*pieces, rest]) + b"\r\n"
