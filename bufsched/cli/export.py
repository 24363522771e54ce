"""`bufsched export`: write the MILP for another solver."""

import argparse
from pathlib import Path

from bufsched import build
from bufsched.api.write import require_writable
from bufsched.cli import options
from bufsched.scenario.scenario import METHODS
from bufsched.solving.build import model_form

HELP = "write the MILP as an MPS or LP file, with readable names"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument("model", metavar="MODEL", type=Path, help="the file to write, ending in .mps or .lp")
    parser.add_argument("--method", choices=METHODS, help="default: joint, or sequential under thesis rules")


def run(args: argparse.Namespace) -> int:
    model_form(args.model)
    scenario = options.load_scenario(args)
    require_writable(args.model.parent, [args.model.name], inputs=[args.scenario])
    build(scenario, method=args.method).export(args.model)
    options.tell_written([args.model])
    return 0
