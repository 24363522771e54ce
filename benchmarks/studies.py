"""The speed of `stress` and `sweep`: python -m benchmarks.studies [--quick]"""

import argparse
import sys
import time
from pathlib import Path

from benchmarks.isolation import isolated
from bufsched.files.scenario import load
from bufsched.files.studies import stress, sweep
from bufsched.planning.solve import solve

SCENARIOS = Path(__file__).parent.parent / "scenarios"
#: Generated: each machine fails about 25 times a year.
BREAKDOWNS = {
    f"machines.{name}.{key}": value
    for name in "AB"
    for key, value in (("mtbf", "300 h"), ("mttr", "8 h"), ("overrun", "15%"))
}


def timed_stress(scenario, plan, runs, recommend):
    began = time.perf_counter()
    stress(scenario, plan, runs=runs, recommend=recommend)
    return time.perf_counter() - began


def stress_rows(quick):
    scenario = load(SCENARIOS / "plant.toml", horizon="1 year", changes=BREAKDOWNS)
    plan = solve(scenario, time_limit=3 if quick else 15).plan
    runs = 1000 if quick else 10_000
    for recommend, label in ((False, "replays alone"), (True, "with the safety-stock search")):
        seconds, megabytes = isolated(timed_stress, scenario, plan, runs, recommend)
        name = f"stress: {runs:,} replays, one year, two machines, {label}"
        yield name, f"{seconds:.1f} s, {megabytes:.0f} MB", "under 10 s and 1 GB", seconds < 10 and megabytes < 1000


def sweep_rows(quick):
    """Every case ends by proof. Cases that ran to a time limit would speed up by any number of workers."""
    source, grid = SCENARIOS / "thesis" / "case4.toml", {"buffers.0.capacity": range(40, 50 if quick else 120, 5)}
    one, two = (sweep(source, grid, workers=workers, time_limit=600) for workers in (1, 2))
    is_fair = one.table() == two.table() and all(row["status"] == "optimal" for row in one.table())
    ratio = one.seconds / two.seconds
    measured = f"{one.seconds:.1f} s against {two.seconds:.1f} s: {ratio:.2f}×"
    yield f"sweep: {len(one.cases)} cases, one worker against two", measured, "1.6× or more", ratio >= 1.6
    yield "sweep: both give the same table, all by proof", "yes" if is_fair else "no", "yes", is_fair


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke test, too small for the targets to apply")
    quick = parser.parse_args().quick
    print("| Study | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for rows in (stress_rows, sweep_rows):
        for name, measured, target, is_met in rows(quick):
            print(f"| {name} | {measured} | {target} | {'–' if quick else 'yes' if is_met else 'no'} |", flush=True)
            missed |= not is_met
    return int(missed and not quick)


if __name__ == "__main__":
    sys.exit(main())
