"""`windows` and `overlaps`: when each execution can start, and which could share a stop, as plain arrays."""

import numpy as np

from bufsched.planning.case import case_of
from bufsched.plant.columns import Columns
from bufsched.plant.layout import is_planned
from bufsched.plant.plan import Plan
from bufsched.problem.arrays import EPSILON, Records, records
from bufsched.problem.reach import REACH, reach_of
from bufsched.problem.spans import meeting
from bufsched.scenario.scenario import Scenario, require_scenario
from bufsched.solving.check import assess
from bufsched.thesis.windows import executions_of
from bufsched.timing.step import step_of


def windows(scenario: Scenario) -> Columns:
    """Each execution's `machine`, `task` and `number`, and the `earliest` and `latest` start that it can reach."""
    tasks = _Tasks(require_scenario(scenario))
    reach = _reach(scenario, tasks)
    machines = np.array([machine.name for machine in scenario.machines], dtype=object)
    return {
        "machine": machines[tasks.machine[reach["task"]]],
        "task": np.array([task.name for task in tasks.every], dtype=object)[reach["task"]],
        **{key: reach[key].copy() for key in ("number", "earliest", "latest")},
    }


def overlaps(scenario: Scenario) -> Columns:
    """The pairs of executions that could share a stop: `first` and `second` are their places in `windows`."""
    tasks = _Tasks(require_scenario(scenario))
    reach = _reach(scenario, tasks)
    task, machine = reach["task"], tasks.machine[reach["task"]]
    # With crews, one may follow the other. Without, they start together.
    first, second = meeting(machine, reach["earliest"], reach["finish" if scenario.crews else "latest"])
    can_share = (task[first] != task[second]) & tasks.can_stop[task[first]] & tasks.can_stop[task[second]]
    if not scenario.crews:
        limit = np.array([np.inf if machine.crew is None else machine.crew for machine in scenario.machines])
        can_share &= tasks.people[task[first]] + tasks.people[task[second]] <= limit[machine[first]] + EPSILON
    return {"first": first[can_share], "second": second[can_share]}


class _Tasks:
    """All of a scenario's tasks, machine by machine. One that an includer does is in its stop, and takes nobody."""

    def __init__(self, scenario: Scenario) -> None:
        owned = [(place, machine, task) for place, machine in enumerate(scenario.machines) for task in machine.tasks]
        self.every = [task for _, _, task in owned]
        self.machine = np.array([place for place, _, _ in owned], dtype=np.int64)
        self.place = {(machine.name, task.name): place for place, (_, machine, task) in enumerate(owned)}
        is_included = np.array([bool(machine.includers[task.name]) for _, machine, task in owned], dtype=bool)
        self.can_stop = np.array([task.needs_stop for task in self.every], dtype=bool) | is_included
        self.people = np.where(is_included, 0.0, [task.crew for task in self.every])


def _reach(scenario: Scenario, tasks: _Tasks) -> Records:
    """Here `task` is a place among all of the scenario's tasks."""
    step = step_of(scenario)
    if scenario.rules == "thesis":
        found = executions_of(scenario, scenario.machines)
        columns = {key: getattr(found, key) for key in ("task", "earliest", "latest")}
        free = records(REACH, len(found), number=found.number + 1, **columns)
        free = free[np.array([machine.plan is None for machine in scenario.machines])[found.machine]]
    else:
        case = case_of(scenario, step)
        free, owners = reach_of(case.problem, bool(scenario.step)), case.problem.tasks["machine"].tolist()
        names = zip((case.labels.machines[owner] for owner in owners), case.labels.tasks, strict=True)
        free["task"] = np.array([tasks.place[name] for name in names], dtype=np.int64)[free["task"]]
    every = np.concatenate([free, _frozen(scenario, tasks, step)])
    return every[np.argsort(every["task"], kind="stable")]


def _frozen(scenario: Scenario, tasks: _Tasks, step: float) -> Records:
    """An execution on a frozen machine reaches only the start that it has."""
    frozen = [machine.name for machine in scenario.machines if machine.plan]
    if not frozen:
        return records(REACH, 0)
    done = assess(scenario, Plan(), step).table("executions")
    task = np.array([tasks.place[name] for name in zip(done["machine"], done["task"], strict=True)], dtype=np.int64)
    columns = {"number": done["number"], "earliest": done["start"], "latest": done["start"], "finish": done["finish"]}
    has_window = np.array([is_planned(scenario, each) for each in tasks.every], dtype=bool)[task] & ~done["under_way"]
    kept = np.flatnonzero(np.isin(done["machine"], frozen) & has_window)
    return records(REACH, len(task), task=task, **columns)[kept]
