"""The windows that a machine's tasks pass through, on slots of one step or more.

Every plan gives each task such a path, at no more than the plan pays for its timing. Of several executions in one
slot the path has only one: it arrives as the first did, and goes on as the last did.

With `includes`, a task's path holds its includers' executions as well as its own. Those are never too early and pay
no early or late price, so such a task's windows open at once and only being overdue costs anything.
"""

import attrs
import numpy as np

from bufsched.bound.walk import NEVER, Paths, PricedWindows
from bufsched.problem.arrays import EPSILON, Floats, Instance, Ints
from bufsched.problem.choices import is_included
from bufsched.problem.spans import ranges
from bufsched.problem.windows import first_step, last_step, soonest_opening, window_after

#: A time after every horizon, in hours, that is still finite.
_DISTANT = 1e9


@attrs.frozen(eq=False)
class PathOptions:
    """The slot of each way to execute a machine's tasks, and the range of its finish. Sorted by task."""

    task: Ints
    slot: Ints
    soonest: Floats
    latest: Floats


def slot_at(edges: Ints, step: Ints) -> Ints:
    """`edges` are each slot's first step, and then the number of steps. That number is in the slot after the last."""
    return np.searchsorted(edges, step, "right") - 1


def paths_of(problem: Instance, tasks: Ints, edges: Ints, options: PathOptions) -> tuple[Paths, Ints]:
    """The paths of these tasks, and the order in which those hold the options."""
    firsts = np.searchsorted(options.task, np.append(tasks, len(problem.tasks)))
    order, (opens, soonest, latest, closes) = np.arange(firsts[-1]), np.full((4, firsts[-1]), _DISTANT)
    is_free = is_included(problem)
    for task, head, tail in zip(tasks.tolist(), firsts, firsts[1:], strict=False):
        if problem.tasks[task].dated:
            continue
        due = window_after(problem, task, options.soonest[head:tail])[0]
        begins = soonest_opening(problem, task, options.soonest[head:tail])
        begins = np.maximum(0.0 if is_free[task] else begins, edges[options.slot[head:tail] + 1] * problem.step)
        rising = np.lexsort((due, begins))
        order[head:tail], opens[head:tail] = head + rising, begins[rising]
        # Widening the few windows that are out of order lets them all slide.
        soonest[head:tail] = np.minimum.accumulate(due[rising][::-1])[::-1]
        finish = np.maximum.accumulate(options.latest[head:tail][rising])
        latest[head:tail], _, closes[head:tail] = window_after(problem, task, finish)
    after = _windows(problem, edges, options.task, opens, soonest, latest, closes)

    rows = problem.tasks[tasks]
    owner, row = ranges(rows["windows_from"], rows["windows_to"])
    given, task = problem.windows[row], tasks[owner]
    begins = np.where(is_free[task] & ~rows["dated"][owner], 0.0, given["opens"])
    on_time = np.where(given["due"] <= rows["phased_by"][owner], given["opens"], given["due"])
    known = _windows(problem, edges, task, begins, on_time, given["due"], given["closes"])
    first, last = edges[:-1] * problem.step, (edges[1:] - 1) * problem.step
    early, late, overdue = _prices(problem, tasks)
    slope = np.column_stack([-early, np.zeros_like(early), late, late + overdue])[:, _pieces(problem)]
    time = np.array([last, first, first, first])[_pieces(problem)]
    known_from = np.searchsorted(owner, np.arange(len(tasks) + 1))
    return Paths(firsts, options.slot[order], after, known_from, known, np.ascontiguousarray(slope), time), order


def _pieces(problem: Instance) -> list[int]:
    """Which of early, on time, late and overdue differ in price."""
    early, late = problem.tasks["early_price"].any(), problem.tasks["late_price"].any()
    return [piece for piece, exists in enumerate((early, True, late, problem.has_crews)) if exists]


def _prices(problem: Instance, task: Ints) -> tuple[Floats, Floats, Floats]:
    """What each pays for an hour early, late and overdue."""
    tasks, pays = problem.tasks, np.where(is_included(problem)[task], 0.0, 1.0)
    return tasks["early_price"][task] * pays, tasks["late_price"][task] * pays, tasks["overdue_price"][task]


def _windows(problem: Instance, edges: Ints, task: Ints, *times: Floats) -> PricedWindows:
    """`times` are when the windows open, the soonest and the latest that they may be due, and when they close."""
    opens, soonest, latest, closes = np.minimum(times, _DISTANT)
    tasks, slots, latest = problem.tasks, len(edges) - 1, latest + problem.tasks["span"][task]
    first = first_step(problem, opens)
    if problem.has_crews:
        first = np.where(is_included(problem)[task], first, problem.in_turn.allowed[tasks["starts"][task], first])
    begin = slot_at(edges, first)
    end = np.clip(slot_at(edges, last_step(problem, closes)) + 1, begin, slots)
    on_time, behind = begin, end
    if tasks["early_price"].any():
        on_time = np.clip(slot_at(edges, first_step(problem, soonest)), begin, end)
    if tasks["late_price"].any():
        behind = np.clip(slot_at(edges, np.floor(latest / problem.step)) + 1, on_time, end)

    early, late, overdue = _prices(problem, task)
    until, over = np.full(len(task), problem.horizon), np.full(len(task), slots)
    if problem.has_crews:
        # Overdue dates may be caught up many at a time, so they pay for reaching the next slot and for nothing else.
        dated = tasks["dated"][task]
        until[dated], over[dated] = np.minimum(edges[end[dated]] * problem.step, problem.horizon), end[dated]
        unanswered = overdue * np.maximum(until - closes, 0.0)
    else:
        unanswered = np.where(closes >= problem.horizon - EPSILON, 0.0, NEVER)
    pieces, cuts = _pieces(problem), (begin, on_time, behind, end, over)
    bases = (early * soonest, np.zeros_like(early), -late * latest, -late * latest - overdue * closes)
    cut = np.column_stack([*(cuts[piece] for piece in pieces), cuts[pieces[-1] + 1]]).astype(np.int32)
    return PricedWindows(cut, np.column_stack([bases[piece] for piece in pieces]), unanswered)


def doers_of(problem: Instance, task: int) -> Ints:
    """A task and those that include it."""
    row = problem.tasks[task]
    return np.append(task, problem.includers[row.includers_from : row.includers_to])


def most_dates(paths: Paths, extra: Ints) -> Ints:
    """For each task, the most known windows that share a slot, if each is extended by its `extra` slots."""
    most = np.ones(len(extra), dtype=np.int64)
    for task in np.flatnonzero(np.diff(paths.known_from) > 1):
        begin, end = paths.known.cut[paths.known_from[task] : paths.known_from[task + 1], [0, -1]].T
        begin, end = np.sort(begin[begin < end]), np.sort(end[begin < end]) + extra[task]
        most[task] = (np.arange(1, len(begin) + 1) - np.searchsorted(end, begin, "right")).max(initial=1)
    return most
