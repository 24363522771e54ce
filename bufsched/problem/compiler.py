"""From a scenario to its problem."""

from collections.abc import Sequence

import numpy as np

from bufsched.plant.layout import is_planned, parts
from bufsched.plant.plan import Plan
from bufsched.plant.result import Result
from bufsched.problem.arrays import GIVEN, MACHINE, Instance, Records, records, with_columns
from bufsched.problem.curves import offsets
from bufsched.problem.in_turn import NO_TURNS, in_turn_of
from bufsched.problem.labels import Labels
from bufsched.problem.production import buffer_ends, calendars_of, lines_of
from bufsched.problem.roster import roster_of
from bufsched.problem.starts import start_tables
from bufsched.problem.tasks import staffing_of, task_tables
from bufsched.problem.together import NO_STOPS, together_of, with_overdue_first
from bufsched.problem.weights import weighted_prices, with_prices
from bufsched.scenario.prices import Prices, prices_of
from bufsched.scenario.scenario import Scenario
from bufsched.timing.step import grid_of, step_count


def compile_problem(
    scenario: Scenario, own_step: float, facts: Result | None = None, plans: Sequence[Plan] = ()
) -> tuple[Instance, Labels]:
    """New starts are sensible ones on `own_step`. Those that are carried over, or are in `plans`, are allowed too.

    `facts` is the checker's result for the empty plan. Only frozen machines and work under way need it.
    """
    prices, step = prices_of(scenario), grid_of(scenario, own_step)
    steps = step_count(scenario.horizon, step)
    tables, work = task_tables(scenario, prices, own_step, step, steps), _given_work(scenario, facts)
    tasks, windows, ends = tables.tasks, tables.windows, buffer_ends(scenario)
    machines = _machines(scenario, prices, tasks, ends)
    until = max(steps * step + tasks["duration"].max(initial=0.0), work["finish"].max(initial=0.0)) + step
    together, in_turn = NO_STOPS, NO_TURNS
    if scenario.crews:
        roster = roster_of(scenario, tasks, tables.most_nights, step, steps, until)
        calendars = calendars_of(scenario, prices, work, float(roster.edges[-1]), ends)
        starts = start_tables(scenario, tables, roster, own_step, step, facts, plans)
        in_turn, profiles = in_turn_of(roster, starts, calendars, work, step)
        tasks = with_columns(tasks, kind=roster.kind, starts=starts.rows, rest=np.minimum(tasks["rest"], starts.rest))
        machines = with_columns(machines, profile=profiles)
    else:
        calendars = calendars_of(scenario, prices, work, until, ends)
        together, kind, owners = together_of(tasks, machines, calendars, step, steps)
        tasks = with_columns(tasks, kind=kind)
        machines = with_columns(machines, **offsets(np.bincount(owners, minlength=len(machines)), "kinds"))
        together, windows = with_overdue_first(together, tasks, machines, windows, step)
    weights = weighted_prices(scenario, prices, tasks, calendars, in_turn.wage.max(initial=0.0))
    problem = Instance(
        horizon=float(scenario.horizon),
        step=float(step),
        steps=steps,
        has_crews=bool(scenario.crews),
        constant=sum(c.constant for c in calendars) + _given_cost(scenario, facts) + weights.move * tables.lost_wishes,
        prices=weights,
        tasks=tasks,
        machines=machines,
        windows=windows,
        seasons=tables.seasons,
        includers=tables.includers,
        wishes=tables.wishes,
        together=together,
        in_turn=in_turn,
        lines=lines_of(scenario, prices, calendars, machines["line"], ends),
    )
    return with_prices(problem, weights), Labels(
        name=scenario.name,
        machines=tuple(machine.name for machine in scenario.machines),
        tasks=tables.names,
        trades=tuple(crew.name for crew in scenario.crews),
        frozen=tuple(stop for machine in scenario.machines if machine.plan for stop in machine.plan.of(machine.name)),
    )


def _machines(scenario: Scenario, prices: Prices, tasks: Records, ends: Records) -> Records:
    count = len(scenario.machines)
    machines = records(
        MACHINE,
        count,
        stop=prices.stops,
        crew=[np.inf if machine.crew is None else machine.crew for machine in scenario.machines],
        line=-1,
        fills=ends[:, 0],
        draws=ends[:, 1],
        **offsets(np.bincount(tasks["machine"], minlength=count), "tasks"),
    )
    for line, places in enumerate(places for places in parts(scenario) if len(places) > 1):
        machines["line"][places] = line
    return machines


def _given_work(scenario: Scenario, facts: Result | None) -> Records:
    rows: list[tuple[float, ...]] = []
    for place, (machine, done) in enumerate(zip(scenario.machines, facts.machines if facts else (), strict=False)):
        rows += [(place, len(scenario.crews), 0.0, stop.start, stop.finish, True) for stop in done.stops]
        tasks = {task.name: task for task in machine.tasks if is_planned(scenario, task)}
        jobs = [each for each in done.executions if each.task in tasks and not each.included_in]
        rows += [(place, *staffing_of(scenario, tasks[e.task]), e.start, e.finish, e.stop is not None) for e in jobs]
    return np.array(rows, GIVEN)


def _given_cost(scenario: Scenario, facts: Result | None) -> float:
    """What the given work costs, apart from its effect on the flow."""
    if facts is None or (cost := facts.cost) is None:
        return 0.0
    priority = {(m.name, task.name): task.priority for m in scenario.machines if m.plan for task in m.tasks}
    overdue = sum(late.hours * priority.get((late.machine, late.task), 0.0) for late in facts.overdue)
    charges = cost.downtime + cost.stop + cost.early + cost.late + cost.tasks + cost.labour
    return charges + overdue * (scenario.costs.overdue or 0.0)
