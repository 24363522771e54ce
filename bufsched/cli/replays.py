"""The flags of the commands that replay breakdowns."""

import argparse
import re

from bufsched import InputError, Scenario
from bufsched.cli import options
from bufsched.errors import located, suggestion
from bufsched.scenario.changes import changed

_MACHINE_KEYS = {
    "mtbf": ("[MACHINE=]TIME", 'mean time between failures, like "A=500 h"; with no name, for every machine'),
    "mttr": ("[MACHINE=]TIME", 'mean time to repair, like "8 h"'),
    "overrun": ("[MACHINE=]SHARE", "mean overrun of a task, like 10%%"),
}


def add_replay_options(parser: argparse.ArgumentParser, default_runs: str) -> None:
    # Other commands take a task list's production hours as --runs. Here it is that, or the number of replays.
    add = parser.add_argument_group("replays", conflict_handler="resolve").add_argument
    runs = f"how many replays (default: {default_runs}), or when a task list's machines produce; may be repeated"
    add("--runs", action="append", default=[], metavar="N|HOURS", help=runs)
    for key, (metavar, text) in _MACHINE_KEYS.items():
        add(f"--{key}", action="append", default=[], metavar=metavar, help=text)


def load_for_replays(args: argparse.Namespace) -> tuple[Scenario, int | None]:
    """The scenario with the flags' values in it, and the number of replays if it was given."""
    runs, args.runs = _count_and_hours(args.runs)
    return _with_flags(options.load_scenario(args), args), runs


def _count_and_hours(given: list[str]) -> tuple[int | None, list[str] | None]:
    """The two meanings of --runs. Hours have a weekday or a time of day in them."""
    hours = [text for text in given if re.search(r"[^\W\d]{2}|:", text)]
    count = next((text for text in reversed(given) if text not in hours), None)
    try:
        return None if count is None else int(count), hours or None
    except ValueError:
        raise InputError(f"--runs: {count!r} is not a whole number. Write one like 1000.") from None


def _with_flags(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    """A value for a named machine wins over one for all, in whichever order they come."""
    names = [machine.name for machine in scenario.machines]
    changes: dict[str, str | None] = {}
    for key in _MACHINE_KEYS:
        for setting in sorted(getattr(args, key), key=lambda text: "=" in text):
            name, _, value = (part.strip() for part in setting.rpartition("="))
            if name and name not in names:
                raise InputError(f"--{key}: there is no machine {name!r}. {suggestion(name, names)}")
            none = value.lower() == "none" or (key == "overrun" and value == "0")
            changes |= {f"machines.{each}.{key}": None if none else value for each in ([name] if name else names)}
    with located(", ".join(f"--{key}" for key in _MACHINE_KEYS if getattr(args, key))):
        return changed(scenario, changes)
