"""What a reader should know about a machine's plan, though it breaks no rule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from bufsched.checker.inspection import SLACK, Inspection, Job
from bufsched.checker.windows import Windows
from bufsched.plant.result import LATE_BY_LAW, MachineResult, Overdue
from bufsched.plant.scenario import Scenario
from bufsched.plant.starts import starts_of
from bufsched.plant.units import DAY, hours_into_week, time_text


def remarks(at: Inspection, jobs: Sequence[Job], windows: Windows) -> list[str]:
    """A sentence for each task and kind of remark."""
    if at.scenario.crews:
        found = [*_days_off(at, windows), *_needless_nights(at, jobs), *_repeats(at, windows)]
    else:
        found = list(_unfinished_on_due_day(at, windows))
    return [f"{at.machine.name}: {remark}" for remark in found]


def late_by_law(scenario: Scenario, machines: Sequence[MachineResult], overdue: Sequence[Overdue]) -> list[str]:
    """One sentence that names each statutory task which misses its date, if any does."""
    statutory = {(machine.name, task.name) for machine in scenario.machines for task in machine.tasks if task.statutory}
    if not statutory:
        return []
    missed = [
        (machine.name, each.task, each.due) for machine in machines for each in machine.executions if each.overdue
    ]
    missed += [(late.machine, late.task, late.due) for late in overdue if not late.done]
    first_due = {(machine, task): due for machine, task, due in sorted(missed, key=lambda each: -each[2])}
    names = [
        f"{task} on {machine}, due {time_text(scenario.start, due).removesuffix(' 00:00')}"
        for (machine, task), due in sorted(first_due.items(), key=lambda each: each[1])
        if (machine, task) in statutory
    ]
    return [f"{LATE_BY_LAW}{'; '.join(names)}."] if names else []


def _first_of(at: Inspection, starts: Sequence[float]) -> str:
    more = f", and {len(starts) - 1} more" if len(starts) > 1 else ""
    return f"{at.when(starts[0])}{more}"


def _days_off(at: Inspection, windows: Windows) -> Iterator[str]:
    for name, own in windows.of.items():
        count = sum(window.dates - 1 for window in own.known if window.opens < at.scenario.horizon)
        if count:
            dates = "1 date that falls on a day off" if count == 1 else f"{count} dates that fall on days off"
            yield f"{name} has {dates}. Dates with nobody at work between them are done once."


def _needless_nights(at: Inspection, jobs: Sequence[Job]) -> Iterator[str]:
    paused = defaultdict(list)
    for job in jobs:
        may_have_paused = job.finish - job.start > job.task.duration + SLACK and not job.under_way
        if may_have_paused and starts_of(at.scenario, job.task, at.step).needless_nights(job.start, job.finish):
            paused[job.task.name].append(job.start)
    for name, starts in paused.items():
        yield (
            f"{name} lies unfinished for more nights than it must (from {_first_of(at, starts)}). "
            "Start it at another time, or set may_pause = true."
        )


def _repeats(at: Inspection, windows: Windows) -> Iterator[str]:
    for name, starts in windows.repeats.items():
        yield f"{name} is done again with no working day in between (at {_first_of(at, starts)}). Once is enough."


def _unfinished_on_due_day(at: Inspection, windows: Windows) -> Iterator[str]:
    """Without crews a statutory task starts by its due time, and its stop may still outlast that day."""
    into_week, unfinished = hours_into_week(at.scenario.start), defaultdict(list)
    for done in windows.executions:
        task = at.tasks[done.task]
        day_end = ((done.due + into_week + SLACK) // DAY + 1) * DAY - into_week
        if task.statutory and not (done.under_way or done.overdue) and done.start + task.duration > day_end + SLACK:
            unfinished[task.name].append(done.start)
    for name, starts in unfinished.items():
        yield (
            f"{name} is statutory, and ends after its due day (from {_first_of(at, starts)}). "
            "Give the scenario a crew, so that it is planned to finish in time."
        )
