"""With crews: among plans of equal cost, the tidy one. Only work that needs no stop is moved.

In this order: it is done while its machine runs; a weekly round keeps its weekday; and a trade's jobs run back to
back, machine by machine, from the beginning of the shift.
"""

from collections.abc import Callable, Iterable

import numpy as np

from bufsched.problem.arrays import DAY, Floats, Instance, Ints, Schedule
from bufsched.problem.curves import edge_at
from bufsched.problem.shifts import shift_beginnings
from bufsched.problem.windows import day_of
from bufsched.search.annealer import Annealer
from bufsched.search.tuning import IN_STOP, INTO_SHIFT, OFF_DUE, OFF_WEEKDAY, TIE_BREAKING

_WEEK = 7 * DAY


def tidied(
    problem: Instance, schedule: Schedule, stops: Iterable[tuple[int, float, float]], is_over: Callable[[], bool]
) -> Schedule:
    """`stops` are the plan's, as (machine, start, finish). They may hold gaps between their executions."""
    tasks, annealer = problem.tasks, Annealer(problem, 0, TIE_BREAKING)
    annealer.load(schedule)
    for machine, *span in stops:
        first, end = edge_at(problem.in_turn.time, np.array(span))
        stopping = annealer.state.work.stopping[machine, first:end]
        stopping[stopping == 0] = 1
    running = np.flatnonzero(~tasks["needs_stop"])
    beginnings = {trade: shift_beginnings(problem, trade) for trade in np.unique(tasks["trade"][running]).tolist()}
    includers = (tasks["includers_to"] - tasks["includers_from"])[running]
    waiting = running[np.argsort(includers, kind="stable")].tolist()
    for _ in range(2):  # A task may find room only after the others have moved.
        waiting = [
            index for index in waiting if not is_over() and not _route(annealer, index, beginnings[tasks[index].trade])
        ]
    for trade, began in beginnings.items():
        _pack_shifts(annealer, trade, began, is_over)
    return annealer.present()


def _route(annealer: Annealer, index: int, began: Floats) -> bool:
    """Give a task its tidiest path, and say whether that keeps out of every stop and to its weekday."""
    problem, turn = annealer.problem, annealer.problem.in_turn
    task, times = problem.tasks[index], np.arange(problem.steps) * problem.step
    scale = float(annealer.state.guides[task.machine].scale)
    began = np.where(np.isnan(began), times, began)
    stopped = np.append(0, np.cumsum(annealer.state.work.stopping[task.machine] > 0))
    in_stop = IN_STOP * (stopped[turn.end[task.kind]] > stopped[turn.cell[:-1]])

    def untidiness_by(surcharge: Floats) -> float:
        annealer.reroute(index, scale * (surcharge + INTO_SHIFT * (times - began)), scale * OFF_DUE)
        return float(surcharge[annealer.starts_of(index)].sum())

    is_weekly = np.isfinite(task.every) and task.every % _WEEK == 0 and not task.span
    if not is_weekly or len(annealer.starts_of(index)) < 2:
        return untidiness_by(in_stop) == 0
    days = day_of(problem, began).astype(np.int64)
    weekday, can_start = days % 7, turn.allowed[task.starts, :-1] == np.arange(problem.steps)
    # By weekday, on how many days the task can start.
    working = np.bincount(np.unique(days[can_start]) % 7, minlength=7)
    usual = int(day_of(problem, problem.windows[task.windows_from].due) % 7)
    if not working[usual] or np.isfinite(task.phased_by):
        usual = weekday[annealer.starts_of(index)[0]]
    tried: dict[int, float] = {}
    for day in sorted(np.flatnonzero(working).tolist(), key=lambda day: abs((day - usual + 3) % 7 - 3)):
        tried[day] = round(untidiness_by(in_stop + OFF_WEEKDAY * (weekday != day)) / OFF_WEEKDAY)
        holidays = working.max() - working[day]
        if tried[day] <= holidays:
            return True
    untidiness_by(in_stop + OFF_WEEKDAY * (weekday != min(tried, key=tried.__getitem__)))
    return False


def _pack_shifts(annealer: Annealer, trade: int, began: Floats, is_over: Callable[[], bool]) -> None:
    problem, schedule = annealer.problem, annealer.present()
    tasks = problem.tasks[schedule.task]
    is_short = problem.in_turn.finish[tasks["kind"], schedule.step] < began[schedule.step] + DAY
    chosen = (tasks["trade"] == trade) & ~tasks["needs_stop"] & is_short
    task, step = schedule.task[chosen], schedule.step[chosen]
    for beginning in np.unique(began[step]):
        if is_over():
            return
        first, end = np.searchsorted(began, beginning), np.searchsorted(began, beginning, "right")
        inside = np.flatnonzero(began[step] == beginning)
        # Tasks are in their machines' order. One that is done twice in a shift is meant to be spread over it.
        once: Ints = inside[np.bincount(task[inside])[task[inside]] == 1]
        annealer.pack(Schedule(task[once], step[once]), int(first), int(end))
