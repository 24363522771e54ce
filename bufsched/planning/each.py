"""Several unconnected machines, such as those of one task list, within one time limit."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from bufsched.planning.exact import first_plan, plan_exact
from bufsched.planning.layouts import layout_of
from bufsched.planning.run import Outcome, Run, catching_ctrl_c
from bufsched.planning.solve import new_run, result_of
from bufsched.plant.combine import combined
from bufsched.plant.result import Progress, Result
from bufsched.plant.scenario import Scenario, chosen_method
from bufsched.plant.timeline import step_of


def solve_each(
    scenarios: Sequence[Scenario], *, method: str | None, progress: Callable[[Progress], None], **options: Any
) -> Result:
    """Plan exact-rule scenarios of one machine each, for least downtime, and put the results side by side.

    Every machine gets a first plan before any is improved, so that Ctrl-C leaves none out. Small machines go
    first, and the time that they do not need passes to the large ones.
    """
    run, method = new_run(**options), chosen_method(scenarios[0], method)
    steps = [step_of(scenario) for scenario in scenarios]
    with catching_ctrl_c(run.interrupt):
        firsts = [first_plan(layout_of(scenario, step), run) for scenario, step in zip(scenarios, steps, strict=True)]
        costs = [0.0 if isinstance(first, Outcome) else first.cost for first in firsts]
        is_whole = not any(isinstance(first, Outcome) for first in firsts)

        def stage(index: int, share: float) -> Run:
            def report(latest: Progress) -> None:
                costs[index] = min(costs[index], costs[index] if latest.cost is None else latest.cost)
                name = scenarios[index].machines[0].name
                progress(Progress(seconds=time.monotonic() - run.began, stage=name, cost=sum(costs)))

            return attrs.evolve(run.part(share), progress=report)

        results: dict[int, Result] = {}
        for index in sorted(range(len(scenarios)), key=lambda index: len(scenarios[index].machines[0].tasks)):
            if isinstance(first := firsts[index], Outcome):
                outcome = first
            elif is_whole and (plan := first.result.plan):
                own = stage(index, 1 / (len(scenarios) - len(results)))
                outcome = plan_exact(scenarios[index], "joint", steps[index], own, [plan])
            else:
                outcome = Outcome(status="feasible", plan=first.result.plan, checked=first.result)
            results[index] = result_of(scenarios[index], method, steps[index], run, outcome)
    whole = combined([results[index] for index in range(len(scenarios))])
    return attrs.evolve(whole, seconds=time.monotonic() - run.began)
