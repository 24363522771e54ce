"""What a plan owes to other plans: a machine's frozen one, the executions to keep, and those announced before."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from bufsched.checker.inspection import Inspection
from bufsched.plant.plan import Stop

#: Files round starts, so two that are this many hours apart are the same.
_SAME_START = 1e-3


def missing(promised: Iterable[Stop], stops: Iterable[Stop]) -> list[tuple[str, str, float]]:
    """The machine, task and start of each promised execution that the stops do not hold."""
    wanted = [(stop.machine, task, start) for stop in promised for task, start in stop.executions]
    starts = defaultdict(list)
    for stop in stops if wanted else ():
        for task, start in stop.executions:
            starts[stop.machine, task].append(round(start / _SAME_START))
    known = {key: set(own) for key, own in starts.items()}
    return [
        (machine, task, start)
        for machine, task, start in wanted
        if known.get((machine, task), set()).isdisjoint(round(start / _SAME_START) + side for side in (-1, 0, 1))
    ]


def check_fixed_starts(at: Inspection, stops: Sequence[Stop], kept: Sequence[Stop]) -> None:
    """What only an edited plan can break: a group torn apart, a frozen machine changed, or kept work moved."""

    def broken(rule: str, task: str, start: float, fault: str) -> None:
        at.broken(rule, task, start, f"{task} at {at.when(start)} {fault}.")

    first: dict[str, Stop] = {}
    for stop in () if at.scenario.crews else stops:
        if stop.label is not None and (other := first.setdefault(stop.label, stop)).start != stop.start:
            rest = f"{', '.join(other.tasks)} at {at.when(other.start)}"
            broken("group_start", ", ".join(stop.tasks), stop.start, f"shares stop {stop.label} with {rest}")
    if at.machine.plan is not None:
        frozen = at.machine.plan.of(at.machine.name)
        for own, others, fault in ((stops, frozen, "is not in"), (frozen, stops, "is missing from")):
            for _, task, start in missing(own, others):
                broken("frozen", task, start, f"{fault} the plan that freezes {at.machine.name}")
    for _, task, start in missing(kept, stops):
        broken("kept", task, start, "is to be kept, and is not in the plan")
