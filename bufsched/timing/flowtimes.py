"""The times at which the rates of machines joined by buffers may change."""

import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import parts
from bufsched.plant.plant import Plant
from bufsched.plant.spans import merged_times
from bufsched.plant.units import Floats
from bufsched.timing.hours import spans
from bufsched.timing.output import rate_steps
from bufsched.timing.staffing import Staffing
from bufsched.timing.step import grid_of, step_count


def calendar_changes(plant: Plant, machine: Machine, until: float | None = None) -> Floats:
    """When a machine's hours begin or end, up to the horizon or a later time, and when its rate changes."""
    return np.append(spans(plant, machine.hours, until or plant.horizon), rate_steps(plant, machine)[0])


def rate_changes(plant: Plant, step: float) -> Floats:
    """Every time at which some plan on this step can change what a machine in a line can make.

    All plans on the step share these times, so the MILP and the checker price them alike. A step that divides
    this one gives these times and more.
    """
    joined = [plant.machines[place] for part in parts(plant) if len(part) > 1 for place in part]
    step = grid_of(plant, step)
    starts = np.arange(step_count(plant.horizon, step)) * step
    staffing = Staffing(plant)
    times = [starts, *(calendar_changes(plant, machine) for machine in joined)]
    work = {(staffing.workdays(t), t.duration) for m in joined if m.plan is None for t in m.stopping_tasks}
    # Where every pause is a whole number of steps, a finish lies as far past a step as the duration does.
    past_a_step = set()
    for days, duration in work:
        edges = np.array(days.begins[1:-1] + days.ends[:-2]) / step
        if np.allclose(edges, edges.round(), rtol=0, atol=1e-9):
            past_a_step.add(round(duration % step, 9))
        else:
            possible = (start for start in starts.tolist() if days.first_start(start) == start)
            times.append(np.array([days.finish(start, duration) for start in possible]))
    times += [starts + hours for hours in past_a_step]
    times += [_fixed_ends(plant, staffing, machine) for machine in joined]
    return merged_times(plant.horizon, *times)


def _fixed_ends(plant: Plant, staffing: Staffing, machine: Machine) -> Floats:
    """The starts and finishes of work that is frozen or under way, which need not lie on the step."""
    tasks = {task.name: task for task in machine.stopping_tasks}
    stops = plant.carried.under_way.of(machine.name) + (machine.plan.of(machine.name) if machine.plan else ())
    work = [(tasks[name], start) for stop in stops for name, start in stop.executions if name in tasks]
    return np.ravel([(start, staffing.workdays(task).finish(start, task.duration)) for task, start in work])
