"""Which of a machine's tasks are done as part of others."""

from collections.abc import Sequence

from bufsched.errors import InputError, suggestion
from bufsched.plant.task import Task


def includers_among(machine_tasks: Sequence[Task]) -> dict[str, tuple[Task, ...]]:
    """For each task, all the tasks that include it, directly or along a chain, in their order."""
    tasks = {task.name: task for task in machine_tasks}
    found: dict[str, list[Task]] = {name: [] for name in tasks}
    for task in machine_tasks:
        reached_from: dict[str, str] = {}
        waiting = [task.name]
        while waiting:
            outer = waiting.pop()
            for name in tasks[outer].includes:
                if name not in tasks:
                    advice = suggestion(name, (other for other in tasks if other != outer))
                    raise InputError(f"this machine has no task {name!r}.", advice, at=f"task {outer!r}: includes")
                if name not in reached_from:
                    reached_from[name] = outer
                    found[name].append(task)
                    waiting.append(name)
        if task.name in reached_from:
            loop = [task.name]
            while len(loop) == 1 or loop[0] != task.name:
                loop.insert(0, reached_from[loop[0]])
            raise InputError(
                f"it is a loop, {' → '.join(loop)}.", "Remove one of these.", at=f"task {task.name!r}: includes"
            )
    return {name: tuple(outer) for name, outer in found.items()}
