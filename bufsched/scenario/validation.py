"""What makes a scenario whole. Each error names the key, and the fix."""

import math
from collections.abc import Iterator

import attrs

from bufsched.errors import Fault, InputError, located
from bufsched.plant import fields, units
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.equipment import Costs, Machine, require_unique
from bufsched.plant.layout import flow_order, is_planned, links, trade_of
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.plant import MAX_HORIZON, Plant, offset, tasks_of
from bufsched.plant.task import Task
from bufsched.plant.units import NO_START
from bufsched.scenario.product import require_one_unit
from bufsched.timing.hours import most_on_shift
from bufsched.timing.recurrence import cycle_of, period_of, usage_of

#: Stated limits. Those on steps are in `timing/step.py`.
MAX_MACHINES = 1000
MAX_CREWS = 100
MAX_TASKS = 2000


def require_valid(plant: Plant) -> None:
    fields.require_choice("rules", plant.rules, ("exact", "thesis"))
    _require_counts(plant)
    _require_layout(plant)
    require_one_unit(plant)
    _require_calendar(plant)
    if plant.rules == "thesis":
        _require_thesis_keys(plant)
    _require_people(plant)
    for machine in plant.machines:
        with located(f"machine {machine.name!r}"):
            _require_times(plant, machine)
            _require_includes(plant, machine)
            for task in machine.tasks:
                with located(f"task {task.name!r}"):
                    _require_plausible_times(plant, machine, task)
            # A tolerance is read from the task's cycle, which needs the times of its includers to be plausible.
            for task in machine.tasks:
                with located(f"task {task.name!r}"):
                    _require_tolerance(plant, machine, task)


def _require_counts(plant: Plant) -> None:
    if not plant.machines:
        raise InputError("there is none.", "Add a [[machines]] table with a name and tasks.", at="machines")
    if (count := len(plant.machines)) > MAX_MACHINES:
        raise InputError(f"{count} is past the limit of {MAX_MACHINES}.", "Split the plant.", at="machines")
    if (count := len(plant.crews)) > MAX_CREWS:
        raise InputError(f"{count} is past the limit of {MAX_CREWS}.", "Merge trades that share people.", at="crews")
    require_unique("machines", (machine.name for machine in plant.machines))
    require_unique("crews", (crew.name for crew in plant.crews))


def _require_layout(plant: Plant) -> None:
    machines, buffers, costs = plant.machines, plant.buffers, plant.costs
    if buffers and not any(buffer.source for buffer in buffers) and len(buffers) != len(machines) - 1:
        raise InputError(
            f"{len(machines)} machine(s) in series need {len(machines) - 1} buffer(s), one between each "
            f"pair, but there are {len(buffers)}.",
            "Add or remove [[buffers]] tables, or give each `from` and `to`.",
            at="buffers",
        )
    flow_order(plant)
    prices_nothing = (costs.lost_demand or costs.production) and all(machine.rate is None for machine in machines)
    fix = 'Add a price under [costs], like overflow = "50/week"'
    for machine, filled, drawn in zip(machines, *links(plant), strict=True):
        if machine.rate is None and (max(filled, drawn) >= 0 or prices_nothing):
            raise InputError("it is missing.", 'Add one, like rate = "80/week".', at=f"machine {machine.name!r}: rate")
        if machine.min_rate and drawn >= 0:
            raise InputError("only the first machine has one.", "Remove it.", at=f"machine {machine.name!r}: min_rate")
        if machine.min_rate and filled >= 0 and costs.overflow is None and costs.lost_demand is not None:
            raise InputError("it can overfill the buffer.", f"{fix}.", at=f"machine {machine.name!r}: min_rate")
    if buffers and costs.lost_demand is None:
        raise InputError("a line needs this price.", "Add one, like lost_demand = 150.", at="costs: lost_demand")
    for index, buffer in enumerate(buffers):
        if buffer.initial > buffer.capacity and costs.overflow is None:
            raise InputError("it is above `capacity`.", f"{fix}, or lower it.", at=f"buffers.{index}: initial")


def _require_calendar(plant: Plant) -> None:
    if plant.horizon > MAX_HORIZON:
        raise InputError(f"it is past the limit of {units.span_text(MAX_HORIZON)}.", "Shorten it.", at="horizon")
    if plant.start and not 1900 <= plant.start.year <= 3000:
        raise InputError(f"the year {plant.start.year} is out of range.", "Use one from 1900 to 3000.", at="start")
    if plant.start is None and plant.rules != "thesis":
        dated = ["holidays"] if plant.holidays else []
        dated += [f"crew {c.name!r}: hours" for c in plant.crews if any(shift.hours for shift in c.shifts)]
        for machine in plant.machines:
            place = f"machine {machine.name!r}"
            dated += [f"{place}: hours"] if machine.hours else []
            for task in machine.tasks:
                dated += [f"{place}: task {task.name!r}: {key}" for key in ("on", "during") if getattr(task, key)]
        if dated:
            needs = "it needs `start` at the top of the scenario, like start = 2027-01-04."
            raise InputError(needs, at=dated[0], kind=NO_START)


def too_few_people(trade: str) -> str:
    """The kind of fault of a task that needs more people than this trade has."""
    return f"too few people in {trade}"


def _require_people(plant: Plant) -> None:
    """One line for each cause, however many tasks it touches."""
    most = [most_on_shift(crew) for crew in plant.crews]
    causes: dict[Fault, list[str]] = {}
    for machine in plant.machines if plant.crews else ():
        for task in machine.tasks:
            try:
                with located("trade"):
                    trade = trade_of(plant, task)
                if trade >= 0 and task.crew > most[trade] + 1e-9:
                    name = plant.crews[trade].name
                    raise InputError(
                        f"it needs {task.crew:g} people, and {name} never has more than {most[trade]:g} on shift.",
                        "Raise that crew's `size`, or lower the task's `crew`.",
                        at="crew",
                        kind=too_few_people(name),
                    )
            except InputError as error:
                causes.setdefault(error.faults[0], []).append(f"machine {machine.name!r}: task {task.name!r}")
    if causes:
        more = {cause: f" (and {len(at) - 1} more)" if at[1:] else "" for cause, at in causes.items()}
        raise InputError.from_faults([cause.inside(f"{at[0]}{more[cause]}") for cause, at in causes.items()])


def _require_times(plant: Plant, machine: Machine) -> None:
    if len(machine.tasks) > MAX_TASKS:
        raise InputError(
            f"{len(machine.tasks)} is past the limit of {MAX_TASKS}.", "Merge tasks that share a period.", at="tasks"
        )
    for index, blackout in enumerate(machine.blackouts):
        with located(f"blackouts.{index}"):
            if offset(plant, blackout.end) <= offset(plant, blackout.start):
                raise InputError("`to` is not after `from`. `to` is exclusive, so one day ends on the next date.")
            if max(abs(offset(plant, edge)) for edge in (blackout.start, blackout.end)) > 2 * MAX_HORIZON:
                raise InputError("it reaches over 200 years from time zero.", "Check `from` and `to`.")
    previous = -math.inf
    for index, step in enumerate(machine.rate if isinstance(machine.rate, tuple) else ()):
        with located(f"rate.{index}: from"):
            since = offset(plant, step.start)
            if index == 0 and since > units.EPSILON:
                raise InputError("no rate holds before it.", f"Add one from {units.time_text(plant.start, 0)}.")
            if since <= previous:
                raise InputError("it is not after the one before.", "List the rates in order of time.")
            previous = since


def _require_plausible_times(plant: Plant, machine: Machine, task: Task) -> None:
    times = {"every": 0.0 if task.is_one_off else period_of(task, usage_of(machine)), "duration": task.duration}
    for key, instant in (("last_done", task.known_last_done), ("first_due", task.first_due), ("until", task.until)):
        with located(key):
            times[key] = offset(plant, instant)
    times["run_since"] = (task.run_since or 0.0) / usage_of(machine) if task.run_since else 0.0
    for key in ("tolerance", "max_early", "max_late"):
        times[key] = getattr(task, key).hours if getattr(task, key) else 0.0
    for key, time in times.items():
        if abs(time) > 2 * MAX_HORIZON and key != "until":  # Exports write "no end" as the year 9999.
            raise InputError("it is over 200 years.", "Check the value and its unit.", at=key)


def _require_tolerance(plant: Plant, machine: Machine, task: Task) -> None:
    cycle = cycle_of(plant, machine, task)
    for key, hours in (("max_early", cycle.early), ("max_late", cycle.late)):
        if hours >= cycle.every:
            raise InputError(
                f"{units.span_text(hours)} is 100% of the period or more.",
                f"Use less than {units.span_text(cycle.every)}.",
                at=key if getattr(task, key) else "tolerance",
            )


def _require_includes(plant: Plant, machine: Machine) -> None:
    if not any(machine.includers.values()):
        return
    tasks = {task.name: task for task in machine.tasks}
    for task in machine.tasks:
        for inner in (tasks[name] for name in task.includes):
            with located(f"task {task.name!r}: includes"):
                if inner.needs_stop and not task.needs_stop:
                    raise InputError(f"{inner.name!r} needs a stop and this task does not.", "Set needs_stop = true.")
                if is_planned(plant, inner) and not is_planned(plant, task):
                    raise InputError(f"{inner.name!r} takes people and this task is only listed.", "Give it a `trade`.")


def _require_thesis_keys(plant: Plant) -> None:
    machines, costs = plant.machines, plant.costs
    used = {
        "a third machine": len(machines) > 2,
        "machines with no buffer between them": len(machines) > len(plant.buffers) + 1,
        "crews": bool(plant.crews),
        "holidays": bool(plant.holidays),
        "may_pause": plant.may_pause,
        "costs: stop": bool(costs.stop),
        "costs: overdue": costs.overdue is not None,
        "costs: move": costs.move is not None,
        "buffers.0: safety_stock": any(buffer.safety_stock for buffer in plant.buffers),
        "buffers.0: from": any(buffer.source for buffer in plant.buffers),
    }
    kept = ("name", "every", "duration", "tolerance", "crew")
    for machine in machines:
        place = f"machine {machine.name!r}"
        used |= {f"{place}: {key}": getattr(machine, key) is not None for key in ("crew", "hours", "usage")}
        used[f"{place}: blackouts"] = bool(machine.blackouts)
        used[f"{place}: costs"] = machine.costs != Costs()
        used[f"{place}: a rate that changes by date"] = isinstance(machine.rate, tuple)
        for task in machine.tasks:
            for field in attrs.fields(Task):
                differs = field.name not in kept and getattr(task, field.name) != field.default
                used[f"{place}: task {task.name!r}: {field.name}"] = differs
            is_made = isinstance(task.every, RunningPeriod) and task.every.throughput < math.inf
            used[f"{place}: task {task.name!r}: a period in what is made"] = is_made
            used[f"{place}: task {task.name!r}: running hours"] = not isinstance(task.every, float)
    if places := [place for place, is_used in used.items() if is_used]:
        raise InputError("the thesis rules have no such thing.", 'Remove it, or set rules = "exact".', at=places[0])


def idle_keys(plant: Plant) -> Iterator[str]:
    """The keys that are valid but change nothing, so that nobody relies on them unawares."""
    hours = [machine.hours for machine in plant.machines] + [s.hours for c in plant.crews for s in c.shifts]
    if plant.holidays and not any(hours):
        yield "`holidays` has no effect, because no machine or shift has `hours`. Without them, work never pauses."
    if plant.crews:
        return
    if any(task.trade not in (None, NO_TRADE) for _, task in tasks_of(plant)):
        yield "`trade` has no effect without [[crews]], so the plan assumes enough people at any hour."
    if plant.costs.overdue is not None:
        yield "`overdue` in [costs] has no effect without [[crews]], because no execution may then leave its window."
