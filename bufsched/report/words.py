"""A result in the planner's words. The terminal, the report and the workbook all say the same."""

import math
import re
from collections.abc import Iterable

import attrs

from bufsched.plant.result import Cost, Execution, MachineResult, Result, Totals
from bufsched.plant.units import DAY, span_text, time_text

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
}
METRIC_COLUMNS = (
    "Machine",
    "Stops",
    "Downtime",
    "Unavailability",
    "Early",
    "On time",
    "Late",
    "Mean advance",
    "Mean delay",
)


def safe(text: object) -> str:
    """Text on one line, with each other control character written out as its escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], re.sub(r"[\t\r\n]+", " ", str(text)))


def amount(value: float, *, beside: float = 0.0) -> str:
    """A number with thousands separators, and decimals only where they matter, also `beside` a larger one."""
    size = abs(value) if abs(value) < 100 else max(abs(value), abs(beside))
    decimals = 0 if size >= 10_000 or size < 1e-6 else 2 if size >= 1 else 2 - math.floor(math.log10(size))
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def cell(value: object) -> str:
    """A value as a table shows it."""
    return "" if value is None else amount(value) if isinstance(value, float) else safe(value)


def are_numbers(cells: Iterable[str]) -> bool:
    """Whether a column holds mostly numbers, perhaps with a unit, and so reads best on the right."""
    filled = [text for text in cells if text not in ("", "-", "–")]
    return sum(bool(re.fullmatch(r"[-+−]?[\d,.]+( ?%| h| s)?( \(.*%\))?", text)) for text in filled) > 0.7 * len(filled)


def percent(share: float) -> str:
    return f"{share:,.{2 if 0 < abs(share) < 0.01 else 1}%}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: tuple[str, ...], most: int) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def downtime(result: Result) -> float:
    return sum(machine.metrics.downtime for machine in result.machines)


def stop_count(result: Result) -> int:
    return sum(machine.metrics.stops for machine in result.machines)


def has_output(result: Result) -> bool:
    """Whether the machines have rates, so that units made and lost mean something."""
    totals = result.totals
    return bool(totals and (totals.production or totals.delivered or totals.lost_demand or totals.planned_loss))


def calendar_text(result: Result) -> str:
    span = span_text(result.horizon) + (f" from {time_text(result.start, 0)}" if result.start else "")
    return f"{span} · {result.rules} rules · step {span_text(result.step)}"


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
    if result.backend is None and result.gap is None:
        return "This plan keeps every rule. It was checked and priced, not optimised."
    opening = "Interrupted: the best plan so far" if result.interrupted else "Feasible: the best plan found"
    return (
        f"{'Optimal: this plan' if result.status == 'optimal' else opening} keeps every rule, and {_nearness(result)}."
    )


def _nearness(result: Result) -> str:
    """What the gap proves. Only the joint method searches all plans for the least cost."""
    if result.gap is None:
        return "no gap is known" if result.status == "optimal" else "how near it is to optimal is not known"
    if result.gap >= 1:
        return "the search ended too soon to tell how near it is to optimal"
    is_line = bool(result.flow and result.flow.level)
    if result.method == "independent" or (result.method == "sequential" and not is_line):
        rival, better, measure = "plan", "has less downtime", "downtime"
    else:
        rival = "plan by the sequential method" if result.method == "sequential" else "plan"
        better, measure = "costs less", "avoidable cost"
    if result.gap <= 0:
        return f"it is proven that no {rival} {better}"
    ceiling = max(math.ceil(result.gap * 1e4 - 1e-9), 1) / 1e4  # Rounded up, so that the claim stays true.
    return f"it is proven that no {rival} saves more than {ceiling:.2%} of its {measure}"


def saving(result: Result, baseline: Result) -> tuple[float, float | None]:
    """The cost saved against the baseline, and its share of the baseline's avoidable cost if that is above zero."""
    if not (result.cost and baseline.cost):
        return 0.0, None
    saved = round(baseline.cost.avoidable - result.cost.avoidable, 6) + 0.0
    return saved, saved / baseline.cost.avoidable if baseline.cost.avoidable > 1e-6 else None


def baseline_text(baseline: Result) -> str:
    """What a saving is measured against, and whether that plan could be run."""
    text = "The saving is measured against doing each task on its due date, in a stop of its own, at the best rates."
    if not baseline.violations:
        return text
    places = count(len(baseline.violations), "place")
    rules = ", ".join(dict.fromkeys(violation.rule.replace("_", " ") for violation in baseline.violations))
    text += f" That plan breaks the rules in {places} ({rules}), so it is a yardstick and not an alternative."
    if any(violation.rule == "slots" for violation in baseline.violations):
        text += " Its stops are rounded to steps as in the thesis's base case, so part of the saving may be rounding."
    return text


def shift_text(execution: Execution) -> str:
    """How far from its due time an execution starts."""
    hours = abs(execution.start - execution.due)
    if hours < 1 / 120:
        return "on time"
    size = f"{hours / DAY:.1f} days" if hours > 3 * DAY else span_text(hours)
    return f"{size} {'overdue' if execution.overdue else 'early' if execution.start < execution.due else 'late'}"


def flagged_tasks(machine: MachineResult) -> list[tuple[str, ...]]:
    """Each stop's tasks, with the overdue ones first and marked."""
    overdue = {(execution.stop, execution.task) for execution in machine.executions if execution.overdue}
    return [
        tuple(f"{task} (overdue)" for task in stop.tasks if (number, task) in overdue)
        + tuple(task for task in stop.tasks if (number, task) not in overdue)
        for number, stop in enumerate(machine.stops, 1)
    ]


def metric_rows(result: Result) -> list[tuple[str, ...]]:
    """A row of METRIC_COLUMNS for each machine."""
    return [
        (
            name,
            f"{m.stops:,}",
            f"{amount(m.downtime)} h",
            f"{m.unavailability:.2%}",
            *(f"{number:,}" for number in (m.early, m.on_time, m.late)),
            *(f"{share:.1%}" for share in (m.mean_advance, m.mean_delay)),
        )
        for name, m in ((machine.name, machine.metrics) for machine in result.machines)
    ]


def cost_items(cost: Cost) -> list[tuple[str, float]]:
    """The terms that are not zero, then the total and its avoidable part."""
    terms = attrs.asdict(cost)
    items = [(label, terms[key]) for key, label in COST_TERMS.items() if terms[key]]
    return [*items, ("Total cost", cost.total), ("Avoidable cost", cost.avoidable)]


def total_items(totals: Totals, *, has_buffers: bool) -> list[tuple[str, float, str]]:
    """A label, a value and a unit for each total that applies."""
    items = [
        ("Made by the first machine", totals.production if has_buffers else None, "units"),
        ("Delivered", totals.delivered, "units"),
        ("Lost demand by starvation", totals.lost_demand, "units"),
        ("Planned loss in the last machine's stops", totals.planned_loss, "units"),
        ("Inventory", totals.inventory if has_buffers else None, "unit-hours"),
        ("Overflow", totals.overflow if has_buffers else None, "unit-hours"),
        ("Inventory sum", totals.inventory_sum if has_buffers else None, "units, over slots"),
        ("Overflow sum", totals.overflow_sum if has_buffers else None, "units, over slots"),
    ]
    return [(label, value, unit) for label, value, unit in items if value is not None]
