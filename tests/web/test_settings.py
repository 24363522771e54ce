"""The settings form, and what it does to scenario.toml."""

import re
import tomllib
from datetime import date

import pytest

from bufsched.files.starter import write_starter
from tests.web.conftest import LIST, Inputs

BY_HAND = """\
# Our plant.
start = 2027-01-04
horizon = "13 weeks"  # One quarter.
tolerance = "10%"  # Agreed with "production" # twice
holidays = ["CL", {from = 2027-02-01, to = 2027-02-08}]

# The fitters.
[[crews]]
name = "Mechanical"
shifts = [
  { hours = ["Mon-Thu 07:00-15:00", "Fri 07:00-12:00"], size = 4 },  # Days.
  { hours = "Sat 07:00-15:00", size = 2, cost = "45/h" },
]

[[crews]]
name = "Electrical"  # Contractors.
size = 1

[[machines]]
name = "Pump"
rate = [{ from = 2027-01-04, rate = "100/h" }, { from = 2027-02-15, rate = "70/h" }]
tasks = "list.csv"

[[machines]]
name = "Fan"
hours = "Mon-Fri 06:00-22:00"
tasks = "list.csv"
"""


@pytest.fixture
def by_hand(site):
    (site.path / "list.csv").write_text(LIST)
    site.folder.scenario_file.write_text(BY_HAND)
    return site


def test_the_lists_trades_are_filled_in(site):
    site.upload(LIST)
    form = Inputs(site.get("/settings").text).values
    assert [(form[f"shifts.{i}.name"], form[f"shifts.{i}.size"]) for i in (0, 1)] == [
        ("Mechanical", "2"),
        ("Electrical", "1"),
    ]


def test_saving_with_no_change_changes_no_byte(by_hand):
    assert by_hand.settings().status_code == 200
    assert by_hand.folder.text() == BY_HAND


def test_one_change_changes_one_value(by_hand):
    assert Inputs(by_hand.get("/settings").text).values["holidays"] == "CL, 2027-02-01 to 2027-02-07"
    by_hand.settings({"horizon": "26 weeks"})
    assert by_hand.folder.text() == BY_HAND.replace("13 weeks", "26 weeks")


def test_comments_outlive_what_they_stood_beside(by_hand):
    gone = {f"shifts.{row}.{key}": "" for row in range(3) for key in ("name", "hours", "size", "cost")}
    assert by_hand.settings({"tolerance": "", **gone}).status_code == 200
    assert not {"tolerance", "crews"} & by_hand.folder.values().keys()
    assert all(comment in by_hand.folder.text() for comment in re.findall("#.*", BY_HAND))


def test_the_starter_keeps_its_comments(site):
    write_starter(site.path, date(2027, 1, 4))
    before = site.folder.text()
    assert site.settings({"holidays": "CL", "costs.overdue": "5", "buffers.0.capacity": "90"}).status_code == 200
    assert re.findall("#.*", site.folder.text()) == re.findall("#.*", before)
    assert (site.folder.scenario().buffers[0].capacity, site.folder.scenario().costs.overdue) == (90, 5)


def test_every_part_of_the_form_reaches_the_file(site):
    site.upload(LIST)
    saturday = {"name": "mechanical", "hours": "Sat 07:00-15:00", "size": "1", "cost": "45"}
    changes = {
        "start": "2027-01-04",
        "holidays": "2027-05-21, 2027-12-24 to 2028-01-02",
        "hours": "Mon-Fri 06:00-22:00",
        "machines.1.hours": "Mon-Sat 06:00-22:00",
        "machines.0.rate": "120/h",
        "machines.1.rate": "100/h",
        "costs.lost_demand": "2.5",
        **{f"shifts.10001.{key}": text for key, text in saturday.items()},
        **{f"buffers.10001.{key}": text for key, text in {"from": "Pump", "to": "Fan", "capacity": "500"}.items()},
    }
    assert site.settings(changes).status_code == 200
    saved = tomllib.loads(site.folder.text())
    assert saved["holidays"] == [date(2027, 5, 21), {"from": date(2027, 12, 24), "to": date(2028, 1, 3)}]
    assert saved["crews"][0]["shifts"][1] == {"hours": "Sat 07:00-15:00", "size": 1, "cost": "45/h"}
    assert saved["buffers"] == [{"from": "Pump", "to": "Fan", "capacity": 500}]
    assert [machine["hours"][:7] for machine in saved["machines"]] == ["Mon-Fri", "Mon-Sat"]
    assert saved["costs"] == {"lost_demand": 2.5}


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("horizon", "52", "has no unit"),
        ("horizon", "", "is missing"),
        ("start", "", "start"),
        ("start", "soon", "not a date"),
        ("tolerance", "150%", "100%"),
        ("holidays", "Atlantis", "not a country"),
        ("holidays", "2027-02-07 to 2027-02-01", "ends before"),
        ("hours", "mornings", "Cannot read"),
        ("machines.1.hours", "mornings", "Cannot read"),
        ("machines.1.rate", "100", "no unit"),
        ("machines.0.costs.downtime", "-3", "negative"),
        ("costs.stop", "a lot", "plain number"),
        ("shifts.0.size", "1", "needs 2 people"),
        ("shifts.1.hours", "Mon-Fri 25:00-26:00", "not a time of day"),
        ("shifts.1.name", "", "Name the trade"),
    ],
)
def test_an_error_stands_beside_its_field_and_nothing_is_saved(site, name, text, said):
    site.upload(LIST)
    before = site.folder.text()
    page = Inputs(site.settings({name: text}).text)
    assert list(page.errors) == [name]
    assert said in page.errors[name]
    assert (page.values[name], site.folder.text()) == (text, before)


def test_a_form_made_before_the_file_changed_is_refused(by_hand):
    form = Inputs(by_hand.get("/settings").text).values
    by_hand.folder.scenario_file.write_text(edited := BY_HAND.replace("size = 1", "size = 3"))
    assert by_hand.post("/settings", form).status_code == 422
    assert by_hand.folder.text() == edited
