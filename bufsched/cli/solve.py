"""`bufsched solve`: plan a scenario, or each machine of a task list."""

import argparse

from bufsched.cli import options
from bufsched.cli.results import deliver
from bufsched.cli.terminal import live_progress
from bufsched.files.output import require_writable
from bufsched.planning.each import solve_each
from bufsched.planning.solve import solve

HELP = "plan the maintenance in a scenario or a task list"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    options.add_solver_options(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    scenarios, settings = options.load_scenarios(args), options.solver_options(args)
    if args.out:
        require_writable(args.out, inputs=[args.scenario])
    with live_progress() as progress:
        if len(scenarios) == 1:
            result = solve(scenarios[0], progress=progress, **settings)
        else:
            result = solve_each(scenarios, progress=progress, **settings)
    return deliver(args, scenarios, result, inputs=[args.scenario])
