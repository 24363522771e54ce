"""The MILP that chooses among equal plans: it gives up no earlier aim to come nearer to the due times."""

import math

import pytest

from bufsched import Costs, Plan, Stop
from bufsched.algebra import Model
from bufsched.backends import get_backend
from bufsched.planning.case import case_of
from bufsched.planning.incumbent import Incumbent
from bufsched.planning.proof import Proof
from bufsched.plant.carried import Carried
from bufsched.problem.labels import schedule_of
from bufsched.run.run import Run
from tests.milp.witnesses import lone, once

# "announced" keeps its start, 4 h late. "first" and "second" share a stop, which shifts one by 4 h. "free" can move.
SCENARIO = lone(
    once("announced", 4, 1, late=4),
    once("first", 16, 1, late=4),
    once("second", 20, 1, early=4),
    once("free", 28, 1, late=8),
    horizon=40,
    costs=Costs(stop=2),
    carried=Carried(previous=Plan([Stop("A", 8, "announced")])),
)
BEFORE = Plan([Stop("A", 8, "announced"), Stop("A", 16, ["first", "second"]), Stop("A", 36, "free")])


def shift_after_breaking_ties():
    case = case_of(SCENARIO, SCENARIO.step)
    first = case.checked(schedule_of(case.problem, case.labels, BEFORE))
    keeper, run = Incumbent(case, first), Run(backend=get_backend("highs"), gap=0, seed=0, began=0, deadline=math.inf)
    assert Proof(keeper, keeper).break_ties(keeper, run)
    assert keeper.best.rank == first.rank
    return keeper.best.shift


def test_only_the_work_that_is_free_to_move_goes_to_its_due_time():
    assert shift_after_breaking_ties() == 4 + 4


@pytest.mark.parametrize("dropped", ["no_worse_0", "no_worse_1"], ids=["moves", "cost"])
def test_without_the_row_of_an_aim_the_answer_is_worse_and_is_thrown_away(monkeypatch, dropped):
    add = Model.add
    monkeypatch.setattr(Model, "add", lambda model, name, *rest: None if name == dropped else add(model, name, *rest))
    assert shift_after_breaking_ties() == 4 + 4 + 8
