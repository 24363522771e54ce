"""The answer of `size` in a manager's words, for the terminal and the page alike."""

import math

from bufsched.plant.quantities import one_of
from bufsched.report.page import ReportTable
from bufsched.report.words import amount, horizon_text, in_currency, titled, units_text, with_unit
from bufsched.studies.estimates import Estimate, to_figures
from bufsched.studies.size.curve import SizeCurve, SizePoint, SizeResult
from bufsched.studies.size.ladder import SAME
from bufsched.wording import count


def rounded(value: float, figures: int = 3) -> str:
    """Replays support only a few figures."""
    return amount(to_figures(value, figures))


def money(result: SizeResult, value: float, figures: int = 3) -> str:
    return in_currency(rounded(value, figures), result.currency)


def yearly_cost(curve: SizeCurve, cost: float) -> str:
    """To the fourth figure of the recommended size's cost, so that a column of them can be compared."""
    place = 10.0 ** (math.floor(math.log10(max(abs(curve.at(curve.recommended).cost.value), 1e-6))) - 3)
    return amount(round(cost / place) * place)


def quantity(result: SizeResult, value: float) -> str:
    return with_unit(value, units_text(result.unit))


def _each(result: SizeResult) -> str:
    return f"per {one_of(result.unit)}"


def title_of(curve: SizeCurve) -> str:
    return f"The buffer between {curve.source} and {curve.target}"


def settings_text(result: SizeResult) -> str:
    span = horizon_text(result.horizon, result.start)
    capital = f"capacity costs {money(result, result.capital, 6)} {_each(result)} a year"
    parts = [span, capital if result.capital else "no cost of capacity given"]
    if replays_differ(result):
        parts += [count(result.runs, "replay"), f"seed {result.seed}"]
    return " · ".join(parts)


def replays_differ(result: SizeResult) -> bool:
    return any(
        _margin(point.running) > 1e-9 * abs(point.running.value) for each in result.curves for point in each.points
    )


def _margin(estimate: Estimate) -> float:
    return 0.0 if estimate.high is None else estimate.high - estimate.value


def _yearly(result: SizeResult, estimate: Estimate) -> str:
    return f"about {money(result, abs(estimate.value), 2)} a year"


def _is_today_as_good(curve: SizeCurve) -> bool:
    return curve.low <= curve.today <= curve.high


def cover_text(curve: SizeCurve, stock: float) -> str:
    return f"{rounded(stock / curve.pace, 2 if stock < 100 * curve.pace else 3)} h of cover"


def range_text(result: SizeResult, curve: SizeCurve) -> str:
    if not result.capital and curve.high == curve.points[-1].capacity:
        return f"{quantity(result, curve.low)} or more"
    return f"{amount(curve.low)} to {quantity(result, curve.high)}"


def is_worth_building(curve: SizeCurve) -> bool:
    gain = curve.at(curve.today).over_recommended.value
    return curve.recommended > curve.today and gain > curve.allowance and not _is_today_as_good(curve)


def to_run_with(curve: SizeCurve) -> SizePoint:
    """A buffer that stands is not pulled down for a smaller one."""
    return curve.at(curve.recommended if is_worth_building(curve) else curve.today)


def advice_lines(result: SizeResult, curve: SizeCurve) -> list[str]:
    """The size, the stock, and what they bring against today."""
    best, point = curve.at(curve.recommended), to_run_with(curve)
    if point is best:
        return [_size_line(result, curve), *_stock_lines(result, curve, best), _against_today(result, curve)]
    return [_size_line(result, curve), _against_today(result, curve), *_stock_lines(result, curve, point)]


def _size_line(result: SizeResult, curve: SizeCurve) -> str:
    best = curve.at(curve.recommended)
    size = quantity(result, best.capacity) if best.capacity else "no buffer at all"
    if curve.listed:
        return f"Of the sizes that were listed, the {'cheapest' if result.capital else 'best'} is {size}."
    if result.capital:
        return f"The cheapest size is {size}."
    rest = best.running.value - curve.points[-1].running.value
    worth = f"only about {money(result, rest, 2)} a year" if rest > 1e-4 * best.running.value else "nothing"
    return f"The cost levels off at {size}: all further capacity is worth {worth}."


def _stock_lines(result: SizeResult, curve: SizeCurve, point: SizePoint) -> list[str]:
    if not point.capacity:
        return []
    if point.stock == point.capacity:
        return [f"Keep it full, which gives {cover_text(curve, point.stock)}."]
    if point.stock:
        return [f"Hold {quantity(result, point.stock)} in it, which is {cover_text(curve, point.stock)}."]
    mean = quantity(result, to_figures(point.mean_level, 2))
    return [f"Hold no stock for its own sake: it fills and empties as the machines stop, and averages {mean}."]


def _against_today(result: SizeResult, curve: SizeCurve) -> str:
    today, best = curve.at(curve.today), curve.at(curve.recommended)
    name, difference = f"today's {quantity(result, curve.today)}", _yearly(result, today.over_recommended)
    if curve.today == curve.recommended:
        return "That is today's size, so there is nothing to build."
    if today.over_recommended.value < -curve.allowance:
        return f"But {name} costs {difference} less, so keep that."
    if _is_today_as_good(curve) or today.over_recommended.value <= curve.allowance:
        return f"But {name} does about as well, so there is no case for a change."
    if curve.today > curve.recommended:
        return f"So {name} is more than enough. A smaller one saves {difference} only if its capital is really saved."
    if not result.capital:
        most = money(result, today.over_recommended.value / (best.capacity - today.capacity), 2)
        return f"Against {name} it is worth {difference}, so pay at most {most} {_each(result)} a year to enlarge it."
    gain, capital = today.running.value - best.running.value, best.capital - today.capital
    return (
        f"Against {name} it saves {difference}: the line costs {money(result, gain, 2)} less to run, and the added "
        f"capacity costs {money(result, capital)}."
    )


def sureness_lines(result: SizeResult, curve: SizeCurve) -> list[str]:
    """The range that cannot be told from the best, and the thesis's rule."""
    lines = []
    if curve.low < curve.high:
        near = f"within {money(result, curve.allowance, 2)} a year of it"
        near += ", or too near for the replays to tell" if replays_differ(result) else ""
        lines.append(f"A size of {range_text(result, curve)} is as good as the best: it costs {near}.")
    if _is_still_falling(curve):
        lines.append("The cost is still falling at that size, so try larger ones.")
    rule = f"The thesis's rule, which looks at the longest task alone, gives {quantity(result, curve.rule)}"
    excess = curve.at(curve.rule).over_recommended
    if curve.low <= curve.rule <= curve.high or abs(excess.value) <= curve.allowance:
        return [*lines, f"{rule}, which does as well."]
    return [*lines, f"{rule}. That costs {_yearly(result, excess)} {'more' if excess.value > 0 else 'less'}."]


def _is_still_falling(curve: SizeCurve) -> bool:
    """Whether the largest size on offer won, and nothing that was tried shows the cost to turn by then."""
    if curve.recommended != max(curve.listed or [curve.points[-1].capacity]):
        return False
    costs = [point.cost.value for point in curve.points]
    place = [point.capacity for point in curve.points].index(curve.recommended)
    if place + 1 < len(costs):
        return costs[place + 1] < costs[place] - curve.allowance
    return place > 0 and costs[place] < costs[place - 1] - curve.allowance


def size_table(result: SizeResult, curve: SizeCurve) -> ReportTable:
    columns = [titled("Size", result.unit), "Stock to hold", "Lost demand", "Cost to run"]
    columns += ["With capital"] if result.capital else []
    columns += ["This step is worth", "±", f"Per {one_of(result.unit)}", ""]
    rows = []
    for before, point in zip((None, *curve.points), curve.points, strict=False):
        costs = [yearly_cost(curve, point.running.value)]
        costs += [yearly_cost(curve, point.cost.value)] if result.capital else []
        amounts = [amount(point.capacity), amount(point.stock), rounded(point.lost_demand)]
        rows.append([*amounts, *costs, *_step(before, point), marks_of(curve, point)])
    if not replays_differ(result):
        place = columns.index("±")
        columns, *rows = ([*row[:place], *row[place + 1 :]] for row in (columns, *rows))
    return ReportTable(columns, rows, [[point.capacity for point in curve.points].index(curve.recommended)])


def _step(before: SizePoint | None, point: SizePoint) -> list[str]:
    """A gain that the replays cannot tell from nothing is not shown as one."""
    if before is None or point.worth is None:
        return ["", "", ""]
    worth, margin = point.worth.value, _margin(point.worth)
    if worth <= margin + 1e-9 * abs(point.running.value):
        return ["–", "", "–"]
    return [rounded(worth), rounded(margin, 2), rounded(worth / (point.capacity - before.capacity), 2)]


def marks_of(curve: SizeCurve, point: SizePoint) -> str:
    marks = (("recommended", curve.recommended), ("today", curve.today), ("thesis's rule", curve.rule))
    return ", ".join(name for name, size in marks if size == point.capacity)


def table_note(result: SizeResult) -> str:
    step = f"A step is worth what it saves against the row above. Its worth {_each(result)} is the most to pay for it"
    step += f", against the {money(result, result.capital, 6)} that it costs." if result.capital else ", each year."
    return f"{titled('Costs', result.currency)} and lost demand are for a year. {step} A dash is no measurable gain."


def method_lines(result: SizeResult) -> list[str]:
    """What the figures hold, and what they leave out."""
    lines = [
        "The cost to run is that of all demand not delivered, the stock held and the maintenance itself. Lost demand "
        "leaves out the last machine's planned stops. Each size, today's too, has its best plan of stops and its best "
        f"stock. Sizes are as good as each other within {SAME:.0%} of what stops, breakdowns and the buffer cost."
    ]
    if replays_differ(result):
        lines.append(
            f"All sizes meet the same {count(result.runs, 'random replay')} of breakdowns and overruns. Each ± is a "
            "95% interval for that chance alone. It does not cover an error in the times between failures or to "
            "repair, and the size depends most on those: try a worse case before you build."
        )
    if result.planned and result.planned.plan and result.planned.plan.stops:
        lines.append(
            "Every size could take the plan of any other, so none wins by a luckier search. A longer search may still "
            f"find better plans, and that can move a saving by about that {SAME:.0%}."
        )
    if len(result.curves) > 1:
        lines.append(
            "Each curve has the other buffers at their recommended sizes, and only its own buffer's capital. The "
            "buffers took turns, so a quite different mix of sizes might do a little better."
        )
    return lines


def settings_line(result: SizeResult) -> str:
    """The keys that put the advice into the scenario."""
    keys = [
        f"capacity = {point.capacity:.10g} and safety_stock = {point.stock:.10g}"
        + (f" on buffers.{curve.buffer}" if len(result.curves) > 1 else " on the buffer")
        for curve, point in zip(result.curves, map(to_run_with, result.curves), strict=True)
    ]
    return f"To plan for it, set {'; '.join(keys)}, and solve."
