"""The reports in headless Chromium, which is looked for in the CHROMIUM variable and then on PATH."""

import os
import shutil
from pathlib import Path

import pytest

from bufsched.files.scenario import load
from bufsched.report.compare_page import compare_page
from bufsched.report.plan_page import plan_page
from bufsched.studies.baseline import on_due_dates
from bufsched.studies.compare import compare
from tests.report.examples import HOSTILE, hostile, line, page_figures, pump, workshop

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[2]
QUIET = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
RANGES = "[...document.querySelectorAll('.shares-time')].map(chart => String(chart.layout.xaxis.range))"
WIDTHS = "[...document.querySelectorAll('.chart')].map(chart => chart.querySelector('svg').clientWidth)"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    program = os.environ.get("CHROMIUM") or next(filter(None, found), None)
    assert program, "Install Chromium, or give its path in the CHROMIUM variable."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, "--disable-gpu", "--disable-sync"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page from a file, and fails the test on any other request, console message or error."""
    page, file, faults = browser.new_page(viewport={"width": 1280, "height": 900}), tmp_path / "report.html", []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))

    def opened(html):
        file.write_text(html, encoding="utf-8")
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield opened
    page.close()
    assert faults == []


def due_date_page(path):
    scenario = load(ROOT / path)
    return plan_page(scenario, on_due_dates(scenario))


PAGES = {
    "plant": lambda: due_date_page("scenarios/plant.toml"),
    "thesis rules": lambda: due_date_page("scenarios/thesis/proposed.toml"),
    "100 tasks": lambda: due_date_page("benchmarks/instances/one-100-52w.toml"),
    "blackout": lambda: plan_page(*workshop()),
    "comparison": lambda: compare_page(line()[0], compare(line()[0])),
}


@pytest.mark.parametrize("name", PAGES)
def test_every_bar_and_line_is_drawn(show, name):
    html = PAGES[name]()
    charts, figures = show(html).locator(".chart").all(), page_figures(html)
    assert len(charts) == len(figures) > 0
    for chart, figure in zip(charts, figures, strict=True):
        bars = sum(len(trace["y"]) for trace in figure["data"] if trace["type"] == "bar")
        lines = sum(trace.get("mode") == "lines" for trace in figure["data"])
        assert chart.locator(".barlayer .point path").count() == bars
        assert chart.locator(".scatterlayer .js-line").count() >= lines
        assert bars + lines > 0


@pytest.mark.parametrize("start", [None, "2027-01-04"])
def test_zooming_one_chart_zooms_them_all_and_any_one_resets_them(show, start):
    page = show(plan_page(*line(start=start)))
    (whole,) = set(page.evaluate(RANGES))
    areas = page.locator(".nsewdrag")
    box = areas.first.bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 12, steps=4)
    page.mouse.up()
    page.wait_for_function(f"whole => {RANGES}.every(range => range !== whole)", arg=whole)
    assert len(set(page.evaluate(RANGES))) == 1
    page.locator(".chart").nth(2).hover()
    page.locator(".chart").nth(2).locator("[data-title='Reset axes']").click()
    page.wait_for_function(f"whole => {RANGES}.every(range => range === whole)", arg=whole)


def test_hostile_names_show_as_written_and_do_nothing(show):
    page = show(plan_page(*hostile(start=120)))
    assert page.title() == page.inner_text("h1") == HOSTILE[1]
    labels = page.locator(".chart").first.locator(".ytick text").all_text_contents()
    assert [labels[row + 1].removesuffix("  100 h") for row in (0, 4, 5)] == [HOSTILE[row] for row in (0, 4, 5)]
    page.evaluate("""Plotly.Fx.hover(document.querySelector('.chart'), [{
        curveNumber: document.querySelector('.chart').data.findIndex(trace => trace.name === 'Grouped'),
        pointNumber: 3}])""")
    assert HOSTILE[3] in page.locator(".hovertext").text_content()
    assert f"{HOSTILE[4]} takes" in page.locator(".legendtext").all_text_contents()
    assert page.evaluate("window.hacked") is None
    assert page.locator("main img, main a:not(.modebar-btn)").count() == 0


def test_charts_fit_the_paper_and_then_the_screen_again(show):
    page = show(plan_page(*pump()))
    on_screen = page.evaluate(WIDTHS)
    # Registered after the page's own listener, so this sees what the printer gets.
    scale = "document.querySelector('.chart').style.getPropertyValue('--print-scale')"
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {WIDTHS}[0] * {scale}; }})")
    page.pdf(format="A4")
    assert page.evaluate("window.printed") == pytest.approx(700, abs=1)
    page.wait_for_function(f"widths => String({WIDTHS}) === String(widths)", arg=on_screen)
