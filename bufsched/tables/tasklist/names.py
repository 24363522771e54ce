"""Tell apart the tasks of a machine that share a name, as "Inspect" does when it is both monthly and yearly."""

from collections import defaultdict
from typing import Any

import attrs

from bufsched.errors import Choice
from bufsched.plant.schedule_text import describe
from bufsched.plant.units import span_text
from bufsched.tables.questions import offer
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.tables.tasklist.sections import Entry
from bufsched.tables.tasklist.signs import SIGNS
from bufsched.timing.recurrence import period_of
from bufsched.wording import quoted


@attrs.frozen
class Found:
    """A task, and the row that it was read from."""

    listed: ListedTask
    entry: Entry

    def text(self, key: str) -> str:
        return self.entry.source.text(self.entry.row, key)

    def with_task(self, **changes: Any) -> "Found":
        task = attrs.evolve(self.listed.task, **changes)
        return Found(attrs.evolve(self.listed, task=task), self.entry)


def with_unique_names(found: list[Found]) -> list[Found]:
    groups: dict[tuple[str | None, str], list[int]] = defaultdict(list)
    for index, each in enumerate(found):
        groups[each.listed.machine, each.listed.task.name].append(index)
    named = list(found)
    for (_, name), indices in groups.items():
        twins = [found[index] for index in indices]
        for index, twin, suffix in zip(indices, twins, _suffixes(twins) if twins[1:] else [], strict=False):
            if suffix:
                named[index] = twin.with_task(name=f"{name} ({suffix})")
                subject = f"{quoted(name)} is now {quoted(named[index].listed.task.name)}"
                twin.entry.source.tell(
                    "note", twin.entry.row, ", since its machine has another task of that name.", subject=subject
                )
    return named


def _suffixes(twins: list[Found]) -> list[str]:
    tasks = [twin.listed.task for twin in twins]
    components = [twin.text("component") or twin.entry.place for twin in twins]
    periods = [describe(task) if task.is_one_off else span_text(period_of(task, 1.0)) for task in tasks]
    schedules = [describe(task) for task in tasks]
    trades = [task.trade or "" for task in tasks]
    codes = [twin.text("code") or twin.text("order") for twin in twins]

    def joined(*parts: list[str]) -> list[str]:
        return [", ".join(filter(None, each)) for each in zip(*parts, strict=True)]

    whole = joined(components, schedules, trades, codes)
    for suffixes in (components, periods, joined(components, periods), codes, schedules, trades, whole):
        if len(set(suffixes)) == len(twins):
            return suffixes
    # Nothing shows these to be different work, and planning one job twice would be a silent error.
    first: dict[str, Entry] = {}
    for twin, suffix in zip(twins, whole, strict=True):
        if suffix not in first:
            first[suffix] = twin.entry
        elif "machine" in twin.entry.source.missing:
            break  # That question comes first, and may settle this.
        else:
            _refuse_duplicate(twin.entry, first[suffix])
    return []


def _refuse_duplicate(entry: Entry, first: Entry) -> None:
    """The choices are to read one of their two sheets, or else an unused column in which they differ."""
    source, table = entry.source, first.source.table
    choices: list[Choice] = []
    if table is not source.table:
        choices += offer("sheet", {name: f"Read {name!r} alone" for name in (table.name, source.table.name)})
    else:
        for column in source.unused:
            if entry.row[column.index] != first.row[column.index]:
                key = "machine" if not source.is_settled("machine") and SIGNS["machine"](column) else "component"
                choices.append(source.choice(f"The {column} is the {key}", key, column.handle))
    subject = f"duplicate name {quoted(entry.name)}: {table.place(first.row)} has it too, "
    source.tell("problem", entry.row, "with the same period. Rename or remove one.", tuple(choices), subject=subject)
