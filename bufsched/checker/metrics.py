"""How a machine's plan uses its windows."""

from collections.abc import Sequence

from bufsched.plant.result import Execution, MachineResult, Metrics, TimedStop

#: A shift below this many hours (under a second) is on time.
_ON_TIME = 1e-4


def machine_result(
    name: str, stops: Sequence[TimedStop], executions: Sequence[Execution], horizon: float
) -> MachineResult:
    """A machine's stops and executions, with their metrics."""
    counted = [execution for execution in executions if execution.stop is not None]
    early = [e for e in counted if e.start < e.due - _ON_TIME]
    late = [e for e in counted if e.start > e.due + _ON_TIME]
    downtime = sum(stop.finish - stop.start for stop in stops)
    metrics = Metrics(
        downtime=round(float(downtime), 9),
        stops=len(stops),
        unavailability=downtime / horizon,
        mean_advance=sum(_share(e.due - e.start, e.due - e.earliest) for e in early) / max(len(counted), 1),
        mean_delay=sum(_share(e.start - e.due, e.latest - e.due) for e in late) / max(len(counted), 1),
        early=len(early),
        late=len(late),
        on_time=len(counted) - len(early) - len(late),
    )
    return MachineResult(name=name, stops=tuple(stops), executions=tuple(executions), metrics=metrics)


def _share(shift: float, allowed: float) -> float:
    """An execution that moved with no tolerance at all, because it was overdue, counts as using all of it."""
    return shift / allowed if allowed > _ON_TIME else 1.0
