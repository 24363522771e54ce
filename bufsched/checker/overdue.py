"""Why work is overdue: which trade, in which weeks, had no room for it."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from bufsched.checker.crews import Load
from bufsched.checker.inspection import SLACK, Inspection
from bufsched.checker.windows import Late
from bufsched.plant.layout import trade_of
from bufsched.plant.plan import key_of
from bufsched.plant.result import Execution, Overdue
from bufsched.plant.units import EPSILON, WEEK, span_text
from bufsched.timing.recurrence import cycle_of
from bufsched.timing.starts import starts_of

#: A trade is short in weeks in which this share of its hours is taken.
_SHORT = 0.8


def explained(at: Inspection, late: Late, loads: Sequence[Load], executions: Sequence[Execution]) -> Overdue:
    """`executions` are the machine's. `weeks` count from 1, from the window's opening to the end of the wait."""
    trade = trade_of(at.scenario, late.task)
    weeks = _weeks(late.opens, late.until)
    return Overdue(
        machine=at.machine.name,
        task=late.task.name,
        trade=at.scenario.crews[trade].name if trade >= 0 else None,
        due=late.due,
        hours=round(late.until - late.closes, 9),
        done=late.done,
        weeks=weeks,
        cause=_cause(at, late, loads[trade] if trade >= 0 else None, executions),
        statutory=late.task.statutory,
    )


def _weeks(begin: float, end: float) -> tuple[int, ...]:
    first = math.floor(max(begin, 0.0) / WEEK) + 1
    return tuple(range(first, max(math.ceil((end - EPSILON) / WEEK), first) + 1))


def _in_words(weeks: tuple[int, ...]) -> str:
    return f"week {weeks[0]}" if len(weeks) == 1 else f"weeks {weeks[0]} to {weeks[-1]}"


def _cause(at: Inspection, late: Late, load: Load | None, executions: Sequence[Execution]) -> str:
    blackouts = at.blackouts if late.task.needs_stop else []
    opening = "It was already overdue when the plan begins. " if late.is_backlog else ""
    window = "at its first possible start" if late.is_backlog else "in its window"
    if at.machine.plan is not None:
        return f"{opening}The plan that freezes {at.machine.name} does not do it {window}."
    if not _fits_in_window(at, late, [], None):
        return f"{opening}It may not be late, and too little working time is left before its due day ends."
    if not _fits_in_window(at, late, blackouts, None):
        return f"{opening}A blackout of {at.machine.name} leaves no time for it {window}."
    has_room = load is None or _fits_in_window(at, late, blackouts, load)
    if load and not has_room:
        if not late.is_backlog:
            return _why_no_room(at, late, load)
        if load.share_used(0.0, late.until) >= _SHORT:
            during = _in_words(_weeks(late.opens, late.until))
            return f"{opening}It waits for {load.roster.name}, which does other work first in {during}."
    if held := _why_held(at, late, executions):
        return opening + held
    if load and not has_room:
        share = load.share_used(0.0, late.until)
        return f"{opening}{load.roster.name} has no room for it {window}, and is {share:.0%} loaded while it waits."
    if load and late.task.needs_stop and at.machine.crew is not None:
        return f"{opening}{load.roster.name} has room {window}. It waits for a later stop, or for the machine's `crew`."
    return f"{opening}There is room {window}, but the plan leaves it for later."


def _why_no_room(at: Inspection, late: Late, load: Load) -> str:
    weeks = _weeks(late.opens, late.closes)
    during = _in_words(weeks)
    people = "1 person" if late.task.crew == 1 else f"{late.task.crew:g} people"
    share = load.share_used((weeks[0] - 1) * WEEK, min(weeks[-1] * WEEK, at.scenario.horizon))
    if share >= _SHORT:
        return f"{load.roster.name} is short in {during}: other work leaves no room for {people} in its window."
    return (
        f"{load.roster.name} is {share:.0%} loaded in {during}, but other work leaves no gap of "
        f"{span_text(late.task.duration)} for {people} in its window."
    )


def _why_held(at: Inspection, late: Late, executions: Sequence[Execution]) -> str | None:
    """The frozen or kept start that holds the work back: its own, or that of an included task just before it."""
    if not at.held_starts or not late.done:
        return None
    starts = starts_of(at.scenario, late.task, at.step)
    first = starts.first(max(late.opens, 0.0))
    for each in reversed(executions):
        how = at.held_starts.get(key_of(at.machine.name, each.task, each.start))
        if how is None or each.included_in or not first < each.start <= late.until + SLACK:
            continue
        if each.task == late.task.name and each.start > late.until - SLACK:
            return f"Its start is {how}."
        if late.task in at.machine.includers[each.task] and late.until <= starts.first(each.finish) + SLACK:
            cycle = cycle_of(at.scenario, at.machine, at.tasks[each.task])
            next_due = cycle.after(starts.workdays.finish(first, late.task.duration))
            if cycle.dates is None and each.start < next_due - cycle.early - SLACK:
                return f"{each.task} is {how} at {at.when(each.start)}, and would be too early if this job came first."
    return None


def _fits_in_window(at: Inspection, late: Late, blackouts: list[tuple[float, float]], load: Load | None) -> bool:
    """Whether a sensible start in the window keeps clear of the blackouts, and of the times when the trade is full."""
    starts, full = starts_of(at.scenario, late.task, at.step), load.full_for(late.task.crew) if load else None
    start = max(late.opens, 0.0)
    while (start := starts.first(start)) <= late.closes + SLACK:
        finish = starts.workdays.finish(start, late.task.duration)
        in_the_way = [ends for begins, ends in blackouts if begins < finish - SLACK and start < ends - SLACK]
        if full is not None:
            index = bisect_right(full[:, 1], start + SLACK)
            # From its own start on, the people that it needs are those that it has.
            if index < len(full) and full[index, 0] < min(finish, late.until if late.done else finish) - SLACK:
                in_the_way.append(float(full[index, 1]))
        if not in_the_way:
            return True
        start = max(in_the_way)
    return False
