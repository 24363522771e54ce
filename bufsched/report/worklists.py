"""The work list of each week and trade, set so that it fits a printed page."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import attrs

from bufsched.plant.result import Execution, Result
from bufsched.plant.units import DAY, calendar_time
from bufsched.report.weeks import week_of, week_text, weeks_between
from bufsched.report.words import amount, included_under, is_overdue, line_count
from bufsched.scenario.scenario import Scenario
from bufsched.wording import count

COLUMNS = ("Time", "Machine", "Task", "People", "Hours", "Stop", "✓")
KEY = "Stop is the number of the machine's stop; with none, the machine keeps running. ↳ is done by the task above it."

#: A job's cells, or the one cell of a heading.
Row = tuple[str | float | None, ...]

#: The room for a list on both A4 and Letter, in points.
_PAGE_WIDTH, _PAGE_HEIGHT = 525, 645
#: A character's width and a line's height, as shares of the type size.
_CHARACTER, _LINE = 0.58, 1.42
#: The characters that the columns need besides the time and the two names, with the gaps between them.
_FIGURES_WIDTH = 25
_LEAST_TASK_WIDTH, _MOST_MACHINE_WIDTH = 8, 24
#: Type sizes in points, with the number of tables side by side, from the easiest to read.
_SETTINGS = ((10, 1), (9, 1), (8, 1), (9, 2), (8, 2), (7, 1), (7, 2), (6, 1), (6, 2))
_RUNNING_ON = (9, 1)


@attrs.frozen(kw_only=True)
class Setting:
    """How a list is printed. The widths are in characters."""

    points: int
    tables: list[list[Row]]
    time_width: int
    machine_width: int
    task_width: int
    #: False for a list that no readable type would fit on one page, and which runs on.
    fits: bool

    def lines(self, row: Row) -> int:
        return _row_lines(row, self.machine_width, self.task_width)


@attrs.frozen(kw_only=True)
class WorkList:
    week: int
    #: Empty in a plant with no crews.
    trade: str
    title: str
    summary: str
    jobs: int
    setting: Setting


@attrs.frozen
class _Job:
    machine: str
    execution: Execution
    hours: float
    people: float
    included: Sequence[str]
    statutory: bool


def work_lists(scenarios: Sequence[Scenario], result: Result) -> list[WorkList]:
    """By week, then by trade. Work that runs into another week is on that week's list too."""
    tasks = {(m.name, task.name): task for scenario in scenarios for m in scenario.machines for task in m.tasks}
    trades = {crew.name: index for index, crew in enumerate(result.crews)}
    jobs: dict[tuple[int, int], list[_Job]] = defaultdict(list)
    for machine in result.machines:
        included = included_under(machine)
        for done in (execution for execution in machine.executions if not execution.included_in):
            task = tasks[machine.name, done.task]
            people = done.people if trades else task.crew
            # With no crews, an execution's finish is that of its whole stop.
            shown = done if trades else attrs.evolve(done, finish=done.start + task.duration)
            others = included.get((done.task, done.start), ())
            is_statutory = any(tasks[machine.name, name].statutory for name in (done.task, *others))
            job = _Job(machine.name, shown, task.duration, people, others, is_statutory)
            for week in weeks_between(result, shown.start, shown.finish):
                jobs[week, trades.get(done.trade or "", len(trades))].append(job)
    names = [*trades, "No trade" if trades else ""]
    return [_work_list(result, week, names[trade], jobs[week, trade]) for week, trade in sorted(jobs)]


def _work_list(result: Result, week: int, trade: str, jobs: list[_Job]) -> WorkList:
    def is_carried(job: _Job) -> bool:
        return job.execution.under_way or week_of(result, job.execution.start) < week

    def heading(job: _Job) -> str:
        return "Carried over" if is_carried(job) else _day(result, job.execution.start)

    jobs.sort(key=lambda job: job.execution.start)
    rows: list[Row] = []
    for text, day_jobs in groupby(jobs, heading):
        rows += [(text,), *(row for job in day_jobs for row in _rows(result, job, is_carried(job)))]
    starting = [job for job in jobs if not is_carried(job)]
    summary = count(len(starting), "job")
    if effort := sum(job.hours * job.people for job in starting):
        summary += f", {amount(effort)} person-hours"
    if carried := len(jobs) - len(starting):
        summary += f", and {carried} carried over"
    title = f"{trade}: {week_text(result, week)}" if trade else week_text(result, week)
    return WorkList(week=week, trade=trade, title=title, summary=summary, jobs=len(jobs), setting=_setting(rows))


def _day(result: Result, hours: float) -> str:
    if not result.start:
        return f"Day {math.floor(hours / DAY) + 1}"
    moment = calendar_time(result.start, hours)
    return f"{moment:%A} {moment.day} {moment:%B}"


def _rows(result: Result, job: _Job, is_carried: bool) -> Iterator[Row]:
    done = job.execution
    name = done.task + (" (statutory)" if job.statutory else "") + (" (overdue)" if is_overdue(done) else "")
    yield _time(result, done, is_carried), job.machine, name, job.people or None, job.hours, done.stop, "☐"
    for task in job.included:
        yield None, None, f"↳ {task}", None, None, None, None


def _time(result: Result, done: Execution, is_carried: bool) -> str:
    if not result.start:
        return f"{amount(done.start)}–{amount(done.finish)} h"
    start, finish = (calendar_time(result.start, hours) for hours in (done.start, done.finish))
    days = (finish.date() - start.date()).days
    other_day = f"{finish:%a} " if days < 7 else f"{finish.day} {finish:%b} "
    day = other_day if days else ""
    return f"to {day}{finish:%H:%M}" if is_carried else f"{start:%H:%M}–{day}{finish:%H:%M}"


def _setting(rows: list[Row]) -> Setting:
    settings = (_set_in(rows, points, abreast) for points, abreast in _SETTINGS)
    return next((setting for setting in settings if setting.fits), None) or _set_in(rows, *_RUNNING_ON)


def _set_in(rows: list[Row], points: int, abreast: int) -> Setting:
    """The rows dealt evenly into tables side by side. Long names wrap, and so take more lines."""
    lengths = [[len(str(cell or "")) for cell in row[:3]] if row[1:] else [0, 0, 0] for row in rows]
    time, machine, _ = map(max, zip(*lengths, strict=True))
    room = int(_PAGE_WIDTH / (_CHARACTER * points * abreast)) - _FIGURES_WIDTH - time
    machine = max(min(machine, _MOST_MACHINE_WIDTH, room // 2), len(COLUMNS[1]))
    task = max(room - machine, 1)
    lines = [_row_lines(row, machine, task) for row in rows]
    tables: list[list[Row]] = [[]]
    share, used, heading = math.ceil(sum(lines) / abreast), 0, rows[0]
    for row, height in zip(rows, lines, strict=True):
        heading = row if len(row) == 1 else heading
        # An included task stays under the one that does it, and a day under its heading.
        if used >= share and row[0] and len(tables[-1][-1]) > 1:
            tables.append([] if row is heading else [heading])
            used = 0
        tables[-1].append(row)
        used += height
    fits = task >= _LEAST_TASK_WIDTH and (share + abreast) * _LINE * points <= _PAGE_HEIGHT
    return Setting(points=points, tables=tables, time_width=time, machine_width=machine, task_width=task, fits=fits)


def _row_lines(row: Row, machine_width: int, task_width: int) -> int:
    widths = (machine_width, task_width)
    return max((line_count(str(name), width) for name, width in zip(row[1:3], widths, strict=False) if name), default=1)
