"""`bufsched solve`: plan a scenario, or each machine of a task list."""

import argparse
from pathlib import Path

from bufsched import read_plan
from bufsched.api.write import require_writable
from bufsched.cli import options
from bufsched.cli.results import deliver
from bufsched.cli.terminal import live_progress
from bufsched.run.run import new_run
from bufsched.solving.solve import solve_all

HELP = "plan the maintenance in a scenario or a task list"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    options.add_solver_options(parser)
    parser.add_argument(
        "--keep", type=Path, metavar="PLAN", help="hold the executions in this plan file where they are"
    )
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    scenarios, settings = options.load_scenarios(args), options.run_options(args)
    inputs, keep = [args.scenario, *filter(None, [args.keep])], read_plan(args.keep, scenarios) if args.keep else None
    if args.out:
        require_writable(args.out, inputs=inputs)
    with live_progress() as progress:
        result = solve_all(scenarios, new_run(progress=progress, **settings), method=args.method, keep=keep)
    return deliver(args, scenarios, result, inputs=inputs)
