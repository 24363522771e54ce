"""What became of the previous plan: the work that is done, missed, under way and still to come."""

import math
from collections import defaultdict
from collections.abc import Sequence

import attrs

from bufsched.plant.layout import is_planned
from bufsched.plant.result import Compliance, Execution
from bufsched.plant.units import EPSILON
from bufsched.replanning.history import Key, PlannedJob, Previous, Record, shifted
from bufsched.replanning.today import Today
from bufsched.replanning.track import DoneEntry, Track
from bufsched.scenario.scenario import Scenario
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
    own = (PlannedJob(m.name, each) for m in previous.result.machines for each in m.executions if not each.under_way)
    return [
        PlannedJob(job.machine, shifted(job.execution, today.elapsed)) for job in (*previous.history.under_way, *own)
    ]


def as_planned(job: PlannedJob) -> DoneEntry:
    return DoneEntry(
        machine=job.machine, task=job.execution.task, time=job.execution.finish, planned=job.execution.start
    )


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
    if stale := sum(tracks[entry.machine, entry.task].enter(entry) is None for entry in ordered):
        notes.append(f"Left out as known already, or older than what is known: {count(stale, 'job')} listed as done.")
    _enter_last_done(tracks, today)
    _enter_included(tracks, scenarios)
    for key, track in tracks.items():
        _settle(past, key, track)
    return past


def _tracks(scenarios: Sequence[Scenario], today: Today) -> dict[Key, Track]:
    tracks: dict[Key, Track] = defaultdict(lambda: Track(zero=-today.elapsed))
    for scenario, machine in ((each, own) for each in scenarios for own in each.machines):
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
            entry = DoneEntry(
                machine=machine, task=task, time=track.last_done, is_day=today.is_midnight(track.last_done)
            )
            if track.meant_by(entry):
                track.enter(entry)


def _enter_included(tracks: dict[Key, Track], scenarios: Sequence[Scenario]) -> None:
    for machine in (machine for scenario in scenarios for machine in scenario.machines):
        for task, others in machine.includers.items():
            track = tracks[machine.name, task]
            work = [each for other in others for each in tracks[machine.name, other.name].answered]
            for execution, record in sorted(work, key=lambda each: each[1].finish):
                if all(abs(own.finish - record.finish) > EPSILON for _, own in track.answered):
                    planned = execution.start if execution and _began_as_planned(execution, record) else None
                    entry = DoneEntry(
                        machine=machine.name, task=task, time=record.finish, planned=planned, is_included=True
                    )
                    if track.is_dated and planned is not None and track.named(entry) is None:
                        entry = attrs.evolve(entry, time=planned)  # It served only a date that was open as it began.
                    track.enter(entry)


def _began_as_planned(execution: Execution, record: Record) -> bool:
    """A log gives only finishes. Work that ended within its own length of the planned one overlapped its plan."""
    return abs(record.finish - execution.finish) < max(execution.finish - execution.start, EPSILON)


def _settle(past: Past, key: Key, track: Track) -> None:
    machine = key[0]
    answered = sorted(track.answered, key=lambda each: each[1].finish)
    past.done += [record for _, record in answered]
    past.done_ahead += [
        (PlannedJob(machine, each), record) for each, record in answered if each and each.start > -EPSILON
    ]
    if answered and (answered[-1][0] is None or answered[-1][0].finish != answered[-1][1].finish):
        past.off_plan[key] = answered[-1][1]
    past.missed += [PlannedJob(machine, each) for each in track.missed]
    begun = [each.start for each in track.planned if _is_under_way(each)]
    last_start = max([*begun, *(each.start if each else record.finish for each, record in answered)], default=-math.inf)
    for execution in track.planned:
        job = PlannedJob(machine, execution)
        if twin := _twin(execution, track):
            past.done_ahead.append((job, twin))  # It was planned again, because word of it came a plan late.
        elif _is_under_way(execution) and track.cycle:
            record = track.record_of(as_planned(job), execution)
            if (execution.included_in or execution.task) in track.only_listed:
                past.done.append(record)  # It will not be in the new plan, so nobody would be asked about it again.
            else:
                past.under_way.append(job)
                past.expected.append(record)
        else:
            is_overtaken = execution.start < -EPSILON and execution.start < last_start
            (past.lapsed if is_overtaken else past.pending).append(job)
            if execution.start < -EPSILON and not execution.included_in:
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
