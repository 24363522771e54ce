"""report.html: a plan's headline figures, its timeline and its tables."""

from collections.abc import Sequence

from bufsched.plant.combine import combined
from bufsched.plant.equipment import Costs
from bufsched.plant.result import Cost, MachineResult, Result
from bufsched.plant.scenario import Scenario
from bufsched.plant.units import calendar_time
from bufsched.report import words
from bufsched.report.page import Block, Chart, Heading, Headline, Headlines, Table, Text, Tone, render
from bufsched.report.panel import TimeAxis, stacked
from bufsched.report.timeline import Scenarios, Timeline, each_scenario, timeline_of
from bufsched.report.words import amount, count, percent
from bufsched.studies.baseline import on_due_dates

_MOST_ROWS = 2_000
_THESIS_CAVEAT = (
    "The thesis rules round stops to whole steps, let them overlap and can leave a task overdue. "
    "Use the exact rules for a plan that a plant will run."
)


def plan_page(scenario: Scenarios, result: Result) -> str:
    scenarios, timeline = each_scenario(scenario), timeline_of(scenario, result)
    baseline = combined([on_due_dates(own) for own in scenarios])
    blocks: list[Block] = [
        Headlines(headlines(scenarios, result, baseline)),
        Text(words.status_text(result), _tone(result)),
        *(Text(line) for line in result.message.split("\n") if line),
        *_overdue(result),
        Text(words.baseline_text(baseline), "note"),
        *([Text(_THESIS_CAVEAT, "note")] if result.rules == "thesis" else []),
        *_violations(result),
        *_charts(timeline),
        Heading("Stops"),
        *(block for machine in result.machines for block in _stops(machine, timeline.axis)),
        Heading("Window metrics"),
        Table(words.METRIC_COLUMNS, words.metric_rows(result)),
        Text(
            "Early, on time and late count executions. Mean advance and mean delay are the shares of the tolerance "
            "that they use, averaged over all executions that need a stop.",
            "note",
        ),
        *_costs(scenarios, result, baseline),
    ]
    return render(result.name, blocks, subtitle=f"Maintenance plan · {words.settings_text(result)}")


def counts_downtime(scenarios: Sequence[Scenario]) -> bool:
    """Whether no price was given, so that the cost is hours of downtime."""
    return all(s.costs == Costs() and not any(t.cost for m in s.machines for t in m.tasks) for s in scenarios)


def headlines(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> list[Headline]:
    assert result.cost
    assert result.totals
    cost, unit = result.cost, " h" if counts_downtime(scenarios) else ""
    basis = "all of it avoidable" if cost.total == cost.avoidable else f"{amount(cost.avoidable)} of it avoidable"
    executions = sum(len(stop.tasks) for machine in result.machines for stop in machine.stops)
    share = words.downtime(result) / (result.horizon * len(result.machines))
    whose = "the horizon" if len(result.machines) == 1 else "all machine time"
    lost = Headline("Lost demand", "–", "no production rate was given")
    if words.has_output(result):
        units, planned = result.totals.lost_demand, result.totals.planned_loss
        note = "units" + (f", besides {amount(planned)} not made in the last machine's stops" if planned else "")
        lost = Headline("Lost demand", amount(round(units, 4)), note, "warning" if units > 1e-4 else "")
    return [
        Headline("Cost", amount(cost.total) + unit, "of downtime, as no prices were given" if unit else basis),
        Headline("Downtime", f"{amount(words.downtime(result))} h", f"{percent(share)} of {whose}"),
        Headline("Stops", f"{words.stop_count(result):,}", f"for {count(executions, 'execution')}"),
        lost,
        _saving(result, baseline, unit),
    ]


def _saving(result: Result, baseline: Result, unit: str) -> Headline:
    saved, share = words.saving(result, baseline)
    against = "doing each task on its due date"
    if result.status == "invalid":  # Work left undone would look like a saving.
        return Headline("Saving", "–", "not counted while the plan breaks rules")
    if not saved:
        return Headline("Saving", "0" + unit, f"the same cost as {against}")
    size = "" if share is None else f"{percent(abs(share))} "
    what = "downtime" if unit else "avoidable cost"
    text = amount(abs(saved), beside=baseline.cost.total if baseline.cost else 0.0) + unit
    if saved > 0:
        return Headline("Saving", text, f"{size}less {what} than {against}", "good")
    return Headline("Saving", f"−{text}", f"{size}more {what} than {against}", "warning")


def _tone(result: Result) -> Tone:
    if result.status == "invalid":
        return "bad"
    if result.interrupted:
        return "warning"
    return "good" if result.status == "optimal" or result.backend is None else "info"


def _overdue(result: Result) -> list[Block]:
    late = tuple(f"{e.task} ({machine.name})" for machine in result.machines for e in machine.executions if e.overdue)
    return [Text(f"Already overdue when the plan begins: {words.some(late, 12)}.", "warning")] if late else []


def _capped(columns: Sequence[str], rows: Sequence[Sequence[object]], where: str) -> list[Block]:
    table = Table(columns, rows[:_MOST_ROWS])
    more = len(rows) - _MOST_ROWS
    return [table, Text(f"{more:,} more are in {where}.", "note")] if more > 0 else [table]


def _violations(result: Result) -> list[Block]:
    rows = [(v.machine, v.rule.replace("_", " "), v.message) for v in result.violations]
    return (
        [Heading("Broken rules"), *_capped(("Machine", "Rule", "What is wrong"), rows, "result.json")] if rows else []
    )


def _charts(timeline: Timeline) -> list[Block]:
    margin = max(panel.margin for panel in timeline.panels)
    blocks: list[Block] = [
        Heading("Timeline"),
        Text("Drag across a chart to zoom them all, and double-click to go back. Point at a bar for details.", "hint"),
    ]
    if timeline.hidden:
        names = words.some(tuple(f"{task} ({machine})" for machine, task in sorted(timeline.hidden)), 12)
        blocks.append(Text(f"Too frequent to draw, and listed in plan.xlsx: {names}.", "note"))
    for panel in timeline.panels:
        figure = stacked([panel], timeline.axis, margin=margin, titled=False)
        blocks.append(Chart(figure, panel.title, shares_time=True))
    return blocks


def _stops(machine: MachineResult, axis: TimeAxis) -> list[Block]:
    heading = Heading(f"Machine {machine.name}", 3)
    if not machine.stops:
        return [heading, Text("No stops.")]

    def when(hours: float) -> str | float:
        return f"{calendar_time(axis.start, hours):%a %Y-%m-%d %H:%M}" if axis.start else float(hours)

    rows = [
        [number, when(stop.start), when(stop.finish), float(stop.finish - stop.start), ", ".join(tasks)]
        for number, (stop, tasks) in enumerate(zip(machine.stops, words.flagged_tasks(machine), strict=True), 1)
    ]
    columns = ["Stop", *(("Start", "Finish") if axis.start else ("Start (h)", "Finish (h)")), "Hours", "Tasks"]
    if not axis.start and axis.unit_hours > 1:  # Ties each row to its place on the charts.
        columns.insert(1, axis.unit.capitalize())
        for row, stop in zip(rows, machine.stops, strict=True):
            row.insert(1, f"{stop.start / axis.unit_hours:.1f}")
    return [heading, *_capped(columns, rows, "plan.xlsx")]


def _costs(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> list[Block]:
    def figures(own: Result) -> dict[str, float]:
        cost = own.cost or Cost(total=0.0, avoidable=0.0)
        listed = {"Stops": float(words.stop_count(own)), "Downtime (h)": float(words.downtime(own))}
        if own.totals and words.has_output(own):
            totals = words.total_items(own.totals, has_buffers=bool(scenarios[0].buffers))
            listed |= {f"{label} ({unit})": value for label, value, unit in totals}
        if not counts_downtime(scenarios):
            listed |= {f"Cost: {label.lower()}": getattr(cost, key) for key, label in words.COST_TERMS.items()}
            listed |= {"Total cost": cost.total, "Avoidable cost": cost.avoidable}
        return listed

    ours, theirs = figures(result), figures(baseline)
    labels = [label for label in ours if ours[label] or theirs.get(label) or not label.startswith("Cost: ")]
    pairs = [(label, round(float(ours[label]), 4), round(float(theirs.get(label, 0.0)), 4)) for label in labels]
    rows = [(label, mine, other, amount(mine - other, beside=other)) for label, mine, other in pairs]
    strong = [index for index, label in enumerate(labels) if label.endswith(" cost")]
    blocks: list[Block] = [
        Heading("Totals and cost"),
        Table(("", "This plan", "On due dates", "Difference"), rows, strong),
    ]
    if result.cost and result.cost.total != result.cost.avoidable:
        blocks.append(Text("Avoidable cost leaves out the cost of making all that is demanded.", "note"))
    return blocks
