"""The plan that a saving is measured against: every task on its due date, with no grouping."""

import heapq
import math

import attrs

from bufsched.checker.check import assess
from bufsched.checker.clock import Clock
from bufsched.checker.inspection import Inspection, Job
from bufsched.checker.stops import timed_stops
from bufsched.checker.windows import in_order
from bufsched.plant.carried import Carried
from bufsched.plant.equipment import Machine
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.recurrence import cycle_of, includers
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario
from bufsched.plant.staffing import Staffing
from bufsched.plant.task import Task
from bufsched.plant.timeline import step_of
from bufsched.plant.units import EPSILON
from bufsched.studies.bookings import Bookings


def on_due_dates(scenario: Scenario) -> Result:
    """Each task by itself when it is due, at the best rates. Frozen machines and work under way stay as they are.

    It does only the executions that the rules demand, so that no saving comes from the end of the horizon. Without
    crews a task waits while another stop or a blackout is in the way, even where that breaks its window. With crews
    it takes the start nearest its due time that has room, and is late only if its window has none.
    """
    if scenario.carried.kept.stops or scenario.carried.previous.stops:
        scenario = attrs.evolve(scenario, carried=Carried(under_way=scenario.carried.under_way))
    step = step_of(scenario)
    if scenario.rules == "thesis":
        stops = [stop for m in scenario.machines if m.plan is None for stop in _thesis_stops(scenario, m)]
    else:
        stops = _levelled_stops(scenario, step)
    return attrs.evolve(assess(scenario, Plan(stops), step, on_step=False), method="due_dates")


@attrs.define
class _Turn:
    """A task that waits to be booked again."""

    machine: Machine
    task: Task
    clock: Clock
    includers: tuple[str, ...]
    #: Its own finish or an includer's start, whichever came last.
    not_before: float
    #: Its includers' jobs still to come, last first. They are all booked by its first turn.
    coming: list[Job] | None = None


def _levelled_stops(scenario: Scenario, step: float) -> list[Stop]:
    """First due, first served. But tasks that include others go before those, whose due times they change."""
    staffing = Staffing(scenario)
    bookings = Bookings(scenario, staffing, step)
    turns = [turn for m in scenario.machines for turn in _turns(Inspection(scenario, m, staffing, step), bookings)]
    jobs: dict[tuple[str, str], list[Job]] = {(turn.machine.name, turn.task.name): [] for turn in turns}
    queue = sorted((len(turn.includers), turn.clock.due, index) for index, turn in enumerate(turns))
    while queue:
        depth, _, index = heapq.heappop(queue)
        turn = turns[index]
        machine, task, clock = turn.machine, turn.task, turn.clock
        if turn.coming is None:
            turn.coming = in_order((), (job for name in turn.includers for job in jobs[machine.name, name]))[::-1]
        if clock.closes >= scenario.horizon - EPSILON:
            continue
        start = _nearest_start(scenario, bookings, turn)
        if turn.coming and turn.coming[-1].start <= max(start, clock.closes) + EPSILON:
            job = turn.coming.pop()
            turn.not_before = max(turn.not_before, job.start)
            if clock.is_served_at(job.start):
                clock.advance(job.finish)
        elif start < scenario.horizon - EPSILON:
            turn.not_before = bookings.book(machine, task, start)
            jobs[machine.name, task.name].append(Job(task, start, turn.not_before))
            clock.advance(turn.not_before)
        else:
            continue
        heapq.heappush(queue, (depth, clock.due, index))
    return [Stop(machine, job.start, (task,)) for (machine, task), own in jobs.items() for job in own]


def _turns(at: Inspection, bookings: Bookings) -> list[_Turn]:
    """Book a machine's fixed work, and return the tasks that are left to plan."""
    scenario, machine = at.scenario, at.machine
    frozen = machine.plan.of(machine.name) if machine.plan else ()
    _, fixed = timed_stops(at, frozen, scenario.carried.under_way.of(machine.name), None)
    busy_until = {job.task.name: bookings.book(machine, job.task, job.start) for job in fixed}
    above, turns = includers(machine), []
    for task in machine.tasks:
        if machine.plan is None and is_planned(scenario, task):
            workdays = at.staffing.workdays(task) if scenario.crews else None
            clock = Clock(cycle_of(scenario, machine, task), workdays, at.step)
            turns.append(_Turn(machine, task, clock, above[task.name], max(busy_until.get(task.name, 0.0), 0.0)))
    return turns


def _nearest_start(scenario: Scenario, bookings: Bookings, turn: _Turn) -> float:
    clock = turn.clock
    after = bookings.first_start(turn.machine, turn.task, max(clock.due, turn.not_before))
    delay = after - clock.due - clock.cycle.span
    if not scenario.crews or delay <= EPSILON:
        return after
    since = max(clock.opens, turn.not_before, clock.due - delay if after <= clock.closes + EPSILON else -math.inf)
    before = bookings.last_start(turn.machine, turn.task, since, clock.due)
    return after if before is None else before


def _thesis_stops(scenario: Scenario, machine: Machine) -> list[Stop]:
    longest = max((task.duration for task in machine.tasks), default=0.0)
    stops = []
    for task in machine.tasks:
        cycle = cycle_of(scenario, machine, task)
        count = math.ceil((scenario.horizon - cycle.every - EPSILON) / (cycle.every + cycle.late + longest))
        starts = (cycle.every + k * (cycle.every + task.duration) for k in range(count))
        stops += [Stop(machine.name, start, [task.name]) for start in starts]
    return stops
