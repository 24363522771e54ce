"""The search for the safety stocks with the least expected cost, for given stops."""

from collections.abc import Callable

import attrs
import numpy as np

from bufsched.plant.layout import links
from bufsched.plant.result import Result
from bufsched.plant.units import Floats
from bufsched.scenario.scenario import Scenario
from bufsched.studies.course import course_of, line_through, with_safety_stocks
from bufsched.studies.draws import Stream, batches
from bufsched.studies.estimates import to_figures
from bufsched.studies.replay import Replays, replay
from bufsched.timing.output import rate_steps

#: Every trial meets the same outages, so few runs are enough to rank them.
_CHOOSING_RUNS = 1000
_HALVINGS = 3

Stocks = tuple[float, ...]


@attrs.frozen(kw_only=True)
class Trial:
    """A safety stock for each buffer, and its means on the draws that the choice was made on."""

    stocks: Stocks
    cost: float
    lost_demand: float


def with_one_changed(amounts: tuple[float, ...], buffer: int, amount: float) -> tuple[float, ...]:
    return *amounts[:buffer], amount, *amounts[buffer + 1 :]


def real_cost(replays: Replays) -> Floats:
    """The cost without `shortfall`. That price only steers the plan, and would count against any higher target."""
    return replays.cost - replays.shortfall


def search(
    scenario: Scenario, checked: Result, runs: int, seed: int, on_trial: Callable[[int], None]
) -> tuple[Stocks, tuple[Trial, ...]]:
    """The best stocks found and all those tried. Buffers take turns, the last one first."""
    trials: dict[Stocks, Trial] = {}
    runs = min(runs, _CHOOSING_RUNS)

    def cost_of(stocks: Stocks) -> float:
        if stocks not in trials:
            course = course_of(with_safety_stocks(scenario, stocks), checked)
            replays = (replay(course, outages) for outages in batches(scenario, checked, runs, seed, Stream.CHOOSING))
            cost, lost = np.sum([(real_cost(r).sum(), r.lost_demand.sum()) for r in replays], axis=0) / runs
            trials[stocks] = Trial(stocks=stocks, cost=float(cost), lost_demand=float(lost))
            on_trial(len(trials))
        return trials[stocks].cost

    best = tuple(buffer.safety_stock for buffer in scenario.buffers)
    for _ in range(2):  # With one buffer the second round has nothing to answer to.
        for index in reversed(range(len(best))):
            best = best_for_one(scenario, index, best, cost_of)
        if len(best) == 1:
            break
    return best, tuple(trials[stocks] for stocks in sorted(trials))


def best_for_one(scenario: Scenario, index: int, others: Stocks, cost_of: Callable[[Stocks], float]) -> Stocks:
    """Try stocks that double in size, then halve the gaps on both sides of the best."""

    def stocks(stock: float) -> Stocks:
        return with_one_changed(others, index, stock)

    def cheapest(tried: set[float]) -> float:
        least = min(cost_of(stocks(trial_stocks)) for trial_stocks in tried)
        return min(trial_stocks for trial_stocks in tried if cost_of(stocks(trial_stocks)) <= least + 1e-9 * abs(least))

    capacity = scenario.buffers[index].capacity
    tried = {0.0, others[index]}
    for rung in _ladder(scenario, index):
        tried.add(stock := capacity if rung >= capacity else min(_rounded(rung), capacity))
        best = cheapest(tried)
        worse = [s for s in tried if best < s <= stock and cost_of(stocks(s)) > cost_of(stocks(best)) * (1 + 1e-9)]
        if len(worse) >= 2:
            break
    for _ in range(_HALVINGS):
        best = cheapest(tried)
        lower = max((trial_stocks for trial_stocks in tried if trial_stocks < best), default=best)
        upper = min((trial_stocks for trial_stocks in tried if trial_stocks > best), default=best)
        tried |= {min(_rounded((best + side) / 2), capacity) for side in (lower, upper) if side != best}
    return stocks(cheapest(tried))


def _ladder(scenario: Scenario, index: int) -> list[float]:
    """From half of what a typical outage upstream takes from the buffer, up to all that it could ever need."""
    fills, line = links(scenario)[0], line_through(scenario, index)
    upstream = [scenario.machines[place] for place in line[: line.index(fills.index(index)) + 1]]
    hours = [machine.mttr or 0.0 for machine in upstream]
    hours += [machine.overrun * task.duration for machine in upstream for task in machine.stopping_tasks]
    demand = min(float(rate_steps(scenario, scenario.machines[place])[1].max()) for place in line)
    top = min(scenario.buffers[index].capacity, demand * scenario.horizon)
    rung, rungs = min(demand * max(hours) / 2, top / 4), []
    while 0 < rung < top:
        rungs.append(rung)
        rung *= 2
    return [*rungs, top] if rungs else []


def _rounded(stock: float) -> float:
    """Two figures: the cost is flat around its least, and more would claim a precision that is not there."""
    return to_figures(stock, 2)
