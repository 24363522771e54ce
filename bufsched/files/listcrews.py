"""Crews from the options `crew` and `shift`, and the crew of each listed task."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.errors import Faults, InputError, located
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.fields import Document
from bufsched.plant.weekly import optional_hours
from bufsched.tables.remarks import FIRST_ROWS
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.wording import quoted

#: The crew that does every trade which has no crew of its own.
EVERYONE = "Crew"
_UNLIMITED = ("unlimited", "any")


def hours_of(key: str, value: Any) -> object:
    """The weekly hours that an option gives, checked here so that an error names the option."""
    with located(key):
        optional_hours(value)
    return list(value) if isinstance(value, tuple) else value


def crew_tables(crew: object, shift: object) -> list[Document]:
    """A size with no trade is for the crew that does every other trade. With `shift` alone, that is unlimited."""
    if crew is None and shift is None:
        return []
    hours = {} if shift is None else {"hours": hours_of("shift", shift)}
    items = crew if isinstance(crew, list | tuple) else [_UNLIMITED[0] if crew is None else crew]
    pairs = [f"{name}={size}" for name, size in crew.items()] if isinstance(crew, Mapping) else list(map(str, items))
    tables: dict[str, Document] = {}
    for pair in pairs or [_UNLIMITED[0]]:
        name, _, size = map(tidy, pair.rpartition("="))
        if size.lower() not in _UNLIMITED and not (re.fullmatch(r"\d{1,6}(\.\d+)?", size) and float(size)):
            raise InputError(
                f"crew: {pair!r} gives no number of people. Write it like 4, Mechanical=4 or Contractor=any."
            )
        name = name or EVERYONE
        if folded(name) in tables:
            raise InputError(f"crew: {pair!r} is the second size for that crew. Give one for each trade.")
        tables[folded(name)] = {"name": name, **hours} | ({} if size.lower() in _UNLIMITED else {"size": float(size)})
    return list(tables.values())


def staffed(tasks: Sequence[ListedTask], crews: Sequence[str], *, are_guessed: bool = False) -> list[ListedTask]:
    """Each task under the name of its crew, where it has one. With no crews, trades and priorities play no part.

    Trades that `are_guessed`, from a column with some other header, count only where there are several crews.
    """
    names = {folded(name): name for name in crews}
    if are_guessed and len(names) == 1:
        tasks = [attrs.evolve(listed, task=attrs.evolve(listed.task, trade=None)) for listed in tasks]
    matched = []
    for listed in tasks:
        task = listed.task
        trade = (
            task.trade
            if task.trade == NO_TRADE
            else names.get(folded(task.trade or ""), names.get(folded(EVERYONE), task.trade))
        )
        trade, priority = (trade, task.priority) if crews else (None, 1.0)
        is_same = (trade, priority) == (task.trade, task.priority)
        matched.append(
            listed if is_same else attrs.evolve(listed, task=attrs.evolve(task, trade=trade, priority=priority))
        )
    return matched


def require_people(tasks: Sequence[ListedTask], crews: Sequence[Document]) -> None:
    """Refuse a bare list that its crews cannot do, in the words of the flags: one message for each trade."""
    sizes = {crew["name"]: crew.get("size", math.inf) for crew in crews} | {NO_TRADE: math.inf}
    unstaffed = defaultdict(list)
    for listed in tasks:
        trade = listed.task.trade or (crews[0]["name"] if len(crews) == 1 else "")
        if listed.task.crew > sizes.get(trade, -1.0):
            unstaffed[trade].append(listed)
    problems = Faults()
    for trade, rows in unstaffed.items():
        first, most = rows[0], max(listed.task.crew for listed in rows)
        if trade in sizes:
            crew, flag = ("the crew", f"{most:g}") if trade == EVERYONE else (trade, f'"{trade}={most:g}"')
            cause = f"needs {first.task.crew:g} people, and {crew} has {sizes[trade]:g}."
            fix = f"Pass --crew {flag}, or give the task fewer people."
        elif trade:
            cause = f"is for the trade {trade!r}, which has no crew among {', '.join(crew['name'] for crew in crews)}."
            fix = f'Add --crew "{trade}={most:g}", or --crew {most:g} for all other trades.'
        else:
            cause = "has no trade, and there are several crews."
            fix = f'Pass --default-trade "{crews[0]["name"]}", or add --crew {most:g} for such tasks.'
        numbers = list(dict.fromkeys(str(listed.row) for listed in rows))
        if numbers[1:]:
            shown = ", ".join(numbers[:FIRST_ROWS]) + (", …" if numbers[FIRST_ROWS:] else ".")
            fix += f" The same goes for {len(numbers):,} rows in all: {shown}"
        place = f"sheet {first.sheet!r}, row {first.row}" if first.sheet else f"row {first.row}"
        problems.add(place, f"{quoted(first.task.name)} {cause} {fix}")
    problems.refuse()
