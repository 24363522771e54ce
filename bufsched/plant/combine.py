"""One result for several unconnected machines, such as those of one task list."""

import math
from collections.abc import Sequence
from typing import TypeVar

import attrs
import numpy as np

from bufsched.plant.result import Compliance, Cost, Flow, Result, Status, Totals, flow_of
from bufsched.plant.spans import merged_times
from bufsched.plant.units import Floats
from bufsched.wording import some

_Figures = TypeVar("_Figures", Cost, Totals)
_WORST_FIRST: tuple[Status, ...] = ("infeasible", "no_plan", "invalid", "feasible", "optimal")


def combined(results: Sequence[Result], *, name: str | None = None) -> Result:
    """The machines side by side, with summed totals and costs, and the worst status.

    The results must share their horizon and time zero. If one has no plan, neither has the whole.
    """
    first = results[0]
    if len(results) == 1:
        return first if name is None else attrs.evolve(first, name=name)
    if any((result.horizon, result.start) != (first.horizon, first.start) for result in results):
        raise ValueError("results with different horizons or starts cannot be combined")
    whole = Result(
        status=min((result.status for result in results), key=_WORST_FIRST.index),
        name=name or some(list(dict.fromkeys(result.name for result in results)), 3),
        rules=first.rules,
        horizon=first.horizon,
        start=first.start,
        # Every machine's starts are multiples of this.
        step=math.gcd(*(round(result.step * 3600) for result in results)) / 3600,
        unit=first.unit if all(result.unit == first.unit for result in results) else None,
        currency=first.currency,
        method=first.method,
        backend=first.backend,
        seconds=sum(result.seconds for result in results),
        message="\n".join(dict.fromkeys(result.message for result in results if result.message)),
        interrupted=any(result.interrupted for result in results),
        warnings=tuple(dict.fromkeys(warning for result in results for warning in result.warnings)),
    )
    if not all(result.machines for result in results):
        return whole
    cost = _summed([result.cost for result in results if result.cost])
    objective, bound = _sum([r.objective for r in results]), _sum([r.bound for r in results])
    open_cost = _sum([None if r.gap is None or not r.cost else r.gap * abs(r.cost.avoidable) for r in results])
    return attrs.evolve(
        whole,
        objective=objective,
        bound=bound,
        gap=open_cost / max(abs(cost.avoidable), open_cost) if open_cost else open_cost,
        machines=tuple(machine for result in results for machine in result.machines),
        flow=_side_by_side([result.flow for result in results if result.flow], first.horizon),
        totals=_summed([result.totals for result in results if result.totals]),
        cost=cost,
        violations=tuple(violation for result in results for violation in result.violations),
        crews=tuple(crew for result in results for crew in result.crews),
        overdue=tuple(overdue for result in results for overdue in result.overdue),
        deferred=tuple(deferred for result in results for deferred in result.deferred),
        changes=tuple(change for result in results for change in result.changes),
        compliance=_pooled([result.compliance for result in results if result.compliance]),
    )


def _sum(values: Sequence[float | None]) -> float | None:
    return None if None in values else round(sum(value or 0.0 for value in values), 9)


def _summed(parts: Sequence[_Figures]) -> _Figures:
    kind = type(parts[0])
    sums = {field.name: _sum([getattr(part, field.name) for part in parts]) for field in attrs.fields(kind)}
    return kind(**{key: value for key, value in sums.items() if value is not None})


def _pooled(parts: Sequence[Compliance]) -> Compliance | None:
    planned = sum(part.planned for part in parts)
    if not planned:
        return parts[0] if parts else None
    in_window = sum((part.in_window or 0.0) * part.planned for part in parts) / planned
    in_week = sum((part.in_week or 0.0) * part.planned for part in parts) / planned
    return Compliance(planned, sum(part.done for part in parts), in_window, in_week)


def _side_by_side(flows: Sequence[Flow], horizon: float) -> Flow:
    return _on_times(flows, merged_times(horizon, *(np.array(flow.time) for flow in flows)))


def with_times(flow: Flow, more: Sequence[float]) -> Flow:
    """The same flow, told at more times."""
    return _on_times([flow], merged_times(flow.time[-1], np.array(flow.time), np.array(more)))


def _on_times(flows: Sequence[Flow], time: Floats) -> Flow:
    """The flows on times that hold their own. Rates are constant in between, so interpolation is exact."""
    output = [np.diff(np.interp(time, f.time, np.cumsum((0.0, *made)))) for f in flows for made in f.output]
    level = [np.interp(time, flow.time, levels) for flow in flows for levels in flow.level]
    return flow_of(time, output, level)
