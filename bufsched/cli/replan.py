"""`bufsched replan`: plan again from what was really done."""

import argparse
from pathlib import Path

from bufsched import InputError, Scenario, load_each
from bufsched.api.replan import prepare
from bufsched.cli import options
from bufsched.cli.listoptions import log_options
from bufsched.cli.results import deliver
from bufsched.cli.terminal import live_progress
from bufsched.files.listscenario import is_task_list
from bufsched.files.previous import read_previous
from bufsched.plant import quantities
from bufsched.replanning.history import Previous

HELP = "plan again from what was really done, moving as little as possible"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    add = parser.add_argument
    add("previous", metavar="PREVIOUS", type=Path, help="the --out folder of the last solve or replan")
    add("--today", required=True, metavar="DATE", help="the new plan's time zero, like 2027-02-01")
    add("--done", type=Path, metavar="FILE", help="a list of what was done, an export, or plan.xlsx filled in")
    add("--done-column", dest="done_columns", action="append", metavar="KEY=HEADER", help='like "done=Signed off"')
    add("--assume-done", action="store_true", help="all that was planned before today was done as planned")
    add("--freeze", metavar="TIME", help='work that starts within it, like "2 weeks", moves only if it must')
    add("--level", action="append", metavar="MACHINE=UNITS", help="today's level of the buffer that a machine fills")
    options.add_solver_options(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    previous, settings = read_previous(args.previous), options.run_options(args)
    replanning = prepare(
        _scenarios(args, previous),
        previous,
        today=args.today,
        done=args.done,
        assume_done=args.assume_done,
        freeze=args.freeze,
        horizon=args.horizon,
        levels=dict(map(_level, args.level or ())),
        **log_options(args),
    )
    if args.out:
        replanning.require_writable(args.out, [args.scenario])
    with live_progress() as progress:
        result = replanning.solve(method=args.method, progress=progress, **settings)
    if not args.out:
        return deliver(args, replanning.scenarios, result, inputs=[])
    inputs = [args.scenario, *replanning.guarded(args.out)]
    return deliver(args, replanning.scenarios, result, inputs, extra=replanning.own_files(args.out, result))


def _scenarios(args: argparse.Namespace, previous: Previous) -> list[Scenario]:
    """A task list has no start or horizon of its own, and keeps those of the first plan."""
    keywords = options.scenario_options(args)
    if is_task_list(args.scenario):
        keywords |= {"start": args.start or previous.origin, "horizon": args.horizon or previous.result.horizon}
    return load_each(args.scenario, **keywords)


def _level(text: str) -> tuple[str, float]:
    name, _, level = text.rpartition("=")
    try:
        return name.strip() or "0", quantities.amount(level) if quantities.word_in(level) else float(level)
    except ValueError:
        raise InputError(f'--level: {text!r} is not a level. Write it like "Crusher=120".') from None
