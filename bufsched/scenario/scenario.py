"""A scenario, and the methods that its rules offer."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from bufsched.errors import InputError
from bufsched.plant import fields
from bufsched.plant.equipment import Machine
from bufsched.plant.plant import Plant
from bufsched.scenario.validation import require_valid

METHODS = ("independent", "sequential", "joint")


@attrs.frozen(kw_only=True)
class Scenario(Plant):
    """Machines that stand alone or are joined by buffers, and the crews that they share."""

    def __attrs_post_init__(self) -> None:
        require_valid(self)


def require_scenario(value: Scenario) -> Scenario:
    if not isinstance(value, Scenario):
        raise InputError('give a Scenario. To read one from a file, call bufsched.load("plant.toml").', at="scenario")
    return value


def scenarios_of(given: Scenario | Sequence[Scenario]) -> list[Scenario]:
    """What a public call was given, as a list: one scenario, or those of `load_each`."""
    listed: Sequence[Any] = given if isinstance(given, Sequence) and given else [given]
    return list(map(require_scenario, listed))


def machines_of(scenarios: Iterable[Scenario]) -> list[tuple[Scenario, Machine]]:
    """Every machine, with its scenario."""
    return [(scenario, machine) for scenario in scenarios for machine in scenario.machines]


def carrying(scenario: Scenario, **changes: Any) -> Scenario:
    """The scenario with some of its `carried` fields replaced."""
    return attrs.evolve(scenario, carried=attrs.evolve(scenario.carried, **changes))


def alone(scenario: Scenario, machine: Machine) -> Scenario:
    """The problem of planning one machine of a scenario for its own least downtime."""
    tasks = [attrs.evolve(task, cost=0.0, early=None, late=None) for task in machine.tasks]
    single = attrs.evolve(machine, tasks=tasks, rate=None, min_rate=0.0, costs=None)
    carried = scenario.carried.of(machine.name)
    return attrs.evolve(scenario, machines=[single], buffers=(), costs=None, carried=carried)


def methods_for(scenario: Scenario) -> tuple[str, ...]:
    """The methods that a scenario's rules offer. The last is the default."""
    return METHODS[:2] if scenario.rules == "thesis" else METHODS


def chosen_method(scenario: Scenario, method: str | None) -> str:
    if method is None:
        return methods_for(scenario)[-1]
    fields.require_choice("method", method, METHODS)
    if method not in methods_for(scenario):
        raise InputError(f"{method} needs the exact rules.", 'Set rules = "exact", or use sequential.', at="method")
    return method
