"""The plan that the search is working on, and its scratch space. The kernels allocate nothing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.problem.arrays import ANNOUNCED, Bools, Floats, Instance, Ints, Records, Schedule, record, records
from bufsched.search.in_turn import BookedWork, given_work
from bufsched.search.kernels import inlined, kernel
from bufsched.search.together import BookedStops, no_stops
from bufsched.search.tuning import IN_A_LINE

#: In a kernel, this stands for no step, no task, no machine or no node.
NONE = -1

#: A task's executions are `count` steps from `first`, in order. `cost` is what it pays for its own timing.
PATH = record(
    first=int,
    room=int,
    count=int,
    cost=float,
    broken=int,
    # A step at which it is late or breaks a rule, or `NONE`.
    late_at=int,
    priced_at=int,
    # About how many starts one of its windows holds.
    width=float,
    best_count=int,
    # What a move needs to undo itself, and to put the task back.
    is_saved=bool,
    saved_count=int,
    saved_cost=float,
    saved_broken=int,
    saved_late_at=int,
    is_out=bool,
    key=float,
    next_date=int,
)
#: A start that a path can reach, at what cost and from which node, and the window that it leads to.
NODE = record(step=int, value=float, source=int, due=float, opens=float, closes=float)
#: Where the sweep over a floating task's starts has got to: see `floating_path.py`.
SWEEP = record(
    # How many nodes there are, and of how many the window has opened, fallen due and closed.
    count=int,
    opened=int,
    fell_due=int,
    closed=int,
    # The prices of an hour early and late, and whether the problem has any.
    early=float,
    late=float,
    is_sloped=bool,
    # The best node whose window has closed.
    overdue_node=int,
    overdue_value=float,
)
#: Estimates for one machine: a short stop's price, a typical period in steps, and the worth of a production hour.
GUIDE = record(scale=float, period=float, worth=float, hourly=float, is_touched=bool)
STATUS = record(
    cost=float,
    broken=int,
    # Whether the cost counts the flow yet. A first plan need not wait for that.
    has_flow=bool,
    best=float,
    random_state=int,
    # The step from which no earlier plan holds the work in place.
    new_from=int,
    # Rises whenever a stop with tasks in it changes length.
    stop_changes=int,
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


class State(NamedTuple):
    status: Records
    paths: Records
    starts: NDArray[np.int32]
    saved_starts: NDArray[np.int32]
    best_starts: NDArray[np.int32]
    guides: Records
    saved: Ints
    out: Ints
    nodes: Records
    sweep: Records
    #: Two queues of nodes, and the head and the tail of each.
    queues: Ints
    queue_ends: Ints
    #: [step]: how untidy a start is. It guides a path, and is no part of the plan's cost.
    surcharge: Floats
    #: Who is working where. One of the two is empty: the first with crews, and the second without.
    stops: BookedStops
    work: BookedWork
    flow: FlowScratch


#: Lehmer's generator, with the multiplier of Park, Miller and Stockmeyer (1993). It is the same compiled or not.
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1


@inlined
def chance(state: State) -> float:
    """A random number above 0 and below 1."""
    status = state.status[0]
    status.random_state = status.random_state * _MULTIPLIER % _MODULUS
    return float(status.random_state * (1 / _MODULUS))


def empty_state(problem: Instance, seed: int) -> State:
    tasks = problem.tasks
    floating = problem.horizon / (tasks["duration"] + tasks["rest"]) + 2
    room = np.minimum(np.where(tasks["dated"], tasks["windows_to"] - tasks["windows_from"], floating), problem.steps)
    room = room.astype(np.int64)
    first_number = np.random.default_rng(seed).integers(1, _MODULUS)
    is_held = (problem.wishes["firmness"] == ANNOUNCED) & (problem.wishes["price"] > 0)
    starts, saved, best = np.zeros((3, room.sum()), dtype=np.int32)
    return State(
        status=records(
            STATUS, 1, best=np.inf, random_state=first_number, new_from=problem.wishes["step"][is_held].max(initial=0)
        ),
        paths=records(PATH, len(tasks), first=np.cumsum(room) - room, room=room, width=_widths(problem)),
        starts=starts,
        saved_starts=saved,
        best_starts=best,
        guides=_guides(problem),
        saved=np.zeros(len(tasks), dtype=np.int64),
        out=np.zeros(len(tasks), dtype=np.int64),
        nodes=records(NODE, 4 * problem.steps + 2 * int(room.max(initial=0)) + 1000),
        sweep=records(SWEEP, 1),
        queue_ends=np.zeros((2, 2), dtype=np.int64),
        queues=np.zeros((2, problem.steps + 2), dtype=np.int64),
        surcharge=np.zeros(problem.steps),
        stops=no_stops(problem),
        work=given_work(problem),
        flow=_flow(problem, np.bincount(tasks["machine"], room, len(problem.machines))),
    )


def schedule_in(state: State, *, best: bool) -> Schedule:
    counts = state.paths["best_count" if best else "count"]
    task = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(task)) + (state.paths["first"] - np.cumsum(counts) + counts)[task]
    return Schedule(task, (state.best_starts if best else state.starts)[place].astype(np.int64))


def _widths(problem: Instance) -> Floats:
    """Zero for a task with wishes, all of whose starts must be looked at."""
    tasks, allowed = problem.tasks, problem.in_turn.allowed
    share = (allowed == np.arange(allowed.shape[1])).mean(axis=1)[tasks["starts"]] if problem.has_crews else 1.0
    steps = (tasks["early"] + tasks["span"] + tasks["late"]) / problem.step
    return np.asarray(steps * share * (tasks["wishes_to"] == tasks["wishes_from"]))


def _flow(problem: Instance, executions: NDArray[Any]) -> FlowScratch:
    lines, line = problem.lines, problem.machines["line"]
    edges = 2 * np.minimum(executions, problem.steps).astype(np.int64) * (line >= 0) + 2 * len(problem.in_turn.fixed)
    intervals = len(lines.time) + int(np.bincount(line + 1, edges)[1:].max(initial=0)) + 1
    if problem.has_crews:
        intervals = min(intervals, len(lines.time) + len(problem.in_turn.time))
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
        in_a_line = 1.0
    else:
        allowed = np.isfinite(problem.together.cost)
        mean = np.where(allowed, problem.together.cost, 0.0).sum(axis=1) / np.maximum(allowed.sum(axis=1), 1)
        alone, in_a_line = typical(mean[tasks["kind"]]), IN_A_LINE
    shift = (tasks["early_price"] * tasks["early"] + tasks["late_price"] * tasks["late"]) / 4
    scale = np.abs(alone) + typical(tasks["cost"] + shift) + worth * typical(tasks["duration"])
    scale = np.where(scale > 0, scale, scale.max() or 1.0) * np.where(line >= 0, in_a_line, 1.0)
    return records(GUIDE, len(machines), scale=scale, period=typical(1 / often) / problem.step, worth=worth)


@kernel
def place_of(state: State, path: Any, step: int) -> int:
    """Where in `starts` the task's first execution at or after this step is, or would be."""
    low, high = path.first, path.first + path.count
    while low < high:
        middle = (low + high) // 2
        if state.starts[middle] < step:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def start_at(problem: Instance, state: State, path: Any, place: int) -> int:
    return int(state.starts[place]) if place < path.first + path.count else problem.steps
