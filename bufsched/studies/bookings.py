"""Finding room for one execution after another, among the people and machines already booked."""

import math
from bisect import bisect_right

import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import trade_of
from bufsched.plant.plant import blackout_spans, tasks_of
from bufsched.plant.task import Task
from bufsched.plant.units import EPSILON
from bufsched.scenario.scenario import Scenario
from bufsched.timing.staffing import Staffing
from bufsched.timing.starts import Starts, starts_of

#: Jobs of so many hours can take a trade's whole day between them.
_LONG = 4.0


class _Room:
    """Places over time, such as a trade's people: from `time[i]` on there are `size[i]`, of which `free[i]`."""

    def __init__(self, time: list[float], size: list[float]) -> None:
        self.time, self.size, self.free = time, size, size.copy()

    def in_the_way(self, start: float, finish: float, places: float) -> tuple[float, float] | None:
        """The last stretch of this work in which it would go on, but the places are taken."""
        index = bisect_right(self.time, finish - EPSILON) - 1
        while self.time[index + 1] > start + EPSILON:
            if self.free[index] < places - EPSILON <= self.size[index]:
                return self.time[index], self.time[index + 1]
            index -= 1
        return None

    def take(self, start: float, finish: float, places: float) -> None:
        first, last = self._split(start), self._split(finish)
        for index in range(first, last):
            if self.size[index] >= places - EPSILON:
                self.free[index] -= places
        # Work done back to back becomes one stretch, which a search passes in one go.
        for index in sorted({first, last}, reverse=True):
            if (self.size[index - 1], self.free[index - 1]) == (self.size[index], self.free[index]):
                del self.time[index], self.size[index], self.free[index]

    def close(self, start: float, finish: float) -> None:
        for index in range(self._split(start), self._split(finish)):
            self.size[index], self.free[index] = math.inf, -math.inf

    def _split(self, time: float) -> int:
        index = bisect_right(self.time, time + EPSILON) - 1
        if self.time[index] < time - EPSILON:
            index += 1
            self.time.insert(index, time)
            self.size.insert(index, self.size[index - 1])
            self.free.insert(index, self.free[index - 1])
        return index


def _always(size: float) -> _Room:
    return _Room([-math.inf, math.inf], [size])


class Bookings:
    """Without crews a machine does one task at a time, from any moment. With crews, starts are sensible ones."""

    def __init__(self, scenario: Scenario, staffing: Staffing, step: float) -> None:
        self._scenario, self._staffing, self._step = scenario, staffing, step
        self._trades = [
            _Room([-math.inf, *r.time.tolist(), math.inf], np.pad(r.size, 1).tolist()) for r in staffing.rosters
        ]
        tasks = [task for _, task in tasks_of(scenario)]
        #: For each trade that has rounds, the people that long jobs can have if one is left for those.
        self._all_but_one = {
            trade: _Room(self._trades[trade].time.copy(), [size - 1 for size in self._trades[trade].size])
            for trade in {trade_of(scenario, task) for task in tasks if not task.needs_stop} - {-1}
        }
        self._machines = {m.name: _always((m.crew or math.inf) if scenario.crews else 1.0) for m in scenario.machines}
        for machine in scenario.machines:
            for start, end in blackout_spans(scenario, machine):
                self._machines[machine.name].close(start, end)
        #: For each kind of work, a stretch of starts that its trade is known to be too busy for. It saves walking
        #: through the whole backlog for every execution.
        self._too_busy: dict[Starts, tuple[float, float]] = {}

    def _places(self, task: Task, trade: int) -> float:
        """What a task takes of its machine's room."""
        if not self._scenario.crews:
            return 1.0
        return task.crew if trade >= 0 else 0.0

    def _rooms(self, machine: Machine, task: Task, *, spares_one: bool) -> list[tuple[_Room, float]]:
        """Where a task takes places besides its trade, and how many."""
        trade = trade_of(self._scenario, task)
        rooms = [(self._machines[machine.name], self._places(task, trade))] if task.needs_stop else []
        if spares_one and task.duration >= _LONG and trade in self._all_but_one:
            rooms.append((self._all_but_one[trade], task.crew))
        return rooms

    def book(self, machine: Machine, task: Task, start: float) -> float:
        """Book an execution, and return its finish."""
        finish, trade = self._staffing.workdays(task).finish(start, task.duration), trade_of(self._scenario, task)
        if trade >= 0:
            self._trades[trade].take(start, finish, task.crew)
        for room, places in self._rooms(machine, task, spares_one=True):
            room.take(start, finish, places)
        return finish

    def first_start(self, machine: Machine, task: Task, time: float, *, spares_one: bool = False) -> float:
        """The first start with room from `time` on. Past the horizon the search ends, room or not."""
        days, trade = self._staffing.workdays(task), trade_of(self._scenario, task)
        rooms = self._rooms(machine, task, spares_one=spares_one)
        while (start := self._first_with_people(task, trade, time)) < self._scenario.horizon and rooms:
            finish = days.finish(start, task.duration)
            taken = [span[1] for room, places in rooms if (span := room.in_the_way(start, finish, places))]
            if not taken:
                break
            time = max(taken)
        return start

    def _first_with_people(self, task: Task, trade: int, time: float) -> float:
        if not self._scenario.crews:
            return time
        days, kind = self._staffing.workdays(task), starts_of(self._scenario, task, self._step)
        since, until = self._too_busy.get(kind, (time, time))
        if not since <= time <= until:
            since = until = time
        while (start := kind.first(until)) < self._scenario.horizon and trade >= 0:
            if (taken := self._trades[trade].in_the_way(start, days.finish(start, task.duration), task.crew)) is None:
                break
            until = taken[1]
        self._too_busy[kind] = since, start
        return start

    def last_start(self, machine: Machine, task: Task, since: float, time: float, *, spares_one: bool) -> float | None:
        """With crews, the last start with room from `since` up to `time`."""
        kind = starts_of(self._scenario, task, self._step)
        days, trade = self._staffing.workdays(task), trade_of(self._scenario, task)
        rooms = [(self._trades[trade], task.crew)] if trade >= 0 else []
        rooms += self._rooms(machine, task, spares_one=spares_one)
        busy_from, busy_until = self._too_busy.get(kind, (0.0, 0.0))
        while (start := kind.last(time)) >= since - EPSILON:
            if busy_from <= start < busy_until:
                time = busy_from - 2 * EPSILON
                continue
            finish = days.finish(start, task.duration)
            taken = [span[0] for room, places in rooms if (span := room.in_the_way(start, finish, places))]
            if not taken:
                return start
            time = min(start - self._step, min(taken) - task.duration)
        return None
