"""Pass plans between the neighbouring cases of a sweep, until none has a better plan than its own."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from bufsched.errors import InputError
from bufsched.plant import quantities, units
from bufsched.plant.result import Result
from bufsched.studies.cases import SweepCase, case_name
from bufsched.studies.sharing import with_better_plan

#: Where the values along an axis have no order, a case's neighbours are so many to each side in the list.
_REACH = 4


def better_results(cases: Sequence[SweepCase]) -> Iterator[tuple[int, Result]]:
    """Each gain in turn: a case's place, and its result with a neighbour's plan."""
    results = {place: case.result for place, case in enumerate(cases) if case.scenario and case.result}
    neighbours = _neighbours(cases, list(results))
    givers = deque(results)
    while givers:
        giver = givers.popleft()
        for taker in sorted(neighbours[giver]):
            scenario = cases[taker].scenario
            assert scenario is not None
            result = with_better_plan(scenario, results[taker], results[giver])
            if result is not results[taker]:
                results[taker] = result
                yield taker, result
                if taker not in givers:
                    givers.append(taker)


def _neighbours(cases: Sequence[SweepCase], places: list[int]) -> dict[int, set[int]]:
    """Cases are neighbours if they differ in one value alone, or in their name alone, and are next in that order."""
    axes: dict[tuple[str | None, str], list[int]] = defaultdict(list)
    for place in places:
        axes[None, case_name("", cases[place].changes)].append(place)
        for key in cases[place].changes:
            axes[key, cases[place].name_without(key)].append(place)
    neighbours = defaultdict(set)
    for (axis_key, _), axis in axes.items():
        sizes = _sizes([cases[place].changes[axis_key] for place in axis]) if axis_key else None
        ordered = [place for _, place in sorted(zip(sizes, axis, strict=True))] if sizes else axis
        for distance in range(1, (1 if sizes else _REACH) + 1):
            for one, other in zip(ordered, ordered[distance:], strict=False):
                neighbours[one].add(other)
                neighbours[other].add(one)
    return neighbours


def _sizes(values: list[Any]) -> list[float] | None:
    """The values as numbers, if all are of one kind."""
    for read in (units.hours, units.fraction, quantities.rate, quantities.amount):
        with suppress(InputError):
            return [read(value) for value in values]
    return None
