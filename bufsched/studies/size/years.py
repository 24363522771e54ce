"""What a year costs with given sizes, stops and stocks. These calls run on the workers, and return plain numbers.

A year opens with the stock and the repairs that the year before left, and the first opens with no stock. So no size
gains by a stock that it did not have to make, and none pays every year for filling an empty buffer.
"""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from bufsched.plant.result import Result
from bufsched.plant.units import YEAR
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.studies.course import Course, course_of
from bufsched.studies.draws import Stream, batches
from bufsched.studies.outages import Outages
from bufsched.studies.replay import Replays, replay
from bufsched.studies.safety import Stocks, best_for_one, real_cost, with_one_changed

#: A first guess at a stock is kept if it beats those that are this share to either side.
_NEARBY = 0.12
#: A stock is held only if it saves more than this share of the cost.
_NO_GAIN = 1e-5
#: Levels have settled once a year opens with this share of what it leaves. They get so many years, or repeats.
_SETTLED, _SETTLING_YEARS, _MOST_REPEATS = 0.99, 5, 30
#: Short of this share at the last repeat, the figures are not those of the long run.
_NEARLY_SETTLED = 0.98

Figures = dict[str, Any]


def tried(scenario: Scenario, planned: Result, stocks: Stocks, runs: int, seed: int) -> Figures:
    """The mean yearly `cost`, on the draws that choices are made on."""
    draws = batches(scenario, planned, runs, seed, Stream.CHOOSING, in_a_row=True)
    return {"cost": _mean_cost(scenario, planned, stocks, draws)}


def with_best_stock(scenario: Scenario, planned: Result, guess: Stocks, runs: int, seed: int, buffer: int) -> Figures:
    """As `tried`, for the `stocks` that are cheapest if only this buffer's may differ from the guess."""
    draws, costs = list(batches(scenario, planned, runs, seed, Stream.CHOOSING, in_a_row=True)), dict[Stocks, float]()

    def cost_of(stocks: Stocks) -> float:
        if stocks not in costs:
            costs[stocks] = _mean_cost(scenario, planned, stocks, draws)
        return costs[stocks]

    def holding(stock: float) -> Stocks:
        return with_one_changed(guess, buffer, stock)

    stock, capacity = guess[buffer], scenario.buffers[buffer].capacity
    nearby = {(1 - _NEARBY) * stock, min((1 + _NEARBY) * stock, capacity)} if stock else {_NEARBY * capacity}
    is_best = all(cost_of(guess) < (1 - 1e-9) * cost_of(holding(other)) for other in sorted(nearby - {stock}))
    best = guess if is_best else best_for_one(scenario, buffer, guess, cost_of)
    # Behind a bottleneck no stock can be kept up, and to aim at one gains nothing or does harm.
    if cost_of(holding(0.0)) <= (1 + _NO_GAIN) * cost_of(best):
        best = holding(0.0)
    return {"cost": cost_of(best), "stocks": list(best)}


def judged(scenario: Scenario, planned: Result, stocks: Stocks, runs: int, seed: int) -> Figures:
    """On fresh draws: each run's yearly cost, the mean yearly `lost_demand`, and how the levels stand."""
    years = _years(scenario, planned, stocks, batches(scenario, planned, runs, seed, Stream.JUDGING, in_a_row=True))
    a_year = YEAR / scenario.horizon
    return {
        "costs": (np.concatenate([real_cost(each) for each in years]) * a_year).tolist(),
        "lost_demand": float(np.concatenate([each.lost_demand for each in years]).mean() * a_year),
        "mean_levels": np.hstack([each.mean_level for each in years]).mean(axis=1).tolist(),
        "is_settled": all(_has_settled(each, _NEARLY_SETTLED) for each in years),
    }


def _mean_cost(scenario: Scenario, planned: Result, stocks: Stocks, draws: Iterable[list[Outages]]) -> float:
    costs = np.concatenate([real_cost(each) for each in _years(scenario, planned, stocks, draws)])
    return float(costs.mean() * YEAR / scenario.horizon)


def _years(scenario: Scenario, planned: Result, stocks: Stocks, draws: Iterable[list[Outages]]) -> list[Replays]:
    course = course_of(_kept_at(scenario, stocks), planned)
    return [_once_settled(course, outages) for outages in draws]


def _once_settled(course: Course, outages: list[Outages]) -> Replays:
    """Replay from empty buffers, and again from the levels that are left, until those no longer rise."""
    opening = np.zeros((len(course.scenario.buffers), len(outages[0].edges)))
    for _ in range(min(1 + math.ceil(_SETTLING_YEARS * YEAR / course.scenario.horizon), _MOST_REPEATS)):
        replays = replay(course, outages, opening=opening)
        if _has_settled(replays, _SETTLED):
            break
        # Each run follows its neighbour, so that it does not meet the same breakdowns twice.
        opening = np.roll(replays.closing, 1, axis=1)
    return replays


def _has_settled(replays: Replays, share: float) -> bool:
    return bool((replays.opening.mean(axis=1) >= share * replays.closing.mean(axis=1) - 1e-9).all())


def _kept_at(scenario: Scenario, stocks: Stocks) -> Scenario:
    """The plant that keeps these stocks all year.

    Making is free here and a lost unit costs its margin. That leaves the avoidable cost, and no gain from running the
    stock down at the year's end.
    """
    pairs = zip(scenario.buffers, stocks, strict=True)
    buffers = [attrs.evolve(buffer, initial=stock, safety_stock=stock) for buffer, stock in pairs]
    costs = attrs.evolve(scenario.costs, lost_demand=prices_of(scenario).margin, production=None, shortfall=None)
    return attrs.evolve(scenario, buffers=buffers, costs=costs)
