"""`stress`: replay a plan with random breakdowns and overruns, and recommend a safety stock."""

import numbers
import time
from collections.abc import Callable
from datetime import datetime

import attrs
import numpy as np

from bufsched.errors import InputError
from bufsched.plant.plan import Plan
from bufsched.plant.result import Result, Violation
from bufsched.plant.units import Floats
from bufsched.scenario.scenario import Scenario, require_scenario
from bufsched.solving.check import check
from bufsched.studies.course import Course, course_of, lines_of, under_exact_rules, with_safety_stocks
from bufsched.studies.draws import Stream, batches, has_chance
from bufsched.studies.estimates import Estimate, Spread, mean_from, mean_of, spread_of
from bufsched.studies.outages import expected_breakdowns
from bufsched.studies.replay import replay
from bufsched.studies.safety import Stocks, Trial, real_cost, search

#: Percentiles need a few numbers from every run. At this limit they take about 100 MB.
MAX_RUNS = 1_000_000

#: Told the stage, how many of its items are done, and how many there are if that is known.
Counting = Callable[[str, int, int | None], None]


@attrs.frozen(kw_only=True)
class StopRisk:
    """The demand lost beyond the plan from a stop's start until the line has recovered, and the chance of any."""

    machine: str
    stop: int
    start: float
    finish: float
    tasks: tuple[str, ...]
    lost_demand: Estimate
    chance: float
    overrun: float


@attrs.frozen(kw_only=True)
class SafetyStock:
    """A stock for each buffer. The estimates come from draws that had no part in the choice, and omit `shortfall`."""

    current: Stocks
    recommended: Stocks
    cost: Estimate
    lost_demand: Estimate
    saving: Estimate
    trials: tuple[Trial, ...] = attrs.field(repr=False)


@attrs.frozen(kw_only=True)
class StressResult:
    """What `stress` returns. `stops` has the riskiest first, and `violations` the rules that the plan breaks."""

    name: str
    rules: str
    horizon: float
    start: datetime | None
    runs: int
    seed: int
    seconds: float
    message: str
    lost_demand: Spread
    starved: Spread
    downtime: Spread
    cost: Spread
    avoidable: Spread
    stops: tuple[StopRisk, ...] = attrs.field(repr=False)
    safety_stock: SafetyStock | None
    violations: tuple[Violation, ...]
    unit: str | None = None
    currency: str | None = None


def require_sound_draws(
    scenario: Scenario, runs: int, seed: int, fewest_runs: int = 1, most_runs: int = MAX_RUNS
) -> None:
    for key, value, least, most in (("runs", runs, fewest_runs, most_runs), ("seed", seed, 0, 2**30 - 1)):
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= value <= most:
            raise InputError(f"{key}: {value!r} will not do. Use a whole number from {least} to {most:,}.")
    lines_of(scenario)
    for machine in scenario.machines:
        expected_breakdowns(machine, scenario.horizon)


def stress(
    scenario: Scenario, plan: Plan | Result, runs: int, seed: int, recommend: bool, progress: Counting | None
) -> StressResult:
    began = time.monotonic()
    require_sound_draws(require_scenario(scenario), runs, seed)
    given = plan.plan if isinstance(plan, Result) else plan
    if given is None:
        raise InputError("plan: there is none to replay. Give a Plan, or a result that has one.")
    checked, exact = check(scenario, given), under_exact_rules(scenario)
    tell: Counting = progress or (lambda *_: None)
    course = course_of(exact, checked)
    current = tuple(buffer.safety_stock for buffer in scenario.buffers)
    best, trials = current, tuple[Trial, ...]()
    if recommend and current:
        best, trials = search(exact, checked, runs, seed, lambda done: tell("Trying safety stocks", done, None))
    rival = None if best == current else course_of(with_safety_stocks(exact, best), checked)

    samples = np.empty((7, runs))
    sums = [np.zeros((4, len(machine.stops))) for machine in checked.machines]
    done, fastest = 0, max((line.most.max() for line in course.lines), default=0.0)
    for outages in batches(exact, checked, runs, seed, Stream.JUDGING):
        replayed = replay(course, outages, blaming=True)
        other = replay(rival, outages) if rival else replayed
        figures = (replayed.lost_demand, replayed.starved, replayed.downtime, replayed.cost)
        judged = (real_cost(other), other.lost_demand, real_cost(replayed) - real_cost(other))
        samples[:, done : done + len(replayed.cost)] = figures + judged
        for total, blame, drawn in zip(sums, replayed.blame, outages, strict=True):
            lost = blame * (blame > 1e-5 * fastest)  # Times within EPSILON are one, so less is rounding.
            total += [part.sum(axis=0) for part in (lost, lost**2, lost > 0, drawn.overrun)]
        done += len(replayed.cost)
        tell("Replaying", done, runs)

    cost, lost_demand, saving = map(mean_of, samples[4:])
    advice = SafetyStock(
        current=current, recommended=best, cost=cost, lost_demand=lost_demand, saving=saving, trials=trials
    )
    return StressResult(
        name=scenario.name,
        rules=scenario.rules,
        horizon=scenario.horizon,
        start=scenario.start,
        runs=int(runs),
        seed=int(seed),
        message=_caveats(scenario),
        lost_demand=spread_of(samples[0], course.totals.lost_demand),
        starved=spread_of(samples[1], course.totals.lost_demand),
        downtime=spread_of(samples[2], sum(machine.metrics.downtime for machine in checked.machines)),
        cost=spread_of(samples[3], course.cost.total),
        avoidable=spread_of(samples[3] - course.prices.unavoidable, course.cost.avoidable),
        stops=_riskiest(course, sums, runs),
        safety_stock=advice if trials else None,
        violations=checked.violations,
        unit=checked.unit,
        currency=checked.currency,
        seconds=time.monotonic() - began,
    )


def _riskiest(course: Course, sums: list[Floats], runs: int) -> tuple[StopRisk, ...]:
    risks = [
        StopRisk(
            machine=machine.name,
            stop=number,
            start=stop.start,
            finish=stop.finish,
            tasks=stop.tasks,
            lost_demand=mean_from(runs, lost, square - lost**2),
            chance=chance,
            overrun=overrun,
        )
        for machine, total in zip(course.machines, sums, strict=True)
        for number, (stop, (lost, square, chance, overrun)) in enumerate(
            zip(machine.stops, (total / runs).T.tolist(), strict=True), 1
        )
    ]
    return tuple(sorted(risks, key=lambda risk: (-risk.lost_demand.value, -risk.overrun, risk.start)))


def _caveats(scenario: Scenario) -> str:
    notes = []
    if not has_chance(scenario):
        notes.append("No machine has mtbf, mttr or overrun, so every replay is the plan itself.")
    if scenario.crews and has_chance(scenario):
        notes.append("Repairs and overruns take no people from other machines, and their labour is not priced.")
    if scenario.rules == "thesis":
        notes.append(
            "The stops are replayed in continuous time, so the planned figures differ from the thesis's slot figures."
        )
    return " ".join(notes)
