"""The one way into the kernels, so that they are compiled once."""

from bufsched.problem.arrays import Instance, Ints
from bufsched.search.draft import Draft
from bufsched.search.dues import reprice
from bufsched.search.first import extend
from bufsched.search.floor import next_allowed
from bufsched.search.flow import line_cost
from bufsched.search.kernels import kernel
from bufsched.search.moves import keep_if_best, move, try_reach
from bufsched.search.overdue import pull_forward, push_aside
from bufsched.search.packing import pack
from bufsched.search.paths import insert
from bufsched.search.tuning import Tuning

LOAD, EXTEND, PRICE, PRICE_FLOW, PULL, PUSH, PACK, REPLAN, REROUTE, ANNEAL, MEND = range(11)


@kernel
def work(problem: Instance, draft: Draft, tuning: Tuning, job: int, items: Ints, heat: float, effort: int) -> None:
    """`items` are executions to load or pack, as task × steps + step; machines to replan; or else tasks."""
    status = draft.status[0]
    if job == LOAD:
        for item in items:
            index, step = item // problem.steps, item % problem.steps
            if next_allowed(problem, problem.tasks[index], step) == step:
                insert(problem, draft, index, step)
    elif job == EXTEND:
        for item in items:
            extend(problem, draft, item)
    elif job == PRICE:
        for index in range(len(problem.tasks)):
            reprice(problem, draft, index)
    if job >= PRICE_FLOW and not status.has_flow:
        for line in range(len(draft.flow.cost)):
            draft.flow.cost[line] = line_cost(problem, draft, line)
            status.cost += draft.flow.cost[line]
        status.has_flow = True
        keep_if_best(draft)
    if job == PULL:
        for item in items:
            pull_forward(problem, draft, item)
    elif job == PUSH:
        for item in items:
            push_aside(problem, draft, tuning, item, effort)
    elif job == PACK:
        pack(problem, draft, items)
    elif job >= REPLAN:
        until, done = status.effort + effort, 0
        if job == ANNEAL and len(draft.flow.reach):
            try_reach(problem, draft, tuning)
        while done < len(items) or (status.effort < until and (job == ANNEAL or status.broken > 0)):
            move(
                problem,
                draft,
                tuning,
                heat,
                items[done] if job == REPLAN else -1,
                items[done] if job == REROUTE else -1,
            )
            done += 1
