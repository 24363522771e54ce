"""Where the cases of a sweep cannot be compared by their costs as they stand."""

import math
from collections import defaultdict
from collections.abc import Sequence

from bufsched.scenario.prices import prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.studies.cases import SweepCase
from bufsched.timing.output import demand_of

#: The key in a sweep's table of the cost by which cases with different demands are ranked.
AT_GREATEST_DEMAND = "avoidable_at_greatest_demand"


def at_greatest_demand(cases: Sequence[SweepCase]) -> dict[int, float]:
    """By place, each case's avoidable cost if it owed the greatest demand of all cases with its horizon.

    A slower last machine owes less, and so would look cheaper. It is empty if no case owes less than another.
    """
    figures, greatest = {}, defaultdict[float, float](float)
    for place, case in enumerate(cases):
        if case.scenario and case.result and case.result.cost:
            horizon, demand = case.scenario.horizon, demand_of(case.scenario)
            figures[place] = horizon, demand, prices_of(case.scenario).margin, case.result.cost.avoidable
            greatest[horizon] = max(greatest[horizon], demand)
    costs, differs = {}, False
    for place, (horizon, demand, margin, avoidable) in figures.items():
        costs[place] = round(avoidable + margin * (greatest[horizon] - demand), 9)
        if margin and not math.isclose(demand, greatest[horizon]):
            differs = True
    return costs if differs else {}


def notes_on(cases: Sequence[SweepCase]) -> tuple[str, ...]:
    notes = []
    if at_greatest_demand(cases):
        notes.append(
            "Demand is what the last machines can make, so it differs between these cases. They are ranked at the "
            "greatest demand among them: what a case cannot make of that counts as lost."
        )
    swept = {key.strip().rpartition(".")[2] for case in cases for key in case.changes}
    chances = {_chances(case.scenario) for case in cases if case.scenario}
    if len(chances) > 1 or swept & {"mtbf", "mttr", "overrun"}:
        notes.append(
            "A sweep ignores breakdowns and overruns, so `mtbf`, `mttr` and `overrun` change none of these figures. "
            "`bufsched size` weighs them against a buffer's size, and `bufsched stress` replays one plan with them."
        )
    return tuple(notes)


def _chances(scenario: Scenario) -> frozenset[tuple[object, ...]]:
    return frozenset((m.name, m.mtbf, m.mttr, m.overrun) for m in scenario.machines if m.mtbf or m.overrun)
