"""Arguments that several commands share."""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from bufsched import InputError, Result, Scenario, load, load_each
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.listoptions import add_tasklist_options, tasklist_options
from bufsched.report.words import safe
from bufsched.scenario.scenario import METHODS

_Shown = TypeVar("_Shown")


def add_scenario_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", type=Path, help="a scenario (TOML), or a task list")
    parser.add_argument("--horizon", help='how far to plan, like "1 year"; a task list needs it')
    parser.add_argument("--start", metavar="DATE", help="time zero, like 2027-01-04; for a task list, default today")
    parser.add_argument("--tolerance", help="how far a task may move, unless it has its own; default 5%%")
    parser.add_argument("--timezone", metavar="ZONE", help="the plant's zone, like Europe/London, for plan.ics")
    add_tasklist_options(parser)


def scenario_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `load` and `load_each`."""
    return {key: getattr(args, key) for key in ("horizon", "start", "tolerance", "timezone")} | tasklist_options(args)


def load_scenario(args: argparse.Namespace) -> Scenario:
    return load(args.scenario, **scenario_options(args))


def load_scenarios(args: argparse.Namespace) -> list[Scenario]:
    """One scenario from a TOML file, or one for each machine of a task list."""
    return load_each(args.scenario, **scenario_options(args))


def add_solver_options(
    parser: argparse.ArgumentParser, *, method: bool = True, time_limit: float | None = 60.0
) -> None:
    if method:
        parser.add_argument("--method", choices=METHODS, help="default: joint, or sequential under thesis rules")
    parser.add_argument(
        "--backend", default="highs", help="the MILP solver: highs (default), pulp, gurobi, or like pulp:GLPK_CMD"
    )
    parser.add_argument(
        "--solver-option", action="append", metavar="NAME=VALUE", help="one of the solver's own options; may repeat"
    )
    parser.add_argument("--solver-log", type=Path, metavar="FILE", help="add the solver's output to this file")
    usual = "to suit the plant" if time_limit is None else f"{time_limit:g}"
    parser.add_argument("--time-limit", type=float, default=time_limit, metavar="SECONDS", help=f"default: {usual}")
    parser.add_argument("--gap", default="0.1%", help="stop once this near to optimal (default: 0.1%%)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    from bufsched.backends import get_backend  # It is slow to load, and `tasks` never needs it.

    options = {key: getattr(args, key) for key in ("backend", "time_limit", "gap", "seed")}
    if "%" not in args.gap:
        try:
            is_zero = float(args.gap) == 0
        except ValueError:
            is_zero = False
        if not is_zero:
            raise InputError(f"--gap: {args.gap!r} is not a percentage. Write it like 0.1%.")
        options["gap"] = 0.0
    if args.solver_log and _is_another_argument(args.solver_log, args):
        raise InputError(f"--solver-log: {args.solver_log} is in use by this command. Name another file.")
    parameters = dict(map(_solver_option, args.solver_option or ()))
    backend = get_backend(args.backend, parameters=parameters, log=args.solver_log)
    if parameters or args.solver_log:
        options["backend"] = backend
    return options


def _solver_option(text: str) -> tuple[str, object]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"--solver-option: {text!r} is not a name and a value. Write it like presolve=off.")
    for number in (int, float):
        with suppress(ValueError):
            return name, number(value)
    return name, {"true": True, "false": False}.get(value.lower(), value)


def _is_another_argument(log: Path, args: argparse.Namespace) -> bool:
    for name, given in vars(args).items():
        paths = given if isinstance(given, list) else [given]
        if name != "solver_log" and any(isinstance(path, Path) and path.resolve() == log.resolve() for path in paths):
            return True
    return False


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON alone on standard output")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the files and the report into this folder")


def print_json(data: object) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


def show(
    args: argparse.Namespace, value: _Shown, to_data: Callable[[_Shown], object], to_terminal: Callable[[_Shown], None]
) -> None:
    """Print a result as JSON or for people, as the flags ask."""
    if args.json:
        print_json(to_data(value))
    else:
        to_terminal(value)


def tell_written(paths: Sequence[Path]) -> None:
    if paths:
        print(f"Wrote {safe(', '.join(map(str, paths)))}", file=sys.stderr)


def exit_code(result: Result) -> int:
    if result.interrupted:
        return INTERRUPTED
    return 0 if result.status in ("optimal", "feasible") else 1
