"""`solve`: from a scenario to a checked result, within a time limit."""

import threading
import time
import warnings
from collections.abc import Callable, Iterable, Sequence

import attrs

from bufsched.backends.forgiving import Forgiving
from bufsched.backends.interface import ModelTooLarge
from bufsched.backends.registry import BackendChoice
from bufsched.checker.check import bare_result
from bufsched.errors import BackendError, InputError
from bufsched.planning.methods import plan_each, plan_exact
from bufsched.plant.combine import combined
from bufsched.plant.layout import links, parts
from bufsched.plant.plan import Plan
from bufsched.plant.result import Progress, Result
from bufsched.run.outcome import Outcome
from bufsched.run.run import TIME_LIMIT, Run, new_run
from bufsched.run.signals import catching_ctrl_c
from bufsched.scenario.scenario import Scenario, carrying, chosen_method, require_scenario
from bufsched.solving.check import assess
from bufsched.timing.step import step_of
from bufsched.wording import some


def solve(
    scenario: Scenario,
    *,
    method: str | None = None,
    backend: BackendChoice = "highs",
    time_limit: float = TIME_LIMIT,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    start: Plan | Iterable[Plan] = (),
    threads: int = 2,
    keep: Plan | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan a scenario at least cost. Every plan has passed the rule checker.

    The run ends once the plan is proven to be within `gap` (a share, or text like "0.1%") of the best one, or
    after `time_limit` seconds, or at Ctrl-C, or when the event `stop` is set. It then returns the best plan so far.
    `progress` is told of each better plan and bound, perhaps from another thread. Under exact rules, the joint method
    returns nothing worse than the valid plans among `start`; at most two `threads` are used. The executions in `keep`
    stay where they are.
    """
    run = new_run(backend, time_limit, gap, seed, progress, threads, stop)
    return solve_all([require_scenario(scenario)], run, method=method, start=start, keep=keep)


def solve_all(
    scenarios: Sequence[Scenario],
    run: Run,
    *,
    method: str | None = None,
    start: Plan | Iterable[Plan] = (),
    keep: Plan | None = None,
) -> Result:
    """Plan one scenario, or those of `load_each` side by side. Only a single one can `start` from a plan."""
    method, scenarios = chosen_method(scenarios[0], method), _keeping(scenarios, keep)
    first, step, backend = scenarios[0], step_of(scenarios[0]), Forgiving(run.backend, ModelTooLarge)
    with catching_ctrl_c(run.interrupt):
        if first.rules == "thesis":
            from bufsched.thesis.methods import plan_thesis

            plans = [checked.plan or Plan() for checked in _checked_starts(first, start, step)]
            outcomes = [(first, plan_thesis(first, method, step, run, plans))]
        elif len(scenarios) == 1:
            starts = _checked_starts(first, start, step)
            outcomes = [(first, plan_exact(first, method, attrs.evolve(run, backend=backend), starts))]
        else:
            outcomes = plan_each(scenarios, attrs.evolve(run, backend=backend))
        result = combined([result_of(each, method, step_of(each), run, outcome) for each, outcome in outcomes])
    return attrs.evolve(result, seconds=time.monotonic() - run.began, warnings=(*result.warnings, *backend.warnings()))


def _keeping(scenarios: Sequence[Scenario], keep: Plan | None) -> Sequence[Scenario]:
    """The scenarios, with `keep` added to the executions that they keep already."""
    if keep is None:
        return scenarios
    if not isinstance(keep, Plan):
        raise InputError("keep: give a Plan, such as what bufsched.read_plan() returns.")
    if scenarios[0].rules == "thesis":
        raise InputError(
            "keep: the thesis rules can only freeze a whole machine. Give it a `plan`, or use the exact rules."
        )
    keeping = []
    for scenario in scenarios:
        stops = keep.stops if len(scenarios) == 1 else keep.of(scenario.machines[0].name)
        keeping.append(carrying(scenario, kept=Plan(dict.fromkeys(scenario.carried.kept.stops + stops))))
    return keeping


def _checked_starts(scenario: Scenario, start: Plan | Iterable[Plan], step: float) -> list[Result]:
    plans = list(start) if isinstance(start, Iterable) else [start]
    if not all(isinstance(plan, Plan) for plan in plans):
        raise InputError("start: give a Plan or a list of them, such as `result.plan`.")
    results = [assess(scenario, plan, step) for plan in plans]
    for broken in (result.violations for result in results if result.violations):
        warnings.warn(f"start: a plan that breaks {len(broken)} rule(s) is not used. {broken[0].message}", stacklevel=4)
    return [result for result in results if not result.violations]


def empty_buffer_notes(scenario: Scenario) -> list[str]:
    """A plan knows nothing of breakdowns, so it holds no stock against them unless it is told to."""
    if not scenario.buffers or scenario.rules == "thesis":
        return []
    fills, empty, unreliable = links(scenario)[0], list[str](), list[str]()
    for part in parts(scenario):
        buffers = [scenario.buffers[fills[place]] for place in part if fills[place] >= 0]
        breaking = [scenario.machines[place].name for place in part if scenario.machines[place].mtbf]
        if breaking and any(b.capacity for b in buffers) and not any(b.safety_stock for b in buffers):
            empty += dict.fromkeys(f"buffers.{fills[place]}" for place in part if fills[place] >= 0)
            unreliable += breaking
    if not empty:
        return []
    return [
        f"This plan ignores the breakdowns of {some(unreliable, 3)}. With no `safety_stock`, it leaves "
        f"{some(empty, 3)} empty wherever it can. `bufsched size` finds the size and the stock to hold."
    ]


def result_of(scenario: Scenario, method: str, step: float, run: Run, outcome: Outcome) -> Result:
    """An outcome as a result. A plan that breaks a rule is refused, unless the outcome says that it does."""
    if outcome.plan is None:
        result = bare_result(scenario, step, outcome.status)
    else:
        result = outcome.checked or assess(scenario, outcome.plan, step, flat_out=method == "independent")
    if result.violations and outcome.status != "invalid":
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
        warnings=(*result.warnings, *outcome.warnings, *(empty_buffer_notes(scenario) if result.cost else ())),
        interrupted=run.interrupt.is_set(),
    )
