"""Each task followed from time zero to the horizon: its executions, their windows, and what is late or left."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from bufsched.checker.clock import Clock
from bufsched.checker.inspection import SLACK, Inspection, Job
from bufsched.plant.layout import is_planned, trade_of
from bufsched.plant.result import Deferred, Execution
from bufsched.plant.task import Task
from bufsched.plant.units import EPSILON, span_text
from bufsched.timing.windows import due_windows


class Late(NamedTuple):
    """A window that closed unanswered, in a plant with crews. `until` is the late start, or else the horizon."""

    task: Task
    due: float
    opens: float
    closes: float
    until: float
    done: bool
    is_backlog: bool


def in_order(own_jobs: Iterable[Job], others: Iterable[Job]) -> list[Job]:
    """A task's own jobs and its includers' by start, an includer first on a tie. Includers that tie count once."""
    last_to_finish = {job.start: job for job in sorted(others, key=lambda job: job.finish)}
    return sorted((*last_to_finish.values(), *own_jobs), key=lambda job: job.start)


class WindowWalk:
    """The walk through one machine's jobs, which come in order of start."""

    def __init__(self, at: Inspection, jobs: Sequence[Job]) -> None:
        self.at, self.scenario, self.jobs = at, at.scenario, jobs
        self.executions: list[Execution] = []
        self.late: list[Late] = []
        self.deferred: list[Deferred] = []
        self.of = {task.name: due_windows(at.scenario, at.machine, task, at.step) for task in at.machine.tasks}
        #: By task, the starts of its own that come with no working day since its last date.
        self.repeats: dict[str, list[float]] = defaultdict(list)
        #: By task, its starts in a shift that belongs to the day before its date.
        self.too_soon: dict[str, list[float]] = defaultdict(list)
        #: By planned task, its first due time that the plan leaves to the next.
        self.next_due: dict[str, float] = {}
        self._own: dict[str, list[Job]] = defaultdict(list)
        self._busy_until: dict[str, float] = {}
        for job in jobs:
            if job.under_way:
                self._list(job.task, job, (job.start,) * 3)
                self._busy_until[job.task.name] = job.finish
            else:
                self._own[job.task.name].append(job)
        above = at.machine.includers
        # A task has more includers than any of its includers, so their executions are known by its turn.
        for task in sorted(at.machine.tasks, key=lambda task: len(above[task.name])):
            others = [job for includer in above[task.name] for job in self._own[includer.name]]
            follow = self._follow if is_planned(at.scenario, task) else self._follow_listed
            follow(task, in_order(self._own[task.name], others))
        self.executions.sort(key=lambda execution: (execution.start, execution.stop or 0))

    def _list(self, task: Task, job: Job, window: Sequence[float], overdue: bool = False, hours: float = 0.0) -> None:
        trade = trade_of(self.scenario, task)
        execution = Execution(
            task=task.name,
            stop=job.stop,
            start=job.start,
            finish=job.finish,
            due=window[0],
            earliest=window[1],
            latest=window[2],
            overdue=overdue,
            overdue_hours=hours,
            trade=self.scenario.crews[trade].name if trade >= 0 else None,
            people=task.crew if trade >= 0 and job.task is task else 0.0,
            included_in=None if job.task is task else job.task.name,
            under_way=job.under_way,
        )
        self.executions.append(execution)

    def _answer(self, task: Task, job: Job, clock: Clock, hours: float = 0.0) -> None:
        self._list(task, job, (clock.due, clock.opens, clock.closes), clock.is_backlog or hours > 0, hours)
        # A task that is only listed takes no time out of its cycle.
        clock.advance(job.finish if job.stop or is_planned(self.scenario, job.task) else job.start)

    def _follow_listed(self, task: Task, others: list[Job]) -> None:
        """A task that is only listed is done on its due dates, unless an includer comes first."""
        clock, others = Clock(self.of[task.name]), others[::-1]
        while True:
            start = max(clock.aim, 0.0)
            if others and others[-1].start <= start + SLACK:
                if clock.is_served_at((job := others.pop()).start):
                    self._answer(task, job, clock)
            elif start < self.scenario.horizon - EPSILON:
                self._own[task.name].append(job := Job(task, start, start + task.duration))
                self._answer(task, job, clock)
            else:
                return

    def _follow(self, task: Task, jobs: list[Job]) -> None:
        at, clock = self.at, Clock(self.of[task.name])
        answered: list[tuple[float, float, float]] = []
        for job in jobs:
            if job.task is task:
                self._check_not_at_work(job)
                if self.scenario.crews and clock.is_dated and job.start < clock.opens - SLACK:
                    if job.start >= clock.due - clock.cycle.early - SLACK:  # Its tolerance allows the shift before.
                        clock.opens = job.start
                        self.too_soon[task.name].append(job.start)
                    elif self._is_for_a_day_off(job, clock, len(answered)):
                        self.repeats[task.name].append(job.start)
                        answered.append(answered[-1])
                        self._list(task, job, answered[-1])
                        continue
                if clock.due == math.inf:
                    message = f"{task.name} starts at {at.when(job.start)}, but is not due again inside the horizon."
                    at.broken("not_due", task.name, job.start, message)
                    self._list(task, job, (job.start,) * 3)
                    continue
            elif not clock.is_served_at(job.start):
                continue
            hours = self._check_start(task, job, clock)
            answered.append((clock.due, clock.opens, clock.closes))
            self._answer(task, job, clock, hours)
        self._check_what_is_left(task, clock)
        self.next_due[task.name] = clock.due

    def _is_for_a_day_off(self, job: Job, clock: Clock, done: int) -> bool:
        """Whether a start before the pending window would answer a date, if each date were done on its own."""
        dates, early = clock.cycle.dates, clock.cycle.early
        assert dates is not None
        missed = bisect_right(dates, clock.cycle.missed_until)
        return 0 < done < bisect_right(dates, job.start + early + SLACK) - max(missed - 1, 0)

    def _check_not_at_work(self, job: Job) -> None:
        at, name = self.at, job.task.name
        if self.scenario.crews and job.start < (until := self._busy_until.get(name, -math.inf)) - SLACK:
            message = f"{name} starts at {at.when(job.start)}, while it is still being done, until {at.when(until)}."
            at.broken("task_overlap", name, job.start, message)
        self._busy_until[name] = job.finish

    def _check_start(self, task: Task, job: Job, clock: Clock) -> float:
        """Check a start against the pending window, and return its overdue hours."""
        if job.start > clock.closes + SLACK:
            if self.scenario.crews:
                self.late.append(Late(task, clock.due, clock.opens, clock.closes, job.start, True, clock.is_backlog))
                return round(job.start - clock.closes, 9)
            if clock.is_backlog:
                self._check_backlog(task, job, clock.due)
                return 0.0
            self._skip_missed_dates(task, job.start, clock)
        early = clock.opens - job.start if job.task is task else 0.0
        for rule, excess in (("too_early", early), ("too_late", job.start - clock.closes)):
            if excess > SLACK:
                when, how = self.at.when, f"{span_text(excess)} {rule.replace('_', ' ')}"
                window = f"its window is {when(clock.opens)} to {when(clock.closes)}"
                self.at.broken(rule, task.name, job.start, f"{task.name} starts at {when(job.start)}, {how}: {window}.")
        return 0.0

    def _skip_missed_dates(self, task: Task, start: float, clock: Clock) -> None:
        """One forgotten date should not make every later execution look late."""
        if clock.next_opens <= start + SLACK:
            message = f"{task.name} is due at {self.at.when(clock.due)}, and is not done."
            self.at.broken("missed", task.name, clock.due, message)
        while clock.next_opens <= start + SLACK and start > clock.closes + SLACK:
            clock.advance(start)

    def _check_backlog(self, task: Task, job: Job, due: float) -> None:
        """Without crews, work that is overdue at time zero goes into the first stop, at the first possible start."""
        at, first = self.at, self._first_possible_start
        # A frozen plan may have been made on a step that is no longer known.
        is_delayed = job.start > first + SLACK and (at.machine.plan is None or not first)
        if is_delayed or job.stop != next(other.stop for other in self.jobs if not other.under_way):
            message = f"{task.name} has been overdue since {at.when(due)}, so it belongs in the first stop, at "
            at.broken("overdue_first", task.name, job.start, f"{message}{at.when(first)}, not {at.when(job.start)}.")

    @cached_property
    def _first_possible_start(self) -> float:
        """On the scenario's step. A finer step, or none, can only allow a sooner start, which is accepted too."""
        length = max(t.duration for t in self.at.machine.stopping_tasks if Clock(self.of[t.name]).is_backlog)
        first = 0.0
        for start, end in sorted([(job.start, job.finish) for job in self.jobs if job.under_way] + self.at.blackouts):
            if first < end - EPSILON and first + length > start + EPSILON:
                first = math.ceil((end - EPSILON) / self.at.step) * self.at.step
        return first

    def _check_what_is_left(self, task: Task, clock: Clock) -> None:
        at, horizon = self.at, self.scenario.horizon
        while clock.due < horizon - EPSILON:
            if clock.closes >= horizon - SLACK:
                left = Deferred(machine=at.machine.name, task=task.name, due=clock.due, latest=clock.closes)
                self.deferred.append(left)
            elif self.scenario.crews:
                self.late.append(Late(task, clock.due, clock.opens, clock.closes, horizon, False, clock.is_backlog))
            else:
                message = f"{task.name} is left overdue: it is due at {at.when(clock.due)} and must start by "
                at.broken("left_overdue", task.name, clock.closes, f"{message}{at.when(clock.closes)}, and never does.")
                return
            if not clock.is_dated:
                return
            clock.advance(horizon)
