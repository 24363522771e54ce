"""`bufsched sweep`."""

import argparse
import sys
import tomllib
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import Any

from bufsched import InputError, load
from bufsched.api.studies import case_store, plan_sweep, write_sweep
from bufsched.cli import options
from bufsched.cli.bar import progress_bar
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.terminal import print_line, print_table
from bufsched.report import sweep_words as words
from bufsched.report.study_files import sweep_to_dict
from bufsched.studies.cluster import dask_executor
from bufsched.studies.sweep import SweepResult, run_cases, solve_options

HELP = "solve a scenario for a grid of values, or for the named cases of a study file"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=V1,V2",
        help="values to try, like buffers.0.capacity=10,20,40 or crews.Mechanical.size=2,3,4; repeat for a grid",
    )
    add_worker_options(parser)
    options.add_solver_options(parser)
    options.add_output_options(parser)
    parser.epilog = "--time-limit is for each case. With --out, cases are saved as they end, and a rerun resumes."


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster at this address")


def executor_of(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    """The cluster's executor, or None for local workers."""
    return nullcontext() if args.scheduler is None else dask_executor(args.scheduler)


def run(args: argparse.Namespace) -> int:
    read = partial(load, **options.scenario_options(args))
    name, cases, inputs = plan_sweep(args.scenario, _grid(args.set), None, read)
    solving = solve_options(method=args.method, **options.run_options(args))
    store = case_store(args.out, inputs)
    with executor_of(args) as executor:
        if store is None:
            print("Add --out DIR to save each case as it ends, and to resume after a halt.", file=sys.stderr)
        with progress_bar(log_every=0) as bar:
            result = run_cases(name, cases, solving, executor=executor, workers=args.workers, store=store, progress=bar)
    try:
        if args.out:
            options.tell_written(write_sweep(args.out, result, inputs))
    finally:
        options.show(args, result, sweep_to_dict, _print)
    if result.interrupted:
        return INTERRUPTED
    return max(options.exit_code(case.result) if case.result else 1 for case in result.cases)


def _print(result: SweepResult) -> None:
    print_line(result.name, style="bold")
    print_table(*words.case_table(result))
    for title, lines in words.findings(result):
        print_line()
        print_line(title, style="bold")
        for line in lines:
            print_line(line)
    print_line()
    print_line(words.summary_text(result))
    for line in words.failure_lines(result):
        print_line(f"  {line}", style="red")
    for line in (*result.notes, *words.warning_lines(result)):
        print_line(f"  {line}", style="yellow")


def _grid(settings: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(f"--set: {setting!r} needs a key and values. Write it like buffers.0.capacity=10,20,40.")
        grid.setdefault(key, []).extend(_values(text))
    return grid


def _values(text: str) -> list[Any]:
    """Values as a scenario file would give them, though text needs no quotes. `none` removes the key."""
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return list(tomllib.loads(f"values = [{text}]")["values"])
    return [_value(word.strip()) for word in text.split(",") if word.strip()]


def _value(word: str) -> Any:
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return tomllib.loads(f"value = {word}")["value"]
    with suppress(ValueError):
        return float(word)
    return None if word.lower() == "none" else word
