"""From the rows of a plan file to a plan."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from bufsched.disk.text import folded
from bufsched.errors import Faults, InputError, suggestion
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, Stop, stop_of
from bufsched.scenario.scenario import Scenario
from bufsched.tables.cells import restored
from bufsched.tables.numerals import number_readings
from bufsched.tables.plan.starts import read_starts
from bufsched.tables.reading import require_no_spill
from bufsched.tables.table import Cell, Row, Table, text_of
from bufsched.wording import quoted

PLAN_COLUMNS = ("machine", "stop", "task", "start_hours", "start")
_NO = ("", "no", "false", "0")


def column_key(header: Cell) -> str:
    key = "_".join(re.findall(r"[a-z0-9]+", folded(text_of(header))))
    return "start_hours" if key == "start_h" else key


def plan_in(table: Table, header: Row, scenarios: list[Scenario], only: str | None) -> Plan:
    keys = [column_key(cell) for cell in header.cells]
    if repeated := [key for key in PLAN_COLUMNS if keys.count(key) > 1]:
        raise InputError(f"{table.place(header)}: two columns are headed {repeated[0]!r}. Rename or remove one.")
    columns = {key: index for index, key in enumerate(keys)}
    tasks = {m.name: {t.name: is_planned(each, t) for t in m.tasks} for each in scenarios for m in each.machines}
    sole = only or (next(iter(tasks)) if len(tasks) == 1 else None)
    faults, strangers = Faults(), Faults()
    entries: list[tuple[Row, str, str, str]] = []
    for row in table.rows[table.rows.index(header) + 1 :]:
        machine, label, task, *start = (text_of(row[columns.get(key)]) for key in PLAN_COLUMNS)
        # Totals, units and remarks have neither a task nor a stop number.
        has_only_a_stop = number_readings(label) and not machine
        is_note = not (task or has_only_a_stop or (machine in tasks and (label or any(start))))
        label = re.sub(r"^(\d+)[.,]0+$", r"\1", label)
        if is_note or (column_key(task) == "task" and column_key(start[0] or start[1]) in PLAN_COLUMNS):
            continue
        if text_of(row[columns.get("included_in")]) or folded(text_of(row[columns.get("under_way")])) not in _NO:
            continue
        with faults.at(table.place(row)):
            require_no_spill(table, header, row)
            if table.separator:
                machine, task = restored(machine), restored(task)
            if only and machine and _match(machine, tasks) is None:
                strangers.add(table.place(row), f"there is no machine {quoted(machine)}. {suggestion(machine, tasks)}")
                continue
            machine = sole if sole and not machine else _known("machine", machine, tasks)
            if only in (None, machine):
                task = _known("task", task, tasks[machine], f" in machine {machine!r}")
                if label or tasks[machine][task]:
                    entries.append((row, machine, label, task))
    if not entries:  # Other machines' rows are harmless, unless they are this machine's under another name.
        strangers.refuse()
    starts = read_starts(table, columns, [entry[:3] for entry in entries], scenarios[0], faults)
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


def _known(kind: str, cell: str, names: Collection[str], where: str = "") -> str:
    if not cell:
        raise InputError(f"{kind}: it is missing. Fill it in on every row.")
    if (name := _match(cell, names)) is None:
        advice = suggestion(cell[:200], names) if names else "Remove the row."
        raise InputError(f"there is no {kind} {quoted(cell)}{where}. {advice}")
    return name


def _match(cell: str, names: Collection[str]) -> str | None:
    """The name that a cell stands for, after whatever a spreadsheet did to it."""
    spellings = [cell, restored(cell), f"'{cell}"]
    with suppress(UnicodeError):  # UTF-8 that was opened as a Windows code page, and saved again.
        spellings.append(cell.encode("cp1252").decode("utf-8"))
    for spelling in spellings:
        if spelling in names:
            return spelling
    loose, number = set(map(folded, spellings)), number_readings(cell)
    near = [name for name in names if folded(name) in loose or (number and number_readings(name) == number)]
    return near[0] if len(near) == 1 else None
