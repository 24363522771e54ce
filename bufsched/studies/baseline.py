"""The plan that a saving is measured against: what a careful planner does by hand, from the due dates."""

import functools
import heapq
import math

import attrs

from bufsched.checker.check import assess_exact
from bufsched.checker.clock import Clock
from bufsched.checker.inspection import Inspection, Job
from bufsched.checker.stops import timed_stops
from bufsched.checker.windows import in_order
from bufsched.plant.equipment import Machine
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, Stop, stop_of
from bufsched.plant.plant import blackout_spans
from bufsched.plant.result import Result
from bufsched.plant.task import Task
from bufsched.plant.units import DAY, EPSILON, hours_into_week
from bufsched.scenario.scenario import Scenario, carrying
from bufsched.solving.check import assess
from bufsched.studies.bookings import Bookings
from bufsched.timing.recurrence import cycle_of
from bufsched.timing.staffing import Staffing
from bufsched.timing.starts import LEAST_NIGHT
from bufsched.timing.step import step_of
from bufsched.timing.windows import due_windows

#: The `method` of that plan's result.
DUE_DATES = "due_dates"


def on_due_dates(scenario: Scenario) -> Result:
    """Each task when it is due, at the best rates. Frozen machines and work under way stay as they are.

    It does only the executions that the rules demand, so that no saving comes from the end of the horizon. Without
    crews a task waits while another stop or a blackout is in the way, even where that breaks its window. With crews
    it takes a sensible start on the working day nearest its due date that has room, and is late only if its window has
    none. A machine's jobs on one day then share a stop.
    """
    if scenario.carried.kept.stops or scenario.carried.previous.stops:
        scenario = carrying(scenario, kept=Plan(), previous=Plan())
    step = step_of(scenario)
    if scenario.rules == "thesis":
        stops = [stop for m in scenario.machines if m.plan is None for stop in _thesis_stops(scenario, m)]
        result = assess(scenario, Plan(stops), step)
    else:
        result = assess_exact(scenario, Plan(_levelled_stops(scenario, step)), step, on_step=False)
    return attrs.evolve(result, method=DUE_DATES)


@attrs.define
class _Turn:
    """A task that waits to be booked again."""

    machine: Machine
    task: Task
    clock: Clock
    includers: tuple[Task, ...]
    #: Its own finish or an includer's start, whichever came last.
    not_before: float
    #: Its includers' jobs still to come, last first. They are all booked by its first turn.
    coming: list[Job] | None = None

    @property
    def place_in_line(self) -> tuple[int, bool, float, bool, str, float]:
        """With crews statutory stops go first. A day takes its statutory rounds, then each machine's longest job on."""
        if self.clock.windows.starts is None or self.clock.aim == math.inf:
            return len(self.includers), False, self.clock.aim, False, "", 0.0
        day, can_wait = self.clock.windows.midnight_of(self.clock.aim), not self.task.statutory
        waits_its_day = can_wait or not self.task.needs_stop
        return len(self.includers), waits_its_day, day, can_wait, self.machine.name, -self.task.duration


def _levelled_stops(scenario: Scenario, step: float) -> list[Stop]:
    """First due, first served. But tasks that include others go before those, whose due times they change."""
    staffing = Staffing(scenario)
    bookings = Bookings(scenario, staffing, step)
    turns = [turn for m in scenario.machines for turn in _turns(Inspection(scenario, m, staffing, step), bookings)]
    jobs: dict[tuple[str, str], list[Job]] = {(turn.machine.name, turn.task.name): [] for turn in turns}
    queue = sorted((turn.place_in_line, index) for index, turn in enumerate(turns))
    stopped_from: dict[tuple[str, float], float] = {}
    while queue:
        _, index = heapq.heappop(queue)
        turn = turns[index]
        machine, task, clock = turn.machine, turn.task, turn.clock
        if turn.coming is None:
            includers_jobs = [job for other in turn.includers for job in jobs[machine.name, other.name]]
            turn.coming = in_order((), includers_jobs)[::-1]
        if clock.closes >= scenario.horizon - EPSILON:
            continue
        if scenario.crews:
            start = _start_with_crews(bookings, turn, stopped_from)
        else:
            start = bookings.first_start(machine, task, max(clock.aim, turn.not_before))
        if turn.coming and turn.coming[-1].start <= max(start, clock.closes) + EPSILON:
            job = turn.coming.pop()
            turn.not_before = max(turn.not_before, job.start)
            if clock.is_served_at(job.start):
                clock.advance(job.finish)
        elif start < scenario.horizon - EPSILON:
            turn.not_before = bookings.book(machine, task, start)
            jobs[machine.name, task.name].append(Job(task, start, turn.not_before))
            if task.needs_stop:
                stopped_from.setdefault((machine.name, clock.windows.midnight_of(start)), start)
            clock.advance(turn.not_before)
        else:
            continue
        heapq.heappush(queue, (turn.place_in_line, index))
    stops = []
    for machine in scenario.machines:
        machine_jobs = [job for task in machine.tasks for job in jobs.get((machine.name, task.name), ())]
        stops += _stops(scenario, machine, machine_jobs)
    return stops


def _stops(scenario: Scenario, machine: Machine, jobs: list[Job]) -> list[Stop]:
    """With crews, jobs on one day share a stop, unless the machine would idle for long, or in a blackout."""
    groups: list[list[Job]] = []
    alone = [job for job in jobs if not (scenario.crews and job.task.needs_stop)]
    into_week, blackouts, finish = hours_into_week(scenario.start), blackout_spans(scenario, machine), -math.inf
    for job in sorted((job for job in jobs if scenario.crews and job.task.needs_stop), key=lambda job: job.start):
        is_same_day = groups and (job.start + into_week) // DAY == (finish - EPSILON + into_week) // DAY
        is_clear = not any(begins < job.start and finish < ends for begins, ends in blackouts)
        if not (job.start <= finish + EPSILON or (is_same_day and is_clear and job.start - finish < LEAST_NIGHT)):
            groups.append([])
        groups[-1].append(job)
        finish = max(finish, job.finish)
    groups += [[job] for job in alone]
    return [stop_of(machine.name, [(job.task.name, job.start) for job in group]) for group in groups]


def _turns(at: Inspection, bookings: Bookings) -> list[_Turn]:
    """Book a machine's fixed work, and return the tasks that are left to plan."""
    scenario, machine = at.scenario, at.machine
    frozen = machine.plan.of(machine.name) if machine.plan else ()
    _, fixed = timed_stops(at, frozen, scenario.carried.under_way.of(machine.name), None)
    busy_until = {job.task.name: bookings.book(machine, job.task, job.start) for job in fixed}
    above, turns = machine.includers, []
    for task in machine.tasks:
        if machine.plan is None and is_planned(scenario, task):
            clock = Clock(due_windows(scenario, machine, task, at.step))
            turns.append(_Turn(machine, task, clock, above[task.name], max(busy_until.get(task.name, 0.0), 0.0)))
    return turns


def _start_with_crews(bookings: Bookings, turn: _Turn, stopped_from: dict[tuple[str, float], float]) -> float:
    """Long jobs leave one of their trade free for its rounds, unless that makes them late."""
    start = _start_on_nearest_day(bookings, turn, stopped_from, spares_one=True)
    if start <= turn.clock.closes + EPSILON:
        return start
    return _start_on_nearest_day(bookings, turn, stopped_from, spares_one=False)


def _start_on_nearest_day(
    bookings: Bookings, turn: _Turn, stopped_from: dict[tuple[str, float], float], *, spares_one: bool
) -> float:
    """The first start with room on the nearest day that has one. `stopped_from` are the stops, by machine and day."""
    machine, task, clock, midnight_of = turn.machine, turn.task, turn.clock, turn.clock.windows.midnight_of
    first_from = functools.partial(bookings.first_start, machine, task, spares_one=spares_one)
    soonest, due_day = max(clock.opens, turn.not_before), midnight_of(clock.aim)
    start = first_from(max(soonest, due_day))
    delay = midnight_of(start) - due_day if start <= clock.closes + EPSILON else math.inf
    since = max(soonest, due_day - delay + DAY)
    if since < due_day:
        before = bookings.last_start(machine, task, since, min(due_day, clock.closes), spares_one=spares_one)
        if before is not None:
            start = first_from(max(soonest, midnight_of(before)))
    stop = stopped_from.get((machine.name, midnight_of(start)), start) if task.needs_stop else start
    if stop > start:
        beside = first_from(stop)
        if midnight_of(beside) == midnight_of(start) and beside <= clock.closes + EPSILON:
            return beside
    return start


def _thesis_stops(scenario: Scenario, machine: Machine) -> list[Stop]:
    longest = max((task.duration for task in machine.tasks), default=0.0)
    stops = []
    for task in machine.tasks:
        cycle = cycle_of(scenario, machine, task)
        count = math.ceil((scenario.horizon - cycle.every - EPSILON) / (cycle.every + cycle.late + longest))
        starts = (cycle.every + k * (cycle.every + task.duration) for k in range(count))
        stops += [Stop(machine.name, start, [task.name]) for start in starts]
    return stops
