"""Listed tasks as the machines and tasks of a scenario document, and what their blank dates mean for its plan."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import attrs

from bufsched.plant.fields import Document
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.quantities import unit_in
from bufsched.plant.task import UNKNOWN, Task
from bufsched.plant.units import WEEK, Allowance
from bufsched.scenario.scenario import Scenario
from bufsched.tables.options import NO_MACHINE
from bufsched.tables.questions import how
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.timing.recurrence import period_of
from bufsched.wording import quoted, some

_MOST_NAMED = 30


def machine_tables(tasks: Sequence[ListedTask], unnamed: str, *, as_one: bool) -> list[Document]:
    """Each machine of a bare list. It is planned for least downtime, so money stays out of it."""
    is_one = as_one or not any(listed.machine for listed in tasks)
    machines: dict[str, list[ListedTask]] = {}
    for listed in tasks:
        free = attrs.evolve(listed, task=attrs.evolve(listed.task, cost=0.0)) if listed.task.cost else listed
        machines.setdefault(unnamed if is_one else listed.machine or NO_MACHINE, []).append(free)
    return [{"name": name, **machine_keys(own)} for name, own in machines.items()]


def machine_keys(tasks: Sequence[ListedTask]) -> Document:
    """One machine's `tasks`, and its `usage` if a task needs it."""
    counts = Counter(listed.task.name for listed in tasks)

    def name_of(listed: ListedTask, name: str) -> str:
        # Several listed machines may be joined into one.
        return f"{name} ({listed.machine})" if counts[name] > 1 and listed.machine else name

    usages = [listed.usage for listed in tasks if listed.usage and isinstance(listed.task.every, RunningPeriod)]
    tables = []
    for listed in tasks:
        task = listed.task
        if isinstance(task.every, RunningPeriod) and listed.usage and listed.usage != usages[0]:
            scale = usages[0] / listed.usage  # The joined machine has one usage, and the periods must stay as they are.
            every = attrs.evolve(task.every, running=task.every.running * scale)
            task = attrs.evolve(task, every=every, run_since=task.run_since and task.run_since * scale)
        values = {field: getattr(task, field.name) for field in attrs.fields(Task)}
        table = {
            f.name: _with_unit(value) if f.metadata else value for f, value in values.items() if value != f.default
        }
        table["name"] = name_of(listed, task.name)
        tables.append(
            table | ({"includes": [name_of(listed, name) for name in task.includes]} if task.includes else {})
        )
    return {"tasks": tables} | ({"usage": f"{usages[0] * WEEK!r} h/week"} if usages else {})


def _with_unit(value: object) -> object:
    if isinstance(value, Allowance):
        return f"{value.share * 100:.12g}%" if value.share else f"{value.hours!r} h"
    if isinstance(value, RunningPeriod):
        running = f"{value.running!r} running hours"
        if value.throughput < math.inf:
            running = f"{value.throughput!r} {unit_in(value.throughput) or 'units'}"
        return running if value.calendar == math.inf else [running, f"{value.calendar!r} h"]
    return f"{value!r} h" if isinstance(value, float) else value


def blank_dates_note(path: Path, undated: Sequence[ListedTask], scenario: Scenario) -> str:
    count = (
        "1 task has no date, so it counts" if len(undated) == 1 else f"{len(undated)} tasks have no date, so they count"
    )
    sentences = [f"{path.name}: {count} as done at the start."]
    names = [
        quoted(listed.task.name) + (f" on {listed.machine}" if listed.machine else "")
        for listed in undated
        if _can_wait(listed, scenario)
    ]
    if names:
        sentences.append(f"That leaves out of the plan {some(names, _MOST_NAMED)}.")
    sentences.append(f"To plan each within its first period, pass {how({'blank_dates': UNKNOWN})}.")
    return " ".join(sentences)


def _can_wait(listed: ListedTask, scenario: Scenario) -> bool:
    """Whether its first window is still open at the horizon."""
    task = listed.task
    period = period_of(task, listed.usage or 1.0)
    late = 0.0 if task.statutory else (task.max_late or task.tolerance or scenario.tolerance).of(period)
    return period + late >= scenario.horizon
