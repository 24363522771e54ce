"""Follow a task whose name has changed because a namesake has joined its list, or has left it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

import attrs

from bufsched.plant.equipment import Machine
from bufsched.plant.result import Execution
from bufsched.plant.task import Task
from bufsched.plant.units import MINUTE, span_text
from bufsched.replanning.history import History, Key, PlannedJob, Previous, Record, TaskOrigin
from bufsched.scenario.scenario import Scenario, machines_of
from bufsched.timing.recurrence import cycle_of

#: The task-list reader tells namesakes apart by a site, component, code or period in brackets.
QUALIFIED = re.compile(r"(.+?) \((.+)\)")
_Named = TypeVar("_Named", Record, TaskOrigin)


def new_names(scenarios: Sequence[Scenario], previous: Previous, notes: list[str]) -> dict[Key, str]:
    """By machine and earlier name, the name that a task has now."""
    earlier: dict[str, dict[str, list[Execution]]] = defaultdict(dict)
    for record in previous.history.done:
        earlier[record.machine][record.task] = []
    for planned in previous.result.machines:
        for execution in planned.executions:
            earlier[planned.name].setdefault(execution.task, []).append(execution)
    names: dict[Key, str] = {}
    for scenario, machine in machines_of(scenarios):
        known, present = earlier[machine.name], {task.name for task in machine.tasks}
        likeness = {
            (old, task.name): _likeness(scenario, machine, task, old, executions)
            for old, executions in known.items()
            if old not in present
            for task in machine.tasks
            if task.name not in known and _are_namesakes(task.name, old)
        }
        for (old, new), score in likeness.items():
            rivals = [other for (a, b), other in likeness.items() if (a == old) != (b == new)]
            if score > max(rivals, default=0):
                names[machine.name, old] = new
                notes.append(f"{machine.name}: {old!r} is now called {new!r}, and keeps its history.")
        for old in dict.fromkeys(old for old, _ in likeness if (machine.name, old) not in names):
            notes.append(
                f"{machine.name}: {old!r} is no longer listed, and none of its namesakes is plainly the same task, so "
                "what was done of it is not used. If one of them is, bring its last-done date up to date."
            )
    return names


def _are_namesakes(name: str, other: str) -> bool:
    """Whether one name is the other with more in brackets."""
    (stem, words), (other_stem, other_words) = _parts(name), _parts(other)
    return stem == other_stem and (words <= other_words or other_words <= words)


def _parts(name: str) -> tuple[str, set[str]]:
    qualified = QUALIFIED.fullmatch(name)
    return (qualified[1], set(qualified[2].split(", "))) if qualified else (name, set())


def _likeness(scenario: Scenario, machine: Machine, task: Task, old: str, executions: list[Execution]) -> int:
    """How many things that are known of the earlier task hold for this one. Its duration alone is none."""
    cycle = cycle_of(scenario, machine, task)
    signs = [span_text(cycle.every) in old if task.every else False]
    if executions:
        first, last = executions[0], executions[-1]
        tolerance = task.max_early or task.tolerance or machine.tolerance or scenario.tolerance
        signs.append(bool(tolerance.share) and abs(last.due - last.earliest - cycle.early) < MINUTE)
        signs.append(any(abs(then.due - each.finish - cycle.every) < MINUTE for each, then in pairwise(executions)))
        signs.append(abs(first.due - cycle.first_due) < MINUTE)
        signs.append(any(signs) and abs(min(each.finish - each.start for each in executions) - task.duration) < MINUTE)
    return sum(signs)


def renamed_job(job: PlannedJob, names: dict[Key, str]) -> PlannedJob:
    includer = job.execution.included_in
    task, includer = names.get(job.key, job.key[1]), includer and names.get((job.machine, includer), includer)
    return PlannedJob(job.machine, attrs.evolve(job.execution, task=task, included_in=includer)) if names else job


def renamed_history(history: History, names: dict[Key, str]) -> History:
    def renamed(entry: _Named) -> _Named:
        return attrs.evolve(entry, task=names.get((entry.machine, entry.task), entry.task))

    return attrs.evolve(
        history,
        done=tuple(map(renamed, history.done)),
        missed=tuple(renamed_job(job, names) for job in history.missed),
        origins=history.origins and tuple(map(renamed, history.origins)),
    )
