"""A comparison of methods as a table, in words and as a page."""

from typing import Any

from bufsched.plant.result import Result
from bufsched.report import savings, words
from bufsched.report.figures import headlines
from bufsched.report.listings import statutory_lines
from bufsched.report.machines import FEW_MACHINES, chart_blocks
from bufsched.report.page import Block, Chart, Fold, Heading, Headline, Headlines, ReportTable, Text, Tone, render
from bufsched.report.savings import counts_downtime
from bufsched.report.style import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, PURPLE, RED
from bufsched.report.timeline import overlay_of
from bufsched.report.words import amount, percent, titled
from bufsched.scenario.scenario import Scenario
from bufsched.studies.compare import Comparison

_MEANINGS = {
    "due_dates": "Each task on its due date, or as near to it as the crews allow.",
    "present": "The plan that was given, at its best rates.",
    "independent": "Each machine for its own least downtime.",
    "sequential": "The last machine for least downtime, then the rest against it.",
    "joint": "All machines together, for least cost.",
}
_BY_CHANCE = (
    "Whether the independent plan's stops happen to overlap is chance. Another plan with the same downtime can cost "
    "more or less, so try a few seeds before you quote the saving."
)
#: In the order of words.COST_TERMS, whose first two are drawn as one.
_TERM_COLOURS = (GREY, GREEN, RED, PURPLE, BLUE, ORANGE, *COLOURS[4:7], "#a3b531", "#7a1820", INK)


def label(result: Result) -> str:
    return str(result.method).replace("_", " ")


def figures(result: Result, baseline: Result) -> dict[str, Any]:
    """A method's row in the CSV and the JSON. Where it has no plan, its figures are None."""
    totals, cost = result.totals, result.cost
    saved, share = savings.saving(result, baseline)
    return {
        "method": result.method,
        "status": result.status,
        "downtime": cost and round(float(words.downtime(result)), 6),
        "stops": cost and words.stop_count(result),
        "lost_demand": totals and totals.lost_demand,
        "inventory": totals and totals.inventory,
        "overflow": totals and totals.overflow,
        "total": cost and cost.total,
        "avoidable": cost and cost.avoidable,
        "saving": cost and saved,
        "saving_share": cost and share,
        "gap": result.gap,
        "seconds": round(result.seconds, 3),
        "executions": cost and words.execution_count(result),
        "deferred": cost and len(result.deferred),
        "overdue_hours": cost and round(words.overdue_hours(result), 6),
        "delivered": totals and totals.delivered,
        "maintenance": cost and cost.maintenance,
    }


def side_by_side(scenario: Scenario, comparison: Comparison) -> tuple[list[str], list[list[object]]]:
    """The columns and rows of a table that has a column for each plan, and so fits a narrow terminal."""
    results, unit = comparison.columns, comparison.due_dates.unit
    plans = [figures(result, comparison.baseline) for result in results]
    units, stock_hours = words.units_text(unit), words.stock_hours_text(unit)
    money = None if counts_downtime([scenario]) else scenario.currency
    has_rate, has_buffers = any(machine.rate is not None for machine in scenario.machines), bool(scenario.buffers)
    shown = [
        ("Status", "status", True),
        ("Executions", "executions", True),
        ("Left for later", "deferred", any(plan["deferred"] for plan in plans)),
        ("Overdue (h)", "overdue_hours", bool(scenario.crews)),
        ("Downtime (h)", "downtime", True),
        ("Stops", "stops", True),
        (f"Delivered ({units})", "delivered", has_rate),
        (f"Lost demand ({units})", "lost_demand", has_rate),
        (f"Stock ({stock_hours})", "inventory", has_buffers),
        (f"Overflow ({stock_hours})", "overflow", any(plan["overflow"] for plan in plans)),
        (titled("Cost of maintenance", money), "maintenance", bool(words.maintenance_text(comparison.due_dates))),
        (titled("Total cost", money), "total", True),
        (titled("Avoidable cost", money), "avoidable", True),
        (titled("Saving", money), "saving", True),
        ("Saving (share)", "saving_share", True),
        ("Gap", "gap", True),
    ]

    def text(key: str, value: Any) -> str:
        if value is None or isinstance(value, str):
            return (value or "–").replace("_", " ")
        if key in ("saving_share", "gap"):
            return percent(value)
        return amount(round(value, 4), beside=plans[0]["total"] if key == "saving" else 0.0)

    rows: list[list[object]] = [[name, *(text(key, plan[key]) for plan in plans)] for name, key, on in shown if on]
    return ["", *map(label, results)], rows


def verdict(scenario: Scenario, comparison: Comparison) -> str:
    opening = "Interrupted, so not every method had its time. " if comparison.interrupted else ""
    if (best := comparison.best) is None:
        return f"{opening}No method found a plan."
    baseline = comparison.baseline
    saved, share = savings.saving(best, baseline)
    size = savings.cost_text([scenario], abs(saved), beside=best.cost.total if best.cost else 0.0)
    size += "" if share is None else f" ({percent(abs(share))} of the {savings.measure_of(baseline)})"
    outcome = f"saves {size} against" if saved > 0 else f"costs {size} more than"
    outcome = f"It {outcome if saved else 'costs the same as'} {savings.baseline_name(baseline)}."
    if reason := savings.why_not_counted(best, baseline):
        outcome = f"No saving is counted, as its plan {reason}."
    verdict = f"The {_superlative(comparison)} method is {best.method}. {outcome}"
    sentences = [*statutory_lines(best), opening + verdict, savings.work_text([scenario], best, baseline)]
    return " ".join(sentences)


def _superlative(comparison: Comparison) -> str:
    """Overdue hours can rank before cost, and then the best plan need not be the cheapest."""
    return "best" if any(result.overdue for result in comparison.results) else "cheapest"


def notes(scenario: Scenario, comparison: Comparison) -> list[str]:
    """Why a method has no plan, and what a reader needs to weigh the figures."""
    messages = dict.fromkeys(result.message for result in comparison.results if result.message)
    lines = []
    for message in messages:
        methods = ", ".join(label(result) for result in comparison.results if result.message == message)
        lines += [f"{methods}: {line}" for line in message.split("\n")]
    told = {*scenario.notes, *comparison.due_dates.warnings}
    if comparison.best:
        told.update(statutory_lines(comparison.best))
    lines += dict.fromkeys(line for result in comparison.results for line in result.warnings if line not in told)
    if not counts_downtime([scenario]) and comparison.best:
        lines.append("Each status and gap is about that method's own aim, so an optimal plan may not be the cheapest.")
    if scenario.rules == "thesis" and scenario.buffers:
        lines.append("Under thesis rules, independent is the base case: the first machine runs flat out.")
    baseline = comparison.baseline
    if baseline.method != comparison.against:
        lines.append(f"The {comparison.against} method has no plan, so no saving can be measured against it.")
    if baseline.method == "independent" and scenario.buffers and scenario.rules == "exact":
        lines.append(_BY_CHANCE)
    return [*lines, savings.baseline_text(baseline)]


def compare_page(scenario: Scenario, comparison: Comparison) -> str:
    results, best, baseline = comparison.columns, comparison.best, comparison.baseline
    planned = [result for result in results if result.cost]
    columns, rows = side_by_side(scenario, comparison)
    leading = "Cost of maintenance" if words.maintenance_text(baseline) else "Avoidable cost"
    titles = [text for name in (leading, "Saving") for text in (name, titled(name, scenario.currency))]
    strong = [index for index, row in enumerate(rows) if row[0] in titles]
    chart_title = titled("Avoidable cost, by its terms", scenario.currency)
    blocks: list[Block] = []
    if best:
        shown = [each for each in headlines([scenario], best, baseline) if each.label != "Lost demand"]
        blocks.append(Headlines([Headline(f"{_superlative(comparison).capitalize()} method", label(best)), *shown]))
    is_good = best and not comparison.interrupted and savings.saving(best, baseline)[0] >= 0
    short_of_good: Tone = "warning" if best else "bad"
    blocks += [
        Text(verdict(scenario, comparison), "good" if is_good else short_of_good),
        Heading("Side by side"),
        ReportTable(columns, rows, strong),
        *(Text(line, "note") for line in notes(scenario, comparison)),
        Chart(_cost_chart(planned), "Downtime (h)" if counts_downtime([scenario]) else chart_title),
        Heading("Timeline"),
    ]
    panels, axis = overlay_of(scenario, planned)
    for panel, chart in zip(panels, chart_blocks(panels, axis), strict=True):
        blocks.append(chart if len(scenario.machines) <= FEW_MACHINES else Fold(panel.title, [chart]))
    outcomes = [(label(result), _MEANINGS[str(result.method)], words.status_text(result)) for result in results]
    blocks += [Heading("The methods"), ReportTable(("Method", "What it does", "Outcome"), outcomes)]
    return render(scenario.name, blocks, subtitle=f"Methods compared · {words.calendar_text(comparison.due_dates)}")


def _cost_chart(results: list[Result]) -> dict[str, Any]:
    costs, names = [result.cost for result in results if result.cost], [label(result) for result in results]
    terms = {name: [getattr(cost, key) for cost in costs] for key, name in words.COST_TERMS.items()}
    # What is left of these two after the cost of making all that is demanded.
    unmet = zip(terms.pop(words.COST_TERMS["lost_demand"]), terms.pop("Production"), costs, strict=True)
    terms = {"Unmet demand and production": [a + b - cost.total + cost.avoidable for a, b, cost in unmet], **terms}
    largest = max(abs(cost.avoidable) for cost in costs)
    colours = dict(zip(terms, _TERM_COLOURS, strict=True))
    bar = {"type": "bar", "orientation": "h", "y": names, "hovertemplate": "%{x:,.2f}"}
    data = [
        bar | {"name": name, "x": values, "marker": {"color": colours[name]}}
        for name, values in terms.items()
        if max(map(abs, values)) > 1e-6 * max(largest, 1)
    ]
    ends = [sum(max(values[index], 0.0) for values in terms.values()) for index in range(len(costs))]
    totals = [
        {"x": end, "y": name, "text": f"<b>{amount(cost.avoidable)}</b>", "xanchor": "left", "showarrow": False}
        for end, name, cost in zip(ends, names, costs, strict=True)
    ]
    layout = {
        "barmode": "relative",
        "height": 90 + 38 * len(results),
        "annotations": totals,
        "legend": {"traceorder": "normal"},
        "xaxis": {"tickformat": ",~f"},
        "yaxis": {"autorange": "reversed", "type": "category", "ticklabelstandoff": 6},
    }
    return {"data": data, "layout": layout}
