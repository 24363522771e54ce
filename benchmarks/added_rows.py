"""`built.solve(search=True)` on models that are too large to solve whole, with one block of rows added.

A name is an instance and a rule. The contestants are back ends, `whole` is HiGHS without `search`, and `stretches` is
HiGHS with no plan from bufsched's own search to start from.
"""

import sys

import numpy as np

import bufsched
from benchmarks import runs
from benchmarks.catalogue import scenario_of
from benchmarks.isolation import isolated
from benchmarks.tables import markdown, shown
from bufsched.solving.modelling.searching import ModelSearch

WEEK = 168
INSTANCES = ("one-30-52w:no-monday", "line-2x20-52w:two-a-week", "one-100-52w:one-a-week")
TITLES = {"highs": "HiGHS", "pulp": "CBC", "stretches": "HiGHS, stretches alone", "whole": "HiGHS, whole model"}
#: What `solve` reached with Mondays as blackouts, and the share by which HiGHS may exceed it.
REFERENCES, SLACK = {"one-30-52w:no-monday": 454}, 0.3


def run(instance, contestant, seed, seconds):
    name, _, rule = instance.partition(":")
    built = bufsched.build(scenario_of(name))
    stop = built.model["stop"]
    week, most = stop.index["start"] // WEEK, {"one-a-week": 1, "two-a-week": 2}.get(rule)
    if most:
        built.model.add(rule, stop.sum_by(week, int(week.max()) + 1) <= most)
    else:
        built.model.add(rule, stop[stop.index["start"] % WEEK < 24].sum() == 0)
    if contestant == "stretches":
        ModelSearch._search = lambda _: None
    backend, times = "highs" if contestant in ("stretches", "whole") else contestant, []
    options = {"backend": backend, "seed": seed, "progress": lambda progress: times.append(progress.seconds)}
    result = built.solve(search=contestant != "whole", time_limit=seconds, **options)
    if result.plan is not None:
        starts = np.array([each.start for each in result.plan.stops])
        is_kept = np.bincount((starts // WEEK).astype(int)).max() <= most if most else (starts % WEEK >= 24).all()
        if not is_kept:
            raise RuntimeError("The plan breaks the added rule.")
    return {"cost": result.cost and result.cost.avoidable, "first": min(times, default=None), "seconds": result.seconds}


def measure(instance, contestant, seed, seconds):
    return isolated(run, instance, contestant, seed, seconds, patience=2 * seconds + 60)[0]


def cell(own):
    cost = runs.median(own, "cost")
    if cost is None:
        return "no plan" if own else "–"
    return f"{cost:,.0f}, first in {shown(runs.median(own, 'first'), '.0f')} s"


def report(table, folder):
    rows = [[name, *(cell(row[contestant]) for contestant in TITLES)] for (name, _), row in table.items()]
    print(markdown(["Instance and rule", *TITLES.values()], rows), end="\n\n")
    for (name, _), row in table.items():
        costs = {backend: runs.worst(row[backend], "cost") for backend in ("highs", "pulp") if row[backend]}
        yield from (f"{name}: a plan on {backend}" for backend, cost in costs.items() if cost is None)
        if name in REFERENCES and (costs.get("highs") or 0) > REFERENCES[name] * (1 + SLACK):
            yield f"{name}: within {SLACK:.0%} of the reference"


if __name__ == "__main__":
    options = {"instances": INSTANCES, "contestants": list(TITLES), "seconds": 60, "seeds": [0]}
    sys.exit(runs.main("added_rows", __doc__, measure, report, **options))
