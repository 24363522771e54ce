"""Each machine's Gantt chart: its stops on the first row, then a row for each task."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import is_planned
from bufsched.plant.plant import blackout_spans
from bufsched.plant.result import MachineResult, Result
from bufsched.report.gantt_rows import GanttRow, GanttRows
from bufsched.report.panel import Panel, TimeAxis, Trace
from bufsched.report.style import MUTED, label_lines, label_width, plain, schedule_text
from bufsched.scenario.scenario import Scenario
from bufsched.timing.hours import spans, stints
from bufsched.timing.recurrence import cycle_of

#: Two panels of this many rows fit a printed page, and one fits a screen with its axis.
_MOST_ROWS = 27
#: A browser draws this many executions in a few seconds.
MOST_EXECUTIONS = 12_000
#: Past this many, stripes of off hours are far thinner than a pixel.
_MOST_STRIPES = 2_000


def too_frequent(machines: Sequence[MachineResult], most: int) -> set[tuple[str, str]]:
    """The (machine, task) pairs with the most executions, as many as must go for only `most` to be left."""
    counts = Counter((machine.name, e.task) for machine in machines for e in machine.executions)
    left, dropped = counts.total(), set()
    for key, number in counts.most_common():
        if left > most:
            left -= number
            dropped.add(key)
    return dropped


def gantt_panels(
    scenario: Scenario, machine: Machine, result: Result, axis: TimeAxis, hidden: set[tuple[str, str]]
) -> list[Panel]:
    """A machine's tasks, in as many panels as they need."""
    planned = next(each for each in result.machines if each.name == machine.name)
    tasks = [row for row in _task_rows(scenario, machine) if (machine.name, row.task.name) not in hidden]
    size = math.ceil(len(tasks) / math.ceil(len(tasks) / _MOST_ROWS)) if tasks else 1
    violations = [violation for violation in result.violations if violation.machine == machine.name]
    undone = [late for late in result.overdue if late.machine == machine.name and not late.done]
    off_name, off_hours = _off_hours(scenario, machine, axis)
    panels = []
    for first in range(0, max(len(tasks), 1), size):
        part = tasks[first : first + size]
        title = f"Machine {machine.name}" + (" (frozen)" if machine.plan is not None else "")
        if len(part) < len(machine.tasks):
            title += f", tasks {first + 1} to {first + len(part)} of {len(machine.tasks)}"
        rows = GanttRows(axis, planned, part, has_crews=bool(scenario.crews))
        traces = [
            *rows.off_hours(off_name, off_hours),
            *rows.blackouts(blackout_spans(scenario, machine)),
            *rows.windows(),
            *rows.stops(),
            *rows.executions(),
            *rows.idle({violation.task for violation in violations} | {late.task for late in undone}),
            *rows.overdue(undone),
            *rows.broken(violations),
        ]
        panels.append(_panel(title, part, traces))
    return panels


def _task_rows(scenario: Scenario, machine: Machine) -> list[GanttRow]:
    """The most frequent tasks first, but each included task under one that includes it."""
    cycles = {task.name: cycle_of(scenario, machine, task) for task in machine.tasks}
    by_name, included = {task.name: task for task in machine.tasks}, machine.includers
    rows: dict[str, GanttRow] = {}

    tops = [task for task in machine.tasks if not included.get(task.name)]
    tops.sort(key=lambda task: (not task.needs_stop, cycles[task.name].every))
    stack = tops[::-1]
    while stack:
        task = stack.pop()
        if task.name not in rows:
            is_included = bool(included.get(task.name))
            rows[task.name] = GanttRow(task, cycles[task.name].span, is_planned(scenario, task), is_included)
            stack += [by_name[name] for name in reversed(task.includes)]
    return list(rows.values())


def _off_hours(scenario: Scenario, machine: Machine, axis: TimeAxis) -> tuple[str, list[tuple[float, float]]]:
    """When a machine does not produce or, if it always does, when nobody is on shift."""
    if machine.hours or not scenario.crews:
        name, on = "Not producing", spans(scenario, machine.hours, axis.last)
    else:
        shifts = [stints(scenario, shift, axis.last) for crew in scenario.crews for shift in crew.shifts]
        name, on = "Nobody on shift", np.concatenate(shifts)
    on = on[np.argsort(on[:, 0])]
    gaps = zip([0.0, *np.maximum.accumulate(on[:, 1]).tolist()], [*on[:, 0].tolist(), axis.last], strict=True)
    return name, [(begins, ends) for begins, ends in gaps if ends > begins] if len(on) <= _MOST_STRIPES else []


def _panel(title: str, rows: Sequence[GanttRow], traces: list[Trace]) -> Panel:
    labels, widths, pitch = [], [50.0], 20 if len(rows) <= 20 else 15
    for row in rows:
        *above, last = label_lines(f"↳ {row.task.name}" if row.is_included else row.task.name)
        period = schedule_text(row.task)
        small = f'  <span style="fill:{MUTED};font-size:85%">{plain(period)}</span>'
        labels.append("<br>".join(map(plain, [*above, last])) + small)
        widths += [*map(label_width, above), label_width(last) + 5.6 * len(period)]
        pitch = 29 if above else pitch
    yaxis = {
        "range": [len(rows) + 0.6, -0.6],
        "tickvals": list(range(len(rows) + 1)),
        "ticktext": ["<b>All stops</b>", *labels],
        "tickfont": {"size": 11},
        "ticklabelstandoff": 6,
        "gridcolor": "#f1f3f6",
        "zeroline": False,
    }
    height = (len(rows) + 1) * pitch + 4
    return Panel(title=title, height=height, traces=traces, yaxis=yaxis, margin=round(max(widths)) + 22)
