"""Why a machine has no valid plan, in the planner's terms, and the smallest changes that would mend it."""

import math
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.planning.run import Run
from bufsched.planning.search.beams import Beams
from bufsched.planning.search.first import Verdict, first_schedule
from bufsched.planning.search.paths import Paths
from bufsched.plant.equipment import Blackout, Machine, Task
from bufsched.plant.scenario import Scenario, alone, blackout_spans, leeway, offset
from bufsched.plant.timeline import FINE_STEPS, STEPS, automatic_step, step_count, step_of
from bufsched.plant.units import EPSILON, Allowance, span_text, time_text
from bufsched.windows.grid import Schedule, grid_of

#: The most seconds spent on an explanation.
_SECONDS = 20.0


def _beams(scenario: Scenario, machine: Machine, step: float) -> Beams:
    grid = grid_of(scenario, machine, step)
    return Beams(Paths(grid, 0.0, 0.0), np.repeat(grid.lengths[:, None], grid.count, axis=1))


def require_fine_step(scenario: Scenario, place: int, step: float) -> None:
    """Refuse a step on which some task misses a window even with no blackout and no crew limit."""
    machine = attrs.evolve(scenario.machines[place], blackouts=(), crew=None)
    if scenario.step and len(stuck := _beams(scenario, machine, step).stuck):
        task = machine.stopping_tasks[stuck[0]]
        width = span_text(sum(leeway(scenario, machine, task)))
        raise InputError(
            f"step: {span_text(step)} is too coarse for task {task.name!r} of machine {machine.name!r}: its "
            f"windows are {width} wide, and one holds no multiple of the step. "
            f'Use step = "{span_text(automatic_step(scenario))}", or leave `step` out.'
        )


def explain(scenario: Scenario, place: int, step: float, run: Run) -> str:
    """For a machine that is proven to have no plan. Every mend that is offered has been tried."""
    machine = scenario.machines[place]
    trial = _Trial(alone(scenario, machine), step, run.within(_SECONDS))
    core, horizon = trial.core()
    mends = list(trial.mends(core))
    lines = [f"{machine.name} has no valid plan. {_conflict(trial.scenario, core, step, horizon)}"]
    if mends:
        return "\n".join([*lines, "Any one of these changes gives it a plan:", *(f"- {mend}" for mend in mends)])
    easing = "Widen these tolerances, or ease the blackouts or the crew limit, and solve again."
    return "\n".join([*lines, f"No single change was found that mends it, so there may be other conflicts. {easing}"])


@attrs.frozen
class _Trial:
    """Tries changed copies of a scenario of one machine."""

    scenario: Scenario
    step: float
    run: Run

    @property
    def machine(self) -> Machine:
        return self.scenario.machines[0]

    def verdict(self, machine: Machine, horizon: float | None = None, step: float | None = None) -> Verdict:
        if self.run.is_over():
            return "unknown"
        if not machine.stopping_tasks:
            return Schedule(np.empty(0, dtype=np.int64), np.empty((0, 0), dtype=bool))
        scenario = attrs.evolve(self.scenario, machines=[machine], horizon=horizon or self.scenario.horizon)
        beams = _beams(scenario, machine, step or self.step)
        return first_schedule(scenario, 0, beams.paths, beams.stop_cost, self.run.part(0.2))

    def works(self, machine: Machine, step: float | None = None) -> bool:
        return isinstance(self.verdict(machine, step=step), Schedule)

    def core(self) -> tuple[Machine, float]:
        """The shortest horizon that fails, and a least set of tasks, blackouts and crew limit that fails on it."""
        machine, full = attrs.evolve(self.machine, tasks=self.machine.stopping_tasks), self.scenario.horizon
        if len(stuck := _beams(self.scenario, machine, self.step).stuck):
            single = attrs.evolve(machine, tasks=[machine.tasks[stuck[0]]])
            machine = single if self.verdict(single) == "infeasible" else machine
        count = step_count(full, self.step)
        steps = _least(lambda steps: self.verdict(machine, min(steps * self.step, full)) == "infeasible", count)
        horizon = min((steps or count) * self.step, full)
        for key in ("tasks", "blackouts"):
            size = len(getattr(machine, key))
            while size:
                for start in reversed(range(0, len(getattr(machine, key)), size)):
                    parts = getattr(machine, key)
                    fewer = attrs.evolve(machine, **{key: parts[:start] + parts[start + size :]})
                    machine = fewer if self.verdict(fewer, horizon) == "infeasible" else machine
                size //= 2
        unlimited = attrs.evolve(machine, crew=None)
        return unlimited if self.verdict(unlimited, horizon) == "infeasible" else machine, horizon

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
        for step in (step for step in (*STEPS, *FINE_STEPS[:2]) if step < self.step and self._is_allowed(step)):
            if self.works(machine, step):
                yield f'Set step = "{span_text(step)}".'
                break

    def _is_allowed(self, step: float) -> bool:
        try:
            return step_count(self.scenario.horizon, step_of(attrs.evolve(self.scenario, step=step))) <= 50_000
        except InputError:
            return False

    def _wider(self, tasks: Sequence[Task]) -> str | None:
        """The least tolerance, in whole percent, that these tasks need."""
        names = [task.name for task in tasks]

        def widened(task: Task, percent: int) -> Task:
            least = task.every * percent / 100
            early, late = (Allowance(hours=max(hours, least)) for hours in leeway(self.scenario, self.machine, task))
            return attrs.evolve(task, max_early=early, max_late=late) if task.name in names else task

        percent = _least(
            lambda p: self.works(attrs.evolve(self.machine, tasks=[widened(t, p) for t in self.machine.tasks])), 99
        )
        if percent is None:
            return None
        hours = f" ({span_text(tasks[0].every * percent / 100)} each way)" if len(tasks) == 1 else ""
        return f"Widen the tolerance of {'every task' if len(names) > 8 else _listed(names)} to {percent}%{hours}."

    def _shorter(self, blackout: Blackout) -> Iterator[str]:
        begins, ends = offset(self.scenario, blackout.start), offset(self.scenario, blackout.end)
        others = [other for other in self.machine.blackouts if other != blackout]

        def works(start: float, end: float) -> bool:
            return self.works(
                attrs.evolve(self.machine, blackouts=others + ([Blackout(start, end)] if end > start else []))
            )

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
        early, late = leeway(scenario, core, task)
        first = due = offset(scenario, task.last_done) + task.every
        cycle = task.every + (0.0 if task.anchor == "calendar" else task.duration)
        repeats = max(math.floor((horizon - first - late - EPSILON) / (cycle + late * (task.anchor != "calendar"))), 0)
        what = f"{task.name} ({span_text(task.duration)}{'' if core.crew is None else f', crew {task.crew:g}'})"
        if first + late < -EPSILON:
            text = f"{what} has been overdue since {when(due)}, so it belongs in the first stop"
        else:
            text = f"{what} must start in its window from {when(max(due - early, 0.0))} to {when(due + late)}"
        if repeats:
            due += repeats * cycle
            text += f", and then every {span_text(task.every)}, which brings it due near {when(due)}"
        lines.append(f"- {text}.")
    if len(core.tasks) > 12:
        lines.append(f"- {len(core.tasks) - 12} more tasks need stops in the same period.")
    lines += [
        f"- No stop may touch the blackout from {when(a)} to {when(b)}." for a, b in blackout_spans(scenario, core)[:6]
    ]
    if core.crew is not None:
        lines.append(f"- The crew limit for one stop is {core.crew:g}.")
    lines.append(f"- Stops start on multiples of {span_text(step)}, and cannot overlap.")
    return "\n".join(lines)
