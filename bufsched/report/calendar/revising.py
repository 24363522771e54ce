"""Revise the previous plan's calendar, so that importing the new one updates its events instead of doubling them."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

import attrs

from bufsched.disk.text import read_bytes
from bufsched.errors import InputError
from bufsched.files.result import MAX_BYTES
from bufsched.plant.event import Event
from bufsched.plant.plan import ExecutionKey, key_of
from bufsched.plant.result import Result
from bufsched.replanning.history import Previous, Revision
from bufsched.replanning.pairs import Pair
from bufsched.replanning.past import Past
from bufsched.replanning.today import Today
from bufsched.report.calendar.events import Booking, bookings_of, next_sequence, uid_of
from bufsched.report.calendar.ics import sequences_in, zone_in


@attrs.frozen
class RevisedCalendar:
    """The new plan's events, each with its revision, and the cancellations."""

    events: tuple[Event, ...] = ()
    revisions: tuple[Revision, ...] = ()
    cancelled: tuple[Event, ...] = ()


def revised(
    previous: Previous, past: Past, today: Today, pairs: Iterable[Pair], result: Result, timezone: str | None
) -> RevisedCalendar:
    """An event that lives on keeps its id. One that took place is left out, and so stays in the user's calendar."""
    if result.start is None:
        return RevisedCalendar()
    old, zone = _published(previous, timezone)
    new = bookings_of(result, result.start)
    waiting = {key_of(*job.key, job.execution.start) for job in past.pending + past.lapsed}
    took_place = [
        booking.event.start < result.start and any(work not in waiting for work in _work(booking, today.elapsed))
        for booking in old
    ]
    is_over = [happened and each.event.finish <= result.start for happened, each in zip(took_place, old, strict=True)]
    predecessors = _predecessors({i: booking for i, booking in enumerate(old) if not is_over[i]}, new, pairs, today)
    events, sequence = [], next_sequence()
    for index, booking in enumerate(new):
        if index in predecessors:
            earlier = old[predecessors[index]].event
            event = attrs.evolve(booking.event, uid=earlier.uid, sequence=earlier.sequence)
            events.append(event if (event, timezone) == (earlier, zone) else _raised(event, sequence))
        else:  # A fresh plan's ids are numbers, which the earlier events have used.
            uid = uid_of(booking.event.uid, result.start.isoformat(), previous.history.replans + 1)
            events.append(attrs.evolve(booking.event, uid=uid))
    living = set(predecessors.values())
    dropped = [booking.event for index, booking in enumerate(old) if index not in living and not took_place[index]]
    # Whoever skipped a calendar must still hear of its cancellations.
    cancelled = [event for event in previous.history.cancelled if event.finish > (previous.result.start or event.start)]
    cancelled += [_raised(attrs.evolve(event, cancelled=True, description=()), sequence) for event in dropped]
    revisions = [Revision(each.event.uid, event.uid, event.sequence) for each, event in zip(new, events, strict=True)]
    return RevisedCalendar(tuple(events), tuple(revisions), tuple(cancelled))


def correcting(
    calendar: RevisedCalendar, previous: Previous, replaced: Previous, timezone: str | None
) -> RevisedCalendar:
    """The calendar, made to update that of `replaced` too: another re-plan of the same plan, which may be imported."""
    seen = {booking.event.uid: booking.event for booking in _published(replaced, timezone)[0]}
    seen |= {event.uid: event for event in replaced.history.cancelled}
    before = {booking.event.uid: booking.event for booking in _published(previous, timezone)[0]}

    def above(event: Event) -> Event:
        other = seen.get(event.uid, event)
        return event if other == event else _raised(event, max(other.sequence + 1, next_sequence()))

    events = tuple(map(above, calendar.events))
    written = {event.uid for event in calendar.events + calendar.cancelled}
    # What only the other re-plan changed goes back to what it was, and what only it added is cancelled.
    undone = [
        before.get(uid) or attrs.evolve(event, cancelled=True, description=())
        for uid, event in seen.items()
        if uid not in written and event != before.get(uid)
    ]
    revised_events = zip(calendar.revisions, events, strict=True)
    revisions = [attrs.evolve(revision, sequence=event.sequence) for revision, event in revised_events]
    return RevisedCalendar(events, tuple(revisions), tuple(map(above, (*calendar.cancelled, *undone))))


def _raised(event: Event, sequence: int) -> Event:
    return attrs.evolve(event, sequence=max(event.sequence + 1, sequence))


def _work(booking: Booking, elapsed: float) -> list[ExecutionKey]:
    return [key_of(booking.machine, each.task, each.start - elapsed) for each in booking.executions]


def _published(previous: Previous, timezone: str | None) -> tuple[list[Booking], str | None]:
    """The previous plan's events and zone, as its calendar had them."""
    if previous.result.start is None:
        return [], timezone
    revisions = {revision.fresh: revision for revision in previous.history.revisions}
    with suppress(InputError):  # Without the file, a fresh plan's events get the clock's sequence, which is no lower.
        content = read_bytes(previous.folder / "plan.ics", MAX_BYTES)
        timezone = zone_in(content)
        revisions = revisions or {uid: Revision(uid, uid, number) for uid, number in sequences_in(content).items()}
    bookings = bookings_of(previous.result, previous.result.start)
    for index, booking in enumerate(bookings):
        if revision := revisions.get(booking.event.uid):
            event = attrs.evolve(booking.event, uid=revision.uid, sequence=revision.sequence)
            bookings[index] = attrs.evolve(booking, event=event)
    return bookings, timezone


def _predecessors(old: dict[int, Booking], new: list[Booking], pairs: Iterable[Pair], today: Today) -> dict[int, int]:
    """The old event that each new one continues. An old one goes on at its time, or else with most of its work."""
    moved = {
        key_of(machine, task, before.start): key_of(machine, task, after.start)
        for machine, task, before, after in pairs
        if before and after
    }
    holder = {work: index for index, booking in enumerate(new) for work in _work(booking, 0.0)}
    stop_at = {(booking.machine, booking.event.start): i for i, booking in enumerate(new) if booking.event.is_stop}
    claims = []
    for index, booking in old.items():
        now = (moved.get(work, work) for work in _work(booking, today.elapsed))
        shares = Counter(holder[work] for work in now if work in holder)
        in_place = stop_at.get((booking.machine, booking.event.start)) if booking.event.is_stop else None
        if in_place is not None:
            shares.setdefault(in_place, 0)
        for successor, count in shares.items():
            claims.append((count > 0 and successor == in_place, count, index, successor))
    predecessors: dict[int, int] = {}
    continued = set()
    # Of equal claims, that of the earlier old event wins.
    for *_, index, successor in sorted(claims, key=lambda claim: (*claim[:2], -claim[2], claim[3]), reverse=True):
        if successor not in predecessors and index not in continued:
            predecessors[successor] = index
            continued.add(index)
    return predecessors
