"""What the search and the bound give at a fixed seed and effort, on every instance, and how long they take.

A change that is meant to leave them alone must leave every fingerprint alone. After one that is meant to change them,
run this with --save. The fingerprints are those of one kind of processor, since another may round differently.
"""

import argparse
import csv
import hashlib
import sys
import time
from itertools import islice

import numpy as np

from benchmarks.catalogue import FOLDER, INSTANCES, scenario_of
from benchmarks.tables import markdown
from bufsched.bound.lower import rising_bounds
from bufsched.planning.case import case_of
from bufsched.search.annealer import Annealer
from bufsched.timing.step import step_of

SAVED = FOLDER / "fingerprints.csv"
SEED, EFFORT, CALLS, BOUNDS = 0, 10_000_000, 20, 12


def never():
    return False


def digest(schedule):
    return hashlib.sha256(np.concatenate(schedule).astype("<i8").tobytes()).hexdigest()[:12]


def fingerprint(scenario):
    """The first schedule, the schedule and its cost after one round of annealing, and a bound."""
    problem = case_of(scenario, step_of(scenario)).problem
    annealer = Annealer(problem, SEED)
    annealer.compiled.wait(never)
    annealer.begin(never)
    first = annealer.present()
    annealer.replan_machines(never)
    annealer.round(EFFORT, CALLS, never)
    *_, bound = islice(rising_bounds(problem, first, never), BOUNDS)
    found = annealer.present()
    return {"first": digest(first), "annealed": digest(found), "cost": f"{annealer.cost:.9g}", "bound": f"{bound:.9g}"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help=f"replace {SAVED.name}")
    parser.add_argument("--quick", action="store_true", help="only the first three instances")
    args = parser.parse_args()
    saved = list(csv.DictReader(SAVED.read_text(encoding="utf-8").splitlines())) if SAVED.exists() else []
    instances = [instance for instance in INSTANCES if ":" not in instance]
    found, table = [], []
    for instance in instances[:3] if args.quick and not args.save else instances:
        scenario, began = scenario_of(instance), time.process_time()
        found.append({"instance": instance, **fingerprint(scenario)})
        table.append([instance, "same" if found[-1] in saved else "differs", f"{time.process_time() - began:.2f}"])
    print(markdown(["Instance", "Fingerprint", "Seconds"], table))
    if args.save:
        with SAVED.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(found[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(found)
    return 0 if args.save or all(row in saved for row in found) else 1


if __name__ == "__main__":
    sys.exit(main())
