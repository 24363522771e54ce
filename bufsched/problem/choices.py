"""The executions that a MILP chooses from, and the windows that they open and answer."""

import numpy as np

from bufsched.problem.arrays import WINDOW, Bools, Floats, Instance, Ints, Records, record, records
from bufsched.problem.spans import ranges
from bufsched.problem.windows import first_step, last_step, window_after

#: Sorted by task, step and finish. Without crews, `stop_kind` is the row of its stop in `Together`.
EXECUTION = record(task=int, step=int, stop_kind=int, finish=float)
#: `source` is the execution that opens it, or −1 if it is known in advance. `first` and `last` are steps, and so is
#: `since`: the one after that execution, from which this window is the pending one.
OPENED = record(task=int, source=int, due=float, closes=float, since=int, first=int, last=int)
#: Pruning ends once a round drops less than this share.
_WORTH_A_ROUND = 0.002


def is_included(problem: Instance) -> Bools:
    return np.asarray(problem.tasks["includers_to"] > problem.tasks["includers_from"])


def windows_of(problem: Instance, executions: Records) -> Records:
    """The windows known in advance, in order, and then the next one after each execution of a floating task."""
    tasks = problem.tasks
    source = np.flatnonzero(~tasks["dated"][executions["task"]])
    source = source[np.argsort(executions["task"][source], kind="stable")]
    opener, following = executions[source], records(WINDOW, len(source))
    owners, firsts, counts = np.unique(opener["task"], return_index=True, return_counts=True)
    for task, first, count in zip(owners.tolist(), firsts, counts, strict=True):
        next_windows = following[first : first + count]
        finish = opener["finish"][first : first + count]
        next_windows["due"], next_windows["opens"], next_windows["closes"] = window_after(problem, task, finish)
    known, _ = ranges(tasks["windows_from"], tasks["windows_to"])
    both, none = np.concatenate([problem.windows, following]), np.full(len(known), -1)
    since = np.append(none, opener["step"]) + 1
    return records(
        OPENED,
        len(both),
        task=np.append(known, opener["task"]),
        source=np.append(none, source),
        due=both["due"],
        closes=both["closes"],
        since=since,
        first=np.maximum(first_step(problem, both["opens"]), since),
        last=last_step(problem, both["closes"]),
    )


def executions_in_turn(problem: Instance, allowed: Bools) -> Records:
    """With crews: each allowed start that is clear of blackouts, once the task's first window has opened."""
    tasks, turn, steps = problem.tasks, problem.in_turn, np.arange(problem.steps)
    opens = first_step(problem, problem.windows["opens"][tasks["windows_from"]])
    opens[is_included(problem) & ~tasks["dated"]] = 0  # An includer may restart the clock sooner.
    on_shift = turn.allowed[:, :-1] == steps
    task, step = np.nonzero(allowed[tasks["machine"]] & on_shift[tasks["starts"]] & (steps >= opens[:, None]))
    kind, profile = tasks["kind"][task], problem.machines["profile"][tasks["machine"][task]]
    is_clear = turn.blocked[profile, turn.end[kind, step]] == turn.blocked[profile, turn.cell[step]]
    every = records(EXECUTION, len(task), task=task, step=step, finish=turn.finish[kind, step])
    return every[np.flatnonzero(is_clear | ~tasks["needs_stop"][task])]


def executions_together(problem: Instance, allowed: Bools) -> Records:
    """Without crews: each task in each stop that lies on some chain of its windows from time zero to the horizon."""
    tasks, together = problem.tasks, problem.together
    machines = problem.machines[tasks["machine"]]
    owner, _ = ranges(problem.machines["kinds_from"], problem.machines["kinds_to"])
    is_open = np.isfinite(together.cost) & allowed[owner]
    parts = [records(EXECUTION, 0)]
    for task in np.flatnonzero(tasks["people"] <= machines["crew"] + 1e-9):
        step, longer = np.nonzero(is_open[tasks[task].kind : machines[task].kinds_to].T)
        kind = longer + tasks[task].kind
        finish: Floats = step * problem.step + together.length[kind]
        parts.append(records(EXECUTION, len(step), task=task, step=step, stop_kind=kind, finish=finish))
    every = np.concatenate(parts)
    return every[_on_some_chain(problem, every)]


def _on_some_chain(problem: Instance, executions: Records) -> Ints:
    """Drop, round by round, what lies in no window, leads to an empty one, or is in a stop with no task as long."""
    windows, width = windows_of(problem, executions), problem.steps + 1
    key = executions["task"] * width + executions["step"]
    stop = executions["stop_kind"] * problem.steps + executions["step"]
    sets_length = executions["stop_kind"] == problem.tasks["kind"][executions["task"]]
    # An includer can answer and open a floating task's windows, so its own executions need not form a chain.
    is_free = (is_included(problem) & ~problem.tasks["dated"])[executions["task"]]
    source, may_end = windows["source"], windows["last"] == problem.steps
    begin = np.searchsorted(key, windows["task"] * width + windows["first"])
    end = np.maximum(np.searchsorted(key, windows["task"] * width + windows["last"], "right"), begin)
    alive, count = np.ones(len(key), dtype=bool), np.inf
    while alive.sum() < (1 - _WORTH_A_ROUND) * count:
        count, before = alive.sum(), np.append(0, np.cumsum(alive))
        exists = np.append(alive, True)[source]
        edges = np.bincount(begin[exists], minlength=len(before)) - np.bincount(end[exists], minlength=len(before))
        chained = np.cumsum(edges)[:-1] > 0
        chained[source[(source >= 0) & ~may_end & (before[end] == before[begin])]] = False
        alive &= chained | is_free
        alive &= np.bincount(stop[alive & sets_length], minlength=problem.together.cost.size)[stop] > 0
    return np.flatnonzero(alive)
