"""The thesis's rules for one machine's plan, checked by walking through it in continuous time."""

import math
from collections import Counter
from collections.abc import Sequence

from bufsched.checker.metrics import machine_result
from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Stop
from bufsched.plant.result import Execution, MachineResult, TimedStop, Violation
from bufsched.plant.task import Task
from bufsched.plant.units import EPSILON, span_text, time_text
from bufsched.scenario.scenario import Scenario
from bufsched.timing.recurrence import leeway

#: Hours of rounding that a plan file may carry.
SLACK = 1e-4


def slots_inside(stop: TimedStop, step: float) -> range:
    """The slots that a stop of the first machine takes: one fewer than its length needs, from the next boundary."""
    first = math.ceil((stop.start - SLACK) / step)
    return range(first, first + math.ceil((stop.finish - stop.start - EPSILON) / step) - 1)


def slots_begun(stop: TimedStop, step: float) -> range:
    """The slots that begin during a stop: the rule for the last machine, and for both in the base case."""
    return range(math.ceil((stop.start - SLACK) / step), math.ceil((stop.finish - SLACK) / step))


def holds_its_slots(stop: TimedStop, step: float) -> bool:
    slots = slots_inside(stop, step)
    return not slots or slots.stop * step <= stop.finish + SLACK


def check_thesis_machine(
    scenario: Scenario, machine: Machine, stops: Sequence[Stop], step: float | None
) -> tuple[MachineResult, list[Violation]]:
    """A machine's timed stops and executions, and the rules that they break. With a `step`, slots confine them."""
    walk = _Walk(scenario, machine, stops)
    for stop in walk.stops:
        walk.check_stop(stop, step)
    executions = [execution for task in machine.tasks for execution in walk.follow(task)]
    executions.sort(key=lambda execution: (execution.start, execution.stop or 0))
    return machine_result(machine.name, walk.stops, executions, scenario.horizon), walk.violations


class _Walk:
    def __init__(self, scenario: Scenario, machine: Machine, stops: Sequence[Stop]) -> None:
        self.scenario, self.machine = scenario, machine
        self.duration = {task.name: task.duration for task in machine.tasks}
        self.violations: list[Violation] = []
        self.stops: list[TimedStop] = []
        self.holding: dict[str, list[int]] = {name: [] for name in self.duration}
        for index, stop in enumerate(stops):
            length = max((self.duration[name] for name in stop.tasks), default=0.0)
            self.stops.append(TimedStop(start=stop.start, finish=stop.start + length, tasks=stop.tasks))
            for name in set(stop.tasks):
                self.holding[name].append(index)

    def when(self, time: float) -> str:
        return time_text(self.scenario.start, time)

    def broken(self, rule: str, task: str | None, time: float, message: str) -> None:
        self.violations.append(Violation(rule=rule, machine=self.machine.name, task=task, time=time, message=message))

    def check_stop(self, stop: TimedStop, step: float | None) -> None:
        subject = f"The stop at {self.when(stop.start)} ({', '.join(stop.tasks)})"
        if not stop.tasks:
            self.broken("empty_stop", None, stop.start, f"{subject} holds no task.")
        for name, count in Counter(stop.tasks).items():
            if count > 1:
                self.broken("repeated_task", name, stop.start, f"{subject} lists {name} {count} times.")
        if step and not holds_its_slots(stop, step):
            slots = slots_inside(stop, step)
            fault = f"does not hold {len(slots)} whole slots of {span_text(step)}"
            fix = f"Start it at {self.when(slots.start * step)}, or check a base plan with the independent method"
            longest = max(stop.tasks, key=lambda name: self.duration[name])
            self.broken("slots", longest, stop.start, f"{subject} {fault}. {fix}.")

    def follow(self, task: Task) -> list[Execution]:
        """A task's executions, of which the thesis fixes the number in advance."""
        tolerance, _ = leeway(self.scenario, self.machine, task)
        slowest_cycle = task.period + tolerance + max(self.duration.values())
        wanted = max(math.ceil((self.scenario.horizon - task.period - EPSILON) / slowest_cycle), 0)
        counted = f"the thesis rules count {wanted} execution(s) in this horizon"
        executions: list[Execution] = []
        due = task.period
        for number, index in enumerate(self.holding[task.name], 1):
            stop = self.stops[index]
            execution = Execution(
                task=task.name,
                stop=index + 1,
                start=stop.start,
                finish=stop.finish,
                due=due,
                earliest=due - tolerance,
                latest=due + tolerance,
                overdue=False,
            )
            executions.append(execution)
            self.check_start(execution, grouped=len(set(stop.tasks)) > 1)
            if number > wanted:
                message = f"{task.name} at {self.when(stop.start)} is execution {number}, but {counted}."
                self.broken("extra_execution", task.name, stop.start, message)
            due = stop.finish + task.period
        if len(executions) < wanted:
            message = f"{task.name} is due at {self.when(due)}, and is not done: {counted}."
            self.broken("missed", task.name, due, message)
        return executions

    def check_start(self, execution: Execution, grouped: bool) -> None:
        task, start = execution.task, execution.start
        subject = f"{task} starts at {self.when(start)}"
        for rule, excess in (("too_early", execution.earliest - start), ("too_late", start - execution.latest)):
            if excess > SLACK:
                window = f"its window is {self.when(execution.earliest)} to {self.when(execution.latest)}"
                self.broken(rule, task, start, f"{subject}, {span_text(excess)} {rule.replace('_', ' ')}: {window}.")
                return
        base_model = not self.scenario.buffers and self.machine.plan is None
        if base_model and not grouped and abs(start - execution.due) > SLACK:
            reason = f"in the base model a task that joins no group stays on its due time, {self.when(execution.due)}"
            self.broken("moved_alone", task, start, f"{subject}, but {reason}.")
