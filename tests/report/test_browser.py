"""The reports in headless Chromium, which is looked for in the CHROMIUM variable and then on PATH."""

import os
import re
import shutil
from pathlib import Path

import pytest

from bufsched import compare, load
from bufsched.report.changes_page import changes_page
from bufsched.report.compare_page import compare_page
from bufsched.report.worklists import work_lists
from bufsched.report.worklists_page import worklists_page
from bufsched.studies.baseline import on_due_dates
from tests.report.examples import (
    HOSTILE,
    hostile,
    line,
    network,
    page_figures,
    plant,
    pump,
    replanned,
    report_of,
    workshop,
)
from tests.report.test_worklists import busy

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
        if page_figures(html):
            page.wait_for_selector("body[data-drawn]")
        return page

    yield opened
    page.close()
    assert faults == []


def due_date_page(path):
    scenario = load(ROOT / path)
    return report_of(scenario, on_due_dates(scenario))


PAGES = {
    "line": lambda: due_date_page("scenarios/line.toml"),
    "network": lambda: report_of(*network()),
    "thesis rules": lambda: due_date_page("scenarios/thesis/proposed.toml"),
    "100 tasks": lambda: due_date_page("benchmarks/instances/one-100-52w.toml"),
    "blackout": lambda: report_of(*workshop()),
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
        assert chart.locator("[class*=barlayer] .point path").count() == bars
        assert chart.locator("[class*=scatterlayer] .js-line").count() >= lines
        assert bars + lines > 0


@pytest.mark.parametrize("start", [None, "2027-01-04"])
def test_zooming_one_chart_zooms_them_all_and_any_one_resets_them(show, start):
    page = show(report_of(*line(start=start)))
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
    page = show(report_of(*hostile(start=120)))
    assert page.title() == page.inner_text("h1") == HOSTILE[1]
    labels = page.locator(".chart").first.locator(".ytick text").all_text_contents()
    assert [labels[row + 1].removesuffix("  every 100 h") for row in (0, 4, 5)] == [HOSTILE[row] for row in (0, 4, 5)]
    page.evaluate("""Plotly.Fx.hover(document.querySelector('.chart'), [{
        curveNumber: document.querySelector('.chart').data.findIndex(trace => trace.name === 'Grouped'),
        pointNumber: 3}])""")
    assert HOSTILE[3] in page.locator(".hovertext").text_content()
    assert f"{HOSTILE[4]} takes" in page.locator(".legendtext").all_text_contents()
    assert page.evaluate("window.hacked") is None
    assert page.locator("main img, main a:not(.modebar-btn)").count() == 0


def test_charts_fit_the_paper_and_then_the_screen_again(show):
    page = show(report_of(*pump()))
    on_screen = page.evaluate(WIDTHS)
    # Registered after the page's own listener, so this sees what the printer gets.
    scale = "document.querySelector('.chart').style.getPropertyValue('--print-scale')"
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {WIDTHS}[0] * {scale}; }})")
    page.pdf(format="A4")
    assert page.evaluate("window.printed") == pytest.approx(700, abs=1)
    page.wait_for_function(f"widths => String({WIDTHS}) === String(widths)", arg=on_screen)


def test_a_machine_is_drawn_when_it_is_opened_from_the_grid(show):
    page = show(report_of(*plant(names=HOSTILE[:5], trades=HOSTILE[1:3])))
    assert page.locator(".js-plotly-plot").count() == 2
    page.locator(".grid a").nth(2).click()
    page.wait_for_selector("#machine-3[open] [class*=barlayer] .point")
    assert page.locator(".js-plotly-plot").count() == 3
    assert page.inner_text("#machine-3 summary b") == HOSTILE[2]
    assert page.evaluate("window.hacked") is None


def printed_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter")))


@pytest.mark.parametrize(("jobs", "name"), [(43, "T{}"), (96, "T{}"), (140, "T{}"), (73, "Grease the bearings {}")])
def test_a_full_work_list_prints_on_one_page(show, jobs, name):
    scenario, result = busy(jobs, name)
    assert printed_pages(show(worklists_page(result, work_lists([scenario], result)))) == 1


def test_only_the_chosen_work_lists_print(show):
    scenario, result = plant()
    page = show(worklists_page(result, work_lists([scenario], result)))
    assert printed_pages(page) == 3
    page.select_option("[name=week]", "1")
    assert printed_pages(page) == 2
    page.select_option("[name=trade]", label="Fitters")
    assert printed_pages(page) == 1


def test_hundreds_of_changes_print_on_one_page(show):
    assert printed_pages(show(changes_page(replanned(moves=300)[1]))) == 1
