"""How little a re-plan moves, how fast it is, and what weekly re-plans cost: python -m benchmarks.replan [--quick]"""

import argparse
import json
import random
import sys
import tempfile
import time
from collections import defaultdict
from datetime import timedelta
from pathlib import Path

import attrs

import bufsched
from benchmarks.tables import markdown
from bufsched import Plan, Stop
from bufsched.api.replan import prepare

FOLDER = Path(__file__).parent / "instances"
REPAIRED = (
    *("one-30-52w", "one-100-52w", "line-thesis-35w", "line-2x20-52w", "line-4x10-52w"),
    *("crew-3x4-6w", "crew-12x20-26w", "network-8x10-26w", "crew-40x25-52w"),
)
WEEKLY = ("one-30-52w", "line-2x20-52w", "crew-12x20-26w")
WEEK = 168
#: The targets: shares of the executions that may move, and seconds for a repair.
MOST_AS_PLANNED, MOST_AFTER_MISSES, MOST_SECONDS = 0.02, 0.10, 10
MISSED_JOBS, FREEZE = 5, 2 * WEEK
#: In the weekly runs: the shares of jobs that are missed and delayed. The horizon is short enough for the weeks that
#: re-plans add to be lived through.
MISS, DELAY, LONGEST_HORIZON = 0.03, 0.07, 26 * WEEK


def load(name):
    scenario = bufsched.load(FOLDER / f"{name}.toml")
    return attrs.evolve(scenario, start=scenario.start or "2027-01-04")


def finished(result, until):
    """The plan's own executions that finish by then, with their machines, in order of finish."""
    own = ((m.name, each) for m in result.machines for each in m.executions if not each.included_in)
    return sorted((job for job in own if job[1].finish <= until), key=lambda job: job[1].finish)


def row_of(result, machine, execution, delay=0):
    return machine, execution.task, result.start + timedelta(hours=execution.finish + delay)


def moves(result):
    """The executions from today on that moved or were dropped."""
    return [change for change in result.changes if change.kind != "added" and change.before >= 0]


def share_moved(replanning, result):
    announced = sum(len(stop.tasks) for stop in replanning.scenarios[0].carried.previous.stops)
    return len(moves(result)) / max(announced, 1)


def is_forced(scenario, plan, change):
    """Whether putting one execution back where it was breaks a rule."""
    stops = [Stop(change.machine, change.before, change.task)]
    for stop in plan.stops:
        rest = [
            each for each in stop.executions if (stop.machine, *each) != (change.machine, change.task, change.after)
        ]
        if not scenario.crews and (stop.machine, stop.start) == (change.machine, change.before):
            rest += stops.pop(0).executions
        if rest:
            tasks, starts = zip(*rest, strict=True)
            stops.append(Stop(stop.machine, min(starts), tasks, starts=starts))
    return bool(bufsched.check(scenario, Plan(stops)).violations)


def repairs(name, seconds, folder):
    """Four weeks on: with all done, and with the last five jobs missed. A row of the table, and the missed targets."""
    scenario = load(name)
    first = bufsched.solve(scenario, time_limit=seconds)
    bufsched.write(folder, scenario, first)
    log = [row_of(first, *job) for job in finished(first, 4 * WEEK)]
    kept = prepare(scenario, folder, today=4 * WEEK, done=log)
    unchanged = kept.solve(time_limit=seconds)
    began = time.monotonic()
    mended = prepare(scenario, folder, today=4 * WEEK, done=log[:-MISSED_JOBS], freeze=FREEZE)
    repaired = mended.solve(time_limit=seconds)
    took = time.monotonic() - began
    if not (unchanged.plan and repaired.plan):
        return [name, *["no plan"] * 5], [f"{name}: no plan"]
    frozen = [change for change in moves(repaired) if change.before < FREEZE]
    unforced = sum(not is_forced(mended.scenarios[0], repaired.plan, change) for change in frozen)
    shares = share_moved(kept, unchanged), share_moved(mended, repaired)
    met = {
        "moves with all done as planned": shares[0] <= MOST_AS_PLANNED,
        "moves after five misses": shares[1] <= MOST_AFTER_MISSES,
        "frozen work moved by choice": not unforced,
        "seconds for a repair": took <= MOST_SECONDS,
    }
    row = [name, *(f"{share:.1%}" for share in shares), str(len(frozen)), str(unforced), f"{took:.1f}"]
    return row, [f"{name}: {target}" for target, is_met in met.items() if not is_met]


def luck(*key):
    """Hours of delay, or None for a miss. It depends on the task and the week alone, so both policies share it."""
    draw = random.Random(repr(key))
    chance = draw.random()
    return None if chance < MISS else 24 * draw.randint(1, 3) if chance < MISS + DELAY else 0


def lived(scenario, first, weeks, seconds, seed, folder):
    """Re-plan weekly. The moves a week, the price of what was really done, and whether all plans and history held."""
    bufsched.write(folder, scenario, first)
    result, moved, logged, stops = first, 0, 0, defaultdict(list)
    for week in range(weeks):
        log = []
        for machine, each in finished(result, WEEK):
            if (delay := luck(seed, week, machine, each.task)) is not None and each.finish + delay <= WEEK:
                log.append(row_of(result, machine, each, delay))
                stop = (machine, week, delay, each.stop or (each.task, each.start))
                stops[stop].append((each.task, week * WEEK + each.start + delay))
        today = (week + 1) * WEEK
        result = bufsched.replan(scenario, folder, today=today, done=log, out=folder, time_limit=seconds, seed=seed)
        logged += len(log)
        if result.plan is None or len(json.loads((folder / "history.json").read_text())["done"]) != logged:
            return None
        moved += len(moves(result))
    groups = ((key[0], *zip(*own, strict=True)) for key, own in stops.items())
    done = Plan(Stop(machine, min(starts), tasks, starts=starts) for machine, tasks, starts in groups)
    cost = bufsched.check(attrs.evolve(scenario, horizon=weeks * WEEK), done).cost
    return moved / weeks, cost.avoidable - cost.overdue, cost.overdue, crowding(result)


def crowding(result):
    """Executions in the last plan's final quarter, for each one in an average quarter. Well over 1 is a pile."""
    starts = [each.start for machine in result.machines for each in machine.executions]
    return 4 * sum(start >= 0.75 * result.horizon for start in starts) / max(len(starts), 1)


def weekly(name, weeks, seconds, seed, folder):
    scenario = load(name)
    scenario = attrs.evolve(scenario, horizon=min(scenario.horizon, LONGEST_HORIZON))
    first = bufsched.solve(scenario, time_limit=5 * seconds, seed=seed)
    afresh = attrs.evolve(scenario, costs=attrs.evolve(scenario.costs, move=0))
    repaired, fresh = (lived(each, first, weeks, seconds, seed, folder) for each in (scenario, afresh))
    if not (repaired and fresh):
        return [name, *["failed"] * 5], [f"{name}: a week had no valid plan, or lost history"]
    forms = (".1f", ",.0f", ",.0f", ".2f")
    cells = [f"{own:{form}} / {other:{form}}" for own, other, form in zip(repaired, fresh, forms, strict=True)]
    return [name, *cells, f"{sum(repaired[1:3]) / max(sum(fresh[1:3]), 1e-9) - 1:+.1%}"], []


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small plant, for six weeks")
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="for both tables")
    parser.add_argument("--weeks", type=int, help="weekly re-plans; default 52, and 0 leaves them out")
    parser.add_argument("--seconds", type=float, help="the limit of each solve; default 20, and a tenth in weekly runs")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    chosen = args.instances or (["crew-3x4-6w"] if args.quick else None)
    weeks = args.weeks if args.weeks is not None else 6 if args.quick else 52
    seconds = args.seconds or (5 if args.quick else 20)
    with tempfile.TemporaryDirectory() as scratch:
        first = [repairs(name, seconds, Path(scratch, name)) for name in chosen or REPAIRED]
        header = ["Four weeks on", "Moved, all done", "Moved, five missed", "Frozen moved", "Unforced", "Repair, s"]
        print(markdown(header, [row for row, _ in first]), flush=True)
        names = (chosen or WEEKLY) if weeks else ()
        second = [weekly(name, weeks, seconds / 10, args.seed, Path(scratch, name)) for name in names]
    if second:
        header = ["Moves a week", "Cost less overdue", "Overdue cost", "Crowding at the end", "Against afresh"]
        print(f"\n{markdown([f'{weeks} weeks: repaired / afresh', *header], [row for row, _ in second])}")
    missed = [target for _, targets in first + second for target in targets]
    for target in missed:
        print(f"Missed: {target}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
