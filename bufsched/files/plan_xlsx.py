"""plan.xlsx: the stops, the executions, the rates and a summary."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import attrs
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from bufsched.files.cells import restored
from bufsched.files.plan import plan_csv
from bufsched.plant.result import Result
from bufsched.plant.units import calendar_time
from bufsched.report import words

Rows = list[Sequence[object]]

# What XML cannot hold, and text that looks like the escape which workbooks use for it.
_TO_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_CELL_LENGTH = 32_767


def plan_xlsx(result: Result) -> bytes:
    book = Workbook(write_only=True)
    book.properties.creator = "bufsched"
    _add_sheet(book, "stops", _stops(result))
    _add_sheet(book, "executions", _executions(result))
    _add_sheet(book, "rates", _rates(result))
    _add_sheet(book, "summary", _summary(result))
    if result.violations:
        rows = [(v.machine, v.task, v.rule, v.time, v.message) for v in result.violations]
        _add_sheet(book, "violations", [("machine", "task", "rule", "time_hours", "message"), *rows])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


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


def _executions(result: Result) -> Rows:
    """plan.csv with typed cells, so that the two never differ and either can be read back.

    The planner fills in `done`, for the next re-plan.
    """
    header, *lines = csv.reader(io.StringIO(plan_csv(result), newline=""))

    def typed(column: str, text: str) -> object:
        if not text:
            return None
        if column == "stop" or column.endswith("_hours"):
            return float(text)
        return datetime.fromisoformat(text) if f"{column}_hours" in header else restored(text)

    rows = ([typed(column, text) for column, text in zip(header, line, strict=True)] for line in lines)
    return [[*header, "done"], *rows]


def _rates(result: Result) -> Rows:
    """A row for each stretch in which no rate changes, with each buffer's level at its end."""
    dated = ("from", "to") if result.start else ()
    header = [*dated, "from_hours", "to_hours"]
    if not result.flow or not words.has_output(result):
        return [header]
    flow, names = result.flow, [machine.name for machine in result.machines]
    header += [f"{name} (units per hour)" for name in names]
    header += [f"level after {name} (units at the end)" for name in names[: len(flow.level)]]
    rates = [[made[i] / (end - begin) for made in flow.output] for i, (begin, end) in enumerate(pairwise(flow.time))]
    changes = [i for i in range(1, len(rates)) if [f"{r:.9g}" for r in rates[i]] != [f"{r:.9g}" for r in rates[i - 1]]]
    rows: Rows = [header]
    for first, last in pairwise([0, *changes, len(rates)]):
        span = flow.time[first], flow.time[last]
        numbers = (*span, *rates[first], *(level[last] for level in flow.level))
        rows.append([*_dates(result, *span), *(round(number, 9) for number in numbers)])
    return rows


def _summary(result: Result) -> Rows:
    rows: Rows = [
        ("item", "value", "note"),
        ("Name", result.name),
        ("Status", result.status, words.status_text(result)),
        ("Rules", result.rules),
        ("Method", result.method),
        ("Start", result.start),
        ("Horizon", result.horizon, "hours"),
        ("Step", result.step, "hours"),
        ("Gap", result.gap, "share of the avoidable cost"),
        ("Stops", words.stop_count(result)),
        ("Downtime", words.downtime(result), "hours"),
    ]
    if result.totals and words.has_output(result):
        rows += words.total_items(result.totals, has_buffers=bool(result.flow and result.flow.level))
    if result.cost:
        terms = words.COST_TERMS.values()
        rows += [(f"Cost: {k.lower()}" if k in terms else k, value) for k, value in words.cost_items(result.cost)]
    for machine in result.machines:
        for key, value in attrs.asdict(machine.metrics).items():
            note = {"downtime": "hours", "stops": None}.get(key, "executions" if isinstance(value, int) else "share")
            rows.append((f"Machine {machine.name}: {key.replace('_', ' ')}", value, note))
    return [row for row in rows if row[1] is not None]


def _add_sheet(book: Workbook, title: str, rows: Rows) -> None:
    sheet = book.create_sheet(title)
    header = [_cell(sheet, text) for text in rows[0]]
    for index, cell in enumerate(header):
        cell.font, cell.fill = Font(name="Calibri", bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F63A8")
        sample = [row[index] for row in rows[:500] if index < len(row)]
        width = max(12 if isinstance(value, float) else len(str(value)) for value in sample)
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(width + 4, 80)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows)}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.append(header)
    for row in rows[1:]:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: object) -> Any:
    if isinstance(value, datetime):
        if value.year < 1900:  # Before Excel's calendar begins.
            return value.isoformat(" ")
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)[:_CELL_LENGTH])
    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error.
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # It then stays text when someone edits the cell.
    return cell
