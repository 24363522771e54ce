"""The speed of `stress` and `sweep`. The contestants are the studies, and each has one instance.

replays, safety   stress on a year of a line, without and with the safety-stock search
sweep             one worker against two
"""

import sys
import time
from pathlib import Path

import bufsched
from benchmarks import runs
from benchmarks.isolation import isolated
from benchmarks.tables import markdown, shown

INSTANCES = {"line": ("replays", "safety"), "case4": ("sweep",)}
SCENARIOS = Path(__file__).parents[1] / "scenarios"
REPLAYS = 10_000
#: Generated: each machine fails about 25 times a year.
BREAKDOWNS = {
    f"machines.{name}.{key}": value
    for name in "AB"
    for key, value in (("mtbf", "300 h"), ("mttr", "8 h"), ("overrun", "15%"))
}


def timed_stress(scenario, plan, seed, recommend):
    began = time.perf_counter()
    bufsched.stress(scenario, plan, runs=REPLAYS, seed=seed, recommend=recommend)
    return time.perf_counter() - began


def measure(instance, study, seed, seconds):
    if study not in INSTANCES.get(instance, ()):
        return None
    if study != "sweep":
        scenario = bufsched.load(SCENARIOS / f"{instance}.toml", horizon="1 year", changes=BREAKDOWNS)
        plan = bufsched.solve(scenario, seed=seed, time_limit=seconds).plan
        taken, megabytes = isolated(timed_stress, scenario, plan, seed, study == "safety")
        return {"seconds": taken, "megabytes": megabytes}
    source, grid = SCENARIOS / "thesis" / f"{instance}.toml", {"buffers.0.capacity": range(40, 120, 5)}
    one, two = (bufsched.sweep(source, grid, workers=count, seed=seed, time_limit=seconds) for count in (1, 2))
    # Cases that ran to a time limit would speed up by any number of workers.
    is_fair = one.table() == two.table() and all(row["status"] == "optimal" for row in one.table())
    return {"seconds": two.seconds, "speed_up": one.seconds / two.seconds if is_fair else None}


def report(table, folder):
    rows = []
    for (instance, _), row in table.items():
        for study, own in row.items():
            seconds, megabytes, speed_up = (runs.median(own, key) for key in ("seconds", "megabytes", "speed_up"))
            rows.append([study, instance, shown(seconds, ".1f"), shown(megabytes, ",.0f"), shown(speed_up, ".2f")])
            if study == "sweep" and (speed_up or 0) < 1.6:
                yield "sweep: the same proven table, 1.6 times as fast on two workers"
            if study != "sweep" and not (runs.is_within(seconds, 10) and runs.is_within(megabytes, 1000)):
                yield f"{study}: {REPLAYS:,} replays in 10 s and 1 GB"
    print(markdown(["Study", "Instance", "Seconds", "Peak MB", "Speed-up on two workers"], rows), end="\n\n")


if __name__ == "__main__":
    options = {"instances": list(INSTANCES), "contestants": ("replays", "safety", "sweep"), "seconds": 15, "seeds": [0]}
    sys.exit(runs.main("studies", __doc__, measure, report, **options))
