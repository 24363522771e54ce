"""One search can be luckier than another. So that luck is never a finding, results take each other's better plans."""

import attrs

from bufsched.checker.rank import rank
from bufsched.checker.remarks import careless_starts
from bufsched.errors import InputError
from bufsched.planning.case import is_better
from bufsched.plant.combine import with_times
from bufsched.plant.layout import links
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.result import Result
from bufsched.run.outcome import relative_gap
from bufsched.scenario.scenario import Scenario
from bufsched.solving.check import assess
from bufsched.solving.solve import empty_buffer_notes


def with_better_plan(scenario: Scenario, own: Result, other: Result) -> Result:
    """`own`, or the other's plan in its place if that is valid in this scenario, and better at `own`'s aim."""
    if scenario.rules == "thesis" or (checked := _priced(scenario, own, other)) is None:
        return own
    if own.cost and not is_better(_standing(scenario, own.method, checked), _standing(scenario, own.method, own)):
        return own
    return _in_place_of(scenario, own, checked)


def with_least_downtime(scenario: Scenario, own: Result, others: list[Result]) -> Result:
    """The independent result, in which each machine has the plan that keeps it down least. Its own wins a tie."""
    if scenario.rules == "thesis" or own.cost is None:
        return own
    stops: list[Stop] = []
    valid = [own, *(other for other in others if other.cost and not other.violations)]
    for place, machine in enumerate(scenario.machines):
        standings = [(*rank(scenario, each).before_cost, _downtime(each, [place])) for each in valid]
        stops += (valid[standings.index(min(standings))].plan or Plan()).of(machine.name)
    return own if Plan(stops) == own.plan else _in_place_of(scenario, own, assess(scenario, Plan(stops), own.step))


def downtime_first(scenario: Scenario, method: str | None, result: Result) -> float:
    """The hours of downtime that a method minimises before it looks at any cost."""
    if method == "joint":
        return 0.0
    if method == "independent":
        return _downtime(result, list(range(len(scenario.machines))))
    return _downtime(result, _planned_first(scenario))


def is_open_to_sequential(scenario: Scenario, own: Result, other: Result) -> bool:
    """To choose among the last machines' equal plans for the sake of the rest would be to plan jointly."""
    if own.cost is None:
        return True
    last = _planned_first(scenario)
    is_same = all(own.machines[place].stops == other.machines[place].stops for place in last)
    return (is_same and bool(scenario.buffers)) or _downtime(other, last) < _downtime(own, last)


def _planned_first(scenario: Scenario) -> list[int]:
    """The machines that the sequential method plans for their own least downtime."""
    fills, draws = links(scenario)
    return [place for place, filled in enumerate(fills) if filled < 0 and (draws[place] >= 0 or not scenario.buffers)]


def _downtime(result: Result, places: list[int]) -> float:
    return round(sum(result.machines[place].metrics.downtime for place in places), 6)


def _standing(scenario: Scenario, method: str | None, result: Result) -> tuple[float, ...]:
    aims = rank(scenario, result)
    return *aims.before_cost, downtime_first(scenario, method, result), aims.cost


def _priced(scenario: Scenario, own: Result, other: Result) -> Result | None:
    """The other's plan in this scenario. None if it does not fit, or if `solve` would not have issued it."""
    if (plan := other.plan) is None or other.cost is None:
        return None
    if own.cost and own.cost.total <= other.cost.total and own.plan == plan:
        return None
    try:
        checked = assess(scenario, plan, own.step)
    except InputError:  # It names a machine or a task that this scenario lacks.
        return None
    if checked.violations or careless_starts(checked) - careless_starts(own):
        return None
    return _at_the_others_rates(scenario, checked, other)


def _at_the_others_rates(scenario: Scenario, checked: Result, other: Result) -> Result:
    """A finer step builds stock closer to a stop. Where those rates can be run here too, the plan keeps them."""
    ours, theirs = checked.flow, other.flow
    if not (ours and theirs and checked.cost and other.cost and relative_gap(checked.cost.total, other.cost.total)):
        return checked
    if (len(ours.output), len(ours.level), ours.time[-1]) != (len(theirs.output), len(theirs.level), theirs.time[-1]):
        return checked
    again = assess(scenario, checked.plan or Plan(), checked.step, flow=with_times(theirs, ours.time))
    is_cheaper = again.cost and relative_gap(checked.cost.total, again.cost.total)
    return again if is_cheaper and not again.violations else checked


def _in_place_of(scenario: Scenario, own: Result, checked: Result) -> Result:
    """What was proven about the plans on `own`'s step stays true. But a sequential bound was for one last machine."""
    assert checked.cost is not None
    objective, bound, unavoidable = checked.cost.total, own.bound, checked.cost.total - checked.cost.avoidable
    status, message = own.status, own.message
    if own.method == "sequential" and scenario.buffers:
        status, bound, message = "feasible", None, ""
    elif own.method != "joint":
        objective, unavoidable = downtime_first(scenario, "independent", checked), 0.0
        if own.objective is not None:  # With crews it holds wages too.
            objective += own.objective - downtime_first(scenario, "independent", own)
    if own.cost is None:
        status, message = "feasible", ""
    return attrs.evolve(
        checked,
        status=status,
        method=own.method,
        backend=own.backend,
        seconds=own.seconds,
        objective=objective,
        bound=None if bound is None else min(bound, objective),
        gap=None if bound is None else relative_gap(objective - unavoidable, bound - unavoidable),
        message=message,
        warnings=(*checked.warnings, *empty_buffer_notes(scenario)),
    )
