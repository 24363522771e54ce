"""The plan that the search is working on, and its scratch space. The kernels allocate nothing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.problem.arrays import ANNOUNCED, Bools, Floats, Instance, Ints, Records, Schedule, record, records
from bufsched.search.kernels import inlined
from bufsched.search.tuning import IN_A_LINE

#: A task's executions are `count` steps from `first`, in order. `cost` is what it pays for its own timing.
PATH = record(
    first=int,
    room=int,
    count=int,
    cost=float,
    broken=int,
    # A step at which it is late or breaks a rule, or −1.
    trouble=int,
    priced_at=int,
    # About how many starts one of its windows holds.
    width=float,
    best_count=int,
    # What a move needs to undo itself, and to put the task back.
    is_saved=bool,
    saved_count=int,
    saved_cost=float,
    saved_broken=int,
    saved_trouble=int,
    is_out=bool,
    key=float,
    next_date=int,
)
#: A start that a path can reach, at what cost and from which node, and the window that it leads to.
NODE = record(step=int, value=float, source=int, due=float, opens=float, closes=float)
#: Estimates for one machine: a short stop's price, a typical period in steps, and the worth of a production hour.
GUIDE = record(scale=float, period=float, worth=float, hourly=float, is_touched=bool)
STATUS = record(
    cost=float,
    broken=int,
    # Whether the cost counts the flow yet. A first plan need not wait for that.
    has_flow=bool,
    best=float,
    dice=int,
    # The step from which no earlier plan holds the work in place.
    fresh=int,
    # Rises whenever a stop with tasks in it changes length.
    clock=int,
    # The move in hand: its stretch of steps, its machine, and how many tasks it has saved and has yet to put back.
    begin=int,
    end=int,
    machine=int,
    saved=int,
    out=int,
    discount=float,
    # Above zero while a task is tidied. Paths then count it for each hour off a due time, and count the `surcharge`.
    tie_price=float,
    # How many starts have been priced: a measure of work that is the same on every computer.
    effort=int,
)


class Floor(NamedTuple):
    """Who is working where. Without crews a column is a step, and with crews a cell."""

    #: [machine, column]: the executions in hand that need a stop. Without crews: whether an earlier stop still runs.
    cover: NDArray[np.int16]
    people: NDArray[np.float32]
    #: With crews, [trade, cell]: the people at work.
    load: Floats
    #: Without crews: [kind, step] executions; [machine, step] the stop's kind or −1, and when that last changed.
    held: NDArray[np.int16]
    longest: NDArray[np.int32]
    changed_at: Ints
    #: [column]: the hours of a stop that starts there which get the move's discount.
    lure: Floats


class FlowScratch(NamedTuple):
    """Space for pricing a line. `cost` is each line's present price, and `reach` the most stock worth holding."""

    cost: Floats
    trial: Floats
    reach: Floats
    members: Ints
    #: [machine, n]: the starts and finishes of its stops in turn, and how many of those have passed.
    edges: Floats
    passed: Ints
    width: Floats
    #: [interval, machine] and [interval, buffer].
    amounts: Records
    stock: Records
    in_line: Bools


AMOUNT = record(most=float, least=float, made=float)
STOCK = record(level=float, need=float, drawn=float, filled=float, most=float, least=float, is_settled=bool)


class Draft(NamedTuple):
    status: Records
    paths: Records
    starts: NDArray[np.int32]
    saved_starts: NDArray[np.int32]
    best_starts: NDArray[np.int32]
    guides: Records
    saved: Ints
    out: Ints
    nodes: Records
    queues: Ints
    #: [step]: how untidy a start is. It guides a path, and is no part of the plan's cost.
    surcharge: Floats
    floor: Floor
    flow: FlowScratch


#: The dice are Lehmer's generator, which gives the same numbers compiled or not.
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1


@inlined
def chance(draft: Draft) -> float:
    """A random number above 0 and below 1."""
    status = draft.status[0]
    status.dice = status.dice * _MULTIPLIER % _MODULUS
    return float(status.dice * (1 / _MODULUS))


def empty_draft(problem: Instance, seed: int) -> Draft:
    tasks = problem.tasks
    floating = problem.horizon / (tasks["duration"] + tasks["rest"]) + 2
    room = np.minimum(np.where(tasks["dated"], tasks["windows_to"] - tasks["windows_from"], floating), problem.steps)
    room = room.astype(np.int64)
    dice = np.random.default_rng(seed).integers(1, _MODULUS)
    is_held = (problem.wishes["firmness"] == ANNOUNCED) & (problem.wishes["price"] > 0)
    starts, saved, best = np.zeros((3, room.sum()), dtype=np.int32)
    return Draft(
        status=records(STATUS, 1, best=np.inf, dice=dice, fresh=problem.wishes["step"][is_held].max(initial=0)),
        paths=records(PATH, len(tasks), first=np.cumsum(room) - room, room=room, width=_widths(problem)),
        starts=starts,
        saved_starts=saved,
        best_starts=best,
        guides=_guides(problem),
        saved=np.zeros(len(tasks), dtype=np.int64),
        out=np.zeros(len(tasks), dtype=np.int64),
        nodes=records(NODE, 4 * problem.steps + 2 * int(room.max(initial=0)) + 1000),
        queues=np.zeros((2, problem.steps + 2), dtype=np.int64),
        surcharge=np.zeros(problem.steps),
        floor=_floor(problem),
        flow=_flow(problem, np.bincount(tasks["machine"], room, len(problem.machines))),
    )


def schedule_in(draft: Draft, *, best: bool) -> Schedule:
    counts = draft.paths["best_count" if best else "count"]
    task = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(task)) + (draft.paths["first"] - np.cumsum(counts) + counts)[task]
    return Schedule(task, (draft.best_starts if best else draft.starts)[place].astype(np.int64))


def _widths(problem: Instance) -> Floats:
    """Zero for a task with wishes, all of whose starts must be looked at."""
    tasks, allowed = problem.tasks, problem.in_turn.allowed
    share = (allowed == np.arange(allowed.shape[1])).mean(axis=1)[tasks["starts"]] if problem.has_crews else 1.0
    steps = (tasks["early"] + tasks["span"] + tasks["late"]) / problem.step
    return np.asarray(steps * share * (tasks["wishes_to"] == tasks["wishes_from"]))


def _floor(problem: Instance) -> Floor:
    turn, machines = problem.in_turn, len(problem.machines)
    columns = len(turn.time) if problem.has_crews else problem.steps
    stops = (0, 0) if problem.has_crews else (machines, columns)
    floor = Floor(
        cover=np.zeros((machines, columns), dtype=np.int16),
        people=np.zeros((machines, columns), dtype=np.float32),
        load=np.zeros(turn.size.shape),
        held=np.zeros(problem.together.cost.shape, dtype=np.int16),
        longest=np.full(stops, -1, dtype=np.int32),
        changed_at=np.zeros(stops, dtype=np.int64),
        lure=np.zeros(columns),
    )
    for work in turn.fixed:
        cells = slice(work.first, work.end)
        people = work.people * (turn.size[work.trade, cells] >= work.people)
        floor.load[work.trade, cells] += people
        if work.needs_stop:
            floor.cover[work.machine, cells] = 1
            floor.people[work.machine, cells] += people
    return floor


def _flow(problem: Instance, executions: NDArray[Any]) -> FlowScratch:
    lines, line = problem.lines, problem.machines["line"]
    edges = 2 * np.minimum(executions, problem.steps).astype(np.int64) * (line >= 0) + 2 * len(problem.in_turn.fixed)
    intervals = len(lines.time) + int(np.bincount(line + 1, edges)[1:].max(initial=0)) + 1
    intervals = min(intervals, len(lines.time) + len(problem.in_turn.time)) if problem.has_crews else intervals
    longest = problem.tasks["duration"].max(initial=0.0)
    beyond = 0.0 if np.isinf(lines.overflow) else longest * lines.rate.max(initial=0.0)
    return FlowScratch(
        cost=np.zeros(line.max() + 1),
        trial=np.zeros(line.max() + 1),
        reach=lines.buffers["capacity"] + beyond,
        members=np.zeros(len(line), dtype=np.int64),
        edges=np.zeros((len(line), edges.max() + 1 if len(lines.order) else 0)),
        passed=np.zeros(len(line), dtype=np.int64),
        width=np.zeros(intervals),
        amounts=np.zeros((intervals, len(line) if len(lines.order) else 0), AMOUNT),
        stock=np.zeros((intervals, len(lines.buffers)), STOCK),
        in_line=np.zeros(len(lines.buffers), dtype=np.bool_),
    )


def _guides(problem: Instance) -> Records:
    """Typical values are means over executions, so that frequent tasks count for more."""
    tasks, machines, lines, turn = problem.tasks, problem.machines, problem.lines, problem.in_turn
    often = 1 / np.minimum(tasks["every"], problem.horizon)

    def typical(values: Floats) -> Floats:
        total, count = (np.bincount(tasks["machine"], part, len(machines)) for part in (often * values, often))
        return np.asarray(total / np.maximum(count, 1e-12))

    line = machines["line"]
    demand = np.bincount(line + 1, lines.rate.max(axis=1) * (machines["fills"] < 0))[line + 1]
    worth = max(lines.lost_demand - lines.production, 0.0) * demand
    if problem.has_crews:
        hourly = turn.down[:, -1] / np.maximum(turn.runs[:, -1], problem.step) * problem.horizon / turn.time[-1]
        alone = machines["stop"] + hourly[machines["profile"]] * typical(tasks["duration"])
    else:
        allowed = np.isfinite(problem.together.cost)
        mean = np.where(allowed, problem.together.cost, 0.0).sum(axis=1) / np.maximum(allowed.sum(axis=1), 1)
        alone = typical(mean[tasks["kind"]])
    shift = (problem.prices.early * tasks["early"] + problem.prices.late * tasks["late"]) / 4
    scale = np.abs(alone) + typical(tasks["cost"] + shift) + worth * typical(tasks["duration"])
    scale = np.where(scale > 0, scale, scale.max() or 1.0) * np.where(
        (line >= 0) & (not problem.has_crews), IN_A_LINE, 1.0
    )
    return records(GUIDE, len(machines), scale=scale, period=typical(1 / often) / problem.step, worth=worth)
