"""Among plans of equal cost, move toward the one that is closest to the due times."""

import attrs

from bufsched.backends.interface import ModelTooLarge
from bufsched.formulations.exact import ExactModel
from bufsched.planning.run import Run
from bufsched.planning.search.best import Best
from bufsched.planning.search.milp import completed, solve_from
from bufsched.planning.search.neighbourhoods import Neighbourhood, model_around

#: About how many executions one small MILP may move.
_EXECUTIONS = 400


def polish_nearby(best: Best, run: Run) -> None:
    """Sweep through the plan: first let tasks change stops, then let the stops move too."""
    is_large = sum(int(schedule.holds.sum()) for schedule in best.plan.schedules.values()) > _EXECUTIONS
    for radius in (0, 1) if is_large else (0, 1, 2):
        for place, grid in best.layout.grids.items():
            executions = int(best.plan.schedules[place].holds.sum())
            length = -(-grid.count // max(executions * (1 + 3 * radius) // _EXECUTIONS, 1))
            for start in range(-(radius % 2) * (length // 2) * (length < grid.count), grid.count, length):
                if run.is_over() or best.plan.shift == 0:
                    return
                near = Neighbourhood(places=[place], loose=range(max(start, 0), start + length), radius=radius)
                polish(model_around(best.layout, best.plan, near, with_shift=True), best, run)


def polish(exact: ExactModel, best: Best, run: Run) -> None:
    """Find the least shift among the model's plans that cost no more than the best one."""
    model, around = exact.model, best.plan
    try:
        cost = completed(exact, model.compile(), around.schedules, run).objective
        if cost is None or exact.shift is None:
            return
        model.add("costs_no_more", model.objective <= cost + 1e-7 * max(abs(around.cost), 1.0))
        model.minimise(exact.shift)
        solution = solve_from(exact, around.schedules, attrs.evolve(run, gap=1e-6))
    except ModelTooLarge:
        return
    if solution.values is not None:
        best.offer({**around.schedules, **exact.schedules(solution.values)})
