"""A first valid schedule for one machine, or the proof that it has none."""

from typing import Literal

import attrs

from bufsched.backends.interface import ModelTooLarge
from bufsched.formulations.exact import ExactModel, whole_reach
from bufsched.planning.layouts import layout_of
from bufsched.planning.run import Run
from bufsched.planning.search.beams import Beams, View
from bufsched.planning.search.milp import solve_from
from bufsched.planning.search.paths import Paths
from bufsched.plant.scenario import Scenario, alone
from bufsched.windows.grid import Floats, Schedule

Verdict = Schedule | Literal["infeasible", "unknown"]
#: The most tasks × steps × sizes in a MILP that looks for any plan at all.
_LARGEST = 2_000_000


def first_schedule(scenario: Scenario, place: int, paths: Paths, stop_cost: Floats, run: Run) -> Verdict:
    """Narrow beams nearly always get through. Where they do not, MILPs take turns with wider ones.

    A shorter horizon only drops rules, so a machine with no plan for its first weeks has none at all.
    """
    grid, beams = paths.grid, Beams(paths, stop_cost)
    if len(beams.stuck) or grid.crew[grid.overdue].sum() > grid.crew_limit + 1e-9:
        return "infeasible"
    horizon = 0.0
    for attempt in range(1000):
        view = View(fair=(2.0, 1.0, 4.0, 0.5, 8.0)[attempt % 5] * (1 + attempt // 5 / 7))
        if found := beams.committed(beams.outlook(view), 8 * 4 ** min(attempt, 5), run.is_over):
            return found
        if run.is_over():
            break
        if attempt and horizon < grid.horizon:
            horizon = min(max(2 * horizon, grid.horizon / 16, 40 * grid.step), grid.horizon)
            verdict = _by_milp(scenario, place, grid.step, horizon, run)
            if verdict == "infeasible" or (isinstance(verdict, Schedule) and horizon == grid.horizon):
                return verdict
    return "unknown"


def _by_milp(scenario: Scenario, place: int, step: float, horizon: float, run: Run) -> Verdict:
    layout = layout_of(attrs.evolve(alone(scenario, scenario.machines[place]), horizon=horizon), step)
    if layout.grids[0].open.size * len(layout.grids[0].tasks) > _LARGEST:
        return "unknown"
    exact = ExactModel(layout, whole_reach(layout))
    exact.model.minimise(exact.model.objective * 0.0)
    try:
        solution = solve_from(exact, None, run.part(0.5))
    except ModelTooLarge:
        return "unknown"
    if solution.values is not None:
        return exact.schedules(solution.values)[0]
    return "infeasible" if solution.status == "infeasible" else "unknown"
