"""`bufsched compare`: the methods side by side."""

import argparse
import warnings
from collections.abc import Sequence

import attrs

from bufsched import Scenario, compare
from bufsched.api.comparison import COMPARISON_FILES, comparison_to_dict, write_comparison
from bufsched.api.write import require_writable
from bufsched.cli import options
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.terminal import live_progress, print_line, print_table
from bufsched.report.compare_page import notes, side_by_side, verdict
from bufsched.report.words import calendar_text

HELP = "plan by each method, and show the saving against doing every task on its due date"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    options.add_solver_options(parser, method=False)
    options.add_output_options(parser)


def _as_one(scenarios: Sequence[Scenario], name: str) -> Scenario:
    """The machines of a task list, as one plant of lone machines."""
    if len(scenarios) == 1:
        return scenarios[0]
    machines = [machine for scenario in scenarios for machine in scenario.machines]
    notes = dict.fromkeys(note for scenario in scenarios for note in scenario.notes)
    return attrs.evolve(scenarios[0], name=name, machines=machines, notes=notes)


def run(args: argparse.Namespace) -> int:
    scenario = _as_one(options.load_scenarios(args), args.scenario.stem)
    if args.out:
        require_writable(args.out, COMPARISON_FILES, inputs=[args.scenario])
    with live_progress() as progress:
        comparison = compare(scenario, progress=progress, **options.run_options(args))
    # Neither a closed pipe nor a locked file may cost the user the other output.
    try:
        if args.json:
            options.print_json(comparison_to_dict(comparison))
        else:
            print_line(scenario.name, style="bold")
            print_line(calendar_text(comparison.due_dates))
            print_table(*side_by_side(scenario, comparison))
            for line in ("", verdict(scenario, comparison), *notes(scenario, comparison)):
                print_line(line)
    finally:
        is_whole = comparison.best is not None and not comparison.interrupted
        if args.out and not is_whole and any((args.out / name).exists() for name in COMPARISON_FILES):
            warnings.warn(f"{args.out}: this comparison is incomplete, so the earlier files stay.", stacklevel=1)
        elif args.out:
            options.tell_written(write_comparison(args.out, scenario, comparison))
    if comparison.interrupted:
        return INTERRUPTED
    return 0 if comparison.best else 1
