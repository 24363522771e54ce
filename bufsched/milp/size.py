"""How large the whole MILP would be, without building it."""

import numpy as np

from bufsched.milp.stock_cuts import CUT_POINTS
from bufsched.problem.arrays import Floats, Instance, has_shift_prices
from bufsched.problem.choices import is_included

#: Nonzeros for a task in a stop, and as many again where shifts are priced; with crews, for an execution, and for
#: each cell that it covers; and for a machine of a line in an interval.
_A_LINK, _AN_EXECUTION, _A_CELL, _AN_INTERVAL = 5, 30, 5, 8
#: Nonzeros for a date that an includer's start may answer.
_AN_ANSWER = 4


def size_of(problem: Instance) -> int:
    """About the number of nonzeros, to within a factor of two or three."""
    tasks, machines = problem.tasks, problem.machines[problem.tasks["machine"]]
    finishes = len(np.unique(np.append(0.0, tasks["duration"] % problem.step).round(6)))
    covered = np.ceil(tasks["duration"] / problem.step) * finishes
    priced = 2 if has_shift_prices(problem) else 1
    included = 1 + 2 * (tasks["includers_to"] - tasks["includers_from"])
    size = len(problem.lines.order) * (problem.steps * finishes + len(problem.lines.time)) * _AN_INTERVAL
    if problem.has_crews:
        on_shift = (problem.in_turn.allowed[:, :-1] == np.arange(problem.steps)).sum(axis=1)[tasks["starts"]]
        opens = np.clip(problem.windows["opens"][tasks["windows_from"]] / problem.horizon, 0.0, 1.0)
        if priced > 1:  # An includer's start may answer any date that has opened.
            dates = (tasks["windows_to"] - tasks["windows_from"]) * (tasks["dated"] & is_included(problem))
            size += _AN_ANSWER * (on_shift @ dates) // 2
        return int(size + (on_shift * (1 - opens)) @ (_AN_EXECUTION * included + _A_CELL * covered))

    starts = _reached(problem) * problem.steps
    kinds = len(problem.together.length)
    stops = np.minimum(np.bincount(tasks["kind"], starts, kinds), problem.steps)
    longer = np.append(0.0, np.cumsum(stops))
    links = starts * (1 + (longer[machines["kinds_to"]] - longer[tasks["kind"] + 1]) / problem.steps)
    a_stop = np.zeros(kinds)
    of_flow = np.where(machines["line"] >= 0, covered, 0)
    a_stop[tasks["kind"]] = covered / finishes + of_flow + np.where(machines["fills"] >= 0, CUT_POINTS, 0)
    return int(size + _A_LINK * priced * links @ included + stops @ a_stop)


def _reached(problem: Instance) -> Floats:
    """About the share of the steps at which each task can start. A floating task's windows widen with each cycle."""
    tasks = problem.tasks
    every = np.minimum(tasks["every"], problem.horizon)
    width, cycles = (tasks["early"] + tasks["span"] + tasks["late"] + problem.step) / every, problem.horizon / every
    floating = np.where(cycles * width <= 1, (cycles + 1) * width / 2, 1 - 1 / (2 * cycles * width))
    is_free = is_included(problem) | np.isfinite(tasks["phased_by"])
    return np.where(tasks["dated"], np.minimum(width, 1.0), np.where(is_free, 1.0, floating))
