"""A stress test in the planner's words, for the terminal and the report alike."""

from bufsched.plant.units import time_text
from bufsched.report.words import horizon_text, in_currency, percent, titled
from bufsched.studies.estimates import Estimate, Spread
from bufsched.studies.stress import SafetyStock, StopRisk, StressResult
from bufsched.wording import count, some

STOP_COLUMNS = ("Machine", "Stop", "Start", "Hours", "Mean loss", "95% interval", "Chance", "Overrun", "Tasks")
STOP_NOTE = (
    "Mean loss is the demand lost beyond the plan from a stop's start until the line has recovered, and chance is "
    "the share of replays with any."
)
_STATISTICS = {
    "mean": "Mean",
    "p5": "5th percentile",
    "p50": "Median",
    "p90": "90th percentile",
    "p95": "95th percentile",
    "p99": "99th percentile",
}


def figure(value: float, scale: float) -> str:
    """Three or four figures of `scale`: a sample supports no more."""
    decimals = next((digits for least, digits in ((1000, 0), (10, 1), (1, 2), (1e-6, 3)) if abs(scale) >= least), 0)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def interval(estimate: Estimate, scale: float | None = None) -> str:
    if estimate.low is None or estimate.high is None:
        return "too few runs"
    scale = estimate.value if scale is None else scale
    return f"{figure(estimate.low, scale)} to {figure(estimate.high, scale)}"


def settings_text(result: StressResult) -> str:
    span = horizon_text(result.horizon, result.start)
    return f"{span} · {count(result.runs, 'replay')} · seed {result.seed}"


def has_demand(result: StressResult) -> bool:
    """False for a machine with no rate, which can lose only hours."""
    return result.safety_stock is not None or result.lost_demand.percentiles[-1] > 0


def main_figures(result: StressResult) -> dict[str, Spread]:
    cost = {titled("Total cost", result.currency): result.cost}
    if has_demand(result):
        return {titled("Lost demand", result.unit): result.lost_demand} | cost
    return {"Downtime (h)": result.downtime} | cost


def spread_table(result: StressResult) -> tuple[list[str], list[list[str]]]:
    columns, rows = [""], [["Planned"], *([label] for label in _STATISTICS.values())]
    for label, spread in main_figures(result).items():
        scale = spread.mean.value
        columns += [label, "95% interval"]
        rows[0] += [figure(spread.planned, scale), ""]
        for row, key in zip(rows[1:], _STATISTICS, strict=True):
            row += [figure(getattr(spread, key).value, scale), interval(getattr(spread, key), scale)]
    return columns, rows


def causes_text(result: StressResult) -> str:
    lost, starved, hours = result.lost_demand.mean.value, result.starved.mean.value, result.downtime
    text = f"Machines are down for {hours.mean.value:,.1f} h on average, against {hours.planned:,.1f} h planned."
    if starved <= 0:
        return text
    return (
        f"{text} Of the mean lost demand, {figure(starved, lost)} is starvation, and {figure(lost - starved, lost)} "
        "comes from the last machine's own breakdowns and overruns."
    )


def risky_stops(result: StressResult) -> list[StopRisk]:
    return [risk for risk in result.stops if risk.chance or risk.overrun]


def stop_rows(result: StressResult, most: int) -> list[tuple[object, ...]]:
    scale = result.stops[0].lost_demand.value if result.stops else 0.0
    return [
        (
            *(risk.machine, risk.stop, time_text(result.start, risk.start), risk.finish - risk.start),
            *(figure(risk.lost_demand.value, scale), interval(risk.lost_demand, scale), percent(risk.chance)),
            f"{risk.overrun:,.1f} h",
            some(risk.tasks, 4),
        )
        for risk in risky_stops(result)[:most]
    ]


def stocks_text(result: StressResult, stocks: tuple[float, ...]) -> str:
    return ", ".join(f"{stock:.10g} {result.unit or ''}".strip() for stock in stocks)


def is_confirmed(advice: SafetyStock) -> bool:
    return advice.saving.low is not None and advice.saving.low > 0


def gain_text(result: StressResult, advice: SafetyStock) -> str:
    """No plant runs with an empty buffer, so the gain over one is not money that anybody would save."""
    gain = in_currency(figure(advice.saving.value, advice.saving.value), result.currency)
    return f"saves {gain}" if any(advice.current) else f"costs {gain} less than an empty buffer"


def advice_lines(result: StressResult, advice: SafetyStock) -> list[str]:
    if advice.recommended == advice.current:
        current = stocks_text(result, advice.current)
        return [f"Keep the safety stock at {current}: none of those tried is expected to cost less."]
    saving, lost = advice.saving, result.lost_demand.mean.value
    lines = [
        f"Recommended safety stock: {stocks_text(result, advice.recommended)} "
        f"(now {stocks_text(result, advice.current)}{', upstream first' if len(advice.current) > 1 else ''}).",
        f"On fresh draws it {gain_text(result, advice)} (95% interval: {interval(saving)}), and mean "
        f"lost demand goes from {figure(lost, lost)} to {figure(advice.lost_demand.value, lost)}.",
    ]
    if not is_confirmed(advice):
        return [*lines, "These runs do not confirm a gain, so there is no reason to change yet."]
    if not any(advice.current):
        lines.append("If the plant holds stock already, give it as `safety_stock` to see what a change would bring.")
    keys = ", ".join(
        f"safety_stock = {stock:.10g}" + (f" on buffer {index}" if len(advice.current) > 1 else " on the buffer")
        for index, stock in enumerate(advice.recommended)
    )
    rules = ' and rules = "exact"' if result.rules == "thesis" else ""
    return [*lines, f"To plan for it, set {keys}{rules}, and solve again."]


def violations_text(result: StressResult) -> str:
    places = count(len(result.violations), "place")
    return f"This plan breaks the rules in {places}, and was replayed as it stands. `bufsched check` lists them."
