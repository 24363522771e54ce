"""Race bufsched against the plain whole MILP and CP-SAT, under the exact rules.

    python -m benchmarks.race --instances one-30-52w gen-plant-12x20-26w@7+pause --contestants highs cpsat-intervals

highs, pulp and gurobi are bufsched on each back end, and lp is the whole MILP's relaxation. A generated kind takes
another seed after an @. Each run has a fresh process. The tables and convergence.png show all the saved runs.
"""

import functools
import sys

from benchmarks import contestants, runs, standings
from benchmarks.catalogue import INSTANCES
from benchmarks.contestants import OURS, RIVALS
from benchmarks.isolation import isolated

#: Seconds that a run may take beyond twice its limit, for imports, the hint and the checker.
PATIENCE = 60


@functools.cache
def hint(instance, seed):
    return isolated(contestants.first_result, instance, seed)[0]


@functools.cache
def relaxation(instance):
    try:
        return isolated(contestants.lp_bound, instance, patience=10 * contestants.LP_SECONDS)[0]
    except (TimeoutError, ChildProcessError):  # The model is too large to build.
        return {"bound": None}


def measure(instance, contestant, seed, seconds):
    if not contestants.can_enter(contestant, instance):
        return None
    if contestant == "lp":
        return relaxation(instance)
    first = hint(instance, seed) if contestant in RIVALS else None
    arguments = (instance, contestant, seed, seconds, first)
    try:
        figures, megabytes = isolated(contestants.run, *arguments, patience=2 * seconds + PATIENCE)
    except TimeoutError:
        if first is None:
            raise
        return {"status": "overran", "cost": first.cost and first.cost.avoidable}
    return figures | {"megabytes": megabytes, "hint": first and first.cost and first.cost.avoidable}


if __name__ == "__main__":
    everyone = (*OURS, *RIVALS, "lp")
    sys.exit(
        runs.main("race", __doc__, measure, standings.report, instances=INSTANCES, contestants=everyone, seconds=60)
    )
