"""`bufsched stress`."""

import argparse
import sys
from pathlib import Path

from bufsched import solve, stress
from bufsched.cli import options
from bufsched.cli.bar import progress_bar
from bufsched.cli.check import read_plans
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.replays import add_replay_options, load_for_replays
from bufsched.cli.terminal import live_progress, print_line, print_result, print_table
from bufsched.disk.atomic import require_replaceable, write_files
from bufsched.files.plan import plan_csv
from bufsched.files.result import result_to_dict
from bufsched.report import stress_words as words
from bufsched.report.study_files import STRESS_FILES, stress_files, stress_to_dict
from bufsched.report.words import status_text
from bufsched.studies.stress import StressResult, require_sound_draws

HELP = "replay a plan with random breakdowns and overruns, and recommend a safety stock"

_DEFAULT_RUNS = 10_000
_SOLVED_PLAN = "stress-plan.csv"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument("plans", metavar="PLAN", nargs="*", type=Path, help="plans to replay; with none, solve first")
    add_replay_options(parser, str(_DEFAULT_RUNS))
    parser.add_argument("--no-recommend", action="store_true", help="skip the search for a safety stock")
    options.add_solver_options(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    (scenario, given_runs), solving = load_for_replays(args), options.run_options(args)
    runs = _DEFAULT_RUNS if given_runs is None else given_runs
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
