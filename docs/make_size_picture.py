"""Remake docs/size.png from the tutorial's plant. Chromium must be on PATH or in CHROMIUM."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import bufsched

DOCS = Path(__file__).parent

with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
    tutorial = (DOCS / "size-tutorial.md").read_text(encoding="utf-8")
    for name, text in re.findall(r'title="(.+?)"\n(.*?)```', tutorial, re.DOTALL):
        Path(home, name).write_text(text, encoding="utf-8")
    bufsched.size(Path(home, "quarry.toml"), capital="20/year", out=home)
    browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    page.goto(Path(home, "size.html").as_uri())
    page.wait_for_selector(".main-svg")
    page.screenshot(path=DOCS / "size.png", full_page=True)
