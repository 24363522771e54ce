"""The exact rules 1 to 7, checked by walking through one machine's plan in continuous time."""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from bufsched.checker.metrics import machine_result
from bufsched.plant.equipment import Machine, Task
from bufsched.plant.plan import Stop
from bufsched.plant.result import Execution, MachineResult, TimedStop, Violation
from bufsched.plant.scenario import Scenario, blackout_spans, leeway, offset
from bufsched.plant.units import EPSILON, span_text, time_text

#: Hours of rounding that a plan file may carry.
_SLACK = 10 * EPSILON


def check_machine(
    scenario: Scenario, machine: Machine, stops: Sequence[Stop], step: float | None
) -> tuple[MachineResult, list[Violation]]:
    """A machine's timed stops and executions, and every rule that they break. With no `step`, any start will do."""
    walk = _Walk(scenario, machine, stops, step)
    walk.check_stops()
    executions = [execution for task in machine.tasks for execution in walk.follow(task)]
    executions.sort(key=lambda execution: (execution.start, execution.stop or 0))
    return machine_result(machine.name, walk.stops, executions, scenario.horizon), walk.violations


class _Walk:
    def __init__(self, scenario: Scenario, machine: Machine, stops: Sequence[Stop], step: float | None) -> None:
        self.scenario, self.machine, self.step = scenario, machine, step
        self.tasks = {task.name: task for task in machine.tasks}
        self.blackouts = blackout_spans(scenario, machine)
        self.violations: list[Violation] = []
        self.stops: list[TimedStop] = []
        self.holding: dict[str, list[int]] = defaultdict(list)
        for index, stop in enumerate(stops):
            work = [self.tasks[name] for name in dict.fromkeys(stop.tasks) if self.tasks[name].needs_stop]
            length = max((task.duration for task in work), default=0.0)
            self.stops.append(TimedStop(start=stop.start, finish=stop.start + length, tasks=stop.tasks))
            for task in work:
                self.holding[task.name].append(index)

    def when(self, time: float) -> str:
        return time_text(self.scenario.start, time)

    def broken(self, rule: str, task: str | None, time: float, message: str) -> None:
        violation = Violation(rule=rule, machine=self.machine.name, task=task, time=time, message=message)
        self.violations.append(violation)

    def check_stops(self) -> None:
        running: TimedStop | None = None
        opens = [start for start, _ in self.blackouts]
        for stop in self.stops:
            longest = max(stop.tasks, key=lambda name: self.tasks[name].duration, default=None)
            faults = self.faults_of(stop)
            if running and stop.start < running.finish - _SLACK:
                other = f"{', '.join(running.tasks)}, which runs until {self.when(running.finish)}"
                faults.append(("overlap", None, f"overlaps the stop for {other}"))
            for start, end in self.blackouts[: bisect.bisect_left(opens, stop.finish - _SLACK)]:
                if stop.start < end - _SLACK:
                    faults.append(("blackout", None, f"overlaps the blackout {self.when(start)} to {self.when(end)}"))
            for rule, task, fault in faults:
                subject = f"The stop at {self.when(stop.start)} ({', '.join(stop.tasks)})"
                self.broken(rule, task or longest, stop.start, f"{subject} {fault}.")
            if running is None or stop.finish > running.finish:
                running = stop

    def faults_of(self, stop: TimedStop) -> list[tuple[str, str | None, str]]:
        """The rule, task and wording of what is wrong with a stop taken by itself."""
        faults: list[tuple[str, str | None, str]] = []
        if not stop.tasks:
            faults.append(("empty_stop", None, "holds no task"))
        if not -_SLACK <= stop.start < self.scenario.horizon - EPSILON:
            inside = f"from {self.when(0)} up to {self.when(self.scenario.horizon)}"
            faults.append(("horizon", None, f"starts outside the horizon, which runs {inside}"))
        if self.step and abs(stop.start - round(stop.start / self.step) * self.step) > _SLACK:
            faults.append(("step", None, f"does not start on a multiple of the step, {span_text(self.step)}"))
        for name, count in Counter(stop.tasks).items():
            if count > 1:
                faults.append(("repeated_task", name, f"lists {name} {count} times"))
            if not self.tasks[name].needs_stop:
                faults.append(("needs_no_stop", name, f"holds {name}, which needs no stop"))
        crew = sum(self.tasks[name].crew for name in set(stop.tasks) if self.tasks[name].needs_stop)
        if self.machine.crew is not None and crew > self.machine.crew + 1e-9:
            faults.append(("crew", None, f"needs a crew of {crew:g}, and the limit is {self.machine.crew:g}"))
        return faults

    def is_overdue(self, task: Task) -> bool:
        late = leeway(self.scenario, self.machine, task)[1]
        return offset(self.scenario, task.last_done) + task.every + late < -EPSILON

    def follow(self, task: Task) -> list[Execution]:
        """A task's executions from time zero to the horizon."""
        early, late = leeway(self.scenario, self.machine, task)
        due = offset(self.scenario, task.last_done) + task.every
        overdue = self.is_overdue(task)
        executions: list[Execution] = []

        def execute(stop: int | None, start: float, finish: float, restarts: float) -> None:
            nonlocal due, overdue
            window = {"due": due, "earliest": due - early, "latest": due + late}
            executions.append(
                Execution(task=task.name, stop=stop, start=start, finish=finish, overdue=overdue, **window)
            )
            # An overdue execution stands for all the calendar dates that were missed before time zero.
            dates = math.ceil(-(due + late + EPSILON) / task.every) if overdue else 1
            due = due + dates * task.every if task.anchor == "calendar" else restarts + task.every
            overdue = False

        if not task.needs_stop:
            while due < self.scenario.horizon - EPSILON:
                execute(None, max(due, 0.0), max(due, 0.0) + task.duration, restarts=max(due, 0.0))
            return executions
        for index in self.holding[task.name]:
            stop = self.stops[index]
            if overdue:
                self.check_overdue(task, index, due)
            else:
                due = self.check_window(task, stop.start, due, early, late)
            execute(index + 1, stop.start, stop.finish, restarts=stop.finish)
        if due + late < self.scenario.horizon - _SLACK:
            message = f"{task.name} is left overdue: it is due at {self.when(due)} and must start by "
            self.broken("left_overdue", task.name, due + late, f"{message}{self.when(due + late)}, and never does.")
        return executions

    def check_window(self, task: Task, start: float, due: float, early: float, late: float) -> float:
        """Check one start, and return the due time that it answers."""
        if task.anchor == "calendar" and start > due + late + _SLACK:
            # One forgotten date should not make every later execution look late.
            skipped = math.floor((start + early + _SLACK - due) / task.every)
            if skipped > 0:
                self.broken("missed", task.name, due, f"{task.name} is due at {self.when(due)}, and is not done.")
                due += skipped * task.every
        for rule, excess in (("too_early", due - early - start), ("too_late", start - due - late)):
            if excess > _SLACK:
                window = f"its window is {self.when(due - early)} to {self.when(due + late)}"
                how = f"{span_text(excess)} {rule.replace('_', ' ')}"
                self.broken(rule, task.name, start, f"{task.name} starts at {self.when(start)}, {how}: {window}.")
        return due

    def check_overdue(self, task: Task, index: int, due: float) -> None:
        length = max(other.duration for other in self.machine.stopping_tasks if self.is_overdue(other))
        first = 0.0
        for start, end in self.blackouts:
            if first < end - EPSILON and first + length > start + EPSILON:
                first = math.ceil((end - EPSILON) / self.step) * self.step if self.step else end
        start = self.stops[index].start
        # A frozen plan may have been made on a step that is no longer known.
        if index > 0 or (start > first + _SLACK and (self.step or not first)):
            message = f"{task.name} has been overdue since {self.when(due)}, so it belongs in the first stop, at "
            self.broken("overdue_first", task.name, start, f"{message}{self.when(first)}, not {self.when(start)}.")
