"""`bufsched init`: write a starter scenario and task list."""

import argparse
from datetime import date
from pathlib import Path

from bufsched.cli.terminal import print_line
from bufsched.files.starter import write_examples, write_starter

HELP = "write a commented starter scenario and task list, which solve as they stand"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, nargs="?", default=Path(), help="default: this folder")
    parser.add_argument("--examples", action="store_true", help="write the manual's scenarios instead")


def run(args: argparse.Namespace) -> int:
    if args.examples:
        scenario = args.folder / "scenarios" / "plant.toml"
        print_line(f"Wrote {len(write_examples(args.folder))} files under {scenario.parent}. To plan the first:")
    else:
        scenario, tasks = write_starter(args.folder, date.today())
        print_line(f"Wrote {scenario} and {tasks}. Put in your own figures, or plan them as they are:")
    words = [f'"{path}"' if " " in str(path) else path for path in (scenario, args.folder / "plan")]
    print_line(f"  bufsched solve {words[0]} --out {words[1]}")
    return 0
