"""Solve a re-plan, looking past its horizon where that pays."""

import time
from collections.abc import Container, Sequence
from typing import Any

import attrs

from bufsched.checker.check import assess_exact
from bufsched.errors import InputError
from bufsched.plant.combine import combined
from bufsched.plant.plan import Plan, stop_of
from bufsched.plant.result import Result
from bufsched.plant.units import EPSILON, WEEK
from bufsched.run.run import Run
from bufsched.scenario.scenario import Scenario, carrying
from bufsched.solving.solve import solve_all

#: How far to look past the horizon: in hours, and at most as a share of it. And the share of the time limit for that.
_AHEAD, _MOST_AHEAD = 4 * WEEK, 0.5
_TIME_AHEAD = 0.5


def repaired(scenarios: Sequence[Scenario], end: float, run: Run, **choices: Any) -> Result:
    """`end` is where the previous plan ended, and `choices` are keywords of `solve_all`.

    A plan for the horizon alone leaves all that it can until just after it. Week by week the stops that it adds are
    then fixed before the work that could have shared them comes into view. Where moves have a price the next re-plan
    can regroup them, and with crews looking further showed no gain.
    """
    first, has_previous = scenarios[0], any(scenario.carried.previous.stops for scenario in scenarios)
    run = attrs.evolve(run, is_repair=has_previous and first.costs.move != 0)
    if first.crews or first.costs.move is not None or first.horizon <= end + EPSILON or choices["start"]:
        return solve_all(scenarios, run, **choices)
    rest = (1 - _TIME_AHEAD) * run.remaining()
    result = _looking_ahead(scenarios, run.part(_TIME_AHEAD), choices)
    return result or solve_all(scenarios, run.at_least(rest), **choices)


def without_frozen_plans(scenario: Scenario, tasks: Container[tuple[str, str]]) -> Scenario:
    """The scenario, with these tasks no longer held to the plans that froze their machines."""
    stops = []
    for stop in scenario.carried.kept.stops:
        if held := [(task, start) for task, start in stop.executions if (stop.machine, task) not in tasks]:
            stops.append(stop_of(stop.machine, held))
    return carrying(scenario, kept=Plan(stops))


def _looking_ahead(scenarios: Sequence[Scenario], run: Run, choices: dict[str, Any]) -> Result | None:
    """The start of a longer plan. None if there is no such plan, since the shorter problem may still have one."""
    horizon = scenarios[0].horizon
    further = horizon + min(_AHEAD, _MOST_AHEAD * horizon)
    try:
        longer = solve_all([attrs.evolve(scenario, horizon=further) for scenario in scenarios], run, **choices)
    except InputError:  # It may be past a limit on size. Any other fault comes up again.
        return None
    if (plan := longer.plan) is None:
        return attrs.evolve(longer, horizon=horizon, status="no_plan") if longer.interrupted else None
    results = []
    for scenario in scenarios:
        stops = (stop for m in scenario.machines for stop in plan.of(m.name) if stop.start < horizon - EPSILON)
        results.append(assess_exact(scenario, Plan(stops), longer.step))
    if (shown := combined(results)).violations:
        return None
    # The longer plan's bound says nothing of this one's cost.
    kept = {key: getattr(longer, key) for key in ("method", "backend", "interrupted", "warnings")}
    total = shown.cost.total if shown.cost else None
    return attrs.evolve(shown, objective=total, seconds=time.monotonic() - run.began, **kept)
