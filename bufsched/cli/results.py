"""How `solve` and `check` hand over a result."""

import argparse
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from bufsched import Result, Scenario, write
from bufsched.cli import options
from bufsched.cli.terminal import print_result
from bufsched.files.result import result_to_dict


def deliver(
    args: argparse.Namespace,
    scenarios: Sequence[Scenario],
    result: Result,
    inputs: Sequence[Path],
    extra: Mapping[str, str | bytes] | None = None,
) -> int:
    """Print and write a result, and return the exit code."""
    told = {note for scenario in scenarios for note in scenario.notes}  # Loading has said these.
    for warning in result.warnings:
        if warning not in told:
            warnings.warn(warning, stacklevel=1)
    # Neither a closed pipe nor a locked file may cost the user the other output.
    try:
        options.show(args, result, result_to_dict, print_result)
        sys.stdout.flush()
    finally:
        if args.out:
            options.tell_written(write(args.out, scenarios, result, inputs=inputs, extra=extra))
    return options.exit_code(result)
