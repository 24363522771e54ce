"""Plan files: one row for each execution."""

import itertools
import re
from collections.abc import Sequence

import attrs
import numpy as np

from bufsched.disk.text import MEGABYTE, PathLike, as_path, read_bytes
from bufsched.errors import InputError, located
from bufsched.files.result import MAX_BYTES as MAX_RESULT_BYTES, parse_result
from bufsched.plant.plan import Plan
from bufsched.plant.result import Execution, MachineResult, Result
from bufsched.plant.units import calendar_time
from bufsched.scenario.scenario import Scenario, scenarios_of
from bufsched.tables.blocks import TableBlock
from bufsched.tables.cells import csv_text, inert
from bufsched.tables.plan.rows import PLAN_FINDER, plan_in
from bufsched.tables.plan.starts import other_time_zero
from bufsched.tables.reading import TableFile
from bufsched.tables.table import Row, Table

MAX_BYTES = 50 * MEGABYTE
MAX_ROWS = 600_000

#: A row with one of these filled in follows from the plan, or from an earlier one, and is not part of it.
_NOT_PLANNED = ("included_in", "under_way")
_FIRST_COLUMNS = ("machine", "stop", "task", "start_hours")
_TIMES = ("finish", "due", "earliest", "latest")


def plan_csv(result: Result) -> str:
    """The text of plan.csv. The columns for crews, included tasks and work under way appear where they apply."""
    dated = ("start", *_TIMES) if result.start else ()
    extras = ["overdue", *(("overdue_hours", "trade", "people") if result.crews else ())]
    extras += [key for key in _NOT_PLANNED if any(getattr(e, key) for m in result.machines for e in m.executions)]
    rows: list[list[object]] = [[*_FIRST_COLUMNS, *dated, *(f"{key}_hours" for key in _TIMES), *extras]]
    for machine in result.machines:
        for done in _in_order(machine, in_turn=bool(result.crews)):
            dates = [calendar_time(result.start, getattr(done, key)) for key in dated] if result.start else []
            texts = [moment.isoformat(" ", "seconds" if moment.second else "minutes") for moment in dates]
            texts += [_cell(getattr(done, key)) for key in (*_TIMES, *extras)]
            rows.append([inert(machine.name), done.stop, inert(done.task), _digits(done.start), *texts])
    return csv_text(rows)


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
    return _read(path, scenarios_of(scenario), only=None)


def read_frozen_plan(path: PathLike, scenario: Scenario, machine: str) -> Plan:
    """One machine's stops, from a file that may hold other machines too."""
    return _read(path, [scenario], only=machine)


def _read(path: PathLike, scenarios: list[Scenario], only: str | None) -> Plan:
    file = as_path(path)
    with located(str(file)):
        is_json = file.suffix.lower() == ".json"
        data = read_bytes(file, MAX_RESULT_BYTES if is_json else MAX_BYTES)
        if is_json or re.match(rb'[\s\0\xef\xbb\xbf\xfe\xff]*\{[\s\0]*"', data):
            return plan_in(*_result_table(parse_result(data), scenarios[0]), scenarios, only)
        for table in TableFile(data, PLAN_FINDER.keys_of, most_rows=MAX_ROWS, prefer=["executions"]).tables():
            blocks = PLAN_FINDER.blocks(table)
            if blocks and blocks[0].is_whole:
                rows = [row for block in blocks for row in block.rows]
                return plan_in(table, attrs.evolve(blocks[0], rows=rows), scenarios, only)
        raise InputError(
            "no row has the headers `task` and `start_hours` (or `start`). A plan has the columns machine, stop, "
            "task and start_hours, as in the plan.csv that `--out` writes."
        )


def _result_table(result: Result, scenario: Scenario) -> tuple[Table, TableBlock]:
    if (plan := result.plan) is None:
        raise InputError(f"this result holds no plan: its status is {result.status}. Give one that does.")
    if result.start and scenario.start and result.start != scenario.start:
        raise InputError(other_time_zero(result.start, scenario.start))
    rows = [Row(0, list(_FIRST_COLUMNS))]
    for machine in result.machines:
        running = {e.task for e in machine.executions if e.stop is None} if result.crews else set()
        numbers = itertools.count(1)
        for stop in plan.of(machine.name):
            label = "" if running.issuperset(stop.tasks) else str(next(numbers))
            for task, start in stop.executions:
                rows.append(Row(len(rows), [machine.name, label, task, start]))
    return Table(rows), TableBlock(rows[0], rows[1:])
