"""The stops, executions and windows that one machine's MILP chooses from."""

import attrs
import numpy as np

from bufsched.windows.grid import Bools, Floats, Grid, Ints, Schedule
from bufsched.windows.reach import Reach


@attrs.frozen(eq=False, kw_only=True)
class Choices:
    grid: Grid
    #: Stops, in order of step and size.
    stop_step: Ints
    stop_size: Ints
    #: Executions, in order of task and step. One serves all the stop lengths that give the same next window.
    task: Ints
    step: Ints
    size: Ints
    #: Links: an execution, and a stop that it can be in.
    link_execution: Ints
    link_stop: Ints
    #: Windows. `source` is the execution that opens one, or −1 for a task's first window and for calendar dates.
    window_task: Ints
    source: Ints
    due: Floats
    first: Ints
    last: Ints

    @property
    def starts(self) -> Floats:
        return np.asarray(self.stop_step * self.grid.step, dtype=float)

    @property
    def lengths(self) -> Floats:
        return self.grid.lengths[self.stop_size]

    def schedule(self, chosen: Bools) -> Schedule:
        """The schedule that is made of the chosen executions."""
        steps, stop = np.unique(self.step[chosen], return_inverse=True)
        holds = np.zeros((len(steps), len(self.grid.tasks)), dtype=bool)
        holds[stop, self.task[chosen]] = True
        return Schedule(steps, holds)

    def chosen(self, schedule: Schedule) -> tuple[Bools, Bools]:
        """Which stops and which executions a schedule is made of."""
        row = np.searchsorted(schedule.steps, self.stop_step)
        stops = np.append(schedule.steps, -1)[row] == self.stop_step
        stops &= np.append(schedule.sizes(self.grid), -1)[row] == self.stop_size
        links = np.flatnonzero(stops[self.link_stop])
        linked = self.link_execution[links]
        executions = np.zeros(len(self.task), dtype=bool)
        executions[linked] = schedule.holds[row[self.link_stop[links]], self.task[linked]]
        return stops, executions


def choices_of(grid: Grid, reach: Reach, *, exact_dues: bool) -> Choices:
    """With `exact_dues`, stop lengths share an execution only if they also give the same next due time."""
    task, stop = np.nonzero(reach.fits.T)
    step, size = reach.steps[stop], reach.sizes[stop]
    due = step * grid.step + grid.lengths[size] + grid.every[task]
    first, last = grid.window(due, task)
    first = np.maximum(first, step + 1)
    matters = np.array([size] if exact_dues else [first, last]) * ~grid.calendar[task]
    new = np.diff(np.vstack([task, step, matters]), prepend=-1).any(axis=0)
    kept = np.flatnonzero(new)
    source = np.flatnonzero(~grid.calendar[task[kept]])
    opening = kept[source]

    given = [grid.calendar_dues(i) if grid.calendar[i] else grid.first_due[[i]] for i in range(len(grid.tasks))]
    given_task = np.repeat(np.arange(len(given)), [len(dues) for dues in given])
    given_due = np.concatenate([np.empty(0), *given])
    given_first, given_last = grid.window(given_due, given_task)
    return Choices(
        grid=grid,
        stop_step=reach.steps,
        stop_size=reach.sizes,
        task=task[kept],
        step=step[kept],
        size=size[kept],
        link_execution=np.cumsum(new) - 1,
        link_stop=stop,
        window_task=np.concatenate([given_task, task[opening]]),
        source=np.concatenate([np.full(len(given_task), -1), source]),
        due=np.concatenate([given_due, due[opening]]),
        first=np.concatenate([given_first, first[opening]]),
        last=np.concatenate([given_last, last[opening]]),
    )


def ranges(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with first[i] <= j < end[i], as two arrays."""
    counts = np.maximum(end - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(counts.sum()) - (np.cumsum(counts) - counts - first)[owner]


def overlaps(time: Floats, starts: Floats, finishes: Floats) -> tuple[Ints, Ints, Floats]:
    """Slot coverage: each interval of `time` and stop that meet, and the hours that they share."""
    first = np.maximum(np.searchsorted(time, starts, "right") - 1, 0)
    stop, interval = ranges(first, np.minimum(np.searchsorted(time, finishes), len(time) - 1))
    hours = np.minimum(time[interval + 1], finishes[stop]) - np.maximum(time[interval], starts[stop])
    # Ends that all but coincide with a time would leave coefficients too small for a solver.
    width = np.diff(time)[interval]
    hours = np.where(hours > width - 1e-5, width, hours)
    kept = hours > np.minimum(1e-5, width / 2)
    return interval[kept], stop[kept], hours[kept]
