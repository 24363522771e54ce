"""A first valid schedule for one machine, or the proof that it has none."""

import time
from typing import Literal

import attrs
import numpy as np

from bufsched.backends.interface import ModelTooLarge
from bufsched.formulations.exact import ExactModel, whole_reach
from bufsched.planning.layouts import layout_of
from bufsched.planning.run import Run
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.committed import Committed
from bufsched.planning.search.milp import solve_from
from bufsched.planning.search.paths import Paths
from bufsched.plant.scenario import Scenario, alone
from bufsched.windows.grid import Floats, Schedule

Verdict = Schedule | Literal["infeasible", "unknown"]
#: The most tasks × steps × sizes in a MILP that looks for any plan at all.
_LARGEST = 2_000_000


def first_schedule(scenario: Scenario, place: int, paths: Paths, stop_cost: Floats, run: Run) -> Verdict:
    """A narrow beam usually gets through. Where it dies, another takes over from further and further back.

    If that fails too, a MILP plans up to just past that point. A shorter horizon only drops rules, so a machine
    with no plan for its first weeks has none at all.
    """
    grid, beams, began = paths.grid, Beams(paths, stop_cost), time.monotonic()
    if len(beams.stuck) or grid.crew[grid.overdue].sum() > grid.crew_limit + 1e-9:
        return "infeasible"
    random, longest = np.random.default_rng(0), int(grid.spans.max())
    trail, view, reached, failures, tried = grid.no_stops, View(), 0, 0, 0
    while not run.is_over():
        back = 4 * longest * 1.6 ** (failures % 12)
        kept = trail.outside(range(int(reached - back), grid.count))
        width = 8 * 2 ** min(failures, 3 + failures // 12, 10)
        for found in beams.runs(Committed, beams.outlook(view), width, run.is_over, kept)[:1]:
            failures = 0 if found.reached > reached + longest else failures + 1
            if found.reached >= reached:
                trail, reached = kept.then(found.schedule(len(grid.tasks))), found.reached
        if reached == grid.count:
            return trail
        haste = 3 * 2 ** (random.uniform(0, 0.5) * (failures % 12))
        view = View(haste * 2 ** random.normal(0, min(0.1 * failures, 0.6), len(grid.tasks)), 0.0, failures % 2 == 1)
        steps = min(max(reached + 2 * longest + 1, 2 * tried), grid.count)
        size = steps * len(grid.tasks) * len(grid.lengths)
        if failures and failures % (2 + min(size // 1500, 22)) == 0 and size <= _LARGEST:
            horizon = min(steps * grid.step, grid.horizon)
            verdict = _by_milp(scenario, place, grid.step, horizon, run.within(max(time.monotonic() - began, 3.0)))
            if verdict == "infeasible" or (isinstance(verdict, Schedule) and steps == grid.count):
                return verdict
            if isinstance(verdict, Schedule):
                trail, reached, failures, tried = verdict, steps, 0, steps
    return "unknown"


def _by_milp(scenario: Scenario, place: int, step: float, horizon: float, run: Run) -> Verdict:
    layout = layout_of(attrs.evolve(alone(scenario, scenario.machines[place]), horizon=horizon), step)
    exact = ExactModel(layout, whole_reach(layout))
    exact.model.minimise(exact.model.objective * 0.0)
    try:
        solution = solve_from(exact, None, run)
    except ModelTooLarge:
        return "unknown"
    if solution.values is not None:
        return exact.schedules(solution.values)[0]
    return "infeasible" if solution.status == "infeasible" else "unknown"
