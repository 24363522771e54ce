"""`bufsched tasks`: show how a task list was read."""

import argparse
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs

from bufsched import InputError
from bufsched.cli.listoptions import add_reading_options, tasklist_options
from bufsched.cli.options import print_json, tell_written
from bufsched.cli.terminal import print_line, print_table
from bufsched.disk.atomic import write_files
from bufsched.files.profile import profile_text
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.units import WEEK, Allowance, span_text
from bufsched.report.outlook import said
from bufsched.tables.options import reading_of
from bufsched.tables.tasklist.listing import ListedTask, TaskList
from bufsched.tables.tasklist.reader import ListFile, dated
from bufsched.timing.recurrence import period_of

HELP = "show how a task list (CSV, TSV or xlsx) was read"
FORMAT = 1

_TITLES = {
    "sheet": "Sheet",
    "row": "Row",
    "machine": "Machine",
    "name": "Task",
    "schedule": "Schedule",
    "duration": "Duration",
    "crew": "People",
    "trade": "Trade",
    "priority": "Weight",
    "needs_stop": "Stop",
    "last_done": "Last done",
    "due_dates": "Next due",
    "tolerance": "Tolerance",
    "max_early": "Max early",
    "max_late": "Max late",
    "statutory": "Statutory",
    "cost": "Cost",
}
#: A column that holds only these is left out of the table.
_USUAL = {"crew": 1, "priority": 1, "cost": 0, "statutory": False}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a task list: CSV, TSV or xlsx")
    parser.add_argument("--json", action="store_true", help="print JSON alone on standard output")
    parser.add_argument("--start", metavar="DATE", help="the day that due dates are shown from (default: today)")
    parser.add_argument("--timezone", metavar="ZONE", help="the plant's zone, for times with an offset from UTC")
    parser.add_argument("--save-profile", type=Path, metavar="FILE", help="keep this reading for the next export")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.file.suffix.lower() == ".toml":
        raise InputError(f"{args.file}: this is a scenario. Give the task list that it names: a CSV, TSV or xlsx file.")
    options, saved = tasklist_options(args), args.save_profile
    if saved and saved.exists():  # Its answers are kept.
        if saved.suffix.lower() != ".toml" or (args.profile and args.profile.resolve() != saved.resolve()):
            raise InputError(f"--save-profile: {saved} is there already, and would be lost. Name a new .toml file.")
        options["profile"] = saved
    file = ListFile(args.file, dated(reading_of(options), args.start, args.timezone))
    if saved and file.sources and not (args.may_ask and any(each.is_asked for each in file.listing.problems)):
        tell_written(write_files(saved.parent, {saved.name: profile_text(file)}, inputs=[args.file]))
    listing = file.whole()
    tasks = [_plain(listed, args.start) for listed in listing.tasks]
    if args.json:
        skipped, columns = ([attrs.asdict(each) for each in part] for part in (listing.skipped, listing.columns))
        notes = [remark.text for remark in listing.warnings]
        print_json({"format": FORMAT, "tasks": tasks, "skipped": skipped, "columns": columns, "warnings": notes})
    else:
        _print(listing, tasks)
    return 0


def _plain(listed: ListedTask, start: str | None) -> dict[str, Any]:
    task = listed.task
    every = None if task.is_one_off else period_of(task, listed.usage or 1.0)
    words, due = said(listed, start)
    values = attrs.asdict(task, recurse=False) | attrs.asdict(listed, recurse=False)
    values |= {
        "every": every,
        "running_hours": task.every.running if isinstance(task.every, RunningPeriod) else None,
        "usage": listed.usage and round(listed.usage * WEEK, 6),
        "on": task.on and str(task.on),
        "during": task.during and str(task.during),
        "schedule": words,
        "due_dates": [moment.date().isoformat() for moment in due],
    }
    del values["task"], values["is_undated"]
    for key, value in values.items():
        if isinstance(value, datetime):
            values[key] = value.isoformat().removesuffix("T00:00:00").removesuffix("T23:59:59")
        elif isinstance(value, Allowance):
            values[key] = value.of(every or 0.0)
    return {key: values[key] for key in _TITLES} | values


def _shown(key: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}" if key in _USUAL else span_text(value)
    if isinstance(value, list):
        return ", ".join(value)
    return str(value).replace("T", " ") if value and key == "last_done" else value


def _print(listing: TaskList, tasks: list[dict[str, Any]]) -> None:
    for sheet in dict.fromkeys(column.sheet for column in listing.columns):
        columns = [column for column in listing.columns if column.sheet == sheet]
        read = ", ".join(f"{column.header!r} as {column.key}" for column in columns if column.key)
        print_line(f"Sheet {sheet!r}: read {read}." if sheet else f"Read {read}.")
        if unused := [repr(column.header) for column in columns if not column.key]:
            print_line(f"Not used: {', '.join(unused[:20])}{', …' if len(unused) > 20 else '.'}", style="dim")
    keys = [key for key in _TITLES if any(task[key] not in (None, _USUAL.get(key)) for task in tasks)]
    if len({column.sheet for column in listing.columns}) == 1 and "sheet" in keys:
        keys.remove("sheet")
    print_table([_TITLES[key] for key in keys], [[_shown(key, task[key]) for key in keys] for task in tasks])
    if listing.skipped:
        rows = [
            (f"{row.sheet}: {row.row}" if "sheet" in keys else row.row, row.name, row.reason) for row in listing.skipped
        ]
        print_table(("Row", "Task", "Why"), rows, title="Skipped")
    print_line()
    print_line(f"{len(tasks)} {'task' if len(tasks) == 1 else 'tasks'} read, {len(listing.skipped)} skipped.")
