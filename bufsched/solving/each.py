"""Several unconnected machines, such as those of one task list, within one time limit."""

import time
from collections.abc import Sequence
from typing import Any

import attrs

from bufsched.backends.forgiving import Forgiving
from bufsched.backends.interface import ModelTooLarge
from bufsched.planning.methods import improve_each
from bufsched.planning.opening import Opening, opening_of
from bufsched.plant.combine import combined
from bufsched.plant.plan import Plan
from bufsched.plant.result import Result
from bufsched.run.outcome import Outcome
from bufsched.run.run import new_run
from bufsched.run.signals import catching_ctrl_c
from bufsched.scenario.scenario import Scenario, chosen_method
from bufsched.solving.solve import keeping, result_of
from bufsched.timing.step import step_of


def solve_each(
    scenarios: Sequence[Scenario], *, method: str | None, keep: Plan | None = None, **options: Any
) -> Result:
    """Plan exact-rule scenarios of one machine each, on their own steps, and put the results side by side.

    Every machine gets a first plan before any is improved, so that Ctrl-C leaves none out.
    """
    run, method = new_run(**options), chosen_method(scenarios[0], method)
    scenarios = [keeping(own, keep and Plan(keep.of(own.machines[0].name))) for own in scenarios]
    run = attrs.evolve(run, backend=(forgiving := Forgiving(run.backend, ModelTooLarge)))
    with catching_ctrl_c(run.interrupt):
        firsts = [opening_of(scenario, run) for scenario in scenarios]
        failed = [(s, first) for s, first in zip(scenarios, firsts, strict=True) if isinstance(first, Outcome)]
        openings = [first for first in firsts if isinstance(first, Opening)]
        outcomes = failed or zip(scenarios, improve_each(openings, run), strict=True)
        whole = combined([result_of(own, method, step_of(own), run, outcome) for own, outcome in outcomes])
    return attrs.evolve(whole, seconds=time.monotonic() - run.began, warnings=(*whole.warnings, *forgiving.warnings()))
