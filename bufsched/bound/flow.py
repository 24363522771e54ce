"""A constant, and a charge on each stop, whose sum the flow of no plan costs less than, on any layout.

What the first machines make is delivered or left in stock, so a line's flow costs at least its holding, less the
margin on each unit delivered, less the making of its opening stock. Two things limit the deliveries past any
buffer: the running hours of the last machines, and those of the machines that supply it. Each is an upper limit, so
a `share` of the margin can be set against the second and the rest against the first.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from bufsched.problem.arrays import Floats, Instance, Schedule
from bufsched.problem.curves import running_total
from bufsched.problem.supply import downstream

#: The shares of the margin that are tried.
_SHARES = np.geomspace(0.01, 1, 25).tolist()


@attrs.frozen
class Bridge:
    """A supplier that makes `surplus` more than the `pace` asked of it, into buffers with so much `room`."""

    place: int
    pace: float
    surplus: float
    room: float
    holding: float
    margin: float

    def cost(self, start: Floats, hours: Floats) -> Floats:
        """Stock is built just in time and then drawn down, which costs in the square of the hours.

        Beyond the point where that is dearer than the margin, or than the room or the time allow, demand is lost.
        """
        curve = self.holding * self.pace * (self.pace + self.surplus) / self.surplus / 2
        bridged = np.minimum(hours, np.minimum(self.room, self.surplus * start) / self.pace)
        if curve:
            bridged = np.minimum(bridged, self.margin * self.pace / (2 * curve))
        return np.asarray(curve * bridged**2 + self.margin * self.pace * (hours - bridged))


@attrs.frozen(eq=False)
class Charges:
    """`worth` is charged for each unit that a machine cannot make while it is down."""

    problem: Instance
    constant: float
    worth: Floats
    bridges: tuple[Bridge, ...] = ()

    def running_total(self, place: int, time: Floats) -> Floats:
        lines = self.problem.lines
        return np.asarray(np.interp(time, lines.time, running_total(lines.time, lines.rate[place])) * self.worth[place])

    def of(self, place: int, start: Floats, finish: Floats) -> Floats:
        hours = np.minimum(finish, self.problem.horizon) - start
        bridged = sum(bridge.cost(start, hours) for bridge in self.bridges if bridge.place == place)
        return self.running_total(place, finish) - self.running_total(place, start) + bridged


def best_charges(problem: Instance, known: Schedule) -> Charges:
    """For each line, the charges that make the most of a known plan, and so probably give the highest bound."""
    tasks, line = problem.tasks[known.task], problem.machines["line"]
    longest = np.zeros((len(line), problem.steps if len(problem.lines.order) else 0))
    if longest.size:
        np.maximum.at(longest, (tasks["machine"], known.step), tasks["duration"] * tasks["needs_stop"])
    starts = [np.flatnonzero(hours).astype(float) * problem.step for hours in longest]
    stops = [(start, start + hours[hours > 0]) for start, hours in zip(starts, longest, strict=True)]

    def value(charges: Charges) -> float:
        charged = {*np.flatnonzero(charges.worth).tolist(), *(bridge.place for bridge in charges.bridges)}
        return charges.constant + sum(float(charges.of(place, *stops[place]).sum()) for place in sorted(charged))

    best = [max(_charges(problem, index), key=value) for index in range(line.max(initial=-1) + 1)]
    worth = sum((line_charges.worth for line_charges in best), np.zeros(len(line)))
    bridges = tuple(bridge for charges in best for bridge in charges.bridges)
    return Charges(problem, sum(charges.constant for charges in best), worth, bridges)


def _charges(problem: Instance, line: int) -> Iterator[Charges]:
    lines, machines, buffers = problem.lines, problem.machines, problem.lines.buffers
    margin, most = max(lines.lost_demand - lines.production, 0.0), lines.rate @ np.diff(lines.time)
    worth = margin * ((machines["line"] == line) & (machines["fills"] < 0))
    constant = -float(worth @ most) - lines.production * buffers["initial"][buffers["line"] == line].sum()
    yield Charges(problem, constant, worth)
    for buffer in np.flatnonzero(buffers["line"] == line).tolist():
        follows, suppliers, lasts = downstream(problem, buffer)
        demand, opening = most[lasts].sum(), buffers["initial"][follows].sum()
        room = buffers["capacity"][follows].sum() if np.isinf(lines.overflow) else np.inf
        # Bridges take every rate at its highest. What that adds to the demand is taken off again, as if it were lost.
        peak, rates = lines.rate[lasts].sum(axis=0).max(), lines.rate.max(axis=1) * suppliers
        surplus, added = rates.sum() - peak, peak * problem.horizon - demand
        for price in (share * margin for share in _SHARES):
            short = demand - most[suppliers].sum() - opening
            yield Charges(problem, constant + price * short, worth + price * suppliers - price * lasts)
            if problem.has_crews or surplus <= 0:  # With crews, a machine's downtime is charged by the hour.
                continue
            for place in np.flatnonzero(rates > surplus).tolist():
                bridge = Bridge(place, rates[place] - surplus, surplus, room, min(lines.holding, lines.overflow), price)
                yield Charges(problem, constant - price * (added + opening), worth - price * lasts, (bridge,))
