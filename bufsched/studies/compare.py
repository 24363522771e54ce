"""The planning methods side by side, with the plan that does every task on its due date."""

import time
from collections.abc import Callable

import attrs

from bufsched.backends.registry import BackendChoice
from bufsched.checker.rank import rank
from bufsched.errors import InputError, suggestion
from bufsched.planning.warmup import wait_for_compiler
from bufsched.plant.plan import Plan
from bufsched.plant.result import Progress, Result
from bufsched.run.run import Run, new_run
from bufsched.scenario.scenario import METHODS, Scenario, alone, methods_for, require_scenario
from bufsched.solving.check import check
from bufsched.solving.solve import solve
from bufsched.studies.baseline import DUE_DATES, on_due_dates
from bufsched.studies.sharing import downtime_first, is_open_to_sequential, with_better_plan, with_least_downtime

#: The `method` of the result that prices the plant's present plan.
PRESENT = "present"
#: The share of the joint method's time that is kept for a sequential plan whose last machine may yet be beaten.
_SECOND_TURN = 0.2


@attrs.frozen(kw_only=True)
class Comparison:
    """A result for each method that ran, in order, and the plan on due dates. `comparison["joint"]` picks one."""

    results: tuple[Result, ...]
    due_dates: Result
    seconds: float = 0.0
    interrupted: bool = False
    #: Its overdue hours may rank ahead of its cost.
    scenario: Scenario | None = attrs.field(default=None, eq=False, repr=False)
    #: The plant's present plan, checked and priced, if one was given.
    present: Result | None = None
    #: The method that savings were asked against, or "present".
    against: str = DUE_DATES

    @property
    def columns(self) -> tuple[Result, ...]:
        """Every result, in the order of the table."""
        return self.due_dates, *([self.present] if self.present else []), *self.results

    @property
    def baseline(self) -> Result:
        """The result that savings are measured from. It is the plan on due dates if the one asked for has no plan."""
        return next((each for each in self.columns if each.method == self.against and each.cost), self.due_dates)

    def __getitem__(self, method: str) -> Result:
        known = {str(result.method): result for result in self.columns}
        if method not in known:
            raise InputError(f"method: there is no result for {method!r}. {suggestion(str(method), known)}")
        return known[method]

    @property
    def best(self) -> Result | None:
        """The best plan that a method found. Of equal ones it is the last, whose proof covers the most."""

        def standing(result: Result) -> tuple[float, ...]:
            ahead_of_cost = rank(self.scenario, result).before_cost if self.scenario else ()
            return *ahead_of_cost, round(result.cost.total, 6) if result.cost else 0

        return min((result for result in reversed(self.results) if result.cost), key=standing, default=None)


def compare(
    scenario: Scenario,
    *,
    backend: BackendChoice = "highs",
    time_limit: float = 60,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    against: str | Plan | Result | None = None,
) -> Comparison:
    """Plan a scenario by each method that its rules offer, all within `time_limit` seconds.

    Each method takes any other's plan that is better at its own aim, so joint is never the dearest. Ctrl-C keeps what
    is done. A plant with crews, or of several lone machines, is planned by the joint method alone.
    Savings are measured `against` a method, or the plant's present plan. The default is "due_dates", and for a line
    under thesis rules it is the base case, "independent".
    """
    methods = _methods_to_compare(require_scenario(scenario))
    if isinstance(against, Result):
        if against.plan is None:
            raise InputError("this result has no plan.", "Give one that has, or a method.", at="against")
        against = against.plan
    baseline = _baseline_method(scenario, methods, against)
    present = attrs.evolve(check(scenario, against), method=PRESENT) if isinstance(against, Plan) else None
    waiting = new_run(backend, time_limit, gap, seed, progress)
    wait_for_compiler(scenario, lambda: waiting.report("compiling the search, once"))
    run = new_run(backend, time_limit, gap, seed, progress)
    due_dates = on_due_dates(scenario)
    given = [due_dates] if scenario.crews else []
    columns = _Columns(scenario, run, backend, [each for each in (*given, present) if each and not each.violations])
    try:
        interrupted = not columns.solve_each(methods)
    except KeyboardInterrupt:
        interrupted = True
    columns.share_plans()
    return Comparison(
        results=tuple(columns.results.values()),
        due_dates=due_dates,
        present=present,
        against=baseline,
        seconds=time.monotonic() - run.began,
        interrupted=interrupted,
        scenario=scenario,
    )


def _methods_to_compare(scenario: Scenario) -> tuple[str, ...]:
    """The other methods plan a line's machines one by one. That cannot share a crew, and gains nothing with no line."""
    is_joint_only = scenario.crews or (len(scenario.machines) > 1 and not scenario.buffers)
    return methods_for(scenario)[-1:] if is_joint_only else methods_for(scenario)


def _baseline_method(scenario: Scenario, methods: tuple[str, ...], against: str | Plan | None) -> str:
    if against is None:
        return "independent" if scenario.rules == "thesis" and scenario.buffers else DUE_DATES
    if isinstance(against, Plan):
        return PRESENT
    if against in (DUE_DATES, *methods):
        return against
    fault = "is not a method or a plan"
    if against in METHODS:
        fault = f"is not among the methods compared for this plant ({', '.join(methods)})"
    fix = f"Use {', '.join((DUE_DATES, *methods))}, or the plant's present plan."
    raise InputError(f"{against!r} {fault}.", fix, at="against")


class _Columns:
    """The methods' results so far. `given` are valid plans that no method made."""

    def __init__(self, scenario: Scenario, run: Run, backend: BackendChoice, given: list[Result]) -> None:
        self.scenario, self.run, self.backend, self.given = scenario, run, backend, given
        self.results: dict[str, Result] = {}

    def solve_each(self, methods: tuple[str, ...]) -> bool:
        """The methods share the time equally, and what one leaves goes to the rest. False if it was interrupted."""
        scenario, distinct = self.scenario, self._distinct(methods)
        for method in methods:
            if method not in distinct:
                self.results[method] = attrs.evolve(self.results[distinct[0]], method=method, seconds=0.0)
                continue
            share, sequential = 1 / len(distinct[distinct.index(method) :]), self.results.get("sequential")
            if method == "joint" and scenario.buffers and sequential and sequential.bound is None:
                share -= _SECOND_TURN
            if self._solve(method, share).interrupted:
                return False
        if self._is_sequential_beaten():
            return not self._solve("sequential", 1.0).interrupted
        return True

    def _distinct(self, methods: tuple[str, ...]) -> list[str]:
        """With one machine the methods can pose one problem, and then only more time could tell them apart."""
        if self.scenario.buffers:
            return list(methods)
        if self.scenario == alone(self.scenario, self.scenario.machines[0]):
            return [methods[0]]
        return [methods[0], *methods[2:]]

    def _is_sequential_beaten(self) -> bool:
        """Whether another plan stops the last machines for less, so that the rest must be planned against that."""
        own = self.results.get("sequential")
        if not (own and own.cost and self.scenario.buffers and self.scenario.rules == "exact"):
            return False
        least = min(downtime_first(self.scenario, "sequential", other) for other in self._planned())
        return least < downtime_first(self.scenario, "sequential", own)

    def _planned(self) -> list[Result]:
        return [*self.given, *(result for result in self.results.values() if result.cost)]

    def _solve(self, method: str, share: float) -> Result:
        run = self.run

        def relay(report: Progress) -> None:
            if run.progress:
                seconds = time.monotonic() - run.began
                run.progress(attrs.evolve(report, seconds=seconds, stage=f"{method}: {report.stage}"))

        plans = [planned.plan or Plan() for planned in self._planned()]
        if self.scenario.rules == "thesis":  # The base case need not keep to the other method's slots.
            plans = [plan for plan in plans if not check(self.scenario, plan).violations]
        left = max(run.remaining(), (run.deadline - run.began) / 100)  # Even a late method gets its start.
        result = solve(
            self.scenario,
            method=method,
            backend=self.backend,
            time_limit=share * left,
            gap=run.gap,
            seed=run.seed,
            progress=relay if run.progress else None,
            start=plans,
        )
        before = self.results[method].seconds if method in self.results else 0.0
        self.results[method] = attrs.evolve(result, seconds=before + result.seconds)
        return result

    def share_plans(self) -> None:
        """The independent plan goes first, since its machines come from several plans and so make a new one."""
        for method in self.results:
            if method == "independent":
                self.results[method] = with_least_downtime(self.scenario, self.results[method], self._planned())
                continue
            for other in self._planned():
                if method == "joint" or is_open_to_sequential(self.scenario, self.results[method], other):
                    self.results[method] = with_better_plan(self.scenario, self.results[method], other)
