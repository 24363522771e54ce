"""What a plan saves against the one on due dates, and what a reader needs to weigh that."""

from bufsched.plant.result import Result
from bufsched.report.words import amount, count, execution_count, overdue_hours


def saving(result: Result, baseline: Result) -> tuple[float, float | None]:
    """The cost saved against the baseline, and its share of the baseline's avoidable cost if that is above zero."""
    if not (result.cost and baseline.cost):
        return 0.0, None
    saved = round(baseline.cost.avoidable - result.cost.avoidable, 6) + 0.0
    return saved, saved / baseline.cost.avoidable if baseline.cost.avoidable > 1e-6 else None


def baseline_text(baseline: Result) -> str:
    """What a saving is measured against, and whether that plan could be run."""
    how = "as near its due date as the crews allow" if baseline.crews else "on its due date, in a stop of its own"
    text = f"The saving is measured against doing each task {how}, at the best rates."
    if not baseline.violations:
        return text
    places = count(len(baseline.violations), "place")
    rules = ", ".join(dict.fromkeys(violation.rule.replace("_", " ") for violation in baseline.violations))
    text += f" That plan breaks the rules in {places} ({rules}), so it is a yardstick and not an alternative."
    if any(violation.rule == "slots" for violation in baseline.violations):
        text += " Its stops are rounded to steps as in the thesis's base case, so part of the saving may be rounding."
    return text


def work_text(result: Result, baseline: Result) -> str:
    """The work in each of two plans. A plan that does less of it, or does it late, only seems to save."""

    def work(plan: Result) -> str:
        later = f" and leaves {len(plan.deferred):,} for later" if plan.deferred else ""
        late = f", with {amount(hours)} h overdue" if (hours := overdue_hours(plan)) else ""
        return f"has {count(execution_count(plan), 'execution')}{later}{late}"

    text = f"This plan {work(result)}. The plan on due dates {work(baseline)}."
    if execution_count(result) < execution_count(baseline) and saving(result, baseline)[0] > 0:
        text += " Part of the saving therefore comes from doing less within the horizon."
    return text
