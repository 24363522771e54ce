import html as markup

import attrs

from bufsched import Costs, Machine, Plan, Stop, Task, check
from bufsched.report import timeline
from bufsched.report.page import ReportTable, render
from tests.report.examples import (
    HOSTILE,
    hostile,
    line,
    page_body,
    page_figures,
    page_headlines,
    pump,
    report_of,
    workshop,
)


def test_the_report_opens_with_the_figures_and_the_saving():
    figures = page_headlines(report_of(*pump()))
    assert {label: value for label, (value, _) in figures.items()} == {
        "Cost": "16 h",
        "Downtime": "16 h",
        "Stops": "2",
        "Lost demand": "–",
        "Saving": "8 h",
    }
    assert figures["Saving"][1].startswith("33.3% less downtime")
    assert page_headlines(report_of(*line()))["Lost demand"][0] == "6"


def test_a_dearer_plan_shows_a_loss():
    # Two tasks start 4 h early, where on due dates none does and one waits 4 h.
    value, note = page_headlines(report_of(*pump(costs=Costs(early=10, late=5))))["Saving"]
    assert value == "−60"
    assert note.startswith("300.0% more avoidable cost")


def test_a_baseline_that_breaks_rules_is_called_a_yardstick():
    assert "yardstick" not in page_body(report_of(*pump()))
    assert "breaks the rules in 10 places" in page_body(report_of(*hostile()))


def test_a_thesis_baseline_that_is_rounded_otherwise_says_so():
    scenario, result = line(rules="thesis")
    assert "may be rounding" not in page_body(report_of(scenario, result))
    scenario = attrs.evolve(scenario, step=7)  # No whole step lies within hours 100 to 110.
    assert "may be rounding" in page_body(report_of(scenario, check(scenario, result.plan)))


def test_an_invalid_plan_lists_its_violations_and_claims_no_saving():
    scenario = pump()[0]
    result = check(scenario, Plan([Stop("Pump", 96, ["Oil"])]))
    html = report_of(scenario, result)
    assert page_headlines(html)["Saving"][0] == "–"
    assert len(result.violations) == 2
    assert all(violation.message in page_body(html) for violation in result.violations)


def test_the_stops_are_listed_with_dates_or_hours_and_overdue_flags():
    assert "Fri 2027-01-08 00:00" in page_body(report_of(*pump()))
    assert '<td class="number">96</td><td class="number">104</td>' in page_body(report_of(*pump(start=None)))
    assert "Belt (overdue)" in page_body(report_of(*workshop()))


def test_names_are_escaped_in_the_page_and_cannot_end_a_script():
    html = report_of(*hostile(start=120))
    assert not any(name in html for name in HOSTILE[1:4])
    assert all(name in markup.unescape(page_body(html)) for name in HOSTILE[:6])
    assert len(page_figures(html)) == 5


def test_a_hundred_tasks_are_split_into_charts_that_fit_a_page():
    tasks = [Task(f"T{number}", 100, 1) for number in range(100)]
    scenario = attrs.evolve(pump()[0], horizon=150, machines=[Machine("M", tasks)])
    figures = page_figures(report_of(scenario, check(scenario, Plan([Stop("M", 100, [t.name for t in tasks])]))))
    labels = [text.split()[0] for figure in figures for text in figure["layout"]["yaxis"]["ticktext"][1:]]
    assert labels == [task.name for task in tasks]
    assert max(figure["layout"]["height"] for figure in figures) < 500


def test_tasks_that_are_too_frequent_to_draw_are_named(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_EXECUTIONS", 3)
    html = report_of(*pump())
    assert "Too frequent to draw, and listed in plan.xlsx: Oil (Pump)." in page_body(html)
    assert len(page_figures(html)[0]["layout"]["yaxis"]["ticktext"]) == 2


def test_a_page_with_no_chart_carries_no_script():
    html = render("Title", [ReportTable(["name", "value"], [("a", 1234.5), ("b", None)]), ReportTable(["empty"], [])])
    assert "<script" not in html
    assert '<td class="number">1,234.5</td>' in html
