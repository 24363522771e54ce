"""Move a scenario's time zero to today, and give it what the previous plan hands on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

import attrs

from bufsched.plant.carried import Carried
from bufsched.plant.equipment import Blackout, Machine, Task
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.recurrence import cycle_of
from bufsched.plant.scenario import Scenario
from bufsched.plant.units import EPSILON, MINUTE, span_text
from bufsched.replanning.history import Job, Record
from bufsched.replanning.past import Key, Past
from bufsched.replanning.today import Today

#: Earlier starts that only a finer step would hold are left to move.
_FINEST_STEP = 15 * MINUTE


def carried_over(
    scenario: Scenario, past: Past, today: Today, *, horizon: float, freeze: float, notes: list[str]
) -> Scenario:
    """The scenario as it stands today. Its buffers are still the user's."""
    records: dict[Key, list[Record]] = defaultdict(list)
    for record in (*past.done, *past.expected):
        records[record.machine, record.task].append(record)
    machines = []
    for machine in scenario.machines:
        tasks = [_task(scenario, machine, task, records[machine.name, task.name], today) for task in machine.tasks]
        machines.append(_machine(machine, tasks, today))
    carried = Carried(
        kept=_frozen_plans(scenario, past, today, horizon),
        previous=_plan(scenario, (job for job in past.pending if -EPSILON < job.execution.start < horizon - EPSILON)),
        frozen_until=freeze,
        under_way=_plan(scenario, past.under_way),
        served={key: max(record.served for record in own) for key, own in records.items() if own},
    )
    step = scenario.step and _step(scenario.step, carried, notes)
    return attrs.evolve(scenario, start=today.start, horizon=horizon, step=step, machines=machines, carried=carried)


def _from_today(instant: float | datetime, today: Today) -> float | datetime:
    return instant if isinstance(instant, datetime) else today.hours(instant)


def _machine(machine: Machine, tasks: Sequence[Task], today: Today) -> Machine:
    blackouts = [
        Blackout(max(today.hours(blackout.start), 0.0), today.hours(blackout.end))
        for blackout in machine.blackouts
        if today.hours(blackout.end) > EPSILON
    ]
    rate = machine.rate
    if isinstance(rate, tuple):
        rate = tuple(attrs.evolve(step, start=_from_today(step.start, today)) for step in rate)
    return attrs.evolve(machine, tasks=tasks, blackouts=blackouts, rate=rate, plan=None)


def _task(scenario: Scenario, machine: Machine, task: Task, records: Sequence[Record], today: Today) -> Task:
    """A floating task counts from its last record. A dated one keeps its dates, and `served` says which are done."""
    until = None if task.until is None else _from_today(task.until, today)
    last_done = None if task.known_last_done is None else _from_today(task.known_last_done, today)
    first_due = None if task.first_due is None else _from_today(task.first_due, today)
    if _has_restarted(scenario, machine, task, records, today):
        last_done, first_due = max(record.restart for record in records), None
    elif task.run_since is not None:  # The meter was read at the scenario's own time zero.
        plain = attrs.evolve(task, until=None, during=None)
        last_done, first_due = None, today.hours(cycle_of(scenario, machine, plain).first_due)
    elif last_done is None and first_due is None:
        last_done, first_due = (None, today.hours(0.0)) if task.on else (today.hours(0.0), None)
    return attrs.evolve(task, last_done=last_done, first_due=first_due, run_since=None, until=until)


def _has_restarted(scenario: Scenario, machine: Machine, task: Task, records: Sequence[Record], today: Today) -> bool:
    """Whether the records know better than the scenario when a floating task is next due."""
    cycle = cycle_of(scenario, machine, task)
    if not records or cycle.dates is not None:
        return False
    finish = max(record.finish for record in records)
    if task.run_since is not None:
        return finish > today.hours(0.0)
    if task.first_due is not None:  # One that lies ahead, and that no work has answered, is the user's later word.
        due = today.hours(cycle.first_due)
        return due <= finish or any(each.due is not None and abs(each.due - due) < MINUTE for each in records)
    return task.known_last_done is None or finish >= today.hours(task.known_last_done)


def _plan(scenario: Scenario, jobs: Iterable[Job]) -> Plan:
    """The jobs that a plan for this scenario can hold, in the stops that they had."""
    tasks = {(m.name, task.name): task for m in scenario.machines for task in m.tasks if is_planned(scenario, task)}
    groups: dict[tuple[object, ...], list[Job]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: job.execution.start):
        if job.key in tasks and not job.execution.included_in:
            if not tasks[job.key].needs_stop or (scenario.crews and job.execution.stop is None):
                groups[*job.key, job.execution.start].append(job)
            else:
                groups[job.machine, job.execution.stop if scenario.crews else job.execution.start].append(job)
    return Plan(_stop(jobs[0].machine, [(job.key[1], job.execution.start) for job in jobs]) for jobs in groups.values())


def _stop(machine: str, executions: Sequence[tuple[str, float]]) -> Stop:
    starts = [start for _, start in executions]
    return Stop(machine, min(starts), [task for task, _ in executions], starts=starts)


def _frozen_plans(scenario: Scenario, past: Past, today: Today, horizon: float) -> Plan:
    """What is left of the machines' own plans. They are kept, not frozen: missed work and the new weeks need stops."""
    done = {(*job.key, round(job.execution.start, 3)) for job, _ in past.done_ahead}
    stops = []
    for machine in scenario.machines:
        for stop in machine.plan.of(machine.name) if machine.plan else ():
            ahead = [
                (task, start)
                for task, start in ((task, today.hours(start)) for task, start in stop.executions)
                if -EPSILON < start < horizon - EPSILON and (machine.name, task, round(start, 3)) not in done
            ]
            stops += [_stop(machine.name, ahead)] if ahead else []
    return Plan(stops)


def _step(step: float, carried: Carried, notes: list[str]) -> float:
    """Steps count from time zero, so a today between two of them calls for a finer one."""
    starts = {start for stop in carried.previous.stops + carried.kept.stops for _, start in stop.executions}
    common = math.gcd(*(round(hours * 3600) for hours in (step, *starts))) / 3600
    if not _FINEST_STEP - EPSILON < common < step - EPSILON:
        return step
    notes.append(f"The step is {span_text(common)}, not {span_text(step)}, so that the earlier starts lie on it.")
    return common
