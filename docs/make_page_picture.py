"""Remake docs/page.png: plan the page's example, and move one stop. Chromium must be on PATH or in CHROMIUM."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright


def photograph(page: Page) -> None:
    page.get_by_role("button", name="Take the example").click()
    page.get_by_role("link", name="Go on to the settings").click()
    page.fill("[name=name]", "Bottling line")
    page.fill("[name=horizon]", "26 weeks")
    page.fill("[name=hours]", "Mon-Fri 06:00-22:00")
    page.fill("[name=holidays]", "Chile")
    page.get_by_text("Costs", exact=True).click()
    page.fill("[name='costs.downtime']", "250")
    page.get_by_role("button", name="Save").click()
    page.select_option("[name=time_limit]", "10")
    page.get_by_role("button", name="Make the plan").click()
    page.get_by_role("link", name="Move or lock stops").click()
    page.click("[id='lock.0']")
    page.wait_for_selector(".locked")
    start = page.locator(".stops tr:not(.locked)", has_text="Blow moulder").first.locator("input")
    start.fill(start.input_value()[:11] + "14:00")  # Too late in the shift to finish that day.
    start.press("Enter")
    page.get_by_text("moved from").wait_for()
    page.mouse.click(5, 400)
    page.screenshot(path=Path(__file__).with_name("page.png"))


with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
    command = [sys.executable, "-m", "bufsched", "serve", Path(home, "bottling"), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 760})
            page.set_default_timeout(120_000)
            page.goto(server.stdout.readline())
            photograph(page)
        finally:
            server.terminate()
