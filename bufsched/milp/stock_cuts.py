"""The stock downstream of a machine, plus the demand soon to go unmet, covers each of its coming stops.

The relaxation smears a stop thinly, so that the machine keeps up and no stock seems needed. These rows charge each
fraction of a stop for its share of the stock. Stops of one machine cannot overlap, so their needs add up.
"""

import numpy as np

from bufsched.algebra import Expression
from bufsched.algebra.expression import concatenate
from bufsched.milp.flow import FlowModel
from bufsched.milp.parts import DownSpans
from bufsched.problem.arrays import EPSILON, Floats, Ints
from bufsched.problem.curves import running_total
from bufsched.problem.spans import ranges
from bufsched.problem.supply import downstream

#: A stop appears in about this many cuts of each lookahead, at most.
CUT_POINTS = 32
#: Cuts look back at most this many times the longest stop.
_FURTHEST = 8
#: A planned last machine has its stops counted as unmet demand, which weakens a cut that looks far.
_NEARER = (1, 1 / 2, 1 / 4, 1 / 8)
#: A need of fewer units than this would be a coefficient too small for a solver.
_LEAST_NEED = 1e-4


def stock_covers_stops(flow: FlowModel) -> None:
    growing, problem, time = flow.growing, flow.growing.problem, flow.time
    machines, planned = problem.machines, np.unique(flow.outages.machine)
    # Where other machines supply the same stock, a stop may need none.
    sole = [p for p in planned if machines[p].fills >= 0 and downstream(problem, machines[p].fills)[1].sum() == 1]
    sole = [place for place in sole if flow.rate[place].any()]
    if not sole:
        return
    unmet = _unmet_demand(flow, np.unique(machines["line"][sole]))
    rows, places, times, aheads = [], [], [], []
    for place in sole:
        buffers, _, lasts = downstream(problem, machines[place].fills)
        first, *others = (flow.level[buffer] for buffer in np.flatnonzero(buffers))
        stock, lost, spans = sum(others, first), unmet[machines[place].line], flow.outages.of(place)
        supply, demand = flow.rate[place], flow.rate[lasts].sum(axis=0)
        surplus = max(supply.max() - demand.max(), supply.max() / _FURTHEST)
        steps = np.ceil((spans.finish - spans.start).max() * supply.max() / surplus / problem.step)
        parts = _NEARER if lasts[planned].any() else [1]
        for ahead in sorted({np.ceil(steps * part) * problem.step for part in parts}):
            point, until, need = _needs(flow, spans, supply, demand, ahead)
            rows.append((stock[point] - need) / flow.unit + lost[until] - lost[point])
            places += [place] * len(point)
            times += time[point].tolist()
            aheads += [ahead] * len(point)
    labels = growing.by_machine(np.array(places, dtype=np.int64), time=np.array(times), lookahead=np.array(aheads))
    growing.model.add("stock_covers_stops", concatenate(rows) >= 0, labels)


def _unmet_demand(flow: FlowModel, lines: Ints) -> dict[int, Expression]:
    """For each of these lines, the demand that it has lost by each time."""
    model, line, count = flow.growing.model, flow.growing.problem.machines["line"], len(flow.time)
    labels = {"time": np.tile(flow.time, len(lines)), "line": np.repeat(lines, count)}
    unmet = model.add_variables("unmet", labels, upper=np.where(labels["time"] > 0, np.inf, 0.0))
    line_unmet = {index: unmet.where(line=index) for index in lines.tolist()}
    rows = []
    for index, total in line_unmet.items():
        lasts = np.flatnonzero(flow.is_last & (line == index))
        missed = [(flow.rate[last] * flow.width - flow.made[last]) / flow.unit for last in lasts]
        rows.append(total[1:] - total[:-1] - sum(missed))
    begins = labels["time"] < flow.time[-1]
    model.add("unmet_demand_adds_up", concatenate(rows) == 0, {key: values[begins] for key, values in labels.items()})
    return line_unmet


def _needs(
    flow: FlowModel, stops: DownSpans, supply: Floats, demand: Floats, ahead: float
) -> tuple[Ints, Ints, Expression]:
    """At some times, the demand up to the finish of each stop that ends within `ahead`, less what is made before it."""
    time, step = flow.time, flow.growing.problem.step
    # Needs add up only while the machine can keep up, so a slower one is asked for its own rate.
    made, asked = running_total(time, supply), running_total(time, np.minimum(demand, supply))
    stride = step * np.ceil(ahead / step / CUT_POINTS)
    points = np.flatnonzero(np.abs(time - np.round(time / stride) * stride) < EPSILON)
    finish = np.minimum(stops.finish, time[-1])
    which, row = ranges(np.searchsorted(time[points], finish - ahead), np.searchsorted(time[points], finish))
    before = np.maximum(np.interp(stops.start[which], time, made) - made[points[row]], 0.0)
    need = np.interp(finish[which], time, asked) - asked[points[row]] - before
    kept = need > _LEAST_NEED * flow.unit
    used, row = np.unique(row[kept], return_inverse=True)
    until = points[used].copy()
    np.maximum.at(until, row, np.searchsorted(time, finish[which[kept]] - EPSILON))
    return points[used], until, (stops.chosen[which[kept]] * need[kept]).sum_by(row, len(used))
