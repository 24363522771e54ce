"""The one way into the kernels, so that they are compiled once."""

from bufsched.problem.arrays import Instance, Ints
from bufsched.search.booking import next_allowed
from bufsched.search.dues import reprice
from bufsched.search.first import extend
from bufsched.search.flow import line_cost
from bufsched.search.kernels import kernel
from bufsched.search.moves import keep_if_best, random_move, settle, try_reach
from bufsched.search.overdue import pull_forward, push_aside
from bufsched.search.packing import pack
from bufsched.search.recreate import insert
from bufsched.search.ruin import choose, choose_task
from bufsched.search.state import NONE, State
from bufsched.search.tuning import Tuning

LOAD, EXTEND, PRICE, PRICE_FLOW, PULL, PUSH, PACK, REPLAN, REROUTE, ANNEAL, MEND = range(11)
#: The jobs of a first plan. For a small one they are not worth loading the compiled code.
OF_A_FIRST_PLAN = (LOAD, EXTEND, PRICE, PRICE_FLOW)


@kernel
def work(
    problem: Instance, state: State, tuning: Tuning, job: int, items: Ints, temperature: float, effort: int
) -> None:
    """`items` are executions to load or pack, as task × steps + step; machines to replan; or else tasks."""
    status = state.status[0]
    if not status.has_flow and job != LOAD and job != EXTEND and job != PRICE:
        for line in range(len(state.flow.cost)):
            state.flow.cost[line] = line_cost(problem, state, line)
            status.cost += state.flow.cost[line]
        status.has_flow = True
        keep_if_best(state)
    if job == PRICE:
        for index in range(len(problem.tasks)):
            reprice(problem, state, index)
    elif job == PACK:
        pack(problem, state, items)
    elif job == ANNEAL or job == MEND:
        until = status.effort + effort
        if job == ANNEAL and len(state.flow.reach):
            try_reach(problem, state, tuning)
        while status.effort < until and (job == ANNEAL or status.broken > 0):
            random_move(problem, state, tuning, temperature)
    else:
        for item in items:
            _work_on(problem, state, tuning, job, item, temperature, effort)


@kernel
def _work_on(
    problem: Instance, state: State, tuning: Tuning, job: int, item: int, temperature: float, effort: int
) -> None:
    if job == LOAD:
        index, step = item // problem.steps, item % problem.steps
        if next_allowed(problem, problem.tasks[index], step) == step:
            insert(problem, state, index, step)
    elif job == EXTEND:
        extend(problem, state, item)
    elif job == PULL:
        pull_forward(problem, state, item)
    elif job == PUSH:
        push_aside(problem, state, tuning, item, effort)
    elif job == REPLAN:
        choose(problem, state, tuning, item, False)
        settle(problem, state, tuning, temperature, NONE)
    elif job == REROUTE:
        choose_task(problem, state, item)
        settle(problem, state, tuning, temperature, NONE)
