"""Time the back ends on the thesis's cases, and the tight model against the equations as printed.

The contestant `printed` is those equations on HiGHS. It enters `proposed` alone, with ten times the seconds.
"""

import sys
import time
from pathlib import Path

import attrs

import bufsched
from benchmarks import runs
from benchmarks.isolation import isolated
from benchmarks.tables import markdown, shown
from benchmarks.thesis_printed import printed_model
from bufsched.backends import ModelTooLarge, Options, get_backend
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import alone

FOLDER = Path(__file__).parents[1] / "scenarios" / "thesis"
CASES = ("case4", "proposed", "case1", "case2", "case3", "case5", "base-A", "base-B")
CONTESTANTS = ("highs", "pulp", "gurobi", "printed")
GAP = 5e-5
#: A cost within this share of the published one has reached it.
REACHED = 1e-4
FIGURES = {"found": "Found", "published": "Published", "reached": "Seconds to published", "seconds": "Seconds to end"}


@attrs.frozen
class Timing:
    """`found` and `published` are hours of downtime in the base model, and flow costs in the proposed one."""

    status: str
    found: float | None = None
    published: float | None = None
    reached: float | None = None
    seconds: float | None = None


def flow_cost(result: bufsched.Result) -> float:
    return result.cost.lost_demand + result.cost.holding + result.cost.production + result.cost.overflow


def published_result(scenario: bufsched.Scenario, plan: str) -> bufsched.Result:
    return bufsched.check(scenario, bufsched.read_plan(FOLDER / f"plan-{plan}.csv", scenario))


def time_solve(scenario: bufsched.Scenario, plan: str, backend: str, seed: int, limit: float) -> Timing:
    reports = []
    result = bufsched.solve(scenario, backend=backend, gap=GAP, seed=seed, time_limit=limit, progress=reports.append)
    published = published_result(scenario, plan)
    figure = flow_cost if scenario.buffers else lambda checked: checked.cost.total
    # Progress tells of the whole objective, so it is held against the published plan's.
    target = published.cost.total * (1 + REACHED) - prices_of(scenario).unavoidable
    reached = next((r.seconds for r in reports if r.cost is not None and r.cost <= target), result.seconds)
    is_reached = figure(result) <= figure(published) * (1 + REACHED)
    return Timing(result.status, figure(result), figure(published), reached if is_reached else None, result.seconds)


def base_model(name: str, backend: str, seed: int, limit: float) -> Timing:
    line = bufsched.load(FOLDER / "two-stage.toml")
    scenario = alone(line, next(machine for machine in line.machines if machine.name == name))
    return time_solve(scenario, {"A": "a-base", "B": "b"}[name], backend, seed, limit)


def tight_model(case: str, backend: str, seed: int, limit: float) -> Timing:
    return time_solve(bufsched.load(FOLDER / f"{case}.toml"), f"a-{case}", backend, seed, limit)


def as_printed(case: str, backend: str, seed: int, limit: float) -> Timing:
    scenario = bufsched.load(FOLDER / f"{case}.toml")
    published = flow_cost(published_result(scenario, f"a-{case}"))
    began, hits = time.monotonic(), []
    model, cost = printed_model(scenario)
    problem = model.compile()

    def found(values):
        if cost.value(values)[0] <= published * (1 + REACHED):
            hits.append(time.monotonic() - began)

    problem = attrs.evolve(problem, offset=problem.offset - prices_of(scenario).unavoidable)
    solution = get_backend(backend).solve(problem, Options(time_limit=limit, gap=GAP, seed=seed, on_solution=found))
    best = None if solution.values is None else float(cost.value(solution.values)[0])
    return Timing(solution.status, best, published, min(hits, default=None), time.monotonic() - began)


def attempted(contestant, *arguments) -> Timing:
    try:
        return contestant(*arguments)
    except ModelTooLarge:
        return Timing("too large for the licence")


def measure(case, contestant, seed, seconds):
    if contestant == "printed" and case != "proposed":
        return None
    if contestant == "printed":
        call = (as_printed, case, "highs", seed, 10 * seconds)
    else:
        call = (
            base_model if case.startswith("base-") else tight_model,
            case.removeprefix("base-"),
            contestant,
            seed,
            seconds,
        )
    timing, megabytes = isolated(attempted, *call)
    return attrs.asdict(timing) | {"megabytes": megabytes}


def report(table, folder):
    """Every back end must reach the base model's downtime, and HiGHS every published cost."""
    rows = []
    for (case, _), row in table.items():
        for contestant, own in row.items():
            figures = [shown(runs.median(own, key), ",.2f") for key in FIGURES]
            statuses = ", ".join(sorted({run.get("status", "failed") for run in own}))
            rows.append([case, contestant, statuses, *figures, shown(runs.worst(own, "megabytes"), ",.0f")])
            if (contestant == "highs" or case.startswith("base-")) and runs.worst(own, "reached") is None:
                yield f"{case}, {contestant}: the published figure"
    print(markdown(["Problem", "Solver", "Status", *FIGURES.values(), "Most MB"], rows), end="\n\n")


if __name__ == "__main__":
    options = {"instances": CASES, "contestants": CONTESTANTS, "seconds": 60, "seeds": [0]}
    sys.exit(runs.main("thesis", __doc__, measure, report, **options))
