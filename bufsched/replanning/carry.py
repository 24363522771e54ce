"""Move a scenario's time zero to today, and give it what the previous plan hands on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

import attrs
import numpy as np

from bufsched.plant.carried import Carried
from bufsched.plant.equipment import Blackout, Machine
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, key_of, stop_of
from bufsched.plant.task import UNKNOWN, Task
from bufsched.plant.units import EPSILON, MINUTE, span_text
from bufsched.replanning.history import Key, PlannedJob, Record, TaskOrigin
from bufsched.replanning.past import Past
from bufsched.replanning.today import Today
from bufsched.scenario.scenario import Scenario
from bufsched.timing.cycle import Cycle
from bufsched.timing.recurrence import cycle_of, first_due_of, own_dates, usage_of

#: Earlier starts that only a finer step would hold are left to move.
_FINEST_STEP = 15 * MINUTE


def carried_over(
    scenario: Scenario,
    past: Past,
    origins: Mapping[Key, TaskOrigin],
    today: Today,
    *,
    horizon: float,
    freeze: float,
    notes: list[str],
) -> Scenario:
    """The scenario as it stands today. Its buffers are still the user's."""
    records: dict[Key, list[Record]] = defaultdict(list)
    for record in (*past.done, *past.expected):
        records[record.machine, record.task].append(record)
    machines, on_record = [], set[Key]()
    for machine in scenario.machines:
        keyed = [((machine.name, task.name), task) for task in machine.tasks]
        on_record.update(key for key, task in keyed if _is_on_record(task, records[key], today))
        tasks = [_task(scenario, machine, task, records[key], origins.get(key), today) for key, task in keyed]
        machines.append(_machine(machine, tasks, today))
    carried = Carried(
        kept=_frozen_plans(scenario, past, today, horizon),
        previous=_plan(scenario, (job for job in past.pending if -EPSILON < job.execution.start < horizon - EPSILON)),
        frozen_until=freeze,
        under_way=_plan(scenario, past.under_way),
        served={key: max(record.served for record in done) for key, done in records.items() if done},
        on_record=frozenset(on_record),
        added={key: origin.time for key, origin in origins.items() if origin.run_since is None},
    )
    step = scenario.step and _step(scenario.step, carried, notes)
    return attrs.evolve(scenario, start=today.start, horizon=horizon, step=step, machines=machines, carried=carried)


def _from_today(instant: float | datetime, today: Today) -> float | datetime:
    return instant if isinstance(instant, datetime) else today.hours(instant)


def _machine(machine: Machine, tasks: Sequence[Task], today: Today) -> Machine:
    spans = [(today.hours(blackout.start), today.hours(blackout.end)) for blackout in machine.blackouts]
    blackouts = [Blackout(max(start, 0.0), end) for start, end in spans if end > EPSILON]
    rate = machine.rate
    if isinstance(rate, tuple):
        rate = tuple(attrs.evolve(step, start=_from_today(step.start, today)) for step in rate)
    return attrs.evolve(machine, tasks=tasks, blackouts=blackouts, rate=rate, plan=None)


def _task(
    scenario: Scenario, machine: Machine, task: Task, records: Sequence[Record], origin: TaskOrigin | None, today: Today
) -> Task:
    """A floating task counts from its last record. A dated one keeps its dates, and `served` says which are done."""
    cycle, until = cycle_of(scenario, machine, task), None if task.until is None else _from_today(task.until, today)
    moved = attrs.evolve(task, last_done=None, run_since=None, until=until)
    if cycle.dates is None and _has_restarted(task, cycle, records, origin, today):
        return attrs.evolve(moved, last_done=max(record.restart for record in records), first_due=None)
    if task.last_done == UNKNOWN and not task.on:
        return attrs.evolve(moved, last_done=UNKNOWN)
    if cycle.dates is not None and (served := _date_to_count_from(scenario, machine, task, records, today)) is not None:
        return attrs.evolve(moved, last_done=served, first_due=None)
    if task.first_due is not None:
        return attrs.evolve(moved, first_due=_from_today(task.first_due, today))
    if task.known_last_done is not None and task.run_since is None:
        return attrs.evolve(moved, last_done=_from_today(task.known_last_done, today))
    if task.on:
        return attrs.evolve(moved, first_due=today.hours(0.0))
    # A blank date must not become a known one: that would also count as having done what the task includes.
    read_at = origin.time + today.shift if origin else 0.0
    first_due = first_due_of(task, usage_of(machine), scenario.start, read_at)
    return attrs.evolve(moved, first_due=today.hours(first_due))


def _has_restarted(
    task: Task, cycle: Cycle, records: Sequence[Record], origin: TaskOrigin | None, today: Today
) -> bool:
    """Whether the records know better than the scenario when a floating task is next due."""
    if not records:
        return False
    finish = max(record.finish for record in records)
    if task.run_since is not None and origin:
        return finish > origin.time
    if task.first_due is not None:  # One that lies ahead, and that no work has answered, is the user's later word.
        due = today.hours(cycle.first_due)
        answered = [time for record in records for time in (record.due, record.first_due) if time is not None]
        return due <= finish or any(abs(time - due) < MINUTE for time in answered)
    return task.known_last_done is None or finish >= today.hours(task.known_last_done)


def _is_on_record(task: Task, records: Sequence[Record], today: Today) -> bool:
    """Whether there are records of a task, and its `last_done` is too soon after them to tell of another job."""
    last_done = -math.inf if task.known_last_done is None else today.hours(task.known_last_done)
    return any(last_done < record.finish + task.duration for record in records)


def _date_to_count_from(
    scenario: Scenario, machine: Machine, task: Task, records: Sequence[Record], today: Today
) -> float | None:
    """The last date that was served, if a dated task's schedule has changed so that it no longer holds that date."""
    served = max((record.due for record in records if record.due is not None), default=None)
    given = task.known_last_done if task.first_due is None else task.first_due
    if served is None or task.is_one_off or today.hours(given or 0.0) > served - MINUTE:
        return None
    dates = own_dates(scenario, machine, task, max(served + today.shift, 0.0))
    return None if (np.abs(dates - today.shift - served) < MINUTE).any() else served


def _plan(scenario: Scenario, jobs: Iterable[PlannedJob]) -> Plan:
    """The jobs that a plan for this scenario can hold, in the stops that they had."""
    tasks = {(m.name, task.name): task for m in scenario.machines for task in m.tasks if is_planned(scenario, task)}
    groups: dict[tuple[object, ...], list[PlannedJob]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: job.execution.start):
        if job.key in tasks and not job.execution.included_in:
            if not tasks[job.key].needs_stop or (scenario.crews and job.execution.stop is None):
                groups[*job.key, job.execution.start].append(job)
            else:
                groups[job.machine, job.execution.stop if scenario.crews else job.execution.start].append(job)
    return Plan(
        stop_of(jobs[0].machine, [(job.key[1], job.execution.start) for job in jobs]) for jobs in groups.values()
    )


def _frozen_plans(scenario: Scenario, past: Past, today: Today, horizon: float) -> Plan:
    """What is left of the machines' own plans. They are kept, not frozen: missed work and the new weeks need stops."""
    done = {key_of(*job.key, job.execution.start) for job, _ in past.done_ahead}
    stops = []
    for machine in scenario.machines:
        for stop in machine.plan.of(machine.name) if machine.plan else ():
            starts = [(task, today.hours(start)) for task, start in stop.executions]
            inside = [(task, start) for task, start in starts if -EPSILON < start < horizon - EPSILON]
            ahead = [(task, start) for task, start in inside if key_of(machine.name, task, start) not in done]
            if ahead:
                stops.append(stop_of(machine.name, ahead))
    return Plan(stops)


def _step(step: float, carried: Carried, notes: list[str]) -> float:
    """Steps count from time zero, so a today between two of them calls for a finer one."""
    starts = {start for stop in carried.previous.stops + carried.kept.stops for _, start in stop.executions}
    common = math.gcd(*(round(hours * 3600) for hours in (step, *starts))) / 3600
    if not _FINEST_STEP - EPSILON < common < step - EPSILON:
        return step
    notes.append(f"The step is {span_text(common)}, not {span_text(step)}, so that the earlier starts lie on it.")
    return common
