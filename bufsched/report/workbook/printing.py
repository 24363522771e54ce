"""The sheets of plan.xlsx that are made for printing: the grid of weeks, and the work lists."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from bufsched.plant.equipment import Machine
from bufsched.plant.result import MachineResult, Result
from bufsched.plant.task import Task
from bufsched.plant.units import WEEK, calendar_time
from bufsched.report.overview import darkest_from, shade_of
from bufsched.report.style import BLUE, RED, SHADES, schedule_text
from bufsched.report.weeks import tallies, week_count, week_of, week_text
from bufsched.report.words import is_overdue, safe, status_text
from bufsched.report.workbook.book import HEADER, Book, Sheet, make_room
from bufsched.report.worklists import COLUMNS, KEY, WorkList
from bufsched.scenario.scenario import Scenario

_GRID_COLUMNS = ("machine", "task", "trade", "schedule")
_NARROWEST, _WIDEST = 13, 36
_GRID_KEY = "A machine's row gives its hours of downtime, and a task's its executions. ↳: included. Red: overdue."
_GRID_TOP = 3
_WEEKS_A_PAGE = 54
#: A workbook with more tabs is slow to open. worklists.html has every list.
_MOST_LISTS = 600
#: What Excel forbids in a tab's name. An apostrophe may not end one, and would end a link to it.
_NOT_IN_A_TAB = re.compile(r"[\[\]:*?/\\']")
_RULE = {"bottom": 1, "bottom_color": "#DDE2E8"}
_SQUARE = {"align": "center", "font_size": 9, "border": 1, "border_color": "#DDE2E8"}
_FIGURE_WIDTHS = (5.5, 5, 4.5, 2.5)


def add_grid(book: Book, scenarios: Sequence[Scenario], result: Result) -> None:
    """The wall planner: a column for each week, and a row for each machine and each of its tasks."""
    sheet, weeks, left = book.sheet("grid"), week_count(result), len(_GRID_COLUMNS)
    machines = [machine for scenario in scenarios for machine in scenario.machines]
    _grid_header(book, sheet, machines, result)
    tallied, row = tallies(scenarios, result), _GRID_TOP
    darkest = darkest_from(tallied)
    for machine, planned in zip(machines, result.machines, strict=True):
        line = {"bold": True, "top": 1, "top_color": BLUE}
        for column, text in enumerate((machine.name, "Downtime (h)", None, None)):
            book.put(sheet, row, column, text, book.style(**line, bg_color=SHADES[0]))
        for week, tally in enumerate(tallied[machine.name]):
            shade = shade_of(tally, darkest)
            look = {"bg_color": SHADES[shade], "font_color": "white" if shade == len(SHADES) - 1 else "black"}
            style = book.style(**_SQUARE | line | look, num_format="0", shrink=True)
            book.put(sheet, row, left + week, round(tally.downtime, 2) if tally.stops else None, style)
        _task_rows(book, sheet, row + 1, machine, planned, result)
        row += 1 + len(machine.tasks)
    sheet.freeze_panes(_GRID_TOP, 2)
    sheet.autofilter(_GRID_TOP - 1, 0, row - 1, left - 1)
    sheet.outline_settings(True, False)
    sheet.print_area(0, 0, row - 1, left + weeks - 1)
    sheet.repeat_rows(0, _GRID_TOP - 1)
    sheet.repeat_columns(0, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(-(-weeks // _WEEKS_A_PAGE), 0)


def _labels(machine: Machine, task: Task) -> tuple[str, ...]:
    return machine.name, task.name, task.trade or "", schedule_text(task)


def _grid_header(book: Book, sheet: Sheet, machines: Sequence[Machine], result: Result) -> None:
    left = len(_GRID_COLUMNS)
    book.put(sheet, 0, 0, _GRID_KEY, book.style(font_size=9))
    labels = [_labels(machine, task) for machine in machines for task in machine.tasks]
    for column, name in enumerate(_GRID_COLUMNS):
        width = max([_NARROWEST, *(len(texts[column]) + 1 for texts in labels)])
        sheet.set_column(column, column, min(width, _WIDEST), book.style(**_RULE))
        book.put(sheet, _GRID_TOP - 1, column, name, book.style(**HEADER))
    sheet.set_column(left, left + week_count(result) - 1, 2.8, book.style(**_SQUARE))
    upright = book.style(rotation=90, font_size=9, align="center", num_format="d mmm yy")
    sheet.set_row(1, 50 if result.start else 3)
    for week in range(week_count(result)):
        book.put(sheet, _GRID_TOP - 1, left + week, week + 1, book.style(**HEADER, align="center", shrink=True))
        if result.start:
            sheet.write_datetime(1, left + week, calendar_time(result.start, week * WEEK), upright)


def _task_rows(book: Book, sheet: Sheet, top: int, machine: Machine, planned: MachineResult, result: Result) -> None:
    rows = {task.name: row for row, task in enumerate(machine.tasks, top)}
    for task in machine.tasks:
        sheet.set_row(rows[task.name], None, None, {"level": 1})
        for column, text in enumerate(_labels(machine, task)):
            book.put(sheet, rows[task.name], column, text or None)
    squares = [((e.task, week_of(result, e.start)), e) for e in planned.executions]
    counts = Counter(square for square, execution in squares if not execution.included_in)
    late = {square for square, execution in squares if is_overdue(execution)}
    late |= {(o.task, week_of(result, o.due)) for o in result.overdue if o.machine == machine.name and not o.done}
    usual, red = book.style(**_SQUARE, bg_color=SHADES[2]), book.style(**_SQUARE, bg_color=RED, font_color="white")
    marks: dict[tuple[str, int], object] = dict.fromkeys(late, 0)
    marks |= {square: counts[square] or "↳" for square, _ in squares}
    for (name, week), mark in marks.items():
        book.put(sheet, rows[name], len(_GRID_COLUMNS) + week, mark, red if (name, week) in late else usual)


def add_work_lists(book: Book, result: Result, lists: Sequence[WorkList]) -> None:
    """A sheet for each list, after one that links to them all."""
    lists, left_out = lists[:_MOST_LISTS], len(lists) - _MOST_LISTS
    trades = list(dict.fromkeys(work_list.trade for work_list in lists))
    rows = {week: row for row, week in enumerate(dict.fromkeys(work_list.week for work_list in lists), 1)}
    header = ["week", *(f"{trade} (jobs)" if trade else "jobs" for trade in trades)]
    index = book.table("work lists", [header, *([week_text(result, week)] for week in rows)])
    if left_out > 0:
        book.put(index, len(rows) + 2, 0, f"{left_out:,} later lists are in worklists.html.")
    names, link = _tab_names(trades), book.style(font_color=BLUE, underline=1)
    for work_list in lists:
        title = f"W{work_list.week + 1:02d} {names[work_list.trade]}".strip()
        place = rows[work_list.week], 1 + trades.index(work_list.trade)
        index.write_url(*place, f"internal:'{title}'!A1", link)
        book.put(index, *place, work_list.jobs, link)
        _work_list(book, book.sheet(title), result, work_list)


def _tab_names(trades: Sequence[str]) -> dict[str, str]:
    """Names that a tab can hold, and that differ from one another."""
    short = [" ".join(_NOT_IN_A_TAB.sub(" ", safe(trade)).split())[:20].strip() for trade in trades]
    is_clear = len({name.lower() for name in short}) == len(short)
    return {
        trade: name if is_clear else f"{n} {name}".strip()
        for n, (trade, name) in enumerate(zip(trades, short, strict=True), 1)
    }


def _work_list(book: Book, sheet: Sheet, result: Result, work_list: WorkList) -> None:
    setting, across = work_list.setting, len(COLUMNS) + 1
    warning = f" · {status_text(result)}" if result.status == "invalid" else ""
    book.put(sheet, 0, 0, safe(work_list.title), book.style(bold=True, font_size=16))
    book.put(sheet, 1, 0, f"{safe(result.name)} · {work_list.summary}{warning}")
    text = book.style(**_RULE, text_wrap=True, valign="top", font_size=10)
    number = book.style(**_RULE, align="right", valign="top", font_size=10)
    day = book.style(bold=True, bg_color=SHADES[1])
    widths = (setting.time_width + 0.5, setting.machine_width + 1, setting.task_width, *_FIGURE_WIDTHS)
    for left, rows in zip(range(0, across * len(setting.tables), across), setting.tables, strict=True):
        for column, (name, width) in enumerate(zip(COLUMNS, widths, strict=True)):
            sheet.set_column(left + column, left + column, width)
            side = "left" if column < 3 else "right"
            book.put(sheet, 2, left + column, name, book.style(**HEADER, font_size=8, align=side))
        sheet.set_column(left + len(COLUMNS), left + len(COLUMNS), 1)
        for row, cells in enumerate(rows, 3):
            for column in range(len(COLUMNS)):
                value, style = cells[column] if column < len(cells) else None, text if column < 3 else number
                book.put(sheet, row, left + column, value, style if cells[1:] else day)
    for row, abreast in enumerate(zip_longest(*setting.tables, fillvalue=()), 3):
        make_room(sheet, row, max(map(setting.lines, abreast)))
    book.put(sheet, 4 + max(map(len, setting.tables)), 0, KEY, book.style(font_size=8, italic=True))
    sheet.hide_gridlines(2)
    sheet.freeze_panes(3, 0)
    sheet.repeat_rows(0, 2)
    sheet.fit_to_pages(1, 1 if setting.fits else 0)
