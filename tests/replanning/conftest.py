"""A small plant whose plans can be worked out by hand. Most tests check a plan, and so need no solver."""

from datetime import datetime, timedelta

import pytest

from bufsched import Machine, Plan, Scenario, Stop, Task, check, write
from bufsched.api.replan import prepare
from bufsched.timing.recurrence import cycle_of

START = datetime(2027, 1, 4)


def day(number, hour=0):
    return START + timedelta(days=number, hours=hour)


def works(*tasks, machine=None, **keys):
    """By default Oil and Seal share an 8 h stop on days 7, 14 and 21 at 08:00, 16:00 and 24:00."""
    tasks = tasks or [Task(name, "1 week", hours, last_done=8) for name, hours in (("Oil", 2), ("Seal", 8))]
    keys = {"name": "Works", "start": START, "horizon": "4 weeks", "tolerance": "1 day", **keys}
    return Scenario(machines=[Machine("Pump", tasks, **(machine or {}))], **keys)


SHARED = Plan(Stop("Pump", 176 * number, ["Oil", "Seal"]) for number in (1, 2, 3))


def next_due(replanning, task, machine="Pump"):
    scenario = next(each for each in replanning.scenarios if any(m.name == machine for m in each.machines))
    own = next(m for m in scenario.machines if m.name == machine)
    due = cycle_of(scenario, own, next(each for each in own.tasks if each.name == task)).first_due
    return scenario.start + timedelta(hours=due) if scenario.start and due < 1e9 else due


def settled(replanning, *stops):
    """The result of a re-plan with these stops, each a date and tasks."""
    (scenario,) = replanning.scenarios
    plan = Plan(Stop("Pump", (start - scenario.start) / timedelta(hours=1), tasks) for start, *tasks in stops)
    result = check(scenario, plan)
    assert result.violations == ()
    return replanning.explained(result)


@pytest.fixture
def light(monkeypatch):
    """Leave the report and the workbook empty, since they take most of the time."""
    monkeypatch.setattr("bufsched.report.plan_page.plan_page", lambda *_, **__: "report")
    monkeypatch.setattr("bufsched.report.workbook.plan.plan_xlsx", lambda *_, **__: b"workbook")


@pytest.fixture
def after(tmp_path, light):
    """Write a plan into the folder `first`, and prepare its re-plan."""

    def prepared(scenario=None, plan=SHARED, *, changed=None, **options):
        scenario = scenario or works()
        result = check(scenario, plan)
        assert result.violations == ()
        write(tmp_path / "first", scenario, result)
        return prepare(changed or scenario, tmp_path / "first", **{"assume_done": "done" not in options, **options})

    return prepared
