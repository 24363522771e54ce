"""Each machine's Gantt chart: its stops on the first row, then a row for each task."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import attrs

from bufsched.plant.equipment import Machine, Task
from bufsched.plant.result import Execution, MachineResult, Result, Violation
from bufsched.plant.scenario import Scenario, blackout_spans
from bufsched.plant.units import span_text
from bufsched.report.panel import Panel, TimeAxis, Trace, bars, marks
from bufsched.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MUTED,
    ORANGE,
    RED,
    faded,
    label_lines,
    label_width,
    plain,
    wrapped,
)
from bufsched.report.words import count, shift_text, some

#: Two panels of this many rows fit a printed page, and one fits a screen with its axis.
_MOST_ROWS = 27
_MOST_STOPS = 2_000
#: A browser draws this many executions in a few seconds.
MOST_EXECUTIONS = 12_000


def too_frequent(result: Result) -> set[tuple[str, str]]:
    """The (machine, task) pairs with the most executions, as many as must go for the rest to be drawn."""
    counts = Counter((machine.name, e.task) for machine in result.machines for e in machine.executions)
    left, dropped = counts.total(), set()
    for key, number in counts.most_common():
        if left > MOST_EXECUTIONS:
            left -= number
            dropped.add(key)
    return dropped


def gantt_panels(
    scenario: Scenario, machine: Machine, result: Result, axis: TimeAxis, hidden: set[tuple[str, str]]
) -> list[Panel]:
    """A machine's tasks, the most frequent first, in as many panels as they need."""
    planned = next(own for own in result.machines if own.name == machine.name)
    tasks = [task for task in machine.tasks if (machine.name, task.name) not in hidden]
    tasks.sort(key=lambda task: (not task.needs_stop, task.every))
    size = math.ceil(len(tasks) / math.ceil(len(tasks) / _MOST_ROWS)) if tasks else 1
    violations = [violation for violation in result.violations if violation.machine == machine.name]
    panels = []
    for first in range(0, max(len(tasks), 1), size):
        part = tasks[first : first + size]
        title = f"Machine {machine.name}" + (" (frozen)" if machine.plan is not None else "")
        if len(part) < len(machine.tasks):
            title += f", tasks {first + 1} to {first + len(part)} of {len(machine.tasks)}"
        rows = _Rows(axis, planned, {task.name: (row, task) for row, task in enumerate(part, 1)})
        traces = [
            *rows.blackouts(blackout_spans(scenario, machine)),
            *rows.windows(),
            *rows.stops(),
            *rows.executions(),
            *rows.idle(violations),
            *rows.flags(violations),
        ]
        panels.append(_panel(title, part, traces))
    return panels


def _panel(title: str, tasks: Sequence[Task], traces: list[Trace]) -> Panel:
    labels, widths, pitch = [], [50.0], 20 if len(tasks) <= 20 else 15
    for task in tasks:
        *above, last = label_lines(task.name)
        period = span_text(task.every)
        small = f'  <span style="fill:{MUTED};font-size:85%">{period}</span>'
        labels.append("<br>".join(map(plain, [*above, last])) + small)
        widths += [*map(label_width, above), label_width(last) + 5.6 * len(period)]
        pitch = 29 if above else pitch
    yaxis = {
        "range": [len(tasks) + 0.6, -0.6],
        "tickvals": list(range(len(tasks) + 1)),
        "ticktext": ["<b>All stops</b>", *labels],
        "tickfont": {"size": 11},
        "ticklabelstandoff": 6,
        "gridcolor": "#f1f3f6",
        "zeroline": False,
    }
    height = (len(tasks) + 1) * pitch + 4
    return Panel(title=title, height=height, traces=traces, yaxis=yaxis, margin=round(max(widths)) + 22)


def solid(colour: str) -> dict[str, object]:
    # The outline keeps a stop of an hour visible on an axis of years.
    return {"color": colour, "line": {"color": colour, "width": 2}}


@attrs.frozen
class _Rows:
    axis: TimeAxis
    machine: MachineResult
    #: The row and the task, by name.
    tasks: dict[str, tuple[int, Task]]

    def shown(self) -> list[tuple[int, Execution]]:
        return [(self.tasks[e.task][0], e) for e in self.machine.executions if e.task in self.tasks]

    def blackouts(self, spans: Sequence[tuple[float, float]]) -> list[Trace]:
        inside = [(len(self.tasks) / 2, a, b) for a, b in spans if b > self.axis.first and a < self.axis.last]
        hatched = {"shape": "/", "fgcolor": faded(GREY, 0.7), "bgcolor": faded(GREY, 0.14), "size": 7, "solidity": 0.15}
        return bars(self.axis, "Blackout", inside, width=len(self.tasks) + 1.2, marker={"pattern": hatched})

    def windows(self) -> list[Trace]:
        spans = [(row, e.earliest, e.latest) for row, e in self.shown() if e.stop is not None]
        return bars(self.axis, "Window", spans, width=0.74, marker={"color": "#d3e1f0", "line": {"width": 0}})

    def stops(self) -> list[Trace]:
        stops = self.machine.stops
        spans = [(0, stop.start, stop.finish) for stop in stops]
        if len(stops) > _MOST_STOPS:  # The row is repeated in each panel, and tooltips are most of its size.
            return bars(self.axis, "Stop", spans, width=0.62, marker=solid(INK), showlegend=False)
        notes = [
            f"<b>Stop {number}</b>, {span_text(stop.finish - stop.start)}<br>{self.axis.text(stop.start)} to "
            f"{self.axis.text(stop.finish)}<br>{wrapped(some(stop.tasks, 12))}"
            for number, stop in enumerate(stops, 1)
        ]
        return bars(self.axis, "Stop", spans, width=0.62, marker=solid(INK), hovertext=notes, showlegend=False)

    def executions(self) -> list[Trace]:
        kinds: dict[int, list[tuple[int, Execution]]] = defaultdict(list)
        for row, execution in self.shown():
            kinds[min(self.group_size(execution), 2)].append((row, execution))
        dues = [(row, e.due) for row, e in kinds[1] + kinds[2]]
        due = {"symbol": "triangle-down", "size": 6, "color": MUTED}
        traces = self.links(kinds[2]) + marks(self.axis, "Due", [(row - 0.36, at) for row, at in dues], marker=due)
        for size, name, colour in ((1, "Alone", BLUE), (2, "Grouped", ORANGE)):
            spans = [(row, e.start, e.start + self.tasks[e.task][1].duration) for row, e in kinds[size]]
            notes = [self.note(execution) for _, execution in kinds[size]]
            traces += bars(self.axis, name, spans, width=0.46, marker=solid(colour), hovertext=notes)
        points, notes = [(row, e.start) for row, e in kinds[0]], [self.note(e) for _, e in kinds[0]]
        running = {"symbol": "circle-open", "size": 6, "color": GREEN}
        return traces + marks(self.axis, "No stop", points, marker=running, hovertext=notes)

    def links(self, grouped: Sequence[tuple[int, Execution]]) -> list[Trace]:
        """A thin line from each stop of several tasks down to the last of them."""
        lowest: dict[float, int] = defaultdict(int)
        for row, execution in grouped:
            lowest[execution.start] = max(lowest[execution.start], row)
        spans = [(row / 2, start, start) for start, row in lowest.items()]
        line = {"line": {"color": faded(ORANGE, 0.45), "width": 0.7}}
        return bars(self.axis, "Group", spans, width=list(lowest.values()), marker=line, showlegend=False)

    def idle(self, violations: Sequence[Violation]) -> list[Trace]:
        """A word on each empty row, which would otherwise look like a fault."""
        done, missed = {e.task for e in self.machine.executions}, {violation.task for violation in violations}
        rows = {row: name in missed for name, (row, _) in self.tasks.items() if name not in done}
        texts = ["left out" if is_missed else "can wait until after this plan" for is_missed in rows.values()]
        style = {"mode": "text", "textposition": "middle right", "textfont": {"size": 10, "color": GREY}}
        points = [(row, 0.0) for row in rows]
        return marks(self.axis, "Not done", points, text=texts, showlegend=False, **style)

    def flags(self, violations: Sequence[Violation]) -> list[Trace]:
        overdue = [(row, e) for row, e in self.shown() if e.overdue]
        rim = {"color": "white", "width": 1}
        return marks(
            self.axis,
            "Overdue",
            [(row, e.start) for row, e in overdue],
            marker={"symbol": "diamond", "size": 10, "color": RED, "line": rim},
            hovertext=[self.note(execution) for _, execution in overdue],
        ) + marks(
            self.axis,
            "Broken rule",
            [(self.tasks[v.task][0] if v.task in self.tasks else 0, v.time) for v in violations if self.owns(v)],
            marker={"symbol": "x", "size": 11, "color": RED, "line": rim},
            hovertext=[wrapped(violation.message) for violation in violations if self.owns(violation)],
        )

    def owns(self, violation: Violation) -> bool:
        """A violation goes on its task's row, or with the stops if it has no one task."""
        return violation.task in self.tasks or violation.task is None or violation.rule == "group_start"

    def group_size(self, execution: Execution) -> int:
        return 0 if execution.stop is None else len(self.machine.stops[execution.stop - 1].tasks)

    def note(self, execution: Execution) -> str:
        text, others = self.axis.text, self.group_size(execution) - 1
        lines = [
            f"<b>{wrapped(execution.task)}</b>, {span_text(self.tasks[execution.task][1].duration)}",
            f"Starts {text(execution.start)}, {shift_text(execution)}",
            f"Due {text(execution.due)}",
        ]
        if execution.stop is not None:
            lines.append(f"Window {text(execution.earliest)} to {text(execution.latest)}")
            lines.append(f"Stop {execution.stop}" + (f", with {count(others, 'other task')}" if others else ""))
        return "<br>".join(lines)
