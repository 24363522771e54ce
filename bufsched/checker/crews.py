"""People at work: each trade against its shifts, each machine against its own limit, and what labour costs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bufsched.checker.inspection import SLACK, Inspection, Job
from bufsched.plant.layout import trade_of
from bufsched.plant.result import CrewLoad
from bufsched.plant.spans import covering, runs
from bufsched.plant.units import EPSILON, WEEK, Floats
from bufsched.timing.staffing import Roster
from bufsched.wording import some

#: How many of the jobs that share too few people a message names.
_NAMED = 4


class Load:
    """The people that some jobs of one trade take: `people[i]` from `time[i]` to `time[i + 1]`."""

    def __init__(self, roster: Roster, jobs: Sequence[Job], edges: Floats) -> None:
        """`time` runs from zero, and holds the given `edges`."""
        self.roster = roster
        work = np.reshape([(job.start, job.finish, job.task.crew) for job in jobs], (-1, 3))
        self.time = np.unique(np.clip(np.concatenate([roster.time, work[:, :2].ravel(), edges]), 0, roster.time[-1]))
        self._shift = np.searchsorted(roster.time, self.time[:-1], "right") - 1
        self.size = roster.size[self._shift]
        self.people = np.zeros(len(self.size))
        for crew in np.unique(work[:, 2]):
            is_on_shift = self.size >= crew - EPSILON
            self.people += crew * is_on_shift * covering(work[work[:, 2] == crew], self.time[:-1])
        self.full_for, self.share_used = cache(self._full_for), cache(self._share_used)

    def labour(self) -> float:
        """The wages of the hours worked, with cheaper people used first."""
        left, wages = self.people, 0.0
        for wage, on_shift in self.roster.shifts:
            used = np.minimum(left, on_shift[self._shift])
            left, wages = left - used, wages + wage * float(used @ np.diff(self.time))
        return wages

    def by_week(self, horizon: float) -> CrewLoad:
        """Person-hours inside the horizon. The weeks' ends must be among the edges."""
        inside = self.time[:-1] < horizon
        week, hours = (self.time[:-1][inside] // WEEK).astype(int), np.diff(self.time)[inside]
        available, used = (np.bincount(week, people[inside] * hours).round(6) for people in (self.size, self.people))
        return CrewLoad(name=self.roster.name, available=tuple(available.tolist()), used=tuple(used.tolist()))

    def _share_used(self, begin: float, end: float) -> float:
        """The share of the person-hours on shift that is taken between two times."""
        hours = np.diff(np.clip(self.time, begin, end))
        inside = hours > 0
        return float(self.people @ hours / max(self.size[inside] @ hours[inside], EPSILON))

    def _full_for(self, crew: float) -> Floats:
        """The spans in which so many people are on shift, but are not free."""
        return runs(self.time, (self.size >= crew - EPSILON) & (self.people + crew > self.size + EPSILON))


def trade_load(roster: Roster, jobs: Sequence[tuple[Inspection, Job]], horizon: float) -> Load:
    """One trade's load over all machines. Each stretch in which it has too few people breaks a rule."""
    weeks = np.append(np.arange(math.ceil(horizon / WEEK)) * WEEK, horizon)
    load = Load(roster, [job for _, job in jobs], weeks)
    for index, at_work in _excesses(load.time, load.people > load.size + EPSILON, [job for _, job in jobs]):
        sharing = [jobs[k] for k in at_work if jobs[k][1].task.crew <= load.size[index] + EPSILON]
        at, job = max(sharing, key=lambda pair: pair[1].start)
        names = [f"{job.task.name} on {at.machine.name}" for at, job in sharing]
        listed, time = some(names, _NAMED), float(load.time[index])
        needs = f"{roster.name} needs {load.people[index]:g} people at {at.when(time)}"
        at.broken("capacity", job.task.name, time, f"{needs}, and has {load.size[index]:g} on shift: {listed}.")
    return load


def check_machine_crew(at: Inspection, jobs: Sequence[Job]) -> None:
    """A machine's `crew` is the most people at work in its stop at once, of all trades."""
    if at.machine.crew is None:
        return
    by_trade = defaultdict(list)
    for job in jobs:
        if job.stop and (trade := trade_of(at.scenario, job.task)) >= 0:
            by_trade[trade].append(job)
    if not (staffed := [job for trade_jobs in by_trade.values() for job in trade_jobs]):
        return
    loads = [Load(at.staffing.rosters[trade], trade_jobs, np.empty(0)) for trade, trade_jobs in by_trade.items()]
    time = np.unique(np.concatenate([load.time for load in loads]))
    people = np.sum([np.append(x.people, 0)[np.searchsorted(x.time, time[:-1], "right") - 1] for x in loads], axis=0)
    for index, at_work in _excesses(time, people > at.machine.crew + EPSILON, staffed):
        names, moment = [staffed[k].task.name for k in at_work], float(time[index])
        message = f"The stop needs a crew of {people[index]:g} at {at.when(moment)} ({', '.join(names)})"
        at.broken("crew", names[-1], moment, f"{message}, and the limit is {at.machine.crew:g}.")


def _excesses(time: Floats, is_over: NDArray[np.bool_], jobs: Sequence[Job]) -> Iterator[tuple[int, list[int]]]:
    """For each stretch over a limit, its first interval and the jobs begun and unfinished in it.

    Work under way is a fact, so a stretch counts only from when the plan adds to it.
    """
    if not is_over.any():
        return
    spans = np.array([(job.start, job.finish) for job in jobs])
    is_over = is_over & (covering(spans[[not job.under_way for job in jobs]], time[:-1]) > 0)
    for begins, ends in runs(time, is_over):
        if ends - begins > SLACK:
            at_work = np.flatnonzero((spans[:, 0] <= begins) & (begins < spans[:, 1]))
            yield int(np.searchsorted(time, begins)), at_work.tolist()
