"""The calendar events of a plan: one for each stop, and one for each execution that needs none."""

import json
import uuid
from collections import Counter, defaultdict
from datetime import UTC, datetime

import attrs

from bufsched.plant.event import Event
from bufsched.plant.result import Execution, Result
from bufsched.plant.units import calendar_time, time_text
from bufsched.report.words import shift_text
from bufsched.wording import some

#: Changing this would make every calendar that was ever imported show its events twice.
_NAMESPACE = uuid.UUID("6f0c1b52-8a4e-4d57-9b1c-3e5a7d20c9f4")
_FIRST_REVISION = datetime(2025, 1, 1, tzinfo=UTC)
_TASKS_IN_SUMMARY = 4


@attrs.frozen
class Booking:
    """An event, with the work that it announces."""

    event: Event
    machine: str
    executions: tuple[Execution, ...]


def uid_of(*key: object) -> str:
    return f"{uuid.uuid5(_NAMESPACE, json.dumps(key))}@bufsched"


def next_sequence() -> int:
    """Calendars take a change only from a higher revision, and the clock orders runs that are unrelated."""
    return max(int((datetime.now(UTC) - _FIRST_REVISION).total_seconds()), 0)


def bookings_of(result: Result, start: datetime) -> list[Booking]:
    """The ids hold no time and no group, so a fresh plan moves the events of an older one instead of adding to them."""
    bookings: list[Booking] = []
    sequence = next_sequence()

    def line(execution: Execution) -> str:
        return f"{execution.task}: due {time_text(start, execution.due)}, {shift_text(execution)}"

    def book(
        machine: str, key: tuple[object, ...], span: tuple[float, float], summary: str, work: list[Execution]
    ) -> None:
        event = Event(
            uid=uid_of(result.name, start.year, machine, *key),
            sequence=sequence,
            start=calendar_time(start, span[0]),
            finish=calendar_time(start, span[1]),
            summary=summary,
            description=tuple(map(line, work)),
            is_stop=len(key) == 1,
        )
        bookings.append(Booking(event, machine, tuple(work)))

    for machine in result.machines:
        held: dict[int | None, list[Execution]] = defaultdict(list)
        for execution in machine.executions:
            held[execution.stop].append(execution)
        for number, stop in enumerate(machine.stops, 1):
            rank = {task: index for index, task in enumerate(stop.tasks)}
            work = sorted(held[number], key=lambda execution: (execution.start, rank.get(execution.task, len(rank))))
            summary = f"Stop {machine.name}: {some(stop.tasks, _TASKS_IN_SUMMARY)}"
            book(machine.name, (number,), (stop.start, stop.finish), summary, work)
        seen: Counter[str] = Counter()
        for each in held[None]:
            seen[each.task] += 1
            summary = f"{machine.name} (no stop): {each.task}"
            book(machine.name, (each.task, seen[each.task]), (each.start, each.finish), summary, [each])
    return bookings
