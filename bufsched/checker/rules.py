"""One machine's plan under the exact rules, checked by walking through it in continuous time."""

from collections.abc import Sequence
from typing import NamedTuple

from bufsched.checker.crews import check_machine_crew
from bufsched.checker.inspection import Inspection, Job
from bufsched.checker.metrics import machine_result
from bufsched.checker.remarks import remarks
from bufsched.checker.stops import timed_stops
from bufsched.checker.windows import Late, WindowWalk
from bufsched.plant.plan import Stop
from bufsched.plant.result import Deferred, MachineResult, TimedStop
from bufsched.timing.hours import spans
from bufsched.timing.staffing import Workdays


class Walk(NamedTuple):
    result: MachineResult
    jobs: list[Job]
    late: list[Late]
    deferred: list[Deferred]
    remarks: list[str]
    #: By task, the first date missed before time zero that no overdue execution shows.
    missed_since: dict[str, float]


def walk(at: Inspection, stops: Sequence[Stop], under_way: Sequence[Stop], step: float | None) -> Walk:
    """Every rule that concerns this machine alone. With no `step`, any start will do."""
    timed, jobs = timed_stops(at, stops, under_way, step)
    if at.scenario.crews:
        check_machine_crew(at, jobs)
    windows = WindowWalk(at, jobs)
    downtime, producing = _production_hours(at, timed)
    cycles = {name: task_windows.cycle for name, task_windows in windows.of.items()}
    result = machine_result(at.machine.name, timed, windows.executions, producing, downtime=downtime, cycles=cycles)
    missed = {name: each.missed_since for name, each in windows.of.items() if each.missed_since is not None}
    return Walk(result, jobs, windows.late, windows.deferred, remarks(at, jobs, windows), missed)


def _production_hours(at: Inspection, stops: Sequence[TimedStop]) -> tuple[float, float]:
    """Those that the stops take from time zero on, past the horizon too, and those that the horizon has."""
    horizon = at.scenario.horizon
    until = max([horizon, *(stop.finish for stop in stops)])
    hours = Workdays(spans(at.scenario, at.machine.hours, until), until)
    return sum(hours.worked(stop.finish) - hours.worked(stop.start) for stop in stops), hours.worked(horizon)
