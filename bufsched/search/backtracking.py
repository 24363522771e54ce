"""A depth-first search for any valid schedule of one machine without crews, for rules too tight for annealing.

It goes forward stop by stop, and remembers the states from which there is no way on. Where it has tried every
choice, its failure is a proof.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import attrs
import numpy as np

from bufsched.problem.arrays import EPSILON, KEPT, Floats, Instance, Ints, Schedule
from bufsched.problem.labels import sorted_schedule
from bufsched.problem.windows import first_step, last_step, window_after

#: With more tasks than this to choose from, only the most promising sets of them are tried.
_CHOICES = 6
#: How many of the shortest period's repeats the test of the crew limit looks ahead.
_LOOKAHEAD = 12


class Backtracked(NamedTuple):
    schedule: Schedule | None
    #: Whether every choice was tried, and a time that no attempt got past.
    is_exhausted: bool
    until: float


class _State(NamedTuple):
    """The first free step and, for each task, the first and last step of its pending window and that window's row."""

    free: int
    first: Ints
    last: Ints
    row: Ints


@attrs.define
class _Level:
    """A state, the stop that led to it, its untried choices, and the last step at which one of them has failed."""

    state: _State
    step: int
    tasks: Ints
    choices: Iterator[tuple[int, Ints]]
    fails_at: int


def backtrack(problem: Instance, machine: int, most_stops: int, is_over: Callable[[], bool]) -> Backtracked:
    """Try `most_stops` stops, besides those of one pass through the horizon."""
    search = _Search(problem, machine)
    trail: list[_Level] = []
    #: For each state with no way on, within how many steps that shows.
    dead: dict[bytes, int] = {}
    state, step, tasks, reached = search.opening(), 0, np.empty(0, dtype=np.int64), 0
    while most_stops > 0 and not is_over():
        deadline, key = search.deadline(state), search.key(state)
        if deadline == problem.steps:
            stops = [*((level.step, level.tasks) for level in trail), (step, tasks)]
            steps = np.concatenate([np.full(len(tasks), step) for step, tasks in stops])
            tasks = np.concatenate([in_stop for _, in_stop in stops])
            return Backtracked(sorted_schedule(tasks + search.offset, steps), False, 0.0)
        fails_at = state.free + dead.get(key, problem.steps)
        if fails_at >= problem.steps:
            if deadline <= reached:
                most_stops -= 1
            fails_at = search.shortage(state)
        if fails_at < 0:
            trail.append(_Level(state, step, tasks, search.choices(state, deadline), deadline + search.longest - 1))
        reached, choice = max(reached, deadline, fails_at), None
        dead[key] = fails_at - state.free if fails_at >= 0 else problem.steps
        while trail and choice is None:
            level = trail[-1]
            level.fails_at = fails_at = min(max(level.fails_at, fails_at), problem.steps - 1)
            if (choice := next(level.choices, None)) is None:
                dead[search.key(trail.pop().state)] = fails_at - level.state.free
        if choice is None:
            return Backtracked(None, search.is_complete, (fails_at + 1) * problem.step)
        step, tasks = choice
        state = search.after(trail[-1].state, step, tasks)
    return Backtracked(None, False, (reached + search.longest) * problem.step)


class _Search:
    def __init__(self, problem: Instance, machine: int) -> None:
        row = problem.machines[machine]
        self.problem, self.offset, self.crew = problem, int(row.tasks_from), float(row.crew) + 1e-9
        self.tasks = tasks = problem.tasks[row.tasks_from : row.tasks_to]
        self.kind, self.people = tasks["kind"], tasks["people"]
        self.is_crowded = self.people.sum() > self.crew
        #: [includer, task], and [task] for the steps at which it must be done.
        self.includes = np.zeros((len(tasks), len(tasks)), dtype=bool)
        self.kept: dict[int, list[int]] = {}
        for index, task in enumerate(tasks):
            self.includes[problem.includers[task.includers_from : task.includers_to] - self.offset, index] = True
            wishes = problem.wishes[task.wishes_from : task.wishes_to]
            for step in wishes["step"][wishes["firmness"] == KEPT].tolist():
                self.kept.setdefault(step, []).append(index)
        # The most steps from one execution of a task to its next, where nothing but its own clock counts.
        longest = problem.together.length[self.kind].max()
        is_plain = ~tasks["dated"] & np.isinf(tasks["until"]) & (tasks["seasons_to"] == tasks["seasons_from"])
        cycle = np.minimum(longest + tasks["every"] + tasks["late"] + EPSILON, 2 * problem.horizon) // problem.step
        self.cycle = np.where(is_plain, np.maximum(cycle, 1), 2 * problem.steps).astype(np.int64)
        self.longest = int(problem.together.steps[self.kind].max())
        #: Where the rules are the same at all times, so is what can follow a state.
        is_open = np.isfinite(problem.together.cost[row.kinds_from : row.kinds_to]).all()
        self.is_timeless = bool(is_plain.all() and is_open and not self.kept)
        self.is_complete = True
        self._windows: dict[tuple[int, float], tuple[int, int]] = {}
        self._known = first_step(problem, problem.windows["opens"]), last_step(problem, problem.windows["closes"])

    def opening(self) -> _State:
        row = self.tasks["windows_from"].copy()
        return _State(0, self._known[0][row], self._known[1][row], row)

    def key(self, state: _State) -> bytes:
        now = state.free if self.is_timeless and state.last.max() < self.problem.steps else 0
        first = np.maximum(state.first, state.free)
        return np.concatenate([[state.free - now], first - now, state.last - now, state.row]).tobytes()

    def deadline(self, state: _State) -> int:
        """The last step for the next stop."""
        return min([int(state.last.min()), *(step for step in self.kept if step >= state.free)])

    def shortage(self, state: _State) -> int:
        """A step by which more work falls due than the crew limit allows, or −1."""
        if not self.is_crowded:
            return -1
        steps = np.arange(state.free, min(state.free + _LOOKAHEAD * int(self.cycle.min()), self.problem.steps))
        executions = np.maximum((steps[:, None] - state.last) // self.cycle + 1, 0)
        needed: Floats = executions @ (self.people * ~self.includes.any(axis=0))
        short = np.flatnonzero(needed > self.crew * (steps - state.free + 1))
        return int(steps[short[0]]) if len(short) else -1

    def choices(self, state: _State, deadline: int) -> Iterator[tuple[int, Ints]]:
        """The stops that could come next. Late and full ones come first, unless people are short."""
        together, steps = self.problem.together, range(max(state.free, int(state.first.min())), deadline + 1)
        for step in steps if self.is_crowded else reversed(steps):
            ready = np.flatnonzero((state.first <= step) & np.isfinite(together.cost[self.kind, step]))
            ready = ready[np.argsort((state.last[ready] - step) / self.cycle[ready], kind="stable")]
            for tasks in self._sets(ready, state.last[ready] == step):
                free = step + int(together.steps[self.kind[tasks].max()])
                waiting = np.asarray(~self.includes[tasks].any(axis=0))
                waiting[tasks] = False
                covered = [(kept, held) for kept, held in self.kept.items() if step <= kept < free]
                is_kept = all(kept == step and set(held) <= set(tasks) for kept, held in covered)
                if is_kept and not (state.last[waiting] < min(free, self.problem.steps)).any():
                    yield step, tasks

    def _sets(self, ready: Ints, is_urgent: Ints) -> Iterator[Ints]:
        """Sets of tasks that one stop can hold, the most urgent and the largest first."""
        if len(ready) <= _CHOICES or 2 * self.people[ready].min() > self.crew:
            most = int(np.searchsorted(np.cumsum(np.sort(self.people[ready])), self.crew, "right"))
            sets = (np.array(tasks) for size in range(most, 0, -1) for tasks in combinations(ready, size))
            yield from (tasks for tasks in sets if self.people[tasks].sum() <= self.crew and not self._doubles(tasks))
            return
        self.is_complete = False
        for kind in np.unique(self.kind[ready])[::-1]:
            tasks = ready[(self.kind[ready] <= kind) | is_urgent]
            tasks = tasks[~self.includes[np.ix_(tasks, tasks)].any(axis=0)]
            if len(tasks := tasks[np.cumsum(self.people[tasks]) <= self.crew]):
                yield tasks

    def _doubles(self, tasks: Ints) -> bool:
        """Whether a floating task would be done beside one that includes it, and so too early."""
        return bool((self.includes[np.ix_(tasks, tasks)].any(axis=0) & ~self.tasks["dated"][tasks]).any())

    def after(self, state: _State, step: int, tasks: Ints) -> _State:
        problem, kind = self.problem, self.kind[tasks].max()
        first, last, row = state.first.copy(), state.last.copy(), state.row.copy()
        finish = step * problem.step + float(problem.together.length[kind])
        included = np.flatnonzero(self.includes[tasks].any(axis=0) & ((first <= step) | ~self.tasks["dated"]))
        for index in [*included.tolist(), *tasks.tolist()]:
            if not self.tasks[index].dated:
                first[index], last[index] = self._window(index, finish)
            elif first[index] > step:  # The includer has answered its date, so this stop is no choice after all.
                last[index] = -1
            else:
                row[index] += 1
                first[index], last[index] = self._known[0][row[index]], self._known[1][row[index]]
        return _State(step + int(problem.together.steps[kind]), first, last, row)

    def _window(self, index: int, finish: float) -> tuple[int, int]:
        if (index, finish) not in self._windows:
            _, opens, closes = window_after(self.problem, index + self.offset, np.array(finish))
            self._windows[index, finish] = int(first_step(self.problem, opens)), int(last_step(self.problem, closes))
        return self._windows[index, finish]
