"""A result in the planner's words. The terminal, the report and the workbook all say the same."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from bufsched.plant.quantities import one_of
from bufsched.plant.result import Execution, MachineResult, Result
from bufsched.plant.units import DAY, calendar_time, span_text, time_text
from bufsched.wording import count

# Control characters, line separators, direction overrides, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


COST_TERMS = {
    "lost_demand": "Demand not delivered",
    "production": "Production",
    "holding": "Holding stock",
    "overflow": "Overflow",
    "shortfall": "Below safety stock",
    "downtime": "Downtime",
    "stop": "Stops",
    "early": "Starting early",
    "late": "Starting late",
    "tasks": "Tasks",
    "labour": "Paid shifts",
    "overdue": "Overdue work",
    "move": "Moving work",
}


def safe(text: object) -> str:
    """Text on one line, with each other control character written out as its escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], re.sub(r"[\t\r\n]+", " ", str(text)))


def amount(value: float, *, beside: float = 0.0) -> str:
    """A number with thousands separators, and decimals only where they matter, also `beside` a larger one."""
    size = abs(value) if abs(value) < 100 else max(abs(value), abs(beside))
    decimals = 0 if size >= 10_000 or size < 1e-6 else 2 - min(math.floor(math.log10(size)), 0)
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def in_currency(figure: str, currency: str | None) -> str:
    """A sum of money. A sign such as € stands before it, and a code such as USD after it."""
    if not currency:
        return figure
    if currency[-1].isalnum():
        return f"{figure} {currency}"
    return f"-{currency}{figure[1:]}" if figure.startswith("-") else f"{currency}{figure}"


def with_unit(value: float, unit: str | None) -> str:
    return f"{amount(value)} {unit}" if unit else amount(value)


def titled(title: str, unit: str | None) -> str:
    """A column's or an axis's title, with its unit or currency if that is known."""
    return f"{title} ({unit})" if unit else title


def units_text(unit: str | None) -> str:
    return unit or "units"


def stock_hours_text(unit: str | None) -> str:
    return f"{one_of(unit)}-hours"


def cell(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, datetime):
        return f"{value:%a %Y-%m-%d %H:%M}"
    if value is None:
        return ""
    return amount(value) if isinstance(value, float) else safe(value)


def when(result: Result, hours: float | None) -> datetime | float | None:
    """An instant as a cell: a date where there is a calendar, and else hours from time zero."""
    if hours is None:
        return None
    return calendar_time(result.start, hours) if result.start else float(hours)


def time_columns(result: Result, *names: str) -> list[str]:
    """The headers of columns that hold `when`."""
    return [name if result.start else f"{name} (h)" for name in names]


def are_numbers(cells: Iterable[str]) -> bool:
    """Whether a column holds mostly numbers, perhaps with a unit, and so reads best on the right."""
    filled = [text for text in cells if text not in ("", "-", "–", "no limit")]
    return sum(bool(re.fullmatch(r"[-+−]?[\d,.]+( ?%| h| s)?( \(.*%\))?", text)) for text in filled) > 0.7 * len(filled)


def percent(share: float) -> str:
    return f"{share:,.{2 if 0 < abs(share) < 0.01 else 1}%}"


def line_count(text: str, width: int) -> int:
    """How many lines a text takes, when it wraps at `width` characters."""
    return 1 if len(text) <= width else max(len(textwrap.wrap(text, width)), 1)


def downtime(result: Result) -> float:
    return sum(machine.metrics.downtime for machine in result.machines)


def stop_count(result: Result) -> int:
    return sum(machine.metrics.stops for machine in result.machines)


def execution_count(result: Result) -> int:
    """The executions that take time of their own and begin in this plan."""
    return sum(not (e.included_in or e.under_way) for machine in result.machines for e in machine.executions)


def overdue_hours(result: Result) -> float:
    return float(sum(late.hours for late in result.overdue))


def has_output(result: Result) -> bool:
    """Whether the machines have rates, so that units made and lost mean something."""
    totals = result.totals
    return bool(totals and (totals.production or totals.delivered or totals.lost_demand or totals.planned_loss))


def maintenance_text(result: Result) -> str:
    """How the cost of maintenance follows from the total. Nothing where the two are the same."""
    if not (result.cost and result.cost.without_maintenance):
        return ""
    total, rest = (
        in_currency(amount(value), result.currency) for value in (result.cost.total, result.cost.without_maintenance)
    )
    text = f"the total of {total}, less the {rest} that the plant costs with no stops"
    if result.cost.maintenance < -0.01:
        text += ". It is below zero because stops also halt output that costs money"
    return text


def horizon_text(horizon: float, start: datetime | None) -> str:
    return span_text(horizon) + (f" from {time_text(start, 0)}" if start else "")


def calendar_text(result: Result) -> str:
    return f"{horizon_text(result.horizon, result.start)} · {result.rules} rules · step {span_text(result.step)}"


def settings_text(result: Result) -> str:
    parts = [calendar_text(result)]
    if result.method == "due_dates":
        parts.append("every task on its due date")
    elif result.method:
        parts.append(f"method {result.method}")
    if result.backend:
        parts.append(f"{result.backend}, {result.seconds:.1f} s")
    return " · ".join(parts)


def status_text(result: Result) -> str:
    """Whether there is a valid plan, and how near to optimal it is."""
    if result.status == "infeasible":
        return "Infeasible: no plan can keep every rule."
    if result.status == "no_plan":
        return f"No plan was found before {'the interruption' if result.interrupted else 'the search ended'}."
    if result.status == "invalid":
        return f"Invalid: this plan breaks the rules in {count(len(result.violations), 'place')}."
    keeps = "keeps every rule" + (" but has overdue work" if overdue_hours(result) else "")
    if result.backend is None and result.gap is None:
        return f"This plan {keeps}. It was checked and priced, not optimised."
    opening = "Interrupted: the best plan so far" if result.interrupted else "Feasible: the best plan found"
    if result.status != "optimal":
        return f"{opening} {keeps}, and {_nearness(result)}."
    is_flattered = (result.maintenance_gap or 0.0) > max(10 * (result.gap or 0.0), 0.01)
    advice = " A smaller --gap would search on." if is_flattered else ""
    return f"Optimal: this plan {keeps}, and {_nearness(result)}.{advice}"


def _nearness(result: Result) -> str:
    """What the gap proves. Only the joint method searches all plans for the least cost."""
    if result.gap is None:
        return "no gap is known" if result.status == "optimal" else "how near it is to optimal is not known"
    if result.gap >= 1 and (result.maintenance_gap is None or result.maintenance_gap >= 1):
        return "the search ended too soon to tell how near it is to optimal"
    is_line = bool(result.flow and result.flow.level)
    if result.method == "independent" or (result.method == "sequential" and not is_line):
        rival, better, measure = "plan", "has less downtime", "downtime"
    else:
        rival = "plan by the sequential method" if result.method == "sequential" else "plan"
        better, measure = "costs less", "avoidable cost"
    if result.gap <= 0:
        return f"it is proven that no {rival} {better}, {_rivals(result)}"
    most = f"{_rounded_up(result.gap)} of its {measure}"
    if result.maintenance_gap is not None and _rounded_up(result.maintenance_gap) != _rounded_up(result.gap):
        most = f"{_rounded_up(result.maintenance_gap)} of its cost of maintenance ({most})"
    return f"it is proven that no {rival} saves more than {most}, {_rivals(result)}"


def _rounded_up(gap: float) -> str:
    """So that the claim stays true."""
    return f"{max(math.ceil(gap * 1e4 - 1e-9), 1) / 1e4:.2%}"


def _rivals(result: Result) -> str:
    """The plans that a proof is about. Others may cost less: on a finer step, with pauses, or with unpriced aims."""
    terms = [f"on a step of {span_text(result.step)}"]
    if result.crews:
        terms.append("with no needless pause overnight")
    if result.overdue and not (result.cost and result.cost.overdue):
        terms.append("with as few overdue hours")
    if result.compliance and not (result.cost and result.cost.move):
        terms.append("with as few moves")
    return f"among those {', '.join(terms)}"


def shift_text(execution: Execution, span: float = 0.0) -> str:
    """How far from its due time an execution starts. A task that is due all day has that `span` to start in."""
    hours = max(execution.due - execution.start, execution.start - execution.due - span)
    if hours < 1 / 120:
        return "on time"
    size = f"{hours / DAY:.1f} days" if hours > 3 * DAY else span_text(hours)
    if execution.overdue_hours:
        return f"{size} late and past its window"
    if execution.overdue:
        return f"{size} overdue"
    return f"{size} {'early' if execution.start < execution.due else 'late'}"


def is_overdue(execution: Execution) -> bool:
    return execution.overdue or execution.overdue_hours > 0


def included_under(machine: MachineResult) -> dict[tuple[str, float], list[str]]:
    """The tasks that each execution also does, by its task and its start."""
    included = defaultdict(list)
    for execution in machine.executions:
        if execution.included_in:
            included[execution.included_in, execution.start].append(execution.task)
    return dict(included)


def flagged_tasks(machine: MachineResult) -> list[tuple[str, ...]]:
    """Each stop's tasks, with the overdue ones first and marked, and each with the tasks that it includes."""
    included, remarks = included_under(machine), {}
    for execution in machine.executions:
        also = included.get((execution.task, execution.start))
        said = ["overdue"] if is_overdue(execution) else []
        if also:
            said.append(f"includes {' and '.join(also)}")
        if said and not execution.included_in:
            remarks[execution.stop, execution.task] = f" ({'; '.join(said)})"

    def flagged(number: int, tasks: tuple[str, ...]) -> tuple[str, ...]:
        pairs = [(task, remarks.get((number, task), "")) for task in tasks]
        pairs.sort(key=lambda pair: not pair[1].startswith(" (overdue"))
        return tuple(task + remark for task, remark in pairs)

    return [flagged(number, stop.tasks) for number, stop in enumerate(machine.stops, 1)]
