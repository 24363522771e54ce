"""Make docs/plan.png: the Gantt charts and the buffer of scenarios/plant.toml.

Run `python docs/make_picture.py [RESULT.json]`. With no result, it solves the plant first. It needs playwright and
pillow, and Chromium on PATH or in the CHROMIUM variable.
"""

import io
import os
import shutil
import sys
from pathlib import Path

import attrs
from PIL import Image
from playwright.sync_api import sync_playwright

from bufsched.files.result import read_result
from bufsched.files.scenario import load
from bufsched.planning.solve import solve
from bufsched.report.page import Chart, render
from bufsched.report.panel import stacked
from bufsched.report.timeline import timeline_of

DOCS = Path(__file__).resolve().parent
QUIET = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]


def screenshot(html: str) -> Image.Image:
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*QUIET, "--disable-gpu", "--disable-sync"])
        page = browser.new_page(viewport={"width": 1280, "height": 900}, device_scale_factor=2)
        page.set_content(html)
        page.wait_for_selector("body[data-drawn]")
        return Image.open(io.BytesIO(page.locator(".chart").screenshot()))


def main() -> None:
    scenario = load(DOCS.parent / "scenarios" / "plant.toml")
    timeline = timeline_of(scenario, read_result(sys.argv[1]) if sys.argv[1:] else solve(scenario))
    panels = [*(panel for own in timeline.gantts.values() for panel in own), *timeline.levels]
    figure = stacked([attrs.evolve(panel, height=round(0.75 * panel.height)) for panel in panels], timeline.axis)
    picture = screenshot(render(scenario.name, [Chart(figure)])).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(DOCS / "plan.png", optimize=True)


if __name__ == "__main__":
    main()
