"""How a machine's plan uses its windows."""

from collections.abc import Mapping, Sequence

from bufsched.plant.result import Execution, MachineResult, Metrics, TimedStop
from bufsched.timing.cycle import Cycle

#: A shift below this many hours (under a second) is on time.
_ON_TIME = 1e-4


def machine_result(
    name: str,
    stops: Sequence[TimedStop],
    executions: Sequence[Execution],
    producing: float,
    *,
    downtime: float | None = None,
    cycles: Mapping[str, Cycle] = {},
) -> MachineResult:
    """A machine's stops and executions, with their metrics.

    Of its hours of `producing`, the stops take `downtime`: by default their whole length. A task with no entry in
    `cycles` is on time only at its due time.
    """
    counted = [e for e in executions if e.stop is not None and e.included_in is None and not e.under_way]
    early, late = [], []
    for each in counted:
        first, last = cycles[each.task].on_time(each.due) if each.task in cycles else (each.due, each.due)
        if each.start < first - _ON_TIME:
            early.append(_share(first - each.start, first - each.earliest))
        elif each.start > last + _ON_TIME:
            late.append(_share(each.start - last, each.latest - last))
    if downtime is None:
        downtime = sum(stop.finish - stop.start for stop in stops)
    metrics = Metrics(
        downtime=round(float(downtime), 9),
        stops=len(stops),
        unavailability=downtime / producing if producing else 0.0,
        mean_advance=sum(early) / max(len(counted), 1),
        mean_delay=sum(late) / max(len(counted), 1),
        early=len(early),
        late=len(late),
        on_time=len(counted) - len(early) - len(late),
    )
    return MachineResult(name=name, stops=tuple(stops), executions=tuple(executions), metrics=metrics)


def _share(shift: float, allowed: float) -> float:
    """An execution that moved with no tolerance at all, because it was overdue, counts as using all of it."""
    return shift / allowed if allowed > _ON_TIME else 1.0
