"""The warning for a list whose blank dates are read as "done at the start"."""

from collections.abc import Sequence
from pathlib import Path

from bufsched.plant.task import UNKNOWN
from bufsched.scenario.scenario import Scenario
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.tables.tasklist.questions import how
from bufsched.timing.recurrence import period_of
from bufsched.wording import quoted, some

_MOST_NAMED = 30


def blank_dates_note(path: Path, undated: Sequence[ListedTask], scenario: Scenario) -> str:
    count = (
        "1 task has no date, so it counts" if len(undated) == 1 else f"{len(undated)} tasks have no date, so they count"
    )
    sentences = [f"{path.name}: {count} as done at the start."]
    names = [
        quoted(listed.task.name) + (f" on {listed.machine}" if listed.machine else "")
        for listed in undated
        if _can_wait(listed, scenario)
    ]
    if names:
        sentences.append(f"That leaves out of the plan {some(names, _MOST_NAMED)}.")
    sentences.append(f"To plan each within its first period, pass {how('blank_dates', UNKNOWN)}.")
    return " ".join(sentences)


def _can_wait(listed: ListedTask, scenario: Scenario) -> bool:
    """Whether its first window is still open at the horizon."""
    task = listed.task
    period = period_of(task, listed.usage or 1.0)
    late = 0.0 if task.statutory else (task.max_late or task.tolerance or scenario.tolerance).of(period)
    return period + late >= scenario.horizon
