"""A sweep in the planner's words, for the terminal and the report alike."""

import math
from collections import Counter
from typing import Any

from bufsched.plant.result import Result
from bufsched.report.words import amount, percent, stock_hours_text, titled, with_unit
from bufsched.studies.fairness import AT_GREATEST_DEMAND
from bufsched.studies.headcount import Headcount
from bufsched.studies.sizing import NEAR_BEST, Sizing
from bufsched.studies.sweep import SweepResult
from bufsched.wording import count

#: Up to so many machines, the table gives each one's downtime.
_FEW_MACHINES = 4
_UNPROVEN = "Not every case is proven optimal, so a longer time limit could change this."
_LABELS = {
    "total": "Total cost",
    "avoidable": "Avoidable",
    "maintenance": "Maintenance",
    AT_GREATEST_DEMAND: "At greatest demand",
    "flow_cost": "Flow cost",
    "production": "Made",
    "lost_demand": "Lost",
    "inventory": "Inventory",
    "inventory_sum": "Inventory sum",
    "overdue_hours": "Overdue (h)",
    "labour": "Labour",
}
_STATUSES = {
    "optimal": "optimal",
    "feasible": "feasible but not proven",
    "infeasible": "infeasible",
    "no_plan": "with no plan in the time",
    "error": "failed",
    "not_run": "not run",
}


def case_table(result: SweepResult) -> tuple[list[str], list[list[object]]]:
    """The columns that a reader compares cases by. The CSV has them all."""
    rows = result.table()
    solved = [case.result for case in result.cases if case.result and case.result.machines]
    keys = ["total", "avoidable"] if solved else []
    if any(each.flow and each.flow.level for each in solved):
        is_thesis = all(each.rules == "thesis" for each in solved)
        keys = ["avoidable", "flow_cost", "inventory_sum"] if is_thesis else [*keys, "inventory"]
        keys += ["production", "lost_demand"]
    if any(each.cost and abs(each.cost.maintenance - each.cost.avoidable) > 0.01 for each in solved):
        keys.insert(keys.index("avoidable") + 1, "maintenance")
    keys += [AT_GREATEST_DEMAND] if AT_GREATEST_DEMAND in rows[0] else []
    keys += ["labour", "overdue_hours"] if any(each.crews for each in solved) else []
    axes = [key for key in rows[0] if key.startswith("set.")]
    named = any(case.group for case in result.cases)
    columns = [*(["Case"] if named else []), *(key.removeprefix("set.") for key in axes), "Status"]
    columns += [*(_label(key, solved[0]) for key in keys), *(["Downtime (h)"] if solved else [])]
    cells: list[list[object]] = []
    for case, row in zip(result.cases, rows, strict=True):
        name = [case.group] if named else []
        downtime = [_downtime(case.result)] if case.result and solved else []
        figures = [_figure(row[key]) for key in keys]
        cells.append([*name, *(row[key] for key in axes), _status(row), *figures, *downtime])
    return columns, [row + [None] * (len(columns) - len(row)) for row in cells]


def _label(key: str, result: Result) -> str:
    if key in ("production", "lost_demand", "inventory_sum"):
        return titled(_LABELS[key], result.unit)
    if key == "inventory":
        return titled(_LABELS[key], result.unit and stock_hours_text(result.unit))
    return _LABELS[key] if key == "overdue_hours" else titled(_LABELS[key], result.currency)


def _downtime(result: Result) -> str:
    hours = [machine.metrics.downtime for machine in result.machines]
    return " / ".join(map(amount, hours if len(hours) <= _FEW_MACHINES else [sum(hours)]))


def _figure(value: float | None) -> str:
    return "" if value is None else f"{round(value, 2) + 0.0:,.2f}"


def _status(row: dict[str, Any]) -> str:
    if row["status"] == "feasible" and row["gap"] is not None and row["gap"] < 1:
        return f"gap {percent(row['gap'])}"
    return str(row["status"]).replace("_", " ")


def summary_text(result: SweepResult) -> str:
    cases = result.cases
    statuses = Counter(row["status"] for row in result.table())
    tallies = (f"{statuses[status]:,} {words}" for status, words in _STATUSES.items() if statuses[status])
    text = f"{count(len(cases), 'case')}: {', '.join(tallies)}."
    reused = sum(case.reused for case in cases)
    text += f" {reused:,} read from an earlier sweep." if reused else ""
    return f"Interrupted. {text}" if result.interrupted else text


def failure_lines(result: SweepResult) -> list[str]:
    failed = [row for row in result.table() if row["status"] not in ("optimal", "feasible", "not_run")]
    return [f"{row['case']}: {line}" for row in failed for line in row["message"].split("\n")]


def warning_lines(result: SweepResult) -> list[str]:
    """Each warning once, after the cases that have it unless all do. The scenario's reader has told its own."""
    solved = [case for case in result.cases if case.result and case.scenario]
    cases: dict[str, list[str]] = {}
    for case in solved:
        assert case.result
        assert case.scenario
        for warning in case.result.warnings:
            if warning not in case.scenario.notes:
                cases.setdefault(warning, []).append(case.name)
    return [line if len(names) == len(solved) else f"{'; '.join(names)}: {line}" for line, names in cases.items()]


def sizing_title(sizing: Sizing) -> str:
    return f"Buffer {sizing.buffer}" + (f" ({sizing.case})" if sizing.case else "")


def nearness(sizing: Sizing) -> str:
    if math.isclose(sizing.allowance, NEAR_BEST * abs(min(sizing.avoidable)), abs_tol=1e-6):
        return "within 1% of the best avoidable cost"
    return f"within {amount(sizing.allowance)} of the best avoidable cost (1% of that case's cost of maintenance)"


def names_of(result: SweepResult) -> tuple[str | None, str | None]:
    """The unit and the currency of the first case that has a result."""
    return next(((case.result.unit, case.result.currency) for case in result.cases if case.result), (None, None))


def sizing_lines(sizing: Sizing, result: SweepResult) -> list[str]:
    unit = names_of(result)[0]
    lines = [
        f"The smallest capacity {nearness(sizing)} is {with_unit(sizing.smallest, unit)}.",
        f"The thesis's sizing rule gives {with_unit(sizing.rule, unit)}.",
    ]
    if sizing.smallest_by_total != sizing.smallest:
        lines.insert(1, f"Within 1% of the best total cost, it is {with_unit(sizing.smallest_by_total, unit)}.")
    if sizing.smallest == sizing.capacities[-1]:
        lines.append("The cost is still falling at the largest size tried, so try larger ones.")
    elif sizing.smallest == sizing.capacities[0] > 0:
        lines.append("The smallest size tried is enough, so try smaller ones.")
    if not sizing.proven:
        lines.append(_UNPROVEN)
    if any(machine.mtbf for case in result.cases if case.scenario for machine in case.scenario.machines):
        lines.append("That is for the planned stops alone. `bufsched size` adds breakdowns and the cost of building.")
    return lines


def headcount_title(curve: Headcount) -> str:
    return f"{curve.crew}, {curve.hours}" + (f" ({curve.case})" if curve.case else "")


def headcount_lines(curve: Headcount) -> list[str]:
    at = curve.sizes.index(curve.enough)
    hours, people = curve.overdue_hours[at], _people(curve.enough)
    if hours == 0:
        lines = [f"With {people}, none of this trade's work is overdue."]
    else:
        least = f"The least is {amount(hours)} h, with {people}."
        lines = [f"Every size tried leaves some of this trade's work overdue. {least}"]
    if at > 0:
        fewer, overdue = _people(curve.sizes[at - 1]), amount(curve.overdue_hours[at - 1])
        lines.append(f"With {fewer}, it is overdue by {overdue} h in all.")
    if hours > 0 and curve.enough == curve.sizes[-1]:
        lines.append("Overdue hours are still falling at the largest size tried, so try larger ones.")
    elif hours > 0:
        lines.append("The larger sizes did not help, so look at the shifts' hours and at what is overdue at the start.")
    elif at == 0 and curve.enough > 1:
        lines.append("The smallest size tried is enough, so try smaller ones.")
    cost, size = min(zip(curve.avoidable[at:], curve.sizes[at:], strict=True))
    if size > curve.enough:
        saving = amount(curve.avoidable[at] - cost)
        lines.append(f"With {_people(size)}, the plan costs {saving} less. Set that against their salaries.")
    return lines if curve.proven else [*lines, _UNPROVEN]


def _people(size: float) -> str:
    return "1 person" if size == 1 else f"{amount(size)} people"


def findings(result: SweepResult) -> list[tuple[str, list[str]]]:
    """The title and the sentences of each curve."""
    crews = [(f"{headcount_title(curve)}: how many people?", headcount_lines(curve)) for curve in result.headcounts]
    sizes = [(f"{sizing_title(each)}: cost against size", sizing_lines(each, result)) for each in result.sizing]
    return crews + sizes
