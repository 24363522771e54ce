"""The HTML report of `size`: one page for a plant's manager."""

from bufsched.report import size_words as words
from bufsched.report.page import Block, Chart, Heading, Headline, Headlines, Text, render
from bufsched.report.style import BLUE, GREEN, INK, ORANGE, Figure, faded, plain, upright
from bufsched.report.words import in_currency, titled
from bufsched.studies.size.curve import SizeCurve, SizeResult

#: A size of more than so many times the recommended one, such as a stand-in for "unlimited", is off the chart.
_WIDEST = 8


def size_report(result: SizeResult) -> str:
    blocks: list[Block] = [Text(note, "warning") for note in result.notes]
    for curve in result.curves:
        blocks += [
            *([Heading(words.title_of(curve))] if len(result.curves) > 1 else []),
            Headlines(_headlines(result, curve)),
            Text(" ".join(words.advice_lines(result, curve)), "good"),
            Chart(_cost_chart(result, curve), _chart_title(curve)),
            Text(" ".join(words.sureness_lines(result, curve))),
            Heading("What each step is worth", 3),
            words.size_table(result, curve),
            Text(words.table_note(result), "note"),
        ]
    blocks += [Text(line, "note") for line in (*words.method_lines(result), words.settings_line(result))]
    subject = words.title_of(result.curves[0]) if len(result.curves) == 1 else "The buffers"
    return render(f"Buffer size: {result.name}", blocks, subtitle=f"{subject} · {words.settings_text(result)}")


def _headlines(result: SizeResult, curve: SizeCurve) -> list[Headline]:
    best, today, stocked = curve.at(curve.recommended), curve.at(curve.today), words.to_run_with(curve)
    as_good = f"as good: {words.range_text(result, curve)}" if curve.low < curve.high else ""
    cover = words.cover_text(curve, stocked.stock) if stocked.stock else "none for its own sake"
    cover += "" if stocked is best else ", at today's size"
    label = "Recommended size" if stocked is best else "Size, if built anew"
    costs = words.yearly_cost(curve, best.cost.value), words.yearly_cost(curve, today.cost.value)
    return [
        Headline(label, words.quantity(result, best.capacity), as_good, "good"),
        Headline("Stock to hold", words.quantity(result, stocked.stock), cover),
        _against_today(result, curve),
        Headline("Cost a year", in_currency(costs[0], result.currency), f"at today's size {costs[1]}"),
    ]


def _against_today(result: SizeResult, curve: SizeCurve) -> Headline:
    gain, today = curve.at(curve.today).over_recommended.value, f"today's {words.quantity(result, curve.today)}"
    if not words.is_worth_building(curve):
        return Headline("Against today", "Build nothing", f"keep {today}")
    if result.capital:
        return Headline("Saving a year", words.money(result, gain, 2), f"against {today}, after capital", "good")
    return Headline("Worth a year", words.money(result, gain, 2), f"against {today}, before capital", "good")


def _chart_title(curve: SizeCurve) -> str:
    is_cut = curve.points[0].cost.value > _view(curve)[2]
    return "Yearly cost against size" + (" (the smallest sizes are off the top)" if is_cut else "")


def _cost_chart(result: SizeResult, curve: SizeCurve) -> Figure:
    band = {
        "type": "rect",
        "yref": "paper",
        "x0": curve.low,
        "x1": curve.high,
        "y0": 0,
        "y1": 1,
        "fillcolor": faded(GREEN, 0.14),
        "line": {"width": 0},
        "layer": "below",
        "name": "As good",
        "showlegend": True,
    }
    marks = (
        ("Recommended", curve.recommended, GREEN, "solid"),
        ("Today", curve.today, INK, "dash"),
        ("Thesis's rule", curve.rule, ORANGE, "dash"),
    )
    widest, bottom, top = _view(curve)
    sizes, costs = titled("Size", result.unit), titled("Cost a year", result.currency)
    layout = {
        "showlegend": True,
        "legend": {"traceorder": "normal"},
        "xaxis": {"title": {"text": plain(sizes)}, "tickformat": ",~r", "range": [-0.02 * widest, 1.03 * widest]},
        "yaxis": {"title": {"text": plain(costs)}, "tickformat": ",~r", "range": [bottom, top]},
        "shapes": [band, *(upright(x, name, colour, dash) for name, x, colour, dash in marks)],
    }
    return {"data": _lines(result, curve), "layout": layout}


def _view(curve: SizeCurve) -> tuple[float, float, float]:
    """The largest size and the costs to show. The smallest sizes cost so much that they would flatten the valley."""
    sizes = [point.capacity for point in curve.points]
    widest = max(size for size in sizes if size <= _WIDEST * curve.recommended) or max(sizes[:5]) or 1.0
    shown = [point for point in curve.points if curve.recommended / 3 <= point.capacity <= widest]
    least = min(point.running.low or point.running.value for point in shown)
    most = max(*(point.cost.high or point.cost.value for point in shown), least + 4 * curve.allowance + 1e-6)
    return widest, least - 0.08 * (most - least), most + 0.12 * (most - least)


def _lines(result: SizeResult, curve: SizeCurve) -> list[Figure]:
    sizes, costs = [point.capacity for point in curve.points], [point.cost for point in curve.points]
    total = {
        "name": "With capital" if result.capital else "Cost to run",
        "x": sizes,
        "y": [cost.value for cost in costs],
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "hovertemplate": "%{x:,}: %{y:,.4~r}<extra></extra>",
    }
    running = {
        "name": "Cost to run",
        "y": [point.running.value for point in curve.points],
        "mode": "lines",
        "line": {"color": BLUE, "dash": "dot", "width": 1},
    }
    interval = {
        "name": "95% interval",
        "x": sizes + sizes[::-1],
        "y": [cost.low for cost in costs] + [cost.high for cost in reversed(costs)],
        "mode": "none",
        "fill": "toself",
        "fillcolor": faded(BLUE, 0.25),
        "hoverinfo": "skip",
    }
    lines: list[Figure] = [total]
    if words.replays_differ(result):
        lines.append(interval)
    if result.capital:
        lines.append(total | running)
    return lines
