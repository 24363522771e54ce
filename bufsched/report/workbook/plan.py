"""plan.xlsx: the plan as tables to filter, then as a grid of weeks and work lists to print."""

import csv
import io
from collections.abc import Callable, Sequence
from datetime import datetime

import attrs
import numpy as np

from bufsched.plant.result import Result
from bufsched.plant.units import calendar_time
from bufsched.report import listings, words
from bufsched.report.changes_page import change_table, changes_text, is_replan
from bufsched.report.flows import sides_of
from bufsched.report.page import ReportTable
from bufsched.report.weeks import week_text
from bufsched.report.workbook.book import Book, Rows
from bufsched.report.workbook.printing import add_grid, add_work_lists
from bufsched.report.worklists import WorkList
from bufsched.scenario.scenario import Scenario
from bufsched.tables.cells import restored

_NUMBER_COLUMNS = ("stop", "people")
_TO_FILL_IN = "#FFF9E0"


def plan_xlsx(scenarios: Sequence[Scenario], result: Result, table: str, lists: Sequence[WorkList]) -> bytes:
    """`table` is the text of plan.csv."""
    book = Book()
    book.table("stops", _stops(result))
    _add_executions(book, _executions(table))
    book.table("rates", _rates(scenarios, result))
    _add_summary(book, _summary(result))
    for title, rows in _findings(result).items():
        if rows[1:]:
            book.table(title, rows)
    add_grid(book, scenarios, result)
    add_work_lists(book, result, lists)
    return book.content()


def _add_executions(book: Book, rows: Rows) -> None:
    sheet, header = book.table("executions", rows, frozen_columns=3), rows[0]
    sheet.set_column(len(header) - 1, len(header) - 1, 18, book.style(bg_color=_TO_FILL_IN))
    if "finish" in header:  # These say in hours what the dates say, and would push `done` off the screen.
        folded = {"hidden": True, "level": 1}
        sheet.set_column(header.index("finish_hours"), header.index("latest_hours"), 16, None, folded)


def _add_summary(book: Book, rows: Rows) -> None:
    sheet = book.table("summary", rows)
    for number, (_, value, *note) in enumerate(rows):
        if isinstance(value, float):
            digits = "0.00%" if note and str(note[0]).startswith("share") else "#,##0.00"
            book.put(sheet, number, 1, value, book.style(num_format=digits, align="right", indent=1))


def _findings(result: Result) -> dict[str, Rows]:
    """The sheets that exist only if they have something to say."""

    def rows(table: ReportTable) -> Rows:
        return [[column.lower() for column in table.columns], *table.rows]

    violations = [(v.machine, v.task, v.rule, v.time, v.message) for v in result.violations]
    loads = [
        (crew.name, week + 1, week_text(result, week).split(", ")[1], used, capacity[week] if capacity else None)
        for crew, capacity in ((crew, listings.capacity_of(crew)) for crew in result.crews)
        for week, used in enumerate(crew.used)
    ]
    return {
        "warnings": [("warning",), *((warning,) for warning in result.warnings)],
        "violations": [("machine", "task", "rule", "time_hours", "message"), *violations],
        "overdue": rows(listings.overdue_table(result)),
        "changes": rows(change_table(result, with_tail=True)),
        "left for later": rows(listings.deferred_table(result)),
        "trades": [("trade", "week", "days", "person_hours", "on_shift"), *loads],
    }


def _dates(result: Result, *times: float) -> list[datetime]:
    return [calendar_time(result.start, time) for time in times] if result.start else []


def _stops(result: Result) -> Rows:
    dated = ("start", "finish") if result.start else ()
    rows: Rows = [("machine", "stop", *dated, "start_hours", "finish_hours", "duration_hours", "tasks")]
    for machine in result.machines:
        for number, (stop, tasks) in enumerate(zip(machine.stops, words.flagged_tasks(machine), strict=True), 1):
            hours = [round(value, 6) for value in (stop.start, stop.finish, stop.finish - stop.start)]
            rows.append((machine.name, number, *_dates(result, stop.start, stop.finish), *hours, ", ".join(tasks)))
    return rows


def _executions(table: str) -> Rows:
    """plan.csv with typed cells, so that the two never differ and either can be read back.

    The planner fills in `done`, for the next re-plan.
    """
    header, *lines = csv.reader(io.StringIO(table, newline=""))

    def reader(column: str) -> Callable[[str], object]:
        if column in _NUMBER_COLUMNS or column.endswith("_hours"):
            return float
        return datetime.fromisoformat if column in ("start", "finish", "due", "earliest", "latest") else restored

    readers = list(map(reader, header))
    rows = ([read(text) if text else None for read, text in zip(readers, line, strict=True)] for line in lines)
    return [[*header, "done"], *rows]


def _rates(scenarios: Sequence[Scenario], result: Result) -> Rows:
    """A row for each stretch in which no rate changes, with each buffer's level at its end."""
    dated = ("from", "to") if result.start else ()
    header = [*dated, "from_hours", "to_hours"]
    if not (flow := result.flow) or not words.has_output(result):
        return [header]
    machines = [machine for scenario in scenarios for machine in scenario.machines]
    rated = [index for index, machine in enumerate(machines) if machine.rate is not None]
    units, feeders = words.units_text(result.unit), [side for each in scenarios for side, _ in sides_of(each)]
    header += [f"{machines[index].name} ({units} per hour)" for index in rated]
    header += [f"level after {side.name} ({units} at the end)" for side in feeders]
    time = np.array(flow.time)
    rates = np.array([flow.output[index] for index in rated]) / np.diff(time)
    changes = np.flatnonzero(~np.isclose(rates[:, 1:], rates[:, :-1], rtol=1e-8, atol=1e-9).all(axis=0)) + 1
    first, last = np.append(0, changes), np.append(changes, len(time) - 1)
    numbers = np.vstack([time[first], time[last], rates[:, first], *(np.array(level)[last] for level in flow.level)])
    return [header, *([*_dates(result, *row[:2]), *row] for row in numbers.T.round(9).tolist())]


def _summary(result: Result) -> Rows:
    rows: Rows = [
        ("item", "value", "note"),
        *(("Statutory", "late", line) for line in listings.statutory_lines(result)),
        ("Name", result.name),
        ("Status", result.status, words.status_text(result)),
        ("Rules", result.rules),
        ("Method", result.method),
        ("Start", result.start),
        ("Horizon", result.horizon, "hours"),
        ("Step", result.step, "hours"),
        ("Gap", result.gap, "share of the avoidable cost"),
        ("Warnings", len(result.warnings) or None, "see the sheet “warnings”: the plan may leave something out"),
        ("Executions", words.execution_count(result)),
        ("Left for later", len(result.deferred), "executions that are due inside the horizon"),
        ("Overdue", words.overdue_hours(result) if result.crews else None, "hours"),
        ("Stops", words.stop_count(result)),
        ("Downtime", words.downtime(result), "hours"),
    ]
    rows += listings.total_items(result)
    if result.cost and (basis := words.maintenance_text(result)):
        rows.append(("Cost of maintenance", result.cost.maintenance, basis))
        rows.append(("Gap in that cost", result.maintenance_gap, "share of the cost of maintenance"))
    for label, value in listings.cost_items(result.cost) if result.cost else ():
        rows.append((f"Cost: {label.lower()}" if label in words.COST_TERMS.values() else label, value, result.currency))
    if is_replan(result):
        rows.append(("Changes", len(change_table(result).rows), changes_text(result)))
    if past := result.compliance:
        rows += [
            ("Past work planned", past.planned, "executions"),
            ("Past work done", past.done, "executions"),
            ("Done in its window", past.in_window, "share"),
            ("Done in its planned week", past.in_week, "share"),
        ]
    for machine in result.machines:
        for key, value in attrs.asdict(machine.metrics).items():
            note = {"downtime": "hours", "stops": None}.get(key, "executions" if isinstance(value, int) else "share")
            rows.append((f"Machine {machine.name}: {key.replace('_', ' ')}", value, note))
    return [row for row in rows if row[1] is not None]
