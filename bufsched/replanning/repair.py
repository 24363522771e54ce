"""Solve a re-plan, looking past its horizon where that pays."""

import inspect
import time
from collections.abc import Container, Mapping, Sequence
from typing import Any

import attrs

from bufsched.checker.check import assess_exact
from bufsched.errors import InputError
from bufsched.plant.combine import combined
from bufsched.plant.plan import Plan
from bufsched.plant.result import Result
from bufsched.plant.units import EPSILON, WEEK
from bufsched.replanning.carry import stop_of
from bufsched.run.run import new_run
from bufsched.scenario.scenario import Scenario
from bufsched.solving.each import solve_each
from bufsched.solving.solve import keeping, solve

#: How far to look past the horizon: in hours, and at most as a share of it. And the share of the time limit for that.
_AHEAD, _MOST_AHEAD = 4 * WEEK, 0.5
_TIME_AHEAD = 0.5


def repaired(scenarios: Sequence[Scenario], end: float, options: Mapping[str, Any]) -> Result:
    """`end` is where the previous plan ended, and `options` are keywords of `solve`.

    A plan for the horizon alone leaves all that it can until just after it. Week by week the stops that it adds are
    then fixed before the work that could have shared them comes into view. Where moves have a price the next re-plan
    can regroup them, and with crews looking further showed no gain.
    """
    call = inspect.signature(solve).bind(scenarios[0], **options)
    call.apply_defaults()
    settings, first, began = dict(call.kwargs), scenarios[0], time.monotonic()
    keep = settings.pop("keep")
    scenarios = [_keeping(scenario, keep, is_one_of_many=len(scenarios) > 1) for scenario in scenarios]
    if first.crews or first.costs.move is not None or first.horizon <= end + EPSILON or settings["start"]:
        return _solved(scenarios, settings)
    limit = new_run(settings["backend"], settings["time_limit"], settings["gap"], settings["seed"]).remaining()
    result = _looking_ahead(scenarios, settings | {"time_limit": _TIME_AHEAD * limit})
    result = result or _solved(scenarios, settings | {"time_limit": (1 - _TIME_AHEAD) * limit})
    return attrs.evolve(result, seconds=time.monotonic() - began)


def without_own_plans(scenario: Scenario, tasks: Container[tuple[str, str]] | None) -> Scenario:
    """The scenario, with these tasks, or all, no longer held to their machines' own plans."""
    stops = []
    for stop in scenario.carried.kept.stops if tasks is not None else ():
        held = [(task, start) for task, start in stop.executions if (stop.machine, task) not in (tasks or ())]
        if held:
            stops.append(stop_of(stop.machine, held))
    return keeping(scenario, Plan(stops))


def _keeping(scenario: Scenario, keep: Plan | None, *, is_one_of_many: bool) -> Scenario:
    """`keep` joins what is left of the machines' own plans."""
    given = keeping(scenario, keep).carried.kept
    stops = given.of(scenario.machines[0].name) if is_one_of_many else given.stops
    return keeping(scenario, Plan(dict.fromkeys(scenario.carried.kept.stops + stops))) if keep else scenario


def _solved(scenarios: Sequence[Scenario], settings: dict[str, Any]) -> Result:
    if len(scenarios) == 1:
        return solve(scenarios[0], **settings)
    return solve_each(scenarios, **{key: value for key, value in settings.items() if key != "start"})


def _looking_ahead(scenarios: Sequence[Scenario], settings: dict[str, Any]) -> Result | None:
    """The start of a longer plan. None if there is no such plan, since the shorter problem may still have one."""
    horizon = scenarios[0].horizon
    further = horizon + min(_AHEAD, _MOST_AHEAD * horizon)
    try:
        longer = _solved([attrs.evolve(scenario, horizon=further) for scenario in scenarios], settings)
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
    run = {key: getattr(longer, key) for key in ("method", "backend", "interrupted", "warnings")}
    return attrs.evolve(shown, objective=shown.cost.total if shown.cost else None, **run)
