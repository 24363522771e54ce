"""Rows that every plan meets, and that keep the relaxation from smearing a stop thinly over its window.

None changes the optimum, so a family that would be too large to pay is left out.
"""

import numpy as np

from bufsched.thesis.groups import distinct
from bufsched.thesis.line import Slots, Stock, previous
from bufsched.thesis.slots import slots_taken
from bufsched.thesis.windows import Ints, ranges

_MOST_TERMS = 500_000
#: A stop's need for stock is followed back over at most this many times its own slots.
_LOOK_BACK = 10


def add_cuts(slots: Slots, stock: Stock) -> None:
    _placements_follow_in_order(slots)
    most_down = slots_taken(slots.groups.executions.duration, stock.step).sum()
    # Overlaps matter where each slot of downtime may lose demand. Elsewhere their rows only slow the solver.
    if stock.initial + stock.most * (slots.count - most_down) < stock.demand.sum():
        _overlaps_hide_no_more_than_they_can(slots)
    if stock.most > stock.demand.max():
        _stock_covers_stops(slots, stock)
    if stock.least >= stock.demand.max() * (1 - 1e-12) > 0:
        _surplus_waits_for_a_stop(slots, stock)


def _placements_follow_in_order(slots: Slots) -> None:
    """By any time, a task's next execution has started no more often than its window has opened.

    The same holds backward in time for the window's closing. A running balance keeps the rows sparse.
    """
    groups, placements = slots.groups, slots.placements
    executions, execution = groups.executions, placements.execution
    cycle = executions.duration[placements.leader] + executions.every[execution]
    tolerance = executions.tolerance[execution] + 1e-5
    before, after = np.flatnonzero(executions.following[execution] >= 0), np.flatnonzero(executions.number[execution])
    placement, sign = np.append(before, after), np.repeat([1, -1], [len(before), len(after)])
    link = np.append(execution[before] + 1, execution[after])
    for name, given, taken in (
        ("opened", placements.earliest + cycle - tolerance, placements.latest),
        ("unclosed", -(placements.latest + cycle + tolerance), -placements.earliest),
    ):
        order = np.lexsort((np.append(given[before], taken[after]), link))
        # The balance is lowest just before it rises again, so only those moments need a row.
        begins_row = (np.diff(link[order], prepend=-1) > 0) | (np.diff(sign[order], prepend=1) > 0)
        index = groups.labels(link[order][begins_row]) | {"slot": placements.first[placement[order][begins_row]]}
        balance = groups.model.add_variables(name, index, upper=1)
        change = (slots.placed[placement[order]] * sign[order]).sum_by(np.cumsum(begins_row) - 1, len(balance))
        groups.model.add(f"placed_in_{name}_window", balance == previous(balance) + change, index)


def _overlaps_hide_no_more_than_they_can(slots: Slots) -> None:
    """The machine is down in each slot of a stop that no longer stop covers, and those slots add up.

    `overlaps` stands for the product of two stops' binaries. It keeps a fraction of a long stop from hiding the
    whole of a shorter one, cut into pieces that lie side by side.
    """
    groups, placements, placed, model = slots.groups, slots.placements, slots.placed, slots.groups.model
    execution, task = placements.execution, groups.executions.task[placements.execution]
    under, over = _overlapping_stops(slots)
    shared_from = np.maximum(placements.first[under], placements.first[over])
    shared = np.minimum(placements.end[under], placements.end[over]).clip(max=slots.count) - shared_from
    if not len(under) or shared.sum() > _MOST_TERMS:
        return
    index = groups.labels(execution[under], execution[over])
    index |= {"slot": placements.first[under], "leader_slot": placements.first[over]}
    overlaps = model.add_variables("overlaps", index, upper=1)

    members = np.flatnonzero(placements.pair >= 0)
    stop, guest = np.append(over, placements.stop[members]), np.append(execution[under], execution[members])
    sample, row = distinct(stop, guest)
    hosted = overlaps.sum_by(row[: len(under)], len(sample)) + placed[members].sum_by(row[len(under) :], len(sample))
    index = groups.labels(guest[sample], execution[stop[sample]]) | {"slot": placements.first[stop[sample]]}
    model.add("stop_hosts_an_execution_once", hosted <= placed[stop[sample]], index)
    sample, row = distinct(under, execution[over])
    index = groups.labels(execution[under[sample]], execution[over[sample]]) | {"slot": placements.first[under[sample]]}
    model.add("stop_hides_under_an_execution_once", overlaps.sum_by(row, len(sample)) <= placed[under[sample]], index)

    covering, covered = placements.coverage(slots.count)
    covering, covered = covering[placements.pair[covering] < 0], covered[placements.pair[covering] < 0]
    hiding, hidden = ranges(shared_from, shared)
    owner, slot = np.append(covering, under[hiding]), np.append(covered, hidden)
    sample, row = distinct(task[owner], slot)
    cover_row, hide_row = np.split(row, [len(covering)])
    showing = placed[covering].sum_by(cover_row, len(sample)) - overlaps[hiding].sum_by(hide_row, len(sample))
    may_hide, slot = np.isin(np.arange(len(sample)), hide_row), slot[sample]
    index = {"task": slots.index["task"][owner[sample][may_hide]], "slot": slot[may_hide]}
    exposed = model.add_variables("exposed", index)
    model.add("exposed_unless_hidden", exposed >= showing[may_hide], index)
    total = exposed.sum_by(slot[may_hide], slots.count) + showing[~may_hide].sum_by(slot[~may_hide], slots.count)
    model.add("down_where_exposed", slots.down >= total, slots.down.index)


def _overlapping_stops(slots: Slots) -> tuple[Ints, Ints]:
    """The stops of different tasks that share a slot: the shorter of each two, and the longer."""
    placements, executions = slots.placements, slots.groups.executions
    stops = placements.leading[np.argsort(placements.first[placements.leading], kind="stable")]
    later = np.arange(len(stops)) + 1
    count = np.searchsorted(placements.first[stops], placements.end[stops]) - later
    one, other = (stops[side] for side in ranges(later, count * (count.sum() <= _MOST_TERMS)))
    task, rank = executions.task[placements.execution], executions.rank[placements.execution]
    one, other = one[task[one] != task[other]], other[task[one] != task[other]]
    return np.where(rank[one] > rank[other], one, other), np.where(rank[one] > rank[other], other, one)


def _stock_covers_stops(slots: Slots, stock: Stock) -> None:
    """What a stop's demand needs beyond what can still be made is in stock already, or is lost by the stop's end.

    The needs of one task's stops add up, since those never overlap and the machine can outrun the demand.
    """
    groups, placements, count = slots.groups, slots.placements, slots.count
    first, end = placements.first.clip(max=count), placements.end.clip(max=count)
    asked, spare = (np.append(0.0, np.cumsum(series)) for series in (stock.demand, stock.most - stock.demand))
    total = asked[end] - asked[first]
    since = np.maximum(np.searchsorted(spare, spare[first] - total), first - _LOOK_BACK * (end - first)).clip(min=1)
    if np.maximum(end - since, 0).sum() > _MOST_TERMS:
        return
    placement, coming = ranges(since, end - since)
    need = asked[end[placement]] - asked[np.maximum(coming, first[placement])]
    need -= np.maximum(spare[first[placement]] - spare[coming], 0.0)
    matters = need > 1e-6 * stock.most
    placement, slot, need = placement[matters], coming[matters] - 1, need[matters]

    lost_so_far = groups.model.add_variables("lost_so_far", stock.lost.index)
    groups.model.add("losses_add_up", lost_so_far == previous(lost_so_far) + stock.lost, stock.lost.index)
    sample, row = distinct(groups.executions.task[placements.execution[placement]], slot)
    now, last = slot[sample], np.zeros(len(sample), dtype=np.int64)
    np.maximum.at(last, row, end[placement] - 1)
    needed = (slots.placed[placement] * need).sum_by(row, len(sample))
    index = {"task": slots.index["task"][placement[sample]], "slot": now}
    groups.model.add("stock_covers_stops", stock.level[now] + lost_so_far[last] - lost_so_far[now] >= needed, index)


def _surplus_waits_for_a_stop(slots: Slots, stock: Stock) -> None:
    """Where min_rate meets the demand, what is made while the last machine is down stays until a stop begins."""
    placements, model, count = slots.placements, slots.groups.model, slots.count
    idle = np.flatnonzero(stock.demand == 0)
    # Each surplus is followed only so far that all of them add about two rows to a slot.
    source, slot = ranges(idle, np.minimum(2 * count // max(len(idle), 1), count - idle))
    index = {"made_in": idle[source], "slot": slot}
    waits = model.add_variables("surplus_waits", index)
    begins = slots.placed[placements.leading].sum_by(placements.first[placements.leading], count)
    fresh = (slot == idle[source]).astype(float)
    carried = fresh * (1 - slots.down[slot]) + (1 - fresh) * (previous(waits) - begins[slot])
    model.add("surplus_waits_for_a_stop", waits >= carried, index)
    model.add("stock_holds_surplus", stock.level >= stock.least * waits.sum_by(slot, count), stock.lost.index)
