"""From the arguments to a command, and from its errors to an exit code."""

import argparse
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from bufsched import BufschedError
from bufsched.cli.interruption import interrupted
from bufsched.cli.prompts import run_asking
from bufsched.report.words import safe
from bufsched.run.signals import sigterm_as_ctrl_c

COMMANDS = ("solve", "replan", "check", "compare", "sweep", "stress", "size", "tasks", "init", "export", "serve")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bufsched",
        description="Plan cyclic preventive maintenance for machines joined by finite buffers.",
        epilog="Exit codes: 0 a valid plan; 1 no plan, or violations; 2 bad input; 130 interrupted.",
        allow_abbrev=False,  # An abbreviation that works today would break when a flag is added.
    )
    parser.add_argument("--version", action="version", version=f"bufsched {version('bufsched')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = importlib.import_module(f"bufsched.cli.{name}")
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.configure(command)
        command.set_defaults(run=module.run)
        if name == arguments[0]:  # Only the command's own parser lets options stand between file names.
            return command.parse_intermixed_args(arguments[1:])
    return parser.parse_args(arguments)


def _tell(kind: str, message: object) -> None:
    for line in str(message).split("\n"):
        print(f"{kind}: {safe(line)}", file=sys.stderr)


def dispatch(argv: Sequence[str] | None) -> int:
    try:
        with sigterm_as_ctrl_c():
            code = _run(list(sys.argv[1:] if argv is None else argv) or ["--help"])
    except KeyboardInterrupt:
        code = interrupted()
    if argv is None:  # The process is the command's own.
        if threads := sys.modules.get("bufsched.backends.threads"):  # It is slow to load, and only a solver needs it.
            threads.exit_if_solving(code)
        gc.freeze()  # Otherwise Python searches all that was read for cycles as it ends, which takes up to 0.5 s.
    return code


def _run(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        args = _parse(arguments)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            code = run_asking(args)
        sys.stdout.flush()
    except BufschedError as error:
        _tell("error", error)
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return code
