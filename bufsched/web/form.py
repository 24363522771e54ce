"""The settings form as a view of the scenario file. A form is the text of each field, by its name."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from bufsched.disk.text import folded
from bufsched.files.listcrews import EVERYONE
from bufsched.plant.crews import NO_TRADE
from bufsched.tables.tasklist.listing import TaskList
from bufsched.web import fields
from bufsched.web.editing import get, tables
from bufsched.web.fields import Field

Form = Mapping[str, str]

_FIRST = {"horizon": "1 year", "tolerance": "10%"}
_DAY_SHIFT = "Mon-Fri 07:00-15:00"


def form_of(values: Mapping[str, Any]) -> dict[str, str]:
    machines = tables(values, "machines")
    form = _texts("", (*fields.CALENDAR, *fields.COSTS), values) | {"hours": common_hours(machines)}
    for index, machine in enumerate(machines):
        form |= _texts(f"machines.{index}.", fields.MACHINE, machine)
        if form[f"machines.{index}.hours"] == form["hours"]:
            form[f"machines.{index}.hours"] = ""
    shifts = [(crew, shift) for crew in tables(values, "crews") for shift in tables(crew, "shifts") or [crew]]
    for index, (crew, shift) in enumerate(shifts):
        form |= _texts(f"shifts.{index}.", [fields.TRADE], crew) | _texts(f"shifts.{index}.", fields.SHIFT, shift)
    for index, buffer in enumerate(tables(values, "buffers")):
        form |= _texts(f"buffers.{index}.", fields.BUFFER, buffer)
    return form


def proposed(values: Mapping[str, Any], listing: TaskList | None, name: str) -> dict[str, str]:
    """The form to show: on a first visit the usual answers, and a shift for each trade that has no crew."""
    form, is_first = form_of(values), "horizon" not in values
    if is_first:
        usual = {**_FIRST, "name": name, "start": str(date.today())}
        form |= {key: form[key] or text for key, text in usual.items()}
    staffed = {folded(form[f"{row}name"]) for row in rows(form, "shifts")}
    if listing and (is_first or staffed) and folded(EVERYONE) not in staffed:
        for trade, size in _least_people(listing).items():
            if folded(trade) not in staffed and (trade != EVERYONE or len(staffed) != 1):
                row = f"shifts.{len(rows(form, 'shifts'))}."
                form |= {f"{row}name": trade, f"{row}hours": _DAY_SHIFT, f"{row}size": f"{size:g}"}
    return form


def rows(form: Form, part: str) -> list[str]:
    """What the names of each row of a table begin with, such as "shifts.0."."""
    return list(dict.fromkeys(found[0] for name in form if (found := re.match(rf"{part}\.\d{{1,6}}\.", name))))


def _texts(prefix: str, shown: Iterable[Field], table: Mapping[str, Any]) -> dict[str, str]:
    return {prefix + field.key: field.show(get(table, field.key)) for field in shown}


def common_hours(machines: list[Any]) -> str:
    """The hours of most machines. They are blank if any machine has none, since its own blank field means these."""
    counts = Counter(fields.RUNS.show(machine.get("hours")) for machine in machines)
    return "" if "" in counts or not counts else counts.most_common(1)[0][0]


def _least_people(listing: TaskList) -> dict[str, float]:
    """For each trade, the fewest people who can do all of its tasks."""
    sizes: dict[str, float] = {}
    for task in (listed.task for listed in listing.tasks if listed.task.trade != NO_TRADE):
        sizes[task.trade or EVERYONE] = max(sizes.get(task.trade or EVERYONE, 1.0), math.ceil(task.crew))
    return sizes
