"""The instances by name, and what is known about them.

A name is a file in `instances/` or a kind in the generator. `gen-plant-12x20-26w@7` is that kind from another seed,
and `line-thesis-35w:sequential` names a method. `crew-3x4-6w+pause` sets `may_pause`, which the references for plants
with crews and the CP-SAT model assume.
"""

import csv
from pathlib import Path

import attrs

import bufsched
from benchmarks.generator import GENERATED
from bufsched.planning.opening import opening_of
from bufsched.run.outcome import Outcome
from bufsched.run.run import new_run
from bufsched.solving.solve import result_of
from bufsched.timing.step import step_of

FOLDER = Path(__file__).parent / "instances"
PAUSE = "+pause"


def _rows(file):
    rows = csv.DictReader((FOLDER / file).read_text(encoding="utf-8").splitlines())
    return {f"{row['instance']}:{row['method']}".removesuffix(":joint"): row for row in rows}


#: The best known avoidable cost, or else "feasible" or "infeasible".
KNOWN = {name: row["avoidable_cost"] for name, row in _rows("references.csv").items()}
REFERENCES = {name: float(known) for name, known in KNOWN.items() if known[0].isdigit()}
_RELEASE = _rows("release-1.0.0.csv")
#: Release 1.0.0's cost after 60 s, and the least that its bound can have been, given how both were rounded.
RELEASE_COSTS = {name: float(row["avoidable_cost"]) for name, row in _RELEASE.items()}
RELEASE_BOUNDS = {
    name: (RELEASE_COSTS[name] - 0.5) * (1 - (float(row["gap_percent"]) + 0.05) / 100)
    for name, row in _RELEASE.items()
    if row["gap_percent"]
}
INSTANCES = [*KNOWN, *(name.removesuffix(PAUSE) for name in KNOWN if name.endswith(PAUSE)), *GENERATED]


def scenario_of(instance, **sizes):
    """`sizes` change those of a generated kind."""
    if PAUSE in instance:
        return attrs.evolve(scenario_of(instance.replace(PAUSE, ""), **sizes), may_pause=True)
    name, _, seed = instance.partition(":")[0].partition("@")
    if name not in GENERATED:
        return bufsched.load(FOLDER / f"{name}.toml")
    return GENERATED[name](**sizes, **({"seed": int(seed)} if seed else {}))


def method_of(instance):
    return instance.partition(":")[2] or "joint"


def first_plan(scenario, *, seed=0):
    """The plan from which the search starts, under exact rules."""
    run = new_run(seed=seed)
    opening = opening_of(scenario, run)
    if isinstance(opening, Outcome):
        return result_of(scenario, "joint", step_of(scenario), run, opening)
    return opening.first.result
