"""`python -m bufsched.planning.warmup` compiles the search ahead of the first solve, as an installer might."""

import sys
from collections.abc import Callable

from bufsched.bound.lower import rising_bounds
from bufsched.planning.case import case_of
from bufsched.plant.crews import Crew
from bufsched.plant.equipment import Machine
from bufsched.plant.task import Task
from bufsched.scenario.scenario import Scenario
from bufsched.search.annealer import Annealer


def warm_up() -> bool:
    """Whether everything could be compiled."""
    from bufsched.search.compiled import wait_for_all

    for has_crews in (False, True):
        _ask_for_kernels(has_crews)
    return wait_for_all()


def wait_for_compiler(scenario: Scenario, on_waiting: Callable[[], None] = lambda: None) -> None:
    """A study compares plans, so none of its solves may spend its time on compiling."""
    if scenario.rules == "thesis":
        return
    from bufsched.search.compiled import wait_for_all

    if not _ask_for_kernels(bool(scenario.crews)):
        on_waiting()
    wait_for_all()


def _ask_for_kernels(has_crews: bool) -> bool:
    """Whether the search is compiled already."""
    crews = [Crew("Crew", size=1)] if has_crews else []
    scenario = Scenario(horizon=48, machines=[Machine("Machine", [Task("Task", 20, 1)])], crews=crews)
    annealer = Annealer(case_of(scenario, 1.0).problem, 0)
    is_ready = annealer.compiled.ready() is not None
    annealer.begin(bool)
    list(rising_bounds(annealer.problem, annealer.present(), bool))
    return is_ready


if __name__ == "__main__":
    sys.exit(0 if warm_up() else "The search could not be compiled.")
