"""What became of the previous plan: the work that is done, missed, under way and still to come."""

import math
from collections import defaultdict
from collections.abc import Sequence

import attrs

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import is_planned
from bufsched.plant.result import Compliance, Execution
from bufsched.plant.units import EPSILON
from bufsched.replanning.history import Key, PlannedJob, Previous, Record, shifted
from bufsched.replanning.today import Today
from bufsched.replanning.track import DoneEntry, Track
from bufsched.scenario.scenario import Scenario, machines_of
from bufsched.timing.recurrence import cycle_of
from bufsched.wording import count


@attrs.define
class Past:
    """Times are hours from today."""

    #: All that was done, and all that was missed, since the first plan.
    done: list[Record] = attrs.Factory(list)
    missed: list[PlannedJob] = attrs.Factory(list)
    #: The previous plan's work that is under way, with the records that it will make if it ends as planned.
    under_way: list[PlannedJob] = attrs.Factory(list)
    expected: list[Record] = attrs.Factory(list)
    #: Its work that is still to do, missed or not, in order; and its work from today on that is done already.
    pending: list[PlannedJob] = attrs.Factory(list)
    done_ahead: list[tuple[PlannedJob, Record]] = attrs.Factory(list)
    #: Its missed work that later work has overtaken.
    lapsed: list[PlannedJob] = attrs.Factory(list)
    #: By task, the latest of this re-plan's records, if it was not as planned.
    off_plan: dict[Key, Record] = attrs.Factory(dict)

    @property
    def compliance(self) -> Compliance:
        done = [record for record in self.done if record.planned is not None]
        planned = len(done) + len(self.missed)
        return Compliance(
            planned=planned,
            done=len(done),
            in_window=sum(record.in_window for record in done) / planned if planned else None,
            in_week=sum(record.in_week for record in done) / planned if planned else None,
        )


def jobs_of(previous: Previous, today: Today) -> list[PlannedJob]:
    """The previous plan's executions, in hours from today."""
    machines = previous.result.machines
    planned = [PlannedJob(m.name, each) for m in machines for each in m.executions if not each.under_way]
    jobs = [*previous.history.under_way, *planned]
    return [PlannedJob(job.machine, shifted(job.execution, today.elapsed)) for job in jobs]


def as_planned(job: PlannedJob) -> DoneEntry:
    execution = job.execution
    return DoneEntry(machine=job.machine, task=execution.task, time=execution.finish, planned=execution.start)


def past_of(
    scenarios: Sequence[Scenario],
    previous: Previous,
    today: Today,
    jobs: Sequence[PlannedJob],
    entries: Sequence[DoneEntry],
    notes: list[str],
) -> Past:
    """`scenarios` are as the user gave them, `jobs` were planned, and `entries` were done."""
    past = Past(done=[shifted(record, today.elapsed) for record in previous.history.done])
    tracks = _tracks(scenarios, today)
    for record in past.done:
        track = tracks[record.machine, record.task]
        track.known = max(track.known, record.finish)
    for job in previous.history.missed:
        tracks[job.key].missed.append(shifted(job.execution, today.elapsed))
    for job in jobs:
        tracks[job.key].planned.append(job.execution)
    # Entries that fit the plan go first, so that extra work cannot take their executions.
    ordered = sorted(entries, key=lambda entry: (not tracks[entry.machine, entry.task].is_on_plan(entry), entry.time))
    records = [tracks[entry.machine, entry.task].enter(entry) for entry in ordered]
    if stale := records.count(None):
        notes.append(f"Left out as known already, or older than what is known: {count(stale, 'job')} listed as done.")
    _enter_last_done(tracks, today)
    for _, machine in machines_of(scenarios):
        _enter_included(tracks, machine)
    for key, track in tracks.items():
        _add_done(past, key, track)
        _add_not_done(past, key[0], track)
    return past


def _tracks(scenarios: Sequence[Scenario], today: Today) -> dict[Key, Track]:
    """A task that has left the scenario gets a bare track when it is first asked for."""
    tracks: dict[Key, Track] = defaultdict(lambda: Track(zero=-today.elapsed))
    for scenario, machine in machines_of(scenarios):
        only_listed = {task.name for task in machine.tasks if not is_planned(scenario, task)}
        for task in machine.tasks:
            track, cycle = tracks[machine.name, task.name], cycle_of(scenario, machine, task)
            track.cycle = attrs.evolve(cycle, first_due=today.hours(cycle.first_due))
            track.only_listed = only_listed
            track.duration_in_stop = None if scenario.crews else task.duration
            if task.known_last_done is not None:
                track.last_done = today.hours(task.known_last_done)
    return tracks


def _enter_last_done(tracks: dict[Key, Track], today: Today) -> None:
    """A last-done date that the user has brought up to date is word of work too."""
    for (machine, task), track in tracks.items():
        heard = max((record.finish for _, record in track.answered), default=track.known)
        if max(track.zero, heard) < track.last_done <= today.latest:
            is_day = today.is_midnight(track.last_done)
            entry = DoneEntry(machine=machine, task=task, time=track.last_done, is_day=is_day)
            if track.meant_by(entry):
                track.enter(entry)


def _enter_included(tracks: dict[Key, Track], machine: Machine) -> None:
    """Work that was done has also done the tasks that it includes."""
    for task, includers in machine.includers.items():
        track = tracks[machine.name, task]
        work = [pair for includer in includers for pair in tracks[machine.name, includer.name].answered]
        for execution, record in sorted(work, key=lambda pair: pair[1].finish):
            if any(abs(known.finish - record.finish) <= EPSILON for _, known in track.answered):
                continue
            entry = DoneEntry(machine=machine.name, task=task, time=record.finish, is_included=True)
            if execution and _began_as_planned(execution, record):
                entry = attrs.evolve(entry, planned=execution.start)
                if track.is_dated and track.named(entry) is None:  # It served only a date that was open as it began.
                    entry = attrs.evolve(entry, time=execution.start)
            track.enter(entry)


def _began_as_planned(execution: Execution, record: Record) -> bool:
    """A log gives only finishes. Work that ended within its own length of the planned one overlapped its plan."""
    return abs(record.finish - execution.finish) < max(execution.finish - execution.start, EPSILON)


def _add_done(past: Past, key: Key, track: Track) -> None:
    """The work of one task that this re-plan has heard of."""
    for execution, record in sorted(track.answered, key=lambda pair: pair[1].finish):
        past.done.append(record)
        if execution and execution.start > -EPSILON:
            past.done_ahead.append((PlannedJob(key[0], execution), record))
        if execution and execution.finish == record.finish:
            past.off_plan.pop(key, None)
        else:
            past.off_plan[key] = record


def _add_not_done(past: Past, machine: str, track: Track) -> None:
    """The executions of one task that no entry has answered."""
    past.missed += [PlannedJob(machine, execution) for execution in track.missed]
    starts = [execution.start for execution in track.planned if _is_under_way(execution)]
    starts += [execution.start if execution else record.finish for execution, record in track.answered]
    last_start = max(starts, default=-math.inf)
    for execution in track.planned:
        job, is_missed = PlannedJob(machine, execution), execution.start < -EPSILON
        if twin := _twin(execution, track):
            past.done_ahead.append((job, twin))  # It was planned again, because its entry came one re-plan late.
        elif _is_under_way(execution) and track.cycle:
            record = track.record_of(as_planned(job), execution)
            if (execution.included_in or execution.task) in track.only_listed:
                past.done.append(record)  # It will not be in the new plan, so nobody would be asked about it again.
            else:
                past.under_way.append(job)
                past.expected.append(record)
        else:
            if is_missed and execution.start < last_start:
                past.lapsed.append(job)
            else:
                past.pending.append(job)
            if is_missed and not execution.included_in:
                past.missed.append(job)


def _is_under_way(execution: Execution) -> bool:
    return execution.start < -EPSILON and execution.finish > EPSILON


def _twin(execution: Execution, track: Track) -> Record | None:
    """The record of other work for the same due time. In one plan, a floating task's executions are never twins."""
    for other, record in track.answered:
        can_be_twin = other and (track.is_dated or other.finish <= track.zero + EPSILON)
        if can_be_twin and record.due is not None and abs(record.due - execution.due) < EPSILON:
            return record
    return None
