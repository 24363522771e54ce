"""The whole path in headless Chromium, against the real command."""

import re

import openpyxl
import pytest

from tests.report.test_browser import browser  # noqa: F401
from tests.web.conftest import serving

pytestmark = pytest.mark.browser

MACHINE, TASK, TRADE = "<script>window.hacked=1</script>", '"><img src=x onerror=window.hacked=1>', "<b>Fitter</b>"
LIST = f"""\
Machine;Task;Frequency;Duration;Trade;Last done
{MACHINE};"{TASK.replace('"', '""')}";Biweekly;2 h;{TRADE};2026-12-23
Fan;Belts;Every 3 weeks;3 h;{TRADE};2026-12-17
Fan;Paint;As required;3 h;{TRADE};
"""


@pytest.fixture
def page(browser, tmp_path):  # noqa: F811
    """The opened link. The test fails on a request to anywhere else, a script's error, or a name that ran."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(120_000)
    with serving(tmp_path / "plant") as (_, link):
        page.on("request", lambda request: request.url.startswith(link.split("?")[0]) or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "status of 422" in message.text or faults.append(message.text))
        page.goto(link)
        yield page
        page.close()
    assert faults == []


def arrive(page, heading):
    page.get_by_role("heading", level=1, name=re.compile(heading)).wait_for()
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert page.evaluate("window.hacked") is None
    assert page.locator("main img, main script").count() == 0


def drop(page, name, text):
    page.evaluate(
        """([name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
        }""",
        [name, text],
    )


def press(page, name):
    """Tab to the control with this text, and press Enter."""
    for _ in range(60):
        if page.evaluate("document.activeElement.matches('a, button') && document.activeElement.innerText") == name:
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"The keyboard does not reach {name!r}.")


def test_from_a_wrong_file_to_next_weeks_changes(page):
    assert "token" not in page.url
    page.set_input_files("[type=file]", {"name": "<script>.png", "mimeType": "image/png", "buffer": bytes(range(256))})
    assert "“<script>.png” cannot be used" in page.get_by_role("alert").inner_text()
    arrive(page, "Begin with")
    drop(page, "<script>.csv", LIST)
    page.locator("[type=radio][value*='2 weeks'], [type=radio][value*='14 days']").check()
    page.get_by_role("button", name="Read it this way", exact=True).click()
    page.get_by_role("link", name="Go on to the settings").wait_for()
    arrive(page, "How your list")
    assert TASK in page.inner_text("#rows")
    assert "Paint" in page.inner_text("#skipped")

    page.get_by_role("link", name="Go on to the settings").click()
    arrive(page, "Say how")
    assert page.input_value("[name='shifts.0.name']") == TRADE
    page.fill("[name=start]", "2027-01-04")
    page.fill("[name=horizon]", "6")
    page.get_by_role("button", name="Add a shift").click()
    page.keyboard.type(f"{TRADE}\tSat 07:00-12:00\t1\t45\n")
    assert "has no unit" in page.locator("[name=horizon]:focus + .error").inner_text()
    page.fill("[name=horizon]", "6 weeks")
    page.keyboard.press("Enter")

    arrive(page, "Make a plan")
    page.select_option("[name=time_limit]", "10")
    page.get_by_role("button", name="Make the plan").click()
    arrive(page, "Plan 1")
    report = page.frame_locator("iframe")
    assert MACHINE in report.locator("body[data-drawn]").inner_text()

    page.get_by_role("link", name="Move or lock stops").click()
    arrive(page, "Move or lock")
    page.fill("[id='start.0']", "2027-01-10T03:00")
    page.keyboard.press("Enter")
    page.locator("#verdict").get_by_text("broken rule").wait_for()
    assert page.evaluate("document.activeElement.id") == "start.0"
    page.fill("[id='start.0']", "2027-01-07T09:00")
    page.click("[id='move.0']")
    page.locator(".locked", has_text="Thu 07 Jan, 09:00").wait_for()
    page.select_option("[name=time_limit]", "10")
    page.get_by_role("button", name="Plan the rest around it").click()
    arrive(page, "Plan 2")

    page.get_by_role("link", name="Hand it out").click()
    arrive(page, "Hand out")
    files = {}
    for title in ("Workbook", "Work lists", "Calendar"):
        with page.expect_download() as download:
            page.get_by_role("link", name=f"Download: {title}").click()
        files[title] = download.value.path()
    with files["Workbook"].open("rb") as book:
        assert "executions" in openpyxl.load_workbook(book).sheetnames
    assert "Belts" in files["Work lists"].read_text(encoding="utf-8")
    assert "20270107T090000" in files["Calendar"].read_text(encoding="utf-8")

    page.get_by_role("link", name="Next week").click()
    arrive(page, "Tick what")
    page.fill("#today", "2027-01-12")
    page.locator("#work [name=today][value='2027-01-12']").wait_for(state="attached")
    page.get_by_role("checkbox", name="Belts").check()
    assert page.inner_text("[data-ticked]") == "1 of 2 ticked as done."
    page.get_by_role("button", name="Re-plan").click()
    arrive(page, "Hand out the new plan")
    assert TASK in page.frame_locator("iframe").locator("main").inner_text()


def test_the_example_by_keyboard_with_a_reload_and_a_stop(page):
    for control, heading in (
        ("Take the example", "How your list"),
        ("Go on to the settings", "Say how"),
        ("Save, and go on to plan", "Make a plan"),
        ("Make the plan", "Planning"),
    ):
        press(page, control)
        arrive(page, heading)
    page.reload()
    page.locator("[data-text=cost]", has_text=re.compile(r"\d")).wait_for()
    press(page, "Stop and keep the best plan")
    arrive(page, "Plan 1")
    press(page, "Move or lock stops")
    arrive(page, "Move or lock")
    press(page, "Lock")
    page.locator("button:focus", has_text="Unlock").wait_for()
    page.keyboard.press("Escape")
    press(page, "7\nNext week")
    arrive(page, "Tick what")
    press(page, "Tick all")
    page.keyboard.press("Escape")
    press(page, "Re-plan")
    arrive(page, "Hand out the new plan")
