"""Taking a list, and answering the reader."""

import html
import re
import tomllib

import pytest

import bufsched
from bufsched.web.lists import listing
from tests.web.conftest import LIST

UNCLEAR = "Equipo;Tarea;Frecuencia;Duración (h);Última ejecución\nBomba;Aceite;Bianual;2;03/04/2026\n"


def machines(site):
    return {each["name"]: each for each in tomllib.loads(site.folder.text())["machines"]}


def choices(page):
    return [(name, html.unescape(value)) for name, value in re.findall(r"name=\"(answer.\d+)\" value='(.*?)'", page)]


def test_questions_are_answered_by_choosing_and_can_be_taken_back(site):
    page = site.upload(UNCLEAR).text
    for wanted in ("2 years", "dmy"):
        assert "--" not in page
        page = site.post("/tasks/answers", {name: value for name, value in choices(page) if wanted in value}).text
    assert "Go on to the settings" in page
    task = bufsched.load(site.folder.scenario_file, horizon="1 year", start="2027-01-04").machines[0].tasks[0]
    assert (task.every, task.last_done.month) == (2 * 8766, 4)
    assert "Go on to the settings" in site.upload(UNCLEAR.replace("Aceite", "Grasa")).text
    assert "1 question " in site.post("/tasks/forget", {"key": "periods", "word": "Bianual"}).text


def test_a_column_can_be_read_as_something_else(site):
    site.upload("Task,Frequency,Duration,Where,People\nOil,Weekly,1 h,Pump,2\nBelts,Monthly,1 h,Fan,3\n")
    site.post("/tasks/columns", {"header": ["Task", "Where", "People"], "key": ["name", "machine", ""]})
    assert machines(site)["Fan"]["tasks"] == {
        "file": "list.csv",
        "blank_dates": "unknown",
        "columns": {"crew": "", "machine": "Where"},
    }
    assert list(machines(site)) == ["Pump", "Fan"]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"", "empty.csv"),
        (b"%PDF-1.4\n" + bytes(range(256)), "plan.pdf"),
        (b"PK\3\4 cut short", "list.xlsx"),
        (b"Dear Ana,\n\nsee you.", "letter.txt"),
    ],
)
def test_a_wrong_file_changes_nothing(site, content, name):
    site.upload(LIST)
    before = {path: path.read_bytes() for path in site.path.iterdir()}
    answer = site.upload(content, name)
    assert answer.status_code == 422
    assert f"“{name}” cannot be used" in answer.text
    assert {path: path.read_bytes() for path in site.path.iterdir()} == before


def test_another_list_keeps_the_first_and_the_settings_of_machines_that_stay(site):
    site.upload(LIST)
    site.settings({"hours": "Mon-Fri 06:00-22:00", "machines.0.costs.downtime": "40"})
    site.upload(LIST.replace("Fan", "Mill"))
    assert (site.path / "list.csv").read_text() == LIST
    shared = {"tasks": {"file": "list 2.csv", "blank_dates": "unknown"}, "hours": "Mon-Fri 06:00-22:00"}
    assert machines(site) == {
        "Pump": {"name": "Pump", "costs": {"downtime": "40/h"}, **shared},
        "Mill": {"name": "Mill", **shared},
    }


def test_a_machine_added_to_the_list_outside_the_page_is_not_left_out_in_silence(site):
    site.upload(LIST)
    site.settings()
    (site.path / "list.csv").write_text(LIST + "Mill,Liners,Yearly,4 h,1,Mechanical,2026-12-01\n")
    assert "leave out" in site.get("/plan").text
    assert "leave out" not in site.post("/tasks/machines").text
    assert len(site.folder.scenario().machines) == 3


@pytest.mark.parametrize(
    "text",
    [
        "Task,Frequency,Duration\nOil,Weekly,1 h\nBelts,Monthly,1 h\n",
        "Machine,Task,Frequency,Duration,Trade\nPump,Oil,Weekly,1 h,Fitter\nPump,Look,Weekly,1 h,\n",
        "Machine,Task,Frequency,Duration,Trade\nPump,Oil,Weekly,1 h,Fitter\nFan,Look,Weekly,1 h,FITTER\n",
    ],
)
def test_the_proposed_settings_suit_the_list(site, text):
    site.upload(text)
    assert "Make the plan" in site.settings().text
    assert sum(len(machine.tasks) for machine in site.folder.scenario().machines) == 2


@pytest.mark.parametrize("text", ["horizon = ", "machines = 3\ncrews = [1]\ncosts = 2\nstart = 'x'\nholidays = 4"])
def test_a_broken_scenario_file_is_explained_and_left_alone(site, text):
    site.folder.scenario_file.write_text(text)
    assert {site.get(url).status_code for url in ("/", "/settings", "/plan")} <= {200, 422}
    assert site.folder.text() == text


def test_a_list_with_no_machines_after_one_with_several_is_planned_once(site):
    site.upload(LIST)
    site.upload("Task,Frequency,Duration\nOil,Weekly,1 h\n", "Kiln.csv")
    assert list(machines(site)) == ["Kiln"]


def test_a_likely_reading_is_asked_about_and_does_not_hold_the_plan_up(site):
    page = site.upload("Machine,Task,Every,Hours,Zzz\nPump,Oil,1W,1,2\nPump,Belt,1M,1,1\nFan,Oil,1W,1,2").text
    assert ("1 question about this list" in page, "Go on to the settings" in page) == (True, True)
    assert (
        "question" not in site.post("/tasks/answers", {"answer.1": '{"ignore": "Zzz"}'}).text.split("Your answers")[0]
    )
    site.post("/tasks/columns", {"header": "Zzz", "key": "crew"})
    assert [listed.task.crew for listed in listing(site.folder).tasks] == [2, 1, 2]


def test_a_column_corrected_on_one_sheet_leaves_the_others_alone(site, save):
    book = {
        "Saw": [["Task", "Frequency", "Hours", "Zzz"], ["Oil", "Weekly", 1, "Yearly"]],
        "Fan": [["Job", "Interval", "Hours"], ["Oil", "Daily", 1]],
    }
    site.upload(save(book).read_bytes(), "list.xlsx")
    site.post("/tasks/columns", {"header": ["Frequency", "Zzz"], "key": ["", "every"]})
    assert [listed.task.every for listed in listing(site.folder).tasks] == [8766, 24]
