"""plan.ics: a calendar event for each stop, and for each execution that needs none."""

import json
import re
import uuid
from collections import Counter
from datetime import UTC, datetime

from icalendar import Calendar, Event, vText

from bufsched.plant.result import Execution, Result
from bufsched.plant.units import calendar_time, time_text
from bufsched.report.words import safe, shift_text, some

#: Changing this would make every calendar that was ever imported show its events twice.
_NAMESPACE = uuid.UUID("6f0c1b52-8a4e-4d57-9b1c-3e5a7d20c9f4")
_FIRST_REVISION = datetime(2025, 1, 1, tzinfo=UTC)


class _Text(vText):
    def to_ical(self) -> bytes:
        # The library's own escaping turns the two characters \N, as in C:\New, into a line break.
        return re.sub(r"([\\;,])", r"\\\1", self).replace("\n", "\\n").encode()


def plan_ics(result: Result, start: datetime) -> bytes:
    """Times are floating: they are the plant's local times wherever the file is opened."""
    now = datetime.now(UTC).replace(microsecond=0)
    calendar = Calendar()
    calendar.add("prodid", "-//bufsched//Maintenance plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _Text(safe(result.name)))

    def add(key: tuple[object, ...], begin: float, end: float, summary: str, lines: list[str], busy: bool) -> None:
        event = Event()
        # The id holds no time and no group, so a new plan moves the events of the old one instead of adding to them.
        event.add("uid", f"{uuid.uuid5(_NAMESPACE, json.dumps([result.name, start.year, *key]))}@bufsched")
        event.add("dtstamp", now)
        # Calendars take a change only from a higher revision.
        event.add("sequence", max(int((now - _FIRST_REVISION).total_seconds()), 0))
        event.add("dtstart", calendar_time(start, begin))
        event.add("dtend", calendar_time(start, end))
        event.add("summary", _Text(safe(summary)))
        event.add("description", _Text("\n".join(map(safe, lines))))
        event.add("transp", "OPAQUE" if busy else "TRANSPARENT")
        calendar.add_component(event)

    def line(execution: Execution) -> str:
        return f"{execution.task}: due {time_text(start, execution.due)}, {shift_text(execution)}"

    for machine in result.machines:
        lines = {(execution.stop, execution.task): line(execution) for execution in machine.executions}
        for number, stop in enumerate(machine.stops, 1):
            notes = [lines.get((number, task), task) for task in stop.tasks]
            summary = f"Stop {machine.name}: {some(stop.tasks, 4)}"
            add((machine.name, number), stop.start, stop.finish, summary, notes, busy=True)
        seen: Counter[str] = Counter()
        for done in (execution for execution in machine.executions if execution.stop is None):
            seen[done.task] += 1
            summary = f"{machine.name} (no stop): {done.task}"
            add((machine.name, done.task, seen[done.task]), done.start, done.finish, summary, [line(done)], busy=False)
    content: bytes = calendar.to_ical()
    return content
