"""What a sweep over a buffer's capacity says about its size."""

import re
from collections import defaultdict
from collections.abc import Sequence

import attrs

from bufsched.plant.layout import links
from bufsched.scenario.scenario import Scenario
from bufsched.studies.cases import SweepCase
from bufsched.timing.output import rate_steps

#: The thesis doubles what the longest stop needs.
SAFETY_FACTOR = 2
NEAR_BEST = 0.01


@attrs.frozen(kw_only=True)
class Sizing:
    """Cost against one buffer's capacity, with all else as `case` says. Only sizes that gave a plan are listed.

    `smallest` is the least capacity that costs at most `allowance` more than the best, which is 1% of the best one's
    cost of maintenance. `smallest_by_total` is within 1% of the best total cost. `rule` is the thesis's size. Unless
    all are `proven` optimal, the time limit may have shaped the curve.
    """

    buffer: int
    case: str
    capacities: tuple[float, ...]
    avoidable: tuple[float, ...]
    total: tuple[float, ...]
    smallest: float
    smallest_by_total: float
    rule: float
    proven: bool
    allowance: float = 0.0


def thesis_size(scenario: Scenario, buffer: int) -> float:
    """Safety factor × the longest task on either side of the buffer × the most that the other side makes."""
    sides = [[m for m, end in zip(scenario.machines, ends, strict=True) if end == buffer] for ends in links(scenario)]
    rates = [sum(float(rate_steps(scenario, machine)[1].max()) for machine in side) for side in sides]
    facing = zip(sides, reversed(rates), strict=True)
    tasks = [(task.duration, rate) for side, rate in facing for machine in side for task in machine.stopping_tasks]
    longest, rate = max(tasks, default=(0.0, 0.0))
    return SAFETY_FACTOR * longest * rate


def sizings(cases: Sequence[SweepCase]) -> tuple[Sizing, ...]:
    """A curve for each buffer whose capacity is an axis of the grid, at each setting of everything else."""
    curves: dict[tuple[int, str], list[tuple[float, float, float, float, bool, float]]] = defaultdict(list)
    for case in cases:
        if not (case.scenario and case.result and case.result.cost):
            continue
        for key in case.changes:
            if match := re.fullmatch(r"buffers\.(\d+)\.capacity", key.strip()):
                index, cost = int(match[1]), case.result.cost
                capacity, rule = case.scenario.buffers[index].capacity, thesis_size(case.scenario, index)
                point = (capacity, cost.avoidable, cost.total, cost.maintenance, case.result.status == "optimal", rule)
                curves[index, case.name_without(key)].append(point)
    found = []
    for (index, rest), points in curves.items():
        capacities, avoidable, total, maintenance, proven, rules = zip(*sorted(points), strict=True)
        allowance = NEAR_BEST * abs(maintenance[avoidable.index(min(avoidable))])
        if len(points) > 1:
            found.append(
                Sizing(
                    buffer=index,
                    case=rest,
                    capacities=capacities,
                    avoidable=avoidable,
                    total=total,
                    smallest=_smallest(capacities, avoidable, allowance),
                    smallest_by_total=_smallest(capacities, total, NEAR_BEST * abs(min(total))),
                    rule=rules[0],
                    proven=all(proven),
                    allowance=allowance,
                )
            )
    return tuple(sorted(found, key=lambda sizing: sizing.buffer))


def _smallest(capacities: Sequence[float], costs: Sequence[float], allowance: float) -> float:
    enough = min(costs) + allowance + 1e-6
    return min(capacity for capacity, cost in zip(capacities, costs, strict=True) if cost <= enough)
