"""The work of `size`, on a sweep's workers: plans for the sizes, and replays of each plan at each size.

A plan keeps the rules whatever the buffers hold. So each size tries every plan that did well at another, and no size
looks better because its own search was luckier.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Protocol

import attrs
import numpy as np

from bufsched.checker.rank import rank
from bufsched.errors import BackendError
from bufsched.plant.result import Result
from bufsched.plant.units import YEAR
from bufsched.scenario.scenario import Scenario
from bufsched.studies.cases import SweepCase
from bufsched.studies.safety import Stocks, with_one_changed
from bufsched.studies.size import years
from bufsched.studies.size.curve import Years, never_dearer
from bufsched.studies.size.years import Figures
from bufsched.studies.stress import Counting
from bufsched.studies.sweep import Store, fingerprint, run_cases
from bufsched.studies.workers import as_they_end

#: Plans and stocks are chosen on this share of the runs. All meet the same years, so few are enough to rank them.
_CHOOSING_SHARE, _FEWEST_CHOOSING = 0.15, 100


class SizeStore(Store, Protocol):
    """It keeps the figures of replays too."""

    def get_figures(self, key: str) -> Figures | None: ...

    def put_figures(self, key: str, figures: Figures) -> None: ...


class NoPlan(Exception):
    """No size has a plan. The text says why."""


@attrs.frozen(kw_only=True)
class Turn:
    """One buffer tries its sizes, while the others keep these capacities and stocks."""

    buffer: int
    capacities: tuple[float, ...]
    stocks: Stocks
    #: False on a buffer's later turns, whose sizes choose among the plans that there are.
    plans_anew: bool

    def with_size(self, size: float) -> tuple[float, ...]:
        return with_one_changed(self.capacities, self.buffer, size)

    def with_stock(self, stock: float) -> Stocks:
        return with_one_changed(self.stocks, self.buffer, stock)


@attrs.define
class _Choice:
    """A size's stocks, and what each plan that it has tried costs with them. Plans go by their place in the pool."""

    stocks: Stocks
    costs: dict[int, float]


@attrs.frozen
class _Call:
    """One of the functions in `years`, with its first arguments."""

    function: Callable[..., Figures]
    scenario: Scenario
    planned: Result
    stocks: Stocks
    more: tuple[int, ...]


def with_capacities(scenario: Scenario, capacities: Sequence[float]) -> Scenario:
    buffers = [
        attrs.evolve(each, capacity=size, initial=min(each.initial, size), safety_stock=min(each.safety_stock, size))
        for each, size in zip(scenario.buffers, capacities, strict=True)
    ]
    return attrs.evolve(scenario, buffers=buffers)


class Trials:
    def __init__(
        self,
        scenario: Scenario,
        options: Mapping[str, Any],
        runs: int,
        executor: Executor,
        store: SizeStore | None,
        tell: Counting,
    ) -> None:
        self.scenario, self.options, self.runs, self.executor, self.store = scenario, options, runs, executor, store
        self.tell, self.seed = tell, options["seed"]
        self.choosing_runs = min(max(round(_CHOOSING_SHARE * runs), _FEWEST_CHOOSING), runs)
        #: The least yearly cost of the plant with no stops and no breakdowns, such as that of a bottleneck.
        self.floor = np.inf
        self._pool: list[Result] = []
        self._ranks: list[tuple[float, ...]] = []
        #: The places of the plans that are the best at some size, or have yet to be tried.
        self._contenders: set[int] = set()
        self._choices: defaultdict[Turn, dict[float, _Choice]] = defaultdict(dict)

    def add(self, turn: Turn, sizes: Sequence[float]) -> dict[float, float]:
        """Try more sizes. It gives the yearly cost, without capital, of all that this turn has tried."""
        choices = self._choices[turn]
        if turn.plans_anew:
            self._plan(turn, sizes)
        self._choose_stocks(turn, sizes)
        untried = [(size, place) for size in choices for place in sorted(self._contenders - choices[size].costs.keys())]
        calls = [
            self._call(years.tried, turn, size, place, choices[size].stocks, self.choosing_runs)
            for size, place in untried
        ]
        for (size, place), figures in zip(untried, self._results("Trying each plan at each size", calls), strict=True):
            choices[size].costs[place] = figures["cost"]
        self._contenders = {self._best_plan(choice) for choice in choices.values()}
        costs = [min(choices[size].costs[place] for place in self._contenders) for size in sorted(choices)]
        return dict(zip(sorted(choices), np.minimum.accumulate(costs).tolist(), strict=True))

    def judged(self, turn: Turn) -> dict[float, Years]:
        """Each size with its best plan and stock, on years that had no part in those choices."""
        calls = {
            size: self._call(years.judged, turn, size, self._best_plan(choice), choice.stocks, self.runs)
            for size, choice in self._choices[turn].items()
        }
        by_size = {}
        for (size, call), found in zip(calls.items(), self._results("Replaying", [*calls.values()]), strict=True):
            by_size[size] = Years(
                planned=call.planned,
                stocks=call.stocks,
                costs=np.array(found["costs"]),
                lost_demand=found["lost_demand"],
                mean_levels=found["mean_levels"],
                is_settled=found["is_settled"],
            )
        return never_dearer(by_size)

    def _best_plan(self, choice: _Choice) -> int:
        return min(choice.costs, key=lambda place: (self._ranks[place], choice.costs[place]))

    def _plan(self, turn: Turn, sizes: Sequence[float]) -> None:
        """Each search goes on from the best plans so far."""
        key = f"buffers.{turn.buffer}.capacity"
        scenarios = {size: with_capacities(self.scenario, turn.with_size(size)) for size in sizes}
        cases = [SweepCase(name="", group="", changes={key: size}, scenario=scenarios[size]) for size in sizes]
        options = {**self.options, "start": tuple(self._pool[place].plan for place in sorted(self._contenders))}

        def progress(_: str, done: int, total: int | None) -> None:
            self.tell("Planning the stops", done, total)

        swept = run_cases("", cases, options, executor=self.executor, workers=None, store=self.store, progress=progress)
        if swept.interrupted:
            raise KeyboardInterrupt
        if errors := [case.error for case in swept.cases if case.error]:
            raise BackendError(f"A size could not be planned. {errors[0]}")
        results = [case.result for case in swept.cases if case.result]
        for result in results:
            self._keep(result)
        if not self._pool:
            raise NoPlan(results[0].message or "No plan was found in the time. Allow more with --time-limit.")

    def _keep(self, result: Result) -> None:
        if result.cost is None:
            return
        unstopped = result.cost.avoidable - result.cost.maintenance
        self.floor = min(self.floor, max(unstopped, 0.0) * YEAR / self.scenario.horizon)
        if result.plan not in [known.plan for known in self._pool]:
            self._contenders.add(len(self._pool))
            self._pool.append(attrs.evolve(result, flow=None))
            self._ranks.append(tuple(rank(self.scenario, result).before_cost))
        fewest_overdue = min(self._ranks)
        self._contenders = {place for place in self._contenders if self._ranks[place] == fewest_overdue}

    def _choose_stocks(self, turn: Turn, sizes: Sequence[float]) -> None:
        """A size's first guess is all that it holds, or the stock of the next larger size if that is less."""
        choices, calls, place = self._choices[turn], [], max(self._contenders)
        for size in sizes:
            larger = min((other for other in choices if other > size), default=None)
            guess = size if larger is None else min(size, choices[larger].stocks[turn.buffer])
            stocks = turn.with_stock(guess)
            calls.append(self._call(years.with_best_stock, turn, size, place, stocks, self.choosing_runs, turn.buffer))
        for size, figures in zip(sizes, self._results("Choosing the stock to hold", calls), strict=True):
            choices[size] = _Choice(tuple(figures["stocks"]), {place: figures["cost"]})

    def _call(
        self,
        function: Callable[..., Figures],
        turn: Turn,
        size: float,
        place: int,
        stocks: Stocks,
        runs: int,
        *more: int,
    ) -> _Call:
        scenario = with_capacities(self.scenario, turn.with_size(size))
        return _Call(function, scenario, self._pool[place], stocks, (runs, self.seed, *more))

    def _results(self, stage: str, calls: Sequence[_Call]) -> list[Figures]:
        """Each call's figures, from the store if they are there. They are saved as they come."""
        keys = [self._key(call) for call in calls]
        found = {key: figures for key in keys if self.store and (figures := self.store.get_figures(key))}
        futures = {}
        try:
            # The largest sizes take longest, so they go first.
            for key, call in reversed(dict(zip(keys, calls, strict=True)).items()):
                if key not in found:
                    future = self.executor.submit(call.function, call.scenario, call.planned, call.stocks, *call.more)
                    futures[future] = key
            self.tell(stage, len(found), len(keys))
            for future in as_they_end(futures):
                found[futures[future]] = future.result()
                if self.store:
                    self.store.put_figures(futures[future], future.result())
                self.tell(stage, len(found), len(keys))
        finally:
            for future in futures:
                future.cancel()
        return [found[key] for key in keys]

    def _key(self, call: _Call) -> str:
        asked = (call.function.__name__, call.planned.plan, call.stocks, call.more)
        return fingerprint(call.scenario, {"backend": "", "replay": asked})
