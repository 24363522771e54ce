"""Seeded outages in batches, so that memory does not grow with the number of runs."""

import functools
from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from bufsched.plant.plant import tasks_of
from bufsched.plant.result import Result
from bufsched.plant.units import WEEK
from bufsched.scenario.scenario import Scenario
from bufsched.studies.outages import Outages, draw_outages, expected_breakdowns
from bufsched.studies.overruns import stops_in_turn, stops_together
from bufsched.studies.working_time import WorkingTime
from bufsched.timing.hours import spans
from bufsched.timing.recurrence import cycle_of
from bufsched.timing.staffing import Staffing, Workdays

#: A batch this wide keeps its working arrays in the processor's cache.
_WIDEST_BATCH = 5000
_OUTAGES_IN_A_BATCH = 2_000_000


class Stream(IntEnum):
    """Independent draws from one seed. A choice always looks better on the draws that it was made on."""

    JUDGING = 0
    CHOOSING = 1


def has_chance(scenario: Scenario) -> bool:
    """Whether anything in a replay is random."""
    return any(machine.mtbf or machine.overrun for machine in scenario.machines)


def outages_in_a_run(scenario: Scenario) -> float:
    """About the most stops and breakdowns of all machines. No plan has a say, so all plans get the same batches."""
    return stops_in_a_run(scenario) + sum(expected_breakdowns(m, scenario.horizon) + 10 for m in scenario.machines)


def stops_in_a_run(scenario: Scenario) -> float:
    """About how many there would be if no two tasks shared one."""
    periods = [cycle_of(scenario, machine, task).every for machine, task in tasks_of(scenario) if task.needs_stop]
    return sum(scenario.horizon / period for period in periods)


def batches(
    scenario: Scenario, checked: Result, runs: int, seed: int, stream: Stream, *, in_a_row: bool = False
) -> Iterator[list[Outages]]:
    pairs = list(zip(scenario.machines, checked.machines, strict=True))
    width = int(np.clip(_OUTAGES_IN_A_BATCH // outages_in_a_run(scenario), 1, _WIDEST_BATCH))
    until = 2 * scenario.horizon + WEEK  # The last stops run past the horizon.
    producing = [WorkingTime(Workdays(spans(scenario, machine.hours, until), until)) for machine, _ in pairs]
    trades = _trade_clocks(scenario)

    def draw(index: int, count: int, key: list[int]) -> Outages:
        overruns, breakdowns = np.random.default_rng(key), np.random.default_rng([*key, 1])
        machine, planned = pairs[index]
        if scenario.crews and machine.overrun:
            stops = stops_in_turn(machine, planned, trades[index], count, overruns)
        else:
            stops = stops_together(machine, planned, count, overruns)
        return draw_outages(machine, planned, stops, producing[index], scenario.horizon, breakdowns, in_a_row=in_a_row)

    for first in range(0, runs, width):
        count = min(width, runs - first)
        yield [draw(index, count, [stream, first, index, seed]) for index in range(len(pairs))]


def _trade_clocks(scenario: Scenario) -> list[dict[str, WorkingTime]]:
    """For each machine and task, the hours in which its trade can work on it."""
    staffing, clock_of = Staffing(scenario), functools.cache(WorkingTime)
    return [{t.name: clock_of(staffing.workdays(t)) for t in m.stopping_tasks} for m in scenario.machines]
