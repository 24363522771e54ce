"""The three methods under the exact rules."""

from collections.abc import Sequence

import attrs

from bufsched.checker.check import assess_exact
from bufsched.checker.rank import rank
from bufsched.errors import InputError
from bufsched.planning.case import Candidate, Case, case_of, is_better
from bufsched.planning.opening import Opening, opened, opening_of
from bufsched.planning.threads import improve
from bufsched.plant.equipment import Costs
from bufsched.plant.layout import links
from bufsched.plant.plan import Plan
from bufsched.plant.result import Progress, Result
from bufsched.problem.arrays import Schedule
from bufsched.problem.labels import schedule_of
from bufsched.run.outcome import PRECISION, Outcome, relative_gap
from bufsched.run.run import Run
from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario, alone

_INDEPENDENT = "Each machine is planned for its own least downtime: objective, bound and gap are about those hours."


def plan_exact(scenario: Scenario, method: str, run: Run, starts: Sequence[Result] = ()) -> Outcome:
    """`starts` are checked, valid plans, which every method searches on from. The joint method returns none worse."""
    require_method(scenario, method)
    opening = opening_of(scenario, run, [start.plan or Plan() for start in starts])
    outcome = opening if isinstance(opening, Outcome) else plan_from(opening, method, run, starts)
    for start in starts if method == "joint" else ():
        # The search cannot take up a plan whose stops lie between its steps, and its bound says nothing of one.
        if outcome.checked is None or is_better(rank(scenario, start), rank(scenario, outcome.checked)):
            outcome = Outcome(status="feasible", plan=start.plan, checked=start, objective=_total(start))
    return outcome


def plan_each(scenarios: Sequence[Scenario], run: Run) -> list[tuple[Scenario, Outcome]]:
    """Scenarios of one machine each, on their own steps. If some have no plan, only those are returned.

    Every machine gets a first plan before any is improved, so that Ctrl-C leaves none out.
    """
    firsts = [opening_of(scenario, run) for scenario in scenarios]
    failed = [(each, first) for each, first in zip(scenarios, firsts, strict=True) if isinstance(first, Outcome)]
    openings = [first for first in firsts if isinstance(first, Opening)]
    return failed or list(zip(scenarios, improve_each(openings, run), strict=True))


def require_method(scenario: Scenario, method: str) -> None:
    if method != "joint" and scenario.crews and len(scenario.machines) > 1:
        raise InputError(f"method: {method} plans machines one by one, but these share their crews. Use joint.")


def plan_from(opening: Opening, method: str, run: Run, starts: Sequence[Result] = ()) -> Outcome:
    scenario = opening.case.scenario
    run.report("first plan", opening.first.cost)
    if method == "sequential" and scenario.buffers:
        return _sequential(opening, run, starts)
    if method != "joint":
        outcome = _one_by_one(opening, [alone(scenario, machine) for machine in scenario.machines], run, starts, False)
        return attrs.evolve(outcome, message="" if outcome.objective == _total(outcome.checked) else _INDEPENDENT)
    if len(scenario.machines) > 1 and not scenario.buffers and not scenario.crews:
        apart = [_apart(scenario, place) for place in range(len(scenario.machines))]
        return _one_by_one(opening, apart, run, starts, True)
    return _improved(opening, run, starts, "search")


def _improved(opening: Opening, run: Run, starts: Sequence[Result], stage: str) -> Outcome:
    known = [candidate for start in starts if (candidate := _candidate(opening.case, start))]
    return improve(opening, run, stage, known)


def _candidate(case: Case, result: Result) -> Candidate | None:
    schedule = _schedule(case, result)
    return schedule and case.checked(schedule)


def _schedule(case: Case, result: Result) -> Schedule | None:
    """The case's own machines' part of a result."""
    narrowed = attrs.evolve(result, machines=tuple(m for m in result.machines if m.name in case.labels.machines))
    return schedule_of(case.problem, case.labels, narrowed.plan or Plan())


def _narrowed(opening: Opening, case: Case) -> Opening:
    """The opening of a case that plans some of the same machines on the same step."""
    return opened(case, _schedule(case, opening.first.result) or opening.first.schedule)


def _total(result: Result | None) -> float | None:
    return result.cost.total if result and result.cost else None


def _apart(scenario: Scenario, place: int) -> Scenario:
    """A lone machine's own share of a scenario, at the same prices."""
    prices, machine = prices_of(scenario), attrs.evolve(scenario.machines[place], costs=None)
    costs: Costs = attrs.evolve(scenario.costs, downtime=prices.downtimes[place], stop=prices.stops[place])
    if machine.rate is None:  # It makes nothing that has a price.
        costs = attrs.evolve(costs, lost_demand=None, production=None)
    return attrs.evolve(scenario, machines=[machine], costs=costs, carried=scenario.carried.of(machine.name))


def improve_each(
    openings: Sequence[Opening], run: Run, starts: Sequence[Result] = (), adds_up: bool = True
) -> list[Outcome]:
    """Unconnected cases. Small ones go first, and the time that they do not need passes to the large ones."""
    costs, sizes = [opening.first.cost for opening in openings], [len(o.first.schedule.task) + 1 for o in openings]
    outcomes: dict[int, Outcome] = {}
    for index in sorted(range(len(openings)), key=sizes.__getitem__):

        def report(latest: Progress, index: int = index) -> None:
            costs[index] = costs[index] if latest.cost is None else latest.cost
            run.report(latest.stage, sum(costs) if adds_up else None)

        part_run = attrs.evolve(run.part(1 / (len(openings) - len(outcomes))), progress=report)
        stage = openings[index].case.scenario.machines[0].name
        is_the_whole = len(openings) == 1 and adds_up
        outcomes[index] = _improved(openings[index], run if is_the_whole else part_run, starts, stage)
    return [outcomes[index] for index in range(len(openings))]


def _one_by_one(
    opening: Opening, scenarios: Sequence[Scenario], run: Run, starts: Sequence[Result], adds_up: bool
) -> Outcome:
    """Plan scenarios of one machine each. The objective and the bound are the sums of theirs."""
    scenario, step = opening.case.scenario, opening.case.step
    parts = improve_each([_part(opening, each) for each in scenarios], run, starts, adds_up)
    plan = _joined(parts)
    objective = round(sum(part.objective or 0.0 for part in parts), 9)
    bound = None if any(part.bound is None for part in parts) else sum(part.bound or 0.0 for part in parts)
    unavoidable = prices_of(scenario).unavoidable if adds_up else 0.0
    gap = None if bound is None else relative_gap(objective - unavoidable, bound - unavoidable)
    is_proven = all(part.status == "optimal" for part in parts) and gap is not None and gap <= run.gap + PRECISION
    return Outcome(
        status="optimal" if is_proven else "feasible",
        plan=plan,
        checked=assess_exact(scenario, plan, step),
        objective=objective,
        bound=bound,
        gap=gap,
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _part(opening: Opening, scenario: Scenario) -> Opening:
    """The opening of one machine's scenario, on the step of the whole."""
    step = opening.case.step
    # With crews there is only one machine, which has that step anyway.
    return _narrowed(opening, case_of(scenario if scenario.crews else attrs.evolve(scenario, step=step), step))


def _joined(parts: Sequence[Outcome]) -> Plan:
    return Plan(stop for part in parts for stop in (part.plan or Plan()).stops)


def case_after_last_machines(opening: Opening, run: Run, starts: Sequence[Result] = ()) -> tuple[Case, bool, str]:
    """The case with each line's last machine frozen at its least downtime, whether that is proven, and their names."""
    scenario, step = opening.case.scenario, opening.case.step
    ends = zip(scenario.machines, *links(scenario), strict=True)
    last = {p: m for p, (m, fills, draws) in enumerate(ends) if fills < 0 <= draws and m.plan is None}
    parts = improve_each([_part(opening, alone(scenario, machine)) for machine in last.values()], run, starts, False)
    case = case_of(scenario, step, _joined(parts), tuple(last))
    return case, all(part.status == "optimal" for part in parts), " and ".join(m.name for m in last.values())


def _sequential(opening: Opening, run: Run, starts: Sequence[Result]) -> Outcome:
    case, is_settled, names = case_after_last_machines(opening, run.part(0.5), starts)
    outcome = _improved(_narrowed(opening, case), run, starts, "the rest of the line")
    if not is_settled:
        message = f"{names}'s plan is not proven to have the least downtime, so there is no bound. Allow more time."
        return attrs.evolve(outcome, status="feasible", bound=None, gap=None, message=message)
    note = f"The bound and gap hold for this plan of {names}, which was made first, for its least downtime."
    return attrs.evolve(outcome, message=note if names else "")
