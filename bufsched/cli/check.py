"""`bufsched check`: price given plans, and list the rules that they break."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from bufsched import InputError, Plan, Scenario, check, read_plan
from bufsched.cli import options
from bufsched.cli.results import deliver
from bufsched.plant.combine import combined
from bufsched.scenario.scenario import METHODS

HELP = "price a given plan, and list every rule that it breaks"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario_argument(parser)
    parser.add_argument("plans", metavar="PLAN", type=Path, nargs="*", help="plan files; each machine in only one")
    parser.add_argument("--method", choices=METHODS, help="under thesis rules, independent prices the base case")
    options.add_output_options(parser)


def read_plans(paths: Sequence[Path], scenarios: Sequence[Scenario]) -> Plan:
    """The plan that several files make together."""
    plans = [read_plan(path, scenarios) for path in paths]
    source: dict[str, int] = {}
    for index, plan in enumerate(plans):
        for stop in plan.stops:
            if (other := source.setdefault(stop.machine, index)) != index:
                raise InputError(
                    f"{paths[index]}: machine {stop.machine!r} is also in {paths[other]}. The files are checked "
                    "together as one plan, so give each machine once."
                )
    return Plan(stop for plan in plans for stop in plan.stops)


def run(args: argparse.Namespace) -> int:
    scenarios = options.load_scenarios(args)
    plan = read_plans(args.plans, scenarios)
    results = [
        check(scenario, Plan(stop for m in scenario.machines for stop in plan.of(m.name)), method=args.method)
        for scenario in scenarios
    ]
    return deliver(args, scenarios, combined(results), inputs=[args.scenario, *args.plans])
