"""`size`: plan the stops for each size, choose the stock to hold, and replay the same random years.

With several buffers, they take turns: each tries its sizes while the others stay at their best so far.
"""

import time
from concurrent.futures import Executor
from contextlib import ExitStack

import attrs

from bufsched.planning.warmup import wait_for_compiler
from bufsched.plant.layout import links
from bufsched.plant.plant import tasks_of
from bufsched.plant.units import WEEK, span_text
from bufsched.run.signals import sigterm_as_ctrl_c
from bufsched.scenario.product import unit_of
from bufsched.scenario.scenario import Scenario
from bufsched.solving.check import check
from bufsched.studies.course import line_through, under_exact_rules, with_safety_stocks
from bufsched.studies.draws import has_chance
from bufsched.studies.size import ladder
from bufsched.studies.size.curve import SizeCurve, SizeResult, Years, as_good_as_the_best, points_of
from bufsched.studies.size.question import SizeQuestion
from bufsched.studies.size.trials import NoPlan, SizeStore, Trials, Turn, with_capacities
from bufsched.studies.sizing import thesis_size
from bufsched.studies.stress import Counting
from bufsched.studies.sweep import require_one_way_to_run
from bufsched.studies.workers import Workers, usable_cores
from bufsched.timing.recurrence import cycle_of
from bufsched.wording import some

#: The most times that sizes are added to a curve, and that each of several buffers gets a turn.
_MOST_ROUNDS, _MOST_TURNS = 12, 4


def run_size(
    question: SizeQuestion,
    *,
    executor: Executor | None,
    workers: int | None,
    store: SizeStore | None,
    progress: Counting | None,
) -> SizeResult:
    began, scenario = time.monotonic(), question.scenario
    require_one_way_to_run(executor, workers)
    result = SizeResult(
        name=scenario.name,
        horizon=scenario.horizon,
        start=scenario.start,
        unit=unit_of(scenario),
        currency=scenario.currency,
        capital=question.capital,
        seed=question.options["seed"],
        runs=question.runs,
    )
    tell: Counting = progress or (lambda *_: None)
    with sigterm_as_ctrl_c(), ExitStack() as stack:
        pool = executor or stack.enter_context(Workers(int(workers or usable_cores())))
        try:
            trials = Trials(under_exact_rules(scenario), question.options, question.runs, pool, store, tell)
            wait_for_compiler(trials.scenario, lambda: tell("Compiling the search, once", 0, None))
            curves, best = _curves(trials, question.capital, question.sizes)
            sized = with_capacities(trials.scenario, [curve.recommended for curve in curves])
            planned = check(with_safety_stocks(sized, best.stocks), best.planned.plan)
            result = attrs.evolve(result, curves=curves, planned=planned, notes=_notes(scenario, best))
        except NoPlan as failure:
            result = attrs.evolve(result, message=str(failure))
        except KeyboardInterrupt:
            result = attrs.evolve(result, interrupted=True, message="It was interrupted before a size was found.")
    return attrs.evolve(result, seconds=time.monotonic() - began)


def _curves(trials: Trials, capital: float, given: list[float] | None) -> tuple[tuple[SizeCurve, ...], Years]:
    """Each buffer's curve, and how the sizes that they recommend did."""
    scenario = trials.scenario
    capacities = tuple(float(buffer.capacity) for buffer in scenario.buffers)
    stocks, curves, settled = capacities, dict[int, SizeCurve](), 0
    for number, buffer in enumerate(list(reversed(range(len(capacities)))) * _MOST_TURNS):
        turn = Turn(buffer=buffer, capacities=capacities, stocks=stocks, plans_anew=number < len(capacities))
        by_size = _explored(trials, turn, capital, given, curves.get(buffer))
        costs = {size: float(years.costs.mean()) + capital * size - trials.floor for size, years in by_size.items()}
        best = ladder.best_of({size: costs[size] for size in given or costs}, capital)
        curves[buffer] = _curve(trials, buffer, by_size, capital, best, given)
        settled = settled + 1 if best == capacities[buffer] else 1
        capacities, stocks = turn.with_size(best), by_size[best].stocks
        if settled == len(capacities):
            break
    return tuple(curves[buffer] for buffer in range(len(capacities))), by_size[best]


def _explored(
    trials: Trials, turn: Turn, capital: float, given: list[float] | None, earlier: SizeCurve | None
) -> dict[float, Years]:
    """Today's size and the thesis's are tried even where the sizes are given, so that they stand on the same curve."""
    scenario, buffer = trials.scenario, turn.buffer
    sizes = [float(scenario.buffers[buffer].capacity), thesis_size(scenario, buffer)]
    if earlier:
        sizes = [point.capacity for point in earlier.points]
    else:
        first = ladder.first_sizes(_longest_outage(scenario, buffer))
        sizes += given or [size for size in first if not any(abs(size - mark) < 0.15 * size for mark in sizes)]
    for _ in range(_MOST_ROUNDS):
        running = trials.add(turn, sorted(set(sizes)))
        costs = {size: cost + capital * size - trials.floor for size, cost in running.items()}
        sizes = [] if given else ladder.next_sizes(costs, capital, _pace(scenario, buffer) * scenario.horizon)
        if not sizes:
            break
    return trials.judged(turn)


def _curve(
    trials: Trials, buffer: int, by_size: dict[float, Years], capital: float, best: float, given: list[float] | None
) -> SizeCurve:
    scenario, points = trials.scenario, points_of(by_size, buffer, capital, best)
    offered = [point for point in points if given is None or point.capacity in given]
    low, high, allowance = as_good_as_the_best(offered, trials.floor)
    if given:
        low, high = min(size for size in given if size >= low), max(size for size in given if size <= high)
    source, target = (scenario.machines[ends.index(buffer)].name for ends in links(scenario))
    return SizeCurve(
        buffer=buffer,
        source=source,
        target=target,
        points=tuple(points),
        recommended=best,
        low=low,
        high=high,
        allowance=allowance,
        today=float(scenario.buffers[buffer].capacity),
        rule=thesis_size(scenario, buffer),
        pace=_pace(scenario, buffer),
        listed=tuple(given or ()),
    )


def _pace(scenario: Scenario, buffer: int) -> float:
    return float(max(scenario.machines[line_through(scenario, buffer)[-1]].rates))


def _longest_outage(scenario: Scenario, buffer: int) -> float:
    """What the line's demand takes in its longest stop, in a long repair, or in a week's time off."""
    hours = [1.0]
    for machine in (scenario.machines[place] for place in line_through(scenario, buffer)):
        hours += [task.duration for task in machine.stopping_tasks]
        hours += [4 * (machine.mttr or 0.0), WEEK - machine.hours.per_week if machine.hours else 0.0]
    return max(hours) * _pace(scenario, buffer)


def _rare_tasks(scenario: Scenario) -> list[str]:
    """The tasks that stop a machine with a rate, and recur less often than the horizon. The longest comes first."""
    stopping = [(machine, task) for machine, task in tasks_of(scenario) if machine.rate and task.needs_stop]
    rare = [(m, t) for m, t in stopping if not t.is_one_off and cycle_of(scenario, m, t).every > 1.1 * scenario.horizon]
    return [f"{task.name} ({machine.name})" for machine, task in sorted(rare, key=lambda pair: -pair[1].duration)]


def _notes(scenario: Scenario, best: Years) -> tuple[str, ...]:
    notes = []
    if not best.is_settled:
        notes.append(
            "Do not rely on this size: its stock was still growing after years of replays. Look for a `min_rate` that "
            "makes more than the line can take."
        )
    if rare := _rare_tasks(scenario):
        notes.append(
            f"The horizon of {span_text(scenario.horizon)} stands for every year, but is shorter than the period of "
            f"{some(rare, 3)}. Such work counts too often, or not at all. Use a --horizon as long as its period."
        )
    if not has_chance(scenario):
        notes.append("No machine has `mtbf`, `mttr` or `overrun`, so these sizes cover the planned stops alone.")
    if scenario.rules == "thesis":
        notes.append("A breakdown keeps to no slots, so the stops were planned and priced under the exact rules.")
    if scenario.costs.overflow is not None:
        notes.append("`overflow` has a price, so stock may exceed any size, at that price.")
    if best.planned.overdue:
        notes.append("The plan has overdue work at every size. `bufsched solve` lists it, with its causes.")
    return *notes, *scenario.notes
