"""Lower bounds on the avoidable cost plus the weighted aims before it, by Lagrangian relaxation (Fisher, 1981).

A plan pays budget[i] for each item i, such as a stop, that any task uses. Give each task a share[task, i] ≥ 0, with
Σ share[task, i] ≤ budget[i] over the tasks, and put a price on a person's hour in place of the limit on people. Then

    cost of any plan ≥ Σ over tasks of (the task's cheapest path at its shares and those prices) − labour credit

and each path can be found alone. The shares are the multipliers. To raise the bound, the minimum over paths is
smoothed at a temperature (Nesterov, 2005), and rounds climb its gradient with momentum: that gradient is the chance
that a task uses an item. Only bounds at temperature zero are reported. Wishes are ignored, which can only lower them.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bufsched.bound import tuning
from bufsched.bound.days import days_of
from bufsched.bound.flow import best_charges
from bufsched.bound.in_turn import StopsInTurn
from bufsched.bound.labour import Labour
from bufsched.bound.together import StopsTogether
from bufsched.bound.walk import NEVER, scratch_for, walk
from bufsched.problem.arrays import Floats, Instance, Schedule

Stops = StopsTogether | StopsInTurn
#: The share of a sum of many costs that may be rounding.
_ROUNDING = 1e-9


class _Over(Exception):
    """Time is up, or there is no more to find."""


def rising_bounds(problem: Instance, known: Schedule, is_over: Callable[[], bool]) -> Iterator[float]:
    """The highest bound so far, after each round. `known` is any schedule, and a good one helps on lines."""
    charges = best_charges(problem, known)
    least = problem.constant + charges.constant + _credit(problem)
    yield least
    labour, days = (Labour(problem), days_of(problem)) if problem.has_crews else (None, None)

    def stops_of(place: int) -> Stops:
        if is_over():
            raise _Over
        if labour and days:
            return StopsInTurn(problem, place, charges, days, labour)
        return StopsTogether(problem, place, charges)

    places, fits = np.unique(problem.tasks["machine"]).tolist(), _shares(problem) <= tuning.MOST_SHARES
    groups = [places] if fits else [[place] for place in places]
    best, rounds = np.zeros(len(groups)), _Rounds(is_over, labour if fits else None)
    try:
        for turn, (index, group) in itertools.product([math.inf] if fits else tuning.TURNS, enumerate(groups)):
            for value in rounds.bounds(list(map(stops_of, group)), turn):
                best[index] = max(best[index], value)
                yield least + float(best.sum())
    except _Over:
        return


def _credit(problem: Instance) -> float:
    """The most that a plan can gain: where being down pays, and by joining a stop that is under way."""
    machines, turn = problem.machines[np.unique(problem.tasks["machine"])], problem.in_turn
    if not problem.has_crews:
        costs = (problem.together.cost[machine.kinds_from : machine.kinds_to] for machine in machines)
        return sum(float(cost.min(axis=0, initial=0.0).sum()) for cost in costs)
    gains = np.minimum(np.diff(turn.down), 0.0).sum(axis=1)[machines["profile"]]
    stopped = np.intersect1d(turn.fixed["machine"][turn.fixed["needs_stop"]], problem.tasks["machine"])
    return float(gains.sum() - problem.machines["stop"][stopped].sum())


def _shares(problem: Instance) -> int:
    """About how many prices all the machines have."""
    machines, tasks = problem.machines, problem.tasks
    if problem.has_crews:
        starts = (problem.in_turn.allowed[:, :-1] == np.arange(problem.steps)).sum(axis=1)
        return int(starts[tasks["starts"]].sum() + len(tasks) * problem.horizon / tuning.DAY * tuning.LAYERS)
    sizes = (machines["tasks_to"] - machines["tasks_from"]) * (machines["kinds_to"] - machines["kinds_from"])
    return int(np.minimum(sizes * problem.steps, tuning.MOST_SHARES_A_MACHINE).sum())


class _Rounds:
    """Tunes some machines' shares, and with them the price of `labour` if that is given."""

    def __init__(self, is_over: Callable[[], bool], labour: Labour | None) -> None:
        self._is_over, self._labour = is_over, labour
        self._walk: Callable[..., float] | None = None

    def bounds(self, machines: Sequence[Stops], rounds: float) -> Iterator[float]:
        """What these machines cost at least, after each round."""
        history, done = [self._bound(machines)], 0
        yield history[0]
        while done < rounds and machines and not _has_stalled(history):
            self._round(machines, 1 + done / tuning.SETTLING)
            done += 1
            if done % tuning.ROUNDS_A_BOUND == 0:
                history.append(self._bound(machines))
            # Rounding up comes last, since it would hide the progress.
            yield _rounded_up(history[-1], machines)

    def _bound(self, machines: Sequence[Stops]) -> float:
        credit = self._labour.charge(self._labour.price) if self._labour else 0.0
        total = sum(self._walked(stops, stops.shares.share, np.zeros_like(stops.scale))[0] for stops in machines)
        if total > NEVER / 2:  # Some task has no path, so there is no plan to bound.
            raise _Over
        return total * (1 - _ROUNDING) - credit

    def _round(self, machines: Sequence[Stops], age: float) -> None:
        temperature, step = tuning.TEMPERATURE / age**tuning.COOLING, tuning.STEP / age**tuning.STEP_FALL
        momentum = 1 - tuning.FRICTION / age**tuning.FRICTION_FALL
        if self._labour:
            self._labour.charge(self._labour.trial(momentum))
        for stops in machines:
            trial, temperatures = stops.shares.trial(momentum), temperature * stops.scale
            use = stops.uses(self._walked(stops, trial, temperatures)[1])
            stops.shares.move(trial, use, step * temperatures)
        if self._labour:
            self._labour.move(tuning.WAGE_PACE * step * temperature * sum(stops.scale.sum() for stops in machines))

    def _walked(self, stops: Stops, share: Floats, temperatures: Floats) -> tuple[float, Floats]:
        """The cost of a machine's paths, and the chance of each option."""
        from bufsched.search.compiled import Compiled  # A first plan need not wait for numba.

        price, paths = stops.prices(share, temperatures), stops.paths
        chance = np.empty(len(price))
        args = (paths, price, temperatures[: len(paths.slope)], chance, scratch_for(paths))
        self._walk = self._walk or Compiled(walk, args).wait(self._is_over)
        if self._walk is None or self._is_over():
            raise _Over
        return self._walk(*args), chance


def _has_stalled(history: list[float]) -> bool:
    if len(history) < tuning.PATIENCE:
        return False
    return max(history) - max(history[: len(history) // 2]) <= tuning.LEAST_GAIN * abs(max(history))


def _rounded_up(bound: float, machines: Sequence[Stops]) -> float:
    """Where every cost is a multiple of one amount, so is the optimum."""
    cents = [stops.cents for stops in machines]
    unit = 0.0 if None in cents else math.gcd(*filter(None, cents)) / 100
    return math.ceil(bound / unit - 1e-6) * unit if unit else bound
