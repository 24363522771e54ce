"""Pair the previous plan's executions with the new plan's. What does not pair up exactly is a change."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bufsched.plant.plan import is_same_time, key_of
from bufsched.plant.result import Execution, Result
from bufsched.replanning.history import Key
from bufsched.replanning.past import Past


class Pair(NamedTuple):
    """One execution in the previous plan and in the new. Either may be None, but not both."""

    machine: str
    task: str
    old: Execution | None
    new: Execution | None

    @property
    def key(self) -> Key:
        return self.machine, self.task

    @property
    def is_same(self) -> bool:
        return bool(self.old and self.new and is_same_time(self.old.start, self.new.start))


def pairs_of(past: Past, result: Result) -> dict[Key, list[Pair]]:
    """Each task's own executions, in order. Included ones go wherever the task that does them goes."""
    old: dict[Key, list[Execution]] = defaultdict(list)
    new: dict[Key, list[Execution]] = defaultdict(list)
    for job in past.pending:
        if not job.execution.included_in:
            old[job.key].append(job.execution)
    for machine in result.machines:
        for execution in machine.executions:
            if not (execution.included_in or execution.under_way):
                new[machine.name, execution.task].append(execution)
    return {key: [Pair(*key, *pair) for pair in _aligned(key, old[key], new[key])] for key in {**old, **new}}


_Aligned = Iterator[tuple[Execution | None, Execution | None]]


def _aligned(task: Key, old: Sequence[Execution], new: Sequence[Execution]) -> _Aligned:
    old, new = (sorted(each, key=lambda execution: execution.start) for each in (old, new))
    position = {key_of(*task, execution.start): index for index, execution in enumerate(new)}
    waiting: list[Execution] = []
    taken = 0
    for execution in old:
        if (index := position.pop(key_of(*task, execution.start), None)) is None:
            waiting.append(execution)
        else:
            yield from _nearest(waiting, new[taken:index])
            yield execution, new[index]
            waiting, taken = [], index + 1
    yield from _nearest(waiting, new[taken:])


def _nearest(old: Sequence[Execution], new: Sequence[Execution]) -> _Aligned:
    """Pair them in order. The longer side leaves one out wherever its next would be nearer."""
    i = j = 0
    while i < len(old) and j < len(new):
        surplus, distance = (len(old) - i) - (len(new) - j), abs(old[i].start - new[j].start)
        if surplus > 0 and old[i].start >= 0 and abs(old[i + 1].start - new[j].start) < distance:
            yield old[i], None
            i += 1
        elif surplus < 0 and abs(old[i].start - new[j + 1].start) < distance:
            yield None, new[j]
            j += 1
        else:
            yield old[i], new[j]
            i, j = i + 1, j + 1
            # One execution makes up for all that were missed.
            while i < len(old) and old[i].start < 0 and len(old) - i >= len(new) - j:
                yield old[i], None
                i += 1
    yield from ((execution, None) for execution in old[i:])
    yield from ((None, execution) for execution in new[j:])
