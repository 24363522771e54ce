"""`bufsched stress`."""

import argparse
import re
import sys
from pathlib import Path

from bufsched import InputError, Scenario, solve, stress
from bufsched.cli import options
from bufsched.cli.bar import progress_bar
from bufsched.cli.check import read_plans
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.terminal import live_progress, print_line, print_result, print_table
from bufsched.disk.atomic import require_replaceable, write_files
from bufsched.errors import located, suggestion
from bufsched.files.plan import plan_csv
from bufsched.files.result import result_to_dict
from bufsched.report import stress_words as words
from bufsched.report.study_files import STRESS_FILES, stress_files, stress_to_dict
from bufsched.report.words import status_text
from bufsched.scenario.changes import changed
from bufsched.studies.stress import StressResult, require_sound_draws

HELP = "replay a plan with random breakdowns and overruns, and recommend a safety stock"

_DEFAULT_RUNS = 10_000
_SOLVED_PLAN = "stress-plan.csv"
_MACHINE_KEYS = {
    "mtbf": ("[MACHINE=]TIME", 'mean time between failures, like "A=500 h"; with no name, for every machine'),
    "mttr": ("[MACHINE=]TIME", 'mean time to repair, like "8 h"'),
    "overrun": ("[MACHINE=]SHARE", "mean overrun of a task, like 10%%"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument("plans", metavar="PLAN", nargs="*", type=Path, help="plans to replay; with none, solve first")
    # Other commands take a task list's production hours as --runs. Here it is that, or the number of replays.
    add = parser.add_argument_group("replays", conflict_handler="resolve").add_argument
    runs = f"how many replays (default: {_DEFAULT_RUNS}), or when a task list's machines produce; may be repeated"
    add("--runs", action="append", default=[], metavar="N|HOURS", help=runs)
    for key, (metavar, text) in _MACHINE_KEYS.items():
        add(f"--{key}", action="append", default=[], metavar=metavar, help=text)
    add("--no-recommend", action="store_true", help="skip the search for a safety stock")
    options.add_solver_options(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    runs, args.runs = _count_and_hours(args.runs)
    scenario, solving = _with_flags(options.load_scenario(args), args), options.run_options(args)
    require_sound_draws(scenario, runs, args.seed)
    inputs = [args.scenario, *args.plans]
    if args.out:
        require_replaceable(args.out, STRESS_FILES if args.plans else (*STRESS_FILES, _SOLVED_PLAN), inputs)
    files, interrupted = {}, False
    plan = read_plans(args.plans, [scenario])
    if not args.plans:
        with live_progress() as progress:
            solved = solve(scenario, progress=progress, method=args.method, **solving)
        if solved.plan is None:
            options.show(args, solved, result_to_dict, print_result)
            return options.exit_code(solved)
        print(status_text(solved), file=sys.stderr)
        plan, interrupted, files = solved.plan, solved.interrupted, {_SOLVED_PLAN: plan_csv(solved)}
    with progress_bar(log_every=5) as bar:
        result = stress(scenario, plan, runs=runs, seed=args.seed, recommend=not args.no_recommend, progress=bar)
    try:
        if args.out:
            options.tell_written(write_files(args.out, stress_files(result) | files, inputs=inputs))
    finally:
        options.show(args, result, stress_to_dict, _print)
    if interrupted:
        return INTERRUPTED
    return 1 if result.violations else 0


def _count_and_hours(given: list[str]) -> tuple[int, list[str] | None]:
    """The two meanings of --runs. Hours have a weekday or a time of day in them."""
    hours = [text for text in given if re.search(r"[^\W\d]{2}|:", text)]
    count = next((text for text in reversed(given) if text not in hours), _DEFAULT_RUNS)
    try:
        return int(count), hours or None
    except ValueError:
        raise InputError(f"--runs: {count!r} is not a whole number. Write one like 1000.") from None


def _with_flags(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    """A value for a named machine wins over one for all, in whichever order they come."""
    names = [machine.name for machine in scenario.machines]
    changes: dict[str, str | None] = {}
    for key in _MACHINE_KEYS:
        for setting in sorted(getattr(args, key), key=lambda text: "=" in text):
            name, _, value = (part.strip() for part in setting.rpartition("="))
            if name and name not in names:
                raise InputError(f"--{key}: there is no machine {name!r}. {suggestion(name, names)}")
            none = value.lower() == "none" or (key == "overrun" and value == "0")
            changes |= {f"machines.{each}.{key}": None if none else value for each in ([name] if name else names)}
    with located(", ".join(f"--{key}" for key in _MACHINE_KEYS if getattr(args, key))):
        return changed(scenario, changes)


def _print(result: StressResult) -> None:
    print_line(result.name, style="bold")
    print_line(words.settings_text(result))
    print_table(*words.spread_table(result))
    print_line()
    print_line(words.causes_text(result))
    if rows := words.stop_rows(result, 5):
        print_table(words.STOP_COLUMNS, rows, title="Riskiest stops")
        print_line(words.STOP_NOTE, style="dim")
    if result.safety_stock:
        print_line()
        for line in words.advice_lines(result, result.safety_stock):
            print_line(line)
    if result.message:
        print_line(result.message, style="yellow")
    if result.violations:
        print_line(words.violations_text(result), style="bold red")
