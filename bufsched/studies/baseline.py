"""The plan that a saving is measured against: every task on its due date, with no grouping."""

import heapq
import math

import attrs

from bufsched.checker.check import assess
from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario, blackout_spans, leeway, offset
from bufsched.plant.timeline import step_of
from bufsched.plant.units import EPSILON


def on_due_dates(scenario: Scenario) -> Result:
    """Each task in a stop of its own when it is due, at the best rates. Frozen machines keep their plans.

    It does only the executions that the rules demand, so that no saving comes from the end of the horizon. Under
    exact rules a task waits while another stop or a blackout is in the way, even where that breaks its window.
    """
    step = step_of(scenario)
    stops_of = _thesis_stops if scenario.rules == "thesis" else _queued_stops
    plan = Plan(stop for machine in scenario.machines if machine.plan is None for stop in stops_of(scenario, machine))
    return attrs.evolve(assess(scenario, plan, step, on_step=False), method="due_dates")


def _queued_stops(scenario: Scenario, machine: Machine) -> list[Stop]:
    tasks, blackouts = machine.stopping_tasks, blackout_spans(scenario, machine)
    queue = sorted((offset(scenario, task.last_done) + task.every, index) for index, task in enumerate(tasks))
    stops: list[Stop] = []
    free = 0.0
    while queue:
        due, index = heapq.heappop(queue)
        task = tasks[index]
        closes = due + leeway(scenario, machine, task)[1]
        start = max(due, free)
        for begins, ends in blackouts:
            if start < ends and start + task.duration > begins + EPSILON:
                start = ends
        if max(start, closes) >= scenario.horizon - EPSILON:
            continue
        stops.append(Stop(machine.name, start, [task.name]))
        free = start + task.duration
        dates = max(math.ceil(-(closes + EPSILON) / task.every), 1)
        heapq.heappush(queue, (due + dates * task.every if task.anchor == "calendar" else free + task.every, index))
    return stops


def _thesis_stops(scenario: Scenario, machine: Machine) -> list[Stop]:
    longest = max((task.duration for task in machine.tasks), default=0.0)
    stops = []
    for task in machine.tasks:
        cycle = task.every + leeway(scenario, machine, task)[1] + longest
        count = math.ceil((scenario.horizon - task.every - EPSILON) / cycle)
        stops += [Stop(machine.name, task.every + k * (task.every + task.duration), [task.name]) for k in range(count)]
    return stops
