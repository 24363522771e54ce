"""`bufsched init`: write a starter scenario and task list."""

import argparse
from datetime import date
from pathlib import Path

from bufsched.cli.terminal import print_line
from bufsched.files.starter import write_starter

HELP = "Write a commented starter scenario and task list, which solve as they stand."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, nargs="?", default=Path(), help="default: this folder")


def run(args: argparse.Namespace) -> int:
    scenario, tasks = write_starter(args.folder, date.today())
    print_line(f"Wrote {scenario} and {tasks}. Put in your own figures, or plan them as they are:")
    words = [f'"{path}"' if " " in str(path) else path for path in (scenario, args.folder / "plan")]
    print_line(f"  bufsched solve {words[0]} --out {words[1]}")
    return 0
