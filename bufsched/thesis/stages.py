"""The two searches that the thesis's methods are made of. Each has a valid plan before it calls a solver."""

from collections.abc import Sequence

import attrs
import numpy as np

from bufsched.algebra.variants import relaxed, with_fixed
from bufsched.plant.equipment import Machine
from bufsched.plant.plan import Plan, Stop
from bufsched.run.run import Run
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario, alone
from bufsched.thesis.base_model import BaseModel, downtime_prices
from bufsched.thesis.checker import thesis_cost
from bufsched.thesis.proposed_model import ProposedModel
from bufsched.thesis.search import Search
from bufsched.thesis.slots import coverage_size, slots_taken, ungrouped_starts
from bufsched.thesis.split import rule_out
from bufsched.thesis.windows import Executions, Floats, executions_of, overlapping_pairs, stop_lengths

#: Past these sizes a model takes too much memory to build.
_MOST_PAIRS, _MOST_COVERAGE = 100_000, 1_000_000
#: Past these, the whole model is slow to give a good plan, so smaller ones come first.
_MANY_PAIRS, _MUCH_COVERAGE = 300, 20_000
#: They also come first when there may be no time to finish the whole model's relaxation.
_SHORT_SECONDS = 3.0
#: How many executions such a smaller model moves.
_BAND = 6


def is_buildable(executions: Executions, step: float | None) -> bool:
    return not _is_larger(executions, step, _MOST_PAIRS, _MOST_COVERAGE)


def _is_larger(executions: Executions, step: float | None, pair_count: int, coverage: int) -> bool:
    pairs = overlapping_pairs(executions)
    return len(pairs) > pair_count or (step is not None and coverage_size(executions, pairs, step) > coverage)


def _ungrouped(machine: Machine, executions: Executions, start: Floats) -> list[Stop]:
    names = [machine.tasks[task].name for task in executions.task]
    return [Stop(machine.name, time, [name]) for name, time in zip(names, start.round(6).tolist(), strict=True)]


def least_downtime(scenario: Scenario, machine: Machine, run: Run, start: Sequence[Plan]) -> Search:
    """The base model for one machine. The search's cost and bound are hours."""
    single, hourly = alone(scenario, machine), max(downtime_prices(scenario)[1], 0.0)

    def report(*hours: float | None) -> None:
        run.report(f"least downtime of {machine.name}", *(None if h is None else hourly * h for h in hours))

    def build(executions: Executions) -> BaseModel | None:
        return BaseModel(single, executions) if is_buildable(executions, None) else None

    search = Search(scenario=single, step=None, build=build, report=report)
    if machine.plan:
        hours = float(stop_lengths(machine, machine.plan).sum())
        return attrs.evolve(search, plan=Plan(machine.plan.of(machine.name)), cost=hours, bound=hours)
    executions = search.executions
    due = executions.every + executions.number * (executions.every + executions.duration)
    for plan in (Plan(_ungrouped(machine, executions, due)), *start):
        if _is_about(plan, machine):
            search.offer(Plan(plan.of(machine.name)), float(stop_lengths(machine, plan).sum()))
    if _is_larger(executions, None, _MANY_PAIRS, 0):
        for reach in (executions.tolerance, 3 * executions.tolerance):
            search.descend(reach, run.part(0.4))
    if not run.is_over() and (built := build(executions)):
        search.solve(built, search.problem_of(built), run.part(0.9), elsewhere=np.inf)
        built.break_ties(search.cost)
        closest = Search(scenario=single, step=None, build=build, plan=search.plan)
        closest.solve(built, closest.problem_of(built), run.part(0.5))
        search.plan = closest.plan
        search.settle(float(stop_lengths(machine, closest.plan or Plan()).sum()))
    return search


def _is_about(plan: Plan, machine: Machine) -> bool:
    """Whether a plan, which may come from another scenario, names only this machine's tasks."""
    return {name for stop in plan.of(machine.name) for name in stop.tasks} <= {task.name for task in machine.tasks}


def unplaceable_tasks(scenario: Scenario, step: float) -> list[str]:
    """The first machine's tasks that cannot hold their slots without joining a group."""
    executions = executions_of(scenario, scenario.machines[:1])
    tasks = np.unique(executions.task[np.isnan(ungrouped_starts(executions, step))])
    return [scenario.machines[0].tasks[task].name for task in tasks]


def least_flow_cost(scenario: Scenario, step: float, run: Run, start: Sequence[Plan]) -> Search:
    """The proposed model, for a line whose last machine is frozen."""
    first, last = scenario.machines

    def build(executions: Executions) -> ProposedModel | None:
        return ProposedModel(scenario, step, executions) if is_buildable(executions, step) else None

    search = Search(
        scenario=scenario,
        step=step,
        build=build,
        unavoidable=prices_of(scenario).unavoidable,
        report=lambda cost, bound: run.report(f"{first.name} against {last.name}", cost, bound),
    )
    executions = search.executions
    candidates = [plan.of(first.name) for plan in start if _is_about(plan, first)]
    if not np.isnan(aligned := ungrouped_starts(executions, step)).any():
        candidates.append(tuple(_ungrouped(first, executions, aligned)))
    for stops in candidates:
        plan = Plan([*stops, *(last.plan or Plan()).of(last.name)])
        search.offer(plan, thesis_cost(scenario, plan, step).avoidable)

    # Executions that take no slot are cheap to move, so they keep their room in every small model.
    is_short = slots_taken(executions.duration, step) == 0
    nearby = np.where(is_short, 4 * executions.tolerance, 2 * step)
    if _is_larger(executions, step, _MANY_PAIRS, _MUCH_COVERAGE) or run.remaining() < _SHORT_SECONDS:
        search.descend(executions.tolerance, run.part(0.5), band=_BAND)
        search.descend(nearby, run.part(0.5))
    if not run.is_over() and (built := build(executions)):
        _solve_whole(search, built, nearby, run)
    return search


def _solve_whole(search: Search, built: ProposedModel, nearby: Floats, run: Run) -> None:
    """From the relaxation to a good plan, and from there to a proof."""
    problem, placed = search.problem_of(built), built.slots.placed
    relaxation = run.backend.solve(relaxed(problem), run.part(0.8).options())
    root = relaxation.values if relaxation.status == "optimal" else None
    if root is not None:
        search.raise_bound(relaxation.objective)
        # The slots that the relaxation uses hold a plan that is close to the best, and are few.
        unused = placed.value(root)[built.slots.placements.stop] < 1e-6
        search.solve(built, with_fixed(problem, placed.columns[unused], 0.0), run.part(0.5), warm=False)
    search.descend(nearby, run.part(0.5 if root is not None else 1.0))
    elsewhere = np.inf
    if root is not None and search.plan and not search.is_proven(run.gap):
        ruled_out, elsewhere = rule_out(search, built, problem, root, run.part(0.6))
        columns, chosen = built.decisions(search.plan)  # The best plan stays in, as the solver's start.
        problem = with_fixed(problem, np.setdiff1d(placed.columns[ruled_out], columns[chosen > 0]), 0.0)
    if not run.is_over() and not search.is_proven(run.gap):
        search.solve(built, problem, run, elsewhere=elsewhere)
