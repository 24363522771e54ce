"""With crews, the last passes over the best plan: no job waits for nothing, and among equal plans the tidy one wins."""

import time
from collections.abc import Callable

import numpy as np

from bufsched.errors import forgiven
from bufsched.planning import budget
from bufsched.planning.compiling import why_uncompiled
from bufsched.planning.incumbent import Incumbent
from bufsched.problem.weights import with_strict_weights
from bufsched.run.run import Run
from bufsched.search.annealer import Annealer, compiled_search, is_large
from bufsched.search.tidy import tidied
from bufsched.search.tuning import TIE_BREAKING


def finish(incumbent: Incumbent, run: Run, warnings: list[str]) -> None:
    """A plan that is not finished is not fit to issue, so these passes get a little time even when none is left.

    After Ctrl-C, the only pass is the one that pulls overdue work forward. The same holds, with a warning, if the
    others would overrun the limit because the search is not compiled.
    """
    problem = incumbent.case.problem
    seconds = max(min(run.remaining(), budget.MOST_FINISHING), budget.LEAST_FINISHING)
    with forgiven("The last pass over the plan", warnings):
        if not run.interrupt.is_set():
            if run.remaining() < budget.MOST_FINISHING and is_large(problem) and not compiled_search(problem).ready():
                warnings.append(why_uncompiled(problem))
            else:
                _hasten(incumbent, _after(budget.PUSH_SHARE * seconds), pushes=True)
                _tidy(incumbent, _after(seconds))
        _hasten(incumbent, _after(seconds), pushes=False)


def _after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline


def _hasten(incumbent: Incumbent, is_over: Callable[[], bool], *, pushes: bool) -> None:
    best = incumbent.best
    if not best.result.overdue:
        return
    annealer = Annealer(with_strict_weights(incumbent.case.problem), 0, TIE_BREAKING)
    annealer.load(best.schedule)
    annealer.pull_forward(is_over)
    if pushes:
        annealer.push_aside(is_over)
    if not all(map(np.array_equal, annealer.present(), best.schedule)):
        incumbent.offer(annealer.present())


def _tidy(incumbent: Incumbent, is_over: Callable[[], bool]) -> None:
    case, best = incumbent.case, incumbent.best
    if case.problem.tasks["needs_stop"].all():
        return
    machines = enumerate(best.result.machines)
    stops = [(place, max(stop.start, 0.0), stop.finish) for place, machine in machines for stop in machine.stops]
    if candidate := case.checked(tidied(case.problem, best.schedule, stops, is_over)):
        incumbent.prefer(candidate)
