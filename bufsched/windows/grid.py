"""One machine's tasks on the grid of steps, under the exact rules."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Stop
from bufsched.plant.scenario import Scenario, blackout_spans, leeway, offset
from bufsched.plant.timeline import step_count
from bufsched.plant.units import EPSILON

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@attrs.frozen(eq=False, kw_only=True)
class Grid:
    """A stop is a step and a size, which indexes `lengths`. Arrays without a comment have an entry for each task."""

    machine: str
    tasks: tuple[str, ...]
    horizon: float
    step: float
    count: int
    crew_limit: float
    #: The distinct durations, in order, and how many steps a stop of each blocks.
    lengths: Floats
    spans: Ints
    #: [step, size]: whether the blackouts and any overdue work allow such a stop.
    open: Bools
    #: The step of the stop that must hold the overdue tasks.
    first_stop: int
    size: Ints
    every: Floats
    early: Floats
    late: Floats
    first_due: Floats
    #: The least due time of a calendar task's second execution. It skips the dates missed before time zero.
    second_due: Floats
    calendar: Bools
    overdue: Bools
    crew: Floats
    cost: Floats

    def window(self, due: Any, task: Any = slice(None)) -> tuple[Ints, Ints]:
        """The first and last step of the window around `due`. The last is `count` where it may go unanswered."""
        closes = due + self.late[task]
        first = np.clip(np.ceil((due - self.early[task] - EPSILON) / self.step), 0, self.count)
        last = np.clip(np.floor((closes + EPSILON) / self.step), -1, self.count - 1)
        last = np.where(closes >= self.horizon - EPSILON, self.count, last)
        missed = closes < -EPSILON
        first = np.where(missed, self.first_stop, first)
        last = np.where(missed, min(self.first_stop, self.count - 1), last)
        return first.astype(np.int64), last.astype(np.int64)

    def calendar_dues(self, task: int) -> Floats:
        """A calendar task's due times, as far as their windows open before the horizon."""
        later = np.arange(self.second_due[task], self.horizon + self.early[task], self.every[task])
        return np.concatenate([[self.first_due[task]], later])

    def next_due(self, tasks: Ints, step: int, sizes: Ints, due: Floats | None) -> Floats:
        """[state, size, task]: when tasks are due after a stop. Only calendar tasks need [state, task] `due`."""
        following = (step * self.step + self.lengths[sizes, None] + self.every[tasks])[None]
        if due is None or not self.calendar[tasks].any():
            return following
        dated = np.maximum(due[:, tasks] + self.every[tasks], self.second_due[tasks])[:, None]
        return np.where(self.calendar[tasks], dated, following)

    @property
    def places(self) -> int:
        """Tasks × steps × sizes: the measure of how large a model or a table of prices would be."""
        return self.open.size * len(self.tasks)

    @property
    def no_stops(self) -> "Schedule":
        return Schedule(np.empty(0, dtype=np.int64), np.empty((0, len(self.tasks)), dtype=bool))

    @property
    def crew_binds(self) -> bool:
        return bool(self.crew.sum() > self.crew_limit + 1e-9)


@attrs.frozen(eq=False)
class Schedule:
    """A machine's plan on its grid: each stop's step, in order, and [stop, task] whether it holds the task."""

    steps: Ints
    holds: Bools

    def sizes(self, grid: Grid) -> Ints:
        return np.asarray((self.holds * grid.size).max(axis=1, initial=0))

    def outside(self, steps: range) -> "Schedule":
        kept = (self.steps < steps.start) | (self.steps >= steps.stop)
        return Schedule(self.steps[kept], self.holds[kept])

    def then(self, later: "Schedule") -> "Schedule":
        return Schedule(np.append(self.steps, later.steps), np.vstack([self.holds, later.holds]))

    def dues(self, grid: Grid) -> Floats:
        """When each task is due after these stops."""
        finish = (self.holds * self.spans(grid)[:, 1:]).max(axis=0, initial=0.0)
        done = self.holds.sum(axis=0)
        following = np.where(grid.calendar, grid.second_due + (done - 1) * grid.every, finish + grid.every)
        return np.where(done > 0, following, grid.first_due)

    def spans(self, grid: Grid) -> Floats:
        """A row (start, finish) for each stop, in hours."""
        starts = self.steps * grid.step
        return np.column_stack([starts, starts + grid.lengths[self.sizes(grid)]])

    def stops(self, grid: Grid) -> list[Stop]:
        return [
            Stop(grid.machine, step * grid.step, [grid.tasks[task] for task in np.flatnonzero(held)])
            for step, held in zip(self.steps.tolist(), self.holds, strict=True)
        ]


def schedule_of(grid: Grid, stops: tuple[Stop, ...]) -> Schedule:
    """Valid stops of the grid's machine, as a schedule."""
    position = {name: index for index, name in enumerate(grid.tasks)}
    holds = np.zeros((len(stops), len(grid.tasks)), dtype=bool)
    for row, stop in zip(holds, stops, strict=True):
        row[[position[name] for name in stop.tasks]] = True
    return Schedule(np.array([round(stop.start / grid.step) for stop in stops], dtype=np.int64), holds)


def grid_of(scenario: Scenario, machine: Machine, step: float) -> Grid:
    tasks = machine.stopping_tasks
    count = step_count(scenario.horizon, step)
    lengths, size = np.unique(np.array([task.duration for task in tasks], dtype=float), return_inverse=True)
    every = np.array([task.every for task in tasks], dtype=float)
    early, late = np.reshape([leeway(scenario, machine, task) for task in tasks], (-1, 2)).T
    first_due = every + [offset(scenario, task.last_done) for task in tasks]
    overdue = first_due + late < -EPSILON

    clear = np.ones((count, len(lengths)), dtype=bool)
    for begins, ends in blackout_spans(scenario, machine):
        until = max(math.ceil((ends - EPSILON) / step), 0)
        for column, length in zip(clear.T, lengths, strict=True):
            column[max(math.floor((begins - length + EPSILON) / step) + 1, 0) : until] = False
    first_stop = int(np.append(clear[:, size[overdue].max()], True).argmax()) if overdue.any() else 0
    clear[:first_stop] = False
    return Grid(
        machine=machine.name,
        tasks=tuple(task.name for task in tasks),
        horizon=scenario.horizon,
        step=step,
        count=count,
        crew_limit=math.inf if machine.crew is None else machine.crew,
        lengths=lengths,
        spans=np.ceil((lengths - EPSILON) / step).astype(np.int64),
        open=clear,
        first_stop=first_stop,
        size=size.astype(np.int64),
        every=every,
        early=early,
        late=late,
        first_due=first_due,
        second_due=first_due + every * np.maximum(np.ceil(-(first_due + late + EPSILON) / every), 1),
        calendar=np.array([task.anchor == "calendar" for task in tasks], dtype=bool),
        overdue=overdue,
        crew=np.array([task.crew for task in tasks], dtype=float),
        cost=np.array([task.cost for task in tasks], dtype=float),
    )
