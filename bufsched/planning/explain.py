"""Why a machine has no valid plan, in the planner's terms, and the smallest changes that would mend it."""

import math
from collections.abc import Callable, Iterator, Sequence

import attrs

from bufsched.errors import InputError
from bufsched.planning import budget
from bufsched.planning.case import case_of
from bufsched.planning.first import NoSchedule, first_schedule, shortened
from bufsched.plant.equipment import Blackout, Machine
from bufsched.plant.plan import Plan
from bufsched.plant.plant import blackout_spans, offset
from bufsched.plant.task import Task
from bufsched.plant.units import EPSILON, Allowance, span_text, time_text
from bufsched.run.run import Run
from bufsched.scenario.scenario import Scenario, alone, carrying
from bufsched.timing.recurrence import cycle_of, leeway
from bufsched.timing.step import FINE_STEPS, STEPS, automatic_step, step_count

#: The most steps in a trial of a finer one.
_MOST_STEPS = 50_000


def explain(scenario: Scenario, failure: NoSchedule, step: float, run: Run) -> str:
    """For a machine that is proven to have no plan. Every mend that is offered has been tried."""
    machine, run = scenario.machines[failure.machine], run.within(budget.EXPLAINING)
    trial = _Trial(shortened(alone(scenario, machine), scenario.horizon), step, run)
    if scenario.carried.kept.of(machine.name):
        trial = attrs.evolve(trial, scenario=carrying(trial.scenario, kept=Plan()))
        if not trial.fails(trial.machine):
            when = time_text(scenario.start, failure.until)
            return f"The executions to keep leave {machine.name} no valid plan up to {when}. Move them, or keep fewer."
    core, horizon = trial.core(failure.until)
    if scenario.step and len(core.tasks) == 1 and not core.blackouts and core.crew is None:
        _require_fine_step(scenario, core, step)
    mends = list(dict.fromkeys(trial.mends(core)))
    lines = [f"{machine.name} has no valid plan. {_conflict(trial.scenario, core, step, horizon)}"]
    if mends:
        return "\n".join([*lines, "Any one of these changes gives it a plan:", *(f"- {mend}" for mend in mends)])
    easing = "Widen these tolerances, or ease the blackouts or the crew limit, and solve again."
    return "\n".join([*lines, f"No single change was found that mends it, so there may be other conflicts. {easing}"])


def _require_fine_step(scenario: Scenario, machine: Machine, step: float) -> None:
    """Refuse a step on which the machine's one task misses a window with nothing in its way."""
    cycle = cycle_of(scenario, machine, machine.tasks[0])
    if (width := cycle.early + cycle.span + cycle.late) < step:
        raise InputError(
            f"step: {span_text(step)} is too coarse for task {machine.tasks[0].name!r} of machine {machine.name!r}: "
            f"its windows are {span_text(width)} wide, and one holds no multiple of the step. "
            f'Use step = "{span_text(automatic_step(scenario))}", or leave `step` out.'
        )


@attrs.frozen
class _Trial:
    """Tries changed copies of a scenario of one machine."""

    scenario: Scenario
    step: float
    run: Run

    @property
    def machine(self) -> Machine:
        return self.scenario.machines[0]

    def verdict(self, machine: Machine, horizon: float | None = None, step: float | None = None) -> str:
        if self.run.is_over():
            return "no_plan"
        try:
            horizon = horizon or self.scenario.horizon
            scenario = attrs.evolve(self.scenario, machines=[machine], horizon=horizon, step=step or self.step)
            case = case_of(scenario, step or self.step)
        except InputError:  # The change itself is not allowed.
            return "no_plan"
        found = first_schedule(case, self.run.part(0.2))
        return found.status if isinstance(found, NoSchedule) else "feasible"

    def works(self, machine: Machine, step: float | None = None) -> bool:
        return self.verdict(machine, step=step) == "feasible"

    def fails(self, machine: Machine, horizon: float | None = None) -> bool:
        return self.verdict(machine, horizon) == "infeasible"

    def core(self, until: float) -> tuple[Machine, float]:
        """The shortest horizon that fails, and a least set of tasks, blackouts and crew limit that fails on it.

        The set is found by a deletion filter (Chinneck and Dravnieks, 1991), in blocks of halving size.
        """
        machine, count = self.machine, step_count(until, self.step)
        steps = _least(lambda steps: self.fails(machine, min(steps * self.step, until)), count)
        horizon = min((steps or count) * self.step, until)
        for key in ("tasks", "blackouts"):
            size = len(getattr(machine, key))
            while size:
                for start in reversed(range(0, len(getattr(machine, key)), size)):
                    fewer = _without(machine, key, slice(start, start + size))
                    machine = fewer if fewer and self.fails(fewer, horizon) else machine
                size //= 2
        unlimited = attrs.evolve(machine, crew=None)
        return unlimited if self.fails(unlimited, horizon) else machine, horizon

    def mends(self, core: Machine) -> Iterator[str]:
        machine = self.machine
        if core.crew is not None:
            base, most = math.floor(core.crew), math.ceil(sum(task.crew for task in machine.stopping_tasks))
            if more := _least(lambda more: self.works(attrs.evolve(machine, crew=base + more)), most - base):
                yield f"Raise the crew limit from {core.crew:g} to {base + more}."
        for blackout in core.blackouts[:3]:
            yield from self._shorter(blackout)
        groups = [[task] for task in core.tasks[:3]] + [list(core.tasks), list(machine.stopping_tasks)]
        offered = False
        for group in groups:
            if (len(group) == 1 or not offered) and (mend := self._wider(group)):
                offered = True
                yield mend
        finer = [step for step in (*STEPS, *FINE_STEPS[:2]) if self.scenario.horizon / _MOST_STEPS < step < self.step]
        if self.scenario.step and (step := next((step for step in finer if self.works(machine, step)), None)):
            yield f'Set step = "{span_text(step)}".'

    def _wider(self, tasks: Sequence[Task]) -> str | None:
        """The least tolerance, in whole percent, that these tasks need."""
        names = [task.name for task in tasks]

        def widened(task: Task, percent: int) -> Task:
            least = self._period(task) * percent / 100
            early, late = (Allowance(hours=max(hours, least)) for hours in leeway(self.scenario, self.machine, task))
            return attrs.evolve(task, max_early=early, max_late=late) if task.name in names else task

        percent = _least(
            lambda p: self.works(attrs.evolve(self.machine, tasks=[widened(t, p) for t in self.machine.tasks])), 99
        )
        if percent is None:
            return None
        hours = f" ({span_text(self._period(tasks[0]) * percent / 100)} each way)" if len(tasks) == 1 else ""
        return f"Widen the tolerance of {'every task' if len(names) > 8 else _listed(names)} to {percent}%{hours}."

    def _period(self, task: Task) -> float:
        """A one-off has none, so its tolerance counts in the horizon."""
        every = cycle_of(self.scenario, self.machine, task).every
        return every if math.isfinite(every) else self.scenario.horizon

    def _shorter(self, blackout: Blackout) -> Iterator[str]:
        begins, ends = offset(self.scenario, blackout.start), offset(self.scenario, blackout.end)
        others = [other for other in self.machine.blackouts if other != blackout]

        def works(start: float, end: float) -> bool:
            blackouts = [*others, Blackout(start, end)] if end > start else others
            return self.works(attrs.evolve(self.machine, blackouts=blackouts))

        hours = math.ceil(ends - begins)
        if (sooner := _least(lambda cut: works(begins, ends - cut), hours)) is None:
            return
        later = _least(lambda cut: works(begins + cut, ends), sooner) or hours
        when = [time_text(self.scenario.start, time) for time in (begins, ends, ends - sooner, begins + later)]
        name = f"the blackout from {when[0]} to {when[1]}"
        if min(sooner, later) == hours:
            yield f"Remove {name}."
        elif sooner <= later:
            yield f"End {name} {span_text(sooner)} sooner, at {when[2]}."
        else:
            yield f"Begin {name} {span_text(later)} later, at {when[3]}."


def _without(machine: Machine, key: str, part: slice) -> Machine | None:
    """The machine with fewer tasks or blackouts, unless that would leave out a task that includes one that stays."""
    gone = getattr(machine, key)[part]
    rest = [each for each in getattr(machine, key) if each not in gone]
    if key == "blackouts":
        return attrs.evolve(machine, blackouts=rest)
    names = {task.name for task in rest}
    if any(names.intersection(task.includes) for task in gone):
        return None
    return attrs.evolve(machine, tasks=[attrs.evolve(t, includes=[n for n in t.includes if n in names]) for t in rest])


def _least(holds: Callable[[int], bool], most: int) -> int | None:
    """The least of 1 … `most` that holds, by doubling and then halving."""
    low, high = 0, 1
    while high <= most and not holds(high):
        low, high = high, min(2 * high, most) if high < most else most + 1
    if high > most:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _conflict(scenario: Scenario, core: Machine, step: float, horizon: float) -> str:
    def when(time: float) -> str:
        return time_text(scenario.start, time)

    lines = [f"These cannot all hold up to {when(horizon)}:"]
    for task in core.tasks[:12]:
        cycle = cycle_of(scenario, core, task)
        first = due = cycle.first_due
        early, late, is_floating = cycle.early, cycle.span + cycle.late, cycle.dates is None
        period = cycle.every + task.duration if is_floating else cycle.every
        slowest = period + late if is_floating else period
        repeats = max(math.floor((horizon - first - late - EPSILON) / slowest), 0) if math.isfinite(first) else 0
        what = f"{task.name} ({span_text(task.duration)}{'' if core.crew is None else f', crew {task.crew:g}'})"
        if cycle.first_period:
            early, late = due - cycle.first_opens, 0.0
        if first + late < -EPSILON:
            text = f"{what} has been overdue since {when(due)}, so it belongs in the first stop"
        else:
            text = f"{what} must start in its window from {when(max(due - early, 0.0))} to {when(due + late)}"
        if repeats:
            due += repeats * period
            text += f", and then every {span_text(cycle.every)}, which brings it due near {when(due)}"
        lines.append(f"- {text}.")
    if len(core.tasks) > 12:
        lines.append(f"- {len(core.tasks) - 12} more tasks need stops in the same period.")
    blackouts = blackout_spans(scenario, core)[:6]
    lines += [f"- No stop may touch the blackout from {when(start)} to {when(end)}." for start, end in blackouts]
    if core.crew is not None:
        lines.append(f"- The crew limit for one stop is {core.crew:g}.")
    lines.append(f"- Stops start on multiples of {span_text(step)}, and cannot overlap.")
    return "\n".join(lines)
