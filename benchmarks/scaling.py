"""Time and memory to a first plan at ten times the horizon, or the tasks.

The instances are generated kinds. A plant gets ten times the machines. The contestants are the three sizes.
"""

import signal
import sys

import bufsched
from benchmarks import runs
from benchmarks.catalogue import scenario_of
from benchmarks.generator import GENERATED
from benchmarks.isolation import isolated
from benchmarks.tables import markdown, shown

INSTANCES = ("gen-one-30-52w", "gen-one-100-52w", "gen-line-2x20-52w", "gen-plant-40x25-52w")
SIZES = {"given": "As given", "horizon": "Ten times the horizon", "tasks": "Ten times the tasks"}
MOST = 15


def first_plan(instance, size, seed, seconds):
    """The run is interrupted at its first plan, so the memory is that of a first plan too."""
    key = {"horizon": "weeks", "tasks": "machines" if "plant" in instance else "tasks"}.get(size)
    sizes = {key: 10 * GENERATED[instance.partition("@")[0]].keywords[key]} if key else {}
    scenario, times = scenario_of(instance, **sizes), []

    def interrupt(progress):
        if progress.cost is not None and not times:
            times.append(progress.seconds)
            signal.raise_signal(signal.SIGINT)

    bufsched.solve(scenario, seed=seed, time_limit=seconds, progress=interrupt)
    return min(times, default=None)


def measure(instance, size, seed, seconds):
    first, megabytes = isolated(first_plan, instance, size, seed, seconds, patience=2 * seconds + 60)
    return {"first": first, "megabytes": megabytes}


def report(table, folder):
    rows = []
    for (name, _), row in table.items():
        rows.append([name])
        for size, title in SIZES.items():
            cells = []
            for key, form, unit in (("first", ".2f", "s"), ("megabytes", ",.0f", "MB")):
                own, given = (runs.median(row[each], key) for each in (size, "given"))
                ratio = own and given and own / given
                cells.append(f"{shown(own, form)} {unit}" + ("" if size == "given" else f" ({shown(ratio, '.1f')}×)"))
                if row[size] and row["given"] and not runs.is_within(ratio, MOST):
                    yield f"{name}, {title.lower()}: {MOST} times the {unit}"
            rows[-1].append(", ".join(cells) if row[size] else "–")
    print(markdown(["Instance", *SIZES.values()], rows), end="\n\n")


if __name__ == "__main__":
    sys.exit(runs.main("scaling", __doc__, measure, report, instances=INSTANCES, contestants=list(SIZES), seconds=60))
