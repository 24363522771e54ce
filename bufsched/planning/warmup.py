"""`python -m bufsched.planning.warmup` compiles the search ahead of the first solve, as an installer might."""

import sys

from bufsched.bound.lower import rising_bounds
from bufsched.planning.case import case_of
from bufsched.plant.crews import Crew
from bufsched.plant.equipment import Machine, Task
from bufsched.plant.scenario import Scenario
from bufsched.search.annealer import Annealer
from bufsched.search.compiled import wait_for_all


def warm_up() -> bool:
    """Whether everything could be compiled."""
    for crews in ([], [Crew("Crew", size=1)]):
        scenario = Scenario(horizon=48, machines=[Machine("Machine", [Task("Task", 20, 1)])], crews=crews)
        annealer = Annealer(case_of(scenario, 1.0).problem, 0)
        annealer.compiled.ready()
        annealer.begin(bool)
        list(rising_bounds(annealer.problem, annealer.present(), bool))
    return wait_for_all()


if __name__ == "__main__":
    sys.exit(0 if warm_up() else "The search could not be compiled.")
