"""The HTML report of a stress test."""

from bufsched.plant.units import time_text
from bufsched.report import stress_words as words
from bufsched.report.page import Block, Chart, Heading, Headline, Headlines, ReportTable, Text, render
from bufsched.report.style import BLUE, GREEN, GREY, ORANGE, Figure, faded, plain, upright
from bufsched.report.words import titled, units_text
from bufsched.studies.estimates import Spread
from bufsched.studies.safety import with_one_changed
from bufsched.studies.stress import SafetyStock, StressResult

_POLICY = (
    "In each replay, machines fail and tasks overrun at random. A machine then runs as fast as it can while the "
    "buffer after it is below the planned level, and as slowly as it may while that buffer is above it. One that the "
    "plan runs flat out goes on until its buffer is full."
)


def stress_report(result: StressResult) -> str:
    blocks: list[Block] = [Headlines(_headlines(result))]
    if result.violations:
        blocks.append(Text(words.violations_text(result), "bad"))
    if result.message:
        blocks.append(Text(result.message, "warning"))
    blocks += [Heading("What may happen"), ReportTable(*words.spread_table(result), strong=[1])]
    blocks.append(Text(words.causes_text(result)))
    for label, spread in words.main_figures(result).items():
        if spread.percentiles[-1] > spread.percentiles[0]:
            blocks.append(Chart(_exceedance(label, spread), f"{label}: the chance of more"))
    if words.risky_stops(result):
        blocks.append(Heading("Riskiest stops"))
        if result.stops[0].chance:
            blocks.append(Chart(_stops(result)))
        blocks += [ReportTable(words.STOP_COLUMNS, words.stop_rows(result, 30)), Text(words.STOP_NOTE, "note")]
    if advice := result.safety_stock:
        blocks += [Heading("Safety stock"), Text(" ".join(words.advice_lines(result, advice)))]
        for index in range(len(advice.current)) if len(advice.trials) > 1 else ():
            title = f"Buffer {index}, with the others as recommended" if len(advice.current) > 1 else ""
            blocks.append(Chart(_stocks(result, advice, index), title))
        note = "The stops stay as planned. The curve shows the draws that the choice was made on, without `shortfall`."
        blocks.append(Text(note, "note"))
    blocks.append(Text(_POLICY, "note"))
    return render(f"Stress test: {result.name}", blocks, subtitle=words.settings_text(result))


def _headlines(result: StressResult) -> list[Headline]:
    figures = []
    for label, spread in words.main_figures(result).items():
        scale = spread.mean.value
        mean, planned, bad = (words.figure(value, scale) for value in (scale, spread.planned, spread.p95.value))
        figures.append(Headline(f"Mean {label[0].lower()}{label[1:]}", mean, f"planned {planned} · 1 in 20 over {bad}"))
    if advice := result.safety_stock:
        confirmed = words.is_confirmed(advice)
        note = words.gain_text(result, advice) if confirmed else "no gain is confirmed"
        stocks = words.stocks_text(result, advice.recommended)
        figures.append(Headline("Best safety stock", stocks, note, "good" if confirmed else ""))
    return figures


def _exceedance(label: str, spread: Spread) -> Figure:
    curve = {
        # The greatest run is one draw, and would squeeze the rest of the curve into a corner.
        "x": spread.percentiles[:100],
        "y": [1 - rank / 100 for rank in range(100)],
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": faded(BLUE, 0.12),
        "line": {"color": BLUE},
        "showlegend": False,
        "hovertemplate": "%{y:.0%} of replays exceed %{x:,.5~r}<extra></extra>",
    }
    marks = (
        ("Planned", spread.planned, GREY),
        ("Mean", spread.mean.value, GREEN),
        ("95th percentile", spread.p95.value, ORANGE),
    )
    layout = {
        "height": 280,
        "showlegend": True,
        "xaxis": {"title": {"text": plain(label)}, "tickformat": ",~r"},
        "yaxis": {"title": {"text": "Share of replays"}, "tickformat": ".0%", "range": [0, 1.03]},
        "shapes": [upright(x, f"{name} {words.figure(x, spread.mean.value)}", c, "dash") for name, x, c in marks],
    }
    return {"data": [curve], "layout": layout}


def _stops(result: StressResult) -> Figure:
    risks = [risk for risk in result.stops[:10] if risk.chance]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [risk.lost_demand.value for risk in risks],
        "y": list(range(len(risks))),
        "error_x": {"array": [(r.lost_demand.high or r.lost_demand.value) - r.lost_demand.value for r in risks]},
        "hovertemplate": f"%{{x:,.3~r}} {plain(units_text(result.unit))}<extra></extra>",
    }
    names = [f"{plain(r.machine, 24)}, stop {r.stop}, {time_text(result.start, r.start)} " for r in risks]
    layout = {
        "height": 100 + 26 * len(risks),
        "xaxis": {"title": {"text": "Mean demand lost beyond the plan, with its 95% interval"}},
        "yaxis": {"tickvals": bars["y"], "ticktext": names, "autorange": "reversed", "zeroline": False},
    }
    return {"data": [bars], "layout": layout}


def _stocks(result: StressResult, advice: SafetyStock, index: int) -> Figure:
    best = advice.recommended
    trials = [t for t in advice.trials if t.stocks == with_one_changed(best, index, t.stocks[index])]
    curve = {
        "x": [trial.stocks[index] for trial in trials],
        "y": [trial.cost for trial in trials],
        "mode": "lines+markers",
        "showlegend": False,
        "hovertemplate": "Safety stock %{x}: mean cost %{y:,.6~r}<extra></extra>",
    }
    marks = (("Now", advice.current[index], GREY, "dot"), ("Recommended", best[index], GREEN, "dash"))
    layout = {
        "height": 320,
        "showlegend": True,
        "xaxis": {"title": {"text": plain(titled("Safety stock", result.unit))}},
        "yaxis": {"title": {"text": plain(titled("Mean cost", result.currency))}, "tickformat": ",~r"},
        "shapes": [upright(x, f"{name} {x:.10g}", colour, dash) for name, x, colour, dash in marks],
    }
    return {"data": [curve], "layout": layout}
