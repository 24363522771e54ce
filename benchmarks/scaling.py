"""Time and memory to a first plan at ten times the horizon, or the tasks: python -m benchmarks.scaling [--quick]"""

import argparse
import signal
import sys

import bufsched
from benchmarks.generator import generate
from benchmarks.isolation import isolated
from benchmarks.tables import markdown

#: Machines, tasks on each, and weeks.
BASES = ((1, 30, 52), (1, 100, 52), (2, 20, 52))
MOST = 15


def first_plan(machines, tasks, weeks):
    """Seconds to the first plan. The run is then interrupted, so the memory is that of a first plan too."""
    times = []

    def interrupt(progress):
        if progress.cost is not None and not times:
            times.append(progress.seconds)
            signal.raise_signal(signal.SIGINT)

    bufsched.solve(generate(0, machines=machines, tasks=tasks, weeks=weeks), progress=interrupt)
    return times[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the first size alone")
    rows, worst = [], 0.0
    for machines, tasks, weeks in BASES[: 1 if parser.parse_args().quick else None]:
        sizes = ((tasks, weeks), (tasks, 10 * weeks), (10 * tasks, weeks))
        (seconds, megabytes), *larger = (isolated(first_plan, machines, *size) for size in sizes)
        cells = [f"{s:.2f} s ({s / seconds:.1f}×), {m:.0f} MB" for s, m in larger]
        rows.append([f"{machines} × {tasks} tasks, {weeks} weeks", f"{seconds:.2f} s, {megabytes:.0f} MB", *cells])
        worst = max(worst, *(max(s / seconds, m / megabytes) for s, m in larger))
    print(markdown(["Machines and tasks", "As given", "Ten times the horizon", "Ten times the tasks"], rows))
    return int(worst > MOST)


if __name__ == "__main__":
    sys.exit(main())
