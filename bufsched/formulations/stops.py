"""The exact rules 1 to 6: stops, the executions in them, and the windows that those answer."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bufsched.algebra import Expression, Model, Variables
from bufsched.windows.choices import Choices, ranges
from bufsched.windows.grid import Bools, Floats, Ints


def _joined(parts: Iterable[ArrayLike], kind: Any = np.int64) -> NDArray[Any]:
    return np.concatenate([np.empty(0, dtype=kind), *map(np.asarray, parts)]).astype(kind)


class Stops:
    """The choices of all planned machines, end to end, with their two blocks of binaries."""

    def __init__(self, model: Model, machines: Sequence[Choices], step: float, count: int) -> None:
        self.model, self.machines, self.step, self.count = model, machines, step, count
        grids = [c.grid for c in machines]
        self.names = np.array([grid.machine for grid in grids], dtype=object)
        self.task_name = _joined((np.array(grid.tasks, dtype=object) for grid in grids), object)
        self.task_machine = _joined(np.full(len(grid.tasks), m) for m, grid in enumerate(grids))
        self.stop_machine = _joined(np.full(len(c.stop_step), m) for m, c in enumerate(machines))
        self.stop_step = _joined(c.stop_step for c in machines)
        self.stop_length: Floats = _joined((c.lengths for c in machines), float)
        self.task = self._numbered([c.task for c in machines], [len(grid.tasks) for grid in grids])
        self.execution_step = _joined(c.step for c in machines)
        self.link_execution = self._numbered([c.link_execution for c in machines], [len(c.task) for c in machines])
        self.link_stop = self._numbered([c.link_stop for c in machines], [len(c.stop_step) for c in machines])
        self.window_task = self._numbered([c.window_task for c in machines], [len(grid.tasks) for grid in grids])
        self.source = self._numbered([c.source for c in machines], [len(c.task) for c in machines])
        labels = {"machine": self.names[self.stop_machine], "start": self.stop_step * step, "length": self.stop_length}
        self.stop = model.add_variables("stop", labels, upper=1, integer=True)
        labels = self.task_labels(self.task, start=self.execution_step * step)
        labels["length"] = _joined((c.grid.lengths[c.size] for c in machines), float)
        self.execution = model.add_variables("execution", labels, upper=1, integer=True)

    @staticmethod
    def _numbered(indexes: list[Ints], sizes: list[int]) -> Ints:
        """Each machine's own indexes as indexes into the joined arrays. −1 stays."""
        firsts = np.cumsum([0, *sizes])
        return _joined(np.where(own < 0, -1, own + first) for own, first in zip(indexes, firsts, strict=False))

    def of_tasks(self, field: str) -> Floats:
        return _joined((getattr(c.grid, field) for c in self.machines), float)

    def of_windows(self, field: str) -> Floats:
        return _joined((getattr(c, field) for c in self.machines), float)

    def task_labels(self, task: Ints, **more: NDArray[Any]) -> dict[str, NDArray[Any]]:
        return {"machine": self.names[self.task_machine[task]], "task": self.task_name[task], **more}

    def start_keys(self) -> tuple[Ints, dict[str, NDArray[Any]]]:
        """A sorted key for each machine and step at which a stop can start, and its labels."""
        keys = np.unique(self.stop_machine * self.count + self.stop_step)
        return keys, {"machine": self.names[keys // self.count], "start": keys % self.count * self.step}


def stops_do_not_overlap(stops: Stops) -> None:
    """Two stops overlap only if one covers the other's start, so a row for each possible start is enough."""
    keys, labels = stops.start_keys()
    base = stops.stop_machine * stops.count
    free = np.minimum(stops.stop_step + _joined(c.grid.spans[c.stop_size] for c in stops.machines), stops.count)
    stop, row = ranges(np.searchsorted(keys, base + stops.stop_step), np.searchsorted(keys, base + free))
    stops.model.add("stops_do_not_overlap", stops.stop[stop].sum_by(row, len(keys)) <= 1, labels)


def executions_are_in_stops(stops: Stops) -> None:
    host = stops.stop[stops.link_stop].sum_by(stops.link_execution, len(stops.execution))
    stops.model.add("execution_needs_a_stop", stops.execution <= host, stops.execution.index)
    duration = _joined((c.grid.lengths[c.grid.size] for c in stops.machines), float)
    sets_length = duration[stops.task[stops.link_execution]] == stops.stop_length[stops.link_stop]
    longest = stops.execution[stops.link_execution[sets_length]].sum_by(stops.link_stop[sets_length], len(stops.stop))
    stops.model.add("stop_lasts_as_its_longest_task", stops.stop <= longest, stops.stop.index)


def crew_is_limited(stops: Stops) -> None:
    keys, labels = stops.start_keys()
    row = np.searchsorted(keys, stops.task_machine[stops.task] * stops.count + stops.execution_step)
    crew = (stops.execution * stops.of_tasks("crew")[stops.task]).sum_by(row, len(keys))
    opened = stops.stop.sum_by(np.searchsorted(keys, stops.stop_machine * stops.count + stops.stop_step), len(keys))
    limit = np.array([c.grid.crew_limit if c.grid.crew_binds else np.inf for c in stops.machines])[keys // stops.count]
    rows = np.isfinite(limit)
    labels = {key: values[rows] for key, values in labels.items()}
    stops.model.add("crew_limit", crew[rows] <= opened[rows] * limit[rows], labels)


@attrs.frozen(eq=False)
class _Chain:
    """Points in time for each task, in order, along which a running total is kept."""

    task: Ints
    time: Floats

    def change_of(self, total: Expression) -> Expression:
        follower = np.where(np.diff(self.task, append=-1) == 0, np.arange(1, len(self.task) + 1), -1)
        return total - total.sum_by(follower, len(self.task))

    def gather(self, amount: Expression, point: Ints) -> Expression:
        return amount.sum_by(point, len(self.task))


def executions_answer_windows(stops: Stops, windows: Expression) -> None:
    """By any step, a task has been done no more often than its windows opened, and no less than they closed.

    Windows open and close in the same order, so these two running counts say as much as a variable for
    every pair of successive executions would, in far fewer columns.
    """
    model, width = stops.model, stops.count + 2
    done_key = stops.task * width + stops.execution_step + 1
    # Each task also has a point before time zero. A window that closes before any execution lands on it.
    keys = np.union1d(done_key, np.arange(len(stops.task_name)) * width)
    chain = _Chain(keys // width, (keys % width - 1) * stops.step)
    labels = stops.task_labels(chain.task, time=chain.time)
    done = chain.gather(stops.execution, np.searchsorted(keys, done_key))
    first, last = stops.of_windows("first"), stops.of_windows("last")
    opens = np.searchsorted(keys, stops.window_task * width + first + 1)
    opened = chain.gather(windows, np.where(np.append(chain.task, -1)[opens] == stops.window_task, opens, -1))
    closes = np.searchsorted(keys, stops.window_task * width + last + 1, "right") - 1
    closed = chain.gather(windows, np.where(last < stops.count, closes, -1))

    most = np.where(stops.of_tasks("calendar")[chain.task], np.inf, 1.0)
    waiting = model.add_variables("waiting", labels, upper=most)
    model.add("not_too_early", chain.change_of(waiting) == opened - done, labels)
    ahead = model.add_variables("ahead", labels, upper=most)
    model.add("not_too_late", chain.change_of(ahead) == done - closed, labels)


def open_windows(stops: Stops) -> Expression:
    """One for each window that comes about, and zero for the others."""
    caused = np.flatnonzero(stops.source >= 0)
    return stops.execution[stops.source[caused]].sum_by(caused, len(stops.source)) + (stops.source < 0)


def answered_windows(stops: Stops) -> Expression:
    """`open_windows`, less those that close past the horizon and get no execution."""
    model, windows = stops.model, open_windows(stops)
    optional = np.flatnonzero(stops.of_windows("last") == stops.count)
    task, given = stops.window_task[optional], stops.source[optional] < 0
    labels = stops.task_labels(task, due=stops.of_windows("due")[optional])
    skipped = model.add_variables("skipped", labels, upper=1, integer=given)
    model.add("only_open_windows_are_skipped", skipped <= windows[optional], labels)
    dated = np.flatnonzero(given[:-1] & given[1:] & (task[:-1] == task[1:]))
    labels = {key: values[dated] for key, values in labels.items()}
    model.add("calendar_dates_are_skipped_last", skipped[dated] <= skipped[dated + 1], labels)
    return windows - skipped.sum_by(optional, len(windows))


def shifts(stops: Stops, windows: Expression) -> tuple[Expression, Expression]:
    """Hours early and late: the areas between the running counts of executions and of due times."""
    due, owner = stops.of_windows("due") / stops.step, stops.window_task
    # A due time is shared between the steps around it. That is exact unless two can fall inside one step.
    crowded: Bools = (stops.of_tasks("every") - stops.of_tasks("early") < stops.step)[owner]
    before, after = np.where(crowded, due, np.floor(due)), np.where(crowded, due, np.ceil(due))
    tasks, times = np.concatenate([owner, owner, stops.task]), np.concatenate([before, after, stops.execution_step])
    keys, point = np.unique(tasks + 1j * times, return_inverse=True)  # Complex numbers sort as pairs.
    chain = _Chain(keys.real.astype(np.int64), keys.imag * stops.step)
    at_before, at_after, at_start = np.split(point, [len(due), 2 * len(due)])
    share = np.round(due - before, 9)
    fell_due = chain.gather(windows * (1 - share), at_before) + chain.gather(windows * share, at_after)

    labels = stops.task_labels(chain.task, time=chain.time)
    goes_on = np.diff(chain.task, append=-1) == 0
    hours, most = np.diff(chain.time, append=0.0) * goes_on, np.where(goes_on, np.inf, 0.0)
    early: Variables = stops.model.add_variables("early", labels, upper=most)
    late: Variables = stops.model.add_variables("late", labels, upper=most)
    done = chain.gather(stops.execution, at_start)
    stops.model.add("shift_from_due", chain.change_of(early - late) == done - fell_due, labels)
    return (early * hours).sum(), (late * hours).sum()
