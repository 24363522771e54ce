"""What `size` is asked: its arguments, checked and with their defaults."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from bufsched.errors import InputError, located
from bufsched.plant import fields, quantities
from bufsched.plant.units import YEAR
from bufsched.scenario.prices import prices_of
from bufsched.scenario.product import unit_of
from bufsched.scenario.scenario import Scenario, require_scenario
from bufsched.studies.course import lines_of
from bufsched.studies.draws import has_chance, outages_in_a_run, stops_in_a_run
from bufsched.studies.estimates import to_figures
from bufsched.studies.stress import require_sound_draws
from bufsched.studies.sweep import solve_options

MAX_SIZES, MAX_RUNS = 200, 100_000
#: Unless told, the runs hold about so many outages in all, within these limits.
_OUTAGES, _FEWEST_RUNS, _MOST_RUNS = 500_000, 200, 10_000
#: Unless told, a plan gets a second for so many executions, within these limits.
_EXECUTIONS_A_SECOND, _FEWEST_SECONDS, _MOST_SECONDS = 100, 1.0, 60.0


@attrs.frozen(kw_only=True)
class SizeQuestion:
    """What was asked, checked and with its defaults. `capital` is for a year, and `options` are those of `solve`."""

    scenario: Scenario
    capital: float
    sizes: list[float] | None
    runs: int
    options: Mapping[str, Any]


def size_question(
    scenario: Scenario,
    capital: float | str | None,
    sizes: Iterable[float | str] | None,
    runs: int | None,
    *,
    time_limit: float | None,
    **solving: Any,
) -> SizeQuestion:
    """All that would fail later is refused here, before any work."""
    _require_sizable(require_scenario(scenario))
    if time_limit is None:
        time_limit = round(min(max(stops_in_a_run(scenario) / _EXECUTIONS_A_SECOND, _FEWEST_SECONDS), _MOST_SECONDS), 1)
    options = solve_options(method=None, time_limit=time_limit, **solving)
    with located("capital"):
        if isinstance(capital, str) and not re.search("/|per", capital):
            raise InputError(
                f"{capital!r} has no unit of time.", 'Give the cost of a unit of capacity, like "12/year".'
            )
        yearly = 0.0 if capital is None else round(fields.rate(capital) * YEAR, 9)
    given, runs = _given_sizes(scenario, sizes), _runs(scenario, runs, options["seed"])
    return SizeQuestion(scenario=scenario, capital=yearly, sizes=given, runs=runs, options=options)


def _require_sizable(scenario: Scenario) -> None:
    if not scenario.buffers:
        fix = 'Give each machine a rate, like rate = "2000 t/h", and add a [[buffers]] table with today\'s `capacity`.'
        raise InputError("there is none to size.", fix, at="buffers")
    if not prices_of(scenario).margin:
        fault = "a lost unit costs no more than making it, so no buffer is worth anything."
        fix = "Give what a unit is worth when it is delivered, above any `production` price, like lost_demand = 25."
        raise InputError(fault, fix, at="costs: lost_demand")
    lines_of(scenario, "size")


def _given_sizes(scenario: Scenario, sizes: Iterable[float | str] | None) -> list[float] | None:
    if sizes is None:
        return None
    with located("sizes"):
        if isinstance(sizes, str) or not isinstance(sizes, Iterable):
            raise InputError(f"{sizes!r} is one value.", 'Give a list, like [0, 20000, "40 kt"].')
        amounts = [quantities.amount(each) for each in sizes]
        if not 1 <= len(set(amounts)) <= MAX_SIZES:
            raise InputError(f"there are {len(set(amounts))}.", f"Give from 1 to {MAX_SIZES}, or leave them out.")
        unit = unit_of(scenario)
        for other in filter(None, map(quantities.unit_in, amounts)):
            if unit and not quantities.is_same_unit(other, unit):
                raise InputError(f"one is in {other}, but the plant is in {unit}.", f"Write it in {unit}.")
    return sorted(set(map(float, amounts)))


def _runs(scenario: Scenario, runs: int | None, seed: int) -> int:
    if runs is None:
        runs = int(to_figures(min(max(_OUTAGES / outages_in_a_run(scenario), _FEWEST_RUNS), _MOST_RUNS), 2))
    require_sound_draws(scenario, runs, seed, fewest_runs=2, most_runs=MAX_RUNS)
    return int(runs) if has_chance(scenario) else 2
