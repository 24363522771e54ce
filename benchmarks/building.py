"""The time to build a MILP against linopy and plain PuLP, and to hand one over against each library's quickest way.

Building runs from the scenario to the sparse matrix, or to PuLP's model. All three pay for the same generators of
stops and windows. Each figure is the median of the runs that fit in the time, taken in turn with its rival's.
"""

import gc
import statistics
import sys
import time

import numpy as np

import bufsched
from benchmarks import rival_builders, runs
from benchmarks.catalogue import scenario_of
from benchmarks.isolation import isolated
from benchmarks.tables import markdown
from bufsched.planning.case import case_of
from bufsched.problem.choices import executions_together, windows_of
from bufsched.timing.step import step_of

#: The second has over a million nonzeros.
BUILT, HANDED_OVER = "one-30-52w", "one-30-260w"
BUILDERS = {"linopy": "linopy", "plain-pulp": "Plain PuLP"}
LIBRARIES = {"highs": "HiGHS", "pulp": "PuLP", "gurobi": "Gurobi"}
MOST_RATIO = 1.5


def in_turn(ours, theirs, seconds):
    """The median seconds of each, over as many rounds as begin in the time."""
    times, began = ([], []), time.monotonic()
    while time.monotonic() - began < seconds:
        for own, call in zip(times, (ours, theirs), strict=True):
            gc.collect()
            start = time.perf_counter()
            kept = call()
            own.append(time.perf_counter() - start)
            del kept
    return tuple(map(statistics.median, times))


def generate(scenario):
    problem = case_of(scenario, step_of(scenario)).problem
    return windows_of(problem, executions_together(problem, np.ones((len(problem.machines), problem.steps), bool)))


def build_times(instance, builder, seconds):
    scenario = scenario_of(instance)
    model = bufsched.build(scenario).model
    sheet, matrix = rival_builders.sheet_of(model), model.compile().matrix
    if builder == "linopy":
        write, theirs = rival_builders.in_linopy, rival_builders.in_linopy(sheet)[1]
        size = (*theirs.shape, theirs.nnz)
    else:
        write, theirs = rival_builders.in_pulp, rival_builders.in_pulp(sheet)
        size = (theirs.numConstraints(), len(theirs.variables()), len(theirs.coefficients()))
    if size != (*matrix.shape, matrix.nnz):
        raise RuntimeError(f"{builder} made a model of {size}, where ours has {(*matrix.shape, matrix.nnz)}")
    del theirs
    ours, theirs = in_turn(lambda: bufsched.build(scenario), lambda: (generate(scenario), write(sheet)), seconds)
    return {"nonzeros": matrix.nnz, "ours": ours, "theirs": theirs}


def handover_times(instance, library, seconds):
    model, more = bufsched.build(scenario_of(instance)).model, {}
    if library == "gurobi":
        import gurobipy

        more = {"env": gurobipy.Env(params={"OutputFlag": 0})}
    arrays = rival_builders.arrays_of(model)
    ours, theirs = getattr(model, f"to_{library}"), getattr(rival_builders, f"straight_to_{library}")
    figures = {"nonzeros": arrays.problem.matrix.nnz}
    for key, names in (("named", True), ("numbered", False)):
        figures[key] = in_turn(
            lambda names=names: ours(names=names, **more), lambda names=names: theirs(arrays, names, **more), seconds
        )
    return figures


def measure(instance, contestant, seed, seconds):
    if (contestant in BUILDERS) == (instance == HANDED_OVER):
        return None
    return isolated(build_times if contestant in BUILDERS else handover_times, instance, contestant, seconds)[0]


def report(table, folder):
    built, handed = [], []
    for (instance, _), row in table.items():
        for contestant, (*_, run) in row.items():
            if "error" in run:
                continue
            subject = [instance, f"{run['nonzeros']:,}", (BUILDERS | LIBRARIES)[contestant]]
            if contestant in BUILDERS:
                built.append([*subject, _against(run["theirs"], run["ours"])])
                if run["ours"] >= run["theirs"]:
                    yield f"{instance}: a lead on {contestant}"
            else:
                handed.append([*subject, _against(*run["named"]), _against(*run["numbered"])])
                if max(ours / theirs for ours, theirs in (run["named"], run["numbered"])) > MOST_RATIO:
                    yield f"{instance}: {MOST_RATIO} times {contestant}'s own way"
    print(markdown(["Instance", "Nonzeros", "Built in", "Its seconds ÷ bufsched's"], built), end="\n\n")
    header = ["Instance", "Nonzeros", "Handed to", "bufsched's seconds ÷ its own way's", "The same, without names"]
    print(markdown(header, handed), end="\n\n")


def _against(first, second):
    return f"{first:.3g} ÷ {second:.3g} = {first / second:.2f}"


if __name__ == "__main__":
    options = {"instances": [BUILT, HANDED_OVER], "contestants": [*BUILDERS, *LIBRARIES], "seconds": 5, "seeds": [0]}
    sys.exit(runs.main("building", __doc__, measure, report, **options))
