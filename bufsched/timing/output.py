"""What each machine can make over time, if nothing stops it."""

import numpy as np

from bufsched.plant.equipment import Machine
from bufsched.plant.layout import links
from bufsched.plant.plant import Plant, offset
from bufsched.plant.units import Floats
from bufsched.timing.hours import spans


def rate_steps(plant: Plant, machine: Machine) -> tuple[Floats, Floats]:
    """`rates[i]` holds from `times[i]` on, and `times[0]` is 0. The machine's hours are not applied."""
    if not isinstance(machine.rate, tuple):
        return np.zeros(1), np.array([machine.rate or 0.0])
    steps = {max(offset(plant, step.start), 0.0): step.rate for step in machine.rate}
    return np.array(list(steps)), np.array(list(steps.values()))


def full_output(plant: Plant, machine: Machine, times: Floats) -> Floats:
    """What a machine makes from time zero up to each of `times`, at its rate in its hours, if nothing stops it."""
    until = float(np.max(times, initial=0.0))
    changes, rates = rate_steps(plant, machine)
    edges = spans(plant, machine.hours, until).ravel()
    knots = np.unique(np.concatenate([changes[changes < until], edges, [0.0, until]]))
    is_on = np.searchsorted(edges, knots[:-1], side="right") % 2
    made = np.diff(knots) * is_on * rates[np.searchsorted(changes, knots[:-1], side="right") - 1]
    return np.asarray(np.interp(times, knots, np.concatenate([[0.0], np.cumsum(made)])))


def demand_of(plant: Plant) -> float:
    """The units that all last machines owe over the horizon."""
    last = [m for m, filled in zip(plant.machines, links(plant)[0], strict=True) if filled < 0 and m.rate]
    return sum(float(full_output(plant, machine, np.array([plant.horizon]))[0]) for machine in last)
