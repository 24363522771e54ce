"""The marks on one panel of a Gantt chart."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import attrs

from bufsched.plant.result import Execution, MachineResult, Overdue, Violation
from bufsched.plant.task import Task
from bufsched.plant.units import span_text
from bufsched.report.panel import TimeAxis, Trace, bars, marks
from bufsched.report.style import BLUE, GREEN, GREY, INK, MUTED, ORANGE, PURPLE, RED, faded, plain, solid, wrapped
from bufsched.report.words import amount, is_overdue, shift_text
from bufsched.wording import count, some

_MOST_STOPS = 2_000
_RIM = {"color": "white", "width": 1}


@attrs.frozen
class GanttRow:
    """A task's row. `span` is how long the task stays due, and one that is not planned is only listed."""

    task: Task
    span: float
    is_planned: bool
    is_included: bool


class GanttRows:
    """Row 0 holds the stops, and the tasks follow."""

    def __init__(self, axis: TimeAxis, machine: MachineResult, rows: Sequence[GanttRow], *, has_crews: bool) -> None:
        self.axis, self.machine, self.has_crews = axis, machine, has_crews
        self.rows = {row.task.name: row for row in rows}
        self.places = {name: place for place, name in enumerate(self.rows, 1)}
        self.shown = [(self.places[e.task], e) for e in machine.executions if e.task in self.places]

    def off_hours(self, name: str, spans: Sequence[tuple[float, float]]) -> list[Trace]:
        """One filled outline, which a browser draws faster and more evenly than hundreds of bars."""
        top, bottom = -1, len(self.rows) + 1
        steps = [step for begins, ends in spans for step in ((bottom, begins), (top, ends))]
        style = {"mode": "lines", "line": {"width": 0, "shape": "hv"}, "fill": "toself", "fillcolor": faded(GREY, 0.16)}
        return marks(self.axis, name, [(top, spans[0][0]), *steps] if spans else [], zorder=-1, **style)

    def blackouts(self, spans: Sequence[tuple[float, float]]) -> list[Trace]:
        inside = [(len(self.rows) / 2, a, b) for a, b in spans if b > self.axis.first and a < self.axis.last]
        hatched = {"shape": "/", "fgcolor": faded(GREY, 0.7), "bgcolor": faded(GREY, 0.14), "size": 7, "solidity": 0.15}
        return bars(self.axis, "Blackout", inside, width=len(self.rows) + 1.2, marker={"pattern": hatched})

    def windows(self) -> list[Trace]:
        spans = [(place, e.earliest, e.latest) for place, e in self.shown if self._is_planned(e)]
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
        kinds: dict[str, list[tuple[int, Execution]]] = defaultdict(list)
        for place, execution in self.shown:
            sharing = {0: "No stop", 1: "Alone"}.get(self._group(execution), "Grouped")
            kind = "Included" if execution.included_in else sharing
            kinds[kind].append((place, execution))
        dues = [(place - 0.36, e.due) for place, e in self.shown if self._is_planned(e)]
        due = {"symbol": "triangle-down", "size": 6, "color": MUTED}
        traces = self._links(kinds["Grouped"]) + marks(self.axis, "Due", dues, marker=due)
        for name, colour in (("Alone", BLUE), ("Grouped", ORANGE)):
            spans = [(place, e.start, self._finish(e)) for place, e in kinds[name]]
            notes = [self._note(execution) for _, execution in kinds[name]]
            traces += bars(self.axis, name, spans, width=0.46, marker=solid(colour), hovertext=notes)
        for name, symbol, colour in (("No stop", "circle-open", GREEN), ("Included", "square-open", PURPLE)):
            points, notes = [(place, e.start) for place, e in kinds[name]], [self._note(e) for _, e in kinds[name]]
            marker = {"symbol": symbol, "size": 6, "color": colour}
            traces += marks(self.axis, name, points, marker=marker, hovertext=notes)
        return traces

    def idle(self, missed: Collection[str | None]) -> list[Trace]:
        """A word on each empty row, which would otherwise look like a fault."""
        done = {execution.task for execution in self.machine.executions}
        names = [name for name in self.rows if name not in done]
        texts = ["left out" if name in missed else "can wait until after this plan" for name in names]
        style = {"mode": "text", "textposition": "middle right", "textfont": {"size": 10, "color": GREY}}
        points = [(self.places[name], 0.0) for name in names]
        return marks(self.axis, "Not done", points, text=texts, showlegend=False, **style)

    def overdue(self, undone: Sequence[Overdue]) -> list[Trace]:
        """Overdue work where it starts or, if it is not done at all, where it was due."""
        flags = [(place, e.start, self._note(e)) for place, e in self.shown if is_overdue(e)]
        for late in undone:
            if late.task in self.places:
                text = f"<b>{wrapped(late.task)}</b>, not done<br>{wrapped(late.cause)}"
                flags.append((self.places[late.task], max(late.due, 0.0), text))
        marker = {"symbol": "diamond", "size": 10, "color": RED, "line": _RIM}
        return marks(self.axis, "Overdue", [flag[:2] for flag in flags], marker=marker, hovertext=[f[2] for f in flags])

    def broken(self, violations: Sequence[Violation]) -> list[Trace]:
        """A violation goes on its task's row, or with the stops if it has no one task."""
        shown = [v for v in violations if v.task in self.places or v.task is None or v.rule == "group_start"]
        points = [(self.places.get(violation.task or "", 0), violation.time) for violation in shown]
        marker = {"symbol": "x", "size": 11, "color": RED, "line": _RIM}
        return marks(self.axis, "Broken rule", points, marker=marker, hovertext=[wrapped(v.message) for v in shown])

    def _links(self, grouped: Sequence[tuple[int, Execution]]) -> list[Trace]:
        """A thin line from each stop of several tasks down to the last of them."""
        lowest: dict[int, int] = defaultdict(int)
        for place, execution in grouped:
            lowest[execution.stop or 0] = max(lowest[execution.stop or 0], place)
        starts = [self.machine.stops[number - 1].start for number in lowest]
        spans = [(place / 2, start, start) for start, place in zip(starts, lowest.values(), strict=True)]
        line = {"line": {"color": faded(ORANGE, 0.45), "width": 0.7}}
        return bars(self.axis, "Group", spans, width=list(lowest.values()), marker=line, showlegend=False)

    def _group(self, execution: Execution) -> int:
        return 0 if execution.stop is None else len(self.machine.stops[execution.stop - 1].tasks)

    def _is_planned(self, execution: Execution) -> bool:
        """Whether it was placed in a window, and is not merely listed, included or left from before."""
        return not (execution.included_in or execution.under_way) and self.rows[execution.task].is_planned

    def _finish(self, execution: Execution) -> float:
        # With no crews, an execution's finish is that of its whole stop.
        return execution.finish if self.has_crews else execution.start + self.rows[execution.task].task.duration

    def _note(self, execution: Execution) -> str:
        text, row = self.axis.text, self.rows[execution.task]
        name = f"<b>{wrapped(execution.task)}</b>"
        if execution.included_in:
            return f"{name}<br>Done by {wrapped(execution.included_in)}<br>{text(execution.start)}"
        people = f", {amount(execution.people)} × {plain(execution.trade, 30)}" if execution.people else ""
        lines = [f"{name}, {span_text(row.task.duration)}{people}"]
        if execution.under_way:
            return f"{lines[0]}<br>Under way until {text(execution.finish)}"
        lines += [f"Starts {text(execution.start)}, {shift_text(execution, row.span)}", f"Due {text(execution.due)}"]
        if self._is_planned(execution):
            lines.append(f"Window {text(execution.earliest)} to {text(execution.latest)}")
        if execution.stop is not None:
            others = self._group(execution) - 1
            lines.append(f"Stop {execution.stop}" + (f", with {count(others, 'other task')}" if others else ""))
        return "<br>".join(lines)
