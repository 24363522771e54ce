"""The tables that the report, the workbook and the terminal share."""

import math
from collections import defaultdict
from collections.abc import Sequence

import attrs

from bufsched.plant.result import LATE_BY_LAW, Cost, CrewLoad, MachineResult, Overdue, Result
from bufsched.report import words
from bufsched.report.page import Block, ReportTable, Text
from bufsched.report.weeks import weeks_text
from bufsched.report.words import amount, percent, time_columns, when
from bufsched.wording import count, some

#: A page's table ends here, and says where the rest is.
MOST_ROWS = 2_000


def capped(table: ReportTable, where: str, most: int = MOST_ROWS) -> list[Block]:
    first, more = ReportTable(table.columns, table.rows[:most]), len(table.rows) - most
    return [first, Text(f"{more:,} more are in {where}.", "note")] if more > 0 else [table]


def stop_table(result: Result, machine: MachineResult) -> ReportTable:
    rows = [
        (number, when(result, s.start), when(result, s.finish), float(s.finish - s.start), ", ".join(tasks))
        for number, (s, tasks) in enumerate(zip(machine.stops, words.flagged_tasks(machine), strict=True), 1)
    ]
    return ReportTable(("Stop", *time_columns(result, "Start", "Finish"), "Hours", "Tasks"), rows)


def capacity_of(crew: CrewLoad) -> list[float]:
    """A trade's person-hours in each week, or nothing if it has a shift of unlimited size."""
    return list(crew.available) if all(map(math.isfinite, crew.available)) else []


def trade_table(result: Result) -> ReportTable:
    rows = []
    for crew in result.crews:
        capacity, used = capacity_of(crew), float(sum(crew.used))
        # With no limit, the busiest week is the one with the most hours.
        shares = [hours / (most or math.inf) for hours, most in zip(crew.used, capacity, strict=False)]
        loads = shares or list(crew.used)
        busiest = loads.index(max(loads))
        peak = percent(loads[busiest]) if capacity else f"{amount(crew.used[busiest])} h"
        on_shift = float(sum(capacity)) if capacity else "no limit"
        load = percent(used / sum(capacity)) if sum(capacity) else "–"
        late = sum(late.trade == crew.name for late in result.overdue)
        rows.append((crew.name, used, on_shift, load, busiest + 1 if used else "–", peak if used else "–", late))
    return ReportTable(("Trade", "Person-hours", "On shift", "Load", "Busiest week", "Its load", "Overdue"), rows)


def overdue_table(result: Result) -> ReportTable:
    """Statutory work first, and then the longest overdue."""
    rows = [
        (o.machine, o.task, o.trade, when(result, o.due), float(o.hours), "late" if o.done else "not done", _why(o))
        for o in sorted(result.overdue, key=lambda late: (not late.statutory, -late.hours))
    ]
    columns = ("Machine", "Task", "Trade", *time_columns(result, "Due"), "Hours overdue", "Outcome", "Why")
    return ReportTable(columns, rows)


def _why(late: Overdue) -> str:
    return f"Statutory. {late.cause}" if late.statutory else late.cause


def statutory_lines(result: Result) -> list[str]:
    """What is said before anything else, if statutory work misses its date."""
    return [warning for warning in result.warnings if warning.startswith(LATE_BY_LAW)]


def already_overdue(result: Result) -> list[Text]:
    """Overdue work that starts as soon as it can. What has to wait is in the section on overdue work."""
    late = [f"{e.task} ({m.name})" for m in result.machines for e in m.executions if e.overdue and not e.overdue_hours]
    how = ", and started at once" if result.crews else ""
    return [Text(f"Already overdue when the plan begins{how}: {some(late, 12)}.", "warning")] if late else []


def overdue_text(result: Result) -> str:
    undone = sum(not late.done for late in result.overdue)
    text = f"Overdue: {count(len(result.overdue), 'execution')}, by {amount(words.overdue_hours(result))} h in all"
    return text + (f"; {undone:,} not done within the horizon." if undone else ".")


def cause_lines(result: Result) -> list[str]:
    """For each trade, the worst first, its overdue work and the weeks in which that waits."""
    by_trade: dict[str, list[Overdue]] = defaultdict(list)
    for late in result.overdue:
        by_trade[late.trade or "No trade"].append(late)
    lines = []
    for trade, entries in sorted(by_trade.items(), key=lambda item: -sum(late.hours for late in item[1])):
        text = f"{trade}: {count(len(entries), 'execution')} overdue by {amount(sum(late.hours for late in entries))} h"
        weeks = weeks_text(week for late in entries for week in late.weeks)
        lines.append(f"{text}; the cause lies in {weeks}." if weeks else f"{text}.")
    return lines


def deferred_table(result: Result) -> ReportTable:
    rows = [
        (later.machine, later.task, when(result, later.due), when(result, later.latest))
        for later in sorted(result.deferred, key=lambda later: later.due)
    ]
    return ReportTable(("Machine", "Task", *time_columns(result, "Due", "Start by")), rows)


def deferred_text(result: Result) -> str:
    number = len(result.deferred)
    return (
        f"{count(number, 'execution')} due inside the horizon {'is' if number == 1 else 'are'} left for later, "
        f"since {'its window is' if number == 1 else 'their windows are'} still open when it ends."
    )


def metric_table(machines: Sequence[MachineResult]) -> ReportTable:
    use_of_windows = ("Early", "On time", "Late", "Mean advance", "Mean delay")
    columns = ("Machine", "Stops", "Downtime", "Unavailability", *use_of_windows)
    rows = [
        (
            name,
            f"{m.stops:,}",
            f"{amount(m.downtime)} h",
            f"{m.unavailability:.2%}",
            *(f"{number:,}" for number in (m.early, m.on_time, m.late)),
            *(f"{share:.1%}" for share in (m.mean_advance, m.mean_delay)),
        )
        for name, m in ((machine.name, machine.metrics) for machine in machines)
    ]
    return ReportTable(columns, rows)


def cost_items(cost: Cost) -> list[tuple[str, float]]:
    """The terms that are not zero, then the total and its avoidable part."""
    terms = attrs.asdict(cost)
    items = [(label, terms[key]) for key, label in words.COST_TERMS.items() if terms[key]]
    return [*items, ("Total cost", cost.total), ("Avoidable cost", cost.avoidable)]


def total_items(result: Result) -> list[tuple[str, float, str]]:
    """A label, a value and a unit for each total that applies."""
    if result.totals is None or not words.has_output(result):
        return []
    totals, has_buffers = result.totals, bool(result.flow and result.flow.level)
    units, stock_hours = words.units_text(result.unit), words.stock_hours_text(result.unit)
    items = [
        ("Made by the first machine", totals.production if has_buffers else None, units),
        ("Delivered", totals.delivered, units),
        ("Lost demand by starvation", totals.lost_demand, units),
        ("Planned loss in the last machine's stops", totals.planned_loss, units),
        ("Lost in stops past the horizon", totals.lost_past_horizon or None, units),
        ("Inventory", totals.inventory if has_buffers else None, stock_hours),
        ("Overflow", totals.overflow if has_buffers else None, stock_hours),
        ("Inventory sum", totals.inventory_sum if has_buffers else None, f"{units}, over slots"),
        ("Overflow sum", totals.overflow_sum if has_buffers else None, f"{units}, over slots"),
    ]
    return [(label, value, unit) for label, value, unit in items if value is not None]
