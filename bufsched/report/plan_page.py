"""report.html: a plan's headline figures, the plant by weeks, what needs attention, and then each machine."""

from collections.abc import Sequence

from bufsched.plant.combine import combined
from bufsched.plant.result import Result
from bufsched.report import listings, savings, words
from bufsched.report.changes_page import change_blocks, is_replan
from bufsched.report.figures import cost_blocks, headlines
from bufsched.report.listings import capped
from bufsched.report.machines import FEW_MACHINES, chart_blocks, machine_blocks, page_timeline
from bufsched.report.overview import plant_grid, weeks_a_square
from bufsched.report.page import Block, Fold, Heading, Headlines, ReportTable, Text, Tone, render
from bufsched.report.timeline import Timeline
from bufsched.scenario.scenario import Scenario
from bufsched.studies.baseline import on_due_dates
from bufsched.wording import count

#: Longer lists show this many rows or warnings, and keep the rest in a closed section.
_FIRST_ROWS, _FIRST_WARNINGS = 10, 5
_THESIS_CAVEAT = (
    "The thesis rules round stops to whole steps, let them overlap and can leave a task overdue. "
    "Use the exact rules for a plan that a plant will run."
)
_METRICS_KEY = (
    "Early, on time and late count executions. Mean advance and mean delay are the shares of the tolerance "
    "that they use, averaged over all executions that need a stop."
)


def plan_page(scenarios: Sequence[Scenario], result: Result) -> str:
    timeline = page_timeline(scenarios, result)
    baseline = combined([on_due_dates(each) for each in scenarios])
    blocks: list[Block] = [
        *(Text(line, "bad") for line in listings.statutory_lines(result)),
        Headlines(headlines(scenarios, result, baseline)),
        Text(words.status_text(result), _tone(result)),
        *(Text(line) for line in result.message.split("\n") if line),
        *_warnings(result),
        *listings.already_overdue(result),
        Text(f"{savings.baseline_text(baseline)} {savings.work_text(scenarios, result, baseline)}", "note"),
        *([Text(_THESIS_CAVEAT, "note")] if result.rules == "thesis" else []),
        *_violations(result),
        *_plant(scenarios, result),
        *_trades(result, timeline),
        *_overdue(result),
        *([Heading("What changed"), *change_blocks(result)] if is_replan(result) else []),
        *machine_blocks(result, timeline),
        *_deferred(result),
        Heading("Window metrics"),
        *_shortened(listings.metric_table(result.machines), "machine"),
        Text(_METRICS_KEY, "note"),
        *cost_blocks(scenarios, result, baseline),
    ]
    return render(result.name, blocks, subtitle=f"Maintenance plan · {words.settings_text(result)}")


def _tone(result: Result) -> Tone:
    if result.status == "invalid":
        return "bad"
    if result.interrupted:
        return "warning"
    return "good" if (result.status == "optimal" or result.backend is None) and not result.overdue else "info"


def _shortened(table: ReportTable, noun: str) -> list[Block]:
    if len(table.rows) <= 1.5 * _FIRST_ROWS:
        return [table]
    first = ReportTable(table.columns, table.rows[:_FIRST_ROWS])
    rest = ReportTable(table.columns, table.rows[_FIRST_ROWS:])
    return [first, Fold(count(len(rest.rows), f"more {noun}"), capped(rest, "plan.xlsx"))]


def _warnings(result: Result) -> list[Block]:
    warnings = [warning for warning in result.warnings if warning not in listings.statutory_lines(result)]
    blocks: list[Block] = [Text(warning, "warning") for warning in warnings[:_FIRST_WARNINGS]]
    if rest := warnings[_FIRST_WARNINGS:]:
        table = ReportTable(["Warning"], [(warning,) for warning in rest])
        blocks.append(Fold(count(len(rest), "more warning"), capped(table, "plan.xlsx")))
    return blocks


def _violations(result: Result) -> list[Block]:
    rows = [(v.machine, v.rule.replace("_", " "), v.message) for v in result.violations]
    table = ReportTable(("Machine", "Rule", "What is wrong"), rows)
    return [Heading("Broken rules"), *_shortened(table, "broken rule")] if rows else []


def _plant(scenarios: Sequence[Scenario], result: Result) -> list[Block]:
    if len(result.machines) <= FEW_MACHINES and not result.crews:
        return []
    size = weeks_a_square(result)
    key = (
        f"Hours of downtime in {'each week' if size == 1 else f'every {size} weeks'}. 0: stopped only outside its "
        "production hours. Dot: work that needs no stop. Red frame: overdue work. A name leads to its machine."
    )
    return [Heading("The plant"), Text(key, "note"), plant_grid(scenarios, result)]


def _trades(result: Result, timeline: Timeline) -> list[Block]:
    if not result.crews:
        return []
    return [Heading("Trades"), listings.trade_table(result), *chart_blocks(timeline.loads, timeline.axis)]


def _overdue(result: Result) -> list[Block]:
    if not result.overdue:
        return []
    causes = [Text(line, "bad") for line in listings.cause_lines(result)]
    return [Heading("Overdue"), *causes, *_shortened(listings.overdue_table(result), "overdue execution")]


def _deferred(result: Result) -> list[Block]:
    if not result.deferred:
        return []
    table = _shortened(listings.deferred_table(result), "execution")
    return [Heading("Left for later"), Text(listings.deferred_text(result)), *table]
