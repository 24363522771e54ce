"""A scenario's time grid: the step, and the limits on size."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bufsched.errors import InputError
from bufsched.plant.equipment import Machine
from bufsched.plant.layout import is_planned, parts
from bufsched.plant.plant import Plant, blackout_spans, tasks_of
from bufsched.plant.task import Task
from bufsched.plant.units import DAY, EPSILON, MINUTE, WEEK, span_text
from bufsched.timing.hours import stints
from bufsched.timing.recurrence import cycle_of, leeway

STEPS = (24.0, 12.0, 8.0, 6.0, 4.0, 3.0, 2.0, 1.0)
#: For windows that no whole hour suits, such as a 45-minute task with no tolerance.
FINE_STEPS = tuple(minutes * MINUTE for minutes in (30, 15, 10, 5, 1))
CREW_STEPS = (1.0, *FINE_STEPS[:2])

MAX_STEPS = 1_000_000
MAX_TASK_STEPS = 20_000_000
MAX_EXECUTIONS = 1_000_000
#: The thesis's model has a variable for each slot and for each pair of executions.
MAX_THESIS_SLOTS = 50_000
MAX_THESIS_EXECUTIONS = 3_000


def step_count(horizon: float, step: float) -> int:
    """How many multiples of `step` lie at or after zero and before the horizon."""
    return max(math.ceil((horizon - EPSILON) / step), 1)


def step_of(plant: Plant) -> float:
    """The scenario's own step or the automatic one. A scenario past the limits on size is refused."""
    _require_few_executions(plant)
    step = plant.step or automatic_step(plant)
    _require_few_steps(plant, step)
    return step


def automatic_step(plant: Plant) -> float:
    """The step that suits the scenario. Without crews it also holds the starts carried from an earlier plan."""
    return _crew_step(plant) if plant.crews else _with_carried_starts(plant, _window_step(plant))


def grid_of(plant: Plant, step: float) -> float:
    """The spacing of all the starts that a plan on this step can have, with those carried from an earlier plan."""
    return _with_carried_starts(plant, step) if plant.crews and not plant.step else step


def _with_carried_starts(plant: Plant, step: float) -> float:
    carried = (*plant.carried.kept.stops, *plant.carried.previous.stops)
    starts = np.array([start for stop in carried for _, start in stop.executions])
    return next((finer for finer in (*STEPS, *FINE_STEPS) if _divides(finer, np.append(starts, step))), step)


def _divides(step: float, times: NDArray[np.float64]) -> bool:
    return bool((np.abs(times - np.round(times / step) * step) <= 10 * EPSILON).all())


def _crew_step(plant: Plant) -> float:
    """The coarsest step on which every shift starts, and that no task is shorter than."""
    shifts = [shift for crew in plant.crews for shift in crew.shifts]
    starts = np.concatenate([stints(plant, shift, plant.horizon + WEEK)[:, 0] for shift in shifts])
    tasks = [task for _, task in tasks_of(plant) if is_planned(plant, task)]
    shortest = min((task.duration for task in tasks), default=math.inf)
    return next((s for s in CREW_STEPS if _divides(s, starts) and s <= shortest + EPSILON), CREW_STEPS[-1])


def _window_step(plant: Plant) -> float:
    """The coarsest step that suits every window, every gap between blackouts, and the crew limits."""
    machines = [machine for machine in plant.machines if machine.plan is None]
    if plant.rules == "thesis":  # Starts are continuous there, so slots only need to resolve the windows.
        widths = [sum(leeway(plant, m, task)) for m in machines for task in m.tasks]
        return next((step for step in STEPS if step <= min(widths, default=DAY) + EPSILON), STEPS[-1])
    # A step that lets a narrow window follow any stop is best. One that only suits its own stop will do.
    for steps, grouped in ((STEPS, True), (STEPS, False), (FINE_STEPS, True), (FINE_STEPS, False)):
        for step in steps:
            if not any(
                _misfit(plant, m, step, grouped) or _loses_a_gap(plant, m, step) or _crowds(plant, m, step)
                for m in machines
            ):
                return step
    machine, task = next((m, t) for m in machines if (t := _misfit(plant, m, FINE_STEPS[-1], False)))
    raise InputError(
        "its windows fall between whole minutes.",
        'Give it a tolerance, like "1%", or round `every`, `duration` and `last_done` to the minute.',
        at=f"machine {machine.name!r}: task {task.name!r}",
    )


def _misfit(plant: Plant, machine: Machine, step: float, grouped: bool) -> Task | None:
    """A task whose windows this step does not suit."""
    lengths = np.unique([task.duration for task in machine.stopping_tasks])
    for task in machine.stopping_tasks:
        cycle = cycle_of(plant, machine, task)
        early, late, first = cycle.early, cycle.span + cycle.late, cycle.first_due
        if cycle.span and step > STEPS[-1] and first < plant.horizon:  # Several stops may have to share its day.
            return task
        if early + late >= step - EPSILON or first + (0.0 if cycle.first_period else late) >= plant.horizon - EPSILON:
            continue
        if early + late >= STEPS[-1]:  # A finer step gives this window room to move, so use it.
            return task
        if cycle.dates is not None:
            dues = cycle.dates[(cycle.dates + late >= -EPSILON) & (cycle.dates + late < plant.horizon - EPSILON)]
        else:
            after = (lengths[lengths >= task.duration] if grouped else np.array([task.duration])) + cycle.every
            again = after[max(cycle.first_opens, 0) + after + late < plant.horizon - EPSILON]
            dues = np.append(again, first) if first + late >= -EPSILON and not cycle.first_period else again
            if cycle.seasons is not None:
                opens = cycle.seasons[:, 0]
                dues = np.append(dues, opens[(opens > max(first, 0)) & (opens < plant.horizon)])
        if (np.ceil((dues - early - EPSILON) / step) * step > dues + late + EPSILON).any():
            return task
    return None


def _loses_a_gap(plant: Plant, machine: Machine, step: float) -> bool:
    """Whether a stop fits between two blackouts on whole hours but not on this step."""
    if step <= STEPS[-1]:
        return False
    lengths = np.unique([task.duration for task in machine.stopping_tasks])
    for (_, opens), (closes, _) in pairwise(blackout_spans(plant, machine)):
        coarse, fine = (math.ceil((opens - EPSILON) / size) * size + lengths for size in (step, STEPS[-1]))
        if 0 <= opens < plant.horizon and ((fine <= closes + EPSILON) & (coarse > closes + EPSILON)).any():
            return True
    return False


def _crowds(plant: Plant, machine: Machine, step: float) -> bool:
    """Whether a crew limit calls for so many stops that one to a step is too few, where a finer step would help."""
    tasks = machine.stopping_tasks
    if step <= STEPS[-1] or not machine.crew or sum(task.crew for task in tasks) <= machine.crew:
        return False
    duration, crew = np.array([(task.duration, task.crew) for task in tasks]).T
    cycles = [cycle_of(plant, machine, task) for task in tasks]
    every, opens, closes = np.array([(c.every, c.first_opens, c.first_due + c.span + c.late) for c in cycles]).T
    # The share of a stop that a task takes, if the others in it are like itself.
    share = 1 / np.maximum(machine.crew // np.maximum(crew, 1e-9), 1)
    blocked = np.ceil(duration / step - EPSILON) * step
    if share @ blocked < 1.25 * (share @ duration):
        return False
    order = np.argsort(closes)
    opens, closes, work = opens[order], closes[order], (share * blocked)[order]
    counted = (closes >= 0) & (closes < plant.horizon)
    for begins in np.unique(opens[counted]):
        inside = counted & (opens >= begins)
        # The last stop needs only to start in time. A fifth is kept spare for groups that do not fit neatly.
        if (np.cumsum(work[inside]) - blocked[order][inside] > 0.8 * (closes[inside] - max(begins, 0)) + EPSILON).any():
            return True
    return bool((share * blocked) @ (1 / every) > 0.5)


def _require_few_executions(plant: Plant) -> None:
    cycles = [(task, cycle_of(plant, machine, task)) for machine, task in tasks_of(plant)]
    count = sum(len(c.dates) if t.on and c.dates is not None else plant.horizon / c.every for t, c in cycles)
    limit = MAX_THESIS_EXECUTIONS if plant.rules == "thesis" else MAX_EXECUTIONS
    if count > limit:
        often, cycle = min(cycles, key=lambda pair: pair[1].every)
        raise InputError(
            f"about {count:,.0f} executions is past the limit of {limit:,}.",
            "Shorten the horizon, or "
            f"leave out the most frequent tasks, such as {often.name!r} (every {span_text(cycle.every)}).",
            at="horizon",
        )


def _require_few_steps(plant: Plant, step: float) -> None:
    tasks = max(sum(len(plant.machines[index].stopping_tasks) for index in part) for part in parts(plant))
    limit = MAX_THESIS_SLOTS if plant.rules == "thesis" else MAX_STEPS
    if plant.rules == "exact" and not plant.crews:
        limit = min(limit, MAX_TASK_STEPS // max(tasks, 1))
    if (count := step_count(plant.horizon, step)) > limit:
        coarser = span_text(math.ceil(plant.horizon / limit / MINUTE) * MINUTE)
        fix = f"Use a step of {coarser} or more" if plant.step else "Widen the narrowest tolerance"
        raise InputError(
            f"{count:,} steps of {span_text(step)} is past the limit of {limit:,} for {tasks} tasks.",
            f"{fix}, or shorten the horizon.",
            at="step",
        )
