"""With crews: the people that executions take, and what they are paid.

Σ people[i] × execution[i, k] at work in a cell ≤ the people on shift
paid ≥ that sum − the people who cost less
"""

import numpy as np

from bufsched.algebra import Expression
from bufsched.algebra.expression import concatenate
from bufsched.milp.chain import Chain
from bufsched.milp.parts import GrowingModel
from bufsched.problem.arrays import Floats, Ints, Records
from bufsched.problem.choices import is_included
from bufsched.problem.curves import edge_at, edges_of
from bufsched.problem.spans import ranges

_SLACK = 1e-9


class People:
    """Time is cut wherever work can start or finish or a shift changes. A turn is an execution at work in a cell."""

    def __init__(self, growing: GrowingModel, executions: Records, execution: Expression) -> None:
        problem, turn, fixed = growing.problem, growing.problem.in_turn, growing.problem.in_turn.fixed
        start, changes = executions["step"] * problem.step, np.diff(turn.tier).any(axis=(0, 1))
        given = turn.time[fixed["first"]], turn.time[fixed["end"]]
        self._growing = growing
        self._time = edges_of(turn.time[-1], [start, executions["finish"], turn.time[1:-1][changes], *given])
        self._tier = turn.tier[:, :, np.searchsorted(turn.time, (self._time[:-1] + self._time[1:]) / 2) - 1]
        self._size = self._tier.sum(axis=1)

        which, self._cell = self._turns(problem.tasks[executions["task"]], start, executions["finish"])
        self._task, self._works = executions["task"][which], execution[which]
        self._trade, self._people = problem.tasks["trade"][self._task], problem.tasks["people"][self._task]
        #: The machine that a turn keeps down, or −1.
        self._machine = np.where(problem.tasks["needs_stop"], problem.tasks["machine"], -1)[self._task]

        which, cell = self._turns(fixed, *given)
        self._busy, self._in_stop = np.zeros_like(self._size), np.zeros((len(problem.machines), len(self._time)))
        np.add.at(self._busy, (fixed["trade"][which], cell), fixed["people"][which])
        np.add.at(self._in_stop, (fixed["machine"][which], cell), (fixed["people"] * fixed["needs_stop"])[which])

    def _turns(self, work: Records, start: Floats, finish: Floats) -> tuple[Ints, Ints]:
        which, cell = ranges(edge_at(self._time, start), edge_at(self._time, finish))
        is_working = self._size[work["trade"][which], cell] >= np.maximum(work["people"][which] - _SLACK, _SLACK)
        return which[is_working], cell[is_working]

    def _loads(self, owner: Ints, weight: Floats, room: Floats) -> tuple[Ints, Expression]:
        """The weights at work for each owner and cell, where they could exceed its room, and one turn of each sum."""
        counts = np.flatnonzero((owner >= 0) & (weight > 0))
        keys = owner[counts] * len(self._time) + self._cell[counts]
        _, first, row = np.unique(keys, return_index=True, return_inverse=True)
        _, once = np.unique(row * len(self._growing.problem.tasks) + self._task[counts], return_index=True)
        binds = np.bincount(row[once], weight[counts[once]], len(first)) > room[counts[first]] + _SLACK
        return counts[first[binds]], (self._works[counts] * weight[counts]).sum_by(row, len(first))[binds]

    def are_on_shift(self, times: Chain, down: Expression) -> None:
        """A trade's work fits its people. So does its work on one machine, and only while that machine is down.

        People cannot be split, so three of them make one pair: each limit also holds in whole teams of any size.
        """
        growing, trade, cell = self._growing, self._trade, self._cell
        free = (self._size - self._busy)[trade, cell]
        on_machine = np.where(self._machine >= 0, self._machine * len(self._size) + trade, -1)
        teams = [0.0, *np.unique(self._people[(self._people > 0) & (self._people != 1)]).tolist()]
        for name, owner in (("people_on_shift", trade), ("people_work_in_stops", on_machine)):
            rows, turns = [], []
            for team in teams:
                weight, room = (np.floor(x / team + _SLACK) if team else x for x in (self._people, free))
                # Where the people divide into whole teams, rounding adds nothing.
                counted = np.where(room * team < free - _SLACK, owner, -1) if team else owner
                turn, load = self._loads(counted, weight, room)
                is_down = 1.0 if owner is trade else down[times.before(self._machine[turn], self._time[cell[turn]])]
                rows.append(load - is_down * room[turn])
                turns.append(turn)
            turn = np.concatenate(turns)
            team_of_row = np.repeat(teams, list(map(len, turns)))
            labels = growing.by_trade(trade[turn], time=self._time[cell[turn]], team=team_of_row)
            labels = labels if owner is trade else growing.by_machine(self._machine[turn], **labels)
            growing.model.add(name, concatenate(rows) <= 0, labels)

    def fit_in_stops(self) -> None:
        room = self._growing.problem.machines["crew"][self._machine] - self._in_stop[self._machine, self._cell]
        turn, load = self._loads(self._machine, self._people, room)
        labels = self._growing.by_machine(self._machine[turn], start=self._time[self._cell[turn]])
        self._growing.model.add("crew_limit", load <= room[turn], labels)

    def do_a_task_once_at_a_time(self) -> None:
        """A stop, or a window that opens only after the task's own finish, already sees to this for other tasks."""
        problem = self._growing.problem
        is_by_task = (self._machine < 0) & (problem.tasks["dated"] | is_included(problem))[self._task]
        cells = Chain((self._task[is_by_task], self._cell[is_by_task]))
        at_work = cells.gather(self._works[is_by_task], cells.after(self._task[is_by_task], self._cell[is_by_task]))
        labels = self._growing.by_task(cells.owner, time=self._time[cells.time.astype(np.int64)])
        self._growing.model.add("task_does_not_overlap", at_work <= 1, labels)

    def labour(self) -> Expression:
        """Cheaper people work first, so each rise in wage is paid for those at work beyond all who cost less."""
        growing, trade, cell = self._growing, self._trade, self._cell
        wage, cheaper = growing.problem.in_turn.wage, np.cumsum(self._tier, axis=1) - self._tier
        rise = np.diff(wage, prepend=0.0)
        rows, turns, tiers = [], [], []
        for tier in range(wage.shape[1]):
            room = np.maximum(cheaper[:, tier] - self._busy, 0.0)[trade, cell]
            is_paid = (rise[trade, tier] > 0) & (cheaper[trade, tier, cell] < self._size[trade, cell])
            turn, load = self._loads(np.where(is_paid, trade, -1), self._people, room)
            rows.append(load - room[turn])
            turns.append(turn)
            tiers.append(np.full(len(turn), tier))
        turn, paid_tier = np.concatenate(turns), np.concatenate(tiers)
        labels = growing.by_trade(trade[turn], time=self._time[cell[turn]], wage=wage[trade[turn], paid_tier])
        paid = growing.model.add_variables("paid", labels)
        growing.model.add("dearer_people_are_paid", paid >= concatenate(rows), labels)
        price: Floats = rise[trade[turn], paid_tier] * np.diff(self._time)[cell[turn]]
        return (paid * price).sum()
