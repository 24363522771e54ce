"""The planning methods side by side, with the plan that does every task on its due date."""

import time
from collections.abc import Callable
from functools import partial

import attrs

from bufsched.backends.registry import BackendChoice
from bufsched.checker.rank import rank
from bufsched.errors import InputError, suggestion
from bufsched.planning.warmup import wait_for_compiler
from bufsched.plant.result import Progress, Result
from bufsched.run.run import new_run
from bufsched.scenario.scenario import Scenario, alone, methods_for, require_scenario
from bufsched.solving.solve import solve
from bufsched.studies.baseline import on_due_dates

#: Each method's share of the time. What one leaves unused goes to those after it.
_SHARES = {"independent": 2.0, "sequential": 3.0, "joint": 5.0}


@attrs.frozen(kw_only=True)
class Comparison:
    """A result for each method that ran, in order, and the plan on due dates. `comparison["joint"]` picks one."""

    results: tuple[Result, ...]
    due_dates: Result
    seconds: float = 0.0
    interrupted: bool = False
    #: Its overdue hours may rank ahead of its cost.
    scenario: Scenario | None = attrs.field(default=None, eq=False, repr=False)

    def __getitem__(self, method: str) -> Result:
        known = {str(result.method): result for result in (*self.results, self.due_dates)}
        if method not in known:
            raise InputError(f"method: there is no result for {method!r}. {suggestion(str(method), known)}")
        return known[method]

    @property
    def best(self) -> Result | None:
        """The best plan that a method found. Of equal ones it is the last, whose proof covers the most."""

        def standing(result: Result) -> tuple[float, ...]:
            ahead_of_cost = rank(self.scenario, result).before_cost if self.scenario else ()
            return *ahead_of_cost, round(result.cost.total, 6) if result.cost else 0

        return min((result for result in reversed(self.results) if result.cost), key=standing, default=None)


def compare(
    scenario: Scenario,
    *,
    backend: BackendChoice = "highs",
    time_limit: float = 60,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Plan a scenario by each method that its rules offer, all within `time_limit` seconds.

    Each method starts from the plans before it, so joint is never the dearest. Ctrl-C keeps what is done.
    A plant with crews, or of several lone machines, is planned by the joint method alone.
    """
    waiting = new_run(backend, time_limit, gap, seed, progress)
    wait_for_compiler(require_scenario(scenario), lambda: waiting.report("compiling the search, once"))
    run = new_run(backend, time_limit, gap, seed)
    due_dates = on_due_dates(scenario)
    # The other methods plan a line's machines one by one. That cannot share a crew, and gains nothing without a line.
    is_joint_only = scenario.crews or (len(scenario.machines) > 1 and not scenario.buffers)
    methods = methods_for(scenario)[-1 if is_joint_only else 0 :]
    # With one machine these methods pose one problem, so only more time could tell them apart.
    is_plain = scenario == alone(scenario, scenario.machines[0])
    same = {} if scenario.buffers else dict.fromkeys(methods[1 : None if is_plain else 2])
    results: list[Result] = []

    def relay(report: Progress) -> None:
        if progress:
            stage = f"{methods[len(results)]}: {report.stage}"
            progress(attrs.evolve(report, seconds=time.monotonic() - run.began, stage=stage))

    solve_by = partial(solve, scenario, backend=backend, gap=gap, seed=seed, progress=relay if progress else None)
    try:
        for index, method in enumerate(methods):
            if method in same:
                results.append(attrs.evolve(results[-1], method=method, seconds=0.0))
                continue
            share = _SHARES[method] / sum(_SHARES[later] for later in methods[index:] if later not in same)
            left = max(run.remaining(), (run.deadline - run.began) / 100)  # Even a late method gets its start.
            earlier = [due_dates] if scenario.crews and not due_dates.violations else results
            plans = [plan for result in earlier if (plan := result.plan) is not None]
            results.append(solve_by(method=method, time_limit=share * left, start=plans))
            if results[-1].interrupted:
                break
        interrupted = results[-1].interrupted
    except KeyboardInterrupt:
        interrupted = True
    seconds = time.monotonic() - run.began
    return Comparison(
        results=tuple(results), due_dates=due_dates, seconds=seconds, interrupted=interrupted, scenario=scenario
    )
