"""When a task with no history joined the plan, and when an hour meter was read. The scenario says neither."""

from collections.abc import Iterator, Sequence

from bufsched.plant.plant import tasks_of
from bufsched.plant.task import UNKNOWN
from bufsched.plant.units import MINUTE
from bufsched.replanning.history import Key, Previous, TaskOrigin
from bufsched.replanning.today import Today
from bufsched.scenario.scenario import Scenario
from bufsched.timing.recurrence import cycle_of


def origins_of(
    scenarios: Sequence[Scenario], previous: Previous, today: Today, notes: list[str]
) -> dict[Key, TaskOrigin]:
    """What the previous plan did not know dates from today. The rest keeps its date."""
    known = {(origin.machine, origin.task): origin for origin in previous.history.origins or ()}
    dues = dict(sorted(_dues(previous), key=lambda pair: -pair[1]))
    origins = {}
    for scenario in scenarios:
        # A scenario that has been given a later start was brought up to date then.
        has_moved = previous.origin not in (None, scenario.start)
        for machine, task in tasks_of(scenario):
            if task.run_since is None and task.last_done != UNKNOWN:
                continue
            key, time = (machine.name, task.name), today.hours(0.0)
            if key in known and known[key].run_since == task.run_since:
                time = known[key].time - today.elapsed
            elif previous.history.replans:
                time = 0.0 if previous.history.origins is not None and not has_moved else time
            elif not has_moved and (cycle := cycle_of(scenario, machine, task)).dates is None:
                if key in dues:
                    is_new = task.run_since is not None and abs(dues[key] - cycle.first_due) > MINUTE
                else:
                    is_new = cycle.first_due < previous.result.horizon - MINUTE
                time = 0.0 if is_new else time
            origins[key] = TaskOrigin(machine=machine.name, task=task.name, time=time, run_since=task.run_since)
            if task.run_since is not None and time == 0.0 and today.shift:
                reading = f"{task.run_since:g} running hours since it was done"
                notes.append(f"{machine.name}: {task.name} has a new meter reading, {reading}. It is taken as today's.")
    return origins


def _dues(previous: Previous) -> Iterator[tuple[Key, float]]:
    result = previous.result
    for machine in result.machines:
        yield from (((machine.name, each.task), each.due) for each in machine.executions)
    yield from (((each.machine, each.task), each.due) for each in result.deferred)
    yield from (((each.machine, each.task), each.due) for each in result.overdue)
