"""Time the back ends on the thesis's cases, and the tight model against the equations as printed.

    python -m benchmarks.thesis [--quick] [--time-limit 60] [--baseline-limit 600]

Each contestant runs alone in a fresh process. Markdown goes to standard output. Gurobi's licence forbids
publishing its timings, so its rows go to standard error, and stay out of a saved table. The exit code is 1 if a
back end misses the base model's downtime, or HiGHS a published cost.
"""

import argparse
import sys
import time
from pathlib import Path

import attrs

import bufsched
from benchmarks.isolation import isolated
from benchmarks.thesis_printed import printed_model
from bufsched.backends import ModelTooLarge, Options, get_backend
from bufsched.plant.prices import prices_of
from bufsched.plant.scenario import alone

FOLDER = Path(__file__).parents[1] / "scenarios" / "thesis"
CASES = ("proposed", "case1", "case2", "case3", "case4", "case5")
BACKENDS = ("highs", "pulp", "gurobi")
GAP = 5e-5
#: A cost within this share of the published one has reached it.
REACHED = 1e-4
HEADER = (
    "| Problem | Solver | Status | Found | Published | Seconds to published | Seconds to end | Peak MB |\n"
    "|---|---|---|--:|--:|--:|--:|--:|"
)


@attrs.frozen
class Timing:
    """`found` and `published` are hours of downtime in the base model, and flow costs in the proposed one."""

    status: str
    found: float | None = None
    published: float | None = None
    reached: float | None = None
    seconds: float | None = None
    megabytes: float | None = None


def flow_cost(result: bufsched.Result) -> float:
    return result.cost.lost_demand + result.cost.holding + result.cost.production + result.cost.overflow


def published_result(scenario: bufsched.Scenario, plan: str) -> bufsched.Result:
    return bufsched.check(scenario, bufsched.read_plan(FOLDER / f"plan-{plan}.csv", scenario))


def time_solve(scenario: bufsched.Scenario, plan: str, backend: str, limit: float) -> Timing:
    reports = []
    result = bufsched.solve(scenario, backend=backend, gap=GAP, time_limit=limit, progress=reports.append)
    published = published_result(scenario, plan)
    figure = flow_cost if scenario.buffers else lambda checked: checked.cost.total
    # Progress tells of the whole objective, so it is held against the published plan's.
    target = published.cost.total * (1 + REACHED) - prices_of(scenario).unavoidable
    reached = next((r.seconds for r in reports if r.cost is not None and r.cost <= target), result.seconds)
    is_reached = figure(result) <= figure(published) * (1 + REACHED)
    return Timing(result.status, figure(result), figure(published), reached if is_reached else None, result.seconds)


def base_model(name: str, backend: str, limit: float) -> Timing:
    line = bufsched.load(FOLDER / "two-stage.toml")
    scenario = alone(line, next(machine for machine in line.machines if machine.name == name))
    return time_solve(scenario, {"A": "a-base", "B": "b"}[name], backend, limit)


def tight_model(case: str, backend: str, limit: float) -> Timing:
    return time_solve(bufsched.load(FOLDER / f"{case}.toml"), f"a-{case}", backend, limit)


def as_printed(case: str, backend: str, limit: float) -> Timing:
    scenario = bufsched.load(FOLDER / f"{case}.toml")
    published = flow_cost(published_result(scenario, f"a-{case}"))
    began, hits = time.monotonic(), []
    model, cost = printed_model(scenario)
    problem = model.compile()

    def found(values):
        if cost.value(values)[0] <= published * (1 + REACHED):
            hits.append(time.monotonic() - began)

    problem = attrs.evolve(problem, offset=problem.offset - prices_of(scenario).unavoidable)
    solution = get_backend(backend).solve(problem, Options(time_limit=limit, gap=GAP, on_solution=found))
    best = None if solution.values is None else float(cost.value(solution.values)[0])
    return Timing(solution.status, best, published, min(hits, default=None), time.monotonic() - began)


def attempted(contestant, *arguments) -> Timing:
    try:
        return contestant(*arguments)
    except ModelTooLarge:
        return Timing("too large for the licence")
    except bufsched.BackendError as error:
        print(error, file=sys.stderr)
        return Timing("unavailable")


def race(title: str, contestant, subject: str, backend: str, limit: float) -> Timing:
    """Run one contestant in its own process, and print its row."""
    timing, megabytes = isolated(attempted, contestant, subject, backend, limit)
    timing = attrs.evolve(timing, megabytes=megabytes)
    figures = zip(attrs.astuple(timing)[1:], (2, 2, 2, 2, 0), strict=True)
    cells = [title, backend, timing.status, *("–" if v is None else f"{v:,.{digits}f}" for v, digits in figures)]
    print(f"| {' | '.join(cells)} |", file=sys.stderr if backend == "gurobi" else sys.stdout, flush=True)
    return timing


def verdict(tight: Timing, baseline: Timing) -> str:
    if tight.reached is None:
        return "The tight model did not reach the published cost."
    if baseline.reached is None:
        lead = f"The printed equations did not reach the published cost in {baseline.seconds:.0f} s"
        return f"{lead}, so the tight model is over {baseline.seconds / tight.reached:.0f} times sooner."
    return f"The tight model reached the published cost {baseline.reached / tight.reached:.1f} times sooner."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="case 4 alone, and 5 s for the baseline")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--baseline-limit", type=float, help="seconds for the printed equations (default 600)")
    options = parser.parse_args()
    cases = ("case4",) if options.quick else CASES
    print(HEADER, flush=True)
    base = [race(f"base model, {m}", base_model, m, b, options.time_limit) for m in "BA" for b in BACKENDS]
    tight = {(c, b): race(c, tight_model, c, b, options.time_limit) for c in cases for b in BACKENDS}
    limit = options.baseline_limit or (5 if options.quick else 600)
    baseline = race(f"{cases[0]}, as printed", as_printed, cases[0], "highs", limit)
    print(f"\n{verdict(tight[cases[0], 'highs'], baseline)}")
    required = [timing for timing in base if timing.status != "unavailable"] + [tight[c, "highs"] for c in cases]
    return int(any(timing.reached is None for timing in required))


if __name__ == "__main__":
    sys.exit(main())
