"""Say why each execution changed. The causes that a rule proves come first, and then what took its place."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bufsched.plant.layout import trade_of
from bufsched.plant.plan import is_same_time
from bufsched.plant.plant import blackout_spans
from bufsched.plant.result import EXTENDED, FROZEN_BUT, LEFT_FOR_LATER, Change, Execution, Result
from bufsched.plant.units import DAY, EPSILON, Floats, span_text
from bufsched.replanning.history import Key
from bufsched.replanning.pairs import Pair
from bufsched.replanning.past import Past
from bufsched.replanning.today import Today
from bufsched.scenario.scenario import Scenario
from bufsched.timing.hours import stints


class Reasons:
    """`end` is where the previous plan ended."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        past: Past,
        today: Today,
        result: Result,
        pairs: Mapping[Key, list[Pair]],
        end: float,
    ) -> None:
        self.past, self.today, self.result, self.pairs, self.end = past, today, result, pairs, end
        self.scenario = scenarios[0]  # Those of one task list differ only in their machines.
        self.machines = {machine.name: machine for scenario in scenarios for machine in scenario.machines}
        self.tasks = {(machine.name, task.name): task for machine in self.machines.values() for task in machine.tasks}
        self.known = {job.key for job in past.pending + past.under_way} | {(r.machine, r.task) for r in past.done}
        self.included: dict[Key, list[Execution]] = defaultdict(list)
        for machine in result.machines:
            for execution in machine.executions:
                if execution.included_in:
                    self.included[machine.name, execution.task].append(execution)
        #: By day, the work that is there now and was not before.
        self.arrivals: dict[int, list[Pair]] = defaultdict(list)
        for pair in (pair for task_pairs in pairs.values() for pair in task_pairs if not pair.is_same):
            for day in _days(pair.new) if pair.new else ():
                self.arrivals[day].append(pair)

    def changes(self) -> tuple[Change, ...]:
        found = [change for task_pairs in self.pairs.values() for change in self._of_task(task_pairs)]
        gone = [(job, f"It was done already, on {self.today.text(done.finish)}.") for job, done in self.past.done_ahead]
        gone += [(job, "It was not done, and a later one has made up for it.") for job in self.past.lapsed]
        for job, reason in gone:
            if not job.execution.included_in:
                found.append(Change("dropped", *job.key, job.execution.start, None, reason))
        return tuple(sorted(found, key=lambda c: (min(t for t in (c.before, c.after) if t is not None), c.machine)))

    def _of_task(self, pairs: Sequence[Pair]) -> Iterator[Change]:
        for before, pair in zip([None, *pairs], pairs, strict=False):
            machine, task, old, new = pair
            if new and not old:
                yield Change("added", machine, task, None, new.start, self._added(pair, before, new))
            elif old and not pair.is_same:
                reason = self._moved(pair, before, old, new) if new else self._dropped(pair, before, old)
                is_frozen = -EPSILON < old.start < self.scenario.carried.frozen_until - EPSILON
                reason = f"{FROZEN_BUT}{reason}." if is_frozen else f"{reason[0].upper()}{reason[1:]}."
                after = new.start if new else None
                yield Change("moved" if new else "dropped", machine, task, old.start, after, reason)

    def _added(self, pair: Pair, before: Pair | None, new: Execution) -> str:
        if new.start > self.end - EPSILON:
            return EXTENDED
        if new.latest > self.end - EPSILON:
            return LEFT_FOR_LATER
        if pair.key not in self.known:
            return "The previous plan did not have this task."
        if (after := self._next(pair)) and after.new and after.is_same:
            return f"It fills the gap, so that the next one can stay on {self.today.text(after.new.start)}."
        cause = self._new_due(pair, before)
        return f"{cause[0].upper()}{cause[1:]}, so it is due on {self.today.text(new.due)}."

    def _dropped(self, pair: Pair, before: Pair | None, old: Execution) -> str:
        if pair.key not in self.tasks:
            return f"the {'task' if pair.machine in self.machines else 'machine'} is no longer in the scenario"
        if old.start > self.result.horizon - EPSILON:
            return "it lies past the new horizon"
        for each in self.included[pair.key]:
            if old.earliest - (old.latest - old.earliest) <= each.start <= max(old.latest, -old.start):
                return f"it is now done as part of {each.included_in}, on {self.today.text(each.start)}"
        if old.start < -EPSILON:
            is_again = any(each.new for each in self.pairs[pair.key])
            return f"it was not done, and {'one execution makes up for it' if is_again else 'it is not planned again'}"
        for late in self.result.overdue:
            if (late.machine, late.task) == pair.key and not late.done:
                return f"it finds no room before the horizon ({late.cause.rstrip('.')})"
        if old.latest > self.result.horizon - EPSILON:
            return "it can wait until after the horizon"
        return f"{self._new_due(pair, before)}, so this one is not needed before the horizon"

    def _moved(self, pair: Pair, before: Pair | None, old: Execution, new: Execution) -> str:
        if old.start < -EPSILON:
            return "it was not done"
        is_outside = not new.earliest - EPSILON <= old.start <= new.latest + EPSILON
        is_listed = new.stop is None and new.trade is None
        has_same_window = is_same_time(old.earliest, new.earliest) and is_same_time(old.latest, new.latest)
        if (is_outside or is_listed) and not has_same_window:
            window = f"{self.today.text(new.earliest)} to {self.today.text(new.latest)}"
            return f"{self._new_due(pair, before)}, so its window is now {window}"
        return self._barred(pair, old) or self._displaced(pair, old, new) or self._chosen(pair, old)

    def _new_due(self, pair: Pair, before: Pair | None) -> str:
        if before is None and (record := self.past.off_plan.get(pair.key)):
            return f"it was last done on {self.today.text(record.finish)}, not as planned"
        if before is None or (before.old and before.new and is_same_time(before.old.finish, before.new.finish)):
            return "a task that includes it has changed" if self.included[pair.key] else "its schedule has changed"
        if before.old and before.old.start < -EPSILON:
            return "the one before it was not done"
        if before.old and before.new:
            hours = before.new.finish - before.old.finish
            return f"the one before it finishes {_length(abs(hours))} {'later' if hours > 0 else 'earlier'}"
        return f"the one before it was {'added' if before.new else 'dropped'}"

    def _barred(self, pair: Pair, old: Execution) -> str | None:
        """A rule that forbids the old start, whatever else is planned."""
        task = self.tasks[pair.key]
        for start, end in blackout_spans(self.scenario, self.machines[pair.machine]) if task.needs_stop else ():
            if start < max(old.finish, old.start + task.duration) - EPSILON and old.start < end - EPSILON:
                return f"{pair.machine} may not stop from {self.today.text(start)} to {self.today.text(end)}"
        if (trade := trade_of(self.scenario, task)) >= 0:
            on_shift = sum(size for size, spans in self._shifts[trade] if _holds(spans, old.start))
            if on_shift < task.crew - EPSILON:
                name = self.scenario.crews[trade].name
                return f"{name} has {f'only {on_shift:g}' if on_shift else 'nobody'} on shift at that time"
        return None

    @functools.cached_property
    def _shifts(self) -> list[list[tuple[float, Floats]]]:
        scenario = self.scenario
        return [
            [(np.inf if shift.size is None else shift.size, stints(scenario, shift, self.end)) for shift in crew.shifts]
            for crew in scenario.crews
        ]

    def _displaced(self, pair: Pair, old: Execution, new: Execution) -> str | None:
        """Other changed work that took its place, or that it goes with."""
        for other in (other for day in _days(old) for other in self.arrivals[day] if other.key != pair.key):
            assert other.new is not None
            if other.new.start < old.finish - EPSILON and old.start < other.new.finish - EPSILON:
                if new.trade and other.new.trade == new.trade:
                    return f"the {new.trade} crew is needed then for {_named(other)} on {other.machine}"
                if other.machine == pair.machine and other.new.stop not in (None, new.stop):
                    return f"it makes room for {_named(other)}"
        on_machine = [other for other in self.arrivals[_days(new)[0]] if other.machine == pair.machine]
        mates = [other for other in on_machine if other.task != pair.task and other.new and other.new.stop == new.stop]
        return f"it shares a stop with {_named(mates[0])}" if mates and new.stop else None

    def _next(self, pair: Pair) -> Pair | None:
        task_pairs = self.pairs[pair.key]
        return next((each for each in task_pairs[task_pairs.index(pair) + 1 :] if each.new), None)

    def _chosen(self, pair: Pair, old: Execution) -> str:
        after = self._next(pair)
        if after and after.new and after.is_same and pair.new and not _reaches(old, pair.new, after.new):
            return f"its next execution can then stay on {self.today.text(after.new.start)}"
        if old.overdue_hours > (pair.new.overdue_hours if pair.new else 0.0) + EPSILON:
            return "it is less overdue there"
        if self.scenario.costs.move is not None and old.start > self.scenario.carried.frozen_until - EPSILON:
            return "the plan costs less with it there"
        return "the other work does not fit around its old start"


def _reaches(old: Execution, new: Execution, following: Execution) -> bool:
    """Whether the following execution would be in its window, had this one stayed."""
    return following.earliest <= following.start + new.finish - old.finish <= following.latest


def _named(pair: Pair) -> str:
    if pair.old is None:
        return f"the added {pair.task}"
    return f"the missed {pair.task}" if pair.old.start < -EPSILON else f"the moved {pair.task}"


def _days(execution: Execution) -> range:
    return range(int(execution.start // DAY), int(execution.finish // DAY) + 1)


def _holds(spans: Floats, time: float) -> bool:
    return bool(np.searchsorted(spans.ravel(), time + EPSILON, side="right") % 2)


def _length(hours: float) -> str:
    return f"{hours / DAY:.0f} days" if hours > 2 * DAY else span_text(hours)
