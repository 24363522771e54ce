"""With crews: what a machine costs on a day is cut into layers, and the tasks that need a layer share it.

An execution needs some amount on each day that it meets (`days.py`), and the machine pays at least the highest need.
Cut the amounts at 0 = top[0] < top[1] < …, and let layer l be the slice from top[l] to top[l + 1]. Then

    cost(day) ≥ Σ over layers of thickness[l] × (how much of layer l the highest need covers)

With shares that add up to no more than each thickness, a start pays

    price(start) = Σ over days and layers of share[task, day, l] × (how much of layer l its need covers) + its labour
"""

import numpy as np
from scipy import sparse

from bufsched.bound import tuning
from bufsched.bound.days import DayEdges, needs_of
from bufsched.bound.flow import Charges
from bufsched.bound.labour import Labour
from bufsched.bound.paths import PathOptions, doers_of, most_dates, paths_of, slot_at
from bufsched.bound.shares import Shares, fair_parts, scale_of
from bufsched.problem.arrays import EPSILON, Bools, Floats, Instance, Ints
from bufsched.problem.choices import is_included

#: Needs that agree to so many decimals are the same.
_DECIMALS = 6
#: A start that is so many temperatures dearer than another has no chance beside it.
_HOPELESS = 50


class StopsInTurn:
    """One machine. An item is a layer of a day. An option gathers a task's starts on one day that finish on one day."""

    #: Its costs have no common divisor, in cents, that the bound could be rounded up to.
    cents = None

    def __init__(self, problem: Instance, place: int, charges: Charges, days: DayEdges, labour: Labour) -> None:
        machine, turn = problem.machines[place], problem.in_turn
        tasks = np.arange(machine.tasks_from, machine.tasks_to)
        rows, pays_itself = problem.tasks[tasks], ~is_included(problem)[tasks]
        payer, kind, step = _starts(problem, tasks)
        finish, day = turn.finish[kind, step], slot_at(days.edges, step)

        # The options, each a run of starts.
        last_day = slot_at(days.edges, ((finish - EPSILON) // problem.step).astype(np.int64))
        self._firsts = firsts = np.flatnonzero(np.diff([payer, kind, day, last_day], prepend=-1).any(axis=0))
        self._counts, self._payer = np.diff(firsts, append=len(step)), payer[firsts]
        options = PathOptions(tasks[self._payer], day[firsts], finish[firsts], finish[firsts + self._counts - 1])
        self.paths, self._order = paths_of(problem, tasks, days.edges, options)
        # An includer's cost and people are not the included task's to pay for.
        self._cost = np.where(pays_itself, rows["cost"], 0.0)[self._payer]
        self._labour, self._work = labour, np.where(pays_itself[payer], kind * problem.steps + step, labour.NOBODY)

        # The need of each start on each day for which it pays.
        down = _running_downtime(problem, place, charges)
        start, met, need = needs_of(problem, days, down, machine.stop, turn.time[turn.cell[step]], finish)
        extra_days = np.zeros(len(tasks), dtype=np.int64)
        np.maximum.at(extra_days, payer[start], met - day[start])
        repeats, pays_extra = self._spacing(problem, tasks, days, extra_days)
        may_pay = (met == day[start]) | (pays_extra & pays_itself)[payer[start]]
        pays = may_pay & rows["needs_stop"][payer[start]] & (need > 0)
        start, met, need = start[pays], met[pays], need[pays]

        # The layers that those needs cover.
        tops = _layer_tops(need)
        self._shape = len(tasks), len(days.edges) - 1, len(tops) - 1
        entry, layer, part = _between_layers(tops, need)
        entry_payer = payer[start[entry]]
        entry_share = np.ravel_multi_index((entry_payer, met[entry], layer), self._shape)
        places = start[entry].astype(np.int32), entry_share.astype(np.int32)
        #: [start, share]: turns running totals of shares, layer by layer, into the price of each start.
        self._table = sparse.csr_array((part / repeats[entry_payer], places), (len(step), int(np.prod(self._shape))))

        # The first shares.
        typical = np.bincount(payer[start], need, len(tasks)) / np.maximum(np.bincount(payer, minlength=len(tasks)), 1)
        self.scale = scale_of(np.maximum(typical, turn.wage.max() * rows["people"] * rows["duration"]))
        share = fair_parts(problem, tasks, self._usual_layers(entry_payer, layer)) * np.diff(tops)
        self.shares = Shares(np.tile(share, self._shape[1]), np.tile(np.diff(tops), self._shape[1]))
        self._weight = self._total = np.empty(0)

    def _spacing(self, problem: Instance, tasks: Ints, days: DayEdges, extra_days: Ints) -> tuple[Ints, Bools]:
        """For each task, the most executions that can start on one day, and whether it pays for its `extra_days`.

        A task may pay for a day only once. So executions that can share a day each pay a part. Work that runs on past
        its first day pays for the extra days only if the task cannot start again on one of them.
        """
        rows, repeats = problem.tasks[tasks], most_dates(self.paths, np.zeros_like(extra_days))
        longest = np.diff(days.edges).max() * problem.step
        rests_long = rows["rest"] >= 2 * longest
        return repeats, np.where(rows["dated"], most_dates(self.paths, extra_days) == repeats, rests_long)

    def _usual_layers(self, payer: Ints, layer: Ints) -> Floats:
        """[task, layer]: 1 if the task always needs the layer, and far less if it can often do without."""
        tasks, _, layers = self._shape
        count = np.bincount(payer * layers + layer, minlength=tasks * layers).reshape(tasks, layers)
        above = np.cumsum(count[:, ::-1], axis=1)[:, ::-1]
        return np.asarray((above / np.maximum(above[:, :1], 1)) ** tuning.NEED_BIAS)

    def prices(self, share: Floats, temperatures: Floats) -> Floats:
        """Each option's price: the least of its starts'. With temperature, also notes how likely each of those is."""
        price = self._table @ np.cumsum(share.reshape(self._shape), axis=2).ravel() + self._labour.paid[self._work]
        least = np.minimum.reduceat(price, self._firsts)
        if temperatures.any():
            temperature = temperatures[self._payer]
            above = (price - np.repeat(least, self._counts)) / np.repeat(temperature, self._counts)
            self._weight = np.exp(-np.minimum(above, _HOPELESS))
            self._total = np.add.reduceat(self._weight, self._firsts)
            least -= temperature * np.log(self._total)
        return np.asarray((least + self._cost)[self._order])

    def uses(self, chance: Floats) -> Floats:
        """How much of each item each task uses. Also tells the labour which work is started."""
        by_option = np.empty_like(chance)
        by_option[self._order] = chance
        by_start, self._weight = self._weight * np.repeat(by_option / self._total, self._counts), np.empty(0)
        np.add.at(self._labour.started, self._work, by_start)
        reaches = (by_start @ self._table).reshape(self._shape)
        return np.asarray(np.cumsum(reaches[:, :, ::-1], axis=2)[:, :, ::-1].reshape(len(reaches), -1))


def _running_downtime(problem: Instance, place: int, charges: Charges) -> Floats:
    """A running total of what being down costs that never falls. In a blackout, any price is valid."""
    machine, turn = problem.machines[place], problem.in_turn
    price = np.maximum(np.diff(turn.down[machine.profile] + charges.running_total(place, turn.time)), 0.0)
    return np.append(0.0, np.cumsum(price + machine.stop * np.diff(turn.blocked[machine.profile])))


def _starts(problem: Instance, tasks: Ints) -> tuple[Ints, Ints, Ints]:
    """Each task's place among `tasks`, and the kind and step of every start by which it can be done."""
    turn, steps, parts = problem.in_turn, np.arange(problem.steps), []
    for payer, task in enumerate(tasks.tolist()):
        row, doers = problem.tasks[task], doers_of(problem, task)
        blocked = turn.blocked[problem.machines[row.machine].profile]
        opens = problem.windows["opens"][row.windows_from] if len(doers) == 1 else 0.0
        for kind in np.unique(problem.tasks["kind"][doers]):
            rows = problem.tasks["starts"][doers[problem.tasks["kind"][doers] == kind]]
            is_allowed = (turn.allowed[rows, :-1] == steps).any(axis=0)
            step = np.flatnonzero(is_allowed & (steps * problem.step >= opens - EPSILON))
            if row.needs_stop:
                step = step[blocked[turn.end[kind, step]] == blocked[turn.cell[step]]]
            parts.append(np.broadcast_arrays(payer, kind, step))
    payer, kind, step = np.hstack(parts)
    return payer, kind, step


def _layer_tops(need: Floats) -> Floats:
    """Zero, the commonest needs and the highest."""
    values, counts = np.unique(need.round(_DECIMALS), return_counts=True)
    commonest = values[np.argsort(-counts, kind="stable")[: tuning.LAYERS]]
    return np.union1d(commonest, [0.0, values.max(initial=10.0**-_DECIMALS)])


def _between_layers(tops: Floats, need: Floats) -> tuple[Ints, Ints, Floats]:
    """Write each need as part × the top above it + (1 − part) × the top below it.

    Returns an entry for each of those terms, but for the top of zero: its need, the layer with that top, and its part.
    """
    layer = np.clip(np.searchsorted(tops, need.round(_DECIMALS)) - 1, 0, None)
    part = np.minimum((need.round(_DECIMALS) - tops[layer]) / np.diff(tops)[layer], 1.0)
    below = np.flatnonzero((layer > 0) & (part < 1))
    return np.append(np.arange(len(need)), below), np.append(layer, layer[below] - 1), np.append(part, 1 - part[below])
