"""The ways to plan an instance. Every plan is priced again by the rule checker, and all costs are avoidable ones.

Both rivals are given bufsched's first plan free of charge, the seed, and both cores. A rival that finds nothing
better is credited with that plan. The clock counts model building, and not the imports or reading the scenario.
"""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import attrs

import bufsched
from benchmarks.catalogue import method_of, scenario_of
from bufsched.algebra.variants import relaxed
from bufsched.backends import Options, get_backend
from bufsched.scenario.prices import prices_of

OURS, RIVALS = ("highs", "pulp", "gurobi"), ("whole", "cpsat-steps", "cpsat-intervals")
#: The LP relaxation is a yardstick for the bound only where it is this quick.
LP_SECONDS = 2.0
#: Past this many tasks, the other contestants' models do not fit in memory.
MOST_TASKS = 2000


def can_enter(contestant, instance):
    """CP-SAT has no model of flow or of nights. It plans the lines of a plant that may pause, at a flat price."""
    if contestant in OURS:
        return True
    scenario = scenario_of(instance)
    if method_of(instance) != "joint" or sum(len(machine.tasks) for machine in scenario.machines) > MOST_TASKS:
        return False
    is_lone = len(scenario.machines) == 1 and not scenario.crews
    may_pause = bool(scenario.crews) and scenario.may_pause
    return {"cpsat-steps": is_lone, "cpsat-intervals": is_lone or may_pause}.get(contestant, True)


class Clock:
    """`trace` holds (seconds, cost) for each change of cost."""

    def __init__(self, limit):
        self.began, self.limit, self.trace = time.monotonic(), limit, []

    def seconds(self):
        return time.monotonic() - self.began

    def left(self):
        return max(self.limit - self.seconds(), 0.01)

    def found(self, cost):
        if cost is not None and (not self.trace or cost != self.trace[-1][1]):
            self.trace.append((round(self.seconds(), 3), cost))

    def gains(self, final):
        """Each better plan. A cost far below the final one was that of a stage, such as one machine's downtime."""
        gains = []
        for seconds, cost in self.trace:
            if cost >= 0.999 * final and (not gains or cost < gains[-1][1]):
                gains.append((seconds, cost))
        return gains

    def progress(self, progress):
        self.found(progress.cost)


def first_result(instance, seed):
    """The rivals' hint. It is made in a process of its own, since OR-Tools and highspy cannot share one."""
    from benchmarks.catalogue import first_plan

    return first_plan(scenario_of(instance), seed=seed)


def run(instance, contestant, seed, limit, first=None):
    scenario = scenario_of(instance)
    if contestant.startswith("cpsat"):
        from benchmarks import cpsat
    clock = Clock(limit)
    if first and first.plan:
        clock.found(first.cost.avoidable)
    if contestant in OURS:
        options = {"method": method_of(instance), "backend": contestant, "seed": seed}
        status, plan, bound = _told(
            scenario, bufsched.solve(scenario, time_limit=limit, progress=clock.progress, **options)
        )
    elif contestant == "whole":
        status, plan, bound = _whole(scenario, first, seed, clock)
    else:
        built, paused = cpsat.model_of(contestant, scenario, first), time.monotonic()
        if first.plan:
            cpsat.complete_hint(built.model, limit)
        clock.began += time.monotonic() - paused
        on_cost = (lambda _: None) if scenario.buffers else clock.found  # A flat price is not the cost.
        status, plan, bound = cpsat.solve(built, clock.left(), seed, on_cost)
    seconds = clock.seconds()
    costs = [_price(scenario, each) for each in (plan, first and first.plan) if each]
    cost = min(costs, default=None)
    clock.found(cost)
    status = "feasible" if costs and status == "no_plan" else status
    return {"status": status, "cost": cost, "bound": bound, "seconds": seconds, "trace": clock.gains(cost or 0.0)}


def _price(scenario, plan):
    checked = bufsched.check(scenario, plan)
    if checked.violations:
        raise RuntimeError(f"The plan breaks a rule: {checked.violations[0].message}")
    return checked.cost.avoidable


def _told(scenario, result):
    bound = None if result.bound is None else result.bound - prices_of(scenario).unavoidable
    return result.status, result.plan, bound


def _whole(scenario, first, seed, clock):
    """HiGHS searches on one core, so two seeds race, and the first to end stops the other."""
    built, ended = bufsched.build(scenario), threading.Event()

    class Racing:
        name = "highs"

        def solve(self, problem, options):
            return get_backend("highs").solve(problem, attrs.evolve(options, should_stop=ended.is_set))

    def lane(number):
        options = {"start": first.plan} if first.plan else {}
        try:
            return built.solve(
                backend=Racing(), time_limit=clock.left(), seed=2 * seed + number, progress=clock.progress, **options
            )
        finally:
            ended.set()

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lane, range(2)))
    best = min(
        results,
        key=lambda result: (
            result.status not in ("optimal", "infeasible"),
            not result.cost,
            result.cost and result.cost.total,
        ),
    )
    bounds = [result.bound for result in results if result.bound is not None]
    return _told(scenario, attrs.evolve(best, bound=max(bounds, default=None)))


def lp_bound(instance):
    """The whole MILP's relaxation, or None if that is not solved in `LP_SECONDS`."""
    scenario = scenario_of(instance)
    problem = relaxed(bufsched.build(scenario).model.compile())
    solution = get_backend("highs").solve(problem, Options(time_limit=LP_SECONDS))
    return {"bound": solution.objective - prices_of(scenario).unavoidable if solution.status == "optimal" else None}
