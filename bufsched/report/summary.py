"""A result in a screen or two, however large the plant. The terminal prints it."""

from bufsched.plant.result import Cost, MachineResult, Result
from bufsched.plant.units import time_text
from bufsched.report import listings, words
from bufsched.report.changes_page import change_table, changes_text, compliance_text, is_replan
from bufsched.report.page import Heading, ReportTable, Text, Tone
from bufsched.wording import count, some

Part = Heading | ReportTable | Text

#: Up to this many machines each have their own list of stops.
_FEW_MACHINES = 4
_MOST_STOPS, _MOST_TASKS, _MOST_ROWS = 24, 10, 5
_THE_REST = "The whole plan is in --json, and in the files that --out DIR writes."


def summary(result: Result) -> list[Part]:
    """The verdict comes last, where the eye lands."""
    parts: list[Part] = [Heading(result.name), Text(words.settings_text(result))]
    parts += [Text(line, "bad") for line in listings.statutory_lines(result)]
    if result.machines:
        parts += _few_machines(result) if len(result.machines) <= _FEW_MACHINES else _many_machines(result)
    if result.crews:
        parts += _first_rows(listings.trade_table(result), "trade", 2 * _MOST_ROWS)
    if items := listings.total_items(result):
        parts.append(ReportTable(("Totals", "", ""), [(label, f"{value:,.2f}", unit) for label, value, unit in items]))
    if result.cost:
        parts += _cost(result, result.cost)
    parts += [*_changes(result), *listings.already_overdue(result)]
    return [*parts, *_overdue(result), *_deferred(result), Text(""), *_verdict(result)]


def _cost(result: Result, cost: Cost) -> list[Part]:
    terms = ReportTable(("Cost", result.currency or ""), [(name, f"{v:,.2f}") for name, v in listings.cost_items(cost)])
    if not (basis := words.maintenance_text(result)):
        return [terms]
    maintenance = words.in_currency(words.amount(cost.maintenance), result.currency)
    return [Text(""), Heading(f"Cost of maintenance: {maintenance}"), Text(f"That is {basis}."), terms]


def _first_rows(table: ReportTable, noun: str, most: int = _MOST_ROWS) -> list[Part]:
    more = len(table.rows) - most
    rest = [Text(f"… and {count(more, f'more {noun}')}.", "note")] if more > 0 else []
    return [ReportTable(table.columns, table.rows[:most]), *rest]


def _few_machines(result: Result) -> list[Part]:
    most = _MOST_STOPS * 2 // max(len(result.machines), 2) // (2 if result.crews else 1)
    stops = [part for machine in result.machines for part in _stops(result, machine, most)]
    return [*stops, listings.metric_table(result.machines)]


def _stops(result: Result, machine: MachineResult, most: int) -> list[Part]:
    if not machine.stops:
        return [Text(""), Heading(f"Machine {machine.name}: no stops")]

    def when(hours: float) -> str:
        return time_text(result.start, hours) if result.start else f"{hours:,.2f}"

    rows = [
        (number, when(stop.start), when(stop.finish), float(stop.finish - stop.start), some(tasks, _MOST_TASKS))
        for number, (stop, tasks) in enumerate(zip(machine.stops[:most], words.flagged_tasks(machine), strict=False), 1)
    ]
    columns = ("Stop", *words.time_columns(result, "Start", "Finish"), "Hours", "Tasks")
    parts: list[Part] = [Text(""), Heading(f"Machine {machine.name}"), ReportTable(columns, rows)]
    hidden = len(machine.stops) - len(rows)
    if hidden or any(len(stop.tasks) > _MOST_TASKS for stop in machine.stops):
        rest = f"… and {count(hidden, 'more stop')}. " if hidden else ""
        parts.append(Text(rest + _THE_REST, "note"))
    return parts


def _many_machines(result: Result) -> list[Part]:
    counts = (len(result.machines), "machine"), (words.execution_count(result), "execution")
    whole = f"{', '.join(count(*pair) for pair in counts)}, {count(words.stop_count(result), 'stop')}"
    longest = listings.metric_table(sorted(result.machines, key=lambda machine: -machine.metrics.downtime))
    return [
        Text(""),
        Heading(f"{whole}, {words.amount(words.downtime(result))} h of downtime. Down the longest:"),
        *_first_rows(longest, "machine", 2 * _MOST_ROWS),
        Text(_THE_REST, "note"),
    ]


def _changes(result: Result) -> list[Part]:
    if not is_replan(result):
        return []
    table = change_table(result)
    listed = _first_rows(table, "change", 2 * _MOST_ROWS) if table.rows else []
    return [Text(""), Text(compliance_text(result)), Heading(changes_text(result)), *listed]


def _overdue(result: Result) -> list[Part]:
    if not result.overdue:
        return []
    causes = [Text(f"  {line}") for line in listings.cause_lines(result)[: 2 * _MOST_ROWS]]
    worst = _first_rows(listings.overdue_table(result), "overdue execution")
    return [Text(""), Text(listings.overdue_text(result), "warning"), *causes, *worst]


def _deferred(result: Result) -> list[Part]:
    names = tuple(dict.fromkeys(f"{later.task} ({later.machine})" for later in result.deferred))
    return [Text(""), Text(f"{listings.deferred_text(result)[:-1]}: {some(names, _MOST_ROWS)}.")] if names else []


def _verdict(result: Result) -> list[Part]:
    if_valid: Tone = "warning" if result.overdue else "good"
    tone = if_valid if result.status in ("optimal", "feasible") else "bad"
    return [
        Text(words.status_text(result), tone),
        *(Text(f"  {violation.machine}: {violation.message} [{violation.rule}]") for violation in result.violations),
        *(Text(line) for line in result.message.split("\n") if result.message),
    ]
