"""A machine's stops: when each finishes, and the rules that they break.

Without crews the tasks of a stop start and finish together. With crews each has its own start, and pauses
while its trade is off shift.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence

from bufsched.checker.inspection import SLACK, Inspection, Job
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Stop
from bufsched.plant.result import TimedStop
from bufsched.plant.units import EPSILON, span_text
from bufsched.timing.staffing import Workdays

#: The rule, the task and the wording of something that is wrong.
Breach = tuple[str, str | None, str]


def timed_stops(
    at: Inspection, stops: Sequence[Stop], under_way: Sequence[Stop], step: float | None
) -> tuple[list[TimedStop], list[Job]]:
    """The stops and the jobs, both in order of start. With no `step`, any start will do."""
    if at.scenario.crews:
        return _in_turn(at, stops, under_way, step)
    return _together(at, stops, under_way, step)


def _together(
    at: Inspection, stops: Sequence[Stop], under_way: Sequence[Stop], step: float | None
) -> tuple[list[TimedStop], list[Job]]:
    timed: list[TimedStop] = []
    jobs: list[Job] = []
    running: TimedStop | None = None
    for number, stop in enumerate((*under_way, *stops), 1):
        work = [at.tasks[name] for name in dict.fromkeys(stop.tasks) if at.tasks[name].needs_stop]
        length = max((task.duration for task in work), default=0.0)
        timed.append(this := TimedStop(start=stop.start, finish=stop.start + length, tasks=stop.tasks))
        jobs += [Job(task, this.start, this.finish, number, number <= len(under_way)) for task in work]
        if number > len(under_way):
            faults = [*_start_faults(at, stop.start, step), *_group_faults(at, stop)]
            if running and this.start < running.finish - SLACK:
                faults.append(_overlap(at, running))
            _report(at, this, [*faults, *_blackout_faults(at, this.start, this.finish)])
        if running is None or this.finish > running.finish:
            running = this
    return timed, jobs


def _group_faults(at: Inspection, stop: Stop) -> Iterator[Breach]:
    if not stop.tasks:
        yield "empty_stop", None, "holds no task"
    for name, start in stop.executions:
        if abs(start - stop.start) > SLACK:
            yield "group_start", name, f"has {name} at {at.when(start)}, but without crews its tasks start together"
    for name, count in Counter(stop.tasks).items():
        if count > 1:
            yield "repeated_task", name, f"lists {name} {count} times"
        if not at.tasks[name].needs_stop:
            yield "needs_no_stop", name, f"holds {name}, which needs no stop"
    if at.machine.crew is not None:
        crew = sum(at.tasks[name].crew for name in set(stop.tasks) if at.tasks[name].needs_stop)
        if crew > at.machine.crew + EPSILON:
            yield "crew", None, f"needs a crew of {crew:g}, and the limit is {at.machine.crew:g}"


def _in_turn(
    at: Inspection, stops: Sequence[Stop], under_way: Sequence[Stop], step: float | None
) -> tuple[list[TimedStop], list[Job]]:
    groups: dict[str | int, list[Job]] = {}
    jobs: list[Job] = []
    workdays = {name: at.staffing.workdays(task) for name, task in at.tasks.items() if is_planned(at.scenario, task)}
    for place, stop in enumerate((*under_way, *stops)):
        has_begun = place < len(under_way)
        if not stop.tasks:
            at.broken("empty_stop", None, stop.start, f"The stop at {at.when(stop.start)} holds no task.")
        for name, start in stop.executions:
            task = at.tasks[name]
            if name not in workdays:
                message = f"{name} at {at.when(start)} needs neither a stop nor people, so it is only listed."
                at.broken("needs_no_stop", name, start, message)
                continue
            job = Job(task, start, workdays[name].finish(start, task.duration), None, has_begun)
            if not has_begun:
                _check_start(at, job, workdays[name], step)
            key = place if stop.label is None or has_begun else stop.label
            (groups.setdefault(key, []) if task.needs_stop else jobs).append(job)
    timed: list[TimedStop] = []
    for number, group in enumerate(_joined(at, groups), 1):
        timed.append(stop_ := _stop_of(group))
        jobs += [Job(job.task, job.start, job.finish, number, job.under_way) for job in group]
        if at.blackouts:
            # What is under way is a fact, so only the time that the plan adds to it can break a rule.
            begins = max((job.finish for job in group if job.under_way), default=stop_.start)
            _report(at, stop_, list(_blackout_faults(at, begins, stop_.finish)))
    return timed, sorted(jobs, key=lambda job: job.start)


def _joined(at: Inspection, groups: dict[str | int, list[Job]]) -> list[list[Job]]:
    """Groups that touch or overlap make one stop. Two with labels were meant as two, so their overlap is a fault."""
    joined: list[list[Job]] = []
    labelled: TimedStop | None = None
    finish = -float("inf")
    starts = {key: min([job.start for job in group]) for key, group in groups.items()}
    for key in sorted(groups, key=starts.__getitem__):
        if starts[key] > finish + SLACK:
            joined.append([])
        joined[-1] += groups[key]
        finish = max(finish, *[job.finish for job in groups[key]])
        if isinstance(key, str):
            stop = _stop_of(groups[key])
            if labelled and stop.start < labelled.finish - SLACK:
                _report(at, stop, [_overlap(at, labelled)])
            if labelled is None or stop.finish > labelled.finish:
                labelled = stop
    return joined


def _stop_of(jobs: list[Job]) -> TimedStop:
    jobs = sorted(jobs, key=lambda job: job.start)
    finish = max(job.finish for job in jobs)
    return TimedStop(start=jobs[0].start, finish=finish, tasks=tuple(job.task.name for job in jobs))


def _check_start(at: Inspection, job: Job, workdays: Workdays, step: float | None) -> None:
    faults = list(_start_faults(at, job.start, step))
    first = workdays.first_start(job.start)
    if first > job.start + SLACK and job.start >= 0:
        short = f"its trade has fewer than {job.task.crew:g} on shift until {at.when(first)}"
        faults.append(("off_shift", None, f"starts off shift: {short}"))
    for rule, _, fault in faults:
        at.broken(rule, job.task.name, job.start, f"{job.task.name} at {at.when(job.start)} {fault}.")


def _start_faults(at: Inspection, start: float, step: float | None) -> Iterator[Breach]:
    if not -SLACK <= start < at.scenario.horizon - EPSILON:
        inside = f"from {at.when(0)} up to {at.when(at.scenario.horizon)}"
        yield "horizon", None, f"starts outside the horizon, which runs {inside}"
    if step and abs(start - round(start / step) * step) > SLACK:
        yield "step", None, f"does not start on a multiple of the step, {span_text(step)}"


def _blackout_faults(at: Inspection, start: float, finish: float) -> Iterator[Breach]:
    for begins, ends in at.blackouts[: bisect_left(at.blackouts, (finish - SLACK,))]:
        if start < min(ends, finish) - SLACK:
            yield "blackout", None, f"overlaps the blackout {at.when(begins)} to {at.when(ends)}"


def _overlap(at: Inspection, other: TimedStop) -> Breach:
    return "overlap", None, f"overlaps the stop for {', '.join(other.tasks)}, which runs until {at.when(other.finish)}"


def _report(at: Inspection, stop: TimedStop, faults: list[Breach]) -> None:
    for rule, task, fault in faults:
        longest = max(stop.tasks, key=lambda name: at.tasks[name].duration, default=None)
        subject = f"The stop at {at.when(stop.start)} ({', '.join(stop.tasks)})"
        at.broken(rule, task or longest, stop.start, f"{subject} {fault}.")
