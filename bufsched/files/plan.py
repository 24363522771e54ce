"""Plan files: one row for each execution."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np

from bufsched.disk.text import MEGABYTE, PathLike, as_path, folded, read_bytes
from bufsched.errors import InputError, located, suggestion
from bufsched.files.cells import inert, restored
from bufsched.files.numerals import number_readings
from bufsched.files.problems import Problems, quoted
from bufsched.files.result import MAX_BYTES as MAX_RESULT_BYTES
from bufsched.files.result import parse_result
from bufsched.files.starts import other_time_zero, read_starts
from bufsched.files.table import Cell, Row, Table, text_of
from bufsched.files.tables import read_tables, require_no_spill
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.result import Execution, MachineResult, Result
from bufsched.plant.units import calendar_time
from bufsched.scenario.scenario import Scenario

MAX_BYTES = 50 * MEGABYTE
MAX_ROWS = 600_000

_COLUMNS = ("machine", "stop", "task", "start_hours", "start")
#: A row with one of these filled in follows from the plan, or from an earlier one, and is not part of it.
_NOT_PLANNED = ("included_in", "under_way")
_NO = ("", "no", "false", "0")
_TIMES = ("finish", "due", "earliest", "latest")


def plan_csv(result: Result) -> str:
    """The text of plan.csv. The columns for crews, included tasks and work under way appear where they apply."""
    out = io.StringIO()
    # With "\r\n" as the line end, the writer quotes a name that holds either character.
    writer = csv.writer(out)
    dated = ("start", *_TIMES) if result.start else ()
    extras = ["overdue", *(("overdue_hours", "trade", "people") if result.crews else ())]
    extras += [key for key in _NOT_PLANNED if any(getattr(e, key) for m in result.machines for e in m.executions)]
    writer.writerow([*_COLUMNS[:4], *dated, *(f"{key}_hours" for key in _TIMES), *extras])
    for machine in result.machines:
        for done in _in_order(machine, in_turn=bool(result.crews)):
            dates = [calendar_time(result.start, getattr(done, key)) for key in dated] if result.start else []
            writer.writerow(
                [
                    *(inert(machine.name), done.stop, inert(done.task), _digits(done.start)),
                    *(moment.isoformat(" ", "seconds" if moment.second else "minutes") for moment in dates),
                    *(_cell(getattr(done, key)) for key in (*_TIMES, *extras)),
                ]
            )
    return out.getvalue().replace("\r\n", "\n")


def _in_order(machine: MachineResult, in_turn: bool) -> list[Execution]:
    """The order in which `Result.plan` has them, so that the file reads back as the same plan."""
    if in_turn:
        return sorted(machine.executions, key=lambda e: e.start)
    rank = {(n, task): i for n, stop in enumerate(machine.stops, 1) for i, task in enumerate(stop.tasks)}
    return sorted(machine.executions, key=lambda e: (e.start, e.stop or 0, rank.get((e.stop or 0, e.task), len(rank))))


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return inert(value)
    if value is None or isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    return _digits(round(value, 6))


def _digits(hours: float) -> str:
    return repr(float(hours) + 0.0).removesuffix(".0")


def read_plan(path: PathLike, scenario: Scenario | Sequence[Scenario]) -> Plan:
    """The plan in a plan.csv, plan.xlsx or result.json, for a scenario or for all those from `load_each`."""
    scenarios = list(scenario) if isinstance(scenario, Sequence) else [scenario]
    if not scenarios or not all(isinstance(each, Scenario) for each in scenarios):
        raise InputError("scenario: give a Scenario, such as what bufsched.load() returns.")
    return _read(path, scenarios, only=None)


def read_frozen_plan(path: PathLike, scenario: Scenario, machine: str) -> Plan:
    """One machine's stops, from a file that may hold other machines too."""
    return _read(path, [scenario], only=machine)


def _read(path: PathLike, scenarios: list[Scenario], only: str | None) -> Plan:
    file = as_path(path)
    with located(str(file)):
        is_json = file.suffix.lower() == ".json"
        data = read_bytes(file, MAX_RESULT_BYTES if is_json else MAX_BYTES)
        if is_json or re.match(rb'[\s\0\xef\xbb\xbf\xfe\xff]*\{[\s\0]*"', data):
            return _from_table(*_result_table(parse_result(data), scenarios[0]), scenarios, only)
        tables = read_tables(data, lambda cell: _key(cell) in _COLUMNS, most_rows=MAX_ROWS, prefer=["executions"])
        for table in tables:
            for header in table.rows[:60]:
                keys = set(map(_key, header.cells))
                if "task" in keys and keys & {"start_hours", "start"}:
                    return _from_table(table, header, scenarios, only)
        raise InputError(
            "no row has the headers `task` and `start_hours` (or `start`). A plan has the columns machine, stop, "
            "task and start_hours, as in the plan.csv that `--out` writes."
        )


def _result_table(result: Result, scenario: Scenario) -> tuple[Table, Row]:
    if (plan := result.plan) is None:
        raise InputError(f"this result holds no plan: its status is {result.status}. Give one that does.")
    if result.start and scenario.start and result.start != scenario.start:
        raise InputError(other_time_zero(result.start, scenario.start))
    rows = [Row(0, list(_COLUMNS[:4]))]
    for machine in result.machines:
        running = {e.task for e in machine.executions if e.stop is None} if result.crews else set()
        numbers = itertools.count(1)
        for stop in plan.of(machine.name):
            label = "" if running.issuperset(stop.tasks) else str(next(numbers))
            for task, start in stop.executions:
                rows.append(Row(len(rows), [machine.name, label, task, start]))
    return Table(rows), rows[0]


def _key(header: Cell) -> str:
    key = "_".join(re.findall(r"[a-z0-9]+", folded(text_of(header))))
    return "start_hours" if key == "start_h" else key


def _from_table(table: Table, header: Row, scenarios: list[Scenario], only: str | None) -> Plan:
    keys = [_key(cell) for cell in header.cells]
    if repeated := [key for key in _COLUMNS if keys.count(key) > 1]:
        raise InputError(f"{table.place(header)}: two columns are headed {repeated[0]!r}. Rename or remove one.")
    columns = {key: index for index, key in enumerate(keys)}
    tasks = {m.name: {t.name: is_planned(each, t) for t in m.tasks} for each in scenarios for m in each.machines}
    sole = only or (next(iter(tasks)) if len(tasks) == 1 else None)
    problems, strangers = Problems(), Problems()
    entries: list[tuple[Row, str, str, str]] = []
    for row in table.rows[table.rows.index(header) + 1 :]:
        machine, label, task, *start = (text_of(row[columns.get(key)]) for key in _COLUMNS)
        # Totals, units and remarks have neither a task nor a stop number.
        is_note = (
            not task
            and not (number_readings(label) and not machine)
            and not (machine in tasks and (label or any(start)))
        )
        label = re.sub(r"^(\d+)[.,]0+$", r"\1", label)
        if is_note or (_key(task) == "task" and _key(start[0] or start[1]) in _COLUMNS):
            continue
        if text_of(row[columns.get("included_in")]) or folded(text_of(row[columns.get("under_way")])) not in _NO:
            continue
        with problems.at(table.place(row)):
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
    starts = read_starts(table, columns, [entry[:3] for entry in entries], scenarios[0], problems)
    problems.refuse()
    executions = [(machine, label, task, starts[row.number]) for row, machine, label, task in entries]
    return Plan(_stops_in_turn(executions) if scenarios[0].crews else _stops_together(executions))


def _stops_in_turn(entries: Iterable[tuple[str, str, str, float]]) -> list[Stop]:
    """With crews, the rows of a stop have their own starts. The checker joins rows with no stop number that meet."""
    groups: dict[tuple[str, str, int], list[tuple[str, float]]] = {}
    for index, (machine, label, task, start) in enumerate(sorted(entries, key=lambda entry: entry[3])):
        groups.setdefault((machine, label, 0 if label else index), []).append((task, start))
    return [
        Stop(machine, rows[0][1], [task for task, _ in rows], label=label or None, starts=[start for _, start in rows])
        for (machine, label, _), rows in groups.items()
    ]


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
