"""`bufsched size`."""

import argparse
import re
import sys

from bufsched.api.studies import require_scenario_file, size_store, write_size
from bufsched.cli import options
from bufsched.cli.bar import progress_bar
from bufsched.cli.interruption import INTERRUPTED
from bufsched.cli.replays import add_replay_options, load_for_replays
from bufsched.cli.sweep import add_worker_options, executor_of
from bufsched.cli.terminal import print_line, print_table
from bufsched.errors import InputError
from bufsched.plant.units import NUMBER
from bufsched.report import size_words as words
from bufsched.report.study_files import size_to_dict
from bufsched.studies.size.curve import SizeResult
from bufsched.studies.size.question import size_question
from bufsched.studies.size.study import run_size

HELP = "find how large each buffer should be, given the planned stops, the breakdowns and the cost of capacity"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument("--capital", metavar="COST/TIME", help="what a unit of capacity costs, like 12/year")
    parser.add_argument("--sizes", metavar="S1,S2", help='the sizes to choose from, like "0,20 kt,40 kt"')
    add_replay_options(parser, "to suit the plant")
    add_worker_options(parser)
    options.add_solver_options(parser, method=False, time_limit=None)
    options.add_output_options(parser)
    parser.epilog = "--time-limit is for each size's plan. With --out, work is saved as it ends, and a rerun resumes."


def run(args: argparse.Namespace) -> int:
    require_scenario_file(args.scenario)
    scenario, runs = load_for_replays(args)
    question = size_question(scenario, _capital(args.capital), _sizes(args.sizes), runs, **options.run_options(args))
    store = size_store(args.out, [args.scenario])
    with executor_of(args) as executor, progress_bar(log_every=5) as bar:
        result = run_size(question, executor=executor, workers=args.workers, store=store, progress=bar)
    try:
        if args.out:
            options.tell_written(write_size(args.out, result, [args.scenario]))
    finally:
        options.show(args, result, size_to_dict, _print)
    if result.interrupted:
        advice = (
            "Run the same command again to go on." if args.out else "With --out DIR, a rerun would go on from here."
        )
        print(advice, file=sys.stderr)
        return INTERRUPTED
    return 0 if result.curves else 1


def _capital(text: str | None) -> str | None:
    return None if text is None or text.strip() == "0" else text


def _sizes(text: str | None) -> list[float | str] | None:
    if text is None:
        return None
    if re.search(r"\d,0\d\d\b", text):
        raise InputError(f"{text!r} seems to have a thousands separator.", "Write 40000, not 40,000.", at="--sizes")
    sizes = [part.strip() for part in text.split(",") if part.strip()]
    return [float(size) if re.fullmatch(NUMBER, size) else size for size in sizes]


def _print(result: SizeResult) -> None:
    print_line(result.name, style="bold")
    if not result.curves:
        for line in result.message.split("\n"):
            print_line(line, style="bold red")
        return
    print_line(words.settings_text(result))
    for curve in result.curves:
        table = words.size_table(result, curve)
        print_table(table.columns, table.rows, title=words.title_of(curve))
        print_line(words.table_note(result), style="dim")
        print_line()
        for line in (*words.advice_lines(result, curve), *words.sureness_lines(result, curve)):
            print_line(line)
    print_line(words.settings_line(result))
    for note in result.notes:
        print_line(note, style="yellow")
