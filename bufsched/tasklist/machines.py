"""A task list as the machines and tasks of a scenario document."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import attrs

from bufsched.files.document import Document
from bufsched.plant.equipment import Task
from bufsched.plant.units import Allowance
from bufsched.tasklist.listing import ListedTask
from bufsched.tasklist.options import ALL, Reading
from bufsched.tasklist.reader import read_list


def machine_tables(file: Path, reading: Reading) -> list[Document]:
    """Each machine of a bare list. It is planned for least downtime, so money stays out of it."""
    machines: dict[str, list[ListedTask]] = {}
    unnamed = (reading.sheet[0] if len(reading.sheet) == 1 else file.stem).strip() or "Machine"
    for listed in read_list(file, reading).tasks:
        free = attrs.evolve(listed, task=attrs.evolve(listed.task, cost=0.0))
        machines.setdefault(unnamed if ALL in reading.machine else listed.machine or unnamed, []).append(free)
    return [{"name": name, "tasks": _tables(tasks)} for name, tasks in machines.items()]


def task_tables(file: Path, reading: Reading, machine: str, others: Sequence[str]) -> list[Document]:
    """The tasks that a list holds for one machine of a scenario."""
    return _tables(read_list(file, reading, machine, others).tasks)


def _tables(tasks: Sequence[ListedTask]) -> list[Document]:
    counts = Counter(listed.task.name for listed in tasks)
    tables = []
    for listed in tasks:
        task = listed.task
        table: Document = {}
        for field in attrs.fields(Task):
            if (value := getattr(task, field.name)) != field.default:
                table[field.name] = _with_unit(value) if field.metadata else value
        if listed.next_due:
            table["last_done"] = listed.next_due - timedelta(hours=task.every)
        if counts[task.name] > 1 and listed.machine:  # Several listed machines are joined into one.
            table["name"] = f"{task.name} ({listed.machine})"
        tables.append(table)
    return tables


def _with_unit(value: object) -> object:
    if isinstance(value, Allowance):
        return f"{value.share * 100:.12g}%" if value.share else f"{value.hours!r} h"
    return f"{value!r} h" if isinstance(value, float) else value
