"""What a sweep over a crew's size says about how many people are needed."""

import re
from collections import defaultdict
from collections.abc import Sequence

import attrs

from bufsched.scenario.scenario import Scenario
from bufsched.studies.cases import SweepCase

#: Overdue hours this close to the fewest are as good. It is a minute.
_SAME_HOURS = 1 / 60


@attrs.frozen(kw_only=True)
class Headcount:
    """A trade's overdue hours and the plant's cost, against the size of one shift, with all else as `case` says.

    Only sizes that gave a plan are listed. `enough` is the least of them with the fewest overdue hours. `shift`
    counts from 0, and `hours` are its own. Unless all are `proven`, the time limit had a say.
    """

    crew: str
    shift: int
    hours: str
    case: str
    sizes: tuple[float, ...]
    overdue_hours: tuple[float, ...]
    avoidable: tuple[float, ...]
    enough: float
    proven: bool


def headcounts(cases: Sequence[SweepCase]) -> tuple[Headcount, ...]:
    """A curve for each shift whose size is an axis of the grid, at each setting of everything else."""
    curves: dict[tuple[str, int, str, str], list[tuple[float, float, float, bool]]] = defaultdict(list)
    for case in cases:
        if not (case.scenario and case.result and case.result.cost):
            continue
        for key in case.changes:
            if (place := _swept_shift(case.scenario, key)) is None:
                continue
            crew, shift = case.scenario.crews[place[0]], place[1]
            if (size := crew.shifts[shift].size) is not None:
                hours = round(sum(late.hours for late in case.result.overdue if late.trade == crew.name), 6)
                curve = curves[crew.name, shift, str(crew.shifts[shift].hours or "any hour"), case.name_without(key)]
                curve.append((size, float(hours), case.result.cost.avoidable, case.result.status == "optimal"))
    return tuple(_headcount(*key, points) for key, points in curves.items() if len(points) > 1)


def _swept_shift(scenario: Scenario, key: str) -> tuple[int, int] | None:
    """The indexes of the crew and the shift whose size a dotted key sets."""
    if not (match := re.fullmatch(r"crews\.(.+?)(?:\.shifts\.(\d+))?\.size", key.strip())):
        return None
    names = [crew.name for crew in scenario.crews]
    places = {str(index): index for index in range(len(names))} | {name: index for index, name in enumerate(names)}
    return (places[match[1]], int(match[2] or 0)) if match[1] in places else None


def _headcount(
    crew: str, shift: int, when: str, case: str, points: list[tuple[float, float, float, bool]]
) -> Headcount:
    sizes, hours, avoidable, proven = zip(*sorted(points), strict=True)
    enough = next(size for size, overdue in zip(sizes, hours, strict=True) if overdue <= min(hours) + _SAME_HOURS)
    return Headcount(
        crew=crew,
        shift=shift,
        hours=when,
        case=case,
        sizes=sizes,
        overdue_hours=hours,
        avoidable=avoidable,
        enough=enough,
        proven=all(proven),
    )
