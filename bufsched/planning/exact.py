"""The three methods under the exact rules."""

from collections.abc import Sequence

import attrs

from bufsched.checker.rules import check_machine
from bufsched.errors import BackendError, InputError
from bufsched.formulations.exact import ExactModel, whole_reach
from bufsched.formulations.layout import Layout, Schedules
from bufsched.planning.explain import explain, require_fine_step
from bufsched.planning.layouts import fixing, layout_of
from bufsched.planning.run import Outcome, Run, relative_gap
from bufsched.planning.search.best import Best, Candidate, checked
from bufsched.planning.search.first import first_schedule
from bufsched.planning.search.guides import bottleneck, likely_costs
from bufsched.planning.search.lanes import Found, search
from bufsched.planning.search.paths import Paths
from bufsched.plant.plan import Plan
from bufsched.plant.scenario import Scenario, alone
from bufsched.windows.grid import Schedule, schedule_of

#: The most tasks × steps × durations in a whole MILP that is built for a modeller.
MAX_WHOLE_MODEL = 5_000_000


def plan_exact(scenario: Scenario, method: str, step: float, run: Run, starts: Sequence[Plan] = ()) -> Outcome:
    """`starts` are valid plans. The joint method returns none worse."""
    layout = layout_of(scenario, step)
    first = first_plan(layout, run)
    given = [c for plan in starts if (c := checked(layout, _schedules(layout, plan)))]
    if isinstance(first, Outcome) and not (first.status == "no_plan" and given):
        return first
    methods = _Methods(layout, given[0] if isinstance(first, Outcome) else first, run, method)
    if method == "joint":
        return methods.joint(given)
    # On a lone machine there is no rest of the line, so the two simpler methods are the same.
    return methods.sequential(run, given) if method == "sequential" and layout.is_line else methods.independent(run)


def exact_formulation(scenario: Scenario, method: str, step: float, run: Run) -> ExactModel:
    """The whole MILP that a method solves last. For the sequential one, the last machine is planned first."""
    layout, last = layout_of(scenario, step), len(scenario.machines) - 1
    if method != "joint" and (method == "independent" or not layout.is_line):
        raise InputError(
            f"method: {method} has a model for each machine alone. Use joint, on a scenario of one machine."
        )
    if (size := sum(grid.places for grid in layout.grids.values())) > MAX_WHOLE_MODEL:
        raise InputError(
            f"horizon: the whole MILP has {size:,} tasks × steps × durations, past the limit of {MAX_WHOLE_MODEL:,}. "
            "Shorten the horizon or lengthen the step. `solve` has no such limit."
        )
    for place in layout.grids:
        require_fine_step(scenario, place, step)
    if method == "sequential" and last in layout.grids:
        leader = plan_exact(alone(scenario, scenario.machines[last]), "joint", step, run)
        if leader.plan is None:
            raise InputError(f"method: sequential needs a plan of the last machine first. {leader.message}")
        layout = fixing(layout, leader.plan, [last])
    return ExactModel(layout, whole_reach(layout))


def first_plan(layout: Layout, run: Run) -> Candidate | Outcome:
    """A valid plan, or why there is none. The bottleneck is planned first, and each other machine against it."""
    scenario, neck = layout.scenario, bottleneck(layout)
    for place, fixed in layout.fixed.items():
        if broken := check_machine(scenario, scenario.machines[place], fixed.stops, None)[1]:
            lead = f"The plan that freezes {broken[0].machine} breaks the rules. Mend it, or remove its `plan` key."
            return Outcome(status="infeasible", message="\n".join([lead, *(v.message for v in broken[:10])]))
    schedules: dict[int, Schedule] = {}
    for place in sorted(layout.grids, key=lambda place: abs(place - neck)):
        paths = Paths(layout.grids[place], layout.prices.early, layout.prices.late)
        verdict = first_schedule(scenario, place, paths, likely_costs(layout, place, schedules), run)
        if verdict == "infeasible":
            require_fine_step(scenario, place, layout.step)
            return Outcome(status="infeasible", message=explain(scenario, place, layout.step, run))
        if not isinstance(verdict, Schedule):
            cause = "The run was interrupted" if run.interrupt.is_set() else "The time limit came"
            advice = "Allow more time, or ease its tolerances, blackouts or crew limit."
            return Outcome(status="no_plan", message=f"{cause} before {paths.grid.machine} had a plan. {advice}")
        schedules[place] = verdict
    return _valid(layout, schedules)


def _valid(layout: Layout, schedules: Schedules) -> Candidate:
    if candidate := checked(layout, {place: schedules[place] for place in layout.grids}):
        return candidate
    raise BackendError("A plan failed the rule checker, so none is returned. Try another back end, and report this.")


def _schedules(layout: Layout, plan: Plan) -> dict[int, Schedule]:
    return {place: schedule_of(grid, plan.of(grid.machine)) for place, grid in layout.grids.items()}


class _Methods:
    def __init__(self, layout: Layout, first: Candidate, run: Run, method: str) -> None:
        self.layout, self.first, self.run = layout, first, run
        #: For the joint method, the other two only give a start, and their bounds are not reported.
        self.is_final = method != "joint"
        self.last = len(layout.scenario.machines) - 1
        self.solo: dict[int, Found] = {}
        #: The cheapest plan of the whole line that any stage has met.
        self.seen = Best(layout)
        self.seen.keep(first)
        run.report("first plan", first.cost)

    def _quiet(self, run: Run) -> Run:
        """A stage whose own costs and bounds are not the line's. It reports the line's best cost instead."""
        return attrs.evolve(run, progress=lambda progress: self.run.report(progress.stage, self.seen.plan.cost))

    def _alone(self, place: int, run: Run) -> Found:
        """One machine for its own least downtime."""
        if place not in self.solo:
            machine = self.layout.scenario.machines[place]
            layout = layout_of(alone(self.layout.scenario, machine), self.layout.step)
            first = _valid(layout, {0: self.first.schedules[place]})
            self.solo[place] = search(layout, self._quiet(run), first, (), f"{machine.name} alone")
        return self.solo[place]

    def independent(self, run: Run) -> Outcome:
        places = sorted(self.layout.grids, reverse=True)
        found = {p: self._alone(p, run.part(1 / (len(places) - done))) for done, p in enumerate(places)}
        candidate = _valid(self.layout, {place: own.candidate.schedules[0] for place, own in found.items()})
        self.seen.keep(candidate)
        frozen = sum(candidate.result.machines[place].metrics.downtime for place in self.layout.fixed)
        hours = frozen + sum(own.objective for own in found.values())
        bounds = [own.bound for own in found.values() if own.bound is not None]
        bound = frozen + sum(bounds) if len(bounds) == len(found) else None
        note = "Each machine is planned for its own least downtime: objective, bound and gap are about those hours."
        return _outcome(Found(candidate, hours, bound), 0.0, run.gap, "" if hours == candidate.cost else note)

    def sequential(self, run: Run, starts: Sequence[Candidate] = ()) -> Outcome:
        layout, leader, settled = self.layout, dict[int, Schedule](), True
        if self.last in layout.grids:
            own = self._alone(self.last, run.part(0.5 if len(layout.grids) > 1 else 1.0))
            leader, settled = {self.last: own.candidate.schedules[0]}, _is_proven(own, run.gap)
            layout = fixing(layout, layout.plan({**self.first.schedules, **leader}), [self.last])
        first = first_plan(layout, run)
        known = [_valid(layout, c.schedules) for c in (self.seen.plan, *starts)]
        first = first if isinstance(first, Candidate) else known[0]
        found = search(layout, run if self.is_final else self._quiet(run), first, known, "the rest of the line")
        self.seen.keep(attrs.evolve(found.candidate, schedules={**found.candidate.schedules, **leader}))
        name = layout.scenario.machines[-1].name
        note = f"The bound and gap hold for this plan of {name}, which was made first, for its least downtime."
        if not settled:
            note = f"{name}'s plan is not proven to have the least downtime, so there is no bound. Allow more time."
            found = attrs.evolve(found, bound=None)
        return _outcome(found, layout.prices.unavoidable, run.gap, note if leader else "")

    def joint(self, starts: Sequence[Candidate]) -> Outcome:
        layout, run = self.layout, self.run
        if layout.is_line and layout.grids:
            self.independent(run.part(0.05))
            # With the last machine fixed, the sequential problem is the joint one.
            if self.last in layout.grids:
                self.sequential(run.part(0.04))
        found = search(layout, run, self.first, [self.seen.plan, *starts], "search")
        return _outcome(found, layout.prices.unavoidable, run.gap, "")


def _is_proven(found: Found, gap: float) -> bool:
    return found.bound is not None and relative_gap(found.objective, found.bound) <= gap + 1e-9


def _outcome(found: Found, unavoidable: float, gap: float, message: str) -> Outcome:
    bound = None if found.bound is None else min(found.bound, found.objective)
    return Outcome(
        status="optimal" if _is_proven(found, gap) else "feasible",
        plan=found.candidate.result.plan,
        checked=found.candidate.result,
        objective=found.objective + unavoidable,
        bound=None if bound is None else bound + unavoidable,
        gap=None if bound is None else relative_gap(found.objective, bound),
        message=message,
    )
