"""The unit in which a plant counts what it makes. All of a line must agree on it."""

from collections import Counter
from collections.abc import Iterator

from bufsched.errors import Faults
from bufsched.plant.layout import links, parts
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.plant import Plant
from bufsched.plant.quantities import Quantity, is_same_unit


def unit_of(plant: Plant) -> str | None:
    """The unit of the plant's totals. There is none unless every line that makes something names the same one."""
    making = [line for part, line in _lines(plant) if plant.machines[part[0]].rate is not None]
    if not making or not all(making):
        return None
    units = [_commonest(line) for line in making]
    return units[0] if all(is_same_unit(unit, units[0]) for unit in units) else None


def require_one_unit(plant: Plant) -> None:
    """A number with no unit is in that of its line."""
    faults = Faults()
    for _, line in _lines(plant):
        if not line:
            continue
        unit = _commonest(line)
        example = next(place for place, quantity in line.items() if quantity.unit == unit)
        for place, quantity in line.items():
            if not is_same_unit(quantity.unit, unit):
                fault = f"it is in {quantity.word}, but the rest of its line is in {unit} (see {example})."
                or_a_time = ', or as a time like "3 months"' if place.endswith(": every") else ""
                faults.add(place, fault, f"Write it in {unit}{or_a_time}.")
    faults.refuse()


def price_notes(plant: Plant) -> Iterator[str]:
    """Where a line is written in kt alone, its prices may have been meant for each kt."""
    for _, line in _lines(plant):
        if line and all(quantity.is_multiple for quantity in line.values()):
            first = next(iter(line.values()))
            yield f"`lost_demand`, `production` and `holding` are prices for each {first.unit}, not each {first.word}."


def _commonest(line: dict[str, Quantity]) -> str:
    return Counter(quantity.unit for quantity in line.values()).most_common(1)[0][0]


def _lines(plant: Plant) -> Iterator[tuple[list[int], dict[str, Quantity]]]:
    """Each line's machines, and its values that have a unit, by their places."""
    fills = links(plant)[0]
    for part in parts(plant):
        values: dict[str, float] = {}
        for machine in (plant.machines[place] for place in part):
            place = f"machine {machine.name!r}"
            for index, rate in enumerate(machine.rates):
                values[f"{place}: rate.{index}" if isinstance(machine.rate, tuple) else f"{place}: rate"] = rate
            values[f"{place}: min_rate"] = machine.min_rate
            for task in machine.tasks:
                if isinstance(task.every, RunningPeriod):
                    values[f"{place}: task {task.name!r}: every"] = task.every.throughput
        for index in sorted({fills[place] for place in part} - {-1}):
            for key in ("capacity", "initial", "safety_stock"):
                values[f"buffers.{index}: {key}"] = getattr(plant.buffers[index], key)
        yield part, {place: value for place, value in values.items() if isinstance(value, Quantity) and value.unit}
