"""From a first plan, through a moved stop, to the next week's re-plan."""

import io
import re
import shutil
from contextlib import closing

import attrs
import pytest

import bufsched
from bufsched.web import editing
from bufsched.web.moves import StopRow, locks_csv
from bufsched.web.plans import KEPT, saved_plans
from tests.web.conftest import LIST, Inputs, Site

QUICK = {"time_limit": "10"}


@pytest.fixture(scope="module")
def first_plan(tmp_path_factory):
    with closing(Site(tmp_path_factory.mktemp("plant"))) as site:
        site.upload(LIST)
        site.settings({"start": "2027-01-04", "horizon": "6 weeks", "tolerance": "20%"})
        site.post("/plan", QUICK)
        assert site.finish() == 1
    return site.path


@pytest.fixture
def site(first_plan, tmp_path):
    """A restarted server, on a copy of that folder."""
    with closing(Site(shutil.copytree(first_plan, tmp_path / "copy"))) as opened:
        yield opened


def result_of(site, number):
    return bufsched.read_result(site.path / f"plans/{number:03}/result.json")


def starts(result):
    return {(each.task, each.start) for machine in result.machines for each in machine.executions}


def test_a_restart_opens_the_report_and_the_command_line_agrees(site, command):
    assert "/plans/1/files/report.html" in site.get("/").text
    code, checked, _ = command("check", site.folder.scenario_file, site.path / "plans/001/plan.csv", "--json")
    assert (code, checked["cost"]["total"]) == (0, result_of(site, 1).cost.total)


def test_only_a_plans_own_files_are_served_and_reports_are_kept_apart(site):
    for name in ("plan.xlsx", "worklists.html", "plan.ics"):
        assert site.get(f"/plans/1/files/{name}?download=1").data == (site.path / "plans/001" / name).read_bytes()
    assert site.get("/plans/1/files/report.html").headers["Content-Security-Policy"].startswith("sandbox ")
    for url in ("/plans/1/files/made.json", "/plans/1/files/..%2F..%2Fscenario.toml", "/plans/2/report"):
        assert site.get(url).status_code == 404


def test_a_move_that_breaks_a_rule_is_shown_and_can_be_undone(site):
    assert "broken rule" in site.post("/plans/1/adjust/0", {"start": "2027-01-09T03:00"}).text
    assert "Every rule is kept" in site.post("/plans/1/adjust/0", {"unlock": ""}).text
    assert (
        "Choose a start from" in Inputs(site.post("/plans/1/adjust/0", {"start": "2030-01-01T08:00"}).text).errors["0"]
    )


def test_the_rest_is_planned_around_a_moved_stop(site):
    before = {path: path.read_bytes() for path in (site.path / "plans/001").iterdir()}
    site.post("/plans/1/adjust/0", {"start": "2027-01-08T09:00"})
    kept = bufsched.read_plan(site.path / "plans/001/locks.csv", site.folder.scenario()).stops[0]
    assert kept.start == 4 * 24 + 9
    site.post("/plans/1/adjust/around", QUICK)
    assert set(kept.executions) <= starts(result_of(site, site.finish()))
    assert site.get("/plans/2/adjust").text.count(">Unlock<") == 1
    assert {path: path.read_bytes() for path in before} == before


def test_locks_that_break_a_rule_give_its_reason_and_no_plan(site):
    site.post("/plans/1/adjust/0", {"start": "2027-01-09T03:00"})
    site.post("/plans/1/adjust/around", QUICK)
    site.planner.job.wait(120)
    assert "2027-01-09 03:00" in site.get("/plan").text
    assert [path.name for path in (site.path / "plans").iterdir()] == ["001"]


def test_unticked_work_is_planned_again_and_the_replan_can_be_adjusted(site):
    page = site.get("/plans/1/week?today=2027-01-11").text
    work = re.findall(r'<label for="(done.\d+)">(.*?)<', page)
    assert sorted(task for _, task in work) == ["Belts", "Oil"]
    form = Inputs(page).values | {name: "on" for name, task in work if task == "Oil"} | QUICK
    assert "on.0" in Inputs(site.post("/plans/1/week", form | {"done.0": "on", "on.0": "2027-02-01"}).text).errors
    site.post("/plans/1/week", form)
    result = result_of(site, site.finish())
    assert (result.compliance.planned, result.compliance.done) == (2, 1)
    assert ("Belts", 7) in starts(result)
    assert "changes.html" in site.get("/plans/2/handout").text
    site.post("/plans/2/adjust/0", {"start": "2027-01-12T08:00"})
    site.post("/plans/2/adjust/around", QUICK)
    result = result_of(site, site.finish())
    assert ("Belts", 32) in starts(result)
    assert result.compliance.done == 1


def test_changed_settings_are_pointed_out(site):
    assert "have changed" not in site.get("/").text
    site.settings({"start": "2027-01-05"})
    assert "have changed" in site.get("/").text
    assert "start date has changed" in site.get("/plans/1/adjust").text


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Pump,Oyl,2027-01-05", "Oil"),
        ("Pump,Oil,2028-01-05", "in the future"),
    ],
)
def test_a_wrong_log_is_explained_before_any_solve_and_with_no_flag(site, row, said):
    log = io.BytesIO(f"Machine,Task,Done\n{row}\n".encode())
    answer = site.post("/plans/1/week", {"today": "2027-03-15", "log": (log, "closed.csv"), **QUICK})
    message = re.search(r'role="alert">(.*?)</div>', answer.text, re.DOTALL)[1]
    assert (answer.status_code, site.planner.job) == (422, None)
    assert said in message
    assert "--" not in message


def test_a_logs_questions_are_answered_by_choosing(site):
    def send(**answers):
        log = io.BytesIO(b"Machine,Task,Status,Date\nPump,Oil,Parked,01/07/2027\n")
        return site.post("/plans/1/week", {"today": "2027-01-11", "log": (log, "closed.csv"), **QUICK, **answers})

    page = send().text
    assert "may be day first or month first" in page
    assert "is not a known status" in page
    assert "--" not in re.sub("<[^>]*>", "", page)
    send(**{"answer.1": '{"date_order": "mdy"}', "answer.2": '{"statuses": {"Parked": "open"}}'})
    site.finish()
    assert result_of(site, 2).compliance.done == 0


def test_a_replan_made_around_locks_leaves_a_frozen_machine_alone(site):
    frozen = bufsched.Plan(result_of(site, 1).plan.of("Fan"))
    document = site.folder.document()
    next(machine for machine in document["machines"] if machine["name"] == "Fan")["plan"] = "plans/001/plan.csv"
    editing.put(document, "costs.late", "1000/h")
    editing.put(document, "costs.early", "1000/h")
    editing.put(document, "costs.move", 0)
    site.folder.save(document)
    site.post("/plans/1/week", Inputs(site.get("/plans/1/week?today=2027-01-04").text).values | QUICK)
    lock = StopRow(0, result_of(site, site.finish()).plan.of("Pump")[0], 0.0)
    site.planner.start(attrs.evolve(saved_plans(site.folder)[0].order, around=2), {KEPT: locks_csv([lock])})
    assert result_of(site, site.finish()).plan.of("Fan") == frozen.stops
