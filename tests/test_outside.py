"""Agreement with what bufsched relies on: RFC 5545, time zones, the holidays package, TOML and Python itself."""

import subprocess
import sys
from datetime import datetime, timedelta
from itertools import islice

import icalendar
import pytest

import bufsched
from bufsched import Crew, Machine, Scenario, Task, check, load, read_tasks
from bufsched.plant.days import optional_days
from bufsched.report.calendar.ics import plan_ics
from tests.checker.cases import lone, plan


@pytest.mark.parametrize(
    ("rule", "since", "days"),
    [
        ("FREQ=MONTHLY;BYDAY=TU,-1FR", 18, [19, 26, 29]),
        ("FREQ=MONTHLY;BYDAY=WE,1MO", 1, [4, 6, 13]),
        ("FREQ=WEEKLY;BYDAY=MO,WE,FR;BYSETPOS=2", 5, [6, 13, 20]),
    ],
)
def test_rules_give_the_dates_of_the_rfc(rule, since, days):
    assert [day.day for day in islice(optional_days(rule).dates(datetime(2027, 1, since), 1), 3)] == days


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"on": "FREQ=MONTHLY;INTERVAL=6;BYMONTH=4;DTSTART=20270101"}, "gives no date"),
        ({"on": "FREQ=DAILY;BYDAY=FR;DTSTART=20270104", "every": "14 days"}, "gives no date"),
        ({"on": "FREQ=WEEKLY;BYDAY=2FR"}, "numbers a weekday"),
        ({"on": "FREQ=MONTHLY;BYDAY=MO,1FR;BYSETPOS=1"}, "two tasks"),
    ],
)
def test_a_rule_that_cannot_mean_what_it_seems_to_is_refused(refusal, keys, fault):
    assert fault in refusal(Task, "t", duration=1, **keys)


def test_a_stop_in_the_hour_that_spring_skips_keeps_its_length():
    scenario = lone(Task("t", duration=0.5, first_due=2.5), start=datetime(2027, 3, 28), step=0.5)
    content = plan_ics(check(scenario, plan(t=2.5)), scenario.start, timezone="Europe/Berlin")
    (event,) = icalendar.Calendar.from_ical(content).walk("VEVENT")
    assert (event.start.hour, event.start.minute, event.end - event.start) == (3, 30, timedelta(minutes=30))
    assert b"BEGIN:DAYLIGHT\r\nDTSTART:20270328T020000\r\n" in content


def test_a_flag_gives_the_zone(save, command, tmp_path):
    tasks = save("Task,Every,Hours,Last done\nOil,1 week,1,2027-01-01\n")
    flags = [
        "--start",
        "2027-01-04",
        "--horizon",
        "1 week",
        "--timezone",
        "America/Santiago",
        "--out",
        tmp_path / "out",
    ]
    assert command("solve", tasks, *flags)[0] == 0
    assert "DTSTART;TZID=America/Santiago" in (tmp_path / "out/plan.ics").read_text()


def with_holidays(place, year=2027):
    crews = [Crew("F", hours="Mon-Fri 07:00-15:00")]
    return Scenario(start=f"{year}-01-04", horizon="1 year", holidays=place, machines=[Machine("M")], crews=crews)


def test_a_country_that_needs_a_region_shows_the_days_and_offers_the_regions():
    (warning,) = check(with_holidays("GB")).warnings
    assert "2027-03-29" in warning
    assert "GB-ENG (England)" in warning
    assert check(with_holidays("GB-ENG")).warnings == check(with_holidays("CL")).warnings == ()
    assert "List their dates" in check(with_holidays("CL", 2150)).warnings[0]


@pytest.mark.parametrize(("name", "code"), [("England", "GB-ENG"), ("de-bayern", "DE-BY"), ("Chile", "CL")])
def test_a_place_may_be_given_by_name(name, code):
    assert with_holidays(name).holidays == (code,)


def test_a_key_that_is_nested_without_end_is_refused(save, refusal):
    assert "nested far deeper" in refusal(load, save("horizon" + ".x" * 2000 + " = 1\n[[machines]]", "plant.toml"))


@pytest.mark.parametrize("as_workbook", [False, True])
def test_columns_past_the_limit_are_told_of(save, as_workbook):
    rows = [["Task", "Every", "Hours", *[""] * 1000, "Trade"], ["Oil", "1 week", "1", *[""] * 1000, "Wiring"]]
    with pytest.warns(UserWarning, match="only the first 1,000 columns"):
        read_tasks(save({"Tasks": rows} if as_workbook else "\n".join(map(",".join, rows))))


def test_ctrl_c_is_heard_while_the_libraries_load():
    code = """
import runpy, sys

class Interrupting:
    def find_spec(self, name, *_):
        if name == "attrs":
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupting())
runpy.run_module("bufsched", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", code, "--help"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


@pytest.mark.parametrize("name", ["Task", "check", "load", "read_tasks", "replan", "solve", "sweep", "write", "build"])
def test_any_public_name_may_be_the_first_to_load(name):
    assert subprocess.run([sys.executable, "-c", f"from bufsched import {name}"]).returncode == 0


def test_every_public_name_is_there():
    assert [getattr(bufsched, name).__name__ for name in bufsched.__all__] == bufsched.__all__
