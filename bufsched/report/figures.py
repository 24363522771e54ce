"""A plan's figures beside those of the plan on due dates: the headlines, and the table of totals and cost."""

from collections.abc import Sequence

from bufsched.plant.result import Cost, Result
from bufsched.report import words
from bufsched.report.listings import total_items
from bufsched.report.page import Block, Heading, Headline, ReportTable, Text
from bufsched.report.savings import baseline_name, cost_text, counts_downtime, measure_of, saving, why_not_counted
from bufsched.report.weeks import hours_run
from bufsched.report.words import amount, execution_count, overdue_hours, percent
from bufsched.scenario.scenario import Scenario, machines_of
from bufsched.wording import count


def headlines(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> list[Headline]:
    executions = sum(len(stop.tasks) for machine in result.machines for stop in machine.stops)
    running = execution_count(result) - executions
    work = f"for {count(executions, 'execution')}" + (f"; {running:,} more with no stop" if running > 0 else "")
    return [
        _cost(scenarios, result),
        _downtime(scenarios, result),
        Headline("Stops", f"{words.stop_count(result):,}", work),
        *([_overdue(result)] if result.crews else []),
        *([_lost_demand(result)] if words.has_output(result) or not result.crews else []),
        _saving(scenarios, result, baseline),
    ]


def _cost(scenarios: Sequence[Scenario], result: Result) -> Headline:
    assert result.cost
    cost = result.cost
    if counts_downtime(scenarios):
        return Headline("Cost", cost_text(scenarios, cost.total), "of downtime, as no prices were given")
    if basis := words.maintenance_text(result):
        return Headline("Cost of maintenance", cost_text(scenarios, cost.maintenance), basis)
    basis = "all of it avoidable" if cost.total == cost.avoidable else f"{amount(cost.avoidable)} of it avoidable"
    return Headline("Cost", cost_text(scenarios, cost.total), basis)


def _downtime(scenarios: Sequence[Scenario], result: Result) -> Headline:
    machines = machines_of(scenarios)
    running = sum(float(hours_run(scenario, machine, result.horizon)) for scenario, machine in machines)
    whose = "the horizon" if len(machines) == 1 else "all machine time"
    whose = "production hours" if any(machine.hours for _, machine in machines) else whose
    hours = words.downtime(result)
    return Headline("Downtime", f"{amount(hours)} h", f"{percent(hours / running if running else 0.0)} of {whose}")


def _overdue(result: Result) -> Headline:
    if not result.overdue:
        return Headline("Overdue", "0", "no work waits past its window")
    noun = "execution" if len(result.overdue) == 1 else "executions"
    note = f"{noun}, by {amount(overdue_hours(result))} h in all"
    return Headline("Overdue", f"{len(result.overdue):,}", note, "bad")


def _lost_demand(result: Result) -> Headline:
    if not (result.totals and words.has_output(result)):
        return Headline("Lost demand", "–", "no production rate was given")
    units, planned = result.totals.lost_demand, result.totals.planned_loss
    note = words.units_text(result.unit)
    if planned:
        note += f", besides {amount(planned)} not made in a last machine's stops"
    if result.totals.lost_past_horizon:
        note += f"; {amount(result.totals.lost_past_horizon)} more past the horizon"
    return Headline("Lost demand", amount(round(units, 4)), note, "warning" if units > 1e-4 else "")


def _saving(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> Headline:
    saved, share = saving(result, baseline)
    against = baseline_name(baseline)
    if reason := why_not_counted(result, baseline):
        return Headline("Saving", "–", f"not counted while the plan {reason}")
    against += f" ({count(execution_count(result), 'execution')} against {execution_count(baseline):,})"
    if not saved:
        return Headline("Saving", cost_text(scenarios, 0.0), f"the same cost as {against}")
    size = "" if share is None else f"{percent(abs(share))} "
    what = "downtime" if counts_downtime(scenarios) else measure_of(baseline)
    text = cost_text(scenarios, abs(saved), beside=baseline.cost.total if baseline.cost else 0.0)
    if saved > 0:
        return Headline("Saving", text, f"{size}less {what} than {against}", "good")
    return Headline("Saving", f"−{text}", f"{size}more {what} than {against}", "warning")


def cost_blocks(scenarios: Sequence[Scenario], result: Result, baseline: Result) -> list[Block]:
    def figures(of_result: Result) -> dict[str, float]:
        cost = of_result.cost or Cost(total=0.0, avoidable=0.0)
        listed = {"Executions": float(execution_count(of_result)), "Left for later": float(len(of_result.deferred))}
        listed |= {"Overdue (h)": overdue_hours(of_result)} if of_result.crews else {}
        listed |= {"Stops": float(words.stop_count(of_result)), "Downtime (h)": float(words.downtime(of_result))}
        listed |= {f"{label} ({unit})": value for label, value, unit in total_items(of_result)}
        if not counts_downtime(scenarios):
            listed |= {f"Cost: {label.lower()}": getattr(cost, key) for key, label in words.COST_TERMS.items()}
            listed |= {"Total cost": cost.total, "Avoidable cost": cost.avoidable}
        if cost.without_maintenance:
            listed |= {"Cost with no stops": cost.without_maintenance, "Cost of maintenance": cost.maintenance}
        return listed

    ours, theirs = figures(result), figures(baseline)
    labels = [label for label in ours if ours[label] or theirs.get(label) or not label.startswith("Cost: ")]
    pairs = [(label, round(float(ours[label]), 4), round(float(theirs.get(label, 0.0)), 4)) for label in labels]
    rows = [(label, mine, other, amount(mine - other, beside=other)) for label, mine, other in pairs]
    strong = [index for index, label in enumerate(labels) if label.endswith((" cost", " maintenance"))]
    blocks: list[Block] = [
        Heading(words.titled("Totals and cost", None if counts_downtime(scenarios) else result.currency)),
        ReportTable(("", "This plan", "On due dates", "Difference"), rows, strong),
    ]
    if result.cost and result.cost.total != result.cost.avoidable:
        blocks.append(Text("Avoidable cost leaves out the cost of making all that is demanded.", "note"))
    return blocks
