"""`solve`: from a scenario to a checked result, within a time limit."""

import math
import numbers
import time
from collections.abc import Callable, Iterable

import attrs

from bufsched.backends import Backend, get_backend
from bufsched.checker.check import assess, bare_result
from bufsched.errors import BackendError, InputError, located
from bufsched.planning.run import Outcome, Run, catching_ctrl_c
from bufsched.plant import units
from bufsched.plant.plan import Plan
from bufsched.plant.result import Progress, Result
from bufsched.plant.scenario import Scenario, chosen_method, require_scenario
from bufsched.plant.timeline import step_of


def solve(
    scenario: Scenario,
    *,
    method: str | None = None,
    backend: str | Backend = "highs",
    time_limit: float = 60.0,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    start: Plan | Iterable[Plan] = (),
    threads: int = 2,
) -> Result:
    """Plan a scenario at least cost. Every plan has passed the rule checker.

    The run ends once the plan is proven to be within `gap` (a share, or text like "0.1%") of the best one, or
    after `time_limit` seconds, or at Ctrl-C, with the best plan so far. `progress` is told of each better plan
    and bound, perhaps from another thread. Under exact rules, the joint method returns nothing worse than the
    valid plans among `start`; at most two `threads` are used.
    """
    run = new_run(backend, time_limit, gap, seed, progress, threads)
    method, step = chosen_method(require_scenario(scenario), method), step_of(scenario)
    starts = [start] if isinstance(start, Plan) else list(start) if isinstance(start, Iterable) else [start]
    if not all(isinstance(plan, Plan) for plan in starts):
        raise InputError("start: give a Plan or a list of them, such as `result.plan`.")
    with catching_ctrl_c(run.interrupt):
        valid = [plan for plan in starts if not assess(scenario, plan, step).violations]
        if scenario.rules == "thesis":
            from bufsched.thesis.methods import plan_thesis

            outcome = plan_thesis(scenario, method, step, run, valid)
        else:
            from bufsched.planning.exact import plan_exact

            outcome = plan_exact(scenario, method, step, run, valid)
        return result_of(scenario, method, step, run, outcome)


def new_run(
    backend: str | Backend,
    time_limit: float,
    gap: float | str,
    seed: int,
    progress: Callable[[Progress], None] | None = None,
    threads: int = 2,
) -> Run:
    """A run that begins now. Bad options are refused."""
    began = time.monotonic()
    if isinstance(time_limit, bool) or not isinstance(time_limit, numbers.Real) or not time_limit > 0:
        raise InputError(f"time_limit: {time_limit!r} is not a number of seconds above zero. Use one like 60.")
    with located("gap"):
        if not 0 <= (share := units.fraction(gap)) <= 1:
            raise InputError(f'{gap!r} is out of range. Use one from "0%" to "100%", like "0.1%".')
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**30:
        raise InputError(f"seed: {seed!r} is out of range. Use a whole number from 0 to {2**30 - 1}.")
    if not isinstance(threads, numbers.Integral) or threads < 1:
        raise InputError(f"threads: {threads!r} is out of range. Use 1 or 2.")
    return Run(
        backend=get_backend(backend),
        gap=share,
        seed=int(seed),
        began=began,
        deadline=began + (1e9 if math.isinf(time_limit) else float(time_limit)),
        progress=progress,
        threads=min(int(threads), 2),
    )


def result_of(scenario: Scenario, method: str, step: float, run: Run, outcome: Outcome) -> Result:
    """An outcome as a result. A plan that breaks a rule is never returned."""
    if outcome.plan is None:
        result = bare_result(scenario, step, outcome.status)
    else:
        result = outcome.checked or assess(scenario, outcome.plan, step, flat_out=method == "independent")
    if result.violations:
        raise BackendError(
            f"The {run.backend.name} back end gave a plan that breaks a rule: {result.violations[0].message}"
        )
    return attrs.evolve(
        result,
        status=outcome.status,
        method=method,
        backend=run.backend.name,
        seconds=time.monotonic() - run.began,
        objective=outcome.objective,
        bound=outcome.bound,
        gap=outcome.gap,
        message=outcome.message,
        interrupted=run.interrupt.is_set(),
    )
