"""The flags that say how a task list is read. With them, a planner needs no scenario file to apply any fix."""

import argparse
from typing import Any

from bufsched.errors import InputError
from bufsched.tasklist.options import TABLE_KEYS


def add_tasklist_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a task list").add_argument
    add("--sheet", action="append", metavar="NAME", help="read this sheet alone; may be repeated")
    add("--machine", action="append", metavar="NAME", help='this machine alone; may be repeated; "*" joins them all')
    add("--column", dest="columns", action="append", metavar="KEY=HEADER", help='name a column, like "every=Cycle"')
    add("--period", dest="periods", action="append", metavar="WORD=TIME", help='like "Bianual=2 years" or "T4=skip"')
    add("--date-order", metavar="dmy|mdy|ymd", help="for dates like 03/04/2026")
    add("--default-duration", metavar="TIME", help='for rows with no duration, like "1 h"')
    add("--default-crew", type=float, metavar="N", help="for rows with no number of people")
    add("--period-unit", metavar="UNIT", help="for periods that are bare numbers, like days")
    add("--duration-unit", metavar="UNIT", help="for durations that are bare numbers, like h or min")
    add("--decimal", metavar="point|comma", help="the decimal mark, for numbers like 1.500")
    add("--encoding", metavar="NAME", help="for text that is not UTF-8, like cp1250")


def tasklist_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keywords for `load`, `load_each` and `read_tasks`."""
    options = {key: value for key in TABLE_KEYS[1:] if (value := getattr(args, key, None)) is not None}
    for key, example in (("columns", "every=Cycle"), ("periods", "Bianual=2 years")):
        if bad := [pair for pair in options.get(key, ()) if "=" not in pair]:
            raise InputError(f'--{key[:-1]}: {bad[0]!r} has no "=". Write it like "{example}".')
        if key in options:
            # A header or a period word may itself hold "=".
            pairs = (pair.partition("=") if key == "columns" else pair.rpartition("=") for pair in options[key])
            options[key] = {left.strip(): right.strip() for left, _, right in pairs}
    return options
