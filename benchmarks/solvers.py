"""Give each solver the same MILPs, of the thesis and of the exact rules, and compare the times to a proof.

    python -m benchmarks.solvers --contestants highs pulp:GLPK_CMD --instances one-9-35w thesis-proposed/24

A number after a slash cuts the horizon to so many weeks. A seed above 0 also shuffles the rows and columns, in the
same way for every solver, since that alone can change a solver's time severalfold and PuLP passes on no seed.
Each run has a fresh process and one thread. The run fails if two solvers' proofs disagree.
"""

import functools
import itertools
import math
import sys
import time

import attrs
import numpy as np

import bufsched
from benchmarks import profiles, runs
from benchmarks.catalogue import scenario_of
from benchmarks.isolation import isolated
from benchmarks.tables import markdown, shown
from benchmarks.thesis import FOLDER
from bufsched.algebra.export import mps_lines
from bufsched.algebra.names import numbered
from bufsched.algebra.native import library
from bufsched.backends import ModelTooLarge, Options, get_backend

INSTANCES = (
    *("thesis-base", "thesis-proposed/10", "thesis-proposed/16", "thesis-proposed/24", "thesis-proposed"),
    *("one-5-35w/17", "one-30-52w/8", "one-9-35w", "one-5-35w", "crew-3x4-6w/2", "crew-3x4-6w/3", "crew-3x4-6w"),
)
SOLVERS = {"highs": "HiGHS", "pulp": "CBC", "pulp:SCIP_PY": "SCIP", "gurobi": "Gurobi"}
#: Solvers are asked for this gap, and their answers may differ by this share.
GAP, PRECISION = 1e-6, 1e-5


@functools.cache
def built_of(instance):
    """The built model, and the figures that no solver changes."""
    name, _, weeks = instance.partition("/")
    scenario = bufsched.load(FOLDER / "two-stage.toml") if name.startswith("thesis-") else scenario_of(name)
    if weeks:
        scenario = attrs.evolve(scenario, horizon=f"{weeks} weeks")
    method = "independent" if name == "thesis-base" else None
    bufsched.build(scenario, method=method)  # The first build loads code, which is not timed.
    began = time.perf_counter()
    built = bufsched.build(scenario, method=method)
    seconds, matrix = time.perf_counter() - began, built.model.compile().matrix
    return built, {"size": [*matrix.shape[::-1], matrix.nnz], "build": seconds, "lp": built.relax().objective}


def shuffled(problem, seed):
    """The problem, and where each of its columns has gone."""
    height, width = problem.matrix.shape
    random = np.random.default_rng(seed)
    rows, columns = (random.permutation(count) if seed else np.arange(count) for count in (height, width))
    by_column = {key: getattr(problem, key)[columns] for key in ("cost", "lower", "upper", "integer")}
    sides = {key: getattr(problem, key)[rows] for key in ("row_lower", "row_upper")}
    matrix = problem.matrix[rows][:, columns].sorted_indices()
    return attrs.evolve(problem, matrix=matrix, **by_column, **sides), np.argsort(columns)


def handover_seconds(problem, solver):
    """For the form in which the back end passes it on: CBC reads an MPS file."""
    if solver == "pulp":
        hand_over = functools.partial("\n".join, mps_lines(problem, *numbered(problem)))
    elif solver == "gurobi":
        import gurobipy

        hand_over = functools.partial(library("gurobipy").emit, problem, None, gurobipy.Env(params={"OutputFlag": 0}))
    else:
        hand_over = functools.partial(library("highspy" if solver == "highs" else "pulp").emit, problem, None)
    began = time.perf_counter()
    hand_over()
    return time.perf_counter() - began


def solve(problem, solver, seed, seconds):
    """The figures, and the solution's values. The time includes handing the problem over."""
    backend, figures = get_backend(solver), {"handover": handover_seconds(problem, solver)}
    began = time.perf_counter()
    try:
        found = backend.solve(problem, Options(time_limit=seconds, gap=GAP, seed=seed))
    except ModelTooLarge:
        return figures | {"status": "too large"}, None
    figures |= {"seconds": time.perf_counter() - began, "status": found.status}
    return figures | {"objective": found.objective, "bound": found.bound}, found.values


def measure(instance, solver, seed, seconds):
    try:
        get_backend(solver)
    except bufsched.BackendError:
        return {"status": "not installed"}
    built, figures = built_of(instance)
    problem, places = shuffled(built.model.compile(), seed)
    (found, values), _ = isolated(solve, problem, solver, seed, seconds, patience=2 * seconds + 30)
    if values is not None and (broken := built.result(values[places]).violations):
        return {"error": f"its plan breaks a rule: {broken[0].message}"}
    return figures | found | {"proof": found["seconds"] if found["status"] == "optimal" else None}


def disagreements(row):
    """A proof bounds every solution from below, so this also finds two proven optima that differ."""
    every = [(solver, run) for solver, own in row.items() for run in own]
    for (prover, proof), (finder, found) in itertools.permutations(every, 2):
        least = math.inf if proof.get("status") == "infeasible" else proof.get("bound")
        cost = found.get("objective")
        if least is not None and cost is not None and least > cost + PRECISION * (1 + abs(cost)):
            yield f"{prover} proves at least {least:.10g}, and {finder} finds {cost:.10g}"


def outcome(own):
    """The median time to a proof or, where most seeds have none, the median objective."""
    if (seconds := runs.median(own, "proof")) is not None:
        return f"{seconds:.2f} s"
    if (objective := runs.median(own, "objective")) is not None:
        return f"({objective:,.2f})"
    status = own[0].get("status", "failed")
    return status if status in ("too large", "not installed", "failed") else "(none)"


def report(table, folder):
    solvers = list(dict.fromkeys(solver for row in table.values() for solver in row))
    titles, models, proofs = [SOLVERS.get(solver, solver) for solver in solvers], [], []
    for (instance, limit), row in table.items():
        every = [run for own in row.values() for run in own if "size" in run]
        if not every:
            continue
        size = [f"{count:,}" for count in every[-1]["size"]]
        handed = (runs.median(row.get(solver, ()), "handover") for solver in solvers)
        times = [shown(seconds and 1000 * seconds, ".1f") for seconds in (every[-1]["build"], *handed)]
        models.append([instance, *size, *times])
        best = min((run["objective"] for run in every if run.get("objective") is not None), default=None)
        cells = [outcome(row[solver]) if row.get(solver) else "–" for solver in solvers]
        proofs.append([instance, f"{limit:g}", shown(every[-1]["lp"], ",.2f"), shown(best, ",.2f"), *cells])
        yield from (f"{instance}: {fault}" for fault in dict.fromkeys(disagreements(row)))
    header = ["Model", "Variables", "Rows", "Nonzeros", "Build, ms", *(f"To {title}, ms" for title in titles)]
    print(markdown(header, models), end="\n\n")
    print(markdown(["Model", "Limit, s", "LP bound", "Best", *titles], proofs), end="\n\n")
    print("Times are to a proof. Brackets hold the objective at the time limit. Both are medians over the seeds.\n")
    profiles.draw(table, dict(zip(solvers, titles, strict=True)), folder / "profile.png")


if __name__ == "__main__":
    options = {"instances": INSTANCES, "contestants": list(SOLVERS), "seconds": 12, "takes_any": True}
    sys.exit(runs.main("solvers", __doc__, measure, report, **options))
