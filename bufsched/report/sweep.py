"""The HTML report of a sweep."""

from bufsched.report import sweep_words as words
from bufsched.report.page import Block, Chart, Heading, Headline, Headlines, ReportTable, Text, render
from bufsched.report.style import BLUE, GREEN, GREY, ORANGE, Figure, faded, plain, upright
from bufsched.report.words import amount, in_currency, titled, with_unit
from bufsched.studies.cases import SweepCase
from bufsched.studies.fairness import at_greatest_demand
from bufsched.studies.headcount import Headcount
from bufsched.studies.sizing import Sizing
from bufsched.studies.sweep import SweepResult
from bufsched.wording import count

_MOST_BARS = 60
_MOST_CURVES = 12


def sweep_report(result: SweepResult) -> str:
    costs = {index: case.result.cost for index, case in enumerate(result.cases) if case.result and case.result.cost}
    levelled, (unit, currency) = at_greatest_demand(result.cases), words.names_of(result)
    measure = "avoidable cost at the greatest demand" if levelled else "avoidable cost"
    ranked = levelled or {index: cost.avoidable for index, cost in costs.items()}
    standings = {index: (_unpriced_overdue(result.cases[index]), round(cost, 4)) for index, cost in ranked.items()}
    cheapest = sorted(standings, key=standings.__getitem__)
    best = [index for index in cheapest if standings[index] == standings[cheapest[0]]]
    blocks: list[Block] = []
    if best:
        is_least = standings[best[0]][1] == min(cost for _, cost in standings.values())
        label = f"Least {measure}" if is_least else f"{measure.capitalize()}, least overdue"
        note = result.cases[best[0]].name
        if len(best) == len(costs) > 1:
            note = f"the same in {count(len(best), 'case')}"
        elif len(best) > 1:
            note += f", and {len(best) - 1:,} more"
        least = Headline(label, in_currency(amount(ranked[best[0]]), currency), note)
        blocks.append(Headlines([*_crew_headlines(result), least, *_buffer_headlines(result)]))
    blocks += [Text(line, "warning") for line in result.notes]
    blocks += [Text(line, "bad") for line in words.failure_lines(result)[:20]]
    blocks += [Text(line, "warning") for line in words.warning_lines(result)[:20]]
    charts = [*map(_headcount_curve, result.headcounts), *(_curve(each, unit, currency) for each in result.sizing)]
    for number, ((title, lines), chart) in enumerate(zip(words.findings(result), charts, strict=True)):
        blocks += [Heading(title), Text(" ".join(lines)), *([Chart(chart)] if number < _MOST_CURVES else [])]
    blocks.append(Heading("Cases"))
    if costs:
        title = f"The {_MOST_BARS} cheapest cases" if len(costs) > _MOST_BARS else ""
        bars = [(result.cases[i].name, ranked[i], costs[i].total) for i in sorted(cheapest[:_MOST_BARS])]
        blocks.append(Chart(_bars(bars, titled(measure.capitalize(), currency)), title))
    note = (
        "The avoidable cost is the total less the cost of making all that is demanded, which no plan avoids. "
        "Downtime is for each machine in the scenario's order, or their sum if they are many."
    )
    blocks += [
        ReportTable(*words.case_table(result), strong=best if len(best) < len(costs) else []),
        Text(note, "note"),
    ]
    return render(f"Sweep: {result.name}", blocks, subtitle=words.summary_text(result))


def _unpriced_overdue(case: SweepCase) -> float:
    """Work left undone costs nothing unless `overdue` has a price, so it must not make a case look best."""
    assert case.scenario is not None
    assert case.result is not None
    return sum(late.hours for late in case.result.overdue) if case.scenario.costs.overdue is None else 0.0


def _crew_headlines(result: SweepResult) -> list[Headline]:
    if len(result.headcounts) != 1:
        return []
    (curve,) = result.headcounts
    hours = min(curve.overdue_hours)
    note = f"still {amount(hours)} h overdue" if hours else "the fewest with nothing overdue"
    return [Headline(f"People: {words.headcount_title(curve)}", amount(curve.enough), note, "" if hours else "good")]


def _headcount_curve(curve: Headcount) -> Figure:
    overdue = {
        "type": "bar",
        "name": "Overdue hours",
        "x": curve.sizes,
        "y": curve.overdue_hours,
        "marker": {"color": faded(ORANGE, 0.7)},
        "hovertemplate": "%{x} people: %{y:,.1f} h overdue<extra></extra>",
    }
    cost = {
        "name": "Avoidable cost",
        "x": curve.sizes,
        "y": curve.avoidable,
        "yaxis": "y2",
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "hovertemplate": "%{x} people: %{y:,.2f}<extra></extra>",
    }
    from_zero = {"rangemode": "tozero", "tickformat": ",~r"}
    right = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto", "automargin": True}
    layout = {
        "showlegend": True,
        "bargap": 0.5,
        "xaxis": {"title": {"text": "People on the shift"}, "tickvals": curve.sizes},
        "yaxis": {"title": {"text": "Overdue hours"}, "range": [0, 1.05 * max(1, *curve.overdue_hours)], **from_zero},
        "yaxis2": {"title": {"text": "Avoidable cost"}, **from_zero, **right},
        "shapes": [upright(curve.enough, f"Least overdue: {amount(curve.enough)}", GREEN, "dash")],
    }
    return {"data": [overdue, cost], "layout": layout}


def _buffer_headlines(result: SweepResult) -> list[Headline]:
    if len(result.sizing) != 1:
        return []
    (sizing,) = result.sizing
    unit, note = words.names_of(result)[0], f"{words.nearness(sizing)}, with no breakdowns"
    return [
        Headline("Smallest good buffer", with_unit(sizing.smallest, unit), note, "good"),
        Headline(
            "The thesis's sizing rule", with_unit(sizing.rule, unit), "2 × longest task × the other machine's rate"
        ),
    ]


def _curve(sizing: Sizing, unit: str | None, currency: str | None) -> Figure:
    curve = {
        "x": sizing.capacities,
        "y": sizing.avoidable,
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "showlegend": False,
        "hovertemplate": "Capacity %{x}: %{y:,.2f}<extra></extra>",
    }
    best = min(sizing.avoidable)
    band = {
        "type": "rect",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": best,
        "y1": best + sizing.allowance,
        "fillcolor": faded(GREEN, 0.18),
        "line": {"width": 0},
        "layer": "below",
        "name": "Within 1% of the best",
        "showlegend": True,
    }
    marks = [
        upright(sizing.smallest, f"Smallest within 1%: {amount(sizing.smallest)}", GREEN, "dash"),
        upright(sizing.rule, f"The thesis's rule: {amount(sizing.rule)}", ORANGE, "dot"),
    ]
    layout = {
        "showlegend": True,
        "xaxis": {"title": {"text": plain(titled("Capacity", unit))}},
        "yaxis": {"title": {"text": plain(titled("Avoidable cost", currency))}, "tickformat": ",~r"},
        "shapes": [band, *marks],
    }
    return {"data": [curve], "layout": layout}


def _bars(cases: list[tuple[str, float, float]], title: str) -> Figure:
    """Each case's name, the cost that it is ranked by, and its total."""
    rows = list(range(len(cases)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [cost for _, cost, _ in cases],
        "y": rows,
        "text": [amount(cost) for _, cost, _ in cases],
        "textposition": "auto",
        "customdata": [total for _, _, total in cases],
        "hovertemplate": "Avoidable %{x:,.2f}<br>Total %{customdata:,.2f}<extra></extra>",
    }
    names = [f"{plain(name, 60)} " for name, _, _ in cases]
    layout = {
        "height": 100 + 26 * len(cases),
        "xaxis": {"title": {"text": plain(title)}, "tickformat": ",~r", "zerolinecolor": GREY},
        "yaxis": {"tickvals": rows, "ticktext": names, "autorange": "reversed", "zeroline": False},
    }
    return {"data": [bars], "layout": layout}
