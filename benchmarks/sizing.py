"""`size` against closed forms, and on a generated mill with three seeds."""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import bufsched
from benchmarks.tables import markdown
from bufsched import Buffer, Costs, Machine, Scenario
from bufsched.plant.units import YEAR

MILL = Path(__file__).parent / "instances" / "mill" / "mill.toml"
#: The most by which a recommended size may cost more than the least, and the most seconds for the mill.
MOST_EXCESS, MOST_SECONDS = 0.03, 90


def random_line(seed):
    """An unreliable machine that feeds a reliable one, and the yearly cost of a unit of capacity."""
    random = np.random.default_rng(seed)
    demand, mtbf = float(random.choice([2, 60, 2000])), float(random.choice([30, 150, 600, 3000]))
    mttr = mtbf * float(random.choice([0.01, 0.04, 0.1]))
    supply = demand * (1 + mttr / mtbf) * float(random.choice([1.06, 1.25, 2]))
    scenario = Scenario(
        horizon=str(random.choice(["13 weeks", "1 year"])),
        machines=[Machine("A", rate=supply, mtbf=mtbf, mttr=mttr), Machine("B", rate=demand)],
        buffers=[Buffer(demand * float(random.choice([0, 3, 500])))],
        costs=Costs(lost_demand=25, production=float(random.choice([0, 5])), holding=random.choice([0, 2, 40]) / YEAR),
    )
    return scenario, float(random.choice([3, 12, 60]))


def true_cost(scenario, capital, capacity):
    """The yearly cost in the long run, at the best stock up to this capacity.

    The level has a mass at zero, a mass at the stock that is held, and a density that grows as exp(b·x) in between.
    """
    (first, last), costs = scenario.machines, scenario.costs
    u, d, p, r = first.rate, last.rate, 1 / first.mtbf, 1 / first.mttr
    b = r / d - p / (u - d)
    z = np.linspace(0, min(capacity, 300 / b), 2001)
    grown = np.exp(b * z)
    empty, full, between = d / r, d * grown / p, u / (u - d) * (grown - 1) / b
    stock = z * full + u / (u - d) * (grown * (b * z - 1) + 1) / b**2
    hourly = ((costs.lost_demand - (costs.production or 0)) * d * empty + (costs.holding or 0) * stock) / (
        empty + full + between
    )
    return float(hourly.min()) * YEAR + capital * capacity


def excess(scenario, capital, capacity):
    """How much more a capacity truly costs than the best one, as a share."""
    first, last = scenario.machines
    longest = 25 / (1 / first.mttr / last.rate - 1 / first.mtbf / (first.rate - last.rate))
    least = min(true_cost(scenario, capital, size) for size in np.linspace(0, longest, 2001))
    return true_cost(scenario, capital, capacity) / least - 1


def against_closed_forms(count):
    excesses = []
    for seed in range(count):
        scenario, capital = random_line(seed)
        excesses.append(excess(scenario, capital, bufsched.size(scenario, capital=f"{capital}/year").recommended[0]))
    row = [str(count), f"{np.median(excesses):.2%}", f"{max(excesses):.2%}"]
    print(markdown(["Lines", "Median excess", "Worst excess"], [row]), end="\n\n")
    if max(excesses) > MOST_EXCESS:
        yield f"a true cost within {MOST_EXCESS:.0%} of the least"


def on_the_mill(seeds):
    rows, curves = [], []
    for seed in seeds:
        began = time.monotonic()
        (curve,) = bufsched.size(MILL, capital="12/year", seed=seed).curves
        seconds, saving = time.monotonic() - began, curve.at(curve.today).over_recommended.value
        rows.append(
            [str(seed), *(f"{figure:,.0f}" for figure in (curve.recommended, curve.low, curve.high, saving, seconds))]
        )
        curves.append(curve)
        if seconds > MOST_SECONDS:
            yield f"the mill in {MOST_SECONDS} s"
    print(markdown(["Seed", "Recommended", "From", "To", "Saving", "Seconds"], rows), end="\n\n")
    if not all(other.low <= curve.recommended <= other.high for curve in curves for other in curves):
        yield "each seed's size inside the others' ranges"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=60)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--quick", action="store_true")
    args, _ = parser.parse_known_args()
    warnings.simplefilter("ignore")
    lines, seeds = (2, [0]) if args.quick else (args.lines, args.seeds)
    missed = [*against_closed_forms(lines), *on_the_mill(seeds)]
    for target in missed:
        print(f"Missed: {target}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
