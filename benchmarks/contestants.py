"""The instances of the race, and the ways to plan them. Every plan is priced again by the rule checker."""

import csv
import time
from pathlib import Path

import attrs

import bufsched
from benchmarks.generator import GENERATED

FOLDER = Path(__file__).parent / "instances"
with (FOLDER / "references.csv").open(encoding="utf-8") as file:
    #: The best avoidable costs of earlier prototypes. A name may end in a method, after a colon.
    REFERENCES = {
        f"{row['instance']}:{row['method']}".removesuffix(":joint"): float(row["avoidable_cost"])
        for row in csv.DictReader(file)
    }
INSTANCES = [*REFERENCES, *GENERATED]
OURS, RIVALS = ("highs", "pulp", "gurobi"), ("whole", "cpsat")


@attrs.frozen
class Entry:
    """Costs are avoidable ones. `trace` holds (seconds, cost) for each better plan."""

    seconds: float
    cost: float | None = None
    bound: float | None = None
    trace: list = attrs.field(factory=list)
    megabytes: float | None = None

    @property
    def gap(self):
        return None if self.cost is None or self.bound is None else max(1 - self.bound / self.cost, 0.0)

    def reached(self, cost):
        return next((seconds for seconds, own in self.trace if own <= cost), None)


def scenario_of(instance):
    name, _, method = instance.partition(":")
    return GENERATED[name]() if name in GENERATED else bufsched.load(FOLDER / f"{name}.toml"), method or "joint"


def can_enter(contestant, instance):
    """The rivals plan all machines together, and the CP-SAT model has no buffers."""
    scenario, method = scenario_of(instance)
    return contestant in OURS or (method == "joint" and not (contestant == "cpsat" and scenario.buffers))


def run(contestant, instance, limit, seed=0):
    """The clock counts model building, and not the imports or the reading of the scenario."""
    if contestant == "cpsat":
        from benchmarks.cpsat import CpModel
    (scenario, method), trace = scenario_of(instance), []
    began = time.monotonic()

    def on_cost(cost):
        if cost is not None and (not trace or cost < trace[-1][1]):
            trace.append((time.monotonic() - began, cost))

    def left():
        return max(began + limit - time.monotonic(), 0.01)

    if contestant == "cpsat":
        model = CpModel(scenario)
        plan, bound = model.solve(left(), on_cost)
    else:
        options = {"seed": seed, "progress": lambda progress: on_cost(progress.cost)}
        if contestant == "whole":
            built = bufsched.build(scenario)
            result = built.solve(time_limit=left(), **options)
        else:
            result = bufsched.solve(scenario, method=method, backend=contestant, time_limit=limit, **options)
        plan = result.plan
        bound = result.bound and result.bound - (result.cost.total - result.cost.avoidable)
    seconds = time.monotonic() - began
    if plan is None:
        return Entry(seconds)
    checked = bufsched.check(scenario, plan)
    if checked.violations:
        raise RuntimeError(f"{contestant} broke a rule on {instance}: {checked.violations[0].message}")
    return Entry(seconds, checked.cost.avoidable, bound, trace)
