import attrs
import pytest

from bufsched import Machine, Plan, Scenario, Stop, Task, check
from bufsched.report.worklists import work_lists
from bufsched.report.worklists_page import worklists_page
from tests.report.examples import HOSTILE, plant, pump


def lists_of(scenario, result):
    return work_lists([scenario], result)


def busy(jobs, name="T{}"):
    tasks = [Task(name.format(number), 100, 1) for number in range(jobs)]
    scenario = Scenario(start="2027-01-04", horizon=150, step=1, machines=[Machine("M", tasks)])
    return scenario, check(scenario, Plan([Stop("M", 100, [task.name for task in tasks])]))


def test_each_week_and_trade_has_its_list_with_included_and_carried_over_work():
    first, fitters, carried = lists_of(*plant())
    assert (first.title, first.summary) == ("Sparks: Week 1, 4 Jan to 10 Jan 2027", "1 job, 8 person-hours")
    assert first.setting.tables == [[("Friday 8 January",), ("13:00–Mon 09:00", "Press", "Rewire", 2, 4, None, "☐")]]
    assert carried.setting.tables == [[("Carried over",), ("to Mon 09:00", "Press", "Rewire", 2, 4, None, "☐")]]
    assert fitters.setting.tables[0][-3:] == [
        ("Friday 15 January",),
        ("07:00–15:00", "Saw", "Service (overdue)", 1, 8, 1, "☐"),
        (None, None, "↳ Oil", None, None, None, None),
    ]


def test_with_no_crews_or_dates_a_week_has_one_list_in_hours():
    first, _ = lists_of(*pump(start=None))
    assert first.title == "Week 1, hours 0 to 168"
    assert [row[0] for row in first.setting.tables[0]] == ["Day 5", "96–100 h", "96–104 h"]


@pytest.mark.parametrize(
    ("jobs", "name", "abreast", "fits"),
    [(30, "T{}", 1, True), (120, "T{}", 2, True), (120, "A name that is too long for half a page {}", 1, False)],
)
def test_a_long_list_is_set_side_by_side_or_else_runs_on_and_loses_no_job(jobs, name, abreast, fits):
    (own,) = lists_of(*busy(jobs, name))
    assert (len(own.setting.tables), own.setting.fits) == (abreast, fits)
    assert {table[0] for table in own.setting.tables} == {("Friday 8 January",)}
    assert len({row[2] for table in own.setting.tables for row in table[1:]}) == jobs


def test_the_page_keeps_names_as_text_and_warns_of_an_invalid_plan():
    scenario, result = plant(names=HOSTILE[:5], trades=HOSTILE[1:3])
    html = worklists_page(attrs.evolve(result, status="invalid"), lists_of(scenario, result))
    assert not any(name in html for name in HOSTILE[1:4])
    assert html.count("Invalid: this plan breaks the rules") == html.count("<section") == 3


def test_statutory_work_is_marked():
    scenario = Scenario(horizon=150, machines=[Machine("M", [Task("Exam", 100, 1, statutory=True)])])
    (only,) = lists_of(scenario, check(scenario, Plan([Stop("M", 100, "Exam")])))
    assert only.setting.tables[0][1][2] == "Exam (statutory)"
