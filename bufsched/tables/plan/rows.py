"""From the rows of a plan file to a plan."""

import re
from collections.abc import Iterable

from bufsched.disk.text import folded
from bufsched.errors import Faults, InputError, suggestion
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, Stop, stop_of
from bufsched.scenario.scenario import Scenario
from bufsched.tables.asking import ask_about_taken
from bufsched.tables.blocks import HeaderFinder, TableBlock
from bufsched.tables.cells import restored
from bufsched.tables.columns import Column, Layout
from bufsched.tables.names import NameIndex
from bufsched.tables.numerals import number_readings
from bufsched.tables.options import Reading
from bufsched.tables.plan.starts import read_starts
from bufsched.tables.reading import require_no_spill
from bufsched.tables.remarks import Remarks
from bufsched.tables.source import Schema, Source
from bufsched.tables.table import Row, Table, text_of
from bufsched.wording import quoted

_KEYS = ("machine", "stop", "name", "start_hours", "start")
PLAN_FINDER = HeaderFinder(_KEYS, ("start_hours", "start"))
_NO = ("", "no", "false", "0")


def exactly_headed(columns: list[Column]) -> Layout:
    """The columns that have the very headers which bufsched writes."""
    layout: Layout = {}
    for column in columns:
        key = folded(column.text).replace(" ", "_")
        if key in (*_KEYS, "task", "done", "finish", "finish_hours", "included_in", "under_way") and key != "name":
            layout.setdefault("name" if key == "task" else key, []).append(column)
    return layout


def plan_in(table: Table, block: TableBlock, scenarios: list[Scenario], only: str | None) -> Plan:
    remarks = Remarks()
    source = Source(table, block, Schema(_KEYS, groups=exactly_headed), Reading(), remarks)
    ask_about_taken(source)
    for first, *others in (source.layout[key] for key in _KEYS if key in source.layout):
        if others:
            source.tell_table("problem", f"two columns are headed {folded(first.text)!r}. Rename or remove one.")
    remarks.refuse()
    planned = {m.name: {t.name: is_planned(each, t) for t in m.tasks} for each in scenarios for m in each.machines}
    machines, tasks = NameIndex(planned), {machine: NameIndex(names) for machine, names in planned.items()}
    sole = only or (next(iter(planned)) if len(planned) == 1 else None)
    faults, strangers = Faults(), Faults()
    entries: list[tuple[Row, str, str, str]] = []
    for row in block.rows:
        machine, label, task, *start = (text_of(source.cell(row, key)) for key in _KEYS)
        # Totals, units and remarks have neither a task nor a stop number.
        is_note = not (task or (number_readings(label) and not machine) or (machine in tasks and (label or any(start))))
        if (
            is_note
            or source.cell(row, "included_in") != ""
            or folded(text_of(source.cell(row, "under_way"))) not in _NO
        ):
            continue
        label = re.sub(r"^(\d+)[.,]0+$", r"\1", label)
        with faults.at(table.place(row)):
            require_no_spill(table, block.header, row)
            if table.separator:
                machine, task = restored(machine), restored(task)
            if only and machine and len(machines.spelled(machine)) != 1:
                strangers.add(table.place(row), f"there is no machine {quoted(machine)}. {suggestion(machine, tasks)}")
                continue
            machine = sole if sole and not machine else _known("machine", machine, machines)
            if only in (None, machine):
                task = _known("task", task, tasks[machine], f" in machine {machine!r}")
                if label or planned[machine][task]:
                    entries.append((row, machine, label, task))
    if not entries:  # Other machines' rows are harmless, unless they are this machine's under another name.
        strangers.refuse()
    starts = read_starts(source, [entry[:3] for entry in entries], scenarios[0], faults)
    faults.refuse()
    executions = [(machine, label, task, starts[row.number]) for row, machine, label, task in entries]
    return Plan(_stops_in_turn(executions) if scenarios[0].crews else _stops_together(executions))


def _stops_in_turn(entries: Iterable[tuple[str, str, str, float]]) -> list[Stop]:
    """With crews, the rows of a stop have their own starts. The checker joins rows with no stop number that meet."""
    groups: dict[tuple[str, str, int], list[tuple[str, float]]] = {}
    for index, (machine, label, task, start) in enumerate(sorted(entries, key=lambda entry: entry[3])):
        groups.setdefault((machine, label, 0 if label else index), []).append((task, start))
    return [stop_of(machine, rows, label or None) for (machine, label, _), rows in groups.items()]


def _stops_together(entries: Iterable[tuple[str, str, str, float]]) -> list[Stop]:
    groups: dict[tuple[str, float, str], list[str]] = {}
    labels: dict[tuple[str, float], str] = {}
    for machine, label, task, start in sorted(entries, key=lambda entry: not entry[1]):
        # A row with no stop number joins whichever stop starts when it does.
        first = labels.setdefault((machine, start), label)
        groups.setdefault((machine, start, label or first), []).append(task)
    return [Stop(machine, start, tasks, label=label or None) for (machine, start, label), tasks in groups.items()]


def _known(kind: str, cell: str, index: NameIndex, where: str = "") -> str:
    if not cell:
        raise InputError(f"{kind}: it is missing. Fill it in on every row.")
    if len(names := index.spelled(cell)) != 1:
        advice = suggestion(cell[:200], index.names) if index.names else "Remove the row."
        raise InputError(f"there is no {kind} {quoted(cell)}{where}. {advice}")
    return names[0]
