"""Which tasks of a machine include which. A cell names them by name, by code, or by their period."""

import re
from collections import defaultdict

from bufsched.disk.text import folded, tidy
from bufsched.errors import InputError, suggestion
from bufsched.plant.task import includers_among
from bufsched.tables.language import either
from bufsched.tables.questions import offer_to_ignore
from bufsched.tables.table import text_of
from bufsched.tables.tasklist.listing import SkippedRow
from bufsched.tables.tasklist.names import Found
from bufsched.tables.tasklist.sections import heading_period
from bufsched.timing.recurrence import period_of
from bufsched.wording import quoted

_KEYS = ("includes", "included_in")
#: The surest first, so that a name which holds a comma or an "and" stays whole.
_SEPARATORS = (r"[;|\n]", ",", rf"[+/&]| {either('and')} ")


def with_includes(found: list[Found], skipped: list[SkippedRow]) -> list[Found]:
    machines = defaultdict(list)
    for each in found:
        machines[each.listed.machine].append(each)
    inner: dict[int, list[str]] = {}
    for machine, tasks in machines.items():
        if any(each.text(key) for each in tasks for key in _KEYS):
            inner |= _included(tasks, {folded(row.name) for row in skipped if row.machine == machine})
    return [each.with_task(includes=inner[id(each)]) if id(each) in inner else each for each in found]


def _included(tasks: list[Found], left_out: set[str]) -> dict[int, list[str]]:
    inner: dict[int, list[str]] = defaultdict(list)
    for each in tasks:
        source, row = each.entry.source, each.entry.row
        for key in filter(each.text, _KEYS):
            for other in _named(text_of(row[source.layout[key][0].index]), each, key, tasks, left_out):
                outer, task = (each, other.listed.task) if key == "includes" else (other, each.listed.task)
                subject = f"{quoted(outer.listed.task.name)} includes {quoted(task.name)}, "
                if task.needs_stop and not outer.listed.task.needs_stop:
                    source.tell(
                        "problem", row, "which needs a stop, and needs none itself. Change one.", subject=subject
                    )
                elif task.name not in inner[id(outer)]:
                    inner[id(outer)].append(task.name)
    whole = {each.listed.task.name: each.with_task(includes=inner[id(each)]) for each in tasks}
    try:
        includers_among([each.listed.task for each in whole.values()])
    except InputError as error:
        entry = next(each.entry for name, each in whole.items() if str(error).startswith(f"task {name!r}"))
        entry.source.tell("problem", entry.row, str(error))
    return inner


def _named(text: str, asker: Found, key: str, tasks: list[Found], left_out: set[str], depth: int = 0) -> list[Found]:
    source, row, wanted = asker.entry.source, asker.entry.row, folded(text)
    if found := [each for each in tasks if folded(each.listed.task.name) == wanted]:
        return found
    if found := [each for each in tasks if folded(each.text("code")) == wanted]:
        return found
    if found := [each for each in tasks if folded(each.entry.name) == wanted and each is not asker]:
        return found
    if wanted in left_out:
        source.tell(
            "note", row, f"was skipped, so {source.layout[key][0].text} does not name it.", subject=f"{quoted(text)} "
        )
        return []
    if depth < len(_SEPARATORS):
        parts = filter(None, map(str.strip, re.split(_SEPARATORS[depth], text, flags=re.IGNORECASE)))
        return [each for part in parts for each in _named(part, asker, key, tasks, left_out, depth + 1)]
    if period := heading_period(text, source.reading):
        others = [each for each in tasks if each is not asker]
        if found := [each for each in others if period_of(each.listed.task, 1.0) == period.hours]:
            return found
    advice = suggestion(tidy(text), (each.listed.task.name for each in tasks if each is not asker)) if tasks[1:] else ""
    header = source.layout[key][0].text
    subject = f"{header}: {quoted(tidy(text))} is no task of this machine. {advice} "
    source.tell("problem", row, "Name a task, its code or its period.", offer_to_ignore(header), subject=subject)
    return []
