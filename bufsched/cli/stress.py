"""`bufsched stress`."""

import argparse
import sys
from pathlib import Path

from bufsched.cli import options
from bufsched.cli.bar import progress_bar
from bufsched.cli.check import read_plans
from bufsched.cli.terminal import live_progress, print_line, print_result, print_table, safe
from bufsched.errors import InputError, located, suggestion
from bufsched.files.atomic import require_replaceable, write_files
from bufsched.files.plan import plan_csv
from bufsched.files.records import STRESS_FILES, stress_files, stress_to_dict
from bufsched.files.result import result_to_dict
from bufsched.planning.solve import solve
from bufsched.plant.scenario import Scenario
from bufsched.report import stress_words as words
from bufsched.report.words import status_text
from bufsched.studies.changes import changed
from bufsched.studies.stress import StressResult, require_sound_draws, stress

HELP = "replay a plan with random breakdowns and overruns, and recommend a safety stock"

_SOLVED_PLAN = "stress-plan.csv"
_MACHINE_KEYS = {
    "mtbf": ("[MACHINE=]TIME", 'mean time between failures, like "A=500 h"; with no name, for every machine'),
    "mttr": ("[MACHINE=]TIME", 'mean time to repair, like "8 h"'),
    "overrun": ("[MACHINE=]SHARE", "mean overrun of a task, like 10%%"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument("plans", metavar="PLAN", nargs="*", type=Path, help="plans to replay; with none, solve first")
    parser.add_argument("--runs", type=int, default=10_000, metavar="N", help="default: 10000")
    for key, (metavar, text) in _MACHINE_KEYS.items():
        parser.add_argument(f"--{key}", action="append", default=[], metavar=metavar, help=text)
    parser.add_argument("--no-recommend", action="store_true", help="skip the search for a safety stock")
    options.add_solver_options(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    scenario, solving = _with_flags(options.load_scenario(args), args), options.solver_options(args)
    require_sound_draws(scenario, args.runs, args.seed)
    inputs = [args.scenario, *args.plans]
    if args.out:
        require_replaceable(args.out, STRESS_FILES if args.plans else (*STRESS_FILES, _SOLVED_PLAN), inputs)
    files, interrupted = {}, False
    plan = read_plans(args.plans, [scenario])
    if not args.plans:
        with live_progress() as progress:
            solved = solve(scenario, progress=progress, **solving)
        if solved.plan is None:
            options.print_json(result_to_dict(solved)) if args.json else print_result(solved)
            return options.exit_code(solved)
        print(status_text(solved), file=sys.stderr)
        plan, interrupted, files = solved.plan, solved.interrupted, {_SOLVED_PLAN: plan_csv(solved)}
    with progress_bar(log_every=5) as bar:
        result = stress(scenario, plan, runs=args.runs, seed=args.seed, recommend=not args.no_recommend, progress=bar)
    try:
        if args.out:
            paths = write_files(args.out, stress_files(result) | files, inputs=inputs)
            print(f"Wrote {safe(', '.join(map(str, paths)))}", file=sys.stderr)
    finally:
        options.print_json(stress_to_dict(result)) if args.json else _print(result)
    return options.INTERRUPTED if interrupted else 1 if result.violations else 0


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
