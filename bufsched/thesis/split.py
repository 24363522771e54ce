"""Raise the proposed model's bound by splitting windows into an early and a late part.

A relaxation can mix an early plan with a late one, and take the groups of both. A solver branches on one slot at
a time, which barely disturbs such a mix, while one split of a window ends it.
"""

import heapq
import itertools

import numpy as np
from numpy.typing import NDArray

from bufsched.algebra import Problem
from bufsched.algebra.variants import relaxed, with_fixed
from bufsched.run.outcome import relative_gap
from bufsched.run.run import Run
from bufsched.thesis.proposed_model import ProposedModel
from bufsched.thesis.search import Search
from bufsched.thesis.windows import Floats

Flags = NDArray[np.bool_]

#: Below this gap the solver's own search is the quicker.
_WORTH_SPLITTING = 0.02
_MOST_SPLITS, _MOST_IDLE_SPLITS = 16, 2
#: A split is idle if neither part closes this share of the gap.
_PROGRESS = 0.1


def rule_out(search: Search, built: ProposedModel, problem: Problem, root: Floats, run: Run) -> tuple[Flags, float]:
    """The placements that no plan better by more than the gap has, and a bound on the plans that have one."""
    nothing, ruled_out_bound = np.zeros(len(built.slots.placed), dtype=bool), np.inf
    root_bound = float(problem.cost @ root + problem.offset)
    if search.plan is None or relative_gap(search.cost, root_bound) < _WORTH_SPLITTING:
        return nothing, ruled_out_bound
    tick, idle = itertools.count(), 0
    parts = [(root_bound, next(tick), nothing, root)]
    for _ in range(_MOST_SPLITS):
        if not parts or idle >= _MOST_IDLE_SPLITS or not (halves := _halves(built, parts[0][3])):
            break
        bound, _, barred, _ = parts[0]
        masks = [barred | half for half in halves]
        problems = (relaxed(with_fixed(problem, built.slots.placed.columns[mask], 0.0)) for mask in masks)
        solutions = [run.backend.solve(half, run.options()) for half in problems]
        if any(solution.status not in ("optimal", "infeasible") for solution in solutions):
            break
        heapq.heappop(parts)
        bounds = [np.inf if solution.objective is None else solution.objective for solution in solutions]
        if max(bounds) - bound < _PROGRESS * (search.cost - bound):
            idle += 1
        for part_bound, mask, solution in zip(bounds, masks, solutions, strict=True):
            if solution.values is None or relative_gap(search.cost, part_bound) <= run.gap:
                ruled_out_bound = min(ruled_out_bound, part_bound)
            else:
                heapq.heappush(parts, (part_bound, next(tick), mask, solution.values))
        search.raise_bound(min(ruled_out_bound, parts[0][0] if parts else search.cost))
    return np.logical_and.reduce([~nothing, *(barred for _, _, barred, _ in parts)]), ruled_out_bound


def _halves(built: ProposedModel, values: Floats) -> tuple[Flags, Flags] | None:
    """The early and the late placements of the execution that is most spread out, weighed by its length."""
    placements, executions = built.slots.placements, built.groups.executions
    share, execution = built.slots.placed.value(values), placements.execution
    mean = np.bincount(execution, share * placements.first, len(executions))
    spread = np.bincount(execution, share * np.abs(placements.first - mean[execution]), len(executions))
    if spread.max(initial=0.0) < 0.01:
        return None
    chosen = int((spread * executions.duration).argmax())
    is_early = placements.first <= mean[chosen]
    return (execution == chosen) & is_early, (execution == chosen) & ~is_early
