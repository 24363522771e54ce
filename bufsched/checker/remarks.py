"""What a reader should know about a machine's plan, though it breaks no rule."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from bufsched.checker.inspection import SLACK, Inspection, Job
from bufsched.checker.windows import WindowWalk
from bufsched.plant.plant import tasks_of
from bufsched.plant.result import LATE_BY_LAW, Result
from bufsched.plant.task import UNKNOWN
from bufsched.plant.units import DAY, WEEK, time_text
from bufsched.scenario.scenario import Scenario
from bufsched.timing.starts import starts_of
from bufsched.wording import some

_MOST_NAMED = 30
#: What is said of starts that break no rule, and that `solve` never chooses.
_PAUSED = "lies unfinished for more nights than it must"
_REPEATED = "is done again with no working day in between"
_TOO_SOON = "is done in a shift of the day before its date"


def remarks(at: Inspection, jobs: Sequence[Job], windows: WindowWalk) -> list[str]:
    """A sentence for each task and kind of remark."""
    found = list(_unfinished_on_due_day(at, windows))
    if at.scenario.crews:
        found += [*_missed_dates(at, windows), *_last_chances(at, windows), *_days_off(at, windows)]
        found += [*_needless_nights(at, jobs), *_repeats(at, windows)]
    return [f"{at.machine.name}: {remark}" for remark in found]


def careless_starts(result: Result) -> set[str]:
    """The result's remarks about such starts."""
    return {line for line in result.warnings if any(words in line for words in (_PAUSED, _REPEATED, _TOO_SOON))}


def late_by_law(result: Result, scenario: Scenario, missed_before: Iterable[tuple[str, str, float]]) -> list[str]:
    """One sentence that names each statutory task which misses its date. `missed_before` has (machine, task, due)."""
    statutory = {(machine.name, task.name) for machine, task in tasks_of(scenario) if task.statutory}
    if not statutory:
        return []
    missed = [(m.name, each.task, each.due) for m in result.machines for each in m.executions if each.overdue]
    missed += [*missed_before, *((late.machine, late.task, late.due) for late in result.overdue if not late.done)]
    first_due = {(machine, task): due for machine, task, due in sorted(missed, key=lambda each: -each[2])}
    names = [
        f"{task} on {machine}, due {time_text(scenario.start, due).removesuffix(' 00:00')}"
        for (machine, task), due in sorted(first_due.items(), key=lambda each: each[1])
        if (machine, task) in statutory
    ]
    return [f"{LATE_BY_LAW}{'; '.join(names)}."] if names else []


def left_out_with_no_history(result: Result, scenario: Scenario) -> list[str]:
    """One sentence that names the tasks of unknown history whose first period outlasts the plan."""
    known = {(machine.name, each.task) for machine in result.machines for each in machine.executions}
    known |= {(late.machine, late.task) for late in result.overdue}
    unknown = [(machine.name, task.name) for machine, task in tasks_of(scenario) if task.last_done == UNKNOWN]
    names = [f"{task} on {machine}" for machine, task in unknown if (machine, task) not in known]
    if not names:
        return []
    return [
        f"Not planned, as it has no history and its first period outlasts the plan: {some(names, _MOST_NAMED)}. "
        "To see when it is due, give its last date or a longer horizon."
    ]


def _missed_dates(at: Inspection, windows: WindowWalk) -> Iterator[str]:
    for name, task_windows in windows.of.items():
        if task_windows.missed_since is not None:
            since = at.when(task_windows.missed_since)
            yield f"{name} was missed from {since} on. Its first execution makes up for that."


def _last_chances(at: Inspection, windows: WindowWalk) -> Iterator[str]:
    """Never-late work whose due day is past the horizon, with too little working time in between."""
    for name, due in windows.next_due.items():
        task_windows, horizon = windows.of[name], at.scenario.horizon
        if task_windows.starts and task_windows.cycle.never_late and due < horizon + 4 * WEEK:
            start = task_windows.starts.first(horizon)
            finish = task_windows.starts.workdays.finish(start, task_windows.starts.duration)
            needed = finish if task_windows.cycle.statutory else start
            if needed > task_windows.deadline(due) + SLACK:
                yield (
                    f"{name} may not be late, and is due on {at.when(due)}. After this plan ends, there is no time "
                    "left for it. Plan with a longer horizon."
                )


def _first_of(at: Inspection, starts: Sequence[float]) -> str:
    more = f", and {len(starts) - 1} more" if len(starts) > 1 else ""
    return f"{at.when(starts[0])}{more}"


def _days_off(at: Inspection, windows: WindowWalk) -> Iterator[str]:
    for name, task_windows in windows.of.items():
        count = sum(window.dates - 1 for window in task_windows.known if window.opens < at.scenario.horizon)
        if count:
            dates = "1 date that falls on a day off" if count == 1 else f"{count} dates that fall on days off"
            dates += " or between shifts" if task_windows.cycle.every < DAY else ""
            yield f"{name} has {dates}. Dates with nobody at work between them are done once."


def _needless_nights(at: Inspection, jobs: Sequence[Job]) -> Iterator[str]:
    paused = defaultdict(list)
    for job in jobs:
        may_have_paused = job.finish - job.start > job.task.duration + SLACK and not job.under_way
        if may_have_paused and starts_of(at.scenario, job.task, at.step).needless_nights(job.start, job.finish):
            paused[job.task.name].append(job.start)
    for name, starts in paused.items():
        yield f"{name} {_PAUSED} (from {_first_of(at, starts)}). Start it at another time, or set may_pause = true."


def _repeats(at: Inspection, windows: WindowWalk) -> Iterator[str]:
    for name, starts in windows.repeats.items():
        yield f"{name} {_REPEATED} (at {_first_of(at, starts)}). Once is enough."
    for name, starts in windows.too_soon.items():
        yield f"{name} {_TOO_SOON} (at {_first_of(at, starts)}). Start it later."


def _unfinished_on_due_day(at: Inspection, windows: WindowWalk) -> Iterator[str]:
    """Statutory work may start in time and still outlast its day: without crews, or where an includer does it."""
    unfinished = defaultdict(list)
    for done in windows.executions:
        task = at.tasks[done.task]
        if task.statutory and not (done.under_way or done.overdue):
            finish = done.finish if at.scenario.crews else done.start + task.duration
            if finish > windows.of[task.name].deadline(done.due) + SLACK:
                unfinished[task.name, done.included_in].append(done.start)
    for (name, includer), starts in unfinished.items():
        advice = "Give it named days, or a period of more than a day."
        if includer:
            advice = f"Do that part of {includer} first."
        elif not at.scenario.crews:
            advice = "Give the scenario a crew, so that it is planned to finish in time."
        yield f"{name} is statutory, and ends after its due day (from {_first_of(at, starts)}). {advice}"
