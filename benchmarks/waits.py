"""How long a user waits. The contestants are the occasions:

warm        the first plan, with the compiled search cached
cold        a whole solve of --seconds, on an empty cache
unwritable  the same, where no cache can be written
compile     compiling the search, which is measured on the first instance alone
ctrl-c      from Ctrl-C, at a random moment within --seconds, to the result
write       writing every output file
"""

import random
import signal
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path

import bufsched
from benchmarks import runs
from benchmarks.catalogue import scenario_of
from benchmarks.contestants import Clock
from benchmarks.isolation import isolated
from benchmarks.tables import markdown, shown

INSTANCES = ("one-30-52w", "one-400-52w", "line-4x10-52w", "crew-40x25-52w", "network-8x10-26w")
TITLES = {
    "warm": "First plan, s",
    "cold": "Empty cache: first plan / end, s",
    "unwritable": "No cache: first plan / end, s",
    "compile": "Compiling, s",
    "ctrl-c": "Slowest Ctrl-C, s",
    "write": "Writing the outputs, s",
}


def solving(instance, seed, seconds):
    scenario, stages = scenario_of(instance), []
    clock = Clock(seconds)
    with warnings.catch_warnings(record=True) as caught:
        result = bufsched.solve(
            scenario,
            seed=seed,
            time_limit=seconds,
            progress=lambda now: (clock.progress(now), stages.append(now.stage)),
        )
    figures = {"first": clock.trace[0][0] if clock.trace else None, "seconds": clock.seconds()}
    lines = [*stages, result.message, *result.warnings, *(str(warning.message) for warning in caught)]
    is_valid = bool(result.plan) and not bufsched.check(scenario, result.plan).violations
    return figures | {"is_valid": is_valid, "why": next((line for line in lines if "compil" in line.lower()), None)}


def compiling(instance, seed, seconds):
    clock = Clock(seconds)
    runs.warm_up()
    return {"seconds": clock.seconds()}


def interrupting(instance, seed, seconds):
    scenario, moment = scenario_of(instance), random.Random(f"{instance} {seed}").uniform(0.1, 1) * seconds
    timer = threading.Timer(moment, signal.raise_signal, [signal.SIGINT])
    clock = Clock(seconds)
    timer.start()
    result = bufsched.solve(scenario, seed=seed)
    timer.cancel()
    return {"pressed": moment, "seconds": clock.seconds() - moment} if result.interrupted else None


def writing(instance, seed, seconds):
    scenario = scenario_of(instance)
    result = bufsched.solve(scenario, seed=seed, time_limit=seconds)
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        bufsched.write(folder, scenario, result)
        return {"seconds": time.monotonic() - began}


def measure(instance, occasion, seed, seconds):
    if occasion == "compile" and instance != INSTANCES[0]:
        return None
    function = {"compile": compiling, "ctrl-c": interrupting, "write": writing}.get(occasion, solving)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "file")  # Not even root can make a folder inside a file.
        file.touch()
        empty = {"NUMBA_CACHE_DIR": folder, "TMPDIR": folder}
        # Left alone, numba would fall back on the package's own folder.
        nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(file / "cache"))
        nowhere |= {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "TMPDIR": folder}
        environment = {"cold": empty, "compile": empty, "unwritable": nowhere}.get(occasion, {})
        return isolated(function, instance, seed, seconds, patience=seconds + 300, environment=environment)[0]


def report(table, folder):
    rows = []
    for (name, limit), row in table.items():
        first, end = ({each: runs.median(row[each], key) for each in TITLES} for key in ("first", "seconds"))
        end["ctrl-c"] = runs.worst(row["ctrl-c"], "seconds")
        cells = {each: shown(end[each], ".2f") for each in TITLES} | {"warm": shown(first["warm"], ".2f")}
        met = {
            "warm": runs.is_within(first["warm"], 5 if scenario_of(name).crews else 1),
            "ctrl-c": runs.is_within(end["ctrl-c"], 1),
            "write": runs.is_within(end["write"], 10),
        }
        for each in ("cold", "unwritable"):
            cells[each] = f"{shown(first[each], '.2f')} / {cells[each]}"
            is_in_time = runs.is_within(first[each], limit) and runs.is_within(end[each], 1.1 * limit + 2)
            met[each] = is_in_time and all(run.get("is_valid") and run["why"] for run in row[each])
        rows.append([name, f"{limit:g}", *cells.values()])
        yield from (f"{name}: {each}" for each, is_met in met.items() if row[each] and not is_met)
    print(markdown(["Instance", "Limit, s", *TITLES.values()], rows), end="\n\n")


if __name__ == "__main__":
    sys.exit(runs.main("waits", __doc__, measure, report, instances=INSTANCES, contestants=list(TITLES), seconds=3))
