"""Random overruns: when each planned stop of a machine really starts and finishes, as [run, stop]."""

from collections.abc import Mapping

import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.result import MachineResult
from bufsched.plant.units import EPSILON, Floats
from bufsched.studies.working_time import WorkingTime


def stops_together(
    machine: Machine, planned: MachineResult, runs: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each task overruns on its own, and a stop waits while the one before it is still overrunning."""
    duration = {task.name: task.duration for task in machine.tasks}
    starts, finishes = np.zeros((2, runs, len(planned.stops)))
    free, planned_free = np.full(runs, -np.inf), -np.inf
    for index, stop in enumerate(planned.stops):
        overrun = np.zeros(runs)
        if machine.overrun:
            lengths = np.array([duration[task] for task in stop.tasks])
            drawn = lengths * (1 + rng.exponential(machine.overrun, (runs, len(lengths))))
            overrun = np.maximum(drawn.max(axis=1, initial=0) - (stop.finish - stop.start), 0)
        # Stops that overlap in the plan, as the thesis rules allow, keep that overlap.
        wait = np.maximum(free - max(stop.start, planned_free), 0)
        starts[:, index] = stop.start + wait
        finishes[:, index] = stop.finish + wait + overrun
        free, planned_free = np.maximum(free, finishes[:, index]), max(planned_free, stop.finish)
    return starts, finishes


def stops_in_turn(
    machine: Machine, planned: MachineResult, clocks: Mapping[str, WorkingTime], runs: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """With crews, an overrun is worked in its trade's hours, which `clocks` gives for each task.

    What the plan does in turn stays in turn: an execution waits for all on its machine that were to end before it.
    """
    duration = {task.name: task.duration for task in machine.tasks}
    work = sorted((e for e in planned.executions if e.stop and not e.included_in), key=lambda e: e.start)
    starts, finishes = np.full((runs, len(planned.stops)), np.inf), np.full((runs, len(planned.stops)), -np.inf)
    running: list[tuple[float, Floats]] = []
    free = np.full(runs, -np.inf)
    for execution in work:
        free = np.max([free, *(real for end, real in running if end <= execution.start + EPSILON)], axis=0)
        running = [(end, real) for end, real in running if end > execution.start + EPSILON]
        start = np.maximum(free, execution.start)
        hours = duration[execution.task] * (1 + rng.exponential(machine.overrun, runs))
        finish = clocks[execution.task].after(start, hours)
        running.append((execution.finish, finish))
        stop = (execution.stop or 0) - 1
        starts[:, stop], finishes[:, stop] = np.minimum(starts[:, stop], start), np.maximum(finishes[:, stop], finish)
    is_empty = np.isinf(starts)  # Only a plan that breaks the rules has a stop with no work in it.
    as_planned = np.array([stop.start for stop in planned.stops])
    return np.where(is_empty, as_planned, starts), np.where(is_empty, as_planned, finishes)
