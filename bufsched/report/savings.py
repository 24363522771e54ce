"""What a plan saves against a baseline, such as the plan on due dates, and what a reader needs to weigh that."""

import math
from collections.abc import Callable, Sequence

from bufsched.plant.equipment import Costs
from bufsched.plant.plant import tasks_of
from bufsched.plant.result import Result
from bufsched.plant.task import Task
from bufsched.report.words import amount, execution_count, in_currency, overdue_hours
from bufsched.scenario.scenario import Scenario, machines_of
from bufsched.studies.baseline import DUE_DATES
from bufsched.wording import count


def counts_downtime(scenarios: Sequence[Scenario]) -> bool:
    """Whether no price was given, so that the cost is hours of downtime."""
    prices = [each.costs for each in scenarios] + [machine.costs for _, machine in machines_of(scenarios)]
    task_costs = [task.cost or task.early or task.late for each in scenarios for _, task in tasks_of(each)]
    wages = [shift.cost for each in scenarios for crew in each.crews for shift in crew.shifts]
    return set(prices) == {Costs()} and not any(task_costs + wages)


def cost_text(scenarios: Sequence[Scenario], cost: float, *, beside: float = 0.0) -> str:
    """A cost in the plant's currency, or in hours where nothing has a price."""
    figure = amount(cost, beside=beside)
    return f"{figure} h" if counts_downtime(scenarios) else in_currency(figure, scenarios[0].currency)


def baseline_name(baseline: Result) -> str:
    if baseline.method == DUE_DATES:
        return "doing each task on its due date"
    if baseline.method == "independent" and baseline.rules == "thesis":
        return "the base case"
    return f"the {baseline.method} plan"


def measure_of(baseline: Result) -> str:
    """What a saving is a share of. Where nothing else is avoidable, the two are the same."""
    return "cost of maintenance" if baseline.cost and baseline.cost.without_maintenance else "avoidable cost"


def saving(result: Result, baseline: Result) -> tuple[float, float | None]:
    """The cost saved against the baseline, and its share of the baseline's cost of maintenance, if it has one."""
    if not (result.cost and baseline.cost):
        return 0.0, None
    saved = round(baseline.cost.avoidable - result.cost.avoidable, 6) + 0.0
    gains_by_stops = result.cost.without_maintenance is not None and result.cost.maintenance < -1e-6
    return saved, saved / baseline.cost.maintenance if baseline.cost.maintenance > 1e-6 and not gains_by_stops else None


def why_not_counted(result: Result, baseline: Result) -> str:
    """What a plan does that would pass for a saving, or nothing."""
    if result.status == "invalid":
        return "breaks rules"
    undone = [sum(not late.done for late in plan.overdue) for plan in (result, baseline)]
    if undone[0] > undone[1] and overdue_hours(result) > overdue_hours(baseline):
        return "leaves overdue work undone"
    return ""


def from_fewer_jobs(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> float:
    """What the jobs that a plan does not do cost in the baseline. It is negative for a plan that does more.

    A job bears its own price, its share of the labour by person-hours, and its share of the stops' cost by hours.
    """
    assert result.cost
    assert baseline.cost
    tasks = {(machine.name, task.name): task for each in scenarios for machine, task in tasks_of(each)}

    def share_not_done(size: Callable[[Task], float]) -> float:
        ours, theirs = (
            sum(size(tasks[m.name, each.task]) for m in plan.machines for each in m.executions if not each.included_in)
            for plan in (result, baseline)
        )
        return 1 - ours / theirs if theirs else 0.0

    cost = baseline.cost
    of_stops = cost.maintenance - (cost.tasks + cost.labour + cost.early + cost.late + cost.overdue + cost.move)
    stops = of_stops * share_not_done(lambda task: task.duration if task.needs_stop else 0.0)
    labour = cost.labour * share_not_done(lambda task: task.duration * task.crew)
    return round(stops + labour + cost.tasks - result.cost.tasks, 6) + 0.0


def share_of_the_most(result: Result, baseline: Result) -> float | None:
    """The saving as a share of the greatest that the bound leaves possible."""
    saved = saving(result, baseline)[0]
    if result.method != "joint" or result.gap is None or result.gap >= 1 or not result.cost or saved <= 0:
        return None
    return saved / (saved + result.gap * abs(result.cost.avoidable))


def baseline_text(baseline: Result) -> str:
    """What a saving is measured against, and whether that plan could be run."""
    text = "The saving is measured against doing each task on its due date, in a stop of its own, at the best rates."
    if baseline.method != DUE_DATES:
        text = f"The saving is measured against {baseline_name(baseline)}."
    elif baseline.crews:
        text = (
            "The saving is measured against a careful plan by hand: each job on the working day nearest its due date "
            "that has room, with one stop for a machine's jobs on the same day."
        )
    if not baseline.violations:
        return text
    places = count(len(baseline.violations), "place")
    rules = ", ".join(dict.fromkeys(violation.rule.replace("_", " ") for violation in baseline.violations))
    text += f" That plan breaks the rules in {places} ({rules}), so it is a yardstick and not an alternative."
    if any(violation.rule == "slots" for violation in baseline.violations):
        text += " Its stops are rounded to steps as in the thesis's base case, so part of the saving may be rounding."
    return text


def work_text(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> str:
    """The work in each of two plans. A plan that does less of it, or does it late, only seems to save."""

    def work(plan: Result) -> str:
        later = f" and leaves {len(plan.deferred):,} for later" if plan.deferred else ""
        late = f", with {amount(hours)} h overdue" if (hours := overdue_hours(plan)) else ""
        return f"has {count(execution_count(plan), 'execution')}{later}{late}"

    other = "The plan on due dates" if baseline.method == DUE_DATES else baseline_name(baseline).capitalize()
    text = f"This plan {work(result)}. {other} {work(baseline)}."
    saved = saving(result, baseline)[0]
    if saved <= 0 or why_not_counted(result, baseline):
        return text
    fewer = round(min(from_fewer_jobs(scenarios, result, baseline), saved), 2)
    if fewer > 0:
        text += (
            f" Of the saving, {cost_text(scenarios, fewer)} comes from doing fewer jobs within the horizon, and "
            f"{cost_text(scenarios, round(saved - fewer, 2))} from grouping and timing."
        )
    elif baseline.method == DUE_DATES:
        text += " None of the saving comes from doing fewer jobs: all of it is from grouping and timing."
    if (share := share_of_the_most(result, baseline)) is not None:
        reached = "the" if share >= 1 else f"at least {math.floor(100 * share)}% of the"
        text += f" It is {reached} greatest possible saving."
    return text
