"""The proposed model as Bahamondes (2025) prints it: the baseline that the tight model is measured against.

It has a binary for each execution and slot, one big-M, and times in weeks. Rows carry their equation's number.
Two products are written in their usual linear forms, 6.12 with the big-M and 6.38 as two bounds. The overlapping
pairs are bufsched's complete set.
"""

import itertools

import numpy as np

from bufsched import Scenario
from bufsched.algebra import Expression, Model
from bufsched.plant.units import WEEK
from bufsched.scenario.prices import prices_of
from bufsched.thesis.flow import line_of
from bufsched.thesis.rules import check_thesis_machine
from bufsched.thesis.windows import Executions, executions_of, overlapping_pairs

M = 100.0


def printed_model(scenario: Scenario) -> tuple[Model, Expression]:
    """The model of a line whose last machine is frozen, and the flow cost (C1 to C4) within its objective."""
    model = Model("as printed")
    executions = executions_of(scenario, scenario.machines[:1])
    start, length = (model.add_variables(name, len(executions)) for name in ("start", "length"))
    alone = model.add_variables("alone", len(executions), upper=1, integer=True)
    shifts = _windows(model, executions, start, length, alone)
    downtime = _groups(model, executions, start, length, alone)
    first, last = scenario.machines
    stops = ((first, ()), (last, last.plan.of(last.name)))
    machines = tuple(check_thesis_machine(scenario, machine, own, None)[0] for machine, own in stops)
    line = line_of(scenario, machines, scenario.step, flat_out=False)
    down = _slots(model, start, length, line.step / WEEK, len(line.demand))
    flow_cost = _buffer(model, scenario, line, down)
    model.minimise(flow_cost + downtime + shifts)
    return model, flow_cost


def _windows(model: Model, executions: Executions, start, length, alone) -> Expression:
    count, tolerance, duration = len(executions), executions.tolerance / WEEK, executions.duration / WEEK
    shift = start - (start + length).sum_by(executions.following, count) - executions.every / WEEK
    early, late = (model.add_variables(name, count) for name in ("early", "late"))
    is_early, is_late = (model.add_variables(name, count, upper=1, integer=True) for name in ("is_early", "is_late"))
    model.add("6.2", shift <= tolerance)
    model.add("6.3", shift >= -tolerance)
    model.add("6.5", length <= duration + M * (1 - alone))
    model.add("6.6", length >= duration)
    model.add("6.7", late <= tolerance * alone)
    model.add("6.8", early <= tolerance * alone)
    model.add("6.9", is_early + is_late <= alone)
    model.add("6.10", early <= M * is_early)
    model.add("6.11", late <= M * is_late)
    model.add("6.12 from above", shift - late + early <= M * (1 - alone))
    model.add("6.12 from below", shift - late + early >= -M * (1 - alone))
    return (early + late).sum()


def _groups(model: Model, executions: Executions, start, length, alone) -> Expression:
    count, duration, pairs = len(executions), executions.duration / WEEK, overlapping_pairs(executions)
    one, other = np.minimum(pairs.member, pairs.leader), np.maximum(pairs.member, pairs.leader)
    together = model.add_variables("together", len(pairs), upper=1, integer=True)
    taker, giver, pair = np.append(one, other), np.append(other, one), np.tile(np.arange(len(pairs)), 2)
    takes_length = model.add_variables("takes_length", len(pair), upper=1, integer=True)
    counted = model.add_variables("counted", count)
    place = {ends: index for index, ends in enumerate(zip(one.tolist(), other.tolist(), strict=True))}
    triples = [
        (place[a, b], place[b, c], place[a, c])
        for a, b, c in itertools.combinations(range(count), 3)
        if (a, b) in place and (b, c) in place and (a, c) in place
    ]
    left, right, across = np.array(triples, dtype=int).reshape(-1, 3).T
    apart = M * (1 - together)
    model.add("6.13", takes_length.sum_by(taker, count) + alone >= 1)
    model.add("6.14, 6.15", takes_length <= together[pair])
    model.add("6.16", together[left] + together[right] <= 1 + together[across])
    model.add("6.17", start[one] <= start[other] + apart)
    model.add("6.18", start[one] >= start[other] - apart)
    model.add("6.19 to 6.21", length[taker] >= together[pair] * duration[giver])
    model.add("6.22, 6.23", length[taker] <= together[pair] * duration[giver] + M * (1 - takes_length))
    model.add("6.24", counted >= length - M * together.sum_by(one, count))
    model.add("6.25", length[one] - length[other] <= apart)
    model.add("6.26", length[other] - length[one] <= apart)
    return counted.sum()


def _slots(model: Model, start, length, step: float, count: int) -> Expression:
    execution, slot = np.divmod(np.arange(len(start) * count), count)
    active = model.add_variables("active", len(slot), upper=1, integer=True)
    down = model.add_variables("down", count, upper=1, integer=True)
    covered = active.sum_by(execution, len(start)) * step
    model.add("6.28", start[execution] <= slot * step + M * (1 - active))
    model.add("6.29", (start + length)[execution] + M * (1 - active) >= (slot + 1) * step)
    model.add("6.30", down[slot] >= active)
    model.add("6.31", down <= active.sum_by(slot, count))
    model.add("6.32", covered >= length - step)
    model.add("6.33", covered <= length + step)
    return down


def _buffer(model: Model, scenario: Scenario, line, down) -> Expression:
    count, prices = len(down), prices_of(scenario)
    made, lost, level, held, excess = (
        model.add_variables(n, count) for n in ("made", "lost", "level", "held", "excess")
    )
    opening = level.sum_by(np.arange(count) + 1, count) + np.eye(1, count)[0] * line.initial
    model.add("6.35", level + line.demand == opening + made + lost)
    model.add("6.36", held <= line.capacity)
    model.add("6.37", held == level - excess)
    model.add("6.38, 6.39", made <= (1 - down) * line.most)
    model.add("6.38, 6.40", made >= (1 - down) * line.least)
    storage = line.step * (prices.holding * held + prices.overflow * excess)
    return (prices.lost_demand * lost + prices.production * made + storage).sum()
