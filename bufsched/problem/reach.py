"""The starts that each execution can reach, by interval arithmetic.

A floating task's next window opens soonest after its earliest start and shortest stop, and closes last after its
latest start and longest stop. So its reach widens with each cycle. With crews, work is taken to be on time.
"""

import math

import numpy as np

from bufsched.problem.arrays import EPSILON, Floats, Instance, Records, record, records
from bufsched.problem.choices import executions_in_turn
from bufsched.problem.windows import soonest_opening, window_after

#: `number` counts a task's executions from 1, with those that an includer does. `finish` follows the latest start.
REACH = record(task=int, number=int, earliest=float, latest=float, finish=float)


def reach_of(problem: Instance, is_on_step: bool) -> Records:
    """Task by task, each execution that can start inside the horizon. With crews, starts are always on the step."""
    starts = _Starts(problem, is_on_step)
    own_earliest: dict[int, list[float]] = {}
    rows = {}
    # A task has more includers than any of its includers, so theirs are known by its turn.
    for index in np.argsort(problem.tasks["includers_to"] - problem.tasks["includers_from"]).tolist():
        task = problem.tasks[index]
        includers = problem.includers[task.includers_from : task.includers_to].tolist()
        known, doers = problem.windows[task.windows_from : task.windows_to], [index, *includers]
        if task.dated:
            earliest = [start for opens in known["opens"] if (start := starts.first(doers, opens)) < math.inf]
            windows = zip(earliest, known["closes"], strict=False)
            latest = [max(starts.last(doers, closes), start) for start, closes in windows]
            own_earliest[index] = earliest
        else:
            visits = [start for includer in includers for start in own_earliest[includer]]
            own_earliest[index] = _earliest(starts, doers, known["opens"][0], min(visits, default=math.inf))
            earliest = sorted(own_earliest[index] + visits)
            latest = _latest(starts, doers, known["closes"][0], earliest)
        finish = [starts.latest_finish(doers, start) for start in latest]
        number = np.arange(len(earliest)) + 1
        rows[index] = records(
            REACH, len(number), task=index, number=number, earliest=earliest, latest=latest, finish=finish
        )
    return np.concatenate([records(REACH, 0), *(rows[index] for index in sorted(rows))])


def _earliest(starts: "_Starts", doers: list[int], opens: float, first_visit: float) -> list[float]:
    """Of a floating task's own executions. An includer's `first_visit` may restart its clock sooner."""
    found = []

    def opens_after(start: float) -> float:
        return float(soonest_opening(starts.problem, doers[0], np.array([starts.soonest_finish(doers, start)]))[0])

    if first_visit < math.inf:
        opens = min(opens, opens_after(first_visit))
    while (start := starts.first(doers[:1], opens)) < math.inf:
        found.append(start)
        opens = max(opens_after(start), start + 2 * EPSILON)
    return found


def _latest(starts: "_Starts", doers: list[int], closes: float, earliest: list[float]) -> list[float]:
    """Where a window holds no start, the work waits for the first that there is."""
    found = []
    for soonest in earliest:
        found.append(max(starts.last(doers, closes), soonest))
        closes = float(window_after(starts.problem, doers[0], np.array([starts.latest_finish(doers, found[-1])]))[2][0])
    return found


class _Starts:
    """Where any of some tasks, the `doers` of an execution, can start, and when it then counts as finished."""

    def __init__(self, problem: Instance, is_on_step: bool) -> None:
        self.problem, self._is_on_step = problem, is_on_step or problem.has_crews
        self._times: list[Floats] = []
        self._finishes: list[Floats] = []
        if problem.has_crews:
            every = executions_in_turn(problem, np.ones((len(problem.machines), problem.steps), dtype=bool))
            for executions in np.split(every, np.searchsorted(every["task"], np.arange(1, len(problem.tasks)))):
                self._times.append(executions["step"] * problem.step)
                self._finishes.append(executions["finish"].copy())
        elif is_on_step:
            by_kind = [np.flatnonzero(np.isfinite(cost)).astype(float) * problem.step for cost in problem.together.cost]
            self._times = [by_kind[kind] for kind in problem.tasks["kind"]]

    def first(self, doers: list[int], opens: float) -> float:
        """Infinity if there is none before the horizon."""
        if not self._is_on_step:
            return max(opens, 0.0) if opens < self.problem.horizon - EPSILON else math.inf
        return min(_first(self._times[doer], self._times[doer], opens) for doer in doers)

    def last(self, doers: list[int], closes: float) -> float:
        if not self._is_on_step:
            return min(closes, self.problem.horizon)
        return max(_last(self._times[doer], self._times[doer], closes) for doer in doers)

    def soonest_finish(self, doers: list[int], start: float) -> float:
        if not self.problem.has_crews:
            return start + float(self.problem.tasks["duration"][doers].min())
        return min(_first(self._times[doer], self._finishes[doer], start) for doer in doers)

    def latest_finish(self, doers: list[int], start: float) -> float:
        """Without crews, a task counts as finished with its stop, which the machine's longest task may be in."""
        problem = self.problem
        if not problem.has_crews:
            machine = problem.machines[problem.tasks[doers[0]].machine]
            return start + float(problem.together.length[machine.kinds_to - 1])
        return max(_last(self._times[doer], self._finishes[doer], start) for doer in doers)


def _first(times: Floats, values: Floats, since: float) -> float:
    """The value at the first of the times from a moment on."""
    place = int(np.searchsorted(times, since - EPSILON))
    return float(values[place]) if place < len(times) else math.inf


def _last(times: Floats, values: Floats, until: float) -> float:
    place = int(np.searchsorted(times, until + EPSILON))
    return float(values[place - 1]) if place else -math.inf
