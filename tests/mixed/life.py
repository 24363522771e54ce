"""One generated plant's life: solve, write, check, and three weeks of re-planning, with what must hold at each turn."""

import re
import warnings
from datetime import timedelta
from random import Random

import attrs
import pytest

from bufsched import Plan, Stop, check, read_plan, read_result, solve, write
from bufsched.api.replan import prepare
from bufsched.checker.rank import rank
from bufsched.planning.case import is_better
from bufsched.timing.starts import starts_of
from tests.mixed.plants import plant

QUICK = {"time_limit": 0.1, "threads": 1, "gap": "5%"}


def live(seed, folder):
    """Says how far the plant got."""
    random = Random(seed)
    scenario = plant(random)
    result = solve(scenario, **QUICK)
    if result.plan is None:
        assert not scenario.crews, "with crews there is always a plan"
        return result.status
    assert not re.search("more nights|is done again|of the day before", " ".join(result.warnings))
    assert_no_job_waits_for_nothing(scenario, result)
    scenario, keep = with_given_starts(random, scenario, result)
    if keep or any(machine.plan for machine in scenario.machines):
        result = solve(scenario, keep=keep, start=result.plan if not keep else (), **QUICK)
        if result.plan is None:
            assert result.status == "no_plan" or keep, "the first plan shows that there is one"
            return result.status
        assert set(starts_in(keep or Plan())) <= set(starts_in(result.plan))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        write(folder, scenario, result)
        assert read_result(folder / "result.json").cost == result.cost
        assert_checked(scenario, result, read_plan(folder / "plan.csv", scenario))
        return weeks_later(random, scenario, result, folder)


def starts_in(plan):
    return [(stop.machine, task, round(start, 4)) for stop in plan.stops for task, start in stop.executions]


def with_given_starts(random, scenario, result):
    """Perhaps freeze a machine at its plan, or keep an execution, at its start or a few minutes after it."""
    chosen = random.choice(scenario.machines)
    stops, choice = result.plan.of(chosen.name), random.random()
    if not stops or choice < 0.6:
        return scenario, None
    if choice < 0.8:
        machines = [attrs.evolve(each, plan=Plan(stops)) if each is chosen else each for each in scenario.machines]
        return attrs.evolve(scenario, machines=machines), None
    task, start = stops[0].executions[0]
    return scenario, Plan([Stop(chosen.name, start + random.choice((0, 7 / 60) if scenario.crews else (0,)), task)])


def assert_checked(scenario, result, plan):
    checked = check(scenario, plan)
    assert not checked.violations
    assert checked.cost.total == pytest.approx(result.cost.total, rel=2e-3, abs=1e-3)


def assert_no_job_waits_for_nothing(scenario, result, most=12):
    """No overdue execution can start sooner, with nothing else changed, and leave the plan better."""
    tasks = {(machine.name, task.name): task for machine in scenario.machines for task in machine.tasks}
    own = [(m.name, each) for m in result.machines for each in m.executions if not (each.included_in or each.under_way)]
    for machine, late in [(machine, each) for machine, each in own if each.overdue_hours][:3]:
        starts, others = starts_of(scenario, tasks[machine, late.task], result.step), without(result, machine, late)
        sooner = starts.first(max(late.earliest, 0.0))
        for _ in range(most):
            if sooner >= late.start - 1e-6:
                break
            tried = check(scenario, Plan([*others, Stop(machine, sooner, late.task)]))
            is_gain = is_better(
                rank(scenario, tried), rank(scenario, result)._replace(cost=0.99 * result.cost.avoidable)
            )
            assert tried.violations or not is_gain, (machine, late, sooner)
            sooner = starts.first(sooner + max(result.step, (late.start - sooner) / 4))


def without(result, machine, execution):
    """Every other execution, each by itself. With crews, those that touch share a stop anyway."""
    return [
        Stop(stop.machine, start, task)
        for stop in result.plan.stops
        for task, start in stop.executions
        if (stop.machine, task, start) != (machine, execution.task, execution.start)
    ]


def weeks_later(random, scenario, result, folder):
    """All is done as planned, and the plan keeps its end or rolls on; or some work is missed, and some done late."""
    course = random.choice(("as planned", "as planned", "rolling", "eventful"))
    end = scenario.start + timedelta(hours=scenario.horizon)
    for _ in range(3):
        today = result.start.replace(hour=0) + timedelta(days=random.choice((7, 7, 7, 3, 5)))
        today += timedelta(hours=random.choice((0, 0, 0, 10)))
        told = {"done": eventful(random, result, today)} if course == "eventful" else {"assume_done": True}
        horizon = end - today if course == "as planned" else None
        replanning = prepare(scenario, folder, today=today, horizon=horizon, freeze=random.choice((0, 72)), **told)
        again = replanning.solve(**QUICK)
        if again.plan is None:
            assert not scenario.crews, "with crews there is always a plan"
            assert course != "as planned", "the previous plan shows that there is one"
            return f"{course}: {again.status}"
        replanning.write(folder, again)
        if not any("frozen machine's plan" in line for line in again.warnings):
            assert_checked(replanning.scenarios[0], again, again.plan)
        if course != "eventful":
            assert_nothing_is_invented(result, again, replanning.today.elapsed, keeps_its_end=course == "as planned")
        result = again
    return course


def eventful(random, result, today):
    done = []
    for machine in result.machines:
        for each in machine.executions:
            finish = result.start + timedelta(hours=each.finish + random.choice((0, 0, 0, 20, -20)))
            if finish < today and not each.included_in and random.random() < 0.8:
                done.append((machine.name, each.task, finish.replace(microsecond=0)))
    return list(dict.fromkeys(done))


def assert_nothing_is_invented(before, after, elapsed, *, keeps_its_end):
    moves = [change for change in after.changes if change.kind != "added" and change.before < after.horizon]
    if keeps_its_end and not before.overdue:
        assert not moves
        assert not after.overdue
        assert not [line for line in after.warnings if "was missed" in line and line not in before.warnings]
    if moves:
        return
    was_overdue = {
        (machine.name, each.task, round(each.start - elapsed, 3)): each.overdue
        for machine in before.machines
        for each in machine.executions
    }
    for machine in after.machines:
        for each in machine.executions:
            is_same = (machine.name, each.task, round(each.start, 3)) in was_overdue
            if is_same and each.overdue and (keeps_its_end or each.start < before.horizon - elapsed - 48):
                assert was_overdue[machine.name, each.task, round(each.start, 3)], (machine.name, each)
