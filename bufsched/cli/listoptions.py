"""The flags that say how a task list is read. With them, a planner needs no scenario file to apply any fix."""

import argparse
from pathlib import Path
from typing import Any

from bufsched import InputError
from bufsched.tables.options import ListOptions
from bufsched.tables.questions import TABLE_FLAGS, listed, merged

_EXAMPLES = {
    "columns": "every=Cycle",
    "done_columns": "done=Signed off",
    "periods": "Bianual=2 years",
    "seasons": "Summer=Jun-Aug",
    "statuses": "Parked=retired",
    "trades": "Mech + Elec=Mechanical",
}


def add_tasklist_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("hours and crews, for a task list").add_argument
    add(
        "--shift",
        action="append",
        metavar="HOURS",
        help='when people work, like "Mon-Fri 07:00-15:00"; may be repeated',
    )
    add("--crew", action="append", metavar="[TRADE=]N", help="how many work, like 4 or Mechanical=4; may be repeated")
    add("--runs", action="append", metavar="HOURS", help='when the machines produce, like "Mon-Fri 06:00-22:00"')
    add("--holidays", action="append", metavar="CODE|DATE", help="a country like CL, or dates; may be repeated")
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a task list").add_argument
    add("--profile", type=Path, metavar="FILE", help="the answers that `bufsched tasks --save-profile` kept")
    add("--strict", action="store_true", default=None, help="refuse a list that has an open question")
    add("--no-input", action="store_true", help="never ask at the terminal")
    add("--sheet", action="append", metavar="NAME", help="read this sheet alone; may be repeated")
    add("--machine", action="append", metavar="NAME", help='this machine alone; may be repeated; "*" joins them all')
    add(
        "--column",
        dest="columns",
        action="append",
        metavar="KEY=HEADER",
        help='like "every=Cycle"; then "every+=Hours" adds a second column',
    )
    add("--ignore", action="append", metavar="HEADER", help="leave this column out; may be repeated")
    add("--status", dest="statuses", action="append", metavar="WORD=STATUS", help='like "Parked=retired"')
    add("--trade", dest="trades", action="append", metavar="WORD=TRADE", help='like "Mech + Elec=Mechanical"')
    add("--workday", metavar="TIME", help='the work in a duration of one day, like "8 h"; default 24 h')
    add("--period", dest="periods", action="append", metavar="WORD=TIME", help='like "Bianual=2 years" or "T4=skip"')
    add("--season", dest="seasons", action="append", metavar="WORD=MONTHS", help='like "Summer=Jun-Aug"')
    add("--usage", metavar="RATE", help='how much the machines run, like "80 h/week", for periods in hours')
    add("--date-order", metavar="dmy|mdy|ymd", help="for dates like 03/04/2026")
    add("--default-duration", metavar="TIME", help='for rows with no duration, like "1 h"')
    add("--default-crew", type=float, metavar="N", help="for rows with no number of people")
    add("--default-trade", metavar="NAME", help="for rows with no trade")
    add("--priority-order", metavar="rank|weight", help="rank: 1 is the most urgent (default); weight: the largest is")
    add("--blank-machine", metavar="above|none", help="what a blank machine cell means")
    add(
        "--blank-dates", metavar="start|unknown", help="a task with no date was done at the start, or nobody knows when"
    )
    add("--several-machines", metavar="split|whole", help='whether a cell like "Press, Oven" names several machines')
    add("--period-unit", metavar="UNIT", help="for periods that are bare numbers, like days")
    add("--duration-unit", metavar="UNIT", help="for durations that are bare numbers, like h or min")
    add("--decimal", metavar="point|comma", help="the decimal mark, for numbers like 1.500")
    add("--encoding", metavar="NAME", help="for text that is not UTF-8, like cp1250")


def tasklist_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given and the answers that were typed, as keywords for `load` and `read_tasks`."""
    options = {key: value for key in ListOptions.__annotations__ if (value := getattr(args, key, None)) is not None}
    for key in options.keys() & TABLE_FLAGS.keys():
        options[key] = _table(key, options[key])
    if "holidays" in options:
        options["holidays"] = [part.strip() for each in options["holidays"] for part in each.split(",")]
    if args.may_ask and not args.answers:
        options["strict"] = True
    return merged(options, args.answers)


def log_options(args: argparse.Namespace) -> dict[str, Any]:
    options = tasklist_options(args)
    given = {key: options.get(key) for key in ("profile", "done_columns", "statuses", "date_order")}
    return given | {"strict": args.strict or args.may_ask}


def _table(key: str, pairs: list[str]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    flag = f"--{TABLE_FLAGS[key]}"
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f'{flag}: {pair!r} has no "=". Write it like "{_EXAMPLES[key]}".')
        # A header or a site's word may itself hold "=".
        names_columns = key.endswith("columns")
        entry, _, value = map(str.strip, pair.partition("=") if names_columns else pair.rpartition("="))
        if names_columns and entry.endswith("+"):
            entry = entry.removesuffix("+").strip()
            if not table.get(entry):
                raise InputError(f'{flag}: {pair!r} adds a column. Name the first with "{entry}=HEADER".')
            table[entry] = [*listed(table[entry]), value]
        else:
            table[entry] = value
    return table
