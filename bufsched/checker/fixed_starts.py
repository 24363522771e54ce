"""What a plan owes to other plans: a machine's frozen one, the executions to keep, and those announced before."""

from collections.abc import Iterable, Sequence

from bufsched.checker.inspection import Inspection
from bufsched.plant.plan import Stop, starts_in

#: A plan file may round its starts to three decimals of an hour, so these many seconds off is still the same start.
_ROUNDINGS = (0, -1, 1, -2, 2, -3, 3, -4, 4)


def missing(wanted: Iterable[Stop], stops: Iterable[Stop]) -> list[tuple[str, float]]:
    """The task and start of each wanted execution that the stops do not hold."""
    starts = starts_in(wanted)
    held = starts_in(stops) if starts else {}
    return [
        (task, start)
        for (machine, task, second), start in starts.items()
        if not any((machine, task, second + off) in held for off in _ROUNDINGS)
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
        for wanted, others, fault in ((stops, frozen, "is not in"), (frozen, stops, "is missing from")):
            for task, start in missing(wanted, others):
                broken("frozen", task, start, f"{fault} the plan that freezes {at.machine.name}")
    for task, start in missing(kept, stops):
        broken("kept", task, start, "is to be kept, and is not in the plan")
