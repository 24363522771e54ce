"""Race bufsched on each back end against the plain whole MILP and CP-SAT, under the exact rules.

    python -m benchmarks.race [--quick] [--contestants highs cpsat] [--instances one-30-52w] [--out build/bench]

Each run has a fresh process, and is saved as it ends. The tables and convergence.png show all the runs in the
folder. Gurobi's licence forbids publishing its timings, so those go to standard error alone. The exit code is 1
if bufsched on HiGHS misses a required target.
"""

import argparse
import json
import multiprocessing
import sys
from pathlib import Path

import attrs

from benchmarks import contestants, tables
from benchmarks.contestants import INSTANCES, OURS, RIVALS, Entry
from benchmarks.isolation import isolated

QUICK = ["one-9-35w", "one-30-52w", "line-2x20-52w"]


def entered(contestant, instance, limit, seed):
    patience = 1.5 * limit + 20
    try:
        entry, megabytes = isolated(contestants.run, contestant, instance, limit, seed, patience=patience)
    except multiprocessing.TimeoutError:
        return Entry(patience)
    return attrs.evolve(entry, megabytes=megabytes)


def saved(folder):
    """Entries by (instance, contestant)."""
    records = (json.loads(path.read_text(encoding="utf-8")) for path in folder.glob("*.json"))
    return {(record["instance"], record["contestant"]): Entry(**record["entry"]) for record in records}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="three instances, 5 s each")
    parser.add_argument("--contestants", nargs="*", choices=OURS + RIVALS, default=OURS + RIVALS)
    parser.add_argument("--instances", nargs="+", choices=INSTANCES, metavar="NAME", help=", ".join(INSTANCES))
    parser.add_argument("--time-limit", type=float, help="seconds for each run (default 60)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("build/bench"))
    options = parser.parse_args()
    limit = options.time_limit or (5 if options.quick else 60)
    folder = options.out / f"{limit:g}s-seed{options.seed}"
    folder.mkdir(parents=True, exist_ok=True)
    for instance in options.instances or (QUICK if options.quick else INSTANCES):
        for contestant in (c for c in options.contestants if contestants.can_enter(c, instance)):
            entry = entered(contestant, instance, limit, options.seed)
            print(f"{instance}, {contestant}: {tables.cell(entry)} in {entry.seconds:.1f} s", file=sys.stderr)
            if contestant != "gurobi":
                record = {"instance": instance, "contestant": contestant, "entry": attrs.asdict(entry)}
                path = folder / f"{instance.replace(':', '-')}-{contestant}.json"
                path.write_text(json.dumps(record), encoding="utf-8")
    entries = saved(folder)
    misses = list(tables.misses(entries, limit))
    print(tables.costs(entries), tables.details(entries), *(f"Missed: {miss}" for miss in misses), sep="\n\n")
    tables.draw(entries, limit, folder / "convergence.png")
    return int(bool(misses) and limit >= 60)


if __name__ == "__main__":
    sys.exit(main())
