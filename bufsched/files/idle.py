"""Keys of a scenario file that are valid but change nothing, so that nobody relies on them unawares."""

from collections.abc import Iterator

from bufsched.plant.crews import NO_TRADE
from bufsched.scenario.scenario import Scenario


def idle_keys(scenario: Scenario) -> Iterator[str]:
    hours = [machine.hours for machine in scenario.machines] + [s.hours for c in scenario.crews for s in c.shifts]
    if scenario.holidays and not any(hours):
        yield "`holidays` has no effect, because no machine or shift has `hours`. Without them, work never pauses."
    if scenario.crews:
        return
    if any(task.trade not in (None, NO_TRADE) for machine in scenario.machines for task in machine.tasks):
        yield "`trade` has no effect without [[crews]], so the plan assumes enough people at any hour."
    if scenario.costs.overdue is not None:
        yield "`overdue` in [costs] has no effect without [[crews]], because no execution may then leave its window."
