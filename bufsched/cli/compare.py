"""`bufsched compare`: the methods side by side."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path

import attrs

from bufsched import InputError, Scenario, compare, read_plan
from bufsched.api.comparison import COMPARISON_FILES, comparison_to_dict, write_comparison
from bufsched.api.write import require_writable
from bufsched.cli import options
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.terminal import live_progress, print_line, print_table
from bufsched.errors import suggestion
from bufsched.report.compare_page import notes, side_by_side, verdict
from bufsched.report.words import calendar_text
from bufsched.scenario.scenario import METHODS
from bufsched.studies.baseline import DUE_DATES

HELP = "plan by each method, and show the saving against due dates, another method or the present plan"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument(
        "--against",
        metavar="METHOD|PLAN",
        help="measure savings from this column, like independent, or from the plant's present plan file",
    )
    options.add_solver_options(parser, method=False)
    options.add_output_options(parser)


def _as_one(scenarios: Sequence[Scenario], name: str) -> Scenario:
    """The machines of a task list, as one plant of lone machines."""
    if len(scenarios) == 1:
        return scenarios[0]
    machines = [machine for scenario in scenarios for machine in scenario.machines]
    notes = dict.fromkeys(note for scenario in scenarios for note in scenario.notes)
    return attrs.evolve(scenarios[0], name=name, machines=machines, notes=notes)


def _plan_file(text: str) -> Path:
    if not Path(text).exists():
        advice = suggestion(text, (DUE_DATES, *METHODS))
        raise InputError(f"{text!r} is neither a method nor a file.", f"{advice} Or give a plan file.", at="--against")
    return Path(text)


def run(args: argparse.Namespace) -> int:
    scenario = _as_one(options.load_scenarios(args), args.scenario.stem)
    against, inputs = args.against, [args.scenario]
    if against and against not in (DUE_DATES, *METHODS):
        inputs.append(_plan_file(args.against))
        against = read_plan(inputs[-1], scenario)
    if args.out:
        require_writable(args.out, COMPARISON_FILES, inputs=inputs)
    with live_progress() as progress:
        comparison = compare(scenario, progress=progress, against=against, **options.run_options(args))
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
