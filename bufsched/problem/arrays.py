"""The compiled problem. Times are hours from time zero, and a start is a step, counted from 0.

Tables of records read by row, `tasks[3].every`, or by column, `tasks["every"]`. A pair of fields `x_from` and `x_to`
is a row's slice of the table `x`. Every array has one fixed type, so that the search is compiled only once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.plant import units
from bufsched.plant.rank import Rank

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Records = NDArray[Any]

DAY, SECOND, EPSILON = units.DAY, units.SECOND, units.EPSILON
#: How firmly an earlier plan asks for a start: as a rule, unless a rule forbids it, or at the price of a move.
KEPT, FROZEN, ANNOUNCED = 0, 1, 2


def record(**fields: type) -> "np.dtype[Any]":
    return np.dtype((np.record, [(name, np.int64 if kind is int else kind) for name, kind in fields.items()]))


def records(kind: "np.dtype[Any]", count: int, /, **columns: Any) -> Records:
    """A table with these columns. The others are zero."""
    table = np.zeros(count, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def with_columns(table: Records, **columns: Any) -> Records:
    """A copy with these columns replaced."""
    return records(table.dtype, len(table), **{name: table[name] for name in table.dtype.names or ()} | columns)


#: The tasks to plan, machine by machine. Those that are only listed, and those of frozen machines, are left out.
TASK = record(
    machine=int,
    duration=float,
    # A floating task is next due `every` after its finish, moved into its `seasons`, and never after `until`.
    every=float,
    until=float,
    seasons_from=int,
    seasons_to=int,
    # Its window runs from due − early to due + span + late. It is late only after due + span.
    early=float,
    late=float,
    span=float,
    # With crews, it closes no sooner than `grace` after its first sensible start, or the end of that day.
    grace=float,
    # With crews, a floating task that is `never_late` has its windows changed by `InTurn.last_start` and `reach_back`.
    never_late=bool,
    # The least time from a floating task's finish until its next window opens.
    rest=float,
    # Where its history is unknown, nothing that is due up to `phased_by` is early, and a first plan aims at `phase`.
    phased_by=float,
    phase=float,
    # A dated task answers its `windows` in order, and the last of them never opens. A floating one has only its first.
    dated=bool,
    windows_from=int,
    windows_to=int,
    includers_from=int,
    includers_to=int,
    wishes_from=int,
    wishes_to=int,
    needs_stop=bool,
    # Its row in the tables of `Together` or of `InTurn`.
    kind=int,
    # With crews, its row in `InTurn.allowed`: that of its kind, unless it has starts of its own to add or to avoid.
    starts=int,
    # Its row in `InTurn.size`. The last row is for work that takes no people.
    trade=int,
    people=float,
    priority=float,
    statutory=bool,
    # With crews, what an overdue hour adds to the cost with the weights of the aims before it.
    overdue_price=float,
    # What an hour early and an hour late cost.
    early_price=float,
    late_price=float,
    cost=float,
)
MACHINE = record(
    tasks_from=int,
    tasks_to=int,
    # Its rows in the tables of `Together`, shortest first.
    kinds_from=int,
    kinds_to=int,
    # Its row in `InTurn.down`, `runs` and `blocked`.
    profile=int,
    stop=float,
    crew=float,
    # Which line it stands in, and the buffers that it fills and draws on. Each may be −1.
    line=int,
    fills=int,
    draws=int,
)
#: A window known in advance. `opens` and `closes` allow for overdue work and, with crews, for the shifts.
WINDOW = record(due=float, opens=float, closes=float)
#: A start that an earlier plan asks for, in order of step. `price` is all that the search pays for missing it.
WISH = record(step=int, firmness=int, price=float)
#: Work that is frozen or under way. A stop has a row too, as it may have idle gaps.
GIVEN = record(machine=int, trade=int, people=float, start=float, finish=float, needs_stop=bool)
#: The same with crews: it holds people from cell `first` up to `end`, and the machine too if it `needs_stop`.
FIXED = record(machine=int, trade=int, people=float, first=int, end=int, needs_stop=bool)
BUFFER = record(line=int, capacity=float, initial=float, safety_stock=float, shortfall=float)


class WeightedPrices(NamedTuple):
    """What the scenario charges, and the weights that put the aims that come before cost into one objective."""

    #: For each overdue hour times priority, and for each wish that is missed. Zero if they have no price.
    overdue: float
    move: float
    #: Zero for an aim that does not come before cost.
    weights: Rank[float]
    #: What the search pays for a broken rule, which it may pass through but never returns.
    broken: float


class Together(NamedTuple):
    """Without crews, a stop's tasks start and end together. A kind is a machine and a length of stop."""

    length: Floats
    #: [kind]: how many steps such a stop blocks.
    steps: Ints
    #: [kind, step]: what it costs, or infinity where it is not allowed. In a line, its effect on the flow is extra.
    cost: Floats
    #: [kind, step]: how many production hours it takes before the horizon.
    hours: Floats


class InTurn(NamedTuple):
    """With crews, each execution has its own start and finish. A kind is work with the same starts and finishes.

    Time is cut into cells, in each of which the people on shift and the work in hand are constant. They reach past
    the horizon, to the last possible finish.
    """

    #: The cells' edges. They hold every possible finish, unless those are too many: see `end`.
    time: Floats
    #: [step]: the cell that begins there or, where nothing can start, the next.
    #: It has an entry for the step after the last, too.
    cell: Ints
    #: [row, step]: the first step from this one that is a sensible start, or `steps`. The kinds' rows come first.
    allowed: NDArray[np.int32]
    #: The last midnight up to time zero. The days count from it, and all of them end inside the horizon.
    midnight: float
    #: [kind, day]: the last moment to start never-late work that is due that day; and the first sensible start of the
    #: last day that has one by then, or minus infinity.
    last_start: Floats
    reach_back: Floats
    #: [kind, step]: when an execution that starts there finishes, and the first edge that is no earlier.
    finish: Floats
    end: Ints
    #: [trade, cell]: the people on shift. An execution pauses in the cells that have too few for it.
    size: Floats
    #: [trade, tier, cell] and [trade, tier]: those people by the hourly wage, cheapest first.
    tier: Floats
    wage: Floats
    #: [profile, edge]: running totals of what being down costs, of production hours, and of cells in blackouts.
    down: Floats
    runs: Floats
    blocked: Ints
    #: Its cost is in `Instance.constant`, so a plan pays only for what it adds: hours, labour and number of stops.
    fixed: Records


class Lines(NamedTuple):
    """The machines that buffers join. The others' rows are zero, since their stops' costs cover their output."""

    #: The times at which a limit changes, from zero to the horizon.
    time: Floats
    #: [machine, interval]: the most and the least that it makes in an hour. Zero off hours and in given stops.
    rate: Floats
    min_rate: Floats
    #: The machines of all lines, each after those that supply it.
    order: Ints
    buffers: Records
    #: A flow costs `production` × made − `lost_demand` × delivered, and its stock.
    #: Where capacity is hard, `overflow` is infinite.
    production: float
    lost_demand: float
    holding: float
    overflow: float


class Instance(NamedTuple):
    """A plan's avoidable cost is `constant`, plus its stops, executions, labour and missed wishes, plus the flow."""

    horizon: float
    step: float
    #: How many steps lie before the horizon.
    steps: int
    has_crews: bool
    constant: float
    prices: WeightedPrices
    tasks: Records
    machines: Records
    windows: Records
    #: Rows (start, end).
    seasons: Floats
    #: The tasks whose executions also do another, chains followed.
    includers: Ints
    wishes: Records
    #: Only one of these two is filled in.
    together: Together
    in_turn: InTurn
    lines: Lines


def has_shift_prices(problem: Instance) -> bool:
    """Whether any task pays for being early or late."""
    return bool(problem.tasks["early_price"].any() or problem.tasks["late_price"].any())


class Schedule(NamedTuple):
    """A plan of a problem: the task and the step of each execution, sorted by both. Included ones are implied."""

    task: Ints
    step: Ints
